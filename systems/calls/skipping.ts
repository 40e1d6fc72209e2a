// What is left out while the viewport has no area.
import { type Command, hasBit } from "../../resources/commands.ts";
import type { Slice, View } from "../../resources/image.ts";
import type { State } from "../../resources/state.ts";
import { isAnyMinimized, isMinimized } from "../resize/sizes.ts";
import { own } from "./own.ts";
import { enqueue, type Placement } from "./queue.ts";

function wasSkipped({ frame }: State, slice: Slice): boolean {
  return slice.queued.skippedIn === frame;
}

function lacksInput(state: State, { reads, writes, covers }: Command): boolean {
  return reads.some((slice) => wasSkipped(state, slice)) ||
    (isAnyMinimized(state) && writes.some((slice, index) => !hasBit(covers, index) && wasSkipped(state, slice)));
}

/** Leaves work out, and notes the transients that will lack it. */
export function skip(state: State, batch: readonly Command[]): void {
  own(state.queue).skippedIn = state.frame;
  for (const { writes } of batch) {
    for (const { image, queued } of writes) if (image.transient) own(queued).skippedIn = state.frame;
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
  if (!isMinimized(state, outputs) && !(mayLackInput && batch.some((command) => lacksInput(state, command)))) {
    enqueue(state, action, batch, placement);
    return true;
  }
  skip(state, batch);
  return false;
}
