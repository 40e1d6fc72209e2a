// PNG files that break a rule, and still hold all their pixels. Chromium or Firefox shows each, and most show in both.
import { deflateSync } from "node:zlib";
import { ascii, concat, fileOf, header, idat } from "./png_files.ts";

const size = { width: 2, height: 1 };
const [grey, rgb, indexed] = [0, 2, 3].map((colorType) => header({ ...size, colorType }));
const ROW = [0, 10, 20];
const [greys, indices] = [idat(ROW), idat([0, 0, 1])];
const palette = ["PLTE", [10, 10, 10, 20, 20, 20]];
const text = ["tEXt", ascii("Title\0A flaw")];
const good = fileOf(grey, greys);
const stream = deflateSync(Uint8Array.from(ROW));

/** The file with the CRC of its first chunk of this type changed. */
function withWrongCrc(type, file) {
  const at = new TextDecoder("latin1").decode(file).indexOf(type);
  const crc = at + 4 + new DataView(file.buffer).getUint32(at - 4);
  return file.with(crc, file[crc] ^ 1);
}

const OPAQUE = [10, 10, 10, 255, 20, 20, 20, 255];

/** Each file, and its RGBA unless that is two opaque greys. */
const FILES = {
  "text with a wrong CRC": [withWrongCrc("tEXt", fileOf(grey, text, greys))],
  "text with a wrong CRC, after the pixels": [withWrongCrc("tEXt", fileOf(grey, greys, text))],
  "transparency with a wrong CRC": [withWrongCrc("tRNS", fileOf(grey, ["tRNS", [0, 10]], greys))],
  "a colour key that is too short": [fileOf(grey, ["tRNS", [10]], greys)],
  "a colour key that is too long": [fileOf(grey, ["tRNS", [0, 99, 0]], greys)],
  "two colour keys": [fileOf(grey, ["tRNS", [0, 10]], ["tRNS", [0, 20]], greys), OPAQUE.with(3, 0)],
  "an index beyond the palette": [fileOf(indexed, palette, idat([0, 0, 2])), [10, 10, 10, 255, 0, 0, 0, 255]],
  "a palette with a spare byte": [fileOf(indexed, ["PLTE", [...palette[1], 7]], indices)],
  "a second palette after the pixels": [fileOf(indexed, palette, indices, ["PLTE", [1, 1, 1, 2, 2, 2]])],
  "a needless palette of one byte": [fileOf(rgb, ["PLTE", [1]], idat([0, 10, 10, 10, 20, 20, 20]))],
  "no closing chunk": [good.subarray(0, -12)],
  "half of a closing chunk": [good.subarray(0, -6)],
  "a closing chunk with a wrong CRC": [withWrongCrc("IEND", good)],
  "text that is cut short, after the pixels": [fileOf(grey, greys, text).subarray(0, -20)],
  "junk in place of the closing chunk": [concat(good.subarray(0, -12), Array(40).fill(0))],
  "an unknown critical chunk after the pixels": [fileOf(grey, greys, ["ABCD", []])],
  "a second header after the pixels": [fileOf(grey, greys, grey)],
  "a row too many": [fileOf(grey, idat([...ROW, ...ROW]))],
  "a megabyte of rows too many": [fileOf(grey, idat(concat(ROW, new Uint8Array(2 ** 20))))],
  "a wrong checksum of the rows": [fileOf(grey, ["IDAT", stream.with(-1, stream.at(-1) ^ 1)])],
  "no checksum of the rows": [fileOf(grey, ["IDAT", stream.subarray(0, -4)])],
  "pixels with a wrong CRC": [withWrongCrc("IDAT", good)],
  "a chunk with a digit in its name": [fileOf(grey, ["ab1d", []], greys)],
  "text before the header": [fileOf(text, grey, greys)],
};

export const FLAWED = Object.entries(FILES).map(([name, [file, rgba = OPAQUE]]) => ({ name, file, rgba }));
