import { type Command, isCarry, isPlainResolve, NONE, type PassCommand } from "../../resources/commands.ts";
import { sameSize } from "../../resources/geometry.ts";
import type { Image } from "../../resources/image.ts";
import { keepAsBackup, type Plan, release } from "./ledger.ts";
import { markLifetimes } from "./lifetimes.ts";
import { own } from "./own.ts";
import { hasRoom, place, unpad } from "./placement.ts";
import { releaseRetired } from "./upkeep.ts";

/**
 * The allocation system. It walks the frame's commands in order, gives each image storage just before its first use
 * and takes it back after its last, so that images which do not overlap share a texture.
 */
export function allocationSystem(plan: Plan, commands: readonly Command[]): void {
  const { state: { allocation }, steps } = plan;
  releaseRetired(plan);
  // Restoring first frees the backups, which the budget has no place for.
  for (const image of allocation.restoring) if (image.isQueued || allocation.unplaced.has(image)) place(plan, image, 0);
  markLifetimes(commands);
  for (let index = 0; index < commands.length; index++) {
    const command = commands[index];
    for (const { image } of command.reads) provide(plan, image, command.demand);
    for (const { image } of command.writes) provide(plan, image, command.demand);
    const first = index;
    if (command.kind === "pass") {
      while (foldResolve(plan, command, commands[index + 1])) index++;
      agreeInSize(plan, command);
    }
    steps.push(command);
    for (let done = first; done <= index; done++) releaseEnded(plan, commands[done]);
  }
  own(allocation).retired.length = 0;
  for (const image of allocation.unplaced) place(plan, image, 0);
}

function provide(plan: Plan, image: Image, demand: number): void {
  if (!image.allocation.storage) place(plan, image, demand);
  else if (image.queued.exact && image.padded) unpad(plan, image);
}

/** Makes a resolve that directly follows a pass part of it, if it can be. */
function foldResolve(plan: Plan, pass: PassCommand, next: Command | undefined): boolean {
  if (next?.kind !== "transfer" || next.carry || !isPlainResolve(next)) return false;
  const { source, target } = next;
  const decided = own(pass.plan);
  const position = pass.writes.indexOf(source.slice);
  if (position < 0 || decided.resolves?.[position] || pass.reads.includes(target.slice)) return false;
  if (decided.resolves?.some((other) => other?.target.slice === target.slice)) return false;
  const storage = source.image.allocation.storage!;
  // The target now exists beside the pass's other images, which the budget was never asked about.
  if (!target.image.allocation.storage && !hasRoom(plan.state, storage.bytes)) return false;
  provide(plan, target.image, next.demand);
  if (!sameSize(storage, target.image.allocation.storage!)) return false;
  (decided.resolves ??= [])[position] = next;
  if (next.plan.spendsSource && !source.image.isShared) decided.discards |= 1 << position;
  return true;
}

/** Images that were placed apart can meet in a pass with different padding. Then all of them lose it. */
function agreeInSize(plan: Plan, { writes, plan: { resolves } }: PassCommand): void {
  if (writes.length === 1 && !resolves) return;
  const slices = resolves ? [...writes, ...resolves.flatMap((resolve) => resolve?.writes ?? [])] : writes;
  const size = slices[0].image.allocation.storage!;
  if (slices.every(({ image }) => sameSize(image.allocation.storage!, size))) return;
  for (const { image } of slices) if (image.padded) unpad(plan, image);
}

function releaseEnded(plan: Plan, command: Command): void {
  for (const image of command.plan.ends ?? NONE) {
    if (isCarry(command) && image === command.source.image) keepAsBackup(plan, image);
    else release(plan, image);
  }
}
