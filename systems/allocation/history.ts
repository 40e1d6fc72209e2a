// An optimiser: a history advances by exchanging its two textures, which saves a copy.
import { sameSize } from "../../resources/pixels/geometry.ts";
import type { Optimizer } from "../../resources/platform/tuning.ts";
import type { History } from "../../resources/state/image.ts";
import type { TransferCommand } from "../../resources/work/commands.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { hold, type Plan, unhold } from "./ledger.ts";
import { noteCleared } from "./mobility.ts";

const SWAPS_HISTORIES: Optimizer = true;

/** Advances a history by exchanging its two textures, if all of the present one is about to be replaced. */
export function trySwap({ state, steps }: Plan, { history, plan }: TransferCommand): boolean {
  if (!SWAPS_HISTORIES || !history || !plan.discardsSource) return false;
  const { current, previous } = history;
  const [a, b] = [current, previous].map(({ allocation }) => allocation.storage);
  if (current.sizing.retired || current.slices.length > 1 || !a || !b || !sameSize(a, b)) return false;
  for (const image of [current, previous]) {
    unhold(state, image);
    noteCleared(image);
  }
  hold(state, current, b);
  hold(state, previous, a);
  steps.push({ kind: "swap", history }, { kind: "skipMigration", image: current, backup: previous });
  return true;
}

/** Copies a history's previous frame back over its present one, which it held until they were swapped. */
export function restoreFromPrevious({ steps }: Plan, { current, previous }: History): void {
  steps.push({ ...transferCommand(previous, current), migrates: true, kept: current });
}
