// Turns mapped bytes into the result of a read.
import { messageOf, refuse, RenderError } from "../../../resources/api/errors.ts";
import {
  arrayTypeOf,
  decodeRow,
  type PixelArray,
  type Pixels,
  readsAsStored,
  rowPitch,
} from "../../../resources/pixels/pixels.ts";
import type { BytesCommand, PixelsCommand, ReadCommand } from "../../../resources/work/commands.ts";
import { takeRange } from "./shortcut.ts";

/** A staging buffer in use. */
export interface Chunk {
  readonly buffer: GPUBuffer;
  used: number;
  /** Its used bytes, while it is mapped. */
  range?: ArrayBuffer;
}

/** Some rows of a read, in one chunk. */
export interface Band {
  readonly chunk: Chunk;
  readonly offset: number;
  readonly firstRow: number;
  readonly rows: number;
}

/** The bytes of a buffer are staged as rows of this length, so that pixels after them are aligned. */
export const BUFFER_ROW_BYTES = 256;

/** The mapped bytes themselves, if they are all of one read's. */
function adopt([{ chunk }, more]: readonly Band[], bytes: number): ArrayBuffer | undefined {
  return more || chunk.used !== bytes ? undefined : takeRange(chunk.buffer, chunk.range!);
}

function decode({ carrier, width }: PixelsCommand, bands: readonly Band[], data: PixelArray): PixelArray {
  const pitch = rowPitch(carrier, width);
  for (const { chunk, offset, firstRow, rows } of bands) {
    const atOnce = pitch === width * carrier.bytes ? rows : 1;
    for (let row = 0; row < rows; row += atOnce) {
      const stored = new Uint8Array(chunk.range!, offset + row * pitch, atOnce * width * carrier.bytes);
      decodeRow(carrier, stored, data, (firstRow + row) * width);
    }
  }
  return data;
}

function pixelsOf(command: PixelsCommand, bands: readonly Band[]): Pixels {
  const { carrier, carrier: { channels }, width, height, format, aspect, into } = command;
  const length = width * height * channels;
  if (into && into.array.length !== length) {
    refuse("INVALID_VALUE", "read pixels", "the array for them was detached or resized");
  }
  const own = !into && readsAsStored(carrier) && adopt(bands, width * height * carrier.bytes);
  const Type = arrayTypeOf(carrier);
  const data = into?.fill((data) => decode(command, bands, data)) ??
    (own ? new Type(own) : decode(command, bands, new Type(length)));
  return { width, height, channels, data, format, aspect };
}

function gather({ size }: BytesCommand, bands: readonly Band[]): ArrayBuffer {
  const bytes = new Uint8Array(size);
  for (const { chunk, offset, firstRow, rows } of bands) {
    const start = firstRow * BUFFER_ROW_BYTES;
    bytes.set(new Uint8Array(chunk.range!, offset, Math.min(rows * BUFFER_ROW_BYTES, size - start)), start);
  }
  return bytes.buffer;
}

/** Resolves a read, unless it has been rejected. What goes wrong here concerns no other read. */
export function deliver(command: ReadCommand, bands: readonly Band[]): void {
  if (command.isRejected()) return;
  try {
    if (command.kind === "read") command.resolve(pixelsOf(command, bands));
    else command.resolve(adopt(bands, command.size) ?? gather(command, bands));
  } catch (cause) {
    const message = `Cannot read ${command.kind === "read" ? "pixels" : "a buffer"}: ${messageOf(cause)}`;
    command.reject(cause instanceof RenderError ? cause : new RenderError("OUT_OF_MEMORY", message, { cause }));
  }
}
