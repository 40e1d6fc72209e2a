import type { Threshold } from "../../../resources/platform/tuning.ts";
import type { Step } from "../../../resources/work/steps.ts";
import { isWorthTracing } from "./trace.ts";

/** A frame keeps its latest plans only, since a loop of external calls need never commit. */
export const MAX_PLANS_KEPT: Threshold = 256;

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
    if (this.#asked.push(steps) > MAX_PLANS_KEPT) this.#asked.shift();
    if (hasWork) this.#worked = this.#asked;
  }

  /** The steps for a trace, or for a `full` one. */
  steps(full: boolean | undefined): Step[] {
    return (full ? this.#asked : this.#worked.filter(isWorthTracing)).flat();
  }
}
