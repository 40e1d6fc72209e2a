// An optimiser: attachments that are cleared, drawn and dropped within one pass need never be in memory.
import { needsDrawing } from "../../resources/pixels/formats.ts";
import type { Optimizer } from "../../resources/platform/tuning.ts";
import { isShaped, type Slice, type View } from "../../resources/state/image.ts";
import type { Command, PassCommand } from "../../resources/work/commands.ts";
import { mayJoinPass } from "../../resources/work/dependencies.ts";
import { groupOf } from "./groups.ts";
import { type Plan, release } from "./ledger.ts";
import { place, placeIn } from "./placement.ts";

const SPARES_MEMORY: Optimizer = true;

/** Whether one of the resolves after a pass is the last to use the view, and is likely to become part of the pass. */
function endsInResolve(view: View, pass: PassCommand, commands: readonly Command[], index: number): boolean {
  for (let next; (next = commands[++index])?.kind === "transfer" && mayJoinPass(pass, next);) {
    if (next.source.slice !== view.slice) continue;
    const [from, to] = [groupOf(view.image), groupOf(next.target.image)];
    return next.plan.discardsSource && (from === to || (from.exact && to.exact));
  }
  return false;
}

/** Gives such storage to those attachments of the pass at `index` that can have it. */
export function placeMemoryless(plan: Plan, pass: PassCommand, commands: readonly Command[], index: number): void {
  const { target, writes, demand, plan: { discards } } = pass;
  writes.forEach(({ image }, position) => {
    const { declared } = image;
    if (!image.borrowsStorage || image.allocation.storage || isShaped(declared) || declared.twin || declared.surface) {
      return;
    }
    const isDropped = discards.includes(image.slice) || endsInResolve(target.views[position], pass, commands, index);
    if (SPARES_MEMORY && isDropped && !needsDrawing(image.format, declared.clean)) place(plan, image, demand, true);
  });
}

/** Exchanges such storage for the ordinary kind where the pass does not discard it after all. */
export function backWithMemory(plan: Plan, { writes }: PassCommand, discards: readonly Slice[]): void {
  for (const { image } of writes) {
    const { memoryless, width, height } = image.allocation.storage!;
    if (!memoryless || discards.includes(image.slice)) continue;
    release(plan, image);
    placeIn(plan, image, { width, height });
  }
}
