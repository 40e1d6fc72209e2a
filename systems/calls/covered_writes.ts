// Keeps a loop that writes and does not commit in flat memory. Running its writes early would keep them from being
// dropped with their frame, so those that cannot show are let go instead.
import { MAX_WAITING_WRITE_BYTES } from "../../resources/api/limits.ts";
import type { Aspect } from "../../resources/pixels/formats.ts";
import { overlaps, type Rect, subtract, whole } from "../../resources/pixels/geometry.ts";
import { cached } from "../../resources/platform/cache.ts";
import type { Slice } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { type Command, hasCallback, type TransferCommand, type UploadCommand } from "../../resources/work/commands.ts";
import { own } from "./own.ts";
import { forgetUses, queuedCommands } from "./queue.ts";

/** What is left open of a slice is followed in at most this many rectangles, which keeps scattered writes linear. */
const MAX_OPEN_RECTS = 1024;

/** What the writes from here to the next other use of a slice leave open, and whether one replaces all of it. */
type Cover = Partial<Record<Aspect, Rect[]>> & { isReplaced?: boolean };

/** Whether a write can show past the later ones in `cover`. It joins them. */
function shows(cover: Cover, command: UploadCommand | TransferCommand): boolean {
  const isDirect = command.kind === "upload";
  const rect = isDirect ? command.rect : command.mapping.rect;
  const aspect = isDirect ? "color" : command.aspects[0];
  const open = cover[aspect] ??= [whole(command.target)];
  const isOpen = open.some((one) => overlaps(one, rect));
  if (isOpen && open.length < MAX_OPEN_RECTS) cover[aspect] = open.flatMap((one) => subtract(one, rect));
  if (command.overwrites.length === 0 || cover.isReplaced) return isOpen;
  // The budget counts on earlier contents ending here.
  cover[aspect] = [];
  return cover.isReplaced = true;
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

/** Once enough writes have piled up, leaves out those that later ones cover. Returns whether it looked. */
export function leaveOutCoveredWrites(state: State): boolean {
  if (state.queue.bytesUntilSweep > 0) return false;
  const commands = queuedCommands(state);
  const covers = new Map<Slice, Cover>();
  let keptBytes = 0;
  for (let index = commands.length - 1; index >= 0; index--) {
    const command = commands[index];
    const before = commands[index - 1];
    const feed = command.kind === "transfer" && before?.kind === "upload" && before.target === command.source &&
      before.target.lineage.entity === undefined && before;
    if (command.kind === "upload" || (command.kind === "transfer" && (command.isUpload || feed))) {
      if (feed) index--;
      if (shows(cached(covers, command.target.slice, () => ({})), command)) {
        keptBytes += waitingBytesOf(feed || command);
      } else for (const one of feed ? [feed, command] : [command]) leaveOut(one);
    } else if (hasCallback(command)) {
      // It may use a shared texture without listing it.
      covers.clear();
    } else {
      for (const slice of [...command.reads, ...command.writes]) covers.delete(slice);
    }
  }
  own(state.queue).bytesUntilSweep = Math.max(MAX_WAITING_WRITE_BYTES, keptBytes);
  return true;
}
