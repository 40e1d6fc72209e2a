// Gives one image a texture, within the budget.
import { areaOf, contains, type Dimensions, sameSize, union } from "../../resources/pixels/geometry.ts";
import type { Optimizer } from "../../resources/platform/tuning.ts";
import { Image, newLineage, scratchImage } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { newStorage, type Storage } from "../../resources/state/storage.ts";
import { type Command, NONE, type TransferCommand } from "../../resources/work/commands.ts";
import { unbindableSource } from "../../resources/work/traits.ts";
import { migrationCommands } from "../../resources/work/transfers.ts";
import { forbidPadding, groupOf, plannedSize, reservedSizeOf, reservingIn } from "./groups.ts";
import { hold, keepAsBackup, type Plan, release, releaseReserves, takeBackup, takeReserve, unhold } from "./ledger.ts";
import { mayMatchCapacity, mayMove, movesExactly, needsOneTextureSize, noteCleared } from "./mobility.ts";
import { own } from "./own.ts";
import { chooseSize, isResizing, recordSize } from "./padding.ts";
import { obtain } from "./pooling.ts";

const PADS: Optimizer = true;

/** Whether `bytes` more fit in the budget once the pool is emptied, leaving `reserve` free. */
export function hasRoom(state: State, bytes: number, reserve: number = state.allocation.unpadReserve): boolean {
  const { heldBytes, pool } = state.allocation;
  return heldBytes - pool.bytes + bytes + reserve <= state.budget;
}

/** Padding must leave room for everything else, and for the copy that takes it away again. */
export function canAffordPadding(state: State, image: Image, size: Dimensions, demand: number): boolean {
  if (state.budget === Infinity) return true;
  const { unpadReserve, paddingBytes } = state.allocation;
  const reserve = Math.max(unpadReserve, image.bytes);
  const group = groupOf(image);
  const padding = group.reserving
    ? image.bytesAt(size.width, size.height) - image.bytes
    : group.size
    ? 0
    : (areaOf(size) - areaOf(image)) * group.bytesPerPixel;
  return hasRoom(state, image.bytesAt(size.width, size.height), reserve) &&
    Math.max(demand, state.standingBytes) + paddingBytes + padding + reserve <= state.budget;
}

/** In a group with a capacity, that is what is padded, and the others take its size as far as they can. */
function sizeWithCapacity(state: State, image: Image, reserved: Dimensions, demand: number): Dimensions {
  const group = own(groupOf(image));
  const leader = reservingIn(group).at(-1)!;
  if (!PADS || state.frame < state.allocation.exactUntil || !isResizing(state, leader)) group.exact = true;
  const roomy = group.exact ? reserved : union(reserved, group.size ?? chooseSize(state, leader));
  for (const size of mayMatchCapacity(image) ? [roomy, reserved] : NONE) {
    if (sameSize(size, image.least) || canAffordPadding(state, image, size, demand)) return group.size = size;
  }
  return { width: image.least.width, height: image.least.height };
}

function sizeFor(state: State, image: Image, demand: number): Dimensions {
  const reserved = reservedSizeOf(image);
  if (reserved) return sizeWithCapacity(state, image, reserved, demand);
  const group = own(groupOf(image));
  const mayPad = PADS && (image.lineage.entity === undefined || isResizing(state, image));
  if (image.queued.exact || state.frame < state.allocation.exactUntil || !mayPad) group.exact = true;
  if (!group.exact) {
    const size = group.size ?? chooseSize(state, image);
    if (sameSize(size, image) || canAffordPadding(state, image, size, demand)) return group.size = size;
    group.exact = true;
  }
  return { width: image.width, height: image.height };
}

/** Makes sure that an image has the storage that its next command needs. That command may leave it `overwritten`. */
export function provide(plan: Plan, image: Image, demand: number, overwritten: boolean): void {
  if (!image.allocation.storage) return place(plan, image, demand);
  if (!image.hasHeadroom) return;
  // Padding that could not be given back with the contents goes when those are replaced.
  const isDue = overwritten && !movesExactly(image) && (groupOf(image).exact || !isResizing(plan.state, image));
  if (image.queued.exact) unpad(plan, image, overwritten);
  else if (isDue) bringToRest(plan, image, overwritten);
}

/** Provides for a transfer's target, in the texture size of its source if only that is exact. */
export function provideTarget(plan: Plan, command: TransferCommand): void {
  const { source, target: { image }, overwrites, demand } = command;
  const mayBePadded = !image.queued.exact && !image.history && plan.state.budget === Infinity;
  const mayMatch = image.slices.length === 1 && !image.capacity && (!source.image.padded || mayBePadded);
  if (!mayMatch || !needsOneTextureSize(command)) return provide(plan, image, demand, overwrites.length > 0);
  const { width, height } = plannedSize(source);
  const { storage } = image.allocation;
  if (!storage) placeIn(plan, image, { width, height });
  else if (!sameSize(storage, { width, height })) move(plan, image, { width, height }, true);
}

/** Gives storage to an image that has none. `demand` is the exact storage that the command using it needs. */
export function place(plan: Plan, image: Image, demand: number, memoryless: boolean = false): void {
  const canvas = image.declared.surface && plan.canvases?.get(image);
  // A surface is padded only for the sake of what is attached beside it.
  if (canvas && groupOf(image).bytesPerPixel === image.bytesAt(1, 1)) return placeInCanvas(plan, image, canvas);
  const size = sizeFor(plan.state, image, demand);
  if (canvas && sameSize(size, image)) placeInCanvas(plan, image, canvas);
  else placeIn(plan, image, size, memoryless);
}

function placeInCanvas({ state, steps }: Plan, image: Image, texture: GPUTexture): void {
  const { lastStorage } = image.allocation;
  const storage = lastStorage?.device.texture === texture ? lastStorage : newStorage(image, image, false, texture);
  recordSize(state, image, { width: image.width, height: image.height });
  hold(state, image, storage);
  steps.push({ kind: "bind", image, storage });
}

/** Gives storage of a certain size to an image that has none. */
export function placeIn(plan: Plan, image: Image, size: Dimensions, memoryless: boolean = false): void {
  const { state } = plan;
  const reserve = takeReserve(state, image, size);
  if (!reserve && sameSize(size, image.least)) makeRoom(plan, image.bytes);
  const abandoned = recordSize(state, image, size);
  bindTo(plan, image, reserve ?? obtain(plan, image, size, abandoned, memoryless));
  own(state.allocation).unplaced.delete(image);
  const backup = takeBackup(state, image);
  if (!backup) return;
  noteCleared(image);
  for (const migration of migrationCommands(backup.image, image, backup.kept)) addCommand(plan, migration);
  keepAsBackup(plan, backup.image);
}

/** Adds a command to the plan, with a scratch image if its source needs one to reach a shader. */
export function addCommand(plan: Plan, command: Command): void {
  const source = unbindableSource(plan.state.limits, command);
  const via = source && scratchImage(source.format, source, source.samples);
  if (via) placeIn(plan, own(command.plan).via = via, { width: via.width, height: via.height });
  plan.steps.push(command);
  if (via) release(plan, via);
}

/** Frees what yields to the budget, cheapest first. What is left was admitted at its call, and so fits. */
export function makeRoom(plan: Plan, bytes: number): void {
  const { state } = plan;
  if (hasRoom(state, bytes)) return;
  releaseBackups(plan);
  if (hasRoom(state, bytes)) return;
  unpadAll(plan);
  releaseBackups(plan);
  for (const waiting of state.allocation.restoring) {
    if (hasRoom(state, bytes)) return;
    release(plan, takeBackup(state, waiting)!.image);
    plan.lost.push(waiting);
  }
  // A capacity that was set after this command was queued has no claim yet.
  if (!hasRoom(state, bytes)) releaseReserves(state);
}

function bindTo(plan: Plan, image: Image, storage: Storage): void {
  hold(plan.state, image, storage);
  noteCleared(image, {});
  plan.steps.push({ kind: "bind", image, storage });
}

/** Moves an image into storage of another size. `overwritten` says that the next command replaces all of its contents. */
export function move(plan: Plan, image: Image, { width, height }: Dimensions, overwritten: boolean = false): void {
  const { state } = plan;
  const { clearedTo } = image.allocation;
  if (!hasRoom(state, image.bytesAt(width, height), 0)) releaseBackups(plan);
  const backup = new Image(image, image.declared, newLineage(), { internal: true, origin: image });
  hold(state, backup, unhold(state, image));
  plan.steps.push({ kind: "handOver", from: image, to: backup });
  bindTo(plan, image, obtain(plan, image, own(image.lineage.past).size = { width, height }, undefined, false));
  noteCleared(image, clearedTo);
  if (overwritten && !movesExactly(image)) plan.steps.push({ kind: "skipMigration", image, backup });
  else for (const migration of migrationCommands(backup, image)) plan.steps.push({ ...migration, clearedTo });
  keepAsBackup(plan, backup);
}

/** Moves a padded image into exact storage. */
export function unpad(plan: Plan, image: Image, overwritten: boolean = false): void {
  forbidPadding(image);
  move(plan, image, image.least, overwritten);
}

/** The texture size of an image that has headroom, once it has settled: exact, or that of a capacity beside it. */
export function restingSizeOf(state: State, image: Image): Dimensions {
  const [storage, size] = [image.allocation.storage!, reservedSizeOf(image)];
  const keeps = size && contains(storage, size) &&
    (sameSize(storage, size) || hasRoom(state, image.bytesAt(size.width, size.height)));
  return keeps ? size : image.least;
}

/** Moves an image that has headroom into storage of that size. */
export function bringToRest(plan: Plan, image: Image, overwritten: boolean = false): void {
  const size = restingSizeOf(plan.state, image);
  forbidPadding(image);
  if (!sameSize(size, image.allocation.storage!)) move(plan, image, size, overwritten);
}

/** Provides for a migration within a capacity, whose target takes over the texture with what it holds. */
export function provideInPlace(
  plan: Plan,
  { source: { image: source }, target: { image }, demand }: TransferCommand,
): void {
  if (image.allocation.storage) return;
  provide(plan, source, demand, false);
  const storage = unhold(plan.state, source);
  recordSize(plan.state, image, { width: storage.width, height: storage.height });
  own(plan.state.allocation).unplaced.delete(image);
  bindTo(plan, image, storage);
}

/** Gives back all padding that can be. */
export function unpadAll(plan: Plan): void {
  for (const image of plan.state.allocation.padded) if (mayMove(image)) unpad(plan, image);
}

/** Stops waiting for the device to confirm the copies made before frame `before`. */
export function releaseBackups(plan: Plan, before: number = Infinity): void {
  const { backups } = plan.state.allocation;
  if (backups.size > 0) { for (const [backup, frame] of backups) if (frame < before) release(plan, backup); }
}
