import type { Image } from "../../resources/state/image.ts";
import { type Command, imagesOf, NONE, type PassCommand } from "../../resources/work/commands.ts";
import { replaces } from "../../resources/work/dependencies.ts";
import { isMigration } from "../../resources/work/steps.ts";
import { agreeForCallback, agreeInSize, passThroughStandIns } from "./agreement.ts";
import { forgetDepthEdges, planDepthEdges } from "./depth_edges.ts";
import { foldResolve } from "./fold_resolves.ts";
import { tryHandOver } from "./hand_overs.ts";
import { trySwap } from "./history.ts";
import { keepAsBackup, type Plan, release } from "./ledger.ts";
import { markLifetimes } from "./lifetimes.ts";
import { backWithMemory, placeMemoryless } from "./memoryless.ts";
import { noteContents } from "./mobility.ts";
import { own } from "./own.ts";
import { addCommand, place, provide, provideInPlace, provideTarget } from "./placement.ts";
import { releaseKept, releaseRetired } from "./upkeep.ts";

/**
 * The allocation system. It walks the frame's commands in order, gives each image storage just before its first use
 * and takes it back after its last, so that images which do not overlap share a texture. If the
 * commands are a `partial` frame, transients keep their contents for the rest of it.
 */
export function allocationSystem(plan: Plan, queued: readonly Command[], partial: boolean = false): void {
  const { state, state: { allocation } } = plan;
  const { commands, uses } = markLifetimes(state, queued, partial);
  const isUsed = (image: Image): boolean => uses.nextListing(image) !== undefined;
  releaseRetired(plan, isUsed);
  // Restoring first frees the backups, which the budget has no place for.
  for (const image of allocation.restoring) if (isUsed(image) || allocation.unplaced.has(image)) place(plan, image, 0);
  for (let index = 0; index < commands.length;) {
    const end = index + planCommand(plan, commands, index);
    for (; index < end; index++) {
      forgetDepthEdges(plan, commands[index]);
      releaseEnded(plan, commands[index]);
    }
  }
  if (allocation.retired.length > 0) own(allocation).retired = [];
  if (partial) keepTransients(plan, commands);
  else releaseKept(plan);
  // A job must not fail for the texture of a target that it does not use.
  if (!state.clock.job) placeUnused(plan);
}

/** After a job: takes back the textures of its targets, and places the others that its commit has left waiting. */
export function planAfterJob(plan: Plan): void {
  releaseRetired(plan);
  if (plan.state.queue.length === 0) placeUnused(plan);
}

/** Gives storage to the images that are to have some, and that no command has used yet. */
function placeUnused(plan: Plan): void {
  for (const image of plan.state.allocation.unplaced) {
    place(plan, image, 0);
    if (image.transient) release(plan, image);
  }
}

/** Adds the command at `index` to the plan, with its storage. Returns how many commands that has taken care of. */
function planCommand(plan: Plan, commands: readonly Command[], index: number): number {
  const command = commands[index];
  if (command.kind === "transfer" && (trySwap(plan, command) || tryHandOver(plan, command))) return 1;
  const isInPlace = isMigration(command) && command.inPlace;
  for (const { image } of isInPlace ? NONE : command.reads) provide(plan, image, command.demand, false);
  if (command.kind === "pass") return planPass(plan, command, commands, index);
  if (command.kind === "transfer") (isInPlace ? provideInPlace : provideTarget)(plan, command);
  else provideWrites(plan, command);
  if (command.kind === "encode") { for (const views of command.attachable) agreeForCallback(plan, views); }
  planDepthEdges(plan, command);
  addCommand(plan, command);
  noteContents(command);
  return 1;
}

function planPass(plan: Plan, pass: PassCommand, commands: readonly Command[], index: number): number {
  const { transientAttachments } = plan.state.limits;
  if (transientAttachments) placeMemoryless(plan, pass, commands, index);
  provideWrites(plan, pass);
  const leader = agreeInSize(plan, pass);
  const agrees = !leader;
  planDepthEdges(plan, pass);
  let count = 1;
  while (agrees && foldResolve(plan, pass, commands[index + count])) count++;
  if (transientAttachments) backWithMemory(plan, pass, agrees ? pass.plan.discards : NONE);
  if (agrees) plan.steps.push(pass);
  else passThroughStandIns(plan, pass, leader);
  noteContents(pass);
  return count;
}

function provideWrites(plan: Plan, command: Command): void {
  for (const slice of command.writes) provide(plan, slice.image, command.demand, replaces(command, slice));
}

function keepTransients({ state }: Plan, commands: readonly Command[]): void {
  const allocation = own(state.allocation);
  for (const image of imagesOf(commands)) {
    if (!image.transient || !image.allocation.storage || allocation.kept.has(image)) continue;
    allocation.kept.add(image);
    if (image.borrowsStorage) allocation.keptBytes += image.bytes;
  }
}

function releaseEnded(plan: Plan, command: Command): void {
  if (!command.plan.ends) return;
  for (const image of command.plan.ends) {
    if (isMigration(command) && !command.inPlace && image === command.source.image) keepAsBackup(plan, image);
    else release(plan, image);
  }
}
