import type { Aspect, FormatInfo, FormatName } from "./formats.ts";
import type { Dimensions } from "./geometry.ts";
import { decodeHalves, encodeHalves, fromSmallFloat, toSmallFloat } from "./small_floats.ts";

/** The arrays that pixels come in. */
export type PixelArray = Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array;

/** What a read gives: the top row first, without padding, in RGBA order. */
export interface Pixels extends Dimensions {
  /** Values for each pixel. Three-channel formats read as four, with alpha at one. */
  readonly channels: 1 | 2 | 4;
  /** `width × height × channels` values, of a type that depends on the format. */
  readonly data: PixelArray;
  /** The format of the renderbuffer that was read. */
  readonly format: FormatName;
  /** The plane of it that was read. */
  readonly aspect: Aspect;
}

type PixelArrayType = { new (length: number): PixelArray; readonly name: string };

/** The array type that a colour format is read into and written from. */
export function arrayTypeOf({ type, bits }: FormatInfo): PixelArrayType {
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

/** Between RGBA and the stored bytes, in either direction. */
function fixChannels(format: FormatInfo, bytes: Uint8Array): void {
  if (format.hiddenAlpha) { for (let i = 3; i < bytes.length; i += 4) bytes[i] = 255; }
  for (let i = 0; format.bgra && i < bytes.length; i += 4) {
    const blue = bytes[i];
    bytes[i] = bytes[i + 2];
    bytes[i + 2] = blue;
  }
}

/** Unpacks one stored row into `data`, at pixel `first`. */
export function decodeRow(format: FormatInfo, row: Uint8Array, data: PixelArray, first: number): void {
  const at = first * format.channels;
  if (isHalf(format)) {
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
    const bytes = new Uint8Array(data.buffer, first * format.bytes, row.length);
    bytes.set(row);
    fixChannels(format, bytes);
  }
}

/** Packs `data` as the format stores it, with rows {@linkcode rowPitch} apart. */
export function encodeRows(format: FormatInfo, size: Dimensions, data: PixelArray): Uint8Array<ArrayBuffer> {
  const pitch = rowPitch(format, size.width);
  const stored = new Uint8Array(pitch * size.height);
  const rowLength = size.width * format.channels;
  for (let y = 0; y < size.height; y++) {
    const values = data.subarray(y * rowLength, (y + 1) * rowLength);
    if (isHalf(format)) {
      encodeHalves(values as Float32Array, new Uint16Array(stored.buffer, y * pitch, rowLength));
    } else if (isPacked(format)) {
      const words = new Uint32Array(stored.buffer, y * pitch, size.width);
      for (let i = rowLength - 1; i >= 0; i--) {
        const bits = format.bits[i % 4];
        if (!bits) continue;
        const code = format.type === "float" ? toSmallFloat(values[i], bits - 5) : values[i];
        words[i >> 2] = words[i >> 2] << bits | code;
      }
    } else {
      const row = stored.subarray(y * pitch, y * pitch + values.byteLength);
      row.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
      fixChannels(format, row);
    }
  }
  return stored;
}
