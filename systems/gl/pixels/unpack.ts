// From the pixels in a program's array to those that `world.write` takes.
import { type Aspect, type FormatInfo, integerRange } from "../../../resources/pixels/formats.ts";
import { areaOf, type Dimensions } from "../../../resources/pixels/geometry.ts";
import { arrayTypeOf, type PixelArray } from "../../../resources/pixels/pixels.ts";
import { decodeHalves, fromSmallFloat } from "../../../resources/pixels/small_floats.ts";
import { clamp } from "../base/arguments.ts";
import type { PixelLayout } from "./pixel_store.ts";

/** One layer of an upload, and WebGL's two changes to it. */
export interface Upload extends Dimensions {
  readonly layout: PixelLayout;
  readonly layer: number;
  readonly flip: boolean;
  readonly premultiply: boolean;
}

/** The bits of a small float's exponent. */
const EXPONENT_BITS = 5;

/** Gives one channel of the pixel that starts at an element. `whole` leaves integers as they are. */
function channelReader({ array, type }: PixelLayout, channel: number, whole: boolean): (at: number) => number {
  const { packed, reversed, float, signed, planar } = type;
  if (packed) {
    const shift = (reversed ? packed.slice(0, channel) : packed.slice(channel + 1)).reduce(
      (sum, bits) => sum + bits,
      0,
    );
    const max = 2 ** packed[channel] - 1;
    if (float) return (at) => fromSmallFloat(array[at] >>> shift & max, packed[channel] - EXPONENT_BITS);
    return whole ? (at) => array[at] >>> shift & max : (at) => (array[at] >>> shift & max) / max;
  }
  if (planar) {
    const depths = new Float32Array(array.buffer, array.byteOffset, array.length);
    return channel === 0 ? (at) => depths[at] : (at) => array[at + 1] & 0xff;
  }
  if (whole || float) return (at) => array[at + channel];
  const max = 2 ** (8 * array.BYTES_PER_ELEMENT - Number(signed ?? false)) - 1;
  return (at) => Math.max(-1, array[at + channel] / max);
}

/** Widens the half floats of one layer, so that they read like other floats. */
function withoutHalves({ layout, layer, width, height }: Upload): PixelLayout {
  const { array, type, perRow, perPixel } = layout;
  const start = layout.start + layer * layout.perImage;
  if (!type.float || !(array instanceof Uint16Array)) return { ...layout, start };
  const floats = new Float32Array((height - 1) * perRow + width * perPixel);
  decodeHalves(array.subarray(start, start + floats.length), floats, 0);
  return { ...layout, array: floats, start: 0 };
}

/** Turns a value into what one channel of a plane stores. */
function channelWriter(format: FormatInfo, aspect: Aspect, channel: number): (value: number) => number {
  if (aspect !== "color") return aspect === "depth" ? (value) => clamp(value, 0, 1) : (value) => value;
  if (format.type === "float") return (value) => value;
  const [min, max] = integerRange(format, channel);
  return format.isInteger ? (value) => clamp(value, min, max) : (value) => Math.round(clamp(value, 0, 1) * max);
}

/** One plane of an upload, which has at least one pixel. */
export function unpack(upload: Upload, format: FormatInfo, aspect: Aspect): PixelArray {
  const { width, height, flip } = upload;
  const layout = withoutHalves(upload);
  const { array, type, start, perPixel, perRow } = layout;
  const isColor = aspect === "color";
  const Stored = isColor ? arrayTypeOf(format) : aspect === "depth" ? Float32Array : Uint8Array;
  const channels = isColor ? format.channels : 1;
  const rowLength = width * channels;
  const rowAt = (y: number): number => start + (flip ? height - 1 - y : y) * perRow;
  const premultiply = upload.premultiply && isColor && !format.isInteger && layout.channels === 4;

  const isAsStored = isColor && array instanceof Stored && !type.packed && layout.channels === channels &&
    format.bits[0] !== 10 && !premultiply;
  if (isAsStored && perRow === rowLength && !flip) return array.subarray(start, start + rowLength * height);
  const stored = new Stored(areaOf(upload) * channels);
  if (isAsStored) {
    for (let y = 0; y < height; y++) stored.set(array.subarray(rowAt(y), rowAt(y) + rowLength), y * rowLength);
    return stored;
  }

  const alpha = premultiply ? channelReader(layout, 3, false) : undefined;
  for (let channel = 0; channel < channels; channel++) {
    const source = aspect === "stencil" ? layout.channels - 1 : channel;
    const read = source < layout.channels
      ? channelReader(layout, source, format.isInteger || aspect === "stencil")
      : () => Number(channel === 3);
    const write = channelWriter(format, aspect, channel);
    const factor = channel < 3 ? alpha : undefined;
    for (let y = 0, to = channel; y < height; y++) {
      for (let x = 0, at = rowAt(y); x < width; x++, at += perPixel, to += channels) {
        stored[to] = write(factor ? read(at) * factor(at) : read(at));
      }
    }
  }
  return stored;
}
