// An optimiser: pure work whose results nothing looks at does not run, and takes no texture.
import type { Optimizer } from "../../resources/platform/tuning.ts";
import type { Command } from "../../resources/work/commands.ts";
import type { LaterUses } from "../../resources/work/dependencies.ts";
import { own } from "./own.ts";

const SKIPS_UNUSED_WORK: Optimizer = true;

/** Marks a command as unused if it is, and returns whether it did. */
export function leaveOutIfUnused(command: Command, later: LaterUses): boolean {
  return own(command.plan).unused = SKIPS_UNUSED_WORK && later.hasNoUseFor(command);
}
