import { refuse, type RenderError } from "../../resources/api/errors.ts";
import { MAX_QUEUED_COMMANDS } from "../../resources/api/limits.ts";
import {
  type History,
  type Image,
  imageName,
  type Slice,
  type View,
  viewOfSlice,
} from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { clearsAll, type Command, hasBit, isUsersOwn, NONE, type PassCommand } from "../../resources/work/commands.ts";
import { isBindable, transferCommand } from "../../resources/work/transfers.ts";
import { forbidPadding, tieSizesIfPaddable } from "../allocation/groups.ts";
import { isAnyMinimized } from "../resize/sizes.ts";
import { checkImportedUse } from "./abilities.ts";
import { admitAfter, admitAtEnd, demandAt } from "./budget.ts";
import { own } from "./own.ts";

/** Where a batch goes and what it needs, when that is not the end of the queue and the lasting images. */
export interface Placement {
  /** The batch may run right after this command, since nothing later affects it. */
  readonly after?: { readonly position: number };
  /** The bytes of lasting images while it runs. */
  readonly base?: number;
  /** Transient images that must last until it has run, although it does not use them. */
  readonly held?: readonly Image[];
}

/** Queues the commands of one call: all of them, or none and an error. */
export function enqueue(state: State, action: string, batch: readonly Command[], placement?: Placement): void {
  const queue = own(state.queue);
  let behind: Set<History> | undefined;
  let imports = false;
  const prepare = ({ image }: Slice): void => {
    checkUsable(state, action, image);
    imports ||= image.imported !== undefined;
    const { history } = image;
    if (history?.writtenIn !== undefined && history.writtenIn !== state.frame) (behind ??= new Set()).add(history);
  };
  for (const { reads, writes } of batch) {
    reads.forEach(prepare);
    writes.forEach(prepare);
  }
  if (imports) { for (const command of batch) checkImportedUse(state.limits, action, command); }
  // A history catches up with the last frame just before its first use.
  if (behind) batch = [...[...behind].flatMap(advanceCommands), ...batch];
  if (queue.length + batch.length > MAX_QUEUED_COMMANDS) {
    refuse("OUT_OF_MEMORY", action, `at most ${MAX_QUEUED_COMMANDS} commands can wait; call commit() more often`);
  }
  let leader = placement?.after && queue.commands[placement.after.position];
  if (state.budget !== Infinity && batch.length > 0 && !(leader && admitAfter(state, batch, leader.position))) {
    leader = undefined;
    admitAtEnd(state, action, batch, placement?.base ?? state.standingBytes, placement?.held);
  }
  enqueueAdmitted(state, batch, leader);
}

/** Queues commands that need no checks, at the end or right after the command at the given position. */
export function enqueueAdmitted(state: State, batch: readonly Command[], after?: { readonly position: number }): void {
  const queue = own(state.queue);
  const leader = after && queue.commands[after.position];
  queue.length += batch.length;
  for (const command of batch) {
    if (leader) (own(leader).followers ??= []).push(command);
    own(command).position = leader?.position ?? queue.commands.push(command) - 1;
    if (command.kind === "pass") foldClears(command);
    queue.hasReads ||= command.kind === "read";
    queue.usesBuffers ||= isUsersOwn(command);
    for (const slice of command.reads) noteUse(state, command, slice, true);
    for (let index = 0; index < command.writes.length; index++) {
      const slice = command.writes[index];
      noteUse(state, command, slice, command.kind === "encode" || command.kind === "upload");
      noteWrite(state, slice);
      if (endsSkipping(state, command, index)) own(slice.queued).skippedIn = -1;
    }
    if (command.kind === "transfer" && command.history) own(command.history).writtenIn = undefined;
  }
}

/** Whether one of a command's writes makes up for drawing that was skipped. While minimised, it must replace all. */
export function endsSkipping(state: State, { covers }: Command, index: number): boolean {
  return hasBit(covers, index) || !isAnyMinimized(state);
}

function advanceCommands(history: History): Command[] {
  const { current, previous } = history;
  return current.slices.map((slice, index) => ({
    ...transferCommand(viewOfSlice(slice), viewOfSlice(previous.slices[index])),
    history,
  }));
}

function checkUsable(state: State, action: string, image: Image): void {
  if (image.imported && !image.allocation.storage) {
    refuse("DEVICE_LOST", action, `the texture imported as ${imageName(image)} went with its device; replace it`);
  }
  if (state.clock.spent?.has(image)) {
    const rule = `transient ${imageName(image)} has ended by the "gpu" stage; queue this before "allocation"`;
    refuse("INVALID_OPERATION", action, rule);
  }
}

function noteUse(state: State, command: Command, { queued, image }: Slice, inspects: boolean): void {
  if (inspects && image.declared.surface && !(command.kind === "present" && command.isSurface)) {
    noteInspection(state, image);
  }
  own(queued).lastUse = command;
  own(image.queued).lastPosition = Math.max(image.queued.lastPosition, command.position);
}

/** Notes that a surface cannot be its canvas's texture in this frame. */
export function noteInspection({ frame }: State, image: Image): void {
  own(image.queued).inspectedIn = frame;
}

/** Notes that a slice has contents of this frame. */
export function noteWrite({ frame, queue }: State, { queued, image }: Slice): void {
  own(queued).writtenIn = frame;
  if (image.declared.surface) own(queue).surfaces.set(image.declared.surface.context, image);
  if (image.history?.current === image) own(image.history).writtenIn = frame;
}

/** Makes a history catch up again, because its advance in `frame` was dropped. */
export function advanceAgain(history: History, frame: number): void {
  own(history).writtenIn ??= frame - 1;
}

/** Lets `pass` take over an earlier pass that only clears, if it is the next to use everything that one touches. */
function foldClears(pass: PassCommand): void {
  for (const slice of pass.writes) {
    const earlier = slice.queued.lastUse as Command | undefined;
    if (earlier?.kind !== "pass" || earlier.drawing || earlier.folded) continue;
    const isTakenOver = ({ slice, format }: View): boolean =>
      slice.queued.lastUse === earlier && pass.target.views[pass.writes.indexOf(slice)]?.format === format;
    if (!earlier.target.views.every(isTakenOver)) continue;
    own(earlier).folded = true;
    earlier.writes.forEach((other, from) => {
      const to = pass.writes.indexOf(other);
      if (earlier.clears[from]) own(pass).clears[to] = { ...earlier.clears[from], ...pass.clears[to] };
      if (clearsAll(pass.target.views[to], pass.clears[to])) own(pass).covers |= 1 << to;
    });
  }
}

/** The queued commands that will run, in the order in which they will. */
export function queuedCommands(state: State): Command[] {
  const ordered: Command[] = [];
  for (const command of state.queue.commands) {
    if (command.kind !== "pass" || !command.folded) ordered.push(command);
    for (const follower of command.followers ?? NONE) ordered.push(follower);
  }
  return ordered;
}

/** The transient images that the queued commands use. */
export function queuedTransients({ queue }: State): Set<Image> {
  const used = queue.commands.flatMap(({ reads, writes }) => [...reads, ...writes]).map(({ image }) => image);
  return new Set(used.filter(({ transient }) => transient));
}

/** Empties the queue into `consume`, which plans or drops the commands. */
export function drainQueue(state: State, consume: (commands: readonly Command[]) => void): void {
  const queue = own(state.queue);
  const commands = queuedCommands(state);
  for (const command of queue.demand ? commands : NONE) {
    own(command).demand = demandAt(state, command.position, queue.commands[command.position] !== command);
  }
  queue.commands = [];
  queue.length = 0;
  queue.hasReads = queue.usesBuffers = false;
  queue.demand = undefined;
  consume(commands);
  for (const { reads, writes } of commands) {
    reads.forEach(forgetUses);
    writes.forEach(forgetUses);
  }
}

function forgetUses({ queued, image }: Slice): void {
  own(queued).lastUse = undefined;
  own(image.queued).lastPosition = -1;
}

/** Drops all queued commands, and rejects the reads among them. */
export function dropQueue(state: State, error: RenderError): void {
  own(state.queue).surfaces.clear();
  drainQueue(state, (commands) => {
    for (const command of commands) if (command.kind === "read") command.reject(error);
  });
}

/** From now on the renderbuffer's storage is exact, because the user sees the texture itself. */
export function requireExact(image: Image): void {
  own(image.queued).exact = true;
  forbidPadding(image);
}

/** Helps a resolve to be done by WebGPU's own means, which need textures of one size. */
export function tieResolve({ limits }: State, source: View, target: View): void {
  if (isBindable(limits, source)) tieSizesIfPaddable(target.image, source.image);
  else requireExact(target.image);
}
