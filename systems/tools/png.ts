/**
 * Turns readbacks into PNG files, and PNG files into pixels.
 *
 * ```ts
 * import { World } from "@framewright/framewright";
 * import { fromPng, toPng } from "@framewright/framewright/png";
 * import assert from "node:assert/strict";
 *
 * using world = await World.create({ width: 64, height: 64 });
 * const png = toPng(await world.read(world.renderbuffer({ format: "RGBA16F" })));
 * const picture = fromPng(png);
 * world.write(world.renderbuffer({ format: "RGBA8" }), picture);
 * assert.equal(picture.data.length, 64 * 64 * 4);
 * ```
 *
 * @module
 */
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { asBytes, BOOLEAN, check, fields, list, number, oneOf } from "../../resources/arguments/rules.ts";
import type { Pixels } from "../../resources/pixels/pixels.ts";
import { toDeepDisplay, toDisplay } from "./display.ts";
import { decodePng } from "./png/decode.ts";
import { encodePng } from "./png/encode.ts";

/** Options of {@linkcode toPng}. */
export interface PngOptions {
  /** The values that become black and white, with a straight line between. By default it depends on the pixels. */
  readonly range?: readonly [black: number, white: number];
  /** The colour is multiplied by its alpha, as blending and resolving leave it. A PNG's is not, so it is divided. */
  readonly premultiplied?: boolean;
  /** `"color"` takes floats for linear light and clips them to 0 to 1, whatever values are present. */
  readonly as?: "color";
  /** The bits of each channel in the file, 8 by default. */
  readonly bits?: 8 | 16;
}

const BITS = oneOf(8, 16);
const OPTIONS = fields<PngOptions>({
  range: list(number(), 2),
  premultiplied: BOOLEAN,
  as: oneOf("color"),
  bits: BITS,
});
const READ_OPTIONS = fields<Pick<PngOptions, "bits">>({ bits: BITS });

/** Bytes that do not say how many channels they have are RGBA. */
function asPixels(action: string, given: Pixels): Pixels {
  const { width, height, channels, data } = given ?? {};
  const isBytes = data instanceof Uint8Array || (data as unknown) instanceof Uint8ClampedArray;
  if (channels === undefined && !isBytes && ArrayBuffer.isView(data)) {
    refuseValue("INVALID_VALUE", action, "data must be bytes of RGBA, unless the pixels are a whole read", data);
  }
  return channels === undefined && isBytes
    ? { width, height, channels: 4, data, format: "RGBA8", aspect: "color" }
    : given;
}

/**
 * Encodes any readback as an RGBA PNG. Normalised colour is kept as it is. Floats are tone-mapped as linear light, or
 * centred on grey if any is negative. Depth, stencil and integers are stretched over the values present.
 *
 * It also takes an `ImageData`, or any `{ width, height, data }` of 8-bit RGBA.
 */
export function toPng(
  pixels: {
    readonly width: number;
    readonly height: number;
    readonly data: Uint8Array | Uint8ClampedArray;
    readonly channels?: undefined;
  } | ImageData,
  options?: PngOptions,
): Uint8Array<ArrayBuffer>;
/** Encodes a readback. */
export function toPng(pixels: Pixels<ArrayBufferView>, options?: PngOptions): Uint8Array<ArrayBuffer>;
export function toPng(given: object, options: PngOptions = {}): Uint8Array<ArrayBuffer> {
  const action = "make a PNG";
  const { range, as, bits } = check(action, "options", options, OPTIONS);
  if (range && (range.length < 2 || range[0] === range[1])) {
    refuseValue("INVALID_VALUE", action, "range needs two ends, which must differ", range);
  }
  if (range && as) refuse("INVALID_VALUE", action, "range and as each choose the curve, so give only one of the two");
  const pixels = asPixels(action, given as Pixels);
  const data = (bits === 16 ? toDeepDisplay : toDisplay)(action, pixels, options);
  return encodePng({ width: pixels.width, height: pixels.height, data });
}

/** Decodes a PNG as RGBA floats from 0 to 1, which keep all of 16 bits. */
export function fromPng(
  bytes: ArrayBufferView | ArrayBuffer,
  options: { readonly bits: 16 },
): Pixels<Float32Array<ArrayBuffer>>;
/** Decodes a PNG as 8-bit RGBA pixels. */
export function fromPng(
  bytes: ArrayBufferView | ArrayBuffer,
  options: { readonly bits?: 8 },
): Pixels<Uint8Array<ArrayBuffer>>;
/** Decodes a PNG as bytes or as floats. */
export function fromPng(
  bytes: ArrayBufferView | ArrayBuffer,
  options: { readonly bits?: 8 | 16 },
): Pixels<Uint8Array<ArrayBuffer> | Float32Array<ArrayBuffer>>;
/**
 * Decodes a PNG as 8-bit RGBA pixels, which `world.write` and {@linkcode toPng} take. Values are as stored: no gamma or
 * profile is applied, alpha is straight, and 16 bits are rounded to the nearest of eight.
 *
 * Throws a `RenderError` for a file whose pixels are damaged, another format, or a picture with more than 2²⁷ pixels or
 * more than 1,000,000 on a side.
 */
export function fromPng(bytes: ArrayBufferView | ArrayBuffer): Pixels<Uint8Array<ArrayBuffer>>;
export function fromPng(bytes: ArrayBufferView | ArrayBuffer, options?: Pick<PngOptions, "bits">): Pixels {
  const action = "read a PNG";
  const file = asBytes(bytes);
  if (!file) refuseValue("INVALID_VALUE", action, "bytes must be a Uint8Array or an ArrayBuffer", bytes);
  // As a callback of `map`, it is given an index.
  const { bits } = typeof options === "object" && options
    ? check(action, "options", options, READ_OPTIONS)
    : { bits: 8 };
  return decodePng(action, file, bits as 8 | 16 | undefined);
}
