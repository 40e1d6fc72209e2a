// Which texture each image is in, and whether that holds its pixels yet.
import { type Dimensions, levelSize } from "../../../resources/pixels/geometry.ts";
import type { History, Image, Slice, View } from "../../../resources/state/image.ts";
import type { Storage } from "../../../resources/state/storage.ts";
import { own } from "../own.ts";

/** Puts an image into storage that holds nothing of it, or takes it out of any. */
export function bind(image: Image, storage: Storage | undefined): void {
  own(image.device).storage = storage;
  image.slices.forEach(forgetContents);
}

/** Puts an imported image into its texture, which has its pixels already. */
export function bindImported(image: Image): void {
  own(image.device).storage = image.allocation.storage;
}

/** Gives one image the texture of another of the same shape, with what it holds. */
export function handOver(from: Image, to: Image): void {
  own(to.device).storage = from.device.storage;
  to.slices.forEach((slice, index) => {
    own(slice.device).defined = from.slices[index].device.defined;
    own(slice.device).edgesIn = -1;
  });
}

/** Makes a history's present frame its previous one, and gives the present one the other texture. */
export function swap({ current, previous }: History): void {
  const spare = previous.device.storage;
  handOver(current, previous);
  bind(current, spare);
}

/** Has a slice cleaned on its next use. */
export function forgetContents(slice: Slice): void {
  own(slice.device).defined = false;
}

/** The size of the texture behind a view, padding included. */
export function textureSize({ image, slice }: View): Dimensions {
  const storage = image.device.storage!;
  return slice.level === 0 ? storage : levelSize(storage, slice.level);
}
