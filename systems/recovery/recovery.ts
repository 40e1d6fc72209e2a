// What to do once a submission is known to have run or failed.
import type { Image, Slice } from "../../resources/image.ts";
import type { State } from "../../resources/state.ts";
import type { Entry, Failure } from "../../resources/submission.ts";
import { type Plan, release } from "../allocation/ledger.ts";
import { discardRefused, restoreFrom } from "../allocation/repair.ts";
import { queuedCommands } from "../calls/queue.ts";
import { forgetContents } from "../gpu/contents.ts";
import { own } from "./own.ts";
import { Taint } from "./taint.ts";

/** After a submission ran: its backups are no longer needed. */
export function confirm(plan: Plan, submission: Entry): void {
  for (const { reads: [{ image }] } of submission.commands) {
    if (plan.state.allocation.backups.has(image)) release(plan, image);
  }
}

/**
 * Brings the world back in line with what really ran. Reads that would show unrendered pixels are rejected, images
 * that were never cleaned are cleaned on their next use, and contents that did not reach new storage come back from
 * their backups. Images that lose their contents are added to `plan.lost`.
 */
export function recover(plan: Plan, submission: Entry, { error, dropped, refusals }: Failure): void {
  const { state } = plan;
  // A texture that is only being retried, and that nothing uses, is no reason to fail the other targets' reads.
  const onlyRetries = !dropped && refusals.length > 0 && refusals.every(({ image }) => image.allocation.refusals > 0);
  if (!onlyRetries) { for (const read of submission.reads) read.reject(error); }

  const taint = new Taint(error);
  for (const { image } of refusals) taint.spoil(image.slice);
  taint.start(submission, dropped);
  let forgotten = submission.forgotten;
  for (let later = submission.next; later; later = later.next) {
    if (error.code === "OUT_OF_MEMORY") own(later).cause ??= error;
    forgotten ||= later.forgotten;
    if (forgotten) { for (const read of later.reads) read.reject(error); }
    taint.followSubmitted(later);
  }
  if (forgotten) spoilAllWrittenSince(state, taint, submission.frame);
  taint.followQueued(queuedCommands(state));

  for (const refusal of refusals) {
    const owner = discardRefused(plan, refusal);
    if (owner && !taint.garbage.has(owner.slice)) taint.spoil(owner.slice);
  }
  for (const [slice, backup] of taint.garbage) restore(plan, slice, backup);
}

function spoilAllWrittenSince(state: State, taint: Taint, frame: number): void {
  for (const { slice } of state.images) {
    if (slice.queued.writtenIn >= frame && !taint.garbage.has(slice)) taint.spoil(slice);
  }
}

function restore(plan: Plan, slice: Slice, backup: Image | undefined): void {
  const { image } = slice;
  if (image.imported) return;
  forgetContents(slice);
  if (image.transient || image.allocation.backup || (image.sizing.retired && !image.isQueued)) return;
  if (backup?.slice.device.defined && plan.state.allocation.backups.has(backup)) restoreFrom(plan, image, backup);
  else plan.lost.push(image);
}
