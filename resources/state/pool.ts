import { areaOf, contains, type Dimensions } from "../pixels/geometry.ts";
import { cached } from "../platform/cache.ts";
import type { Threshold } from "../platform/tuning.ts";
import type { Storage } from "./storage.ts";

/** A size as one number, for use as a key. */
export function sizeKey(size: Dimensions): number {
  return size.width * 2 ** 16 + size.height;
}

/** The search for a fit gives up after this many sizes, so that its cost does not grow with the pool. */
const SIZES_SEARCHED: Threshold = 128;

/** A pooled texture's place on its shelf, and in the order of arrival. */
interface Slot {
  readonly storage: Storage;
  readonly shelf: Slot[];
  index: number;
  older: Slot | undefined;
  newer: Slot | undefined;
}

const newSizes = (): Map<number, Slot[]> => new Map();
const newShelf = (): Slot[] => [];

/** Textures that no image holds. It only keeps them: what enters and leaves is up to the allocation system. */
export class Pool {
  bytes = 0;
  readonly #slots = new Map<Storage, Slot>();
  readonly #shelves = new Map<string, Map<number, Slot[]>>();
  #oldest: Slot | undefined;
  #newest: Slot | undefined;

  get size(): number {
    return this.#slots.size;
  }

  /** The texture that has been unused for longest. */
  get oldest(): Storage | undefined {
    return this.#oldest?.storage;
  }

  /** The texture that came back last. */
  get newest(): Storage | undefined {
    return this.#newest?.storage;
  }

  has(storage: Storage): boolean {
    return this.#slots.has(storage);
  }

  add(storage: Storage): void {
    const shelf = cached(cached(this.#shelves, storage.kind, newSizes), sizeKey(storage), newShelf);
    const slot: Slot = { storage, shelf, index: shelf.length, older: this.#newest, newer: undefined };
    shelf.push(slot);
    if (this.#newest) this.#newest.newer = slot;
    this.#newest = slot;
    this.#oldest ??= slot;
    this.#slots.set(storage, slot);
    this.bytes += storage.bytes;
  }

  /** Takes a texture out for use. Its shelf stays, since a resize or the end of the frame brings it back. */
  take(storage: Storage): void {
    const slot = this.#slots.get(storage);
    if (!slot) return;
    const { shelf, older, newer } = slot;
    const last = shelf.pop()!;
    if (last !== slot) shelf[last.index = slot.index] = last;
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    this.#slots.delete(storage);
    this.bytes -= storage.bytes;
  }

  /** Forgets a texture that is being destroyed, whether or not it is in the pool. */
  delete(storage: Storage): void {
    this.take(storage);
    const sizes = this.#shelves.get(storage.kind);
    if (sizes?.get(sizeKey(storage))?.length === 0) sizes.delete(sizeKey(storage));
  }

  /** A texture of this kind and exactly this size. */
  any(kind: string, size: Dimensions): Storage | undefined {
    return this.#shelves.get(kind)?.get(sizeKey(size))?.[0]?.storage;
  }

  /** The smallest size on hand that holds `extent` in at most `maxArea` pixels. */
  smallestFit(kind: string, extent: Dimensions, maxArea: number): Dimensions | undefined {
    let best: Storage | undefined;
    let searched = 0;
    for (const [slot] of this.#shelves.get(kind)?.values() ?? []) {
      if (searched++ === SIZES_SEARCHED) break;
      const storage = slot?.storage;
      if (storage && contains(storage, extent) && areaOf(storage) <= (best ? areaOf(best) : maxArea)) best = storage;
    }
    return best && { width: best.width, height: best.height };
  }
}
