// Turns mapped bytes into the result of a read.
import { messageOf, RenderError } from "../../../resources/api/errors.ts";
import { areaOf } from "../../../resources/pixels/geometry.ts";
import { arrayTypeOf, decodeRow, type PixelArray, readsAsStored, rowPitch } from "../../../resources/pixels/pixels.ts";
import type { ReadCommand } from "../../../resources/work/commands.ts";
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

/** The mapped bytes themselves, if they are all of one read's and need no change. */
function adopt({ source: { format }, rect }: ReadCommand, [{ chunk }, more]: readonly Band[]): PixelArray | undefined {
  if (more || !readsAsStored(format) || chunk.used !== areaOf(rect) * format.bytes) return undefined;
  const own = takeRange(chunk.buffer, chunk.range!);
  return own && new (arrayTypeOf(format))(own);
}

function decode({ source: { format }, rect }: ReadCommand, bands: readonly Band[], into?: PixelArray): PixelArray {
  const { width } = rect;
  const data = into ?? new (arrayTypeOf(format))(areaOf(rect) * format.channels);
  const pitch = rowPitch(format, width);
  for (const { chunk, offset, firstRow, rows } of bands) {
    const atOnce = pitch === width * format.bytes ? rows : 1;
    for (let row = 0; row < rows; row += atOnce) {
      const stored = new Uint8Array(chunk.range!, offset + row * pitch, atOnce * width * format.bytes);
      decodeRow(format, stored, data, (firstRow + row) * width);
    }
  }
  return data;
}

/** Resolves a read, unless it has been rejected. What goes wrong here concerns no other read. */
export function deliver(command: ReadCommand, bands: readonly Band[]): void {
  if (command.isRejected()) return;
  const { source: { format: { channels } }, rect: { width, height }, format, aspect, into } = command;
  if (into && into.array.length !== width * height * channels) {
    return command.reject(
      new RenderError("INVALID_VALUE", "Cannot read pixels: the array for them was detached or resized"),
    );
  }
  try {
    const data = into?.fill((data) => decode(command, bands, data)) ?? adopt(command, bands) ?? decode(command, bands);
    command.resolve({ width, height, channels, data, format, aspect });
  } catch (cause) {
    command.reject(new RenderError("OUT_OF_MEMORY", `Cannot read pixels: ${messageOf(cause)}`, { cause }));
  }
}
