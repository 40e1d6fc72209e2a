// Finds, in one sweep from a frame's end, where contents stop mattering.
import type { Optimizer } from "../../resources/platform/tuning.ts";
import type { Image, Slice } from "../../resources/state/image.ts";
import { awaitsShowing, type State } from "../../resources/state/state.ts";
import { type Command, isOverwritten } from "../../resources/work/commands.ts";
import { forbidPadding } from "./groups.ts";
import { own } from "./own.ts";

const SKIPS_UNUSED_WORK: Optimizer = true;

const DISCARDS: Optimizer = true;

let sweep = 0;

/** The world, if more of its frame is still to be queued. */
let unfinished: State | undefined;

/** Whether the rest of the frame may use the image. */
function lastsOn(image: Image): boolean {
  return unfinished !== undefined && (!image.sizing.retired || awaitsShowing(unfinished, image));
}

/** Whether anything after these commands can look at the image. */
function outlivesFrame(image: Image): boolean {
  return image.isShared || lastsOn(image) || !(image.sizing.retired || image.transient);
}

/** The device knows of a volume only by its levels, and would discard the other layers too. */
function mayDiscard(image: Image): boolean {
  return DISCARDS && !image.isShared && !image.isVolume;
}

function isNeeded({ allocation, image }: Slice): boolean {
  return allocation.sweep === sweep ? allocation.needed : outlivesFrame(image);
}

function isUnused(slice: Slice): boolean {
  return slice.image.transient && !isNeeded(slice);
}

function setNeeded(slice: Slice, needed: boolean): void {
  const allocation = own(slice.allocation);
  allocation.sweep = sweep;
  allocation.needed = needed;
}

/** An image ends with its last use if it is transient or replaced, and a plain transient also before it is overwritten. */
function noteEnd(command: Command, slice: Slice): void {
  const { image } = slice;
  const isLastUse = image.allocation.sweep !== sweep;
  own(image.allocation).sweep = sweep;
  const ends = image.transient && image.slices.length === 1
    ? !isNeeded(slice)
    : isLastUse && (image.sizing.retired || image.transient) && !lastsOn(image);
  if (ends) (own(command.plan).ends ??= []).push(image);
}

/**
 * Writes into each command's plan what it may discard, and which images end with it. Returns the commands that must
 * run: all but the pure ones whose results nothing looks at.
 */
export function markLifetimes(state: State, commands: readonly Command[], partial: boolean): readonly Command[] {
  let unused = 0;
  sweep++;
  unfinished = partial ? state : undefined;
  for (let index = commands.length - 1; index >= 0; index--) {
    const command = commands[index];
    const { reads, writes } = command;
    const plan = own(command.plan);
    plan.unused = SKIPS_UNUSED_WORK && command.pure && writes.every(isUnused);
    if (plan.unused) {
      unused++;
      continue;
    }
    plan.discardsSource = reads.length > 0 && !isNeeded(reads[0]);
    for (let at = 0; at < reads.length; at++) {
      const slice = reads[at];
      noteEnd(command, slice);
      setNeeded(slice, true);
    }
    for (let at = 0; at < writes.length; at++) {
      const slice = writes[at];
      if (command.kind === "pass" && !isNeeded(slice) && mayDiscard(slice.image)) {
        plan.discards = [...plan.discards, slice];
      }
      // A budget may want the padding back between two uses.
      if (state.budget !== Infinity && slice.image.format.lossyInShaders && isNeeded(slice)) forbidPadding(slice.image);
      noteEnd(command, slice);
      setNeeded(slice, !isOverwritten(command, slice));
    }
  }
  unfinished = undefined;
  return unused > 0 ? commands.filter(({ plan }) => !plan.unused) : commands;
}

/** Whether any of the commands that were marked last, and that must run, uses the image. */
export function isInUse(image: Image): boolean {
  return image.allocation.sweep === sweep;
}
