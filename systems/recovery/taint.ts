import { type Command, hasBit } from "../../resources/commands.ts";
import type { RenderError } from "../../resources/errors.ts";
import type { Image, Slice } from "../../resources/image.ts";
import type { Entry } from "../../resources/submission.ts";
import { advanceAgain } from "../calls/queue.ts";
import { forgetContents } from "../gpu/contents.ts";
import { own } from "./own.ts";

/** A pass and the resolves folded into it, as the separate commands that they were. */
function unfold(commands: readonly Command[]): Command[] {
  return commands.flatMap((command) =>
    command.plan.resolves
      ? [
        command,
        ...command.plan.resolves.filter((resolve) => resolve !== undefined).sort((a, b) => a.position - b.position),
      ]
      : command
  );
}

/** Follows a failure through the work that was issued before it was known, and rejects the reads that it reaches. */
export class Taint {
  /** Images that lack work which was meant for them. */
  readonly #stale = new Set<Slice>();
  /** Images that may show what never was theirs, each with the backup that has its contents, if any does. */
  readonly garbage = new Map<Slice, Image | undefined>();
  readonly #error: RenderError;

  constructor(error: RenderError) {
    this.#error = error;
  }

  spoil(image: Slice, backup?: Image): void {
    this.#stale.add(image);
    this.garbage.set(image, backup);
  }

  /** Starts from the submission that failed. Unless it was `dropped`, only images spoiled before this are affected. */
  start(submission: Entry, dropped: boolean): void {
    if (dropped) { for (const image of submission.fresh) this.spoil(image); }
    const carried = new Map<Image, Image>();
    for (const command of unfold(submission.commands)) {
      const [source] = command.reads;
      const [target] = command.writes;
      if (submission.carrying && this.garbage.has(target)) {
        // In a chain of carries, only the first source still has the contents.
        const backup = carried.get(source.image.origin ?? source.image) ?? source.image;
        carried.set(target.image, backup);
        this.spoil(target, backup);
      }
      if (!dropped) continue;
      if (!submission.carrying) { for (const image of command.writes) this.#stale.add(image); }
      if (command.kind === "transfer" && command.history) advanceAgain(command.history, submission.frame);
    }
  }

  /** Goes through a later submission, which ran, or will be judged on its own. */
  followSubmitted(submission: Entry): void {
    if (!submission.carrying) { for (const image of submission.fresh) this.#heal(image); }
    for (const command of unfold(submission.commands)) this.#follow(command, submission);
  }

  /** Goes through commands that have not run. They will find clean images, so only staleness travels on. */
  followQueued(commands: readonly Command[]): void {
    for (const command of commands) this.#follow(command);
  }

  #heal(image: Slice): void {
    this.#stale.delete(image);
    this.garbage.delete(image);
  }

  #follow(command: Command, submission?: Entry): void {
    const { reads, writes } = command;
    if (submission?.carrying) {
      const source = reads[0].image.origin?.slice ?? reads[0];
      if (this.#stale.has(source)) this.#stale.add(writes[0]);
      if (!this.garbage.has(source)) return;
      this.spoil(writes[0], this.garbage.get(source));
      if (reads[0].image.origin) forgetContents(reads[0]);
      return;
    }
    const inputs = [...reads, ...writes.filter((_, index) => !hasBit(command.covers, index))];
    const stale = inputs.some((image) => this.#stale.has(image));
    const garbage = reads.some((image) => this.garbage.has(image));
    if (stale && command.kind === "read") command.reject(this.#error);
    for (const [index, image] of writes.entries()) {
      if (hasBit(command.covers, index)) {
        this.#stale.delete(image);
        // Should that submission fail too, this image is garbage after all.
        if (submission && this.garbage.delete(image)) own(submission).fresh.push(image);
      }
      if (stale) this.#stale.add(image);
      if (garbage && submission) this.spoil(image);
    }
  }
}
