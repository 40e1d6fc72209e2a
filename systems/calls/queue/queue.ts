import { refuse, type RenderError } from "../../../resources/api/errors.ts";
import { MAX_QUEUED_COMMANDS, MAX_WAITING_WRITE_BYTES } from "../../../resources/api/limits.ts";
import { type Image, imageName, type Slice } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import { type Command, imagesOf, NONE } from "../../../resources/work/commands.ts";
import { mayAlsoWrite, mayUseUnlisted, replaces } from "../../../resources/work/dependencies.ts";
import { isMigration } from "../../../resources/work/steps.ts";
import { hasCallback, isRead, isUsersOwn } from "../../../resources/work/traits.ts";
import { isAnyMinimized } from "../../resize/sizes.ts";
import { checkImportedUse } from "../checks/abilities.ts";
import { own } from "../own.ts";
import { admitAfter, admitAtEnd, demandDuring } from "./budget.ts";
import { foldClears } from "./fold_clears.ts";
import { advancesFor, noteHistoryUses } from "./history.ts";
import { noteSurfaceUses } from "./surface_rules.ts";
import { noteDoubts, noteDroppedDrawing } from "./warnings.ts";

/** Where a batch goes and what it needs, when that is not the end of the queue and the lasting images. */
export interface Placement {
  /** The batch may run right after this command, since nothing later affects it. */
  readonly after?: { readonly position: number };
  /** The bytes of lasting images while it runs. */
  readonly base?: number;
  /** Transient images that must last until it has run, although it does not use them. */
  readonly held?: readonly Image[];
}

/** Gives the commands of a call its label, if it has one, and returns them. */
export function labelled<Batch extends readonly Command[]>(batch: Batch, label: string | undefined): Batch {
  if (label !== undefined) { for (const command of batch) own(command).label = label; }
  return batch;
}

/** Queues the commands of one call: all of them, or none and an error. */
export function enqueue(state: State, action: string, batch: readonly Command[], placement?: Placement): void {
  const queue = own(state.queue);
  if (state.clock.endedTransients || !batch.every(usesPlainImages)) batch = checkUses(state, action, batch);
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

/** Most images are neither imported nor a history, and need no further look. */
function isOfPlainImage({ image }: Slice): boolean {
  return !image.imported && !image.history;
}

function usesPlainImages({ reads, writes }: Command): boolean {
  return reads.every(isOfPlainImage) && writes.every(isOfPlainImage);
}

/** Refuses what the images of a batch do not allow. Returns it, after the advances of the histories that it uses. */
function checkUses(state: State, action: string, batch: readonly Command[]): readonly Command[] {
  const images = imagesOf(batch);
  for (const image of images) checkUsable(state, action, image);
  if (images.some(({ imported }) => imported)) {
    for (const command of batch) checkImportedUse(state.limits, action, command);
  }
  const advances = advancesFor(state, images);
  return advances.length > 0 ? [...advances, ...batch] : batch;
}

/** Queues commands that need no checks, at the end or right after the command at the given position. */
export function enqueueAdmitted(state: State, batch: readonly Command[], after?: { readonly position: number }): void {
  const queue = own(state.queue);
  const leader = after && queue.commands[after.position];
  queue.length += batch.length;
  for (let index = 0; index < batch.length; index++) {
    const command = batch[index];
    if (leader) (own(leader).followers ??= []).push(command);
    own(command).position = leader?.position ?? queue.commands.push(command) - 1;
    if (command.kind === "pass") foldClears(state, command);
    if (hasCallback(command)) queue.lastCallback = command;
    queue.hasReads ||= isRead(command);
    queue.usesBuffers ||= isUsersOwn(command);
    noteDoubts(state, command, batch);
    noteUses(state, command);
  }
}

function noteUses(state: State, command: Command): void {
  const { reads, writes } = command;
  let usesHistory = false;
  let usesSurface = false;
  for (let index = 0; index < reads.length + writes.length; index++) {
    const slice = index < reads.length ? reads[index] : writes[index - reads.length];
    const { queued, image } = slice;
    own(queued).lastUse = command;
    own(image.queued).lastPosition = Math.max(image.queued.lastPosition, command.position);
    usesHistory ||= image.history !== undefined;
    usesSurface ||= image.declared.surface !== undefined;
    if (index < reads.length) continue;
    noteWrite(state, slice);
    if (image.lineage.skippedIn >= 0 && !isMigration(command) && endsSkipping(state, command, slice)) {
      own(image.lineage).skippedIn = -1;
    }
    if (queued.skippedIn >= 0 && endsSkipping(state, command, slice)) own(queued).skippedIn = -1;
  }
  for (const slice of mayAlsoWrite(command)) noteWrite(state, slice);
  if (usesHistory) noteHistoryUses(state, command);
  if (usesSurface) noteSurfaceUses(state, command);
}

/**
 * Whether a transient whose drawing was skipped counts as drawn once a command has written it. While anything is minimised,
 * the command must replace all of it, since the rest of its drawing may be skipped too.
 */
export function endsSkipping(state: State, command: Command, slice: Slice): boolean {
  return replaces(command, slice) || !isAnyMinimized(state);
}

/** Refuses an image that has ended. */
function checkUsable(state: State, action: string, image: Image): void {
  if (image.imported && !image.allocation.storage) {
    refuse("DEVICE_LOST", action, `the texture imported as ${imageName(image)} went with its device; replace it`);
  }
  if (state.clock.endedTransients?.has(image)) {
    const rule = `transient ${imageName(image)} has ended by the "gpu" stage; queue this before "allocation"`;
    refuse("INVALID_OPERATION", action, rule);
  }
}

/** Notes that a slice has contents of this frame. */
export function noteWrite({ frame }: State, { queued, image }: Slice): void {
  own(queued).writtenIn = own(image.lineage).drawnIn = frame;
}

/** The queued commands that will run, in the order in which they will. */
export function queuedCommands({ queue: { commands } }: State): readonly Command[] {
  const ordered: Command[] = [];
  for (const command of commands) {
    if (!command.omitted) ordered.push(command);
    if (command.followers) { for (const follower of command.followers) ordered.push(follower); }
  }
  return ordered;
}

/** The transient images that the queued commands use. */
export function queuedTransients({ queue }: State): Set<Image> {
  return new Set(imagesOf(queue.commands).filter(({ transient }) => transient));
}

/** Empties the queue into `consume`, which plans or drops the commands. They may be a `partial` frame. */
export function drainQueue(
  state: State,
  consume: (commands: readonly Command[]) => void,
  partial: boolean = false,
): void {
  const queue = own(state.queue);
  const commands = queuedCommands(state);
  for (const command of queue.demand ? commands : NONE) own(command).demand = demandDuring(state, command);
  queue.commands = [];
  queue.skipped = [];
  queue.length = 0;
  queue.hasReads &&= partial;
  queue.usesBuffers = false;
  queue.lastCallback = undefined;
  queue.bytesUntilSweep = MAX_WAITING_WRITE_BYTES;
  queue.demand = undefined;
  consume(commands);
  for (const { reads, writes } of commands) {
    reads.forEach(forgetUses);
    writes.forEach(forgetUses);
  }
}

/** Notes that no queued command uses a slice. */
export function forgetUses({ queued, image }: Slice): void {
  own(queued).lastUse = undefined;
  own(image.queued).lastPosition = -1;
}

/** Drops all queued commands, and rejects the reads among them. */
export function dropQueue(state: State, error: RenderError): void {
  own(state.queue).surfaces.clear();
  own(state.queue).doubts = [];
  drainQueue(state, (commands) => {
    for (const command of commands) {
      noteDroppedDrawing(command, state.frame);
      if (isRead(command)) command.reject(error);
    }
  });
}

/**
 * Before a texture that was handed out is given up: has the queued callbacks list it, so that it lasts until they have
 * run. One that is sure to run keeps it for all before it.
 */
export function keepForCallbacks({ queue }: State, image: Image): void {
  for (let position = queue.lastCallback?.position ?? -1; image.queued.exported && position >= 0; position--) {
    const command = queue.commands[position];
    if (!mayUseUnlisted(command, image)) continue;
    own(command).reads = [...command.reads, ...image.slices];
    own(image.queued).lastPosition = Math.max(image.queued.lastPosition, position);
    if (!command.pure) return;
  }
}
