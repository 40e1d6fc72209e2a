import type { Entry, Failure, Submission } from "../../resources/submission.ts";
import { own } from "./own.ts";

/** A loop that never yields never hears from the device. Beyond this many commands, the oldest are let go. */
const MAX_REMEMBERED_COMMANDS = 2 ** 14;

/** The latest submissions are remembered however large they are, since a device answers a few frames late. */
const MIN_REMEMBERED_SUBMISSIONS = 8;

/** The submissions that the device has not yet confirmed, in order. */
export class Journal {
  readonly #settle: (submission: Entry, failure: Failure | undefined) => void;
  #last: Entry | undefined;
  #oldestRemembered: Entry | undefined;
  #remembered = 0;
  #rememberedCommands = 0;
  #tail: Promise<void>;
  #closed = false;

  /** `settle` gets each outcome in the order of submission, and none before `start` has settled. */
  constructor(start: Promise<void>, settle: (submission: Entry, failure: Failure | undefined) => void) {
    this.#tail = start;
    this.#settle = settle;
  }

  /** Returns when this submission and all before it have been settled. */
  add(sent: Submission, outcome: Promise<Failure | undefined>): Promise<void> {
    const submission: Entry = { ...sent, __owner: undefined, fresh: [...sent.fresh] };
    if (this.#last) own(this.#last).next = submission;
    this.#last = submission;
    this.#oldestRemembered ??= submission;
    this.#remembered++;
    this.#rememberedCommands += submission.commands.length;
    while (this.#rememberedCommands > MAX_REMEMBERED_COMMANDS && this.#remembered > MIN_REMEMBERED_SUBMISSIONS) {
      const oldest = own(this.#dropOldest());
      oldest.forgotten = true;
      oldest.commands = [];
      oldest.fresh = oldest.fresh.filter(({ image }) => !image.transient && !image.sizing.retired);
    }
    return this.#tail = this.#tail.then(() => outcome).then((failure) => {
      if (submission === this.#oldestRemembered) this.#dropOldest();
      if (submission === this.#last) this.#last = undefined;
      if (!this.#closed) this.#settle(submission, failure);
    });
  }

  /** Ignores all outcomes from now on, because the device is gone. */
  close(): void {
    this.#closed = true;
  }

  #dropOldest(): Entry {
    const oldest = this.#oldestRemembered!;
    this.#oldestRemembered = oldest.next;
    this.#remembered--;
    this.#rememberedCommands -= oldest.commands.length;
    return oldest;
  }
}
