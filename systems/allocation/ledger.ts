// The bookkeeping of who holds which texture.
import { Allocation, type AllocationValue } from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { type Dimensions, sameSize } from "../../resources/pixels/geometry.ts";
import type { Optimizer, Threshold } from "../../resources/platform/tuning.ts";
import type { Image, Lineage, Slice } from "../../resources/state/image.ts";
import type { Backup } from "../../resources/state/records.ts";
import { Backing, partsOf, type State } from "../../resources/state/state.ts";
import { newStorage, type Storage } from "../../resources/state/storage.ts";
import type { Step } from "../../resources/work/steps.ts";
import { movesExactly, restrictPadding } from "./mobility.ts";
import { own } from "./own.ts";
import { SETTLE_FRAMES } from "./padding.ts";

const REUSES_TEXTURES: Optimizer = true;

/** A storage plan being written. The functions here are its bookkeeping, and decide nothing. */
export interface Plan {
  readonly state: State;
  readonly steps: Step[];
  /** Images whose contents had to be given up to stay within the budget. */
  readonly lost: Image[];
  /** The surfaces that can be drawn straight into their canvas's texture. */
  canvases: Map<Image, GPUTexture> | undefined;
  /** The slices of depth and stencil whose edges are repeated, each with the storage in which that is so. */
  edged: Map<Slice, Storage> | undefined;
}

/** An empty plan. */
export function newPlan(state: State): Plan {
  return { state, steps: [], lost: [], canvases: undefined, edged: undefined };
}

/** Notes a new image. If it lasts, the next commit gives it storage. An imported one has it at once. */
export function registerImage(state: State, image: Image): void {
  restrictPadding(state, image);
  if (image.imported) hold(state, image, newStorage(image, image));
  else if (!image.borrowsStorage && image.bytes > 0) own(state.allocation).unplaced.add(image);
}

/** Notes that an image has left its entity. Its storage goes once no queued command needs it. */
export function retireStorage(state: State, image: Image): void {
  const { unplaced, retired } = own(state.allocation);
  const { storage, lastStorage, backup } = image.allocation;
  unplaced.delete(image);
  showAllocation(state, image, undefined);
  if (lastStorage) own(lastStorage.allocation).tenants.delete(image);
  if (storage || backup) retired.push(image);
}

/** Sets or removes the `Allocation` of an image's renderbuffer and of its parts. */
function showAllocation(state: State, image: Image, storage: Storage | undefined): void {
  showAllocationOf(state, image.lineage.entity!, storage?.summary);
  for (const part of partsOf(state, image)) showAllocationOf(state, part, storage?.summary);
}

/** Sets or removes the `Allocation` of one entity. */
export function showAllocationOf({ store }: State, entity: Renderbuffer, value: AllocationValue | undefined): void {
  if (value) store.set(entity, Allocation, value);
  else store.remove(entity, Allocation);
}

/** Plans a new texture. */
export function create({ state, steps }: Plan, image: Image, size: Dimensions, memoryless: boolean): Storage {
  const storage = newStorage(image, size, memoryless);
  own(storage.allocation).madeFor = state.clock.job?.entity;
  own(state.allocation).heldBytes += storage.bytes;
  steps.push({ kind: "create", storage, image });
  return storage;
}

/** Plans the end of a texture that no image holds. */
export function destroy({ state, steps }: Plan, storage: Storage): void {
  const allocation = own(state.allocation);
  allocation.pool.delete(storage);
  allocation.heldBytes -= storage.bytes;
  evictTenants(state, storage);
  steps.push({ kind: "destroy", storage });
}

function evictTenants(state: State, storage: Storage): void {
  const { tenants } = own(storage.allocation);
  if (tenants.size === 0) return;
  for (const tenant of tenants) {
    own(tenant.allocation).lastStorage = undefined;
    showAllocation(state, tenant, undefined);
  }
  tenants.clear();
}

/** Makes `image` the owner of `storage`, and shows that in its `Allocation`. */
export function hold(state: State, image: Image, storage: Storage): void {
  const allocation = own(state.allocation);
  const record = own(image.allocation);
  record.storage = storage;
  own(storage.allocation).owner = image;
  if (image.hasHeadroom && !image.origin) {
    allocation.padded.add(image);
    allocation.paddingBytes += storage.bytes - image.bytes;
    allocation.unpadReserve = Math.max(allocation.unpadReserve, image.bytes);
    allocation.settleAt = Math.min(allocation.settleAt, record.steadySince + SETTLE_FRAMES);
  }
  if (image.transient) countTransient(state, storage.bytes);
  else evictTenants(state, storage);
  if (image.sizing.retired || record.lastStorage === storage) return;
  if (image.transient) {
    if (record.lastStorage) own(record.lastStorage.allocation).tenants.delete(image);
    record.lastStorage = storage;
    own(storage.allocation).tenants.add(image);
  }
  showAllocation(state, image, storage);
}

function countTransient(state: State, bytes: number): void {
  const allocation = own(state.allocation);
  allocation.transientBytes += bytes;
  const isOutdated = bytes > 0 && state.frame - allocation.transientPeakIn > SETTLE_FRAMES;
  if (!isOutdated && allocation.transientBytes < allocation.transientPeak) return;
  allocation.transientPeak = allocation.transientBytes;
  allocation.transientPeakIn = state.frame;
}

/** Stops counting an image's padding as something that could be given back. */
function forgetPadding(state: State, image: Image): void {
  const allocation = own(state.allocation);
  if (!allocation.padded.delete(image)) return;
  allocation.paddingBytes -= image.allocation.storage!.bytes - image.bytes;
  // Those tied to it may have been waiting for it.
  if (!movesExactly(image) && !image.transient) allocation.settleAt = 0;
  if (allocation.padded.size === 0) allocation.unpadReserve = 0;
}

/** Takes an image's storage from it. The caller pools it, destroys it or gives it to another. */
export function unhold(state: State, image: Image): Storage {
  const storage = image.allocation.storage!;
  forgetPadding(state, image);
  if (image.transient) countTransient(state, -storage.bytes);
  own(image.allocation).storage = own(storage.allocation).owner = undefined;
  if (!image.sizing.retired && !image.transient) showAllocation(state, image, undefined);
  return storage;
}

/** Ends an image's wait for its backup, and returns that. */
export function takeBackup(state: State, image: Image): Backup<Image> | undefined {
  const { backup } = image.allocation;
  if (!backup) return undefined;
  own(image.allocation).backup = undefined;
  own(state.allocation).restoring.delete(image);
  return backup;
}

/** Ends an image's contents, and pools its storage if another image may have it. */
export function release(plan: Plan, image: Image): void {
  const { state } = plan;
  const { backups, reserves } = own(state.allocation);
  backups.delete(image);
  const backup = takeBackup(state, image);
  if (backup) release(plan, backup.image);
  if (!image.allocation.storage) return;
  const storage = unhold(state, image);
  if (storage.foreign) return;
  if (!REUSES_TEXTURES || image.queued.exported || image.origin) return destroy(plan, storage);
  if (isAwaited(state, image.lineage, storage) && !reserves.has(image.lineage)) reserves.set(image.lineage, storage);
  else addToPool(state, storage);
}

function addToPool(state: State, storage: Storage): void {
  own(storage.allocation).pooledIn = state.frame;
  own(state.allocation).pool.add(storage);
}

/** Whether a renderbuffer has a capacity, and lacks just such a texture. */
export function isAwaited({ store }: State, { entity }: Lineage, storage: Storage): boolean {
  const image = entity === undefined ? undefined : store.get(entity, Backing)?.image;
  return image?.capacity !== undefined && !image.allocation.storage && image.kind === storage.kind &&
    sameSize(image.least, storage);
}

/** Takes the texture that waits for an image's renderbuffer, if it is of this size. Any other goes to the pool. */
export function takeReserve(state: State, { lineage, kind }: Image, size: Dimensions): Storage | undefined {
  const storage = state.allocation.reserves.get(lineage);
  if (!storage) return undefined;
  own(state.allocation).reserves.delete(lineage);
  if (storage.kind === kind && sameSize(storage, size)) return storage;
  addToPool(state, storage);
}

/** Pools the textures that wait for a renderbuffer, but for those that `stay`. */
export function releaseReserves(state: State, stays?: (lineage: Lineage, storage: Storage) => boolean): void {
  const { reserves } = own(state.allocation);
  for (const [lineage, storage] of reserves) {
    if (!stays?.(lineage, storage) && reserves.delete(lineage)) addToPool(state, storage);
  }
}

/** A renderbuffer that is resized many times before the device answers keeps only this many old images. */
const BACKUPS_PER_RENDERBUFFER: Threshold = 2;

/** Keeps an image that was copied from, in case the device refuses the texture that it was copied to. */
export function keepAsBackup(plan: Plan, image: Image): void {
  const { backups } = own(plan.state.allocation);
  const past = own(image.lineage.past);
  forgetPadding(plan.state, image);
  backups.set(image, plan.state.frame);
  const held = past.backups = (past.backups ?? []).filter((other) => backups.has(other));
  if (held.push(image) > BACKUPS_PER_RENDERBUFFER) release(plan, held.shift()!);
}
