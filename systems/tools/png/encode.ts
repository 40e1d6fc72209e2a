// Writes RGBA as a PNG file, with the filter that does best on a sample of its rows.
import type { Dimensions } from "../../../resources/pixels/geometry.ts";
import { type Chunk, writeChunks } from "./chunks.ts";
import { COLOR_TYPE, headerChunk } from "./header.ts";
import { deflate, type Level } from "./zlib.ts";

/** RGBA of 8 or 16 bits, with the top row first. */
export interface Picture extends Dimensions {
  readonly data: Uint8Array | Uint16Array;
}

/** The bytes of a picture as its file has them, in words of four. */
interface Words {
  readonly words: Int32Array;
  readonly perRow: number;
  readonly perPixel: number;
}

/** PNG's numbers for what is taken from each pixel: the one above, the one to its left, or nothing. */
const FILTER = { up: 2, sub: 1, none: 0 } as const;

/** Differences repeat close by, so a short search finds them. */
const FILTERED_LEVEL: Level = 2;

/** Whole colours repeat further apart, and need zlib's usual search. */
const UNFILTERED_LEVEL: Level = 6;

/** Filters are tried on a band of this many rows from each part of this many, which adds a twentieth to the work. */
const BAND_ROWS = 4;
const PART_ROWS = 256;

/** Rows that a filter shrinks this many times leave too little to gain by the slow search. */
const GOOD_RATIO = 50;

/** What the filter from above leaves compresses faster, so it wins a near tie. */
const UP_ALLOWANCE = 1.03;

/** Fresh memory costs more than filtering into it, so the last buffer serves again until it is collected. */
let spare: WeakRef<Uint8Array> | undefined;

function scratch(length: number): Uint8Array {
  let bytes = spare?.deref();
  if (!bytes || bytes.length < length) {
    bytes = new Uint8Array(length);
    spare = new WeakRef(bytes);
  }
  return bytes.subarray(0, length);
}

/** Fills `row` from `start` on with the pixels of the row at `from`, each less the one that is `back` before it. */
function subtractRow(row: Int32Array, start: number, pixels: Int32Array, from: number, back: number): void {
  // Four bytes are subtracted at once. The top bit of each is worked out apart, so that none borrows from the next.
  const low = 0x7f7f7f7f;
  for (let x = start, end = row.length; x < end; x++) {
    const pixel = pixels[from + x];
    const other = pixels[from + x - back];
    row[x] = ((pixel | ~low) - (other & low)) ^ (~(pixel ^ other) & ~low);
  }
}

/** These rows, each after its filter's number. The next call overwrites the result. */
function filterRows({ words, perRow, perPixel }: Words, rows: readonly number[], filter: number): Uint8Array {
  const pitch = 1 + perRow * 4;
  const filtered = scratch(rows.length * pitch);
  // The filter's number leaves rows unaligned, so each is worked out here first.
  const row = new Int32Array(perRow);
  const rowBytes = new Uint8Array(row.buffer);
  rows.forEach((y, index) => {
    const from = y * perRow;
    // The top row has nothing above it.
    const used = filter === FILTER.up && y === 0 ? FILTER.sub : filter;
    for (let x = 0; x < perPixel; x++) row[x] = words[from + x];
    if (used === FILTER.up) subtractRow(row, 0, words, from, perRow);
    else if (used === FILTER.sub) subtractRow(row, perPixel, words, from, perPixel);
    else row.set(words.subarray(from, from + perRow));
    filtered[index * pitch] = used;
    filtered.set(rowBytes, index * pitch + 1);
  });
  return filtered;
}

function compress(picture: Words, rows: readonly number[], filter: number): Uint8Array {
  return deflate(filterRows(picture, rows, filter), filter === FILTER.none ? UNFILTERED_LEVEL : FILTERED_LEVEL);
}

/** Compresses a sample with each filter. The usual guess, the least sum of differences, is poor on smooth pictures. */
function chooseFilter(picture: Words, rows: readonly number[]): number {
  const part = Math.ceil(rows.length / Math.ceil(rows.length / PART_ROWS));
  const sample = rows.filter((y) => (y + (part >> 1)) % part < BAND_ROWS);
  const sizeWith = (filter: number): number => compress(picture, sample, filter).length;
  const [up, sub] = [FILTER.up, FILTER.sub].map(sizeWith);
  const least = Math.min(up, sub);
  if (least * GOOD_RATIO > sample.length * picture.perRow * 4 && sizeWith(FILTER.none) < least) return FILTER.none;
  return up <= sub * UP_ALLOWANCE ? FILTER.up : FILTER.sub;
}

function wordsOf({ width, height, data }: Picture): Words {
  const perPixel = data.BYTES_PER_ELEMENT;
  // PNG puts the high byte first.
  const stored = perPixel === 2 ? data.map((value) => value << 8 | value >> 8) : data;
  const { buffer, byteOffset } = stored.byteOffset % 4 === 0 ? stored : new Uint8Array(stored);
  return { words: new Int32Array(buffer, byteOffset, width * height * perPixel), perRow: width * perPixel, perPixel };
}

/** The file of a picture, with any `extra` chunks after its pixels. */
export function encodePng(picture: Picture, extra: readonly Chunk[] = []): Uint8Array<ArrayBuffer> {
  const { width, height } = picture;
  const words = wordsOf(picture);
  const rows = Array.from({ length: height }, (_, y) => y);
  const stream = compress(words, rows, chooseFilter(words, rows));
  const header = headerChunk({
    width,
    height,
    depth: 8 * words.perPixel,
    colorType: COLOR_TYPE.rgba,
    interlaced: false,
  });
  return writeChunks([header, { type: "IDAT", data: stream }, ...extra]);
}
