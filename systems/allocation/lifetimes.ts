// Finds, in one sweep from a frame's end, where contents stop mattering.
import { type Command, hasBit } from "../../resources/commands.ts";
import type { Image, Slice } from "../../resources/image.ts";
import type { State } from "../../resources/state.ts";
import { forbidPadding } from "./groups.ts";
import { own } from "./own.ts";

let sweep = 0;

/** Whether anything after the frame can look at the image. */
function outlivesFrame(image: Image): boolean {
  return image.isShared || !(image.transient || image.sizing.retired);
}

function isNeeded({ allocation, image }: Slice): boolean {
  return allocation.sweep === sweep ? allocation.needed : outlivesFrame(image);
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
    : isLastUse && (image.transient || image.sizing.retired);
  if (ends) (own(command.plan).ends ??= []).push(image);
}

/** Writes into each command's plan what it may discard, and which images end with it. */
export function markLifetimes(state: State, commands: readonly Command[]): void {
  sweep++;
  for (let index = commands.length - 1; index >= 0; index--) {
    const command = commands[index];
    const { reads, writes } = command;
    const plan = own(command.plan);
    plan.spendsSource = reads.length > 0 && !isNeeded(reads[0]);
    for (const slice of reads) {
      noteEnd(command, slice);
      setNeeded(slice, true);
    }
    for (let position = 0; position < writes.length; position++) {
      const slice = writes[position];
      if (position < 31 && !isNeeded(slice) && !slice.image.isShared) plan.discards |= 1 << position;
      // A budget may want the padding back between two uses.
      if (state.budget !== Infinity && slice.image.format.drifts && isNeeded(slice)) forbidPadding(slice.image);
      noteEnd(command, slice);
      setNeeded(slice, !hasBit(command.covers, position));
    }
  }
}
