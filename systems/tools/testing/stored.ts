// What a stored picture holds. Only 8-bit colour survives in a PNG's pixels: all else is squeezed into 256 shades, over
// a range that follows the values. So those values are kept as well, in a chunk that viewers skip.
import { refuse } from "../../../resources/api/errors.ts";
import { sameSize, showSize } from "../../../resources/pixels/geometry.ts";
import { isHalfArray, type PixelArray, type Pixels } from "../../../resources/pixels/pixels.ts";
import { isByteColor, toDisplay } from "../display.ts";
import { readChunks, refuseDamaged } from "../png/chunks.ts";
import { decodePng } from "../png/decode.ts";
import { encodePng } from "../png/encode.ts";
import { deflate, inflate } from "../png/zlib.ts";

/** Its letters' cases mark it as optional, private, and to be dropped by an editor that changes the picture. */
const VALUES_CHUNK = "fwVL";

const BYTE_COLOR = "8-bit colour";

const ARRAY_TYPES = [
  Uint8Array,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
];

/** The array that values are kept in, whatever subclass they came in. */
function arrayTypeOf(data: PixelArray): { new (source: ArrayLike<number> | ArrayBuffer): PixelArray; name: string } {
  const type = isHalfArray(data) ? Float32Array : ARRAY_TYPES.find((one) => data instanceof one) ?? Uint8Array;
  return type as Float32ArrayConstructor;
}

/** What must be the same for two sets of values to be compared, in words. */
function kindOf(pixels: Pixels): string {
  if (isByteColor(pixels)) return BYTE_COLOR;
  return `${pixels.aspect ?? "color"} as ${pixels.channels} × ${arrayTypeOf(pixels.data).name.replace("Array", "")}`;
}

/** A copy of the values that are stored and compared. 8-bit colour has four channels, as in its file. */
export function valuesOf(action: string, pixels: Pixels): Pixels {
  const copy = { ...pixels, data: new (arrayTypeOf(pixels.data))(pixels.data) };
  return isByteColor(copy) ? { ...copy, channels: 4, data: toDisplay(action, copy) } : copy;
}

/** The picture that `toPng` makes. Where that loses values, a chunk has their kind, a zero, and their deflated bytes. */
export function toStored(action: string, values: Pixels): Uint8Array {
  const picture = { ...values, data: toDisplay(action, values) };
  if (isByteColor(values)) return encodePng(picture);
  const kind = new TextEncoder().encode(`${kindOf(values)}\0`);
  const stream = deflate(new Uint8Array(values.data.buffer), 6);
  const data = new Uint8Array(kind.length + stream.length);
  data.set(kind);
  data.set(stream, kind.length);
  return encodePng(picture, [{ type: VALUES_CHUNK, data }]);
}

/** The values in a file. Refuses one that is damaged, or is not of the size and kind of `actual`. */
export function fromStored(action: string, file: Uint8Array, actual: Pixels): Pixels {
  const chunks = [...readChunks(action, file)];
  // A decoder may skip the chunk of values, and a check may not.
  for (const { fault } of chunks) if (fault) refuseDamaged(action, fault);
  const picture = decodePng(action, file);
  if (!sameSize(picture, actual)) {
    refuse("INVALID_OPERATION", action, `the size must be ${showSize(picture)}: received ${showSize(actual)}`);
  }
  const chunk = chunks.find(({ type }) => type === VALUES_CHUNK)?.data;
  const kind = chunk ? new TextDecoder().decode(chunk.subarray(0, Math.max(0, chunk.indexOf(0)))) : BYTE_COLOR;
  if (kind !== kindOf(actual)) {
    refuse(
      "INVALID_OPERATION",
      action,
      `the pixels must be ${kind}, as the stored ones are: received ${kindOf(actual)}`,
    );
  }
  if (!chunk) return { ...actual, data: picture.data };
  const size = actual.data.byteLength;
  const bytes = inflate(chunk.subarray(chunk.indexOf(0) + 1), size);
  if (typeof bytes === "string") refuseDamaged(action, `its values must inflate to ${size} bytes`, bytes);
  return { ...actual, data: new (arrayTypeOf(actual.data))(new Uint8Array(bytes).buffer) };
}
