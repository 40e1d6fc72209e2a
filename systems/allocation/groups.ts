// Which images must get textures of one size.
import { type Dimensions, levelSize, union } from "../../resources/pixels/geometry.ts";
import type { Image, SizeGroup, View } from "../../resources/state/image.ts";
import { NONE } from "../../resources/work/commands.ts";
import { own } from "./own.ts";

/** The group that an image belongs to now. */
export function groupOf({ allocation }: Image): SizeGroup {
  while (allocation.group.parent) own(allocation).group = allocation.group.parent;
  return allocation.group;
}

/** Asks for one texture size for two images that have the same extent. */
export function tieSizes(a: Image, b: Image): void {
  let smaller = own(groupOf(a));
  let larger = own(groupOf(b));
  if (smaller === larger) return;
  // Hanging the smaller under the larger keeps the chains short, however long a member lives.
  if (smaller.bytesPerPixel > larger.bytesPerPixel) [smaller, larger] = [larger, smaller];
  smaller.parent = larger;
  larger.exact ||= smaller.exact;
  larger.size ??= smaller.size;
  larger.bytesPerPixel += smaller.bytesPerPixel;
  if (smaller.reserving) larger.reserving = [...reservingIn(larger), ...smaller.reserving];
}

/** The members of a group that have a capacity, and that are still of any use. */
export function reservingIn({ reserving }: SizeGroup): readonly Image[] {
  return reserving?.filter(({ sizing, isQueued }) => !sizing.retired || isQueued) ?? NONE;
}

/** The texture size that the capacities in an image's group ask for, if it has any. */
export function reservedSizeOf(image: Image): Dimensions | undefined {
  const reserving = reservingIn(groupOf(image));
  return reserving.length === 0 ? undefined : reserving.reduce((size, { least }) => union(size, least), image.least);
}

/** The same for views that can be attached to one pass. */
export function tieAllSizes(views: readonly View[]): void {
  for (const { image } of views) tieSizes(image, views[0].image);
}

/** Ties the two sides of a resolve, unless that would cost either its padding: a shader can resolve between any sizes. */
export function tieSizesIfPaddable(a: Image, b: Image): void {
  // One capacity must not enlarge another.
  const isWanted = a.capacity || b.capacity
    ? !(a.capacity && b.capacity) && !a.queued.exact && !b.queued.exact
    : !groupOf(a).exact && !groupOf(b).exact;
  if (isWanted) tieSizes(a, b);
}

/** Gives a scratch image the texture size of `leader`, without weighing on its group. */
export function followSize(scratch: Image, leader: Image): Image {
  own(scratch.allocation).group = groupOf(leader);
  return scratch;
}

/** From now on, neither the image nor those tied to it get padding. */
export function forbidPadding(image: Image): void {
  own(groupOf(image)).exact = true;
}

/** The size of the texture that is planned behind a view, padding included. */
export function plannedSize({ image, slice }: View): Dimensions {
  const storage = image.allocation.storage!;
  return slice.level === 0 ? storage : levelSize(storage, slice.level);
}
