// Tells the user of failures that no call can throw.
import type { Renderbuffer } from "../../resources/api/entity.ts";
import type { RenderError } from "../../resources/api/errors.ts";
import { redirectLog, RenderErrorEvent } from "../../resources/api/events.ts";
import { newTally, type Tally } from "../../resources/api/stats.ts";
import type { Image } from "../../resources/state/image.ts";
import type { Store } from "../../resources/state/store.ts";
import { NONE } from "../../resources/work/commands.ts";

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
  /** The frames that were counted as dropped last. A frame in several submits can fail several times. */
  #dropped: number[] = [];

  constructor(store: Store, events: EventTarget, isStrict: boolean) {
    this.#store = store;
    this.#events = events;
    this.#isStrict = isStrict;
    if (isStrict) redirectLog(events, (error) => this.#logUnlessRaised(error));
  }

  /** Fires `error`, and then the event for its `cause` if that has one. */
  report(
    error: RenderError,
    lost: readonly Image[] = NONE,
    cause: "outofmemory" | "devicelost" | false = error.code === "OUT_OF_MEMORY" && "outofmemory",
  ): void {
    const renderbuffers = [...new Set(lost.map(({ lineage }) => lineage.entity))]
      .filter((entity): entity is Renderbuffer => this.#store.alive(entity));
    if (this.#isStrict) this.#unraised ??= error;
    for (const type of ["error", cause]) {
      if (type) this.#events.dispatchEvent(new RenderErrorEvent(type, error, renderbuffers));
    }
  }

  /** The same, but not in the middle of a commit, where listeners must not run. */
  reportSoon(error: RenderError, lost?: readonly Image[]): void {
    queueMicrotask(() => this.report(error, lost));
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
