// The drag, beside bare WebGPU and four libraries. It runs in Deno and in a browser. counts.ts checks their work.
import { byHand } from "../contenders/by_hand.ts";
import { newDevice } from "../devices.ts";
import type { Entrant, Race, Races } from "../turns.ts";
import { type Contender, DRAG_SIZES, DRAG_TARGETS } from "../workloads.ts";

/** By hand, Framewright and the four libraries. They are loaded only when a race needs them. */
export async function everyone(): Promise<Contender[]> {
  const { handWritten, ours, peers } = await import("../field.ts");
  return [handWritten, ours, ...peers];
}

/** One drag that is not timed, since a driver's first touch of memory is dear, and then some in a row. */
async function drag(mode: "resize" | "clear" | "draw"): Promise<Race> {
  const { length } = DRAG_SIZES;
  const floor = mode === "resize"
    ? []
    : [byHand("the floor: every size made beforehand", await newDevice(), DRAG_SIZES)];
  const entrants: Entrant[] = [];
  for (const contender of [...await everyone(), ...floor]) {
    const rig = await contender.rig(DRAG_TARGETS, DRAG_SIZES[0]);
    const run = (turn: number): void => {
      rig.resize(DRAG_SIZES[turn % length], mode === "resize");
      if (mode !== "resize") rig.frame(mode === "draw");
    };
    entrants.push({ name: contender.name, device: contender.device, run });
  }
  return { entrants, warmUpTurns: length, turns: 3 * length, turnsPerSample: length };
}

/** The races, by name. */
export const DRAG_RACES: Races = {
  "resize step": () => drag("resize"),
  "drag with clears": () => drag("clear"),
  "drag with draws": () => drag("draw"),
};
