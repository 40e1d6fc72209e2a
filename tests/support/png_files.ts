// Writes PNG files of every kind, good and bad, straight from the specification and with none of the library's code.
import { Buffer } from "node:buffer";
import process from "node:process";
import { crc32, deflateSync } from "node:zlib";

/** Samples in a pixel, and bit depths, by colour type. */
export const COLOR_TYPES = new Map([
  [0, { samples: 1, depths: [1, 2, 4, 8, 16] }],
  [2, { samples: 3, depths: [8, 16] }],
  [3, { samples: 1, depths: [1, 2, 4, 8] }],
  [4, { samples: 2, depths: [8, 16] }],
  [6, { samples: 4, depths: [8, 16] }],
]);

/** The pass of each pixel in a block of 8×8. */
const ADAM7 = ["16462646", "77777777", "56565656", "77777777", "36463646", "77777777", "56565656", "77777777"];

const range = (length) => Array.from({ length }, (_, index) => index);
const uint32 = (value) => [24, 16, 8, 0].map((shift) => value >>> shift & 255);
export const uint16s = (values) => values.flatMap((value) => [value >> 8, value & 255]);
export const ascii = (text) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));

/** A repeatable source of whole numbers below a limit. */
export function randomFrom(seed) {
  return (limit) => Math.floor((seed = Math.imul(seed, 1664525) + 1013904223 >>> 0) / 2 ** 32 * limit);
}

export function concat(...parts) {
  return new Uint8Array(Buffer.concat(parts.map((part) => Uint8Array.from(part))));
}

/** A file of `[type, data]` chunks, and the closing one. */
export function fileOf(...chunks) {
  const framed = [...chunks, ["IEND", []]].map(([type, data]) => {
    const body = concat(ascii(type), data);
    return concat(uint32(data.length), body, uint32(crc32(body)));
  });
  return concat([137, 80, 78, 71, 13, 10, 26, 10], ...framed);
}

export function header({ width, height, depth = 8, colorType = 0, interlace = 0, compression = 0, filtering = 0 }) {
  return ["IHDR", [...uint32(width), ...uint32(height), depth, colorType, compression, filtering, interlace]];
}

export const idat = (rows) => ["IDAT", deflateSync(Uint8Array.from(rows))];

function pack(samples, depth) {
  if (depth >= 8) return depth === 8 ? samples : uint16s(samples);
  const bits = samples.map((sample) => sample.toString(2).padStart(depth, "0")).join("");
  // Unused bits may hold anything.
  return bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, "1"), 2));
}

function predict(filter, left, above, corner) {
  if (filter < 4) return [0, left, above, (left + above) >> 1][filter];
  const distance = (value) => Math.abs(left + above - corner - value);
  return [left, above, corner].reduce((best, value) => distance(value) < distance(best) ? value : best);
}

/** The uncompressed data of a picture whose pixels are arrays of samples. `filterOf()` picks each row's filter. */
export function filteredRows({ width, height, depth, interlace }, pixels, filterOf) {
  const back = Math.ceil(pixels[0].length * depth / 8);
  return [...interlace ? "1234567" : "*"].flatMap((pass) => {
    const rows = range(height)
      .map((y) => range(width).filter((x) => !interlace || ADAM7[y % 8][x % 8] === pass).map((x) => y * width + x))
      .filter((row) => row.length > 0)
      .map((row) => pack(row.flatMap((index) => pixels[index]), depth));
    return rows.flatMap((row, y) => {
      const [filter, above] = [filterOf(), rows[y - 1] ?? []];
      const less = (i) => predict(filter, row[i - back] ?? 0, above[i] ?? 0, above[i - back] ?? 0);
      return [filter, ...row.map((byte, i) => byte - less(i) & 255)];
    });
  });
}

/** Runs `body` as in a browser, where the library finds no `node:zlib`. */
export function withoutNativeZlib(body) {
  const { getBuiltinModule } = process;
  process.getBuiltinModule = undefined;
  try {
    return body();
  } finally {
    process.getBuiltinModule = getBuiltinModule;
  }
}
