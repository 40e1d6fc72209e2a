import { type Command, isPlainResolve, type PassCommand } from "../../resources/commands.ts";
import { sameSize } from "../../resources/geometry.ts";
import type { Image } from "../../resources/image.ts";
import { forgetUses } from "../calls/queue.ts";
import { keepAsBackup, type Plan, release } from "./ledger.ts";
import { hasRoom, place, unpad } from "./placement.ts";
import { releaseRetired } from "./upkeep.ts";

/**
 * The allocation system. It walks the frame's commands in order, gives each image storage just before its first use
 * and takes it back after its last, so that images which do not overlap share a texture.
 */
export function allocationSystem(plan: Plan, commands: readonly Command[]): void {
  const { state, steps } = plan;
  releaseRetired(plan);
  // Restoring first frees the backups, which the budget has no place for.
  for (const image of state.restoring) if (image.lastUse || state.unplaced.has(image)) place(plan, image, 0);
  for (let index = 0; index < commands.length; index++) {
    const command = commands[index];
    if (command.kind === "pass" && command.folded) continue;
    for (const image of command.reads) provide(plan, image, command.demand);
    for (const image of command.writes) provide(plan, image, command.demand);
    const first = index;
    if (command.kind === "pass") {
      index += foldResolves(plan, command, commands);
      agreeInSize(plan, command);
      markDiscards(command);
    }
    steps.push(command);
    for (let done = first; done <= index; done++) releaseEnded(plan, commands[done]);
  }
  forgetUses(commands);
  state.retired.length = 0;
  for (const image of state.unplaced) place(plan, image, 0);
}

function provide(plan: Plan, image: Image, demand: number): void {
  if (!image.storage) place(plan, image, demand);
  else if (image.exact && image.padded) unpad(plan, image);
}

/** Makes the resolves that directly follow a pass part of it. Returns how many it took. */
function foldResolves(plan: Plan, pass: PassCommand, commands: readonly Command[]): number {
  for (let count = 0;; count++) {
    const next = commands[pass.index + count + 1];
    if (next?.kind !== "transfer" || next.carry || !isPlainResolve(next)) return count;
    const [source] = next.reads;
    const [target] = next.writes;
    const position = pass.writes.indexOf(source);
    if (position < 0 || pass.resolves?.[position] || pass.reads.includes(target)) return count;
    if (pass.resolves?.some((other) => other?.writes[0] === target)) return count;
    // The target now exists beside the pass's other images, which the budget was never asked about.
    if (!target.storage && !hasRoom(plan.state, source.storage!.bytes)) return count;
    provide(plan, target, next.demand);
    if (!sameSize(source.storage!, target.storage!)) return count;
    (pass.resolves ??= [])[position] = next;
  }
}

/** Images that were placed apart can meet in a pass with different padding. Then all of them lose it. */
function agreeInSize(plan: Plan, { writes, resolves }: PassCommand): void {
  if (writes.length === 1 && !resolves) return;
  const images = resolves ? [...writes, ...resolves.flatMap((resolve) => resolve?.writes ?? [])] : writes;
  if (images.every((image) => sameSize(image.storage!, images[0].storage!))) return;
  for (const image of images) if (image.padded) unpad(plan, image);
}

/** Whether nothing needs the image's present contents once `command` has run. */
function endsWith(command: Command, image: Image): boolean {
  return image.lastUse === command
    ? image.transient || (image.retired && !image.imported)
    : command.expires?.includes(image) === true;
}

function markDiscards(pass: PassCommand): void {
  for (let position = 0; position < pass.writes.length; position++) {
    const image = pass.writes[position];
    const isPrivate = image.storage!.access === "private";
    if (isPrivate && endsWith(pass.resolves?.[position] ?? pass, image)) pass.discards |= 1 << position;
  }
}

function releaseEnded(plan: Plan, command: Command): void {
  for (const image of command.reads) releaseIfEnded(plan, command, image);
  for (const image of command.writes) releaseIfEnded(plan, command, image);
}

function releaseIfEnded(plan: Plan, command: Command, image: Image): void {
  if (image.transient ? !endsWith(command, image) : !(image.retired && image.lastUse === command)) return;
  if (command.kind === "transfer" && command.carry && image === command.reads[0]) keepAsBackup(plan, image);
  else release(plan, image);
}
