// Tells the user of failures that no call can throw.
import { Usage } from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import type { RenderError } from "../../resources/api/errors.ts";
import { redirectLog, RenderErrorEvent, RenderWarningEvent } from "../../resources/api/events.ts";
import { newTally, type Tally } from "../../resources/api/stats.ts";
import type { Store } from "../../resources/state/store.ts";
import { type Loss, OF_JOBS } from "../../resources/work/submission.ts";

/** Fires a world's error events, keeps them for a strict world's next wait, and counts dropped frames. */
export class Reporter {
  readonly counters: Tally = newTally();
  readonly #store: Store;
  readonly #events: EventTarget;
  readonly #isStrict: boolean;
  /** For a strict world: the first late failure that has rejected no wait yet, and the same if no listener has heard it. */
  #unraised: RenderError | undefined;
  #unheard: RenderError | undefined;
  /** The last message that such a world has logged since then. */
  #logged: string | undefined;
  #isClosed = false;
  /** The failures that wait for the end of a commit. */
  readonly #waiting = new Set<Readonly<[RenderError, Partial<Loss>?]>>();
  /** The frames that were counted as dropped last. A frame in several submits can fail several times. */
  #dropped: number[] = [];

  constructor(store: Store, events: EventTarget, isStrict: boolean) {
    this.#store = store;
    this.#events = events;
    this.#isStrict = isStrict;
    if (isStrict) redirectLog(events, (error) => this.#logUnlessRaised(error));
  }

  /** Fires `error`, and then the event for its `cause` if that has one. A job's failure is told only if it costs others. */
  report(
    error: RenderError,
    loss: Partial<Loss> = {},
    cause: "outofmemory" | "devicelost" | false = error.code === "OUT_OF_MEMORY" && "outofmemory",
  ): void {
    const [lost, dropped] = [loss.lost, loss.dropped].map((images = []) =>
      [...new Set(images.map(({ lineage }) => lineage.entity))]
        .filter((entity): entity is Renderbuffer => this.#store.alive(entity))
    );
    if (OF_JOBS.has(error)) {
      if ([...lost, ...dropped].every((entity) => this.#store.get(entity, Usage)!.lifetime === "transient")) return;
    } else if (this.#isStrict) this.#unraised ??= error;
    for (const type of ["error", cause]) {
      if (type) this.#events.dispatchEvent(new RenderErrorEvent(type, error, lost, dropped));
    }
  }

  /** The same, but not in the middle of a commit, where listeners must not run. */
  reportSoon(error: RenderError, loss?: Partial<Loss>): void {
    this.#waiting.add([error, loss]);
    queueMicrotask(() => this.reportWaiting());
  }

  /** Fires those now. */
  reportWaiting(): void {
    for (const failure of this.#waiting) {
      this.#waiting.delete(failure);
      this.report(...failure);
    }
  }

  /** Fires `warning`. */
  warn(message: string, renderbuffer: Renderbuffer): void {
    this.#events.dispatchEvent(new RenderWarningEvent(message, renderbuffer));
  }

  /** Tells of a failure on a device that the world has left. The listeners of a disposed world may not expect one. */
  reportAfterLeaving(error: RenderError): void {
    if (this.#isClosed) console.error(error);
    else this.report(error);
  }

  /** Fires `devicerestored`. */
  reportRestored(): void {
    this.#events.dispatchEvent(new Event("devicerestored"));
  }

  /** Counts a frame as dropped, once. */
  countDropped(frame: number): void {
    if (this.#dropped.includes(frame)) return;
    this.#dropped = [frame, ...this.#dropped.slice(0, 7)];
    this.counters.droppedFrames++;
  }

  /** In a strict world, throws the first late failure since the last time. */
  raise(): void {
    const error = this.#unraised;
    this.#unraised = this.#unheard = this.#logged = undefined;
    if (error) throw error;
  }

  /** At disposal: logs a failure that no wait is left to tell of. */
  close(): void {
    this.#isClosed = true;
    if (this.#unheard) console.error(this.#unheard);
  }

  /** A wait rejects with only the first failure, so those that are no repeat of it go to the console after all. */
  #logUnlessRaised(error: RenderError): void {
    const { message } = error;
    if (error === this.#unraised && !this.#isClosed) this.#unheard = error;
    else if (error === this.#unraised || (message !== this.#unraised?.message && message !== this.#logged)) {
      this.#logged = message;
      console.error(error);
    }
  }
}
