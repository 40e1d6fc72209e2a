import { clearsAll, type Command, covers, type PassCommand, transferCommand } from "../../resources/commands.ts";
import { refuse } from "../../resources/errors.ts";
import type { Image } from "../../resources/image.ts";
import { MAX_QUEUED_COMMANDS } from "../../resources/limits.ts";
import { imageName, type State } from "../../resources/state.ts";
import { type Demand, measureDemand, refuseOverBudget } from "./budget.ts";

/** Where a batch goes and what it needs, when that is not the end of the queue and the lasting images. */
export interface Placement {
  /** The batch may run right after this command, since nothing later affects it. */
  readonly after?: Command;
  /** The bytes of lasting images while it runs. */
  readonly base?: number;
}

/** Queues the commands of one call: all of them, or none and an error. */
export function enqueue(state: State, action: string, batch: Command[], placement?: Placement): void {
  const { queue } = state;
  for (let i = 0; i < batch.length; i++) {
    const { reads, writes } = batch[i];
    for (const image of reads) i += prepare(state, action, batch, i, image);
    for (const image of writes) i += prepare(state, action, batch, i, image);
  }
  if (queue.length + batch.length > MAX_QUEUED_COMMANDS) {
    refuse("OUT_OF_MEMORY", action, `at most ${MAX_QUEUED_COMMANDS} commands can wait; call commit() more often`);
  }
  let at = placement?.after ? placement.after.index + 1 : queue.length;
  if (state.budget !== Infinity) at = admit(state, action, batch, at, placement?.base ?? state.requiredBytes);

  const later = at < queue.length ? queue.splice(at) : undefined;
  for (const command of batch) {
    command.index = queue.push(command) - 1;
    if (command.kind === "pass") foldClears(command);
    for (const image of command.reads) image.lastUse = command;
    for (const image of command.writes) noteWrite(state, command, image);
    if (command.kind === "transfer" && command.history) command.history.writtenIn = undefined;
  }
  if (later) { for (const command of later) command.index = queue.push(command) - 1; }
}

/** Checks that an image can be used, and puts its history's advance before the first use. Returns how many it added. */
function prepare(state: State, action: string, batch: Command[], position: number, image: Image): number {
  if (image.imported && !image.storage) {
    refuse("DEVICE_LOST", action, `the texture imported as ${imageName(image)} went with its device; replace it`);
  }
  if (state.spent?.has(image)) {
    const rule = `transient ${imageName(image)} has ended by the "gpu" stage; queue this before "allocation"`;
    refuse("INVALID_OPERATION", action, rule);
  }
  const { history } = image;
  if (history?.writtenIn === undefined || history.writtenIn === state.frame) return 0;
  if (batch.some((command) => command.kind === "transfer" && command.history === history)) return 0;
  batch.splice(position, 0, { ...transferCommand(history.current, history.previous), history });
  return 1;
}

/** Records the batch's demand, or refuses it. Returns its position, which is the end if it does not fit earlier. */
function admit(state: State, action: string, batch: Command[], at: number, base: number): number {
  const { queue } = state;
  const record = ({ added }: Demand, start: number, floor: number): number => {
    for (const command of batch) command.demand = floor;
    for (const [index, bytes] of added) (index < start ? queue[index] : batch[index - start]).demand += bytes;
    return start;
  };
  if (at < queue.length) {
    const early = measureDemand(state, batch, at, queue[at - 1].demand);
    if (early.peak <= state.budget) return record(early, at, queue[at - 1].demand);
  }
  const demand = measureDemand(state, batch, queue.length, base);
  if (demand.peak > state.budget) refuseOverBudget(state, action, demand.asked, demand.peak);
  return record(demand, queue.length, base);
}

function noteWrite(state: State, command: Command, image: Image): void {
  const before = image.lastUse as Command | undefined;
  if (before && before !== command && covers(command, image)) (before.expires ??= []).push(image);
  image.lastUse = command;
  image.writtenIn = state.frame;
  if (image.history?.current === image) image.history.writtenIn = state.frame;
}

/** Lets `pass` take over an earlier pass that only clears, if it is the next to use everything that one touches. */
function foldClears(pass: PassCommand): void {
  for (const image of pass.writes) {
    const earlier = image.lastUse as Command | undefined;
    if (earlier?.kind !== "pass" || earlier.draw || earlier.folded) continue;
    if (!earlier.writes.every((other) => other.lastUse === earlier && pass.writes.includes(other))) continue;
    earlier.folded = true;
    earlier.writes.forEach((other, from) => {
      const to = pass.writes.indexOf(other);
      if (earlier.clears[from]) pass.clears[to] = { ...earlier.clears[from], ...pass.clears[to] };
      if (clearsAll(other, pass.clears[to])) pass.covers |= 1 << to;
    });
  }
}

/** Empties the queue, for the allocation system or to drop it. */
export function takeQueue(state: State): Command[] {
  const commands = state.queue;
  state.queue = [];
  return commands;
}

/** Lets the images of `commands` forget them, once they are planned or dropped. */
export function forgetUses(commands: readonly Command[]): void {
  for (const { reads, writes } of commands) {
    for (const image of reads) image.lastUse = undefined;
    for (const image of writes) image.lastUse = undefined;
  }
}
