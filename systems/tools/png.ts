/**
 * Turns readbacks into PNG files.
 *
 * ```ts
 * import { World } from "@framewright/framewright";
 * import { toPng } from "@framewright/framewright/png";
 * import assert from "node:assert/strict";
 *
 * using world = await World.create({ width: 64, height: 64 });
 * const png = toPng(await world.read(world.renderbuffer({ format: "RGBA16F" })));
 * assert.equal(new TextDecoder().decode(png.subarray(1, 4)), "PNG");
 * ```
 *
 * @module
 */
import { encode } from "fast-png";
import { refuseValue } from "../../resources/api/errors.ts";
import { checkArray, checkNumber, checkOptional, checkOptions } from "../../resources/arguments/checks.ts";
import type { Pixels } from "../../resources/pixels/pixels.ts";
import { toDisplay } from "./display.ts";

/** Options of {@linkcode toPng}. */
export interface PngOptions {
  /** The values that become black and white, with a straight line between. By default it depends on the pixels. */
  readonly range?: readonly [black: number, white: number];
  /** The colour is multiplied by its alpha, as blending and resolving leave it. A PNG's is not, so it is divided. */
  readonly premultiplied?: boolean;
}

/**
 * Encodes any readback as an 8-bit RGBA PNG. Normalised colour is kept as it is. Floats are tone-mapped as linear
 * light, or centred on grey if any is negative. Depth, stencil and integers are stretched over the values present.
 */
export function toPng(pixels: Pixels<ArrayBufferView>, options: PngOptions = {}): Uint8Array<ArrayBuffer> {
  const action = "make a PNG";
  checkOptions(action, "options", options, ["range", "premultiplied"]);
  const { range, premultiplied } = options;
  checkOptional(action, "premultiplied", premultiplied, "boolean");
  if (range !== undefined) {
    const [black, white] = checkArray(action, "range", range, 2);
    if (checkNumber(action, "range[0]", black, -Infinity) === checkNumber(action, "range[1]", white, -Infinity)) {
      refuseValue("INVALID_VALUE", action, "the ends of range must differ", range);
    }
  }
  const data = toDisplay(action, pixels as Pixels, range, premultiplied);
  return new Uint8Array(encode({ width: pixels.width, height: pixels.height, channels: 4, data }));
}
