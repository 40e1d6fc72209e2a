import { carryCommand, type Command } from "../../resources/commands.ts";
import { Allocation, Extent, type RelativeSize, Size, type UsageValue } from "../../resources/components.ts";
import type { Renderbuffer } from "../../resources/entity.ts";
import { refuseValue } from "../../resources/errors.ts";
import type { FormatInfo } from "../../resources/formats.ts";
import { type Dimensions, sameSize } from "../../resources/geometry.ts";
import { Image, type ImageShape } from "../../resources/image.ts";
import { Backing, Followers, imageName, type State } from "../../resources/state.ts";
import { refuseOverBudget } from "../calls/budget.ts";
import { enqueue } from "../calls/queue.ts";

/** An image to put in the place of another. A history renderbuffer has one for each of its two images. */
export interface Replacement {
  readonly old: Image | undefined;
  readonly image: Image;
}

/** Rounds down, but lets 100 × 0.29, which is 28.999999999999996, be 29. */
export function floorForgivingly(value: number): number {
  return Math.floor(value + 1e-7);
}

function scaled(base: Dimensions, scale: number): Dimensions {
  return {
    width: Math.max(1, floorForgivingly(base.width * scale)),
    height: Math.max(1, floorForgivingly(base.height * scale)),
  };
}

/** The pixels that `size` comes to now. */
export function extentOf(state: State, size: Dimensions | RelativeSize): Dimensions {
  if (!("scale" in size)) return size;
  return scaled(size.of === undefined ? state.viewport : state.store.get(size.of, Extent)!, size.scale);
}

/** Whether work that writes to these images is skipped, because one follows a viewport that has no area. */
export function isMinimized(state: State, images: readonly Image[]): boolean {
  return state.minimized && images.some((image) => followsViewport(state, image.entity));
}

function followsViewport({ store }: State, entity: Renderbuffer | undefined): boolean {
  while (entity !== undefined) {
    const size = store.get(entity, Size);
    if (!size || !("scale" in size)) return false;
    if (size.of === undefined) return true;
    entity = size.of;
  }
  return false;
}

function shapeOf(format: FormatInfo, extent: Dimensions, samples: number): ImageShape {
  return { format, width: extent.width, height: extent.height, samples };
}

/** Plans the first image of a new renderbuffer, and its twin if it has a history. */
export function planImages(format: FormatInfo, extent: Dimensions, samples: number, usage: UsageValue): Replacement[] {
  const images = Array.from({ length: usage.lifetime === "history" ? 2 : 1 }, () => {
    const image = new Image(shapeOf(format, extent, samples), usage);
    image.group.exact = true;
    return image;
  });
  if (images.length === 2) pairUp(images[0], images[1]);
  return images.map((image) => ({ old: undefined, image }));
}

function pairUp(current: Image, previous: Image): void {
  current.history = previous.history = { current, previous };
  previous.join(current);
}

function successor(state: State, old: Image, shape: ImageShape): Image {
  const image = new Image(shape, old.usage);
  image.entity = old.entity;
  image.label = old.label;
  image.trail = old.trail;
  image.exact ||= old.exact;
  // Sizes that were passed through before any use say nothing about the future.
  const wasUsed = old.trail.size !== undefined || old.lastUse !== undefined || old.resizedIn > -Infinity;
  image.resizedIn = wasUsed && !sameSize(old, shape) ? state.frame : old.resizedIn;
  image.group.exact = image.exact || image.resizedIn === -Infinity;
  return image;
}

/** Plans a new shape for one renderbuffer, and new extents for those that follow it. Changes nothing. */
export function planReshape(
  state: State,
  old: Image,
  format: FormatInfo,
  extent: Dimensions,
  samples: number,
  plan: Replacement[] = [],
): Replacement[] {
  const resized = !sameSize(old, extent);
  if (!resized && old.format === format && old.samples === samples) return plan;
  const shape = shapeOf(format, extent, samples);
  const image = successor(state, old, shape);
  plan.push({ old, image });
  if (old.history) {
    const previous = successor(state, old.history.previous, shape);
    pairUp(image, previous);
    plan.push({ old: old.history.previous, image: previous });
  }
  if (resized) planFollowers(state, state.store.get(old.entity!, Followers), extent, plan);
  return plan;
}

/** Plans new extents for the renderbuffers that are relative to something of size `base`. Changes nothing. */
export function planFollowers(
  state: State,
  followers: Iterable<Renderbuffer> | undefined,
  base: Dimensions,
  plan: Replacement[] = [],
): Replacement[] {
  for (const entity of followers ?? []) {
    const old = state.store.get(entity, Backing)!;
    const { scale } = state.store.get(entity, Size) as RelativeSize;
    planReshape(state, old, old.format, scaled(base, scale), old.samples, plan);
  }
  return plan;
}

function lastingBytes(image: Image | undefined): number {
  return !image || image.transient || image.imported ? 0 : image.bytes;
}

/** Refuses a plan that breaks the device's limits or the budget. Otherwise queues the copies that keep contents. */
export function admitResize(state: State, action: string, plan: readonly Replacement[]): void {
  const { maxSize } = state.limits;
  const carries: Command[] = [];
  let total = state.requiredBytes;
  let asked = 0;
  let largestTransient = 0;
  for (const { old, image } of plan) {
    if (image.width > maxSize || image.height > maxSize) {
      const side = image.width > maxSize ? "width" : "height";
      const subject = old ? `the ${side} of ${imageName(image)}` : side;
      refuseValue("INVALID_VALUE", action, `${subject} must be at most ${maxSize}`, image[side]);
    }
    total += lastingBytes(image) - lastingBytes(old);
    asked += lastingBytes(image);
    if (image.transient && image.bytes > (old?.bytes ?? 0)) largestTransient = Math.max(largestTransient, image.bytes);
    if (old && keepsContents(old, image)) carries.push(carryCommand(old, image));
  }
  // A copy needs the old image and the new one at once.
  const base = carries.reduce((sum, carry) => sum + carry.reads[0].bytes, total);
  const peak = Math.max(base, total + largestTransient);
  if (peak > state.budget) refuseOverBudget(state, action, asked + largestTransient, peak);
  if (carries.length > 0) enqueue(state, action, carries, { base });
}

function keepsContents(old: Image, image: Image): boolean {
  const written = (old.history?.current ?? old).writtenIn >= 0;
  return image.usage.onResize !== "clear" && written && image.bytes > 0 && old.bytes > 0 &&
    old.format === image.format && old.samples === image.samples;
}

/** The resize system: gives each renderbuffer of an admitted plan its new image and `Extent`. */
export function applyResize(state: State, plan: readonly Replacement[]): void {
  for (const { old, image } of plan) {
    const entity = image.entity!;
    if (old) retire(state, old);
    state.requiredBytes += lastingBytes(image);
    if (lastingBytes(image) > 0) state.unplaced.add(image);
    state.store.set(entity, Backing, image);
    if (old && sameSize(old, image)) continue;
    if (old) state.resizedIn = state.frame;
    state.store.set(entity, Extent, Object.freeze({ width: image.width, height: image.height }));
  }
}

/** Ends an image's time with its entity. Queued commands can still use it. */
export function retire(state: State, image: Image): void {
  image.retired = true;
  state.requiredBytes -= lastingBytes(image);
  state.unplaced.delete(image);
  state.store.remove(image.entity!, Allocation);
  image.lastStorage?.tenants.delete(image);
  if (image.storage || image.backup) state.retired.push(image);
}
