// How each kind of pixel is mapped to what a screen can show.
import { checkInteger } from "../../resources/arguments.ts";
import { refuseValue } from "../../resources/errors.ts";
import { FORMATS } from "../../resources/formats.ts";
import { areaOf } from "../../resources/geometry.ts";
import type { Pixels } from "../../resources/pixels.ts";

/** The values that become black and white. */
export type Range = readonly [black: number, white: number];

/** Maps a value to the range 0 to 1. */
type Curve = (value: number) => number;

const NOT_A_NUMBER = [255, 0, 255, 255];

/** Where the farthest surface ends up, so that it stands out from the white of empty depth. */
const FARTHEST_SHADE = 0.85;

const linear = (black: number, white: number): Curve => (value) => (value - black) / (white - black || 1);
const srgb = (light: number): number => light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055;

/** The least and greatest finite value below `limit`, outside alpha. */
function extremesOf({ data, channels }: Pixels, limit: number = Infinity): [min: number, max: number] {
  let [min, max] = [Infinity, -Infinity];
  for (let i = 0; i < data.length; i++) {
    const value = data[i];
    if (i % channels === 3 || !Number.isFinite(value) || value >= limit) continue;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return min > max ? [0, 0] : [min, max];
}

function depthCurve(pixels: Pixels): Curve {
  const [near, far] = extremesOf(pixels, 1);
  return (value) => value >= 1 ? 1 : near === far ? value : linear(near, far)(value) * FARTHEST_SHADE;
}

function floatCurve(pixels: Pixels): Curve {
  const [min, max] = extremesOf(pixels);
  // Negative values mean data such as normals or motion, not light.
  if (min < 0) return linear(-Math.max(-min, max), Math.max(-min, max));
  const white = Math.max(1, max);
  // Reinhard's curve with a white point, which changes nothing when no value is above one.
  return (light) => light === Infinity ? 1 : srgb(light * (1 + light / white ** 2) / (1 + light));
}

/** How a readback's colour is shown, and the value at which its alpha is opaque, if its alpha means anything. */
function curveOf(pixels: Pixels): [Curve, opaque?: number] {
  const format = FORMATS.get(pixels.format);
  if (pixels.aspect === "depth") return [depthCurve(pixels)];
  if (pixels.data instanceof Float32Array) return [floatCurve(pixels), 1];
  if (pixels.aspect !== "stencil" && (format ? format.type === "unorm" : pixels.data instanceof Uint8Array)) {
    return format?.bits[0] === 10 ? [linear(0, 1023), 3] : [linear(0, 255), 255];
  }
  const [min, max] = extremesOf(pixels);
  return [linear(Math.min(0, min), max)];
}

function checkPixels(action: string, pixels: Pixels): void {
  if (!ArrayBuffer.isView(pixels?.data)) refuseValue("INVALID_VALUE", action, "expected the result of a read", pixels);
  checkInteger(action, "width", pixels.width, 1, Infinity);
  checkInteger(action, "height", pixels.height, 1, Infinity);
  const length = areaOf(pixels) * checkInteger(action, "channels", pixels.channels, 1, 4);
  if (pixels.data.length !== length) {
    refuseValue("INVALID_VALUE", action, `data must have ${length} values`, pixels.data.length);
  }
}

/** Turns any readback into 8-bit RGBA for people to look at. One channel becomes grey, and NaN becomes magenta. */
export function toDisplay(action: string, pixels: Pixels, range?: Range): Uint8ClampedArray {
  checkPixels(action, pixels);
  const { data, channels } = pixels;
  const [automatic, opaque] = curveOf(pixels);
  const curve = range ? linear(...range) : automatic;
  const rgba = new Uint8ClampedArray(areaOf(pixels) * 4);
  for (let from = 0, to = 0; from < data.length; from += channels, to += 4) {
    let broken = false;
    for (let channel = 0; channel < 3; channel++) {
      if (channels > 1 && channel >= channels) continue;
      const value = data[channels === 1 ? from : from + channel];
      broken ||= Number.isNaN(value);
      rgba[to + channel] = curve(value) * 255;
    }
    rgba[to + 3] = channels === 4 && opaque ? data[from + 3] / opaque * 255 : 255;
    if (broken) rgba.set(NOT_A_NUMBER, to);
  }
  return rgba;
}
