// An optimiser: keeps a loop that writes and does not commit in flat memory. Running its writes early would keep them
// from being dropped with their frame, so those that cannot show are let go instead.
import { MAX_WAITING_WRITE_BYTES } from "../../../resources/api/limits.ts";
import { intersect, sameSize } from "../../../resources/pixels/geometry.ts";
import type { Optimizer } from "../../../resources/platform/tuning.ts";
import type { State } from "../../../resources/state/state.ts";
import type { Command, Write } from "../../../resources/work/commands.ts";
import { LaterUses } from "../../../resources/work/dependencies.ts";
import { own } from "../own.ts";
import { forgetUses, queuedCommands } from "./queue.ts";

const SKIPS_COVERED_WRITES: Optimizer = true;

function writeOf(command: Command | undefined): Write | undefined {
  return command && "write" in command ? command.write : undefined;
}

function covers(later: Write | undefined, { slice, aspect, rect }: Write): boolean {
  return later?.slice === slice && later.aspect === aspect && sameSize(intersect(later.rect, rect), rect);
}

function leaveOut(command: Command): void {
  own(command).omitted = "covered";
  if (command.kind === "upload") own(command).payload = { bytes: undefined };
  else forgetUses(command.reads[0]);
}

/**
 * Once enough writes have piled up, leaves out those that the next use of their image covers. Only the next will do:
 * a frame that runs in part must leave what some prefix of it would. Returns whether it looked.
 */
export function leaveOutCoveredWrites(state: State): boolean {
  if (!SKIPS_COVERED_WRITES || state.queue.bytesUntilSweep > 0) return false;
  const later = new LaterUses(() => true);
  let keptBytes = 0;
  for (const command of [...queuedCommands(state)].reverse()) {
    const write = writeOf(command);
    if (write?.commands.at(-1) === command) {
      if (covers(writeOf(later.nextUseOf(write.slice.image)), write)) write.commands.forEach(leaveOut);
      else keptBytes += write.bytes;
    }
    if (!command.omitted) later.add(command);
  }
  own(state.queue).bytesUntilSweep = Math.max(MAX_WAITING_WRITE_BYTES, keptBytes);
  return true;
}
