// Gives storage back: after each frame, on request, and when the device fails.
import { sameSize } from "../../resources/pixels/geometry.ts";
import { cached } from "../../resources/platform/cache.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { Image, SizeGroup } from "../../resources/state/image.ts";
import { awaitsShowing } from "../../resources/state/state.ts";
import { forbidPadding, groupOf } from "./groups.ts";
import { isAwaited, type Plan, registerImage, release, releaseReserves } from "./ledger.ts";
import { mayMove } from "./mobility.ts";
import { own } from "./own.ts";
import { forgetHeadroom, isResizing, SETTLE_FRAMES } from "./padding.ts";
import { bringToRest, releaseBackups, restingSizeOf, unpad, unpadAll } from "./placement.ts";
import { agePool, emptyPool } from "./pooling.ts";

/** A loop that never yields never hears from the device, so backups also expire by age. */
const BACKUP_FRAMES: Threshold = 10;

/** Settling copies at most this share of the storage at a time, since old and new textures exist together. */
const SETTLED_SHARE: Threshold = 1 / 3;

/** After each frame: ages the pool, and gives back the padding of images whose size has settled. */
export function planUpkeep(plan: Plan): void {
  const { state } = plan;
  releaseBackups(plan, state.frame - BACKUP_FRAMES);
  agePool(plan);
  if (state.frame >= state.allocation.settleAt) settle(plan);
}

function settle(plan: Plan): void {
  const { state } = plan;
  const allocation = own(state.allocation);
  for (const backup of allocation.backups.keys()) if (backup.origin) return;
  const groups = new Map<SizeGroup, Image[]>();
  let settleAt = Infinity;
  for (const image of allocation.padded) {
    if (isResizing(state, image)) settleAt = Math.min(settleAt, image.allocation.steadySince + SETTLE_FRAMES);
    else if (!image.sizing.retired && !sameSize(image.allocation.storage!, restingSizeOf(state, image))) {
      cached(groups, groupOf(image), () => []).push(image);
    }
  }
  let copied = 0;
  for (const images of groups.values()) {
    // They all wait for the pass that replaces the contents of one that may not move.
    if (!images.every(mayMove)) continue;
    const bytes = images.reduce((sum, image) => sum + image.bytes, 0);
    if (copied > 0 && copied + bytes > state.sizes.requiredBytes * SETTLED_SHARE) {
      settleAt = 0;
    } else {
      copied += bytes;
      for (const image of images) bringToRest(plan, image);
    }
  }
  allocation.settleAt = settleAt;
}

/** Lets go of the replaced and despawned images that no command needs. */
export function releaseRetired(plan: Plan, isUsed: (image: Image) => boolean = ({ isQueued }) => isQueued): void {
  const { state } = plan;
  if (state.allocation.reserves.size > 0) releaseReserves(state, (lineage, one) => isAwaited(state, lineage, one));
  if (state.allocation.retired.length === 0) return;
  const allocation = own(state.allocation);
  for (const image of allocation.retired.splice(0)) {
    if (isUsed(image) || awaitsShowing(state, image)) allocation.retired.push(image);
    else release(plan, image);
  }
}

/** Between commits: pools the textures of writes that were left out. */
export function releaseUnreadScratch(plan: Plan): void {
  releaseRetired(plan, ({ isQueued, lineage }) => isQueued || lineage.entity !== undefined);
}

/** At a frame's end: lets go of the transients that its earlier parts have kept. */
export function releaseKept(plan: Plan): void {
  const allocation = own(plan.state.allocation);
  if (allocation.kept.size === 0) return;
  for (const image of allocation.kept) release(plan, image);
  allocation.kept.clear();
  allocation.keptBytes = 0;
}

/** After the device ran out of memory: gives back pool and padding, but keeps backups, as it may refuse again. */
export function planRelief(plan: Plan, wasUnpadding: boolean): void {
  const { state } = plan;
  releaseRetired(plan);
  emptyPool(plan);
  own(state.allocation).exactUntil = state.frame + SETTLE_FRAMES;
  // If giving back padding is what failed, trying again at once would never end.
  if (!wasUnpadding) unpadAll(plan);
}

/** Gives back everything but exact storage, now. */
export function planTrim(plan: Plan): void {
  releaseRetired(plan);
  releaseBackups(plan);
  emptyPool(plan);
  // Each old texture goes before the next new one is made, so trimming needs very little extra memory.
  for (const image of plan.state.allocation.padded) {
    if (mayMove(image)) unpad(plan, image);
    releaseBackups(plan);
  }
}

/** After a device is gone: forgets all storage, so that the next commit starts afresh. */
export function planReset(plan: Plan): void {
  const { state } = plan;
  releaseRetired(plan);
  releaseBackups(plan);
  releaseKept(plan);
  for (const image of state.images) {
    release(plan, image);
    forbidPadding(image);
    forgetHeadroom(image);
    if (!image.imported) registerImage(state, image);
  }
  releaseReserves(state);
  own(state.allocation).bequests.clear();
  emptyPool(plan);
}
