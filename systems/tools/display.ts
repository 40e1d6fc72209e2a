// How each kind of pixel is mapped to what a screen can show.
import { refuseValue } from "../../resources/api/errors.ts";
import { check, integer } from "../../resources/arguments/rules.ts";
import { FORMATS } from "../../resources/pixels/formats.ts";
import { areaOf } from "../../resources/pixels/geometry.ts";
import { isHalfArray, type Pixels, plainArray } from "../../resources/pixels/pixels.ts";

/** The values that become black and white. */
export type Range = readonly [black: number, white: number];

/** Maps a value to the range 0 to 1. */
export type Curve = (value: number) => number;

/** How pixels are to be shown. */
export interface Showing {
  readonly range?: Range;
  readonly premultiplied?: boolean;
  /** Floats are light from 0 to 1, whatever values are present. */
  readonly as?: "color";
}

const NOT_A_NUMBER = [1, 0, 1, 1];

/** Where the farthest surface ends up, so that it stands out from the white of empty depth. */
const FARTHEST_SHADE = 0.85;

const linear = (black: number, white: number): Curve => (value) => (value - black) / (white - black || 1);
const srgb = (light: number): number => light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055;
const fromSrgb = (code: number): number => code <= 0.04045 ? code / 12.92 : ((code + 0.055) / 1.055) ** 2.4;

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

/** Whether these are floats, as depth is too. */
export const isFloat = ({ data }: Pixels): boolean => data instanceof Float32Array || isHalfArray(data);

/** The stored value that means one in a channel of normalised colour. Other pixels have none. */
function unitOf(pixels: Pixels, channel: number): number | undefined {
  const { format, aspect, data } = pixels;
  const info = FORMATS.get(format);
  if (aspect === "depth" || aspect === "stencil" || isFloat(pixels)) return undefined;
  if (!info) return data instanceof Uint8Array ? 255 : undefined;
  return info.type === "unorm" ? 2 ** (info.bits[channel] || info.bits[0]) - 1 : undefined;
}

/** The value at which alpha is opaque, if alpha means anything. */
function opaqueOf(pixels: Pixels): number | undefined {
  return isFloat(pixels) ? 1 : unitOf(pixels, 3);
}

/** The mapping that suits these pixels, which may depend on the values among them. */
export function curveOf(pixels: Pixels): Curve {
  if (pixels.aspect === "depth") return depthCurve(pixels);
  if (isFloat(pixels)) return floatCurve(pixels);
  const unit = unitOf(pixels, 0);
  if (unit) return linear(0, unit);
  const [min, max] = extremesOf(pixels);
  return linear(Math.min(0, min), max);
}

/** Divides colour by alpha. An sRGB format was multiplied as linear light, and is divided so. */
function unpremultiply(pixels: Pixels, opaque: number): Pixels {
  const data = plainArray(pixels.data).slice();
  const unit = unitOf(pixels, 0);
  const isEncoded = FORMATS.get(pixels.format)?.srgb;
  for (let i = 0; i < data.length; i++) {
    const alpha = Math.min(1, data[i | 3] / opaque);
    if (i % 4 === 3 || !(alpha > 0)) continue;
    const value = isEncoded ? srgb(fromSrgb(data[i] / 255) / alpha) * 255 : data[i] / alpha;
    data[i] = unit ? Math.min(unit, Math.round(value)) : value;
  }
  return { ...pixels, data };
}

/** Refuses what is not shaped like the result of a read. */
export function checkPixels(action: string, pixels: Pixels): void {
  if (!ArrayBuffer.isView(pixels?.data) || typeof (pixels.data[0] ?? 0) !== "number") {
    refuseValue("INVALID_VALUE", action, "expected the result of a read", pixels);
  }
  check(action, "width", pixels.width, integer(1));
  check(action, "height", pixels.height, integer(1));
  const length = areaOf(pixels) * check(action, "channels", pixels.channels, integer(1, 4));
  if (pixels.data.length !== length) {
    refuseValue("INVALID_VALUE", action, `data must have ${length} values`, pixels.data.length);
  }
}

/** Whether these are bytes of normalised colour, which are shown as they are. */
export function isByteColor(pixels: Pixels): boolean {
  const { data } = pixels as Pixels<ArrayBufferView>;
  return (data instanceof Uint8Array || data instanceof Uint8ClampedArray) && unitOf(pixels, 0) === 255;
}

/** Paints pixels into RGBA whose greatest value is `top`. One channel becomes grey, and NaN becomes magenta. */
function paint(pixels: Pixels, { range, as }: Showing, rgba: Uint8ClampedArray | Uint16Array, top: number): void {
  const { data, channels } = pixels;
  const opaque = opaqueOf(pixels);
  const curve = range ? linear(...range) : as && isFloat(pixels) ? srgb : curveOf(pixels);
  // A clamped array does this by itself.
  const store = top === 255
    ? (share: number): number => share * top
    : (share: number): number => Math.round(Math.min(1, Math.max(0, share)) * top);
  for (let from = 0, to = 0; from < data.length; from += channels, to += 4) {
    let broken = false;
    for (let channel = 0; channel < 3; channel++) {
      if (channels > 1 && channel >= channels) continue;
      const value = data[channels === 1 ? from : from + channel];
      broken ||= Number.isNaN(value);
      rgba[to + channel] = store(curve(value));
    }
    rgba[to + 3] = channels === 4 && opaque ? store(data[from + 3] / opaque) : top;
    if (broken) rgba.set(NOT_A_NUMBER.map(store), to);
  }
}

function straightened(action: string, pixels: Pixels, { premultiplied }: Showing): Pixels {
  checkPixels(action, pixels);
  const opaque = opaqueOf(pixels);
  return premultiplied && opaque && pixels.channels === 4 ? unpremultiply(pixels, opaque) : pixels;
}

/** Turns any readback into 8-bit RGBA for people to look at. Pixels that are that already are not copied. */
export function toDisplay(action: string, given: Pixels, showing: Showing = {}): Uint8Array {
  const pixels = straightened(action, given, showing);
  const { data, channels } = pixels;
  if (!showing.range && channels === 4 && isByteColor(pixels)) {
    return new Uint8Array(data.buffer, data.byteOffset, data.length);
  }
  const rgba = new Uint8ClampedArray(areaOf(pixels) * 4);
  paint(pixels, showing, rgba, 255);
  return new Uint8Array(rgba.buffer);
}

/** The same in 16 bits. */
export function toDeepDisplay(action: string, given: Pixels, showing: Showing): Uint16Array {
  const pixels = straightened(action, given, showing);
  const rgba = new Uint16Array(areaOf(pixels) * 4);
  paint(pixels, showing, rgba, 65535);
  return rgba;
}
