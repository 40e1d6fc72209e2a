import type { Dimensions } from "../pixels/geometry.ts";
import type { Image } from "./image.ts";
import type { StorageOf } from "./records.ts";

/** One texture. It exists as a plan first, and is made when the gpu system reaches it. */
export type Storage = StorageOf<Image>;

let storagesMade = 0;

/** The kind of storage that can serve an image. */
export function kindFor({ kind }: Image, memoryless: boolean): string {
  return memoryless ? `${kind} memoryless` : kind;
}

/** Describes a texture of `size` for `image`. */
export function newStorage(
  image: Image,
  { width, height }: Dimensions,
  memoryless: boolean = false,
  texture: GPUTexture | undefined = image.imported,
): Storage {
  const bytes = texture ? 0 : image.bytesAt(width, height);
  return {
    width,
    height,
    bytes,
    summary: Object.freeze({ width, height, bytes, texture: ++storagesMade }),
    kind: kindFor(image, memoryless),
    memoryless,
    foreign: texture !== undefined,
    allocation: { owner: undefined, tenants: new Set(), pooledIn: 0, madeFor: undefined },
    device: { texture, label: image.lineage.label, views: new Map(), usedIn: -1, isConfirmed: false },
  };
}
