import { areaOf, contains, type Dimensions, sameSize } from "../../resources/pixels/geometry.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { Image } from "../../resources/state/image.ts";
import { sizeKey } from "../../resources/state/pool.ts";
import type { PastOf } from "../../resources/state/records.ts";
import type { State } from "../../resources/state/state.ts";
import { own } from "./own.ts";

type Side = keyof Dimensions;

/** No side grows by more at once. It is just over √2, so a small target takes two new textures to double. */
const MAX_GROWTH: Threshold = 1.43;

/**
 * The pixels that a square texture gains on each side when it grows, or as much area for other shapes. Every clear pays
 * for the padding, and with this much it costs a drag on a software adapter about what the new textures do.
 */
const HEADROOM: Threshold = 82;

/** A large texture gains this share of its side instead, so that it does not need a new one every few frames. */
const HEADROOM_SHARE: Threshold = 1 / 16;

/** In a fast drag, the headroom lasts for this many of its steps. */
const HEADROOM_STEPS: Threshold = 5;

/** A target shrinks by this share of the headroom more before it moves, so that a step back after a growth costs nothing. */
const SHRINK_LAG: Threshold = 0.1;

/** A texture that is outgrown this soon after a smaller one was chosen shows a drag that goes back and forth. */
const WAVERING_FRAMES: Threshold = 20;

/** Below this, a side changes so seldom and so coarsely that it needs a spare pixel and says little of the drag. */
const TINY_SIDE: Threshold = 16;

/** No target keeps a texture of more than this many times its width or height. */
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
export function stepBetween(a: Dimensions, b: Dimensions): number {
  const ratio = (p: number, q: number): number => (Math.max(p, q) - 1) / Math.min(p, q);
  return Math.max(ratio(a.width, b.width), ratio(a.height, b.height));
}

/** An image as the policy sees it. Within a capacity it has one size, whatever its extent. */
type Subject = Pick<Image, "width" | "height" | "lineage" | "kind" | "allocation">;

function subjectOf(image: Image): Subject {
  const { capacity, least, lineage, kind, allocation } = image;
  return capacity ? { ...least, lineage, kind, allocation } : image;
}

/** Whether the image came from its renderbuffer's last extent by a small step. */
function isDragged(image: Subject): boolean {
  const { extent } = image.lineage.past;
  return extent !== undefined && stepBetween(extent, image) <= DRAG_STEP;
}

function recurs(past: PastOf<Image>, image: Subject): boolean {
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
export function chooseSize(state: State, given: Image): Dimensions {
  const image = subjectOf(given);
  const { lineage: { past }, kind } = image;
  const { pool } = state.allocation;
  const exact = { width: image.width, height: image.height };
  const had = past.size;
  if (!had || recurs(past, image)) return exact;

  if (stepBetween(past.extent!, image) > MAX_GROWTH) {
    return pool.smallestFit(kind, image, areaOf(image) * MAX_BORROWED_AREA) ?? exact;
  }
  if (contains(had, image)) return isWorthKeeping(had, image) ? had : exact;
  const roomy = withHeadroom(state, had, image);
  // A drag that comes back is likely to end where it began.
  const grown = past.largest && contains(past.largest, image) && areaOf(past.largest) < areaOf(roomy)
    ? past.largest
    : roomy;
  return pool.smallestFit(kind, image, areaOf(grown)) ?? grown;
}

/** The side of a square of the same area. */
function meanSide(size: Dimensions): number {
  return Math.sqrt(areaOf(size));
}

/** The headroom of a texture size, at the speed with which an image has come to its extent. */
function headroomOf(size: Dimensions, image: Subject): number {
  const step = Math.abs(meanSide(image) - meanSide(image.lineage.past.extent!));
  return Math.max(HEADROOM, meanSide(size) * HEADROOM_SHARE, step * HEADROOM_STEPS);
}

/** It grows from the old texture, and not from the new extent, so that slow drags of any speed get the same sizes. */
function withHeadroom({ limits }: State, had: Dimensions, image: Subject): Dimensions {
  // A side that has not moved since the last growth is not being dragged.
  const moves = (side: Side): boolean => had[side] < TINY_SIDE || image.lineage.past.grewAt?.[side] !== image[side];
  // Mean sides are whole multiples of the headroom, so that one drag after another has the same peak.
  const steps = meanSide(had) / headroomOf(had, image);
  const ofBoth = steps < 2 ? MAX_GROWTH : (Math.round(steps) + 1) / steps;
  const growth = Math.min(MAX_GROWTH, moves("width") && moves("height") ? ofBoth : ofBoth ** 2);
  const grow = (side: Side): number => {
    const roomy = Math.ceil(Math.min(image[side], had[side]) * growth - 1e-6) + Number(had[side] < TINY_SIDE);
    // A drag that wavers will want a side's old length again.
    const least = image.lineage.past.wavers ? Math.max(image[side], had[side]) : image[side];
    return moves(side) ? Math.min(limits.maxSize, Math.max(least, roomy)) : least;
  };
  return { width: grow("width"), height: grow("height") };
}

/** Whether an image should stay in a texture size that holds it. Only a drag that goes one way is sure not to need it soon. */
function isWorthKeeping(size: Dimensions, image: Subject): boolean {
  const { wavers, grewAt = size } = image.lineage.past;
  if (size.width > image.width * MAX_SLACK + 4 || size.height > image.height * MAX_SLACK + 4) return false;
  if (wavers || !isDragged(image)) return true;
  const headroom = headroomOf(size, image);
  return meanSide(image) >= Math.min(meanSide(size) - headroom, meanSide(grewAt)) - headroom * SHRINK_LAG;
}

/**
 * Records that `image` got a texture of `size`. Returns the size that its renderbuffer has left and will not come back
 * to, if any, whose pooled textures should go before a new one is made.
 */
export function recordSize({ frame }: State, given: Image, size: Dimensions): Dimensions | undefined {
  const image = subjectOf(given);
  const past = own(image.lineage.past);
  const had = past.size;
  // As for a transient in every steady frame.
  if (had && sameSize(had, size) && sameSize(past.extent!, image)) return undefined;
  const extent = { width: image.width, height: image.height };
  const grew = had && !contains(had, image) && !sameSize(size, image);
  const isLeft = had && !sameSize(had, size) && (grew || isDragged(image));
  if (grew) {
    past.wavers ||= frame - past.shrankIn! < WAVERING_FRAMES;
    // One side has grown while the drag shortens the other.
    if (!contains(size, had) && past.grewAt && !contains(image, past.grewAt)) past.shrankIn = frame;
    past.grewAt = extent;
  } else if (isLeft && contains(had, image)) {
    past.shrankIn = frame;
    if (!past.largest || !contains(past.largest, had)) past.largest = had;
  }
  if (!(frame - past.resizedIn! < SETTLE_FRAMES)) past.wavers = false;
  past.resizedIn = image.allocation.steadySince;
  past.extent = extent;
  past.size = size;
  return isLeft && !(past.jumps?.get(sizeKey(had))! >= RECURRING_VISITS) ? had : undefined;
}

/** Forgets the texture sizes that a renderbuffer has had, which the next device may be too small for. */
export function forgetHeadroom({ lineage: { past } }: Image): void {
  own(past).size = own(past).largest = undefined;
}
