// The `format` and `type` of pixels in a program's arrays.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Aspect, FormatInfo } from "../../../resources/pixels/formats.ts";
import { type PixelArray, plainArray } from "../../../resources/pixels/pixels.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import { type EnumName, type EnumTable, lookUp, showEnum } from "../base/enums.ts";

/** A `format` and a `type`. */
export type Pair = readonly [format: number, type: number];

/** What a `format` has in each pixel. */
export interface PixelFormat {
  readonly channels: number;
  readonly integer?: boolean;
  /** Absent for colour. */
  readonly planes?: readonly Aspect[];
}

/** How a `type` is stored. */
export interface PixelType {
  readonly array: { new (length: number): PixelArray; readonly BYTES_PER_ELEMENT: number; readonly name: string };
  /** The bits of each channel, from the first on, if they share an element. */
  readonly packed?: readonly number[];
  /** The first channel is in the lowest bits. */
  readonly reversed?: boolean;
  readonly float?: boolean;
  readonly signed?: boolean;
  /** It holds depth and stencil. */
  readonly planar?: boolean;
}

/** Every `format`. */
export const PIXEL_FORMATS: EnumTable<PixelFormat> = {
  RED: { channels: 1 },
  RG: { channels: 2 },
  RGB: { channels: 3 },
  RGBA: { channels: 4 },
  RED_INTEGER: { channels: 1, integer: true },
  RG_INTEGER: { channels: 2, integer: true },
  RGB_INTEGER: { channels: 3, integer: true },
  RGBA_INTEGER: { channels: 4, integer: true },
  ALPHA: { channels: 1 },
  LUMINANCE: { channels: 1 },
  LUMINANCE_ALPHA: { channels: 2 },
  DEPTH_COMPONENT: { channels: 1, planes: ["depth"] },
  DEPTH_STENCIL: { channels: 2, planes: ["depth", "stencil"] },
  STENCIL_INDEX: { channels: 1, planes: ["stencil"] },
};

/** Every `type`. */
export const PIXEL_TYPES: EnumTable<PixelType> = {
  UNSIGNED_BYTE: { array: Uint8Array },
  BYTE: { array: Int8Array, signed: true },
  UNSIGNED_SHORT: { array: Uint16Array },
  SHORT: { array: Int16Array, signed: true },
  UNSIGNED_INT: { array: Uint32Array },
  INT: { array: Int32Array, signed: true },
  FLOAT: { array: Float32Array, float: true },
  HALF_FLOAT: { array: Uint16Array, float: true },
  UNSIGNED_SHORT_5_6_5: { array: Uint16Array, packed: [5, 6, 5] },
  UNSIGNED_SHORT_4_4_4_4: { array: Uint16Array, packed: [4, 4, 4, 4] },
  UNSIGNED_SHORT_5_5_5_1: { array: Uint16Array, packed: [5, 5, 5, 1] },
  UNSIGNED_INT_2_10_10_10_REV: { array: Uint32Array, packed: [10, 10, 10, 2], reversed: true },
  UNSIGNED_INT_10F_11F_11F_REV: { array: Uint32Array, packed: [11, 11, 10], reversed: true, float: true },
  UNSIGNED_INT_5_9_9_9_REV: { array: Uint32Array, packed: [9, 9, 9], reversed: true, float: true },
  UNSIGNED_INT_24_8: { array: Uint32Array, packed: [24, 8], planar: true },
  FLOAT_32_UNSIGNED_INT_24_8_REV: { array: Uint32Array, float: true, planar: true },
};

/** The types of OpenGL ES 2.0. */
export const ES2_TYPES: readonly EnumName[] = [
  "UNSIGNED_BYTE",
  "UNSIGNED_SHORT_5_6_5",
  "UNSIGNED_SHORT_4_4_4_4",
  "UNSIGNED_SHORT_5_5_5_1",
];

const PACKED_TYPES: EnumTable<EnumName> = {
  RGB565: "UNSIGNED_SHORT_5_6_5",
  RGBA4: "UNSIGNED_SHORT_4_4_4_4",
  RGB10_A2: "UNSIGNED_INT_2_10_10_10_REV",
  RGB10_A2UI: "UNSIGNED_INT_2_10_10_10_REV",
};

/** Writes a pair for a message. */
export function showPair(pair: Pair): string {
  return pair.map(showEnum).join(" with ");
}

/** Refuses a pair that is not among `accepted`. In the message, those follow `rule`. */
export function checkPairAmong(action: string, rule: () => string, accepted: readonly Pair[], given: Pair): void {
  if (accepted.some(([format, type]) => format === given[0] && type === given[1])) return;
  const names = [...new Set(accepted.map(showPair))].join(", or ");
  refuse("INVALID_OPERATION", action, `${rule()} ${names}: received ${showPair(given)}`);
}

/** The `format` with this many channels of a colour format's kind. */
export function colorFormatOf({ isInteger }: FormatInfo, channels: number): number {
  return GL[`${["RED", "RG", "RGB", "RGBA"][channels - 1]}${isInteger ? "_INTEGER" : ""}` as EnumName];
}

/** The `type` in which the channels of a colour format lose nothing. */
export function exactTypeOf({ name, type, bits }: FormatInfo): number {
  if (type === "float") return GL.FLOAT;
  const whole = `${type === "sint" ? "" : "UNSIGNED_"}${{ 8: "BYTE", 16: "SHORT", 32: "INT" }[bits[0]]}`;
  return GL[PACKED_TYPES[name as EnumName] ?? whole as EnumName];
}

/** The pair in which OpenGL ES 3.0 can always read a kind of format. */
export function requiredPair({ type }: FormatInfo): Pair {
  if (type === "uint" || type === "sint") return [GL.RGBA_INTEGER, type === "uint" ? GL.UNSIGNED_INT : GL.INT];
  return [GL.RGBA, type === "float" ? GL.FLOAT : GL.UNSIGNED_BYTE];
}

/** The second pair, which the implementation chooses: here the one closest to the format itself. */
export function implementationPair(format: FormatInfo): Pair {
  const type = exactTypeOf(format);
  return [colorFormatOf(format, lookUp(PIXEL_TYPES, type)!.packed?.length ?? format.channels), type];
}

/** Refuses anything but the array that holds a `type`. */
export function checkPixelArray(action: string, type: number, view: unknown): PixelArray {
  if (!ArrayBuffer.isView(view)) refuseValue("INVALID_VALUE", action, "pixels must be a typed array", view);
  const { array } = lookUp(PIXEL_TYPES, type)!;
  if (view instanceof array || (type === GL.UNSIGNED_BYTE && view as unknown instanceof Uint8ClampedArray)) {
    return plainArray(view as PixelArray);
  }
  refuseValue("INVALID_OPERATION", action, `${showEnum(type)} needs a ${array.name}`, view);
}
