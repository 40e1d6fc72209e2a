import type { MadeAs } from "../api/entity.ts";
import type { Threshold } from "../platform/tuning.ts";
import type { Aspect, FormatInfo, FormatName } from "./formats.ts";
import type { Dimensions } from "./geometry.ts";
import { decodeHalves, encodeHalves, fromSmallFloat, toSmallFloat } from "./small_floats.ts";

/** The arrays that pixels come in. */
export type PixelArray = Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array;

/** What a read gives: the top row first, without padding, in RGBA order. */
export interface Pixels<Data = PixelArray> extends Dimensions {
  /** Values for each pixel. Three-channel formats read as four, with alpha at one. */
  readonly channels: 1 | 2 | 4;
  /** `width × height × channels` values, of a type that depends on the format. */
  readonly data: Data;
  /** The format of the renderbuffer that was read. */
  readonly format: FormatName;
  /** The plane of it that was read. */
  readonly aspect: Aspect;
}

/** The array that a read of this format and plane gives. It is any of them unless the format is one literal name. */
export type ArrayOf<Name extends FormatName, Plane extends Aspect | undefined = undefined> = FormatName extends Name
  ? PixelArray
  : Name extends `${"DEPTH" | "depth"}${string}`
    ? Plane extends "stencil" ? Uint8Array<ArrayBuffer> : Float32Array<ArrayBuffer>
  : Name extends `${string}${"F" | "float"}` ? Float32Array<ArrayBuffer>
  : Name extends `${string}32${"UI" | "uint"}` ? Uint32Array<ArrayBuffer>
  : Name extends `${string}32${"I" | "sint"}` ? Int32Array<ArrayBuffer>
  : Name extends `${string}16${"I" | "sint" | "snorm"}` ? Int16Array<ArrayBuffer>
  : Name extends `${string}${"16" | "10"}${string}` ? Uint16Array<ArrayBuffer>
  : Name extends `${string}8${"I" | "sint" | "snorm"}` ? Int8Array<ArrayBuffer>
  : Uint8Array<ArrayBuffer>;

/** Carries a type in a way that the compiler neither resolves early nor compares. */
export type Sealed<Data> = [Data] extends [never] ? MadeAs<Data> : MadeAs<Data>;

/** Pixels with a known array type. Reads of all formats can still be assigned to one another. */
export interface PixelsOf<Data> extends Pixels<Sealed<Data> extends MadeAs<infer Known> ? Known : never> {}

type PixelArrayType = { new (lengthOrBuffer: number | ArrayBuffer): PixelArray; readonly name: string };

/** The array type that a colour format is read into and written from. */
export function arrayTypeOf(format: FormatInfo): PixelArrayType {
  return constructorOf(format) as PixelArrayType;
}

function constructorOf({ type, bits }: FormatInfo): unknown {
  if (type === "float") return Float32Array;
  const signed = type === "sint" || type === "snorm";
  if (bits[0] === 8) return signed ? Int8Array : Uint8Array;
  if (bits[0] <= 16) return signed ? Int16Array : Uint16Array;
  return signed ? Int32Array : Uint32Array;
}

/** Rows of a copy between a buffer and a texture start at multiples of 256 bytes. */
export function rowPitch(format: FormatInfo, width: number): number {
  return Math.ceil(width * format.bytes / 256) * 256;
}

const isPacked = (format: FormatInfo): boolean => format.bits[0] % 8 !== 0;
const isHalf = (format: FormatInfo): boolean => format.type === "float" && format.bits[0] === 16;

/** Whether an array holds half floats as they are stored. */
export function isHalfArray(data: unknown): boolean {
  return typeof Float16Array === "function" && data instanceof Float16Array;
}

/** Whether an array can take or give the pixels of a colour format. */
export function fitsFormat(format: FormatInfo, data: unknown): data is PixelArray {
  const type = arrayTypeOf(format);
  return data instanceof type || (isHalf(format) && isHalfArray(data)) ||
    (type.name === "Uint8Array" && data instanceof Uint8ClampedArray);
}

/** A typed array as its own kind alone, on the same memory. A subclass may have changed what `slice` and `subarray` do. */
export function plainArray<Data extends ArrayBufferView & ArrayLike<number>>(data: Data): Data {
  const Plain = Reflect.get(globalThis, Reflect.get(data, Symbol.toStringTag) as string);
  return data.constructor === Plain || !data.length ? data : new Plain(data.buffer, data.byteOffset, data.length);
}

/** Whether the stored bytes are what a read gives. */
export function readsAsStored(format: FormatInfo): boolean {
  return !isHalf(format) && !isPacked(format) && !format.bgra && !format.hiddenAlpha;
}

/** Between RGBA and the stored bytes, in either direction. */
function fixChannels(format: FormatInfo, bytes: Uint8Array): void {
  if (format.hiddenAlpha) { for (let i = 3; i < bytes.length; i += 4) bytes[i] = 255; }
  for (let i = 0; format.bgra && i < bytes.length; i += 4) {
    const blue = bytes[i];
    bytes[i] = bytes[i + 2];
    bytes[i + 2] = blue;
  }
}

/** Unpacks stored pixels that follow one another into `data`, at pixel `first`. */
export function decodeRow(format: FormatInfo, row: Uint8Array, data: PixelArray, first: number): void {
  const at = first * format.channels;
  if (isHalf(format) && !isHalfArray(data)) {
    decodeHalves(new Uint16Array(row.buffer, row.byteOffset, row.length / 2), data as Float32Array, at);
  } else if (isPacked(format)) {
    new Uint32Array(row.buffer, row.byteOffset, row.length / 4).forEach((word, pixel) => {
      for (let channel = 0; channel < 4; channel++) {
        const bits = format.bits[channel];
        const code = word & ((1 << bits) - 1);
        data[at + pixel * 4 + channel] = !bits ? 1 : format.type === "float" ? fromSmallFloat(code, bits - 5) : code;
        word >>>= bits;
      }
    });
  } else {
    const bytes = new Uint8Array(data.buffer, data.byteOffset + first * format.bytes, row.length);
    bytes.set(row);
    fixChannels(format, bytes);
  }
}

/** Three channels as four, with alpha at one. */
function withAlpha(format: FormatInfo, values: PixelArray, into: PixelArray): PixelArray {
  const one = format.type === "unorm" || format.type === "snorm"
    ? 2 ** ((format.bits[3] || 8) - Number(format.type === "snorm")) - 1
    : 1;
  let to = 0;
  if (values.BYTES_PER_ELEMENT === 1) {
    // A word at a time, for all but the last pixel, whose word would reach beyond the bytes.
    const source = new DataView(values.buffer, values.byteOffset);
    const words = new Int32Array(into.buffer, into.byteOffset);
    const last = values.length / 3 - 1;
    for (let pixel = 0; pixel < last; pixel++) words[pixel] = source.getInt32(pixel * 3, true) & 0xffffff | one << 24;
    to = last * 4;
  }
  for (let from = to / 4 * 3; from < values.length; from += 3, to += 4) {
    into[to] = values[from];
    into[to + 1] = values[from + 1];
    into[to + 2] = values[from + 2];
    into[to + 3] = one;
  }
  return into;
}

/** Packs pixels that follow one another into `stored`, as the format stores them. */
function encodePixels(format: FormatInfo, values: PixelArray, channels: number, stored: Uint8Array): void {
  const { buffer, byteOffset } = stored;
  if (channels === 3 && values.BYTES_PER_ELEMENT === 1) {
    withAlpha(format, values, stored);
    return fixChannels(format, stored);
  }
  if (channels === 3) values = withAlpha(format, values, new (arrayTypeOf(format))(values.length / 3 * 4));
  if (isHalf(format) && !isHalfArray(values)) {
    encodeHalves(values as Float32Array, new Uint16Array(buffer, byteOffset, values.length));
  } else if (isPacked(format)) {
    const words = new Uint32Array(buffer, byteOffset, values.length / 4).fill(0);
    for (let i = values.length - 1; i >= 0; i--) {
      const bits = format.bits[i % 4];
      if (!bits) continue;
      const code = format.type === "float" ? toSmallFloat(values[i], bits - 5) : values[i];
      words[i >> 2] = words[i >> 2] << bits | code;
    }
  } else {
    stored.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    fixChannels(format, stored);
  }
}

/** Pixels that need packing go through an array of about this size, which stays in the cache. */
const PACKED_BAND_BYTES: Threshold = 2 ** 18;

/** Hands `take` the pixels as the format stores them, some rows at a time. The bytes are valid until it returns. */
export function inStoredBands(
  format: FormatInfo,
  { width, height }: Dimensions,
  data: PixelArray,
  channels: number,
  take: (bytes: Uint8Array, firstRow: number) => void,
): void {
  if (channels === format.channels && (readsAsStored(format) || isHalfArray(data))) {
    return take(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), 0);
  }
  const rows = Math.min(height, Math.ceil(PACKED_BAND_BYTES / width / format.bytes));
  const band = new Uint8Array(rows * width * format.bytes);
  for (let y = 0; y < height; y += rows) {
    const values = data.subarray(y * width * channels, (y + rows) * width * channels);
    const stored = band.subarray(0, values.length / channels * format.bytes);
    encodePixels(format, values, channels, stored);
    take(stored, y);
  }
}

/** Packs `data` as the format stores it, into rows as far apart as a copy from a buffer needs them. */
export function encodeRows(
  format: FormatInfo,
  size: Dimensions,
  data: PixelArray,
  channels: number,
): Uint8Array<ArrayBuffer> {
  const { width, height } = size;
  const [length, pitch] = [width * format.bytes, rowPitch(format, width)];
  const stored = new Uint8Array(pitch * height);
  inStoredBands(format, size, data, channels, (bytes, firstRow) => stored.set(bytes, firstRow * length));
  // From the last, so that no row is overwritten before it has moved.
  for (let y = height - 1; y > 0 && length < pitch; y--) stored.copyWithin(y * pitch, y * length, (y + 1) * length);
  return stored;
}
