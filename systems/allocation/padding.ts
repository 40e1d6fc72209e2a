import { areaOf, contains, type Dimensions, sameSize } from "../../resources/pixels/geometry.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { Image } from "../../resources/state/image.ts";
import { sizeKey } from "../../resources/state/pool.ts";
import type { PastOf } from "../../resources/state/records.ts";
import type { State } from "../../resources/state/state.ts";
import { NONE } from "../../resources/work/commands.ts";
import { own } from "./own.ts";

/** Just over √2, so that a drag to twice the size takes two new textures and ends with little to spare. */
const GROWTH: Threshold = 1.43;

/** Below this, a side changes so seldom and so coarsely that it needs a spare pixel and says little of the drag. */
const TINY_SIDE: Threshold = 16;

/** A shrinking target keeps a texture up to this many times its width or height: enough to undo such a drag. */
const MAX_SLACK: Threshold = 2.5;

/** A larger step in either direction is a jump to an unrelated size, as between batch jobs. */
const DRAG_STEP: Threshold = 1.125;

/** A size that was jumped to this often will come again, and deserves exact textures that clear faster. */
const RECURRING_VISITS: Threshold = 3;
const JUMPS_REMEMBERED: Threshold = 64;

/** A jump borrows a pooled texture of at most this many times its area, since clears pay for the whole texture. */
const MAX_BORROWED_AREA: Threshold = 2;

/** Frames without a change of size after which padding is given back: longer than a pause within a drag. */
export const SETTLE_FRAMES: Threshold = 45;

/** Whether an image's size changed recently enough to expect another change. */
export function isResizing(state: State, image: Image): boolean {
  return state.frame - image.allocation.steadySince < SETTLE_FRAMES;
}

/** The factor between two extents on the side that changed most. One pixel is free, for tiny targets. */
function stepBetween(a: Dimensions, b: Dimensions): number {
  const ratio = (p: number, q: number): number => (Math.max(p, q) - 1) / Math.min(p, q);
  return Math.max(ratio(a.width, b.width), ratio(a.height, b.height));
}

/** Whether the image came from its renderbuffer's last extent by a small step. */
function isDragged(image: Image): boolean {
  const { extent } = image.lineage.past;
  return extent !== undefined && stepBetween(extent, image) <= DRAG_STEP;
}

function recurs(past: PastOf<Image>, image: Image): boolean {
  const key = sizeKey(image);
  let visits = past.jumps?.get(key) ?? 0;
  if (!isDragged(image)) {
    const jumps = own(past).jumps ??= new Map();
    jumps.delete(key);
    jumps.set(key, ++visits);
    if (jumps.size > JUMPS_REMEMBERED) jumps.delete(jumps.keys().next().value);
  }
  return visits >= RECURRING_VISITS;
}

/** The padding policy: what texture size a resizing image should get, judging by where its renderbuffer has been. */
export function chooseSize(state: State, image: Image): Dimensions {
  const { lineage: { past }, kind } = image;
  const { pool } = state.allocation;
  const exact = { width: image.width, height: image.height };
  const had = past.size;
  if (!had || recurs(past, image)) return exact;

  if (stepBetween(past.extent!, image) > GROWTH) {
    return pool.smallestFit(kind, image, areaOf(image) * MAX_BORROWED_AREA) ?? exact;
  }
  if (contains(had, image)) {
    const { outgrown } = past;
    if (outgrown && contains(outgrown, image) && isSnug(outgrown, image) && pool.any(kind, outgrown)) {
      return outgrown;
    }
    return isSnug(had, image) ? had : exact;
  }
  // Growing from the old texture, not from the new extent, makes the sizes independent of the drag's speed.
  const grow = (side: "width" | "height"): number => {
    const tiny = had[side] < TINY_SIDE;
    // A side that has not moved since the last growth is not being dragged.
    if (!tiny && past.grewAt?.[side] === image[side]) return image[side];
    const roomy = Math.ceil(Math.min(image[side], had[side]) * GROWTH) + Number(tiny);
    return Math.min(state.limits.maxSize, Math.max(image[side], roomy));
  };
  const grown = { width: grow("width"), height: grow("height") };
  return pool.smallestFit(kind, image, areaOf(grown)) ?? grown;
}

function isSnug(size: Dimensions, extent: Dimensions): boolean {
  return size.width <= extent.width * MAX_SLACK + 4 && size.height <= extent.height * MAX_SLACK + 4;
}

/**
 * Records that `image` got a texture of `size`. Returns the sizes that its renderbuffer will not come back to, whose
 * pooled textures should go before a new one is made.
 */
export function recordSize(image: Image, size: Dimensions): readonly Dimensions[] {
  const past = own(image.lineage.past);
  const had = past.size;
  // As for a transient in every steady frame.
  if (had && sameSize(had, size) && sameSize(past.extent!, image)) return NONE;
  const left: Dimensions[] = [];
  if (had && sizeKey(had) !== sizeKey(size)) {
    const grewWithHeadroom = sizeKey(size) !== sizeKey(image) && !contains(had, image);
    if (grewWithHeadroom) {
      past.grewAt = { width: image.width, height: image.height };
      if (past.outgrown) left.push(past.outgrown);
      // One earlier size is kept for the way back, but only if it adds no more than half to the new one.
      past.outgrown = areaOf(had) * 2 <= areaOf(size) ? had : undefined;
    }
    if (had !== past.outgrown && (grewWithHeadroom || isDragged(image))) left.push(had);
  }
  past.extent = { width: image.width, height: image.height };
  past.size = size;
  return left.filter((old) => (past.jumps?.get(sizeKey(old)) ?? 0) < RECURRING_VISITS);
}

/** Forgets the padded sizes that a renderbuffer has had, which the next device may be too small for. */
export function forgetHeadroom(image: Image): void {
  const past = own(image.lineage.past);
  past.size &&= past.extent;
  past.outgrown = past.grewAt = undefined;
}
