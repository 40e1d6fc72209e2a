import type { Image } from "../../resources/image.ts";
import { Backing, type State } from "../../resources/state.ts";
import type { Failure, Refusal, Submission } from "../../resources/submission.ts";
import { destroy, hold, type Plan, release, unhold } from "../allocation/ledger.ts";
import { Taint } from "./taint.ts";

/** After a submission ran: its backups are no longer needed. */
export function confirm(plan: Plan, submission: Submission): void {
  for (const { reads: [backup] } of submission.commands) if (plan.state.backups.has(backup)) release(plan, backup);
}

/**
 * Brings the world back in line with what really ran. Reads that would show unrendered pixels are rejected, images
 * that were never cleaned are cleaned on their next use, and contents that did not reach new storage come back from
 * their backups. Images that lose their contents are added to `plan.lost`.
 */
export function recover(plan: Plan, submission: Submission, { error, dropped, refusals }: Failure): void {
  const { state } = plan;
  // A texture that is only being retried, and that nothing uses, is no reason to fail the other targets' reads.
  const onlyRetries = !dropped && refusals.length > 0 && refusals.every(({ image }) => image.refusals > 0);
  if (!onlyRetries) { for (const read of submission.reads) read.reject(error); }

  const taint = new Taint(error);
  for (const { image } of refusals) taint.spoil(image);
  taint.start(submission, dropped);
  let forgotten = submission.forgotten;
  for (let later = submission.next; later; later = later.next) {
    if (error.code === "OUT_OF_MEMORY") later.cause ??= error;
    forgotten ||= later.forgotten;
    if (forgotten) { for (const read of later.reads) read.reject(error); }
    taint.followSubmitted(later);
  }
  if (forgotten) spoilAllWrittenSince(state, taint, submission.frame);
  taint.followQueued(state.queue);

  for (const refusal of refusals) discardRefused(plan, refusal, taint);
  for (const [image, backup] of taint.garbage) restore(plan, image, backup);
}

function spoilAllWrittenSince(state: State, taint: Taint, frame: number): void {
  for (const image of state.store.values(Backing)) {
    if (image.writtenIn >= frame && !taint.garbage.has(image)) taint.spoil(image);
  }
}

function discardRefused(plan: Plan, { storage, image }: Refusal, taint: Taint): void {
  const { state } = plan;
  const { owner } = storage;
  image.refusals++;
  if (owner) {
    unhold(state, owner);
    state.backups.delete(owner);
    if (!taint.garbage.has(owner)) taint.spoil(owner);
    retry(state, owner);
  }
  if (owner || state.pool.all.has(storage)) destroy(plan, storage);
}

/** The next commit tries once more unasked. After that, only a use of the image does. */
function retry(state: State, image: Image): void {
  if (!image.retired && !image.transient && image.refusals <= 1) state.unplaced.add(image);
}

function restore(plan: Plan, image: Image, backup: Image | undefined): void {
  const { state } = plan;
  if (image.imported) return;
  image.defined = false;
  if (image.transient || image.backup || (image.retired && !image.lastUse)) return;
  if (!backup?.defined || !state.backups.delete(backup)) return void plan.lost.push(image);
  release(plan, image);
  if (image.retired) state.retired.push(image);
  if (backup.origin !== image) {
    image.backup = backup;
    state.restoring.add(image);
    return retry(state, image);
  }
  // Giving padding back failed, so the image keeps its padded texture and tries again when it has settled anew.
  hold(state, image, image.bound = unhold(state, backup));
  state.unplaced.delete(image);
  image.defined = true;
  image.resizedIn = state.frame;
}
