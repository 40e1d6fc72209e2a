import { refuse, showBytes } from "../../../resources/api/errors.ts";
import { areaOf } from "../../../resources/pixels/geometry.ts";
import { type Image, imageName, type Slice, type View } from "../../../resources/state/image.ts";
import { Peaks } from "../../../resources/state/peaks.ts";
import type { State } from "../../../resources/state/state.ts";
import { type Command, NONE } from "../../../resources/work/commands.ts";
import { leastSizeOf, standInBytes } from "../../../resources/work/stand_ins.ts";
import { unbindableSource } from "../../../resources/work/traits.ts";
import { own } from "../own.ts";

const HOLDERS_NAMED = 5;

/** Throws `OUT_OF_MEMORY`, naming what was asked for and who holds the most. */
export function refuseOverBudget(state: State, action: string, asked: number, total: number): never {
  const largest: Image[] = [];
  for (const image of state.images) {
    const counts = !image.imported && (!image.borrowsStorage || image.isQueued);
    if (!counts || image.bytes <= (largest[HOLDERS_NAMED - 1]?.bytes ?? 0)) continue;
    largest.push(image);
    largest.sort((a, b) => b.bytes - a.bytes).splice(HOLDERS_NAMED);
  }
  const holders = largest.map((image) => `${imageName(image)} (${showBytes(image.bytes)})`);
  refuse(
    "OUT_OF_MEMORY",
    action,
    `it asks for ${showBytes(asked)}, which makes ${total} bytes against a budget of ${state.budget}` +
      (holders.length ? `; the largest holders are ${holders.join(", ")}` : ""),
  );
}

/** Each position of the queue has two places in the demand: its command's, and that of the command's followers. */
function placeOf(position: number): number {
  return 2 * position;
}

function demandOf(state: State): Peaks {
  return own(state.queue).demand ??= new Peaks();
}

/** The bytes of the stand-ins that a pass needs, should its attachments not get the size of a capacity among them. */
function bytesBesideCapacity(command: Command): number {
  const views = command.kind === "pass" ? command.target.views : NONE;
  return views.some(({ image }) => image.capacity) ? standInBytes(views, leastSizeOf) : 0;
}

function detourBytes({ limits }: State, command: Command): number {
  const source = unbindableSource(limits, command);
  return source ? areaOf(source) * source.format.bytes * source.samples : bytesBesideCapacity(command);
}

/** The bytes of exact storage that must exist while the command at `position` runs, or its followers. */
function demandAt(state: State, position: number, ofFollowers: boolean): number {
  return state.queue.demand?.at(placeOf(position) + Number(ofFollowers)) ?? 0;
}

/** What padding must leave room for during a queued command. It would take the place of the stand-ins. */
export function demandDuring(state: State, command: Command): number {
  const { position } = command;
  return demandAt(state, position, state.queue.commands[position] !== command) - bytesBesideCapacity(command);
}

/**
 * Counts what must exist at once if `batch` joins the end of the queue, or refuses it. A transient image counts from
 * the command that starts its contents to the last that uses them, so a new use also raises the demand of the
 * commands in between. `base` is what the batch's own commands need besides their transient images, and the
 * `held` images last to the batch's end.
 */
export function admitAtEnd(
  state: State,
  action: string,
  batch: readonly Command[],
  base: number,
  held: readonly Image[] = NONE,
): void {
  const start = state.queue.commands.length;
  const ranges: [first: number, last: number, bytes: number][] = [[start, start + batch.length - 1, base]];
  const lastPositions = new Map<Image, number>();
  let asked = base - state.standingBytes;
  let scratch = 0;
  const count = ({ image }: Slice, here: number, overwritten: boolean): void => {
    const last = lastPositions.get(image) ?? image.queued.lastPosition;
    if (!image.borrowsStorage || last === here || state.allocation.kept.has(image)) return;
    // Scratch images never overlap, so report only the largest.
    if (image.lineage.entity === undefined) scratch = Math.max(scratch, image.bytes);
    else if (!lastPositions.has(image)) asked += image.bytes;
    // An upload's scratch image has its texture already.
    if (last < 0 && image.allocation.storage && image.lineage.entity === undefined) ranges.push([0, here, image.bytes]);
    else ranges.push([last < 0 || (overwritten && image.slices.length === 1) ? here : last + 1, here, image.bytes]);
    lastPositions.set(image, here);
  };
  batch.forEach((command, offset) => {
    const { reads, writes, overwrites } = command;
    const detour = detourBytes(state, command);
    scratch = Math.max(scratch, detour);
    if (detour > 0) ranges.push([start + offset, start + offset, detour]);
    for (const slice of reads) count(slice, start + offset, false);
    for (const slice of writes) count(slice, start + offset, overwrites.includes(slice));
  });
  for (const { slice } of held) count(slice, start + batch.length - 1, false);

  const demand = demandOf(state);
  const apply = (sign: number): void => {
    for (const [first, last, bytes] of ranges) demand.add(placeOf(first), placeOf(last + 1), sign * bytes);
  };
  apply(1);
  const { peak } = demand;
  if (peak <= state.budget) return;
  apply(-1);
  refuseOverBudget(state, action, asked + scratch, peak);
}

/** Counts a batch that runs right after the command at `position` and adds only scratch images, if it fits there. */
export function admitAfter(state: State, batch: readonly Command[], position: number): boolean {
  const scratch = batch.reduce(
    (sum, command) => sum + detourBytes(state, command) + (command.writes[0]?.image.bytes ?? 0),
    0,
  );
  const needed = demandAt(state, position, false) + scratch;
  if (needed > state.budget) return false;
  const more = needed - demandAt(state, position, true);
  if (more > 0) demandOf(state).add(placeOf(position) + 1, placeOf(position + 1), more);
  return true;
}

/** The bytes that a scratch image between two views can count on. Half is left to the frame's other transients. */
export function roomBetween(state: State, source: View, target: View): number {
  const transient = [source.image, target.image].reduce(
    (sum, image) => sum + (image.borrowsStorage ? image.bytes : 0),
    0,
  );
  return (state.budget - state.standingBytes - transient) / 2;
}
