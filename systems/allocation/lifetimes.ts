// Finds, in one sweep from a frame's end, where contents stop mattering and where images can give their textures back.
import type { Image, Slice } from "../../resources/state/image.ts";
import { awaitsShowing, type State } from "../../resources/state/state.ts";
import type { Command } from "../../resources/work/commands.ts";
import { LaterUses } from "../../resources/work/dependencies.ts";
import { markDiscards } from "./discards.ts";
import { keepMovable } from "./mobility.ts";
import { own } from "./own.ts";
import { leaveOutIfUnused } from "./unused_work.ts";

/** A frame's commands after that sweep. */
export interface Lifetimes {
  /** The commands that must run. */
  readonly commands: readonly Command[];
  /** What those use. */
  readonly uses: LaterUses;
}

/** Writes into each command's plan what it may discard, and which images end with it. They may be a `partial` frame. */
export function markLifetimes(state: State, queued: readonly Command[], partial: boolean): Lifetimes {
  const isKeptForRestOfFrame = (image: Image): boolean =>
    partial && (!image.sizing.retired || awaitsShowing(state, image));
  const isOverAtLastUse = (image: Image): boolean =>
    (image.sizing.retired || image.transient) && !isKeptForRestOfFrame(image);
  const later = new LaterUses((image) => image.isShared || !isOverAtLastUse(image));
  // A plain transient also gives its texture back before it is overwritten.
  const noteEnd = (command: Command, slice: Slice): void => {
    const { image } = slice;
    const ends = image.transient && image.slices.length === 1
      ? !later.needs(slice)
      : isOverAtLastUse(image) && !later.nextListing(image);
    if (ends && command.plan.ends?.at(-1) !== image) (own(command.plan).ends ??= []).push(image);
  };
  let leavesOut = false;
  for (let index = queued.length - 1; index >= 0; index--) {
    const command = queued[index];
    if (leaveOutIfUnused(command, later)) {
      leavesOut = true;
      continue;
    }
    markDiscards(command, later);
    for (const slice of command.reads) noteEnd(command, slice);
    for (const slice of command.writes) {
      noteEnd(command, slice);
      if (state.budget !== Infinity && later.needs(slice)) keepMovable(slice.image);
    }
    later.add(command);
  }
  return { commands: leavesOut ? queued.filter(({ plan }) => !plan.unused) : queued, uses: later };
}
