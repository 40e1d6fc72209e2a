// Runs in the page of `browser.ts`.
import { DRAG_RACES } from "./races/drags.ts";
import { READ_RACES } from "./races/reads.ts";
import { checkPictures, runRace, type Samples } from "./turns.ts";

/** Runs one of the races, or with `isCheck` only a turn of each contender. */
export async function race(name: string, isCheck: boolean): Promise<Samples | void> {
  return (isCheck ? checkPictures : runRace)(await { ...DRAG_RACES, ...READ_RACES }[name]());
}
