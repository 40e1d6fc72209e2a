import type { RenderError } from "../../resources/api/errors.ts";
import { intersect, whole } from "../../resources/pixels/geometry.ts";
import type { History, Image, Slice } from "../../resources/state/image.ts";
import type { Backup } from "../../resources/state/records.ts";
import { type Command, NONE, type TransferCommand } from "../../resources/work/commands.ts";
import { isMigration } from "../../resources/work/steps.ts";
import { forOthers } from "../../resources/work/submission.ts";
import { DROPPED } from "../../resources/work/traced.ts";
import { hasCallback, traitsOf } from "../../resources/work/traits.ts";
import { doubtContents } from "../allocation/repair.ts";
import { advanceAgain } from "../calls/queue/history.ts";
import { noteDroppedDrawing } from "../calls/queue/warnings.ts";
import { forgetContents } from "../gpu/textures/contents.ts";
import type { Entry } from "./journal.ts";

/** A pass and the resolves folded into it, as the separate commands that they were. */
export function unfold(command: Command): Command[] {
  const resolves = command.plan.resolves?.filter((resolve) => resolve !== undefined) ?? [];
  return [command, ...resolves.sort((a, b) => a.position - b.position)];
}

/** What a command writes, with what its callback may have stored to in a submission. */
export function writesOf(command: Command, entry: Entry | undefined): readonly Slice[] {
  const stored = entry?.stores?.get(command);
  return stored ? [...command.writes, ...stored] : command.writes;
}

/** Why a slice may show what never was its own, and the backup that has its contents, if any does. */
export interface Spoilage {
  readonly error: RenderError;
  readonly backup: Backup<Image> | undefined;
}

/** The slice that a backup's slice stands for: that of the image whose texture it took, or itself. */
function standsFor(slice: Slice): Slice {
  return slice.image.origin?.sliceAt(slice.level, slice.layer) ?? slice;
}

/** Follows failures through the work that was issued before they were known, and rejects the reads that they reach. */
export class Taint {
  /** Slices that may show what never was theirs. */
  readonly garbage = new Map<Slice, Spoilage>();
  /** Canvases that were last given such a slice to show. */
  readonly canvases = new Set<GPUCanvasContext>();
  /** Slices that lack work which was meant for them. */
  readonly #stale = new Map<Slice, RenderError>();
  /** The last frame of which a submission was dropped, and why, if that was to write to buffers. */
  #torn: { readonly frame: number; readonly lacksBuffers: RenderError | undefined } | undefined;

  /** Why any buffer may lack what was meant for it, since what users' work writes there is not known. */
  #doubtsBuffers: RenderError | undefined;

  /** Marks a slice as garbage, unless it is already. */
  spoil(slice: Slice, error: RenderError, backup?: Backup<Image>): void {
    this.#stale.set(slice, error);
    if (!this.garbage.has(slice)) this.garbage.set(slice, { error, backup });
  }

  /** Goes through a submission of which nothing ran. `goesOn` says that its frame is still being queued. */
  followDropped(entry: Entry, error: RenderError, goesOn: boolean): void {
    const { frame, commands } = entry;
    const writesBuffers = commands.some((command) => traitsOf(command).buffers === "writes");
    if (writesBuffers || this.#torn?.frame !== frame) {
      this.#torn = { frame, lacksBuffers: writesBuffers ? error : undefined };
    }
    if (!entry.job && (writesBuffers || commands.some(hasCallback))) this.#doubtsBuffers ??= error;
    for (const history of entry.swaps) this.#followSwap(history);
    for (const { image, backup } of entry.skippedMigrations) {
      this.spoil(image.slice, error, { image: backup, kept: backup });
    }
    for (const command of commands.flatMap(unfold)) {
      DROPPED.add(command);
      if (isMigration(command)) this.#dropMigration(command, error);
      else for (const slice of writesOf(command, entry)) this.#stale.set(slice, error);
      command.writes.forEach(doubtContents);
      noteDroppedDrawing(command, frame);
      if (command.kind !== "transfer" || !command.history) continue;
      advanceAgain(command.history, frame);
      // The rest of the frame would take an older frame for the previous one.
      if (goesOn) this.spoil(command.target.slice, error);
    }
    for (const slice of [...entry.initialized, ...entry.atRisk]) this.spoil(slice, error);
  }

  /** Goes through a submission that ran, or will be judged later. */
  followSubmitted(entry: Entry): void {
    for (const history of entry.swaps) this.#followSwap(history);
    for (const { image, backup } of entry.skippedMigrations) {
      if (this.garbage.has(image.slice) && backup.origin) forgetContents(backup.slice);
    }
    const { commands, initialized, initializedBefore } = entry;
    commands.forEach((command, index) => {
      if (isMigration(command)) return this.#followMigration(command);
      if (command.kind === "readBuffer") return this.rejectBufferReads([command]);
      // A transient can be read with its old contents first, and start afresh later in the same submission.
      for (const slice of initialized.slice(initializedBefore[index], initializedBefore[index + 1])) this.#heal(slice);
      for (const part of unfold(command)) this.#follow(part, entry);
    });
  }

  /** Goes through commands that have not run. They will find clean images, so only staleness travels on. */
  followQueued(commands: readonly Command[]): void {
    for (const command of commands) this.#follow(command);
  }

  /** Rejects the reads of buffers among commands that were queued before the failure was reported. */
  rejectBufferReads(commands: readonly Command[]): void {
    for (const command of this.#doubtsBuffers ? commands : NONE) {
      if (command.kind === "readBuffer") command.reject(forOthers(this.#doubtsBuffers!));
    }
  }

  #followSwap({ current, previous }: History): void {
    const [stale, garbage] = [this.#stale.get(current.slice), this.garbage.get(current.slice)];
    for (const { slice } of [current, previous]) this.#heal(slice);
    if (stale) this.#stale.set(previous.slice, stale);
    if (garbage) this.spoil(previous.slice, garbage.error);
  }

  #heal(slice: Slice): void {
    this.#stale.delete(slice);
    this.garbage.delete(slice);
  }

  /** In a chain of migrations, only the first source still has the contents. */
  #dropMigration(command: TransferCommand, error: RenderError): void {
    this.#followMigration(command);
    // A migration out of a slice that had nothing yet was never recorded.
    const { source: { image, slice }, target, kept } = command;
    if (slice.device.defined) this.spoil(target.slice, error, { image, kept: kept! });
  }

  #followMigration({ source, target, kept }: TransferCommand): void {
    const from = standsFor(source.slice);
    const stale = this.#stale.get(from);
    const spoilage = this.garbage.get(from);
    if (stale) this.#stale.set(target.slice, stale);
    if (!spoilage) return;
    const { error, backup } = spoilage;
    this.garbage.set(target.slice, {
      error,
      backup: backup && { ...backup, kept: intersect(whole(backup.kept), whole(kept!)) },
    });
    if (from !== source.slice) forgetContents(source.slice);
  }

  #follow(command: Command, entry?: Entry): void {
    const { reads, overwrites } = command;
    const writes = writesOf(command, entry);
    const torn = entry?.frame === this.#torn?.frame ? this.#torn : undefined;
    let stale = hasCallback(command) ? torn?.lacksBuffers : undefined;
    let garbage: Spoilage | undefined;
    for (const slice of reads) {
      stale ??= this.#stale.get(slice);
      garbage ??= this.garbage.get(slice);
    }
    for (const slice of writes) if (!overwrites.includes(slice)) stale ??= this.#stale.get(slice);
    if (stale && command.kind === "read") command.reject(forOthers(stale));
    if (hasCallback(command)) this.#doubtsBuffers ??= stale;
    if (entry && command.kind === "present") this.canvases[garbage ? "add" : "delete"](command.context);
    for (const slice of writes) {
      if (overwrites.includes(slice)) {
        this.#stale.delete(slice);
        // Should that submission fail too, this slice is garbage after all.
        if (entry && this.garbage.delete(slice)) entry.atRisk.push(slice);
      }
      // Work that ran without the earlier work of its own frame leaves what no part of that frame would have.
      if (stale && torn) this.spoil(slice, stale);
      else if (stale) this.#stale.set(slice, stale);
      if (garbage && entry) this.garbage.set(slice, { error: garbage.error, backup: undefined });
    }
  }
}
