// Compression and checksums: the runtime's own zlib where there is one, and fflate elsewhere.
import { Unzlib, zlibSync } from "fflate";

/** What is used of `node:zlib`. */
interface NativeZlib {
  crc32(bytes: Uint8Array): number;
  deflateSync(bytes: Uint8Array, options: { level: number; chunkSize: number }): Uint8Array;
  inflateSync(bytes: Uint8Array, options: { maxOutputLength: number; chunkSize: number }): Uint8Array;
}

/** How hard to compress. Zero only stores. */
export type Level = 0 | 2 | 6;

/** The least size of an output buffer that `node:zlib` takes. */
const MIN_CHUNK_BYTES = 64;

/** fflate is fed this much at a time. Data inflates 1,032 times at most, so it overshoots by no more than 16 MiB. */
const SLICE_BYTES = 2 ** 14;

/** fflate does not say when a stream has ended, and hoards what follows. No block holds back output for this long. */
const MAX_SILENT_BYTES = 2 ** 18;

const ADLER_MODULUS = 65521;

/** The most bytes whose Adler sums stay small integers. */
const ADLER_RUN = 2048;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ crc >>> 1 : crc >>> 1;
  return crc;
});

/** Asked for and not imported, so that bundlers never see it. Deno has this, and Node from 20.16. */
function nativeZlib(): NativeZlib | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return process?.getBuiltinModule?.("node:zlib") as NativeZlib | undefined;
}

/** The checksum of a PNG chunk. */
export function crc32(bytes: Uint8Array): number {
  const native = nativeZlib();
  if (native) return native.crc32(bytes);
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ crc >>> 8;
  return ~crc >>> 0;
}

/** Compresses bytes into a zlib stream. */
export function deflate(bytes: Uint8Array, level: Level): Uint8Array {
  const chunkSize = MIN_CHUNK_BYTES + Math.min(bytes.length, 2 ** 21);
  return nativeZlib()?.deflateSync(bytes, { level, chunkSize }) ?? zlibSync(bytes, { level });
}

function adler32(bytes: Uint8Array): number {
  let low = 1;
  let high = 0;
  for (let start = 0; start < bytes.length; start += ADLER_RUN) {
    const end = Math.min(bytes.length, start + ADLER_RUN);
    for (let i = start; i < end; i++) {
      low += bytes[i];
      high += low;
    }
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return high * 2 ** 16 + low;
}

/** A stream ends with its checksum. Some programs leave bytes after that, which zlib lets pass. */
function hasChecksum(stream: Uint8Array, checksum: number): boolean {
  const view = new DataView(stream.buffer, stream.byteOffset, stream.length);
  for (let at = stream.length - 4; at > 0; at--) if (view.getUint32(at) === checksum) return true;
  return false;
}

/** Inflates until there are more than `limit` bytes, since fflate sets no limit. Gives up to one more than that. */
function inflateSlices(stream: Uint8Array, limit: number): Uint8Array {
  const bytes = new Uint8Array(limit + 1);
  let filled = 0;
  let silent = 0;
  const inflater = new Unzlib((piece) => {
    bytes.set(piece.subarray(0, bytes.length - filled), filled);
    filled = Math.min(bytes.length, filled + piece.length);
    if (piece.length > 0) silent = 0;
  });
  for (let at = 0; at < stream.length && filled <= limit && silent < MAX_SILENT_BYTES; at += SLICE_BYTES) {
    silent += SLICE_BYTES;
    inflater.push(stream.subarray(at, at + SLICE_BYTES));
  }
  return bytes.subarray(0, filled);
}

/** fflate reads no checksum. */
function inflatePortably(stream: Uint8Array, limit: number): Uint8Array {
  const inflated = inflateSlices(stream, limit);
  if (inflated.length > limit) throw new RangeError("too much data");
  if (!hasChecksum(stream, adler32(inflated))) throw new Error("incorrect data check");
  return inflated;
}

/** The first `size` bytes of a zlib stream, if it has as many, whatever its checksum says. */
export function inflateStart(stream: Uint8Array, size: number): Uint8Array | undefined {
  try {
    const bytes = inflateSlices(stream, size);
    return bytes.length >= size ? bytes.subarray(0, size) : undefined;
  } catch {
    return undefined;
  }
}

/** Inflates a zlib stream of exactly `size` bytes, or says what is wrong with it. It stops once it has too many. */
export function inflate(stream: Uint8Array, size: number): Uint8Array | "fewer" | "more" | "corrupt data" {
  try {
    const options = { maxOutputLength: size, chunkSize: MIN_CHUNK_BYTES + size };
    const bytes = nativeZlib()?.inflateSync(stream, options) ?? inflatePortably(stream, size);
    return bytes.length === size ? bytes : "fewer";
  } catch (error) {
    return error instanceof RangeError ? "more" : "corrupt data";
  }
}
