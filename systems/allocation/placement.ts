// Gives one image a texture, within the budget.
import { carryCommand } from "../../resources/commands.ts";
import { areaOf, type Dimensions, sameSize } from "../../resources/geometry.ts";
import { Image, newLineage } from "../../resources/image.ts";
import type { State } from "../../resources/state.ts";
import { forbidPadding, groupOf } from "./groups.ts";
import { create, destroy, hold, keepAsBackup, type Plan, release, takeBackup, unhold } from "./ledger.ts";
import { own } from "./own.ts";
import { chooseSize, extendTrail, isResizing } from "./padding.ts";

/** The pool may always hold this much, so that a mix of batch jobs finds its sizes again. */
const MIN_POOL_LIMIT = 256 * 2 ** 20;

/** Whether `bytes` more fit in the budget once the pool is emptied, leaving `reserve` free. */
export function hasRoom(state: State, bytes: number, reserve: number = state.allocation.unpadReserve): boolean {
  const { heldBytes, pool } = state.allocation;
  return heldBytes - pool.bytes + bytes + reserve <= state.budget;
}

/** Padding must leave room for everything else, and for the copy that takes it away again. */
function canAffordPadding(state: State, image: Image, size: Dimensions, demand: number): boolean {
  if (state.budget === Infinity) return true;
  const { unpadReserve, paddingBytes } = state.allocation;
  const reserve = Math.max(unpadReserve, image.bytes);
  const group = groupOf(image);
  const padding = group.size ? 0 : (areaOf(size) - areaOf(image)) * group.bytesPerPixel;
  return hasRoom(state, image.bytesAt(size.width, size.height), reserve) &&
    Math.max(demand, state.sizes.requiredBytes) + paddingBytes + padding + reserve <= state.budget;
}

function sizeFor(state: State, image: Image, demand: number): Dimensions {
  const group = own(groupOf(image));
  const mayPad = image.lineage.entity === undefined || isResizing(state, image);
  if (image.queued.exact || state.frame < state.allocation.exactUntil || !mayPad) group.exact = true;
  if (!group.exact) {
    const size = group.size ?? chooseSize(state, image);
    if (sameSize(size, image) || canAffordPadding(state, image, size, demand)) return group.size = size;
    group.exact = true;
  }
  return { width: image.width, height: image.height };
}

/** Gives storage to an image that has none. `demand` is the exact storage that the command using it needs. */
export function place(plan: Plan, image: Image, demand: number): void {
  const { state } = plan;
  const size = sizeFor(state, image, demand);
  if (sameSize(size, image)) makeRoom(plan, image);
  acquire(plan, image, size, extendTrail(image, size));
  own(state.allocation).unplaced.delete(image);
  const backup = takeBackup(state, image);
  if (!backup) return;
  plan.steps.push(carryCommand(backup, image));
  keepAsBackup(plan, backup);
}

/** Frees what yields to the budget, cheapest first. What is left was admitted at its call, and so fits. */
function makeRoom(plan: Plan, image: Image): void {
  const { state } = plan;
  if (hasRoom(state, image.bytes)) return;
  releaseBackups(plan);
  if (hasRoom(state, image.bytes)) return;
  unpadAll(plan);
  releaseBackups(plan);
  for (const waiting of state.allocation.restoring) {
    if (hasRoom(state, image.bytes)) return;
    release(plan, takeBackup(state, waiting)!);
    plan.lost.push(waiting);
  }
}

function acquire(plan: Plan, image: Image, size: Dimensions, abandoned: readonly Dimensions[]): void {
  const { state } = plan;
  const { pool } = own(state.allocation);
  const { lastStorage } = image.allocation;
  const shelf = pool.shelf(image.kind, size);
  // Getting the same texture every frame keeps a transient image's bind groups valid.
  let storage = lastStorage && shelf?.has(lastStorage) ? lastStorage : shelf?.values().next().value;
  if (storage) {
    pool.take(storage);
  } else {
    for (const old of abandoned) for (const spare of pool.shelf(image.kind, old) ?? []) destroy(plan, spare);
    const bytes = image.bytesAt(size.width, size.height);
    const limit = Math.max(MIN_POOL_LIMIT, state.sizes.requiredBytes);
    for (const spare of pool.all) {
      const overBudget = state.allocation.heldBytes + bytes > state.budget;
      if (!overBudget && pool.bytes <= limit) break;
      if (overBudget || spare.allocation.tenants.size === 0) destroy(plan, spare);
    }
    storage = create(plan, image, size);
  }
  hold(state, image, storage);
  plan.steps.push({ kind: "bind", image, storage });
}

/** Moves a padded image into exact storage, with its contents. */
export function unpad(plan: Plan, image: Image): void {
  const { state } = plan;
  if (!hasRoom(state, image.bytes, 0)) releaseBackups(plan);
  const backup = new Image(image, image.declared, newLineage(), { internal: true, origin: image });
  hold(state, backup, unhold(state, image));
  plan.steps.push({ kind: "handOver", from: image, to: backup });
  forbidPadding(image);
  const size = own(image.lineage.trail).size = { width: image.width, height: image.height };
  acquire(plan, image, size, []);
  plan.steps.push(carryCommand(backup, image));
  keepAsBackup(plan, backup);
}

/** Gives back all padding. */
export function unpadAll(plan: Plan): void {
  for (const image of plan.state.allocation.padded) unpad(plan, image);
}

/** Stops waiting for the device to confirm the copies made before frame `before`. */
export function releaseBackups(plan: Plan, before: number = Infinity): void {
  for (const [backup, frame] of plan.state.allocation.backups) if (frame < before) release(plan, backup);
}
