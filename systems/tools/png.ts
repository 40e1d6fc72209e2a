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
import { refuseValue } from "../../resources/api/errors.ts";
import { asBytes, BOOLEAN, check, fields, list, number } from "../../resources/arguments/rules.ts";
import type { Pixels } from "../../resources/pixels/pixels.ts";
import { toDisplay } from "./display.ts";
import { decodePng } from "./png/decode.ts";
import { encodePng } from "./png/encode.ts";

/** Options of {@linkcode toPng}. */
export interface PngOptions {
  /** The values that become black and white, with a straight line between. By default it depends on the pixels. */
  readonly range?: readonly [black: number, white: number];
  /** The colour is multiplied by its alpha, as blending and resolving leave it. A PNG's is not, so it is divided. */
  readonly premultiplied?: boolean;
}

const OPTIONS = fields<PngOptions>({ range: list(number(), 2), premultiplied: BOOLEAN });

/**
 * Encodes any readback as an 8-bit RGBA PNG. Normalised colour is kept as it is. Floats are tone-mapped as linear
 * light, or centred on grey if any is negative. Depth, stencil and integers are stretched over the values present.
 */
export function toPng(pixels: Pixels<ArrayBufferView>, options: PngOptions = {}): Uint8Array<ArrayBuffer> {
  const action = "make a PNG";
  const { range, premultiplied } = check(action, "options", options, OPTIONS);
  if (range && (range.length < 2 || range[0] === range[1])) {
    refuseValue("INVALID_VALUE", action, "range needs two ends, which must differ", range);
  }
  const data = toDisplay(action, pixels as Pixels, range, premultiplied);
  return encodePng({ width: pixels.width, height: pixels.height, data });
}

/**
 * Decodes any valid PNG as 8-bit RGBA pixels, which `world.write` and {@linkcode toPng} take. Values are as stored:
 * no gamma or profile is applied, alpha is straight, and 16 bits are rounded to the nearest of eight.
 *
 * Throws a `RenderError` for a damaged file, another format, or a picture with more than 2²⁷ pixels or more than
 * 1,000,000 on a side.
 */
export function fromPng(bytes: ArrayBufferView | ArrayBuffer): Pixels<Uint8Array<ArrayBuffer>> {
  const action = "read a PNG";
  const file = asBytes(bytes);
  if (!file) refuseValue("INVALID_VALUE", action, "bytes must be a Uint8Array or an ArrayBuffer", bytes);
  return decodePng(action, file);
}
