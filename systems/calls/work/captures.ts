// Reads that wait for their frame, and come after all of its work.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import type { ReadOptions } from "../../../resources/api/options.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";
import { deferred } from "../../../resources/platform/runtime.ts";
import { Backing, type State } from "../../../resources/state/state.ts";
import { own } from "../own.ts";
import { checkRead, read } from "./reads.ts";

/** Implements `world.capture`. */
export function capture(state: State, renderbuffer: Renderbuffer, given: ReadOptions<unknown>): Promise<Pixels> {
  checkRead(state, "capture", renderbuffer, given);
  const { x, y, width, height, aspect, level, layer, into, label } = given;
  const result = deferred<Pixels>();
  // As with a read, a rejection that nobody awaits ends no process.
  result.promise.catch(() => {});
  own(state.queue).captures.add({
    ...result,
    renderbuffer,
    options: { x, y, width, height, aspect, level, layer, into, label },
  });
  return result.promise;
}

/**
 * Queues the reads of the captures whose frame this is. Systems that are still to run cannot use a transient that the
 * frame has written, so only the others wait until it `isLast`. `inOrder` gives a read its turn.
 */
export function queueCaptures(
  state: State,
  isLast: boolean,
  inOrder: (read: Promise<Pixels>) => Promise<Pixels>,
): void {
  const { frame, store } = state;
  const { captures } = own(state.queue);
  for (const waiting of captures) {
    const { image, slices } = store.get(waiting.renderbuffer, Backing)!;
    const isWritten = slices.some(({ queued }) => queued.writtenIn === frame && queued.skippedIn !== frame);
    if (!(image.transient ? isWritten : isLast)) continue;
    captures.delete(waiting);
    try {
      waiting.resolve(inOrder(read(state, waiting.renderbuffer, waiting.options, "capture")) as never);
    } catch (error) {
      waiting.reject(error);
    }
  }
}
