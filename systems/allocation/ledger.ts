import type { Step } from "../../resources/commands.ts";
import { Allocation } from "../../resources/components.ts";
import type { Dimensions } from "../../resources/geometry.ts";
import { type Image, newStorage, type Storage } from "../../resources/image.ts";
import type { State } from "../../resources/state.ts";

/** A storage plan being written. The functions here are its bookkeeping, and decide nothing. */
export interface Plan {
  readonly state: State;
  readonly steps: Step[];
  /** Images whose contents had to be given up to stay within the budget. */
  readonly lost: Image[];
}

/** An empty plan. */
export function newPlan(state: State): Plan {
  return { state, steps: [], lost: [] };
}

/** Plans a new texture. */
export function create({ state, steps }: Plan, image: Image, size: Dimensions): Storage {
  const storage = newStorage(image, size);
  state.heldBytes += storage.bytes;
  steps.push({ kind: "create", storage, image });
  return storage;
}

/** Plans the end of a texture that no image holds. */
export function destroy({ state, steps }: Plan, storage: Storage): void {
  if (storage.access === "imported") return;
  state.pool.delete(storage);
  state.heldBytes -= storage.bytes;
  evictTenants(state, storage);
  steps.push({ kind: "destroy", storage });
}

function evictTenants({ store }: State, storage: Storage): void {
  if (storage.tenants.size === 0) return;
  for (const tenant of storage.tenants) {
    tenant.lastStorage = undefined;
    store.remove(tenant.entity!, Allocation);
  }
  storage.tenants.clear();
}

/** Makes `image` the owner of `storage`, and shows that in its `Allocation`. */
export function hold(state: State, image: Image, storage: Storage): void {
  image.storage = storage;
  storage.owner = image;
  if (image.padded && !image.origin) {
    state.padded.add(image);
    state.paddingBytes += storage.bytes - image.bytes;
    state.unpadReserve = Math.max(state.unpadReserve, image.bytes);
  }
  if (!image.transient) evictTenants(state, storage);
  if (image.retired || image.lastStorage === storage) return;
  if (image.transient) {
    image.lastStorage?.tenants.delete(image);
    image.lastStorage = storage;
    storage.tenants.add(image);
  }
  state.store.set(image.entity!, Allocation, storage.allocation);
}

/** Stops counting an image's padding as something that could be given back. */
function forgetPadding(state: State, image: Image): void {
  if (!state.padded.delete(image)) return;
  state.paddingBytes -= image.storage!.bytes - image.bytes;
  if (state.padded.size === 0) state.unpadReserve = 0;
}

/** Takes an image's storage from it. The caller pools it, destroys it or gives it to another. */
export function unhold(state: State, image: Image): Storage {
  const storage = image.storage!;
  forgetPadding(state, image);
  image.storage = storage.owner = undefined;
  if (!image.retired && !image.transient) state.store.remove(image.entity!, Allocation);
  return storage;
}

/** Ends an image's contents, and pools its storage if another image may have it. */
export function release(plan: Plan, image: Image): void {
  const { state } = plan;
  state.backups.delete(image);
  if (image.backup) {
    release(plan, image.backup);
    image.backup = undefined;
    state.restoring.delete(image);
  }
  if (!image.storage) return;
  const storage = unhold(state, image);
  if (storage.access !== "private" || image.origin) return destroy(plan, storage);
  storage.pooledIn = state.frame;
  state.pool.add(storage);
}

/** A renderbuffer that is resized many times before the device answers keeps only this many old images. */
const BACKUPS_PER_RENDERBUFFER = 2;

/** Keeps an image that was copied from, in case the device refuses the texture that it was copied to. */
export function keepAsBackup(plan: Plan, image: Image): void {
  forgetPadding(plan.state, image);
  plan.state.backups.set(image, plan.state.frame);
  const held = image.trail.backups = (image.trail.backups ?? []).filter((other) => plan.state.backups.has(other));
  if (held.push(image) > BACKUPS_PER_RENDERBUFFER) release(plan, held.shift()!);
}
