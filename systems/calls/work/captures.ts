// Reads that wait for their frame, and come after all of its work.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import type { ReadOptions } from "../../../resources/api/options.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";
import { deferred } from "../../../resources/platform/runtime.ts";
import { type Image, imageName, type Slice } from "../../../resources/state/image.ts";
import { Backing, type State } from "../../../resources/state/state.ts";
import { forOthers } from "../../../resources/work/submission.ts";
import { checkPictures } from "../checks/regions.ts";
import { callingJob } from "../entities/owners.ts";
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
    job: callingJob(state),
    options: { x, y, width, height, aspect, level, layer, into, label },
  });
  return result.promise;
}

/**
 * Queues the reads of the captures whose frame this is. Systems that are still to run cannot use a transient that the
 * frame has written, so only the others wait until it `isLast`. A transient that has `ended` waits for another frame.
 * `inOrder` gives a read its turn.
 */
export function queueCaptures(
  state: State,
  isLast: boolean,
  ended: ReadonlySet<Image> | undefined,
  inOrder: (read: Promise<Pixels>) => Promise<Pixels>,
): void {
  const { frame, store, clock } = state;
  const { captures } = own(state.queue);
  const isWritten = ({ queued }: Slice): boolean => queued.writtenIn === frame && queued.skippedIn !== frame;
  for (const waiting of captures) {
    const { renderbuffer, options, job } = waiting;
    const view = store.get(renderbuffer, Backing)!;
    const { image } = view;
    if (!(image.transient ? view.slices.some(isWritten) && !ended?.has(image) : isLast)) continue;
    try {
      const pictures = checkPictures(state, `capture ${imageName(view)}`, view, options);
      if (image.transient && !pictures.some(({ slice }) => isWritten(slice))) continue;
      const pixels = read(state, renderbuffer, options, "capture");
      const isOthers = clock.job && job === undefined;
      waiting.resolve(inOrder(isOthers ? pixels.catch((error) => Promise.reject(forOthers(error))) : pixels) as never);
    } catch (error) {
      waiting.reject(error);
    }
    captures.delete(waiting);
  }
}
