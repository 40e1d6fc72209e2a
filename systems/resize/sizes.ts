// Relative sizes: who follows whom, and what that comes to in pixels.
import { Extent, type RelativeSize, Size } from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { areaOf, type Dimensions } from "../../resources/pixels/geometry.ts";
import type { View } from "../../resources/state/image.ts";
import { Followers, type State } from "../../resources/state/state.ts";
import { own } from "./own.ts";

/**
 * Rounds down, but forgives the error of a 32-bit float, as which browsers give a device pixel ratio. So 900 × 0.9, which
 * is then 809.99998, is 810.
 */
export function floorForgivingly(value: number): number {
  const nearest = Math.round(value);
  return Math.abs(value - nearest) <= Math.abs(value) * 2 ** -23 + 1e-7 ? nearest : Math.floor(value);
}

/** The pixels of a relative size, beside something of size `base`. */
export function scaled(base: Dimensions, { scale, scaleY = scale, round }: RelativeSize): Dimensions {
  const side = (length: number): number =>
    Math.max(1, round === "up" ? -floorForgivingly(-length) : floorForgivingly(length));
  return { width: side(base.width * scale), height: side(base.height * scaleY) };
}

/** The pixels that `size` comes to now. */
export function extentOf(state: State, size: Dimensions | RelativeSize): Dimensions {
  if (!("scale" in size)) return size;
  return scaled(size.of === undefined ? state.sizes.viewport : state.store.get(size.of, Extent)!, size);
}

/** Whether the viewport or any surface has no area. */
export function isAnyMinimized({ sizes }: State): boolean {
  return sizes.minimized || sizes.minimizedSurfaces.size > 0;
}

/** Whether work that writes to these views is skipped, because one follows a viewport or a surface that has no area. */
export function isMinimized(state: State, views: readonly View[]): boolean {
  return isAnyMinimized(state) && views.some(({ lineage }) => followsMinimized(state, lineage.entity));
}

function followsMinimized({ store, sizes }: State, entity: Renderbuffer | undefined): boolean {
  while (entity !== undefined) {
    const size = store.get(entity, Size);
    if (!size || !("scale" in size)) return sizes.minimizedSurfaces.has(entity);
    if (size.of === undefined) return sizes.minimized;
    entity = size.of;
  }
  return false;
}

/** Whether a size minimises a surface, which then keeps its extent as the viewport's followers do. */
export function minimizes(size: Dimensions | RelativeSize): boolean {
  return !("scale" in size) && areaOf(size) === 0;
}

/** Notes whether a surface is minimised. */
export function setMinimized(state: State, surface: Renderbuffer, minimized: boolean): void {
  own(state.sizes).minimizedSurfaces[minimized ? "add" : "delete"](surface);
}

/** The set that holds the renderbuffers following whatever `size` is relative to. */
function followersFor(
  { store, sizes }: State,
  size: Dimensions | RelativeSize | undefined,
): Set<Renderbuffer> | undefined {
  if (!size || !("scale" in size)) return undefined;
  if (size.of === undefined) return own(sizes).viewportFollowers;
  if (!store.has(size.of, Followers)) store.set(size.of, Followers, new Set());
  return store.get(size.of, Followers);
}

/**
 * Sets `Size`, or with none only stops following, and keeps the index of followers right. What is resized along with
 * its leader, as a previous frame is, stays out of the index.
 */
export function writeSize(
  state: State,
  entity: Renderbuffer,
  size: Dimensions | RelativeSize | undefined,
  indexed: boolean = true,
): void {
  const before = followersFor(state, state.store.get(entity, Size));
  const after = indexed ? followersFor(state, size) : undefined;
  if (before !== after) before?.delete(entity);
  after?.add(entity);
  if (size) state.store.set(entity, Size, size);
}
