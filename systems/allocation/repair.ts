// The changes of storage that recovery asks for.
import type { Image, Slice } from "../../resources/state/image.ts";
import type { Backup } from "../../resources/state/records.ts";
import type { State } from "../../resources/state/state.ts";
import type { Refusal } from "../../resources/work/submission.ts";
import { migrationCommands } from "../../resources/work/transfers.ts";
import { destroy, hold, type Plan, registerImage, release, releaseReserves, unhold } from "./ledger.ts";
import { noteCleared } from "./mobility.ts";
import { own } from "./own.ts";
import { addCommand } from "./placement.ts";

/** The next commit tries once more unasked. After that, only a use of the image does. */
function retry(state: State, image: Image): void {
  if (!image.sizing.retired && image.allocation.refusals <= 1) registerImage(state, image);
}

/** Lets go of a texture that the device would not make. Returns the image that held it. */
export function discardRefused(plan: Plan, { storage, image }: Refusal): Image | undefined {
  const { state } = plan;
  const { owner } = storage.allocation;
  own(image.allocation).refusals++;
  if (owner) {
    unhold(state, owner);
    own(state.allocation).backups.delete(owner);
    retry(state, owner);
  }
  releaseReserves(state, (_, reserve) => reserve !== storage);
  if (owner || state.allocation.pool.has(storage)) destroy(plan, storage);
  return owner;
}

/** Brings an image's contents back from a backup that is still held. */
export function restoreFrom(plan: Plan, image: Image, { image: backup, kept }: Backup<Image>): void {
  const { state } = plan;
  const allocation = own(state.allocation);
  // A texture that was handed out must stay the renderbuffer's.
  if (image.queued.exported && image.allocation.storage) {
    for (const migration of migrationCommands(backup, image, kept)) addCommand(plan, migration);
    return release(plan, backup);
  }
  allocation.backups.delete(backup);
  release(plan, image);
  if (image.sizing.retired) allocation.retired.push(image);
  if (backup.origin !== image) {
    own(image.allocation).backup = { image: backup, kept };
    allocation.restoring.add(image);
    return retry(state, image);
  }
  // Giving padding back failed, so the image keeps its padded texture and tries again when it has settled anew.
  own(image.allocation).steadySince = state.frame;
  noteCleared(image);
  hold(state, image, unhold(state, backup));
  plan.steps.push({ kind: "handOver", from: backup, to: image });
  allocation.unplaced.delete(image);
}

/** Stops relying on what a slice was last cleared to, since that clear may not have run. */
export function doubtContents({ image }: Slice): void {
  noteCleared(image);
}
