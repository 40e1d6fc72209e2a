import type { RenderError } from "../../resources/api/errors.ts";
import { type Deferred, deferred } from "../../resources/platform/runtime.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { Slice } from "../../resources/state/image.ts";
import { type Command, NONE } from "../../resources/work/commands.ts";
import type { Failure, Submission } from "../../resources/work/submission.ts";

/** A loop that never yields never hears from the device. Beyond this many commands, the oldest are let go. */
const MAX_REMEMBERED_COMMANDS: Threshold = 2 ** 14;

/** The latest submissions are remembered however large they are, since a device answers a few frames late. */
const MIN_REMEMBERED_SUBMISSIONS: Threshold = 8;

/** Back-pressure waits for answers that are this many frames old, or behind this many commands. */
const MAX_LAG_FRAMES: Threshold = 2;
const MAX_LAG_COMMANDS: Threshold = MAX_REMEMBERED_COMMANDS / 4;

/** A submission, kept until the device has said whether it ran. */
export interface Entry extends Omit<Submission, "__owner"> {
  commands: readonly Command[];
  initialized: readonly Slice[];
  /** It gains the slices that the submission would repair after an earlier failure. */
  readonly atRisk: Slice[];
  /** Its commands were let go to bound memory. */
  forgotten?: boolean;
  /** An earlier failure that explains this one's, should it fail. */
  cause?: RenderError;
  /** It needs something that the device refused to another caller. */
  isStarved?: boolean;
  answered?: boolean;
  failure?: Failure;
  next?: Entry;
  /** Resolves once its answer has been dealt with. */
  readonly settled: Deferred<void>;
}

/** The entry of a submission. */
export function entryOf(submission: Submission): Entry {
  return { ...submission, atRisk: submission.atRisk as Slice[], settled: deferred() };
}

/** Deals with some answered entries, in order. Only if the first has failed can others have. */
export type Settle = (answered: readonly Entry[], unanswered: readonly Entry[]) => void;

/** The submissions that the device has not yet confirmed, in order. */
export class Journal {
  #settle: Settle;
  #first: Entry | undefined;
  #last: Entry | undefined;
  #oldestRemembered: Entry | undefined;
  #remembered = 0;
  #rememberedCommands = 0;
  /** After a failure: how far the answers have come, and the entry whose answer is waited for. */
  #gathering: { reached: Entry; readonly until: Entry } | undefined;
  #started = false;

  /** Nothing is settled before `start` is. */
  constructor(start: Promise<void>, settle: Settle) {
    this.#settle = settle;
    start.then(() => {
      this.#started = true;
      this.#advance();
    });
  }

  /** The entry that was added last, unless it has been settled. */
  get last(): Entry | undefined {
    return this.#last;
  }

  /** Returns when this submission and all before it have been settled. */
  add(submission: Submission, outcome: Promise<Failure | undefined>): Promise<void> {
    const entry = entryOf(submission);
    if (this.#last) this.#last.next = entry;
    this.#first ??= entry;
    this.#last = entry;
    this.#oldestRemembered ??= entry;
    this.#remembered++;
    this.#rememberedCommands += entry.commands.length;
    while (this.#rememberedCommands > MAX_REMEMBERED_COMMANDS && this.#remembered > MIN_REMEMBERED_SUBMISSIONS) {
      const oldest = this.#dropOldest();
      oldest.forgotten = true;
      oldest.commands = NONE;
      oldest.initialized = oldest.initialized.filter(({ image }) => !image.transient && !image.sizing.retired);
    }
    outcome.then((failure) => {
      entry.answered = true;
      entry.failure = failure;
      this.#advance();
    });
    return entry.settled.promise;
  }

  /** The entries that came after `entry`, or all of them. */
  after(entry: Entry | undefined): Entry[] {
    const entries: Entry[] = [];
    for (let next = entry ? entry.next : this.#first; next; next = next.next) entries.push(next);
    return entries;
  }

  /** What to wait for if the device's answers are far behind `frame`. */
  lag(frame: number): Promise<void> | undefined {
    const first = this.#first;
    if (first && (frame - first.frame > MAX_LAG_FRAMES || this.#rememberedCommands > MAX_LAG_COMMANDS)) {
      return first.settled.promise;
    }
  }

  /** Once the world has left the device: repairs nothing more, and only has `tell` told of the failures still to come. */
  async close(tell?: (error: RenderError) => void): Promise<void> {
    this.#settle = (answered) => {
      for (const { failure, cause, job } of answered) if (failure && !cause) (job?.fail ?? tell)?.(failure.error);
    };
    await this.#last?.settled.promise;
  }

  #advance(): void {
    while (this.#started && this.#first?.answered) {
      const last = this.#first.failure ? this.#gather(this.#first) : this.#first;
      if (!last) return;
      const answered = [this.#shift()];
      while (answered.at(-1) !== last) answered.push(this.#shift());
      try {
        this.#settle(answered, answered[0].failure ? this.after(undefined) : NONE);
      } finally {
        for (const { settled } of answered) settled.resolve();
      }
    }
  }

  /** Recovery walks all later work, so it waits for the answers that are on their way and deals with them at once. */
  #gather(failed: Entry): Entry | undefined {
    const gathering = this.#gathering ??= { reached: failed, until: this.#last! };
    while (gathering.reached !== gathering.until) {
      if (!gathering.reached.next!.answered) return undefined;
      gathering.reached = gathering.reached.next!;
    }
    this.#gathering = undefined;
    return gathering.until;
  }

  #shift(): Entry {
    const first = this.#first!;
    if (first === this.#oldestRemembered) this.#dropOldest();
    if (first === this.#last) this.#last = undefined;
    this.#first = first.next;
    return first;
  }

  #dropOldest(): Entry {
    const oldest = this.#oldestRemembered!;
    this.#oldestRemembered = oldest.next;
    this.#remembered--;
    this.#rememberedCommands -= oldest.commands.length;
    return oldest;
  }
}
