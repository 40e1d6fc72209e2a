import type { RenderError } from "./errors.ts";
import type { Aspect, FormatName } from "./formats.ts";
import type { DrawCallback, EncodeCallback } from "./frame.ts";
import {
  type Dimensions,
  intersect,
  type Mapping,
  type Rect,
  sameSize,
  stretch,
  translate,
  whole,
} from "./geometry.ts";
import type { History, Image, QueuedUse, Storage } from "./image.ts";
import type { Pixels } from "./pixels.ts";
import { imageName } from "./state.ts";

/** The images of a complete framebuffer at one moment. */
export interface Target extends Dimensions {
  /** The colour images in order, without gaps, and then the depth or stencil image. */
  readonly images: readonly Image[];
  /** The colour points in order, with gaps. */
  readonly color: readonly (Image | null)[];
  readonly depth: Image | null;
  readonly stencil: Image | null;
  /** Whether every image has the size of the render area. */
  readonly uniform: boolean;
  readonly label: string;
  /** The framebuffer, as messages call it. */
  readonly name: string;
}

/** What to clear one image to. Planes that are left out are kept. */
export interface ClearValue {
  color?: number[];
  depth?: number;
  stencil?: number;
}

/** What every command declares, so that storage can be planned without knowing what it does. */
interface Uses extends QueuedUse {
  readonly reads: readonly Image[];
  readonly writes: readonly Image[];
  /** A bit for each of `writes` whose earlier contents do not matter, because all of it is replaced. */
  covers: number;
  /** The images that the next command to use them covers. */
  expires: Image[] | undefined;
  /** The bytes of exact storage that must exist while it runs. Counted only under a budget. */
  demand: number;
}

/** A render pass. */
export interface PassCommand extends Uses {
  readonly kind: "pass";
  readonly target: Target;
  readonly label: string;
  /** One for each of `writes`. */
  readonly clears: (ClearValue | undefined)[];
  readonly draw: DrawCallback | undefined;
  /** It only cleared, and a later pass has taken that over. */
  folded: boolean;
  /** For each of `writes`, the resolve that was folded into this pass. */
  resolves: (TransferCommand | undefined)[] | undefined;
  /** A bit for each of `writes` that nothing reads again. */
  discards: number;
}

/** Compute or copy work of the user's own. */
export interface EncodeCommand extends Uses, Dimensions {
  readonly kind: "encode";
  readonly label: string;
  readonly run: EncodeCallback;
}

/** Moves pixels from the one image read to the one image written: a copy, a resolve or a blit. */
export interface TransferCommand extends Uses {
  readonly kind: "transfer";
  /** The planes involved. If only one side has colour, that colour stands for the depth or stencil of the other. */
  readonly aspects: readonly Aspect[];
  readonly mapping: Mapping;
  readonly linear: boolean;
  /** It keeps contents across a change of storage, so it must survive a dropped frame. */
  carry: boolean;
  /** The history that it advances. */
  history: History | undefined;
}

/** A scissored or write-masked clear of the one image written. */
export interface FillCommand extends Uses {
  readonly kind: "fill";
  readonly rect: Rect;
  readonly value: ClearValue;
  /** The colour channels, or the stencil bits, that are written. */
  readonly mask: number;
}

/** Copies bytes into the one image written. */
export interface UploadCommand extends Uses {
  readonly kind: "upload";
  readonly rect: Rect;
  /** Dropped once it is on the device. */
  rows: Uint8Array<ArrayBuffer> | undefined;
}

/** Copies the one image read into a staging buffer. */
export interface ReadCommand extends Uses {
  readonly kind: "read";
  readonly rect: Rect;
  /** What the user asked for. The image read may be a scratch copy of it. */
  readonly format: FormatName;
  readonly aspect: Aspect;
  readonly resolve: (pixels: Pixels) => void;
  readonly reject: (error: RenderError) => void;
}

/** Draws the one image read over a canvas. */
export interface PresentCommand extends Uses {
  readonly kind: "present";
  readonly context: GPUCanvasContext;
  readonly linear: boolean;
  /** The values are linear light, which a canvas without an sRGB format needs encoded. */
  readonly srgb: boolean;
}

/** Work that waits for a commit. */
export type Command =
  | PassCommand
  | EncodeCommand
  | TransferCommand
  | FillCommand
  | UploadCommand
  | ReadCommand
  | PresentCommand;

/** One line of a storage plan. The gpu system runs them in order. */
export type Step =
  | Command
  | { readonly kind: "create"; readonly storage: Storage; readonly image: Image }
  | { readonly kind: "bind"; readonly storage: Storage; readonly image: Image }
  | { readonly kind: "handOver"; readonly image: Image; readonly backup: Image }
  | { readonly kind: "destroy"; readonly storage: Storage };

/** An empty list of images. */
export const NONE: readonly Image[] = [];

/** The common fields of a new command. */
export function uses(reads: readonly Image[], writes: readonly Image[], covers: number = 0): Uses {
  return { reads, writes, covers, expires: undefined, demand: 0, index: -1 };
}

/** Whether the command replaces all of `image` without looking at it. */
export function covers(command: Command, image: Image): boolean {
  const position = command.writes.indexOf(image);
  return position >= 0 && position < 31 && (command.covers >> position & 1) === 1;
}

/** Whether `value` sets every plane of `image`. */
export function clearsAll({ format }: Image, value: ClearValue | undefined): boolean {
  if (!value) return false;
  if (format.isColor) return value.color !== undefined;
  return (!format.depthBits || value.depth !== undefined) && (!format.stencilBits || value.stencil !== undefined);
}

/** A pass into `target`. Frames have many of these, so it is built as one literal. */
export function passCommand(
  target: Target,
  label: string,
  clears: (ClearValue | undefined)[],
  reads: readonly Image[] = NONE,
  draw?: DrawCallback,
): PassCommand {
  let covers = 0;
  for (let i = 0; i < clears.length; i++) if (clearsAll(target.images[i], clears[i])) covers |= 1 << i;
  return {
    kind: "pass",
    reads,
    writes: target.images,
    covers,
    expires: undefined,
    demand: 0,
    index: -1,
    target,
    label,
    clears,
    draw,
    folded: false,
    resolves: undefined,
    discards: 0,
  };
}

/** A transfer between two different images. By default it moves all of the source, unscaled. */
export function transferCommand(
  source: Image,
  target: Image,
  mapping: Mapping = translate(whole(source)),
  aspects: readonly Aspect[] = source.format.aspects,
  linear: boolean = false,
): TransferCommand {
  const covered = sameSize(mapping.rect, target) && aspects.length === target.format.aspects.length;
  const common = uses([source], [target], Number(covered));
  return { kind: "transfer", ...common, aspects, mapping, linear, carry: false, history: undefined };
}

/** Takes a renderbuffer's contents from its old image into its new one. Neither may be empty. */
export function carryCommand(source: Image, target: Image): TransferCommand {
  const { format, usage } = target;
  const rescale = usage.onResize === "rescale" && !sameSize(source, target);
  const mapping = rescale
    ? stretch(whole(source), whole(target), source)
    : translate(intersect(whole(source), whole(target)));
  const linear = rescale && format.isColor && !format.isInteger;
  return { ...transferCommand(source, target, mapping, format.aspects, linear), carry: true };
}

/** Whether WebGPU can do this transfer as a resolve, given textures of one size. */
export function isPlainResolve(
  { reads: [source], writes: [target], mapping: { rect, x, y } }: TransferCommand,
): boolean {
  return source.samples > 1 && target.samples === 1 && source.format.resolvable && storesAlike(source, target) &&
    sameSize(source, target) && sameSize(rect, target) && x.step === x.unit && y.step === y.unit;
}

/** Whether the bytes of `source` mean the same in `target`. */
export function storesAlike(source: Image, target: Image): boolean {
  return source.format.gpu === target.format.gpu && source.format.hiddenAlpha === target.format.hiddenAlpha;
}

/** A command as messages call it. */
export function commandName(command: Command): string {
  if (command.kind === "pass") {
    return command.label ? `pass "${command.label}"` : `the pass into ${command.target.name}`;
  }
  if (command.kind === "encode" && command.label) return `encode "${command.label}"`;
  const [image] = [...command.writes, ...command.reads];
  return `the ${command.kind}${image ? ` of ${imageName(image)}` : ""}`;
}

/** Whether a command runs code of the user's. */
export function hasCallback(command: Command): boolean {
  return command.kind === "encode" || (command.kind === "pass" && command.draw !== undefined);
}
