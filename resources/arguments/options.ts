// Each kind of options of the world's calls. What depends on the world's state is left to the call.
import type { AttachmentsInput, RelativeSize } from "../api/components.ts";
import { MAX_COLOR_ATTACHMENTS } from "../api/limits.ts";
import type { TraceOptions } from "../api/stats.ts";
import { ALL_BITS, FLOAT32_MAX } from "../pixels/formats.ts";
import type { Dimensions, Rect } from "../pixels/geometry.ts";
import { sizeOfPicture } from "../pixels/pictures.ts";
import { BLENDS } from "./descriptors.ts";
import { BOOLEAN, fields, integer, LATER, list, matching, number, oneOf, or, type Rule, STRING } from "./rules.ts";

import type * as Options from "../api/options.ts";

function orAll(least: number): Rule {
  return matching(`a whole number from ${least} on, or "all"`, (value) => value === "all" || !integer(least)(value));
}

const WHOLE = integer();
const CORNER = integer(-(2 ** 31), 2 ** 31 - 1);
const SIDE = integer(0, 2 ** 32);
const HANDLES = list(LATER);
const ASPECT = oneOf("color", "depth", "stencil");

/** It may reach outside its image, as far as two 32-bit corners can. */
export const RECT: Rule = fields<Rect>(
  { x: CORNER, y: CORNER, width: SIDE, height: SIDE },
  "x",
  "y",
  "width",
  "height",
);

/** A width and a height. */
export const DIMENSIONS: Rule = fields<Dimensions>({ width: number(0), height: number(0) }, "width", "height");

const SCALE: Rule = (value) => number(0)(value) ?? matching("above 0", Boolean)(value);
const RELATIVE = fields<RelativeSize>({ scale: SCALE, scaleY: SCALE, round: oneOf("down", "up"), of: LATER }, "scale");

/** Whether a size, or what was given as one, is relative. */
export function isRelative(size: unknown): size is RelativeSize {
  return typeof size === "object" && size !== null && ("scale" in size || "of" in size);
}

/** A size in pixels, or a relative one. */
export const SIZE: Rule = (size) => isRelative(size) ? RELATIVE(size) : DIMENSIONS(sizeOfPicture(size) ?? size);

/** The channels of a colour, or what was given as one. */
export function channelsIn(color: Options.AnyColor): Options.Color {
  return typeof color === "object" && color !== null && "r" in color ? [color.r, color.g, color.b, color.a] : color;
}

const CHANNEL = number(-FLOAT32_MAX, FLOAT32_MAX);
const NO_COLOR = matching("four numbers", () => false);
const COLOR: Rule = (value) => {
  const color = channelsIn(value as Options.AnyColor);
  if (typeof color !== "object" || color?.length !== 4) return NO_COLOR(value);
  return CHANNEL(color[0]) ?? CHANNEL(color[1]) ?? CHANNEL(color[2]) ?? CHANNEL(color[3]);
};

/** Whether there is a clear colour for each attachment. */
export function isColorList(color: unknown): color is readonly (Options.AnyColor | null)[] {
  return Array.isArray(color) && typeof color[0] === "object";
}

const COLOR_LIST = list(or(COLOR, null, undefined));
const CLEAN = { color: COLOR, depth: number(0, 1), stencil: integer(0, ALL_BITS) };
const CLEAR = { ...CLEAN, color: (color: unknown) => (isColorList(color) ? COLOR_LIST : COLOR)(color) };

/** Of `World.create`. */
export const WORLD: Rule = fields<Options.WorldOptions>({
  device: LATER,
  width: number(0),
  height: number(0),
  budget: or(number(0), Infinity),
  powerPreference: oneOf("low-power", "high-performance"),
  requiredFeatures: matching(
    "a list of names",
    (names) => typeof names === "object" && Symbol.iterator in Object(names) && !ArrayBuffer.isView(names),
  ),
  timing: BOOLEAN,
  strict: BOOLEAN,
  // A timer takes a longer delay for none.
  trimAfter: number(0, 2 ** 31 - 1),
});

/** Of `world.job`, `world.writeBuffer` and `world.readBuffer`. */
export const LABELLED: Rule = fields<Options.WorkOptions>({ label: STRING });

/** Of `world.spawn`. */
export const SPAWN: Rule = fields<Options.SpawnOptions>({ owner: LATER });

const STORAGE = { format: LATER, size: SIZE, samples: WHOLE };

/** Of `world.reconfigure`. */
export const CHANGES: Rule = fields<Options.StorageOptions>(STORAGE);

/** Of `world.renderbuffer`. */
export const RENDERBUFFER: Rule = fields<Options.RenderbufferOptions>({
  ...STORAGE,
  capacity: SIZE,
  sampled: oneOf(false, true, "padded"),
  storage: BOOLEAN,
  lifetime: oneOf("persistent", "transient", "history"),
  onResize: oneOf("clear", "keep", "rescale"),
  label: STRING,
  levels: orAll(1),
  layers: integer(1),
  cube: BOOLEAN,
  volume: BOOLEAN,
  viewFormats: list(LATER),
  clean: fields<Options.CleanValues>(CLEAN),
  owner: LATER,
});

/** Of `world.surface`. */
export const SURFACE: Rule = fields<Options.SurfaceOptions>({
  size: SIZE,
  format: LATER,
  srgb: BOOLEAN,
  alphaMode: oneOf("opaque", "premultiplied"),
  label: STRING,
  owner: LATER,
});

/** Of `world.importTexture`. */
export const IMPORT: Rule = fields<Options.ImportOptions>({
  label: STRING,
  cube: BOOLEAN,
  levels: oneOf("all"),
  viewFormats: list(LATER),
  owner: LATER,
});

/** Of `world.part`. */
export const PART: Rule = fields<Options.RangeOptions>({
  level: orAll(0),
  layer: orAll(0),
  format: LATER,
  dimension: oneOf("2d-array"),
});

const POINTS = { color: list(LATER, MAX_COLOR_ATTACHMENTS), depth: LATER, stencil: LATER, depthStencil: LATER };

/** Of the component `Attachments`. */
export const ATTACHMENTS: Rule = fields<AttachmentsInput>(POINTS);

/** Of `world.framebuffer`. */
export const FRAMEBUFFER: Rule = fields<Options.FramebufferOptions>({ ...POINTS, label: STRING, owner: LATER });

function querySet(type: GPUQueryType): Rule {
  return matching(`a query set of type "${type}"`, (set) => (set as GPUQuerySet)?.type === type);
}

const QUERIES = { querySet: querySet("timestamp"), beginningOfPassWriteIndex: WHOLE, endOfPassWriteIndex: WHOLE };
const TIMESTAMP_WRITES = fields<GPURenderPassTimestampWrites>(QUERIES, "querySet");

/** Of `world.pass`. */
export const PASS: Rule = fields<Options.PassOptions>({
  clear: fields<Options.ClearValues>(CLEAR),
  reads: HANDLES,
  resolve: HANDLES,
  label: STRING,
  pure: BOOLEAN,
  timestampWrites: TIMESTAMP_WRITES,
  occlusionQuerySet: querySet("occlusion"),
  maxDrawCount: integer(0, Number.MAX_SAFE_INTEGER),
});

const USES = { reads: HANDLES, writes: HANDLES, label: STRING };

/** Of `world.encode` and `world.external`. */
export const WORK: Rule = fields<Options.EncodeOptions>(USES);

/** Of `world.compute`. */
export const COMPUTE: Rule = fields<Options.ComputeOptions>({ ...USES, timestampWrites: TIMESTAMP_WRITES });

/** Of `world.clear`. */
export const MASKED_CLEAR: Rule = fields<Options.ClearOptions>({
  ...CLEAR,
  scissor: RECT,
  colorMask: matching("four booleans", (mask) => !list(BOOLEAN)(mask) && (mask as boolean[]).length === 4),
  stencilMask: CLEAN.stencil,
  label: STRING,
});

const COLOR_POINT = integer(0, MAX_COLOR_ATTACHMENTS - 1);

const FIT = oneOf("fill", "contain", "cover", "integer");
const MIPMAP_FILTERS = ["area", "lanczos", "min", "max"];
const ALPHA = oneOf("premultiplied", "straight");

/** Of `world.generateMipmaps`. */
export const MIPMAPS: Rule = fields<Options.MipmapOptions>({
  filter: oneOf(...MIPMAP_FILTERS),
  alpha: ALPHA,
  label: STRING,
});

/** Of `world.blit`. */
export const BLIT: Rule = fields<Options.BlitOptions>({
  from: RECT,
  to: RECT,
  flipX: BOOLEAN,
  flipY: BOOLEAN,
  filter: oneOf("nearest", "linear", ...MIPMAP_FILTERS),
  alpha: ALPHA,
  dither: BOOLEAN,
  aspects: list(ASPECT),
  readBuffer: COLOR_POINT,
  drawBuffers: list(COLOR_POINT),
  scissor: RECT,
  fit: FIT,
  clamp: oneOf("image", "from"),
  blend: BLENDS,
  label: STRING,
});

const REGION = { x: WHOLE, y: WHOLE, width: WHOLE, height: WHOLE, aspect: ASPECT, level: WHOLE, layer: WHOLE };

/** Of `world.write`. */
export const WRITE: Rule = fields<Options.WriteOptions>({ ...REGION, label: STRING });

/** Of `world.read` and `world.capture`. */
export const READ: Rule = fields<Options.ReadOptions>({ ...REGION, into: LATER, label: STRING });

/** Of `world.trace`. */
export const TRACE: Rule = fields<TraceOptions>({ full: BOOLEAN });

/** Of `world.present`. */
export const PRESENT: Rule = fields<Options.PresentOptions>({
  filter: oneOf("nearest", "linear"),
  srgb: BOOLEAN,
  dither: BOOLEAN,
  fit: FIT,
  label: STRING,
});
