// Reads a PNG file: checks all of it, inflates no more than it states, and puts the rows of each pass in place.
import { refuseValue } from "../../../resources/api/errors.ts";
import { areaOf, showSize } from "../../../resources/pixels/geometry.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";
import { type Chunk, readChunks, refuseDamaged } from "./chunks.ts";
import { type ColorChunks, painterOf } from "./colors.ts";
import { type Header, readHeader, rowBytesOf } from "./header.ts";
import { decodeRows } from "./rows.ts";
import { inflate } from "./zlib.ts";

/** The pixels on a grid, which are stored as a small picture of their own. */
interface Pass extends Header {
  readonly grid: Grid;
  /** The size of its inflated rows. */
  readonly bytes: number;
}

type Grid = readonly [left: number, top: number, stepX: number, stepY: number];

const EVERY_PIXEL: readonly Grid[] = [[0, 0, 1, 1]];

const ADAM7: readonly Grid[] = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

function passesOf(header: Header): Pass[] {
  const passes = (header.interlaced ? ADAM7 : EVERY_PIXEL).map((grid) => {
    const [left, top, stepX, stepY] = grid;
    const width = Math.ceil((header.width - left) / stepX);
    const height = Math.ceil((header.height - top) / stepY);
    const picture = { ...header, width, height, interlaced: false };
    return { ...picture, grid, bytes: height * (1 + rowBytesOf(picture)) };
  });
  // In a tiny picture some grids miss every pixel, and then store nothing.
  return passes.filter((pass) => areaOf(pass) > 0);
}

function join(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  const whole = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/** Keeps what makes the picture. Text, profiles and an animation's frames are skipped, and so never inflated. */
function gather(action: string, chunks: Iterable<Chunk>): { colors: ColorChunks; stream: Uint8Array } {
  const colors: ColorChunks = {};
  const pieces: Uint8Array[] = [];
  for (const { type, data } of chunks) {
    if (type === "IDAT") {
      pieces.push(data);
    } else if (type === "IHDR" || type in colors) {
      refuseDamaged(action, `it may have only one ${type} chunk`);
    } else if (type === "PLTE" || type === "tRNS") {
      colors[type] = data;
    } else if (/^[A-Z]/.test(type)) {
      refuseValue("INVALID_VALUE", action, "a critical chunk must be one of IHDR, PLTE, IDAT, IEND", type);
    }
  }
  if (pieces.length === 0) refuseDamaged(action, "it must have an IDAT chunk");
  return { colors, stream: join(pieces) };
}

/** Any valid PNG as 8-bit RGBA. */
export function decodePng(action: string, file: Uint8Array): Pixels<Uint8Array<ArrayBuffer>> {
  const chunks = readChunks(action, file);
  const header = readHeader(action, chunks.next().value);
  const { colors, stream } = gather(action, chunks);
  const paint = painterOf(action, header, colors);
  const passes = passesOf(header);
  const size = passes.reduce((sum, { bytes }) => sum + bytes, 0);
  const filtered = inflate(stream, size);
  if (typeof filtered === "string") {
    refuseDamaged(action, `its ${showSize(header)} pixels must inflate to ${size} bytes`, filtered);
  }

  const { width, height } = header;
  const data = new Uint8Array(width * height * 4);
  let at = 0;
  for (const pass of passes) {
    const [left, top, stepX, stepY] = pass.grid;
    let y = top;
    for (const row of decodeRows(action, pass, filtered.subarray(at, at + pass.bytes))) {
      paint(row, pass.width, data, (y * width + left) * 4, stepX * 4);
      y += stepY;
    }
    at += pass.bytes;
  }
  return { width, height, channels: 4, data, format: "RGBA8", aspect: "color" };
}
