// What each kind of command does, for all code that need not know the kind itself.
import type { Limits } from "../api/limits.ts";
import type { TraceEntry } from "../api/stats.ts";
import { imageName, type Slice, type View } from "../state/image.ts";
import { type Command, NONE, type ReadCommand } from "./commands.ts";
import { isBindable, isPlainCopy, isPlainResolve } from "./routes.ts";
import { isCommand, type Step } from "./steps.ts";

/** What a kind of command must say of itself. */
interface Traits<Kind extends Command> {
  /** It brings something back to the CPU, and has a promise to settle. */
  readonly isRead: boolean;
  /** What it does to buffers of the user's, for all that is known. A render pass's writes are not followed. */
  readonly buffers: "reads" | "writes" | undefined;
  /** Whether it runs code of the user's. */
  hasCallback(command: Kind): boolean;
  /** The views that it may attach to a pass of the world's. */
  attached(command: Kind): readonly View[];
  /** The view that a shader of the world's may read. */
  source(command: Kind): View | undefined;
  /** Its kind in `trace()`, and what a full trace adds to that. */
  shownAs(command: Kind): [TraceEntry["kind"], TraceEntry["role"]?];
  /** What messages call it, unless its kind and its image say all. */
  name(command: Kind): string | undefined;
}

const no = (): false => false;
const none = (): readonly never[] => NONE;
const nothing = (): undefined => undefined;

const TRAITS: { readonly [Kind in Command as Kind["kind"]]: Traits<Kind> } = {
  pass: {
    isRead: false,
    buffers: undefined,
    hasCallback: ({ drawing }) => drawing !== undefined,
    attached: ({ target }) => target.views,
    source: nothing,
    shownAs: () => ["pass"],
    name: ({ label, target }) => label ? `pass "${label}"` : `the pass into ${target.name}`,
  },
  encode: {
    isRead: false,
    buffers: "writes",
    hasCallback: () => true,
    attached: none,
    source: nothing,
    shownAs: ({ records }) =>
      records === "dispatches" ? ["compute"] : ["encode", records === "nothing" ? "external" : undefined],
    name({ label, records, writes, reads }) {
      const kind = records === "dispatches" ? "compute pass" : "encode";
      if (label) return `${kind} "${label}"`;
      return records === "nothing" ? "the external work" : nameByImage(kind, writes[0] ?? reads[0]);
    },
  },
  transfer: {
    isRead: false,
    buffers: undefined,
    hasCallback: no,
    attached: ({ target }) => [target],
    source: ({ source }) => source,
    shownAs: (command) => [
      command.write?.route === "preload" ? "upload" : "transfer",
      command.history ? "history" : command.migrates ? "move" : isPlainResolve(command) ? "resolve" : undefined,
    ],
    name: nothing,
  },
  fill: {
    isRead: false,
    buffers: undefined,
    hasCallback: no,
    attached: ({ target }) => [target],
    source: nothing,
    shownAs: () => ["fill"],
    name: nothing,
  },
  upload: {
    isRead: false,
    buffers: undefined,
    hasCallback: no,
    attached: none,
    source: nothing,
    shownAs: () => ["upload"],
    name: nothing,
  },
  read: {
    isRead: true,
    buffers: undefined,
    hasCallback: no,
    attached: none,
    source: nothing,
    shownAs: () => ["read"],
    name: nothing,
  },
  present: {
    isRead: false,
    buffers: undefined,
    hasCallback: no,
    attached: none,
    source: ({ source }) => source,
    shownAs: (
      { isSurface, source },
    ) => ["present", isSurface && source.image.device.fitsCanvas ? "surface" : undefined],
    name: nothing,
  },
  readBuffer: {
    isRead: true,
    buffers: "reads",
    hasCallback: no,
    attached: none,
    source: nothing,
    shownAs: () => ["read"],
    name: ({ buffer }) => `the read of ${bufferName(buffer)}`,
  },
  writeBuffer: {
    isRead: false,
    buffers: "writes",
    hasCallback: no,
    attached: none,
    source: nothing,
    shownAs: () => ["upload"],
    name: ({ buffer }) => `the write to ${bufferName(buffer)}`,
  },
};

/** The traits of a command's kind. */
export function traitsOf({ kind }: Command): Traits<Command> {
  return TRAITS[kind];
}

/** Whether a step is a read. */
export function isRead(step: Step): step is ReadCommand {
  return isCommand(step) && traitsOf(step).isRead;
}

/** Whether a command runs code of the user's. */
export function hasCallback(command: Command): boolean {
  return traitsOf(command).hasCallback(command);
}

/** Whether a command runs code of the user's or uses a buffer of theirs, either of which the device may refuse. */
export function isUsersOwn(command: Command): boolean {
  return hasCallback(command) || traitsOf(command).buffers !== undefined;
}

/** Whether a command does nothing to what it writes but draw into it, which is all that a canvas's texture allows. */
export function onlyDraws(command: Command): boolean {
  return traitsOf(command).attached(command).length > 0;
}

/** The source of a command that may have to go through a scratch image to reach a shader. */
export function unbindableSource(limits: Limits, command: Command): View | undefined {
  const source = traitsOf(command).source(command);
  if (!source || isBindable(limits, source)) return undefined;
  const isDirect = command.kind === "transfer" &&
    (command.mapping.z || isPlainCopy(limits, command, false) || isPlainResolve(command));
  return isDirect ? undefined : source;
}

/** A buffer of the user's, or what was given as one, as messages call it. */
export function bufferName(buffer: GPUBuffer): string {
  return buffer?.label && typeof buffer.label === "string" ? `"${buffer.label}"` : "a buffer";
}

function nameByImage(kind: string, slice: Slice | undefined): string {
  return `the ${kind}${slice ? ` of ${imageName(slice.image)}` : ""}`;
}

/** A command as messages call it. */
export function commandName(command: Command): string {
  const { kind, label, writes, reads } = command;
  return traitsOf(command).name(command) ?? (label ? `${kind} "${label}"` : nameByImage(kind, writes[0] ?? reads[0]));
}
