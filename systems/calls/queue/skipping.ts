// What is left out while the viewport has no area.
import type { Threshold } from "../../../resources/platform/tuning.ts";
import type { Slice, View } from "../../../resources/state/image.ts";
import { Backing, type State } from "../../../resources/state/state.ts";
import type { Command } from "../../../resources/work/commands.ts";
import { mayAlsoWrite } from "../../../resources/work/dependencies.ts";
import type { Skipped } from "../../../resources/work/steps.ts";
import { isMinimized } from "../../resize/sizes.ts";
import { own } from "../own.ts";
import { endsSkipping, enqueue, noteWrite, type Placement } from "./queue.ts";

/** No more skipped commands are kept for the trace, since a minimised program may go on drawing and never commit. */
const MAX_TRACED: Threshold = 10_000;

function lacksInput(state: State, batch: readonly Command[]): boolean {
  const redrawn = new Set<Slice>();
  const isMissing = (slice: Slice): boolean => slice.queued.skippedIn === state.frame && !redrawn.has(slice);
  return batch.some((command) => {
    if (command.reads.some(isMissing)) return true;
    for (const slice of command.writes) if (endsSkipping(state, command, slice)) redrawn.add(slice);
    return command.writes.some(isMissing);
  });
}

/** Leaves work out, and notes the transients that will lack it. */
export function skip(state: State, batch: readonly Command[], reason: Skipped[1] = "minimized"): void {
  const queue = own(state.queue);
  queue.skippedIn = state.frame;
  for (const command of batch) {
    if (queue.skipped.length < MAX_TRACED) queue.skipped.push([command, reason, queue.commands.length]);
    // What nothing else has drawn was listed to be stored to, if for anything.
    const stored = mayAlsoWrite(command).filter(({ queued }) => queued.writtenIn !== state.frame);
    for (const { image, queued } of [...command.writes, ...stored]) {
      own(image.lineage).skippedIn = state.frame;
      if (image.transient) own(queued).skippedIn = state.frame;
    }
  }
}

/**
 * Queues drawing, unless one of `outputs` follows a viewport that has no area, or the work takes in a transient whose
 * own drawing was skipped. Returns whether it did.
 */
export function enqueueUnlessSkipped(
  state: State,
  action: string,
  batch: readonly Command[],
  outputs: readonly View[],
  placement?: Placement,
): boolean {
  const mayLackInput = state.queue.skippedIn === state.frame;
  const minimized = isMinimized(state, outputs);
  if (!minimized && !(mayLackInput && lacksInput(state, batch))) {
    enqueue(state, action, batch, placement);
    return true;
  }
  skip(state, batch, minimized ? "minimized" : "input");
  return false;
}

/** Whether the queued work, or a job's capture, looks at a target whose drawing this frame has skipped. */
export function takesInSkipped({ queue, store, frame }: State): boolean {
  const lacksDrawing = ({ image }: Slice | View): boolean => image.lineage.skippedIn === frame;
  return queue.commands.some(({ reads }) => reads.some(lacksDrawing)) ||
    [...queue.captures].some(({ job, renderbuffer }) =>
      job !== undefined && lacksDrawing(store.get(renderbuffer, Backing)!)
    );
}

/** Notes drawing that covers no pixel. A transient then has this frame's picture, though that is clean. */
export function noteClippedAway(state: State, outputs: readonly View[]): void {
  if (isMinimized(state, outputs)) return;
  for (const { slice } of outputs) if (slice.image.transient) noteWrite(state, slice);
}
