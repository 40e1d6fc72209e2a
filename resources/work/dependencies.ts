// What depends on what among a frame's commands. Every optimiser asks here before it moves a command or leaves one out.
//
// A command uses the slices that it lists. One with a callback may also use any texture that the user holds, since
// nothing makes it list those.
import type { Image, Slice } from "../state/image.ts";
import type { QueueState } from "../state/state.ts";
import { type Command, NONE, type PassCommand, type TransferCommand } from "./commands.ts";
import { isPlainResolve } from "./routes.ts";
import { hasCallback } from "./traits.ts";

/** Whether a command may use an image without listing it. */
export function mayUseUnlisted(command: Command, image: Image): boolean {
  return image.isShared && hasCallback(command);
}

/** Whether a command has a callback that does with what it lists as the user pleases. */
export function runsUsersCode(command: Command): boolean {
  return command.kind === "pass" ? command.drawing?.isEffect === false : hasCallback(command);
}

/** Those of a command's `reads` that its callback may write all the same: by a shader's stores, or outside a pass by anything. */
export function mayAlsoWrite(command: Command): readonly Slice[] {
  if (command.reads.length === 0 || !runsUsersCode(command)) return NONE;
  const isPass = command.kind !== "encode" || command.records === "dispatches";
  return command.reads.filter(({ image }) => !image.isReadOnly && (!isPass || image.declared.usage.storage));
}

/** Whether a command replaces all of a slice, so that the slice's earlier contents do not matter to it. */
export function replaces({ overwrites }: Command, slice: Slice): boolean {
  return overwrites.includes(slice);
}

/** The last queued command that may use a slice. New work on that slice alone can run at any place after it. */
export function lastUseOf({ lastCallback }: QueueState, { image, queued }: Slice): Command | undefined {
  const listed = queued.lastUse as Command | undefined;
  return image.isShared && lastCallback && lastCallback.position > (listed?.position ?? -1) ? lastCallback : listed;
}

/** Whether a transfer that directly follows a pass can be one of its resolves, beside those that have `joined` it. */
export function mayJoinPass(
  pass: PassCommand,
  transfer: TransferCommand,
  joined: readonly (TransferCommand | undefined)[] = NONE,
): boolean {
  const { source, target } = transfer;
  // The pass would resolve the bytes as it sees them, with or without sRGB.
  return !transfer.migrates && isPlainResolve(transfer) &&
    pass.target.views[pass.writes.indexOf(source.slice)]?.format.gpu === source.format.gpu &&
    !pass.reads.includes(target.slice) && !mayUseUnlisted(pass, target.image) &&
    !joined.some((other) => other?.source.slice === source.slice || other?.target.slice === target.slice);
}

/** Whether contents that are not needed may be dropped. The device would discard all layers of a volume's level. */
export function mayDiscard(image: Image): boolean {
  return !image.isShared && !image.isVolume;
}

/** What comes after a place in a frame. It starts at the frame's end, and is given each command that runs, last first. */
export class LaterUses {
  readonly #outlives: (image: Image) => boolean;
  /** An image of one slice is noted by that slice alone. */
  readonly #next = new Map<Slice | Image, Command>();
  #nextCallback: Command | undefined;

  /** `outlives` says whether anything can look at an image after the last command. */
  constructor(outlives: (image: Image) => boolean) {
    this.#outlives = outlives;
  }

  /** Moves the place to just before a command. */
  add(command: Command): void {
    for (const slice of command.reads) this.#note(slice, command);
    for (const slice of command.writes) this.#note(slice, command);
    if (hasCallback(command)) this.#nextCallback = command;
  }

  /** The next command that lists any slice of an image. */
  nextListing(image: Image): Command | undefined {
    return this.#next.get(image.slices.length > 1 ? image : image.slice);
  }

  /** The next command that may use any slice of an image. */
  nextUseOf(image: Image): Command | undefined {
    return this.#orCallback(image, this.nextListing(image));
  }

  /** Whether anything looks at the contents that a slice has here. */
  needs(slice: Slice): boolean {
    const next = this.#orCallback(slice.image, this.#next.get(slice));
    return next ? !replaces(next, slice) : this.#outlives(slice.image);
  }

  /** Whether a command here would change nothing that anything looks at. */
  hasNoUseFor({ pure, writes }: Command): boolean {
    return pure && writes.every((slice) => slice.image.transient && !this.needs(slice));
  }

  #note(slice: Slice, command: Command): void {
    this.#next.set(slice, command);
    if (slice.image.slices.length > 1) this.#next.set(slice.image, command);
  }

  #orCallback(image: Image, listed: Command | undefined): Command | undefined {
    const callback = this.#nextCallback;
    return image.isShared && callback && callback.position <= (listed?.position ?? Infinity) ? callback : listed;
  }
}
