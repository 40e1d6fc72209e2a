// Measures how far each pixel is from the stored one, and draws where.
import { areaOf } from "../../../resources/pixels/geometry.ts";
import { type Pixels, plainArray } from "../../../resources/pixels/pixels.ts";
import { curveOf, isFloat, toDisplay } from "../display.ts";
import type { Picture } from "../png/encode.ts";

/** How two pictures of one size and kind differ. */
export interface Comparison {
  /** For each pixel, the steps between its values in the channel where they are furthest apart. */
  readonly distances: Float64Array;
  /** How many pixels are beyond the tolerance. */
  readonly count: number;
  /** The index of the first pixel with the greatest distance. */
  readonly worst: number;
}

type Measure = (actual: number, stored: number, channel: number) => number;

const BEYOND_TOLERANCE = [255, 0, 0, 255];
const WITHIN_TOLERANCE = [255, 200, 0, 255];

/** The darkest grey of the faded picture behind the marks. */
const FADED_BLACK = 160;

/**
 * A step is a shade of the stored picture, on its own scale and neither rounded nor clipped. Tone mapping gives all
 * highlights nearly one shade, so a step is also no more than a 255th of the value, or of one if that is greater.
 */
function floatMeasure(pixels: Pixels): Measure {
  const shade = curveOf(pixels);
  return (actual, stored, channel) => {
    if (Number.isNaN(actual) && Number.isNaN(stored)) return 0;
    if (!Number.isFinite(actual) || !Number.isFinite(stored)) return Infinity;
    const relative = Math.abs(actual - stored) / Math.max(1, Math.abs(stored));
    // The curve for light has no shade for some negative values.
    const shades = channel === 3 ? 0 : Math.abs(shade(actual) - shade(stored)) || 0;
    return 255 * Math.max(relative, shades);
  };
}

/** Compares the values of two pictures of one size and kind. */
export function compare(actual: Pixels, stored: Pixels, tolerance: number): Comparison {
  const measure: Measure = isFloat(stored) ? floatMeasure(stored) : (one, other) => Math.abs(one - other);
  const { channels, data } = actual;
  const distances = new Float64Array(areaOf(actual));
  let count = 0;
  let worst = 0;
  for (let pixel = 0, at = 0; pixel < distances.length; pixel++) {
    for (let channel = 0; channel < channels; channel++, at++) {
      if (data[at] === stored.data[at]) continue;
      distances[pixel] = Math.max(distances[pixel], measure(data[at], stored.data[at], channel));
    }
    if (distances[pixel] > tolerance) count++;
    if (distances[pixel] > distances[worst]) worst = pixel;
  }
  return { distances, count, worst };
}

/** The stored picture in pale grey, with red beyond the tolerance and yellow for smaller differences. */
export function drawDiff(action: string, stored: Pixels, { distances }: Comparison, tolerance: number): Picture {
  const shown = toDisplay(action, stored);
  const data = new Uint8Array(shown.length).fill(255);
  distances.forEach((distance, pixel) => {
    const at = pixel * 4;
    if (distance > 0) return data.set(distance > tolerance ? BEYOND_TOLERANCE : WITHIN_TOLERANCE, at);
    const brightness = (shown[at] + shown[at + 1] + shown[at + 2]) / (3 * 255);
    data.fill(FADED_BLACK + brightness * (255 - FADED_BLACK), at, at + 3);
  });
  return { width: stored.width, height: stored.height, data };
}

/** The worst pixel, with both of its values. */
export function showWorst(actual: Pixels, stored: Pixels, { distances, worst }: Comparison): string {
  const { width, channels } = actual;
  // Nine digits tell any two 32-bit floats apart.
  const brief = (value: number): number => Number.isInteger(value) ? value : Number(value.toPrecision(9));
  const [is, was] = [actual, stored].map(({ data }) =>
    Array.from(plainArray(data).subarray(worst * channels, (worst + 1) * channels), brief).join(", ")
  );
  const steps = Number.isInteger(distances[worst]) ? distances[worst] : Number(distances[worst].toPrecision(4));
  return `The worst, at x ${worst % width}, y ${Math.floor(worst / width)}, is off by ${steps}: [${is}] for [${was}]`;
}
