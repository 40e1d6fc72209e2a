// Keeps a loop that writes and does not commit in flat memory. Running its writes early would keep them from being
// dropped with their frame, so those that cannot show are let go instead.
import { MAX_WAITING_WRITE_BYTES } from "../../resources/api/limits.ts";
import type { Aspect } from "../../resources/pixels/formats.ts";
import { intersect, type Rect, sameSize } from "../../resources/pixels/geometry.ts";
import type { Optimizer } from "../../resources/platform/tuning.ts";
import type { Image, Slice } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { type Command, hasCallback } from "../../resources/work/commands.ts";
import { own } from "./own.ts";
import { forgetUses, queuedCommands } from "./queue.ts";

const SKIPS_COVERED_WRITES: Optimizer = true;

/** The commands of a write into one slice, and what they fill. */
interface Write {
  readonly commands: readonly Command[];
  readonly slice: Slice;
  readonly aspect: Aspect;
  readonly rect: Rect;
}

/** The write that ends with `command`, if any. It may go through a scratch image that the command `before` fills. */
function writeEndingWith(command: Command, before: Command | undefined): Write | undefined {
  const [slice] = command.writes;
  if (command.kind === "upload") return { commands: [command], slice, aspect: "color", rect: command.rect };
  if (command.kind !== "transfer") return;
  const { source, aspects: [aspect], mapping: { rect } } = command;
  const isFed = before?.kind === "upload" && before.target === source && source.lineage.entity === undefined;
  if (isFed || command.isUpload) return { commands: isFed ? [before, command] : [command], slice, aspect, rect };
}

function covers(later: Write, { slice, aspect, rect }: Write): boolean {
  return later.slice === slice && later.aspect === aspect && sameSize(intersect(later.rect, rect), rect);
}

function leaveOut(command: Command): void {
  own(command).folded = true;
  if (command.kind === "upload") own(command).payload = { bytes: undefined };
  else forgetUses(command.reads[0]);
}

/** The bytes of pixels that wait with a command. */
export function waitingBytesOf(command: Command): number {
  if (command.kind === "upload") return command.payload.bytes?.length ?? 0;
  return command.kind === "transfer" && command.isUpload ? command.source.image.bytes : 0;
}

/**
 * Once enough writes have piled up, leaves out those that the next use of their image covers. Only the next will do:
 * a frame that runs in part must leave what some prefix of it would. Returns whether it looked.
 */
export function leaveOutCoveredWrites(state: State): boolean {
  if (!SKIPS_COVERED_WRITES || state.queue.bytesUntilSweep > 0) return false;
  const commands = queuedCommands(state);
  // A callback may use a shared texture without listing it.
  const [nextOfOwn, nextOfShared] = [new Map<Image, Write>(), new Map<Image, Write>()];
  const nextOf = (image: Image): Map<Image, Write> => image.isShared ? nextOfShared : nextOfOwn;
  let keptBytes = 0;
  for (let index = commands.length - 1; index >= 0;) {
    const command = commands[index];
    const write = writeEndingWith(command, commands[index - 1]);
    index -= write?.commands.length ?? 1;
    if (!write) {
      if (hasCallback(command)) nextOfShared.clear();
      for (const { image } of [...command.reads, ...command.writes]) nextOf(image).delete(image);
      continue;
    }
    const { image } = write.slice;
    const next = nextOf(image).get(image);
    if (next && covers(next, write)) {
      write.commands.forEach(leaveOut);
    } else {
      nextOf(image).set(image, write);
      keptBytes += waitingBytesOf(write.commands[0]);
    }
  }
  own(state.queue).bytesUntilSweep = Math.max(MAX_WAITING_WRITE_BYTES, keptBytes);
  return true;
}
