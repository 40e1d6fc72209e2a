// Reads a PNG file: inflates no more than it states, and puts the rows of each pass in place. Like a browser, it overlooks
// flaws that cost no pixel. Unlike one, it wants a checksum to vouch for the pixels.
import { refuseValue } from "../../../resources/api/errors.ts";
import { areaOf, showSize } from "../../../resources/pixels/geometry.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";
import { isAncillary, readChunks, refuseDamaged } from "./chunks.ts";
import { type ColorChunks, painterOf, type Rgba } from "./colors.ts";
import { type Header, readHeader, rowBytesOf } from "./header.ts";
import { decodeRows } from "./rows.ts";
import { inflate, inflateStart } from "./zlib.ts";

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

/** What makes a picture. */
interface Parts {
  readonly header: Header;
  readonly colors: ColorChunks;
  readonly stream: Uint8Array;
  /** The first damage that may have changed the stream. */
  readonly fault: string | undefined;
}

/** Text, profiles and an animation's frames are skipped, and so never inflated. */
function gather(action: string, file: Uint8Array): Parts {
  const colors: ColorChunks = {};
  const pieces: Uint8Array[] = [];
  let header: Header | undefined;
  let firstFault: string | undefined;
  for (const chunk of readChunks(action, file)) {
    const { type, data, fault } = chunk;
    const isNeeded = pieces.length === 0 && !isAncillary(chunk);
    firstFault ??= fault;
    if (header && type === "IDAT") {
      pieces.push(data);
    } else if (fault) {
      if (isNeeded) refuseDamaged(action, fault);
    } else if (!header) {
      if (isNeeded && type !== "IHDR" && firstFault) refuseDamaged(action, firstFault);
      if (isNeeded) header = readHeader(action, chunk);
    } else if ((type === "PLTE" || type === "tRNS") && !colors[type]) {
      colors[type] = data;
    } else if (isNeeded && (type === "IHDR" || type === "PLTE")) {
      refuseDamaged(action, `it may have only one ${type} chunk`);
    } else if (isNeeded && type !== "IEND") {
      refuseValue("INVALID_VALUE", action, "a critical chunk must be one of IHDR, PLTE, IDAT, IEND", type);
    }
  }
  if (!header || pieces.length === 0) refuseDamaged(action, firstFault ?? "it must have an IDAT chunk");
  return { header, colors, stream: join(pieces), fault: firstFault };
}

/** The filtered rows, if either the stream's own checksum or those of the chunks are right. */
function inflateRows(action: string, { header, stream, fault }: Parts, size: number): Uint8Array {
  const rows = inflate(stream, size);
  if (typeof rows !== "string") return rows;
  if (fault) refuseDamaged(action, fault);
  return rows !== "fewer" && inflateStart(stream, size) ||
    refuseDamaged(action, `its ${showSize(header)} pixels must inflate to ${size} bytes`, rows);
}

/** A PNG as RGBA: bytes, or for 16 `bits` floats from 0 to 1. */
export function decodePng(action: string, file: Uint8Array, bits: 8 | 16 = 8): Pixels<Rgba> {
  const parts = gather(action, file);
  const { header } = parts;
  const paint = painterOf(action, header, parts.colors, bits);
  const passes = passesOf(header);
  const filtered = inflateRows(action, parts, passes.reduce((sum, { bytes }) => sum + bytes, 0));

  const { width, height } = header;
  const data = new (bits === 8 ? Uint8Array : Float32Array)(width * height * 4);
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
  return { width, height, channels: 4, data, format: bits === 8 ? "RGBA8" : "RGBA32F", aspect: "color" };
}
