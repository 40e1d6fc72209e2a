// Gives storage back: after each frame, on request, and when the device fails.
import type { Image } from "../../resources/image.ts";
import type { SizeGroup } from "../../resources/records.ts";
import { forbidPadding, groupOf } from "./groups.ts";
import { destroy, type Plan, release, welcome } from "./ledger.ts";
import { own } from "./own.ts";
import { isResizing, SETTLE_FRAMES } from "./padding.ts";
import { releaseBackups, unpad, unpadAll } from "./placement.ts";

/** While sizes keep changing, a pooled texture waits this long: a slow drag there and back takes about five seconds. */
const IDLE_FRAMES_WHILE_RESIZING = 300;

/** Idle textures beyond this count go at once, which keeps the search for a fit short. */
const MAX_IDLE_TEXTURES = 512;

/** A loop that never yields never hears from the device, so backups also expire by age. */
const BACKUP_FRAMES = 10;

/** Settling copies at most this share of the storage at a time, since old and new textures exist together. */
const SETTLED_SHARE = 1 / 3;

/** After each frame: ages the pool, and gives back the padding of images whose size has settled. */
export function planUpkeep(plan: Plan): void {
  const { state } = plan;
  releaseBackups(plan, state.frame - BACKUP_FRAMES);
  const patience = state.frame - state.sizes.resizedIn < SETTLE_FRAMES ? IDLE_FRAMES_WHILE_RESIZING : SETTLE_FRAMES;
  for (const storage of state.allocation.pool.all) {
    const idle = state.frame - storage.allocation.pooledIn;
    if (idle < patience && (idle <= 1 || state.allocation.pool.all.size <= MAX_IDLE_TEXTURES)) break;
    destroy(plan, storage);
  }
  if (state.allocation.padded.size > 0) settle(plan);
}

function settle(plan: Plan): void {
  const { state } = plan;
  for (const backup of state.allocation.backups.keys()) if (backup.origin) return;
  let groups: Map<SizeGroup, Image[]> | undefined;
  for (const image of state.allocation.padded) {
    if (image.sizing.retired || isResizing(state, image)) continue;
    groups ??= new Map();
    if (!groups.get(groupOf(image))?.push(image)) groups.set(groupOf(image), [image]);
  }
  let copied = 0;
  for (const images of groups?.values() ?? []) {
    const bytes = images.reduce((sum, image) => sum + image.bytes, 0);
    if (copied > 0 && copied + bytes > state.sizes.requiredBytes * SETTLED_SHARE) continue;
    copied += bytes;
    for (const image of images) unpad(plan, image);
  }
}

/** Lets go of the replaced and despawned images that no queued command needs. */
export function releaseRetired(plan: Plan): void {
  const { state } = plan;
  if (state.allocation.retired.length === 0) return;
  for (const image of state.allocation.retired) if (!image.isQueued) release(plan, image);
  own(state.allocation).retired = state.allocation.retired.filter((image) => image.isQueued);
}

function emptyPool(plan: Plan): void {
  for (const storage of plan.state.allocation.pool.all) destroy(plan, storage);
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
    unpad(plan, image);
    releaseBackups(plan);
  }
}

/** After a device is gone: forgets all storage, so that the next commit starts afresh. */
export function planReset(plan: Plan): void {
  const { state } = plan;
  releaseRetired(plan);
  releaseBackups(plan);
  for (const image of state.images) {
    release(plan, image);
    forbidPadding(image);
    if (!image.imported) welcome(state, image);
  }
  emptyPool(plan);
}
