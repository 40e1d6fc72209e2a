import { areaOf, contains, type Dimensions } from "./geometry.ts";
import type { Storage } from "./storage.ts";

/** A size as one number, for use as a key. */
export function sizeKey(size: Dimensions): number {
  return size.width * 2 ** 16 + size.height;
}

/** Textures that no image holds. It only keeps them: what enters and leaves is up to the allocation system. */
export class Pool {
  bytes = 0;
  /** Longest unused first. */
  readonly all = new Set<Storage>();
  readonly #shelves = new Map<string, Map<number, Set<Storage>>>();

  add(storage: Storage): void {
    let sizes = this.#shelves.get(storage.kind);
    if (!sizes) this.#shelves.set(storage.kind, sizes = new Map());
    let shelf = sizes.get(sizeKey(storage));
    if (!shelf) sizes.set(sizeKey(storage), shelf = new Set());
    shelf.add(storage);
    this.all.add(storage);
    this.bytes += storage.bytes;
  }

  /** Takes a texture out for use. Its shelf stays, since a resize or the end of the frame brings it back. */
  take(storage: Storage): void {
    if (!this.all.delete(storage)) return;
    this.#shelves.get(storage.kind)!.get(sizeKey(storage))!.delete(storage);
    this.bytes -= storage.bytes;
  }

  /** Forgets a texture that is being destroyed, whether or not it is in the pool. */
  delete(storage: Storage): void {
    this.take(storage);
    const sizes = this.#shelves.get(storage.kind);
    if (sizes?.get(sizeKey(storage))?.size === 0) sizes.delete(sizeKey(storage));
  }

  /** The textures of this kind and exactly this size. */
  shelf(kind: string, size: Dimensions): ReadonlySet<Storage> | undefined {
    return this.#shelves.get(kind)?.get(sizeKey(size));
  }

  /** The smallest size on hand that holds `extent` in at most `maxArea` pixels. */
  smallestFit(kind: string, extent: Dimensions, maxArea: number): Dimensions | undefined {
    let best: Storage | undefined;
    for (const [storage] of this.#shelves.get(kind)?.values() ?? []) {
      if (storage && contains(storage, extent) && areaOf(storage) <= (best ? areaOf(best) : maxArea)) best = storage;
    }
    return best && { width: best.width, height: best.height };
  }
}
