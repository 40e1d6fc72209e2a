// Decodes filtered rows with fast-png. It is never given a user's file, only small and plain ones made from it:
// it inflates without a limit, pads short data with zeros, misreads interlacing below eight bits, and refuses a colour
// key in a picture of one or two pixels.
import { decode } from "fast-png";
import { refuseDamaged, viewOf, writeChunks } from "./chunks.ts";
import type { Row } from "./colors.ts";
import { type Header, headerChunk, rowBytesOf } from "./header.ts";
import { deflate } from "./zlib.ts";

/** fast-png copies its input several times, so it gets about this much at once. */
const BAND_BYTES = 2 ** 17;

const LAST_FILTER = 4;

/** Puts a decoded row back as it would be stored with no filter. */
function store(row: Row, into: Uint8Array): void {
  if (row instanceof Uint8Array) return into.set(row);
  const view = viewOf(into);
  for (let i = 0; i < row.length; i++) view.setUint16(i * 2, row[i]);
}

/** The rows of a picture that is not interlaced, from its inflated data. */
export function* decodeRows(action: string, header: Header, filtered: Uint8Array): Generator<Row, void> {
  const pitch = 1 + rowBytesOf(header);
  for (let at = 0; at < filtered.length; at += pitch) {
    if (filtered[at] > LAST_FILTER) refuseDamaged(action, `a row's filter must be 0 to ${LAST_FILTER}`, filtered[at]);
  }
  const bandRows = Math.min(header.height, Math.ceil(BAND_BYTES / pitch));
  // Filters refer to the row above, so each band begins with that. Above the first there are zeros.
  const band = new Uint8Array((1 + bandRows) * pitch);
  for (let top = 0; top < header.height; top += bandRows) {
    const height = 1 + Math.min(bandRows, header.height - top);
    band.set(filtered.subarray(top * pitch, (top + bandRows) * pitch), pitch);
    const stored = { type: "IDAT", data: deflate(band.subarray(0, height * pitch), 0) };
    const rows = decode(writeChunks([headerChunk({ ...header, height }), stored])).data as Row;
    const length = rows.length / height;
    for (let y = 1; y < height; y++) yield rows.subarray(y * length, (y + 1) * length);
    store(rows.subarray(-length), band.subarray(1, pitch));
  }
}
