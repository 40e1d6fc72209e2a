// What every way of moving or filtering pixels must give, in double precision. It runs in Deno and in a browser.

import { isExact } from "../support/adapter.ts";

/** WebGPU lets a device store either neighbour of a value. */
const ROUNDING_LEEWAY = isExact ? 0 : 0.5;

const FLOAT32_MAX = 3.4028234663852886e38;
const decodeSrgb = (code) => code <= 0.04045 ? code / 12.92 : ((code + 0.055) / 1.055) ** 2.4;
const encodeSrgb = (light) => light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055;

function unorm(name, channels, tops, more) {
  const Type = tops[0] > 255 ? Uint16Array : Uint8Array;
  const [load, store] = [(code, channel) => code / tops[channel], (value, channel) => value * tops[channel]];
  const step = (_, channel) => 1 / tops[channel];
  return { name, kind: "unorm", channels, Type, least: 0, most: 1, load, store, step, ...more };
}

function float(name, channels, mantissas, most, more) {
  const smallest = mantissas[0] > 10 ? -126 : -14;
  const step = (value, channel) =>
    2 ** (Math.max(smallest, Math.floor(Math.log2(Math.abs(value)))) - mantissas[channel]);
  return { name, kind: "float", channels, Type: Float32Array, least: -most, most, step, ...more };
}

function exact(name, kind, channels, Type, least, most, more) {
  return { name, kind, channels, Type, least, most, step: () => 0, ...more };
}

const BYTES = [255, 255, 255, 255];

/** One format of each class. `load` and `store` go between what a read gives and what a shader sees. */
export const CLASSES = [
  unorm("RGBA8", 4, BYTES),
  unorm("R8", 1, BYTES),
  unorm("RGB8", 4, BYTES, { opaque: true }),
  unorm("bgra8unorm", 4, BYTES),
  unorm("SRGB8_ALPHA8", 4, BYTES, {
    load: (code, channel) => channel < 3 ? decodeSrgb(code / 255) : code / 255,
    store: (value, channel) => 255 * (channel < 3 ? encodeSrgb(value) : value),
    srgb: true,
    // Devices may be a code off in the curve.
    step: (value, channel) =>
      channel < 3 ? 2 * (decodeSrgb(encodeSrgb(Math.max(0, value)) + 1 / 255) - value) : 1 / 255,
  }),
  unorm("RGB10_A2", 4, [1023, 1023, 1023, 3]),
  float("R16F", 1, [10], 65504),
  float("RGBA16F", 4, [10, 10, 10, 10], 65504),
  float("R11F_G11F_B10F", 4, [6, 6, 5, 10], 64512, {
    least: 0,
    greatest: [65024, 65024],
    opaque: true,
    feature: "rg11b10ufloat-renderable",
  }),
  float("R32F", 1, [23], FLOAT32_MAX),
  float("RGBA32F", 4, [23, 23, 23, 23], FLOAT32_MAX),
  exact("RGBA32UI", "integer", 4, Uint32Array, 0, 2 ** 32 - 1),
  exact("R16I", "integer", 1, Int16Array, -32768, 32767),
  exact("DEPTH_COMPONENT16", "depth", 1, Float32Array, 0, 1, { step: () => 2 ** -16 }),
  exact("DEPTH_COMPONENT32F", "depth", 1, Float32Array, 0, 1),
  exact("DEPTH24_STENCIL8", "depth", 1, Float32Array, 0, 1, { step: () => 2 ** -22, lossy: true }),
  exact("STENCIL_INDEX8", "stencil", 1, Uint8Array, 0, 255),
];

/** The class of a format's name. */
export const classOf = (name) => CLASSES.find((one) => one.name === name);

function noise(x, y, channel) {
  let hash = Math.imul(x * 73856093 ^ y * 19349663 ^ (channel + 1) * 83492791, 0x9e3779b1);
  hash = Math.imul(hash ^ hash >>> 15, 0x85ebca6b);
  return ((hash ^ hash >>> 13) >>> 0) / 2 ** 32;
}

const low = ({ kind }) => kind === "integer" || kind === "stencil" ? 1 : 0.125;
const high = ({ most }) => Math.min(most, 1e10);

/** WGSL promises no infinities, and a compiler that reorders sums can overflow near the greatest float. */
const extreme = (value) => isExact ? value : clamp(value, -1e30, 1e30);

/** Hard data: for a class, the value of each pixel's channels, or nothing if the class cannot hold it. */
export const DATA = {
  noise: (format) => (...at) => format.kind === "float" ? noise(...at) ** 4 : noise(...at) * format.most,
  spikes: (format) => (...at) => noise(...at) < 0.1 ? high(format) : low(format),
  checkerboard: (format) => (x, y, channel) => extreme((x + y + channel) % 2 ? format.most : format.least),
  "cut-outs": (format) =>
    format.channels === 4 && format.kind !== "integer" &&
    ((x, y, channel) => channel < 3 ? noise(x, y, channel) : [0, 0, 1, noise(x, y, 3)][(x >> 2) + (y >> 2) & 3]),
  flat: (format) => () => format.kind === "float" ? extreme(format.most) : low(format),
  infinities: (format) =>
    isExact && format.kind === "float" &&
    ((...at) => noise(...at) < 0.04 ? Infinity : noise(...at) > 0.98 && format.least < 0 ? -Infinity : 0.125),
};

/** What `write` takes for a picture of these values. */
export function pixelsOf(format, width, height, valueAt) {
  const { channels, Type, store = (value) => value } = format;
  const data = new Type(width * height * channels).map((_, index) => {
    const [pixel, channel] = [Math.floor(index / channels), index % channels];
    const value = store(valueAt(pixel % width, Math.floor(pixel / width), channel), channel);
    return Type === Float32Array ? value : Math.round(value);
  });
  return { width, height, data };
}

/** A read as a shader sees it. */
export function pictureOf(format, { width, height, channels, data }) {
  const { load = (value) => value } = format;
  const at = (x, y, channel) =>
    channel < channels ? load(data[(y * width + x) * channels + channel], channel) : Number(channel === 3);
  return { width, height, at };
}

const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
const range = (first, end) => Array.from({ length: Math.max(0, end - first) }, (_, index) => first + index);

/**
 * For each filter, the texels along one axis and their weights. The pixel reaches from `from` to `to`, in whole numbers
 * of which `unit` make a texel.
 */
const TAPS = {
  nearest: (from, to, unit) => [[Math.floor((from + to) / 2 / unit), 1]],
  linear(from, to, unit, length) {
    const place = (from + to - unit) / 2;
    const first = Math.floor(place / unit);
    const share = (place - first * unit) / unit;
    return [[first, 1 - share], [first + 1, share]].map(([texel, weight]) => [clamp(texel, 0, length - 1), weight]);
  },
  area: (from, to, unit, length) =>
    range(Math.max(0, Math.floor(from / unit)), Math.min(length, Math.ceil(to / unit)))
      .map((texel) => [texel, Math.min(to, (texel + 1) * unit) - Math.max(from, texel * unit)]),
};

TAPS.min = TAPS.max = TAPS.area;

const sinc = (x) => x === 0 ? 1 : Number.isInteger(x) ? 0 : Math.sin(Math.PI * x) / (Math.PI * x);

TAPS.lanczos = (from, to, unit, length) => {
  const width = Math.max(unit, to - from);
  return range(0, length).map((texel) => [texel, ((2 * texel + 1) * unit - from - to) / (2 * width)])
    .filter(([, distance]) => Math.abs(distance) < 3).map((
      [texel, distance],
    ) => [texel, sinc(distance) * sinc(distance / 3)]);
};

function tapsAlong(filter, start, length, pixels, flip, sourceLength) {
  return range(0, pixels).map((pixel) => {
    const from = start * pixels + (flip ? pixels - 1 - pixel : pixel) * length;
    const taps = TAPS[filter](from, from + length, pixels, sourceLength);
    const total = taps.reduce((sum, [, weight]) => sum + weight, 0);
    return taps.filter(([, weight]) => weight !== 0).map(([texel, weight]) => [texel, weight / total]);
  });
}

/** The weighted sum of values, with the least and the greatest of them. */
export function weigh(taps) {
  let [sum, least, most] = [0, Infinity, -Infinity];
  for (const [value, weight] of taps) {
    sum += value * weight;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return { value: least === most ? least : sum, least, most };
}

/** One value, which nothing has been mixed into. */
export const exactly = (value) => weigh([[value, 1]]);

export const isFiltered = ({ kind }) => kind === "unorm" || kind === "float";
export const isIn = ({ x, y, width, height }, u, v) => u >= x && u < x + width && v >= y && v < y + height;

/** What a filter makes of a rectangle of a picture, at another size. */
export function resample(picture, { width, height }, options = {}) {
  const { filter = "nearest", from = { x: 0, y: 0, ...picture }, flipX, flipY, alpha } = options;
  if (options.clamp === "from" && options.from) {
    const cell = {
      width: from.width,
      height: from.height,
      at: (x, y, channel) => picture.at(x + from.x, y + from.y, channel),
    };
    return resample(cell, { width, height }, { ...options, from: undefined });
  }
  const columns = tapsAlong(filter, from.x, from.width, width, flipX, picture.width);
  const rows = tapsAlong(filter, from.y, from.height, height, flipY, picture.height);
  // Where nothing shows, colour is filtered by itself.
  const hidden = alpha === "straight" && resample(picture, { width, height }, { ...options, alpha: undefined });
  const around = (taps, length) => range(Math.max(0, taps[0][0] - 1), Math.min(length, taps.at(-1)[0] + 2));
  return (x, y, channel) => {
    const taps = [];
    const isWeighted = alpha === "straight" && channel < 3;
    let cover = 0;
    for (const [v, b] of rows[y]) {
      for (const [u, a] of columns[x]) {
        const weight = a * b * (isWeighted ? picture.at(u, v, 3) : 1);
        if (weight !== 0) taps.push([picture.at(u, v, channel), weight]);
        cover += weight;
      }
    }
    // Where next to nothing covers a pixel, its colour has few digits.
    if (isWeighted && Math.abs(cover) < 0.05) {
      return taps.length === 0 ? hidden(x, y, channel) : weigh([[Infinity, 1], [-Infinity, 1]]);
    }
    const result = weigh(isWeighted ? taps.map(([value, weight]) => [value, weight / cover]) : taps);
    if (filter === "min" || filter === "max") return weigh([[filter === "min" ? result.least : result.most, 1]]);
    // Dividing by alpha magnifies what was rounded before.
    if (isWeighted) result.gain = 4 / Math.abs(cover);
    // A sampler's weights are coarse, so the texels beside those count a little too.
    result.nearby = () =>
      around(rows[y], picture.height).flatMap((v) =>
        around(columns[x], picture.width).map((u) => picture.at(u, v, channel))
      );
    return result;
  };
}

/** The manual's tolerance for one value, or nothing where it promises none. */
function toleranceOf(
  format,
  { value, least, most, nearby, gain = 0 },
  channel,
  { bySampler, byResolve, overshoots, source = format, slack = 0 },
) {
  const rounding = format.step(clamp(value, format.least, format.most), channel) *
    ((byResolve ? 1 : 0.5001) + slack + ROUNDING_LEEWAY);
  const arithmetic = Math.max(-least, most) * 2 ** -18 * (Number(least !== most) + gain);
  const curve = source.srgb && (source !== format || overshoots) ? source.step(most, channel) / 4 * (1 + gain) : 0;
  if (!bySampler) return rounding + arithmetic + curve;
  const values = nearby?.() ?? [value];
  const spread = Math.max(...values) - Math.min(...values);
  return Number.isFinite(spread) && spread < FLOAT32_MAX
    ? 2 * rounding + source.step(value, channel) + spread / 128
    : undefined;
}

/** A value within a format's range. Floats keep their infinities, and a finite value stays finite. */
function storedIn({ kind, least, most, greatest }, value, channel) {
  const keeps = kind === "float" && (value === Infinity || (value === -Infinity && least < 0));
  return keeps ? value : clamp(value, least, greatest?.[channel] ?? most);
}

/** Throws unless every value of a read is what `expected` gives, within the tolerance. */
export function assertAgrees(format, pixels, expected, options = {}) {
  const { width, height, at } = pictureOf(format, pixels);
  for (let index = 0; index < width * height * pixels.channels; index++) {
    const channel = index % pixels.channels;
    const [x, y] = [Math.floor(index / pixels.channels) % width, Math.floor(index / pixels.channels / width)];
    const want = channel === 3 && format.opaque ? weigh([[1, 1]]) : expected(x, y, channel);
    const value = at(x, y, channel);
    const stored = storedIn(format, want.value, channel);
    if (value === stored) continue;
    // Between two passes, the negative lobes of an infinity may cancel the positive ones.
    if (options.overshoots && !Number.isFinite(want.least - want.most) && !Number.isNaN(value)) continue;
    const tolerance = toleranceOf(format, want, channel, options);
    // Only opposite infinities have no sum, and they must still make no NaN.
    const isRight = Number.isNaN(stored)
      ? options.byResolve || !Number.isNaN(value)
      : Number.isFinite(stored) && Math.abs(value - stored) <= tolerance;
    if (isRight || tolerance === undefined) continue;
    throw new Error(`channel ${channel} of ${x},${y} in ${width}×${height} is ${value}, not ${stored} ± ${tolerance}`);
  }
}
