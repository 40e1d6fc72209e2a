// An optimiser: a resolve that directly follows a pass becomes part of it, so that the samples need not be stored.
import { sameSize } from "../../resources/pixels/geometry.ts";
import type { Optimizer } from "../../resources/platform/tuning.ts";
import type { Command, PassCommand } from "../../resources/work/commands.ts";
import { mayJoinPass } from "../../resources/work/dependencies.ts";
import { discard } from "./discards.ts";
import { plannedSize } from "./groups.ts";
import type { Plan } from "./ledger.ts";
import { own } from "./own.ts";
import { hasRoom, provide } from "./placement.ts";

const FOLDS_RESOLVES: Optimizer = true;

/** Makes the command after a pass a part of it if it can be, and returns whether it did. */
export function foldResolve(plan: Plan, pass: PassCommand, next: Command | undefined): boolean {
  if (!FOLDS_RESOLVES || next?.kind !== "transfer" || !mayJoinPass(pass, next, pass.plan.resolves)) return false;
  const { source, target } = next;
  // The target now exists beside the pass's other images, which the budget was never asked about.
  const bytes = Math.max(source.image.allocation.storage!.bytes, target.image.bytes);
  if (!target.image.allocation.storage && !hasRoom(plan.state, bytes)) return false;
  provide(plan, target.image, next.demand, true);
  if (!sameSize(plannedSize(source), plannedSize(target))) return false;
  (own(pass.plan).resolves ??= [])[pass.writes.indexOf(source.slice)] = next;
  if (next.plan.discardsSource) discard(pass, source.slice);
  return true;
}
