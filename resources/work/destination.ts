// Reads that are in flight together may have been given the same array. The latest has it, and the others get copies.
import { type PixelArray, plainArray } from "../pixels/pixels.ts";
import { cached } from "../platform/cache.ts";

/** The reads that wait for one buffer, a range that holds all their bytes, and the latest read that has filled its own. */
interface Claims {
  readonly waiting: Set<Destination>;
  start: number;
  end: number;
  filledBy: number;
}

const claimsOn = new WeakMap<ArrayBufferLike, Claims>();
let made = 0;

/** An array of the caller's that a read is to fill. */
export class Destination {
  readonly array: PixelArray;
  readonly #order = made++;
  readonly #claims: Claims;

  constructor(array: PixelArray) {
    this.array = array;
    this.#claims = cached(claimsOn, array.buffer, () => ({ waiting: new Set(), start: 0, end: 0, filledBy: -1 }));
  }

  /** Takes its bytes from the reads that are waiting for them. */
  claim(): void {
    const claims = this.#claims;
    const { byteOffset: start, byteLength } = this.array;
    const end = start + byteLength;
    // Tiles that follow one another need no search.
    for (const other of start < claims.end && claims.start < end ? claims.waiting : []) {
      const { byteOffset, byteLength } = other.array;
      if (byteOffset < end && start < byteOffset + byteLength) claims.waiting.delete(other);
    }
    const isFirst = claims.waiting.size === 0;
    claims.start = isFirst ? start : Math.min(claims.start, start);
    claims.end = isFirst ? end : Math.max(claims.end, end);
    claims.waiting.add(this);
  }

  /** Has `write` fill an array, and returns that. */
  fill(write: (data: PixelArray) => void): PixelArray {
    const claims = this.#claims;
    const own = plainArray(this.array);
    const data = claims.waiting.delete(this) ? own : own.slice();
    write(data);
    if (data !== own && this.#order > claims.filledBy) own.set(data);
    claims.filledBy = Math.max(claims.filledBy, this.#order);
    // A copy has the class of the caller's array too.
    return data === own ? this.array : Object.setPrototypeOf(data, Object.getPrototypeOf(this.array));
  }
}
