// What to do once submissions are known to have run or failed.
import { RenderError } from "../../resources/api/errors.ts";
import { cached } from "../../resources/platform/cache.ts";
import type { Image } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { imagesOf, NONE, type ReadCommand } from "../../resources/work/commands.ts";
import {
  type Failure,
  forOthers,
  type Job,
  type Loss,
  OF_JOBS,
  type Refusal,
} from "../../resources/work/submission.ts";
import { restoreFromPrevious } from "../allocation/history.ts";
import { type Plan, release } from "../allocation/ledger.ts";
import { discardRefused, doubtContents, restoreFrom } from "../allocation/repair.ts";
import { forgetContents } from "../gpu/textures/contents.ts";
import type { Entry } from "./journal.ts";
import { Taint, unfold, writesOf } from "./taint.ts";

/** What failures have left to be done. */
export interface Damage {
  /** The failures to tell of. */
  readonly reports: Map<RenderError, Loss>;
  /** What others can see, and so must really be cleaned. */
  readonly shared: Set<Image>;
  /** How far the failures have reached, up to the commands that are still queued. */
  readonly taint: Taint;
}

/** After a submission is settled: the backups that it made are no longer needed. */
export function releaseConfirmed(plan: Plan, { migrating, commands, skippedMigrations }: Entry): void {
  const sources = migrating
    ? commands.map(({ reads }) => reads[0].image)
    : skippedMigrations.map(({ backup }) => backup).filter(({ origin }) => origin);
  for (const image of sources) if (plan.state.allocation.backups.has(image)) release(plan, image);
}

/** A texture that is only being retried, and that nothing uses, is no reason to fail the other targets' reads. */
function onlyRetries({ dropped, refusals }: Failure, refusedBefore: ReadonlySet<Image>): boolean {
  return !dropped && refusals.length > 0 &&
    refusals.every(({ image }) => image.allocation.refusals > 0 || refusedBefore.has(image));
}

/** The error of a submission that nothing earlier of the same caller explains. */
function errorOf({ job, isStarved }: Entry, { error, isInShader }: Failure): RenderError {
  if (isStarved && !isInShader && error.code !== "OUT_OF_MEMORY") {
    error = new RenderError("OUT_OF_MEMORY", "The device had no memory for a texture or a buffer that this work uses");
  }
  if (job) OF_JOBS.add(error);
  return error;
}

function lossOf({ reports }: Damage, error: RenderError): Loss {
  return cached(reports, error, () => ({ error, lost: [], dropped: [] }));
}

function noteDropped(loss: Loss | undefined, entry: Entry): void {
  for (const command of loss ? entry.commands.flatMap(unfold) : NONE) {
    for (const { image } of writesOf(command, entry)) if (!image.isReadOnly) loss!.dropped.push(image);
  }
}

/**
 * Brings the world back in line with what really ran, in one walk over the entries, of which the first has failed.
 * Reads that would show unrendered pixels are rejected, slices that were never cleaned are cleaned on their next use,
 * and contents that did not reach new storage come back from their backups.
 */
export function recover(plan: Plan, entries: readonly Entry[], unanswered: readonly Entry[]): Damage {
  const { state } = plan;
  const taint = new Taint();
  const damage: Damage = { reports: new Map(), shared: new Set(), taint };
  const refused = new Set<Image>();
  const refusals: [Refusal, RenderError][] = [];
  const rejected = new Set<readonly ReadCommand[]>();
  const reject = ({ reads, job }: Entry, error: RenderError): void => {
    job?.fail(error);
    if (!rejected.has(reads)) { for (const read of reads) read.reject(error); }
    rejected.add(reads);
  };
  // For each job, and for the work outside jobs: its first lack of memory, which explains its later failures.
  const outOfMemory = new Map<Job | undefined, RenderError>();
  let firstError: RenderError | undefined;
  let lacksBuffers = false;
  let forgotten = false;

  [...entries, ...unanswered].forEach((entry, index) => {
    const failure = index < entries.length ? entry.failure : undefined;
    entry.isStarved ||= lacksBuffers || (refused.size > 0 && imagesOf(entry.commands).some((one) => refused.has(one)));
    const error = (entry.cause ??= outOfMemory.get(entry.job)) ??
      (failure ? errorOf(entry, failure) : forOthers(firstError!));
    firstError ??= error;
    forgotten ||= entry.forgotten === true;
    if (forgotten || (failure && !onlyRetries(failure, refused))) reject(entry, error);
    if (failure?.dropped) taint.followDropped(entry, error, entry.frame === state.frame);
    else taint.followSubmitted(entry);
    if (!failure) return;
    if (!entry.cause) lossOf(damage, error);
    if (failure.dropped && !entry.migrating) noteDropped(damage.reports.get(error), entry);
    if (error.code === "OUT_OF_MEMORY") cached(outOfMemory, entry.job, () => error);
    lacksBuffers ||= failure.error.code === "OUT_OF_MEMORY" && failure.refusals.length === 0;
    for (const refusal of failure.refusals) {
      refused.add(refusal.image);
      refusals.push([refusal, error]);
      for (const slice of refusal.image.slices) taint.spoil(slice, error);
    }
  });
  if (forgotten) spoilAllWrittenSince(state, taint, entries[0].frame, firstError!);

  for (const [refusal, error] of refusals) {
    for (const slice of discardRefused(plan, refusal)?.slices ?? NONE) taint.spoil(slice, error);
  }
  repair(plan, taint, damage);
  return damage;
}

function spoilAllWrittenSince(state: State, taint: Taint, frame: number, error: RenderError): void {
  for (const { slices } of state.images) {
    for (const slice of slices) if (slice.queued.writtenIn >= frame) taint.spoil(slice, error);
  }
}

function repair(plan: Plan, { garbage }: Taint, damage: Damage): void {
  const { allocation, queue } = plan.state;
  for (const slice of garbage.keys()) {
    forgetContents(slice);
    doubtContents(slice);
  }
  // The backup that each image has been given back.
  const restored = new Map<Image, Image | undefined>();
  const isWanted = (image: Image): boolean => !image.transient && (!image.sizing.retired || image.isQueued);
  for (const [{ image }, { backup }] of garbage) {
    if (image.isShared) damage.shared.add(image);
    if (image.allocation.backup && !restored.has(image)) restored.set(image, undefined);
    if (!backup || !isWanted(image) || restored.has(image)) continue;
    if (!backup.image.slices.some(({ device }) => device.defined)) continue;
    if (allocation.backups.has(backup.image)) restoreFrom(plan, image, backup);
    else if (backup.image === image.history?.previous && image.allocation.storage && backup.image.allocation.storage) {
      restoreFromPrevious(plan, image.history);
    } else continue;
    restored.set(image, backup.image);
  }
  // One backup stands for all levels and layers, so those that were drawn since it was made are gone.
  const isBack = (image: Image, from: Image | undefined): boolean =>
    image.slices.length === 1 ||
    image.slices.every((slice) => slice.queued.writtenIn < 0 || !from || garbage.get(slice)?.backup?.image === from);
  const back = new Set([...restored].filter(([image, from]) => isBack(image, from)).map(([image]) => image));
  for (const [{ image, queued }, { error, backup }] of garbage) {
    // A texture that was imported again belongs to another renderbuffer by now.
    const holder = image.imported ? queue.knownTextures.get(image.imported)! : image;
    const isRestored = back.has(image) && (backup || queued.writtenIn < 0 || image.slices.length === 1);
    // A transient that waits through external work has contents that the rest of its frame counts on.
    if ((isWanted(holder) || allocation.kept.has(holder)) && !isRestored) lossOf(damage, error).lost.push(holder);
  }
}
