import { type Command, covers } from "../../resources/commands.ts";
import { refuse, showBytes } from "../../resources/errors.ts";
import type { Image } from "../../resources/image.ts";
import { Backing, imageName, type State } from "../../resources/state.ts";

const HOLDERS_NAMED = 5;

/** Throws `OUT_OF_MEMORY`, naming what was asked for and who holds the most. */
export function refuseOverBudget(state: State, action: string, asked: number, total: number): never {
  const holders = state.store.values(Backing)
    .filter((image) => image.bytes > 0 && !image.imported && (!image.transient || image.lastUse))
    .sort((a, b) => b.bytes - a.bytes)
    .slice(0, HOLDERS_NAMED)
    .map((image) => `${imageName(image)} (${showBytes(image.bytes)})`);
  refuse(
    "OUT_OF_MEMORY",
    action,
    `it asks for ${showBytes(asked)}, which makes ${total} bytes against a budget of ${state.budget}` +
      (holders.length ? `; the largest holders are ${holders.join(", ")}` : ""),
  );
}

/** What queueing a batch would add to the demand at each position of the queue. */
export interface Demand {
  readonly added: Map<number, number>;
  /** The most that would be needed at once, and how much of it the batch adds. */
  readonly peak: number;
  readonly asked: number;
}

/**
 * Counts what must exist at once if `batch` is queued at position `at`. A transient image counts from the command that
 * starts its contents to the last that uses them, so a new use also raises the demand of the commands in between.
 * `base` is what the batch's own commands need besides their transient images.
 */
export function measureDemand(state: State, batch: readonly Command[], at: number, base: number): Demand {
  const added = new Map<number, number>();
  const lastUses = new Map<Image, number>();
  const hoisted = at < state.queue.length;
  batch.forEach((command, offset) => {
    const here = at + offset;
    for (const image of new Set([...command.reads, ...command.writes])) {
      // The base of a hoisted batch is the demand of the command before it, which already has that image.
      if (!image.transient || (hoisted && image.lastUse)) continue;
      const last = lastUses.get(image) ?? image.lastUse?.index;
      const from = last === undefined || covers(command, image) ? here : last + 1;
      for (let position = from; position <= here; position++) {
        added.set(position, (added.get(position) ?? 0) + image.bytes);
      }
      lastUses.set(image, here);
    }
  });
  let peak = base;
  let asked = base - state.requiredBytes;
  for (const [position, bytes] of added) {
    const total = bytes + (position < at ? state.queue[position].demand : base);
    if (total > peak) [peak, asked] = [total, bytes];
  }
  return { added, peak, asked };
}
