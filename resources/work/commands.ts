import type { RenderError } from "../api/errors.ts";
import type { DrawCallback } from "../api/frame.ts";
import type { PassQueries, PresentOptions } from "../api/options.ts";
import type { Aspect, ClearValue, FormatInfo, FormatName } from "../pixels/formats.ts";
import type { Dimensions, Mapping, Rect } from "../pixels/geometry.ts";
import type { PixelArray, Pixels } from "../pixels/pixels.ts";
import { deferred } from "../platform/runtime.ts";
import type { History, Image, Slice, View } from "../state/image.ts";
import type { Owned } from "../state/ownership.ts";
import type { OutputStep } from "../wgsl/output.ts";
import type { Destination } from "./destination.ts";
import type { UploadRoute } from "./uploads.ts";

/** The images of a complete framebuffer at one moment. */
export interface Target extends Dimensions {
  /** The colour views in order, without gaps, and then the depth or stencil view. */
  readonly views: readonly View[];
  /** The slice of each of those. */
  readonly slices: readonly Slice[];
  /** The colour points in order, with gaps. */
  readonly color: readonly (View | null)[];
  readonly depth: View | null;
  readonly stencil: View | null;
  /** Whether every image has the size of the render area. */
  readonly uniform: boolean;
  readonly label: string;
  /** The framebuffer, as messages call it. */
  readonly name: string;
}

/** What the allocation system has decided about a command. */
export interface CommandPlan extends Owned<"allocation"> {
  /** Those of its `writes` that nothing looks at again. */
  readonly discards: readonly Slice[];
  /** Nothing looks at the first of `reads` again. */
  readonly discardsSource: boolean;
  /** The images that need no storage after it. */
  readonly ends: readonly Image[] | undefined;
  /** For each of a pass's `writes`, the resolve that was folded into it. */
  readonly resolves: readonly (TransferCommand | undefined)[] | undefined;
  /** A scratch image through which the source goes, because a shader cannot bind that. */
  readonly via: Image | undefined;
  /** A transfer's target takes the source's texture, and nothing is copied. */
  readonly takesTexture: boolean;
  /** It is pure and nothing looks at its results, so it does not run. */
  readonly unused: boolean;
}

/** What every command declares, so that storage can be planned without knowing what it does. */
interface Uses extends Owned<"calls"> {
  /** Its name in messages and tools, or empty. */
  readonly label: string;
  readonly reads: readonly Slice[];
  readonly writes: readonly Slice[];
  /** Those of its `writes` that it replaces whole, so that their earlier contents do not matter. */
  readonly overwrites: readonly Slice[];
  /** Its place in the queue, or that of the command it follows. */
  readonly position: number;
  /** Commands that were queued later, and run right after it. */
  readonly followers: readonly Command[] | undefined;
  /** The bytes of exact storage that must exist while it runs. Counted only under a budget. */
  readonly demand: number;
  /** It changes nothing but its `writes`, and so need not run if nothing looks at them. */
  readonly pure: boolean;
  /** Why it does not run: it only cleared and was `"folded"` into a later pass, or is a write that is `"covered"`. */
  readonly omitted: "folded" | "covered" | undefined;
  readonly plan: CommandPlan;
}

/** What a pass does besides clearing. */
export interface Drawing {
  readonly draw: DrawCallback;
  /** What the callback may bind. */
  readonly bindings: readonly View[];
  /** The depth-stencil view is among those, and so is attached read-only and not written. */
  readonly readOnly: boolean;
  readonly queries: PassQueries | undefined;
  /** The callback is an effect's, which stores nothing and samples only through its own functions. */
  readonly isEffect: boolean;
}

/** A render pass. */
export interface PassCommand extends Uses {
  readonly kind: "pass";
  readonly target: Target;
  /** One for each of `writes`. */
  readonly clears: readonly (ClearValue | undefined)[];
  readonly drawing: Drawing | undefined;
}

/** Compute or copy work of the user's own. */
export interface EncodeCommand extends Uses, Dimensions {
  readonly kind: "encode";
  /** What its callback may bind. */
  readonly bindings: readonly View[];
  /** Those of them that it writes. */
  readonly written: readonly View[];
  /** Those that its callback may attach to one pass, in sets of one extent. */
  readonly attachable: readonly (readonly View[])[];
  /** Its callback records `"commands"` or the `"dispatches"` of a pass, or `"nothing"`, since it submits by itself. */
  readonly records: "commands" | "dispatches" | "nothing";
  readonly run: (encoder: never, frame: never) => unknown;
  readonly timestampWrites?: GPUComputePassTimestampWrites;
}

/** How a transfer or a present gets a pixel from those that it falls between, or covers. */
export type Filter = "nearest" | "linear" | "area" | "lanczos" | "min" | "max";

/** Moves pixels from one view to another: a copy, a resolve or a blit. */
export interface TransferCommand extends Uses {
  readonly kind: "transfer";
  readonly source: View;
  readonly target: View;
  /** The planes involved. If only one side has colour, that colour stands for the depth or stencil of the other. */
  readonly aspects: readonly Aspect[];
  readonly mapping: Mapping;
  readonly filter: Filter;
  /** What is done to colour before the steps that the target's format needs. */
  readonly steps: readonly OutputStep[];
  /** The source's colour is multiplied by its alpha as it is read. */
  readonly premultiplies: boolean;
  readonly dither: boolean;
  /** How its colour is blended with the target's, as the device takes that. */
  readonly blend?: GPUBlendState;
  /** The only part of the source that a filter may look at. */
  readonly bounds?: Rect;
  /** For a plain copy of a range: how many layers it takes, from those of its views on. */
  readonly layers?: number;
  /** It sets aside what an effect's target holds, for that effect to sample. */
  readonly setsAside?: boolean;
  /** The write whose pixels it takes from a scratch image to their target. */
  readonly write: Write | undefined;
  /** It keeps contents across a change of storage, so it must survive a dropped frame. */
  readonly migrates: boolean;
  /** For a migration within a capacity: the target takes over the source's texture, and only what it gains is cleaned. */
  readonly inPlace?: boolean;
  /** For a migration: how much of the first level comes along. */
  readonly kept?: Dimensions;
  /** The source holds only these clear values, so clearing the target again does as well, and is exact. */
  readonly clearedTo?: ClearValue;
  /** The history that it advances. */
  readonly history: History | undefined;
}

/** A scissored or write-masked clear. */
export interface FillCommand extends Uses {
  readonly kind: "fill";
  readonly target: View;
  readonly rect: Rect;
  readonly value: ClearValue;
  /** The colour channels, or the stencil bits, that are written. */
  readonly mask: number;
}

/** The bytes of an upload. The gpu system lets go of them once they are on the device. */
export interface Payload extends Owned<"gpu"> {
  readonly bytes: Uint8Array<ArrayBuffer> | undefined;
}

/** What a `write` was given: pixels, or something that `copyExternalImageToTexture` takes, from one of its rows on. */
export type UploadSource =
  | { readonly size: Dimensions; readonly data: PixelArray; readonly channels: number }
  | { readonly size: Dimensions; readonly webImage: unknown; readonly firstRow: number };

/** What one call of `write` puts into one slice. */
export interface Write {
  readonly route: UploadRoute;
  readonly slice: Slice;
  readonly aspect: Aspect;
  readonly rect: Rect;
  /** What waits in memory for the commit. */
  readonly bytes: number;
  readonly commands: Command[];
}

/** Copies rows of bytes into a view. */
export interface UploadCommand extends Uses {
  readonly kind: "upload";
  readonly target: View;
  readonly rect: Rect;
  readonly payload: Payload;
  readonly write: Write;
}

/** The promise of a read. */
export interface Pending<Result> {
  readonly isRejected: () => boolean;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: RenderError) => void;
}

/** A promise, and what a read needs to settle it. */
export function pending<Result>(): [Promise<Result>, Pending<Result>] {
  const { promise, resolve, reject: fail } = deferred<Result>();
  let rejected = false;
  const reject = (error: RenderError): void => {
    rejected = true;
    fail(error);
  };
  return [promise, { isRejected: () => rejected, resolve, reject }];
}

/** A rectangle of one picture. */
export interface Piece {
  readonly view: View;
  readonly rect: Rect;
}

/** Copies pieces of one width, one below another, into staging buffers. */
export interface PixelsCommand extends Uses, Dimensions, Pending<Pixels> {
  readonly kind: "read";
  readonly pieces: readonly Piece[];
  /** What the user asked for. The pieces may be scratch copies of it, in the `carrier`. */
  readonly format: FormatName;
  readonly aspect: Aspect;
  readonly carrier: FormatInfo;
  /** The caller's array, if it gave one. */
  readonly into: Destination | undefined;
}

/** Copies bytes of a buffer of the user's into staging buffers. */
export interface BytesCommand extends Uses, Pending<ArrayBuffer> {
  readonly kind: "readBuffer";
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly size: number;
}

/** Brings something back to the CPU. */
export type ReadCommand = PixelsCommand | BytesCommand;

/** Draws a view over a canvas. */
export interface PresentCommand extends Uses {
  readonly kind: "present";
  readonly source: View;
  readonly context: GPUCanvasContext;
  readonly filter: Filter;
  /** The values are linear light, which a canvas without an sRGB format needs encoded. */
  readonly srgb: boolean;
  readonly dither: boolean;
  readonly fit: NonNullable<PresentOptions["fit"]>;
  /** The source is the canvas's own surface, which decides its size and settings. */
  readonly isSurface: boolean;
}

/** Copies bytes into a buffer of the user's. */
export interface BufferCommand extends Uses {
  readonly kind: "writeBuffer";
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly payload: Payload;
}

/** Work that waits for a commit. */
export type Command =
  | PassCommand
  | EncodeCommand
  | TransferCommand
  | FillCommand
  | UploadCommand
  | ReadCommand
  | PresentCommand
  | BufferCommand;

/** An empty list. */
export const NONE: readonly never[] = [];

function newCommandPlan(): CommandPlan {
  return {
    discards: NONE,
    discardsSource: false,
    ends: undefined,
    resolves: undefined,
    via: undefined,
    takesTexture: false,
    unused: false,
  };
}

/** Makes a command of the fields that its kind has of its own. V8 takes many times as long to spread the others in. */
export function withUses<const Fields extends Pick<Command, "kind">>(
  fields: Fields,
  reads: readonly Slice[],
  writes: readonly Slice[],
  overwritesAll: boolean = false,
): Fields & Uses {
  const command = fields as Fields & { -readonly [Key in keyof Uses]: Uses[Key] };
  command.label ??= "";
  command.reads = reads;
  command.writes = writes;
  command.overwrites = overwritesAll ? writes : NONE;
  command.position = -1;
  command.followers = undefined;
  command.demand = 0;
  command.pure = false;
  command.omitted = undefined;
  command.plan = newCommandPlan();
  return command;
}

/** All that binding these views reaches. */
export function slicesOf(views: readonly View[]): readonly Slice[] {
  return views.length === 0 ? NONE : views.length === 1 ? views[0].slices : views.flatMap(({ slices }) => slices);
}

/** Whether `value` sets every plane of a view. */
export function clearsAll({ format }: View, value: ClearValue | undefined): boolean {
  if (!value) return false;
  if (format.isColor) return value.color !== undefined;
  return (!format.depthBits || value.depth !== undefined) && (!format.stencilBits || value.stencil !== undefined);
}

/** The slices of a target that these clear values replace whole. */
export function clearedSlices({ views, slices }: Target, clears: PassCommand["clears"]): readonly Slice[] {
  let cleared = slices;
  for (let index = views.length - 1; index >= 0; index--) {
    if (!clearsAll(views[index], clears[index])) {
      cleared = cleared.length === 1 ? NONE : [...cleared.slice(0, index), ...cleared.slice(index + 1)];
    }
  }
  return cleared;
}

/** A pass into `target`. Frames have many of these, so it is built as one literal. */
export function passCommand(
  target: Target,
  label: string,
  clears: readonly (ClearValue | undefined)[],
  drawing?: Drawing,
): PassCommand {
  return {
    kind: "pass",
    reads: drawing ? slicesOf(drawing.bindings) : NONE,
    writes: drawing?.readOnly ? target.slices.slice(0, -1) : target.slices,
    overwrites: clearedSlices(target, clears),
    position: -1,
    followers: undefined,
    demand: 0,
    pure: false,
    plan: newCommandPlan(),
    target,
    label,
    clears,
    drawing,
    omitted: undefined,
  };
}

/** The images that commands use, once for each slice. */
export function imagesOf(commands: readonly Command[]): Image[] {
  return commands.flatMap(({ reads, writes }) => [...reads, ...writes]).map(({ image }) => image);
}
