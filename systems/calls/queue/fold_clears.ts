// An optimiser: a pass that only clears becomes the load operation of the next pass into its attachments.
import type { Optimizer } from "../../../resources/platform/tuning.ts";
import type { Slice } from "../../../resources/state/image.ts";
import type { QueueState, State } from "../../../resources/state/state.ts";
import { clearedSlices, type PassCommand } from "../../../resources/work/commands.ts";
import { lastUseOf } from "../../../resources/work/dependencies.ts";
import { own } from "../own.ts";

const FOLDS_CLEARS: Optimizer = true;

/** Lets a pass that is being queued take over each earlier one that only clears, if it is the next to use all of that. */
export function foldClears({ queue }: State, pass: PassCommand): void {
  for (const slice of pass.writes) {
    const earlier = lastUseOf(queue, slice);
    if (!FOLDS_CLEARS || earlier?.kind !== "pass" || earlier.drawing || earlier.omitted) continue;
    if (mayTakeOver(queue, pass, earlier)) takeOver(pass, earlier);
  }
}

function mayTakeOver(queue: QueueState, pass: PassCommand, earlier: PassCommand): boolean {
  return earlier.target.views.every(({ slice, format }) =>
    lastUseOf(queue, slice) === earlier && pass.target.views[pass.writes.indexOf(slice)]?.format === format
  );
}

function takeOver(pass: PassCommand, earlier: PassCommand): void {
  own(earlier).omitted = "folded";
  own(pass).clears = pass.writes.map((slice, position) => {
    const before = earlier.clears[earlier.writes.indexOf(slice)];
    return before ? { ...before, ...pass.clears[position] } : pass.clears[position];
  });
  own(pass).overwrites = clearedSlices(pass.target, pass.clears) as Slice[];
}
