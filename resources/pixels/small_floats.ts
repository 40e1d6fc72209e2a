// Floats of 16, 11 and 10 bits, which all have 5 bits of exponent.

/** Decodes an unsigned float that has 5 bits of exponent. */
export function fromSmallFloat(code: number, mantissaBits: number): number {
  const exponent = code >> mantissaBits;
  const fraction = (code & (2 ** mantissaBits - 1)) / 2 ** mantissaBits;
  if (exponent === 31) return fraction ? NaN : Infinity;
  return exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
}

/** Encodes the nearest such float. Negative values become zero, and finite ones stay finite. */
export function toSmallFloat(value: number, mantissaBits: number): number {
  const infinity = 31 << mantissaBits;
  if (Number.isNaN(value)) return infinity + 1;
  if (value === Infinity) return infinity;
  if (value <= 0) return 0;
  const exponent = Math.max(-14, Math.floor(Math.log2(value)));
  // The implicit leading one carries into the exponent field, which is why the bias is 14 here.
  const code = ((exponent + 14) << mantissaBits) + Math.round(value * 2 ** (mantissaBits - exponent));
  return Math.min(code, infinity - 1);
}

const HALF_SIGN = 0x8000;
const HALF_INFINITY = 0x7c00;

let halfValues: Float32Array | undefined;

function fromHalf(code: number): number {
  return (code & HALF_SIGN ? -1 : 1) * fromSmallFloat(code & ~HALF_SIGN, 10);
}

/** The nearest half float, and the even one of two, as `Float16Array` rounds. */
function toHalf(value: number): number {
  const size = Math.abs(value);
  const sign = value < 0 || Object.is(value, -0) ? HALF_SIGN : 0;
  if (size >= 65520) return sign | HALF_INFINITY;
  const code = toSmallFloat(size, 10);
  const isOddTie = code & 1 && fromSmallFloat(code, 10) + fromSmallFloat(code - 1, 10) === 2 * size;
  return sign | (isOddTie ? code - 1 : code);
}

/** Widens half floats into `into`, from `at` on. A table does it on every runtime, and is faster than `Float16Array`. */
export function decodeHalves(codes: Uint16Array, into: Float32Array, at: number): void {
  const values = halfValues ??= Float32Array.from({ length: 2 ** 16 }, (_, code) => fromHalf(code));
  const out = into.subarray(at);
  const { length } = codes;
  let i = 0;
  // V8 checks at every turn of a loop whether a buffer has been detached, so a turn does several.
  for (; i + 4 <= length; i += 4) {
    out[i] = values[codes[i]];
    out[i + 1] = values[codes[i + 1]];
    out[i + 2] = values[codes[i + 2]];
    out[i + 3] = values[codes[i + 3]];
  }
  for (; i < length; i++) out[i] = values[codes[i]];
}

/** Narrows floats into `codes`. */
export function encodeHalves(values: Float32Array, codes: Uint16Array): void {
  if (typeof Float16Array === "function") new Float16Array(codes.buffer, codes.byteOffset, codes.length).set(values);
  else for (let i = 0; i < values.length; i++) codes[i] = toHalf(values[i]);
}
