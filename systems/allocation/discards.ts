// An optimiser: a pass does not store an attachment that nothing looks at again.
import type { Optimizer } from "../../resources/platform/tuning.ts";
import type { Slice } from "../../resources/state/image.ts";
import type { Command, PassCommand } from "../../resources/work/commands.ts";
import { type LaterUses, mayDiscard } from "../../resources/work/dependencies.ts";
import { own } from "./own.ts";

const DISCARDS: Optimizer = true;

/** Marks the attachments that a pass need not store, and a source that is not needed after its command. */
export function markDiscards(command: Command, later: LaterUses): void {
  const { reads, writes } = command;
  const plan = own(command.plan);
  plan.discardsSource = reads.length > 0 && !later.needs(reads[0]);
  if (command.kind !== "pass") return;
  for (const slice of writes) if (!later.needs(slice)) discard(command, slice);
}

/** Has a pass drop an attachment whose contents are not needed, if it may. */
export function discard({ plan }: PassCommand, slice: Slice): void {
  if (DISCARDS && mayDiscard(slice.image)) own(plan).discards = [...plan.discards, slice];
}
