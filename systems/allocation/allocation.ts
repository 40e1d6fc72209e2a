import { sameSize } from "../../resources/pixels/geometry.ts";
import type { Optimizer } from "../../resources/platform/tuning.ts";
import type { Image } from "../../resources/state/image.ts";
import {
  type Command,
  isOverwritten,
  NONE,
  type PassCommand,
  type TransferCommand,
} from "../../resources/work/commands.ts";
import { isPlainResolve, isWholeCopy } from "../../resources/work/routes.ts";
import { isMigration } from "../../resources/work/steps.ts";
import { agreeForCallback, agreeInSize, passBesideImmovable } from "./agreement.ts";
import { groupOf, plannedSize } from "./groups.ts";
import { trySwap } from "./history.ts";
import { keepAsBackup, type Plan, release } from "./ledger.ts";
import { isInUse, markLifetimes } from "./lifetimes.ts";
import { backWithMemory, placeMemoryless } from "./memoryless.ts";
import { own } from "./own.ts";
import { isResizing } from "./padding.ts";
import { addCommand, hasRoom, move, place, placeIn, unpad } from "./placement.ts";
import { releaseKept, releaseRetired } from "./upkeep.ts";

const FOLDS_RESOLVES: Optimizer = true;

/**
 * The allocation system. It walks the frame's commands in order, gives each image storage just before its first use
 * and takes it back after its last, so that images which do not overlap share a texture. If the
 * commands are a `partial` frame, transients keep their contents for the rest of it.
 */
export function allocationSystem(plan: Plan, queued: readonly Command[], partial: boolean = false): void {
  const { state: { allocation, limits: { transientAttachments } }, steps } = plan;
  const commands = markLifetimes(plan.state, queued, partial);
  releaseRetired(plan, isInUse);
  // Restoring first frees the backups, which the budget has no place for.
  if (allocation.restoring.size > 0) restore(plan);
  for (let index = 0; index < commands.length; index++) {
    const command = commands[index];
    const { reads, writes, demand } = command;
    const first = index;
    if (command.kind === "transfer" && trySwap(plan, command)) continue;
    for (let at = 0; at < reads.length; at++) provide(plan, reads[at].image, demand, false);
    if (command.kind === "pass" && transientAttachments) placeMemoryless(plan, commands, index);
    if (command.kind === "transfer") matchSource(plan, command);
    else {for (let at = 0; at < writes.length; at++) {
        provide(plan, writes[at].image, demand, isOverwritten(command, writes[at]));
      }}
    if (command.kind === "encode") { for (const views of command.attachable) agreeForCallback(plan, views); }
    if (command.kind !== "pass") {
      addCommand(plan, command);
    } else if (agreeInSize(plan, command)) {
      for (let next; (next = commands[index + 1])?.kind === "transfer" && foldResolve(plan, command, next);) index++;
      if (transientAttachments) backWithMemory(plan, command, command.plan.discards);
      steps.push(command);
    } else {
      if (transientAttachments) backWithMemory(plan, command, NONE);
      passBesideImmovable(plan, command);
    }
    noteContents(command);
    for (let done = first; done <= index; done++) releaseEnded(plan, commands[done]);
  }
  if (allocation.retired.length > 0) own(allocation).retired = [];
  if (partial) keepTransients(plan, commands);
  else if (allocation.kept.size > 0) releaseKept(plan);
  if (allocation.unplaced.size > 0) { for (const image of allocation.unplaced) place(plan, image, 0); }
}

function restore(plan: Plan): void {
  const { restoring, unplaced } = plan.state.allocation;
  for (const image of restoring) if (isInUse(image) || unplaced.has(image)) place(plan, image, 0);
}

function keepTransients({ state }: Plan, commands: readonly Command[]): void {
  const allocation = own(state.allocation);
  for (const { image } of commands.flatMap(({ reads, writes }) => [...reads, ...writes])) {
    if (!image.transient || !image.allocation.storage || allocation.kept.has(image)) continue;
    allocation.kept.add(image);
    allocation.keptBytes += image.bytes;
  }
}

function provide(plan: Plan, image: Image, demand: number, overwritten: boolean): void {
  if (!image.allocation.storage) return place(plan, image, demand);
  if (!image.padded) return;
  // Padding that could not be given back with the contents goes when those are replaced.
  const isDue = overwritten && image.format.lossyInShaders && (groupOf(image).exact || !isResizing(plan.state, image));
  if (isDue || image.queued.exact) unpad(plan, image, overwritten);
}

/** Provides for a transfer's target. If only a copy of the whole texture is exact, it gets the source's size. */
function matchSource(plan: Plan, command: TransferCommand): void {
  const { source, target: { image }, overwrites, demand } = command;
  const size = plannedSize(source);
  const mayMatch = !source.image.padded || !(image.queued.exact || image.history);
  if (
    !image.format.lossyInShaders || image.slices.length > 1 || command.migrates || !isWholeCopy(command) || !mayMatch
  ) {
    return provide(plan, image, demand, overwrites.length > 0);
  }
  const { storage } = image.allocation;
  if (!storage) placeIn(plan, image, { width: size.width, height: size.height });
  else if (!sameSize(storage, size)) move(plan, image, size, true);
}

/** Keeps track of depth that holds nothing but clear values, and so can still be moved. */
function noteContents(command: Command): void {
  for (let position = 0; position < command.writes.length; position++) {
    const slice = command.writes[position];
    const { image } = slice;
    if (!image.format.lossyInShaders || image.slices.length > 1) continue;
    const before = command.overwrites.includes(slice) ? {} : image.allocation.clearedTo;
    const onlyClears = command.kind === "pass" && !command.drawing;
    own(image.allocation).clearedTo = onlyClears && before ? { ...before, ...command.clears[position] } : undefined;
  }
}

/** Makes a resolve that directly follows a pass part of it, if it can be. */
function foldResolve(plan: Plan, pass: PassCommand, next: TransferCommand): boolean {
  if (!FOLDS_RESOLVES || next.migrates || !isPlainResolve(next)) return false;
  const { source, target } = next;
  const decided = own(pass.plan);
  const position = pass.writes.indexOf(source.slice);
  if (position < 0 || decided.resolves?.[position] || pass.reads.includes(target.slice)) return false;
  // The pass would resolve the bytes as it sees them, with or without sRGB.
  if (pass.target.views[position].format.gpu !== source.format.gpu) return false;
  if (decided.resolves?.some((other) => other?.target.slice === target.slice)) return false;
  // The target now exists beside the pass's other images, which the budget was never asked about.
  if (
    !target.image.allocation.storage &&
    !hasRoom(plan.state, Math.max(source.image.allocation.storage!.bytes, target.image.bytes))
  ) return false;
  provide(plan, target.image, next.demand, true);
  if (!sameSize(plannedSize(source), plannedSize(target))) return false;
  (decided.resolves ??= [])[position] = next;
  if (next.plan.discardsSource && !source.image.isShared) decided.discards = [...decided.discards, source.slice];
  return true;
}

function releaseEnded(plan: Plan, command: Command): void {
  if (!command.plan.ends) return;
  for (const image of command.plan.ends) {
    if (isMigration(command) && image === command.source.image) keepAsBackup(plan, image);
    else release(plan, image);
  }
}
