// The numbers behind a thumbnail.
import { formatInfo } from "../../../resources/pixels/formats.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";

/** What one channel holds. Without any finite value, `least` is above `greatest`. */
export interface Channel {
  readonly name: string;
  /** The bits in which a float is stored. */
  readonly bits: number;
  readonly least: number;
  readonly greatest: number;
}

/** What a plane holds. The counts are of values, not of pixels. */
export interface Values {
  readonly channels: readonly Channel[];
  /** Only floats can be NaN or infinite. */
  readonly isFloat: boolean;
  readonly nan: number;
  readonly infinite: number;
  /** The first pixel with such a value. */
  readonly firstFault?: { readonly x: number; readonly y: number };
}

/** Goes over every value of a readback. */
export function valuesOf({ data, channels: stride, width, format, aspect }: Pixels): Values {
  const { bits } = formatInfo(format);
  const names = aspect === "color"
    ? [..."RGBA"].filter((_, index) => index < stride && bits[index])
    : [aspect[0].toUpperCase()];
  let [nan, infinite, first] = [0, 0, Infinity];
  const channels = names.map((name, channel): Channel => {
    let [least, greatest] = [Infinity, -Infinity];
    for (let index = channel; index < data.length; index += stride) {
      const value = data[index];
      if (Number.isFinite(value)) {
        if (value < least) least = value;
        if (value > greatest) greatest = value;
        continue;
      }
      if (Number.isNaN(value)) nan++;
      else infinite++;
      first = Math.min(first, Math.floor(index / stride));
    }
    return { name, bits: aspect === "color" ? bits[channel] : 32, least, greatest };
  });
  const firstFault = first === Infinity ? undefined : { x: first % width, y: Math.floor(first / width) };
  return { channels, isFloat: data instanceof Float32Array, nan, infinite, firstFault };
}

/** The values of two pictures of one format together. */
export function combined(a: Values, b: Values): Values {
  const channels = a.channels.map((channel, index) => ({
    ...channel,
    least: Math.min(channel.least, b.channels[index].least),
    greatest: Math.max(channel.greatest, b.channels[index].greatest),
  }));
  return { channels, isFloat: a.isFloat, nan: a.nan + b.nan, infinite: a.infinite + b.infinite };
}

/** Whether any value is NaN or infinite. */
export function isFaulty(values: Values | undefined): boolean {
  return values !== undefined && values.nan + values.infinite > 0;
}

/** The shortest decimal that is stored as this value, so that a half float's 2.30078125 reads as 2.3. */
export function showValue(value: number, bits: number): string {
  if (!Number.isFinite(value)) return "none";
  if (Number.isInteger(value) && Math.abs(value) <= 2 ** 32) return `${value}`;
  const fractionBits = bits === 32 ? 23 : bits === 16 ? 10 : bits - 5;
  const halfStep = 2 ** (Math.floor(Math.log2(Math.abs(value))) - fractionBits - 1);
  let digits = 1;
  while (digits < 9 && Math.abs(Number(value.toPrecision(digits)) - value) >= halfStep) digits++;
  const short = Number(value.toPrecision(digits));
  return Math.abs(short) >= 1e9 || Math.abs(short) < 1e-4 ? short.toExponential() : `${short}`;
}
