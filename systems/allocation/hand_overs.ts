// An optimiser: an effect that samples its target and replaces all of it gets that texture, and the target another.
import type { Optimizer } from "../../resources/platform/tuning.ts";
import { isShaped } from "../../resources/state/image.ts";
import type { TransferCommand } from "../../resources/work/commands.ts";
import { hold, type Plan, unhold } from "./ledger.ts";
import { own } from "./own.ts";
import { provide } from "./placement.ts";

const HANDS_OVER_INPUTS: Optimizer = true;

/** Plans a transfer that sets a target's contents aside as a change of textures, if it can be. Returns whether it did. */
export function tryHandOver(plan: Plan, command: TransferCommand): boolean {
  const { source, source: { image }, target } = command;
  if (!HANDS_OVER_INPUTS || !command.setsAside || !command.plan.discardsSource || source !== image) return false;
  if (isShaped(image.declared) || image.isShared || image.history || image.capacity || image.declared.surface) {
    return false;
  }
  provide(plan, image, command.demand, false);
  const storage = unhold(plan.state, image);
  hold(plan.state, target.image, storage);
  own(command.plan).takesTexture = true;
  // The transfer stays, so that a failure is followed through it. Should the effect fail, the contents are gone.
  plan.steps.push({ kind: "bind", image: target.image, storage }, command, {
    kind: "skipMigration",
    image,
    backup: target.image,
  });
  return true;
}
