// The scratch images that take the pixels of large writes at the call.
import type { FormatInfo } from "../../resources/pixels/formats.ts";
import { areaOf, type Dimensions } from "../../resources/pixels/geometry.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import { type Image, scratchImage } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import type { UploadSource } from "../../resources/work/commands.ts";
import type { Plan } from "./ledger.ts";
import { own } from "./own.ts";
import { placeIn } from "./placement.ts";

/** A write borrows a pooled texture of at most this many times its area, so that writes of varying size share a few. */
const MAX_PRELOAD_AREA: Threshold = 4;

/** The next multiple of a quarter of the power of two below, so that a side that doubles takes four sizes. */
function roundUp(side: number, most: number): number {
  const step = 2 ** Math.max(0, 29 - Math.clz32(side));
  return Math.min(most, Math.ceil(side / step) * step);
}

/** The size to preload into: one that the pool has, or one with headroom if it has others, as when sizes keep growing. */
function preloadSize({ allocation: { pool }, budget, limits: { maxSize } }: State, image: Image): Dimensions {
  if (budget !== Infinity || pool.any(image.kind, image)) return image;
  const fit = pool.smallestFit(image.kind, image, areaOf(image) * MAX_PRELOAD_AREA);
  if (fit) return fit;
  const hasOtherSizes = pool.smallestFit(image.kind, { width: 0, height: 0 }, Infinity) !== undefined;
  return hasOtherSizes ? { width: roundUp(image.width, maxSize), height: roundUp(image.height, maxSize) } : image;
}

/** Plans a scratch image that is filled ahead of the commit. It ends with the command that reads it, or without one. */
export function planPreload(plan: Plan, format: FormatInfo, source: UploadSource): Image {
  let image = scratchImage(format, source.size);
  const size = preloadSize(plan.state, image);
  if (size !== image) image = scratchImage(format, size);
  placeIn(plan, image, { width: image.width, height: image.height });
  own(plan.state.allocation).retired.push(image);
  plan.steps.push({ kind: "preload", image, source });
  return image;
}
