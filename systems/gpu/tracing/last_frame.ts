import type { Step } from "../../../resources/work/steps.ts";
import { isWorthTracing } from "./trace.ts";

/** Whether a step tells of work that was skipped. */
function leavesOut(step: Step): boolean {
  return step.kind === "asked" && (step.skipped.length > 0 || step.commands.some(({ plan }) => plan.unused));
}

/** The plans that `trace()` describes. A frame has one, and one more for each external call. */
export class LastFrame {
  /** Those of the last frame that did more than read. */
  #worked: (readonly Step[])[] = [];
  /** The same, but of a frame that may have left out all of its work. */
  #asked: (readonly Step[])[] = [];
  #frame = -1;

  /** Takes a plan that has run. */
  add(steps: readonly Step[], frame: number): void {
    const hasWork = isWorthTracing(steps);
    if (frame !== this.#frame) {
      if (!hasWork && !steps.some(leavesOut)) return;
      this.#asked = [];
      this.#frame = frame;
    }
    this.#asked.push(steps);
    if (hasWork) this.#worked = this.#asked;
  }

  /** The steps for a trace, or for a `full` one. */
  steps(full: boolean | undefined): Step[] {
    return (full ? this.#asked : this.#worked.filter(isWorthTracing)).flat();
  }
}
