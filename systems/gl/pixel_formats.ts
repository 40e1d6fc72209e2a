import type { FormatInfo, GLFormatName } from "../../resources/formats.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";

/** A `format` and a `type` of `readPixels`. */
export type Pair = readonly [format: number, type: number];

/** How a `type` is stored. A packed one has the bits of each channel, from red on. */
export interface PixelType {
  readonly array: { new (length: number): ArrayBufferView; readonly BYTES_PER_ELEMENT: number; readonly name: string };
  readonly packed?: readonly number[];
  /** Red is in the lowest bits. */
  readonly reversed?: boolean;
}

/** The channels of each `format`. */
export const PIXEL_FORMATS: ReadonlyMap<number, number> = new Map([
  [GL.RED, 1],
  [GL.RG, 2],
  [GL.RGB, 3],
  [GL.RGBA, 4],
  [GL.RED_INTEGER, 1],
  [GL.RG_INTEGER, 2],
  [GL.RGB_INTEGER, 3],
  [GL.RGBA_INTEGER, 4],
  [GL.ALPHA, 1],
  [GL.LUMINANCE, 1],
  [GL.LUMINANCE_ALPHA, 2],
]);

/** Every `type`. */
export const PIXEL_TYPES: ReadonlyMap<number, PixelType> = new Map<number, PixelType>([
  [GL.UNSIGNED_BYTE, { array: Uint8Array }],
  [GL.BYTE, { array: Int8Array }],
  [GL.UNSIGNED_SHORT, { array: Uint16Array }],
  [GL.SHORT, { array: Int16Array }],
  [GL.UNSIGNED_INT, { array: Uint32Array }],
  [GL.INT, { array: Int32Array }],
  [GL.FLOAT, { array: Float32Array }],
  [GL.HALF_FLOAT, { array: Uint16Array }],
  [GL.UNSIGNED_SHORT_5_6_5, { array: Uint16Array, packed: [5, 6, 5] }],
  [GL.UNSIGNED_SHORT_4_4_4_4, { array: Uint16Array, packed: [4, 4, 4, 4] }],
  [GL.UNSIGNED_SHORT_5_5_5_1, { array: Uint16Array, packed: [5, 5, 5, 1] }],
  [GL.UNSIGNED_INT_2_10_10_10_REV, { array: Uint32Array, packed: [10, 10, 10, 2], reversed: true }],
  [GL.UNSIGNED_INT_10F_11F_11F_REV, { array: Uint32Array }],
  [GL.UNSIGNED_INT_5_9_9_9_REV, { array: Uint32Array }],
]);

const PACKED_PAIRS: { [name in GLFormatName]?: Pair } = {
  RGB565: [GL.RGB, GL.UNSIGNED_SHORT_5_6_5],
  RGBA4: [GL.RGBA, GL.UNSIGNED_SHORT_4_4_4_4],
  RGB10_A2: [GL.RGBA, GL.UNSIGNED_INT_2_10_10_10_REV],
  RGB10_A2UI: [GL.RGBA_INTEGER, GL.UNSIGNED_INT_2_10_10_10_REV],
};

/** The pair that OpenGL ES 3.0 requires for a kind of format. */
export function requiredPair({ type }: FormatInfo): Pair {
  if (type === "uint" || type === "sint") return [GL.RGBA_INTEGER, type === "uint" ? GL.UNSIGNED_INT : GL.INT];
  return [GL.RGBA, type === "float" ? GL.FLOAT : GL.UNSIGNED_BYTE];
}

/** The second pair, which the implementation chooses: here the one closest to the format itself. */
export function implementationPair({ name, channels, isInteger, type, bits }: FormatInfo): Pair {
  const formats = isInteger
    ? { 1: GL.RED_INTEGER, 2: GL.RG_INTEGER, 4: GL.RGBA_INTEGER }
    : { 1: GL.RED, 2: GL.RG, 4: GL.RGBA };
  const types: Record<number, number> = type === "sint"
    ? { 8: GL.BYTE, 16: GL.SHORT, 32: GL.INT }
    : { 8: GL.UNSIGNED_BYTE, 16: GL.UNSIGNED_SHORT, 32: GL.UNSIGNED_INT };
  return PACKED_PAIRS[name as GLFormatName] ?? [formats[channels], type === "float" ? GL.FLOAT : types[bits[0]]];
}
