// Turns a filter between two views into transfers, at a cost that follows the pixels read and written.
import { refuse } from "../api/errors.ts";
import type { MipmapOptions } from "../api/options.ts";
import { type Aspect, formatInfo } from "../pixels/formats.ts";
import {
  areaOf,
  intersect,
  type Mapping,
  reachOf,
  type Rect,
  relativeTo,
  texelsPerPixel,
  translate,
  whole,
} from "../pixels/geometry.ts";
import type { Threshold } from "../platform/tuning.ts";
import { imageName, scratchImage, type View } from "../state/image.ts";
import { scalarFor, valuesOf } from "../wgsl/source.ts";
import { type Filter, NONE, type TransferCommand } from "./commands.ts";
import { radiusOf, transferCommand } from "./transfers.ts";

/** How the pixels of a blit or of a mipmap are found. */
export interface Resampling {
  readonly aspects: readonly Aspect[];
  readonly filter: Filter;
  readonly alpha?: MipmapOptions["alpha"];
  readonly dither?: boolean;
  readonly blend?: GPUBlendState;
  /** The only part of the source that may be looked at. */
  readonly bounds?: Rect;
  /** The most bytes that an image in between may take. */
  readonly room: number;
}

/** A shader that weighs more texels than this for one pixel could run for too long. */
const MAX_TEXELS: Threshold = 4096;

/** One pass may read this many texels for each pixel of both rectangles. It reads more if one axis shrinks and one grows. */
const MAX_READS_PER_PIXEL: Threshold = 4;

/** A larger image in between is done in strips, which share one texture. */
const MAX_BETWEEN_BYTES: Threshold = 16 * 2 ** 20;

const BETWEEN_FORMATS = { f32: "rgba32float", u32: "rgba32uint", i32: "rgba32sint" } as const;

/** Whether a filter picks among values, and so needs no arithmetic. */
export function picks(filter: Filter): boolean {
  return filter === "nearest" || filter === "min" || filter === "max";
}

/** Refuses a filter that a source's format cannot have. */
export function checkResampling(
  action: string,
  source: View,
  { filter, alpha }: Omit<Resampling, "room" | "aspects">,
): void {
  const { isColor, isInteger, name } = source.format;
  if (!picks(filter) && (isInteger || !isColor)) {
    const rule = `only normalised and float colour can be averaged, and ${
      imageName(source)
    } is ${name}, which needs the "nearest" filter of a blit, or "min" or "max"`;
    refuse("INVALID_OPERATION", action, rule);
  }
  if (alpha === "straight" && (filter === "min" || filter === "max")) {
    refuse("INVALID_OPERATION", action, `"${filter}" takes each channel by itself, so alpha cannot be "straight"`);
  }
}

function takesTwoPasses(mapping: Mapping, source: View, filter: Filter): boolean {
  const { rect, x, y } = mapping;
  if (filter === "nearest" || filter === "linear" || texelsPerPixel(x) === 1 || texelsPerPixel(y) === 1) return false;
  if (filter === "lanczos") return true;
  if (Math.ceil(texelsPerPixel(x)) * Math.ceil(texelsPerPixel(y)) <= MAX_READS_PER_PIXEL) return false;
  const reached = reachOf(mapping, source, radiusOf(filter));
  const texels = Math.min(reached.width, Math.ceil(texelsPerPixel(x))) *
    Math.min(reached.height, Math.ceil(texelsPerPixel(y)));
  return texels > MAX_TEXELS ||
    texels * areaOf(rect) > MAX_READS_PER_PIXEL * (areaOf(rect) + areaOf(reached));
}

/** Pairs of transfers that filter one axis and then the other, in the order that leaves less in between. */
function inTwoPasses(
  source: View,
  target: View,
  mapping: Mapping,
  aspect: Aspect,
  how: Resampling,
): TransferCommand[][] {
  const { rect } = mapping;
  const reached = intersect(reachOf(mapping, source, radiusOf(how.filter)), how.bounds ?? whole(source));
  const format = formatInfo(BETWEEN_FORMATS[scalarFor(valuesOf(source.format, aspect))]);
  const [axis, side, across] = rect.width * reached.height <= reached.width * rect.height
    ? ["x", "width", "height"] as const
    : ["y", "height", "width"] as const;
  const widest = Math.max(1, Math.floor(Math.min(how.room, MAX_BETWEEN_BYTES) / format.bytes / reached[across]));
  const stripLength = Math.ceil(rect[side] / Math.ceil(rect[side] / widest));
  const pairs = [];
  for (let done = 0; done < rect[side]; done += stripLength) {
    const strip = { ...rect, [axis]: rect[axis] + done, [side]: Math.min(stripLength, rect[side] - done) };
    const between = scratchImage(format, { ...reached, [side]: stripLength });
    const along = { ...mapping[axis], start: mapping[axis].start + mapping[axis].step * done };
    const first = { ...translate({ ...reached, [side]: strip[side] }), [axis]: along, z: mapping.z };
    const second = { ...relativeTo(mapping, reached), rect: strip, [axis]: translate(whole(between))[axis] };
    pairs.push([
      transferCommand(source, between, first, [aspect], how.filter),
      transferCommand(between, target, second, [aspect], how.filter),
    ]);
  }
  return pairs;
}

/** The transfers that resample a source into a target. */
export function resamplingCommands(source: View, target: View, mapping: Mapping, how: Resampling): TransferCommand[] {
  const { aspects, filter, dither = false, blend, bounds } = how;
  const chains = takesTwoPasses(mapping, source, filter)
    ? aspects.flatMap((aspect) => inTwoPasses(source, target, mapping, aspect, how))
    : [[transferCommand(source, target, mapping, aspects, filter)]];
  const isScaled = texelsPerPixel(mapping.x) !== 1 || texelsPerPixel(mapping.y) !== 1 || mapping.z !== undefined;
  const mixes = (filter !== "nearest" && isScaled) || source.samples > target.samples;
  const isWeighted = how.alpha === "straight" && mixes && source.format.bits[3] > 0 && !source.format.isInteger;
  for (const chain of isWeighted || dither ? chains : NONE) {
    chain[0] = { ...chain[0], premultiplies: isWeighted, dither };
    chain[chain.length - 1] = { ...chain[chain.length - 1], steps: isWeighted ? ["straighten"] : NONE, dither };
  }
  for (const chain of blend || bounds ? chains : NONE) {
    chain[0] = { ...chain[0], bounds };
    if (blend) chain[chain.length - 1] = { ...chain[chain.length - 1], blend, overwrites: NONE };
  }
  return chains.length === 1 ? chains[0] : chains.flat();
}
