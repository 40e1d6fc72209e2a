import { carryCommand } from "../../resources/commands.ts";
import { areaOf, type Dimensions, sameSize } from "../../resources/geometry.ts";
import { bytesAt, Image } from "../../resources/image.ts";
import type { State } from "../../resources/state.ts";
import { create, destroy, hold, keepAsBackup, type Plan, release, unhold } from "./ledger.ts";
import { chooseSize, extendTrail, isResizing } from "./padding.ts";

/** The pool may always hold this much, so that a mix of batch jobs finds its sizes again. */
const MIN_POOL_LIMIT = 256 * 2 ** 20;

/** Whether `bytes` more fit in the budget once the pool is emptied, leaving `reserve` free. */
export function hasRoom(state: State, bytes: number, reserve: number = state.unpadReserve): boolean {
  return state.heldBytes - state.pool.bytes + bytes + reserve <= state.budget;
}

/** Padding must leave room for everything else, and for the copy that takes it away again. */
function canAffordPadding(state: State, image: Image, size: Dimensions, demand: number): boolean {
  if (state.budget === Infinity) return true;
  const reserve = Math.max(state.unpadReserve, image.bytes);
  const { group } = image;
  const padding = group.size ? 0 : (areaOf(size) - areaOf(image)) * group.bytesPerPixel;
  return hasRoom(state, bytesAt(image, size), reserve) &&
    Math.max(demand, state.requiredBytes) + state.paddingBytes + padding + reserve <= state.budget;
}

function sizeFor(state: State, image: Image, demand: number): Dimensions {
  const { group } = image;
  const isScratch = image.entity === undefined;
  if (image.exact || state.frame < state.exactUntil || !(isScratch || isResizing(state, image))) group.exact = true;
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
  state.unplaced.delete(image);
  const { backup } = image;
  if (!backup) return;
  image.backup = undefined;
  state.restoring.delete(image);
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
  for (const waiting of state.restoring) {
    if (hasRoom(state, image.bytes)) return;
    release(plan, waiting.backup!);
    waiting.backup = undefined;
    state.restoring.delete(waiting);
    plan.lost.push(waiting);
  }
}

function acquire(plan: Plan, image: Image, size: Dimensions, abandoned: readonly Dimensions[]): void {
  const { state } = plan;
  const { pool } = state;
  const shelf = pool.shelf(image.kind, size);
  // Getting the same texture every frame keeps a transient image's bind groups valid.
  let storage = image.lastStorage && shelf?.has(image.lastStorage) ? image.lastStorage : shelf?.values().next().value;
  if (storage) {
    pool.take(storage);
  } else {
    for (const old of abandoned) for (const spare of pool.shelf(image.kind, old) ?? []) destroy(plan, spare);
    const bytes = bytesAt(image, size);
    const limit = Math.max(MIN_POOL_LIMIT, state.requiredBytes);
    for (const spare of pool.all) {
      const overBudget = state.heldBytes + bytes > state.budget;
      if (!overBudget && pool.bytes <= limit) break;
      if (overBudget || spare.tenants.size === 0) destroy(plan, spare);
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
  const backup = new Image(image, image.usage);
  backup.origin = image;
  backup.retired = true;
  hold(state, backup, unhold(state, image));
  plan.steps.push({ kind: "handOver", image, backup });
  image.group.exact = true;
  image.trail.size = { width: image.width, height: image.height };
  acquire(plan, image, image.trail.size, []);
  plan.steps.push(carryCommand(backup, image));
  keepAsBackup(plan, backup);
}

/** Gives back all padding. */
export function unpadAll(plan: Plan): void {
  for (const image of plan.state.padded) unpad(plan, image);
}

/** Stops waiting for the device to confirm the copies made before frame `before`. */
export function releaseBackups(plan: Plan, before: number = Infinity): void {
  for (const [backup, frame] of plan.state.backups) if (frame < before) release(plan, backup);
}
