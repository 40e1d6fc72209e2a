// The container: a signature, and then chunks that each have a length, a type and a checksum.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { crc32 } from "./zlib.ts";

/** One chunk of a PNG file. */
export interface Chunk {
  /** Four letters. A reader may skip a chunk whose first is in lower case. */
  readonly type: string;
  readonly data: Uint8Array;
}

const SIGNATURE = "\x89PNG\r\n\x1a\n";

/** The length, type and checksum around a chunk's data. */
const FRAME_BYTES = 12;

/** How the files begin that are most often taken for a PNG. */
const OTHER_FORMATS = { JPEG: /^\xff\xd8\xff/, WebP: /^RIFF.{4}WEBP/s, GIF: /^GIF8[79]a/ };

const textOf = (bytes: Uint8Array): string => String.fromCharCode(...bytes);
const bytesOf = (text: string): Uint8Array => Uint8Array.from(text, (letter) => letter.charCodeAt(0));

/** A view of just these bytes, for their big-endian numbers. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Throws for a file that breaks a rule of the format. */
export function refuseDamaged(action: string, rule: string, received?: string | number): never {
  const value = received === undefined ? "" : `: received ${received}`;
  refuse("INVALID_VALUE", action, `the file is damaged: ${rule}${value}`);
}

function checkSignature(action: string, file: Uint8Array): void {
  const start = textOf(file.subarray(0, 12));
  if (file.length === 0) refuse("INVALID_VALUE", action, "the file must be a PNG: received an empty file");
  // Part of a signature is a PNG that was cut short.
  if (SIGNATURE.startsWith(start.slice(0, SIGNATURE.length))) return;
  for (const [name, pattern] of Object.entries(OTHER_FORMATS)) {
    if (pattern.test(start)) refuse("INVALID_VALUE", action, `the file must be a PNG: received a ${name} file`);
  }
  refuseValue("INVALID_VALUE", action, "the file must begin with PNG's signature", start);
}

/** A chunk as a file has it. */
export interface FoundChunk extends Chunk {
  /** The rule that it breaks, if it is cut short or does not match its checksum. */
  readonly fault: string | undefined;
}

/** The chunks up to the closing one, or up to one after which no other can be found. Their data is not copied. */
export function* readChunks(action: string, file: Uint8Array): Generator<FoundChunk, void> {
  checkSignature(action, file);
  const view = viewOf(file);
  for (let at = SIGNATURE.length;;) {
    const end = at + FRAME_BYTES + (at + 4 <= file.length ? view.getUint32(at) : 0);
    const [type, data] = [textOf(file.subarray(at + 4, at + 8)), file.subarray(at + 8, end - 4)];
    if (end > file.length) {
      return yield {
        type,
        data,
        fault: `it is cut short, and must have ${end} bytes or more: received ${file.length}`,
      };
    }
    const isIntact = crc32(file.subarray(at + 4, end - 4)) === view.getUint32(end - 4);
    if (!isIntact && !/^[a-z]{4}$/i.test(type)) {
      return yield { type, data, fault: `the chunk at byte ${at} must have a name of four letters` };
    }
    yield { type, data, fault: isIntact ? undefined : `the ${type} chunk at byte ${at} must match its CRC` };
    if (type === "IEND") return;
    at = end;
  }
}

/** Whether the picture can do without a chunk. */
export function isAncillary({ type }: Chunk): boolean {
  return /^[a-z]/.test(type);
}

/** A file of these chunks and the closing one. */
export function writeChunks(chunks: readonly Chunk[]): Uint8Array<ArrayBuffer> {
  const all = [...chunks, { type: "IEND", data: new Uint8Array() }];
  const file = new Uint8Array(all.reduce((sum, { data }) => sum + FRAME_BYTES + data.length, SIGNATURE.length));
  const view = viewOf(file);
  file.set(bytesOf(SIGNATURE));
  let at = SIGNATURE.length;
  for (const { type, data } of all) {
    const end = at + FRAME_BYTES + data.length;
    view.setUint32(at, data.length);
    file.set(bytesOf(type), at + 4);
    file.set(data, at + 8);
    view.setUint32(end - 4, crc32(file.subarray(at + 4, end - 4)));
    at = end;
  }
  return file;
}
