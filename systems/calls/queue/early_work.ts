// Optimisers that run work sooner than its call asks, at a place after which nothing queued can affect it.
import type { Optimizer } from "../../../resources/platform/tuning.ts";
import type { Slice } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import type { Command } from "../../../resources/work/commands.ts";
import { lastUseOf } from "../../../resources/work/dependencies.ts";

const READS_EARLY: Optimizer = true;
const WRITES_BUFFERS_EARLY: Optimizer = true;

/** The command right after which a slice can be read. A transient then need not keep its texture until later. */
export function earliestRead({ queue }: State, slice: Slice): Command | undefined {
  return READS_EARLY && slice.image.transient ? lastUseOf(queue, slice) : undefined;
}

/** Whether a write to a buffer need not wait for the commit. Then no dropped frame can take it along. */
export function mayWriteBufferNow({ queue, clock }: State): boolean {
  return WRITES_BUFFERS_EARLY && !queue.usesBuffers && !clock.committing && !clock.job;
}
