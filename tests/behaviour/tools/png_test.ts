import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { constants, deflateRawSync, deflateSync, inflateSync } from "node:zlib";
import $ from "dax";
import { fromPng, toPng } from "@framewright/framewright/png";
import { decodePng, inTempFolder, ROOT } from "../../support/files.ts";
import { FLAWED } from "../../support/flawed_pngs.ts";
import { assertRefused, worldTest } from "../../support/harness.ts";
import { findImageMagick } from "../../support/image_magick.ts";
import {
  ascii,
  COLOR_TYPES,
  concat,
  fileOf,
  filteredRows,
  header,
  idat,
  randomFrom,
  uint16s,
  withoutNativeZlib,
} from "../../support/png_files.ts";

function zlibTest(name, body) {
  Deno.test(`${name}, with node:zlib`, () => body());
  Deno.test(`${name}, as in a browser`, () => withoutNativeZlib(body));
}

const rgba = (width, height, data) => ({ width, height, channels: 4, data, format: "RGBA8", aspect: "color" });
const assertBad = (file, pattern) => assertRefused(() => fromPng(file), "INVALID_VALUE", pattern);

/** Names the first difference, since a diff of megabytes takes minutes. */
function assertBytes(actual, expected, note) {
  assert.equal(actual.length, expected.length, note);
  const at = actual.findIndex((value, index) => value !== expected[index]);
  assert(at < 0, `${note}: value ${at} is ${actual[at]}, not ${expected[at]}`);
}

/** Writes random pixels of one kind with random filters, and compares what is read with what they mean. */
function assertReads(kind, random) {
  const { width, height, depth, colorType, transparent } = kind;
  const list = (length, limit) => Array.from({ length }, () => random(limit));
  const colors = 1 + random(2 ** Math.min(depth, 8));
  const [palette, alphas] = [list(colors * 3, 256), transparent ? list(1 + random(colors), 256) : []];
  const limit = colorType === 3 ? colors : 2 ** depth;
  const pixels = Array.from({ length: width * height }, () => list(COLOR_TYPES.get(colorType).samples, limit));
  const key = pixels[0];
  // These miss the key by one bit of one sample, which is lost in eight bits.
  if (colorType !== 3) {
    for (let i = 1; i < Math.min(4, pixels.length); i++) {
      pixels[i] = key.with(i % key.length, key[i % key.length] ^ 1);
    }
  }
  const file = fileOf(
    header(kind),
    ...colorType === 3 ? [["PLTE", palette]] : [],
    ...transparent ? [["tRNS", colorType === 3 ? alphas : uint16s(key)]] : [],
    idat(filteredRows(kind, pixels, () => random(5))),
  );
  const expected = pixels.flatMap((pixel) => {
    if (colorType === 3) return [...palette.slice(pixel[0] * 3, pixel[0] * 3 + 3), alphas[pixel[0]] ?? 255];
    const bytes = pixel.map((sample) => Math.round(sample / (limit - 1) * 255));
    const alpha = colorType >= 4 ? bytes.pop() : transparent && `${pixel}` === `${key}` ? 0 : 255;
    return [bytes[0], bytes[1] ?? bytes[0], bytes[2] ?? bytes[0], alpha];
  });
  const { data, ...rest } = fromPng(file);
  assert.deepEqual(rest, { width, height, channels: 4, format: "RGBA8", aspect: "color" });
  assertBytes(data, expected, JSON.stringify(kind));
}

zlibTest("every colour type, depth, transparency and interlacing is read, at tiny and odd sizes", () => {
  const random = randomFrom(1);
  const sizes = [1, 2, 3, 4, 5, 9].flatMap((width) => [1, 2, 3, 5, 8].map((height) => [width, height]));
  for (const [colorType, { depths }] of COLOR_TYPES) {
    for (const depth of depths) {
      for (const transparent of colorType < 4 ? [false, true] : [false]) {
        for (const [width, height] of [...sizes, [33, 19]]) {
          for (const interlace of [0, 1]) {
            assertReads({ width, height, depth, colorType, transparent, interlace }, random);
          }
        }
      }
    }
  }
});

zlibTest("filters carry on through pictures that are decoded in several bands", () => {
  const random = randomFrom(2);
  assertReads({ width: 301, height: 500, depth: 8, colorType: 6 }, random);
  assertReads({ width: 301, height: 400, depth: 16, colorType: 2, interlace: 1 }, random);
  assertReads({ width: 20_000, height: 6, depth: 16, colorType: 6 }, random);
});

Deno.test("each 16-bit value is rounded to the nearest of eight bits", () => {
  const kind = { width: 256, height: 256, depth: 16 };
  const values = Array.from({ length: 65536 }, (_, value) => [value]);
  const { data } = fromPng(fileOf(header(kind), idat(filteredRows(kind, values, () => 0))));
  assert(values.every(([value]) => Math.abs(data[value * 4] * 257 - value) <= 128));
});

const GREY = header({ width: 2, height: 1 });
const ROW = idat([0, 10, 200]);
const SHOWN = Uint8Array.of(10, 10, 10, 255, 200, 200, 200, 255);

zlibTest("what a file holds besides its picture changes nothing, and is never inflated", () => {
  const broken = concat(ascii("name\0\0"), [0x78, 0x9c, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff]);
  const frame = (number) => ["fcTL", [0, 0, 0, number, ...GREY[1].slice(0, 8), ...Array(14).fill(0)]];
  const next = (number) => ["fdAT", concat([0, 0, 0, number], idat([0, 1, 2])[1])];
  const files = {
    "gamma and colour": fileOf(GREY, ["gAMA", [0, 1, 134, 160]], ["sBIT", [4]], ["bKGD", [0, 9]], ROW),
    "compressed chunks": fileOf(GREY, ["iCCP", broken], ["zTXt", broken], ROW, ["iTXt", broken]),
    "private chunks": fileOf(GREY, ["prIv", []], ROW, ["tEXt", ascii("no keyword")]),
    "a suggested palette": fileOf(
      header({ width: 2, height: 1, colorType: 2 }),
      ["PLTE", [1, 2, 3]],
      idat([0, 10, 10, 10, 200, 200, 200]),
    ),
    "a key beside alpha": fileOf(
      header({ width: 2, height: 1, colorType: 4 }),
      ["tRNS", [0, 10]],
      idat([0, 10, 255, 200, 255]),
    ),
    "an IDAT for each byte": fileOf(GREY, ["IDAT", []], ...[...ROW[1]].map((byte) => ["IDAT", [byte]]), ["IDAT", []]),
    "an animation's first frame": fileOf(GREY, ["acTL", [0, 0, 0, 2, 0, 0, 0, 0]], frame(0), ROW, frame(1), next(2)),
    "an animation's stand-in": fileOf(GREY, ["acTL", [0, 0, 0, 1, 0, 0, 0, 0]], ROW, frame(0), next(1)),
    "bytes after the stream": fileOf(GREY, ["IDAT", concat(ROW[1], new Uint8Array(2 ** 20))]),
    "bytes after the end": concat(fileOf(GREY, ROW), ascii("more")),
  };
  for (const [name, file] of Object.entries(files)) assert.deepEqual(fromPng(file).data, SHOWN, name);
});

Deno.test("a colour key's unused bits are ignored", () => {
  assert.equal(fromPng(fileOf(GREY, ["tRNS", [0xff, 10]], ROW)).data[3], 0);
});

Deno.test("a file is any view or buffer, and is neither changed nor shared", () => {
  const file = fileOf(GREY, ROW);
  const inside = concat([1, 2, 3], file, [4]).subarray(3, -1);
  for (const bytes of [file.buffer, inside, Buffer.from(file), new DataView(inside.buffer, 3, file.length)]) {
    const { data } = fromPng(bytes);
    assert.deepEqual([data, data.buffer.byteLength], [SHOWN, 8]);
  }
  assert.deepEqual(inside, fileOf(GREY, ROW));
  for (const junk of [undefined, null, "a.png", [...file], Promise.resolve(file)]) assertBad(junk, /bytes must be a/);
});

Deno.test("another format is refused, by name if it is a common one", () => {
  assertBad(ascii("\xff\xd8\xff\xe0\0\x10JFIF\0"), /^Cannot read a PNG: the file must be a PNG: received a JPEG file$/);
  assertBad(ascii("RIFF\n\0\0\0WEBPVP8 "), /a WebP file/);
  for (const start of ["GIF87a", "GIF89a"]) assertBad(ascii(start), /a GIF file/);
  assertBad(ascii("RIFF\n\0\0\0WAVEfmt "), /signature/);
  assertBad(ascii("<!doctype html>"), /signature: received "<!doctype ht"/);
  assertBad(new Uint8Array(), /an empty file/);
});

zlibTest("a file that is cut anywhere, or has any bit changed, gives its right pixels or is refused", () => {
  const [start, rest] = [ROW[1].subarray(0, 4), ROW[1].subarray(4)];
  const file = fileOf(GREY, ["tEXt", ascii("a\0b")], ["IDAT", start], ["IDAT", rest]);
  const { data } = fromPng(file);
  const opens = (changed, pattern) => {
    try {
      fromPng(changed);
    } catch {
      return assertBad(changed, pattern), false;
    }
    return assert.deepEqual(fromPng(changed).data, data), true;
  };
  // All of the pixels, and their own checksum, end before the last CRC and the closing chunk.
  for (let length = 1; length < file.length; length++) {
    assert.equal(opens(file.subarray(0, length), /cut short/), length >= file.length - 16, `${length} bytes`);
  }
  const flips = Array.from(
    { length: file.length * 8 },
    (_, bit) => file.with(bit >> 3, file[bit >> 3] ^ 1 << (bit & 7)),
  );
  const opened = flips.filter((changed) => opens(changed, /signature|CRC|cut short|four letters/));
  assert(opened.length > 100 && opened.length < flips.length / 2, `${opened.length} opened`);
});

zlibTest("a flawed file that a browser shows opens", () => {
  for (const { name, file, rgba } of FLAWED) assert.deepEqual([...fromPng(file).data], rgba, name);
});

Deno.test("16 bits are written, and read as floats that make the same file", () => {
  const [width, height] = [256, 256];
  const samples = Uint16Array.from(
    { length: width * height * 4 },
    (_, at) => ((at >> 2) * [1, 3, 257, 7][at & 3]) & 65535,
  );
  const floats = Float32Array.from(samples, (sample) => sample / 65535);
  const file = toPng({ width, height, channels: 4, data: floats }, { bits: 16, range: [0, 1] });
  assertBytes(decodePng(file).data, samples, "another decoder");
  const read = fromPng(file, { bits: 16 });
  assertBytes(read.data, floats, "floats");
  assert.deepEqual([read.format, read.data.constructor], ["RGBA32F", Float32Array]);
  assertBytes(toPng(read, { bits: 16, range: [0, 1] }), file, "the round trip");

  const deepOf = (pixels, options) => [...decodePng(toPng(pixels, { bits: 16, ...options })).data];
  assert.deepEqual(deepOf(rgba(1, 1, Uint8Array.of(1, 2, 255, 128))), [257, 514, 65535, 32896]);
  const light = { width: 3, height: 1, channels: 1, data: Float32Array.of(-1, 9, NaN) };
  assert.deepEqual(deepOf(light, { as: "color" }), [0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 1, 1].map((one) => one * 65535));
  for (const { name, file, rgba } of FLAWED) {
    assert.deepEqual(fromPng(file, { bits: 16 }).data, Float32Array.from(rgba, (byte) => byte / 255), name);
  }
  assert.deepEqual([file, file].map(fromPng).map(({ data }) => data.constructor), [Uint8Array, Uint8Array]);
  assertRefused(() => fromPng(file, { bits: 32 }), "INVALID_ENUM", /bits must be one of 8, 16/);
});

worldTest("one step of 16 bits survives the device", { width: 1, height: 1 }, async ({ world }) => {
  const file = fileOf(header({ width: 1, height: 1, depth: 16 }), idat([0, 0, 1]));
  const color = world.renderbuffer({ format: "RGBA32F" });
  world.write(color, fromPng(file, { bits: 16 }));
  assert.deepEqual([...decodePng(toPng(await world.read(color), { bits: 16, range: [0, 1] })).data], [1, 1, 1, 65535]);
});

worldTest("black stays black beside a filter's ringing, when floats are saved as colour", async ({ world }) => {
  const [edge, sharp] = [8, 20].map((width) => world.renderbuffer({ format: "R32F", size: { width, height: 1 } }));
  world.write(edge, Float32Array.of(0, 0, 0, 0, 0.5, 0.5, 0.5, 0.5));
  world.blit(edge, sharp, { filter: "lanczos" });
  const pixels = await world.read(sharp);
  const ends = (options) => [0, 76].map((at) => fromPng(toPng(pixels, options)).data[at]);
  assert.deepEqual([ends({})[0], ends({ as: "color" })], [128, [0, 188]]);
  assertRefused(() => toPng(pixels, { as: "color", range: [0, 1] }), "INVALID_VALUE", /only one of the two/);
});

Deno.test("an ImageData, or bytes with a size, are saved as they are", () => {
  const data = Uint8ClampedArray.of(1, 2, 3, 4, 5, 6, 7, 8);
  for (
    const given of [new ImageData(data, 2), { width: 2, height: 1, data }, {
      width: 1,
      height: 2,
      data: Buffer.from(data),
    }]
  ) {
    assert.deepEqual(fromPng(toPng(given)), rgba(given.width, given.height, Uint8Array.from(data)));
  }
  assertRefused(() => toPng({ width: 1, height: 1, data }), "INVALID_VALUE", /data must have 4 values: received 8/);
  assertRefused(() => toPng({ width: 1, height: 1, data: new Float32Array(4) }), "INVALID_VALUE", /bytes of RGBA/);
});

zlibTest("a file that breaks a rule is refused, although its CRCs are right", () => {
  const sized = (more) => header({ width: 2, height: 1, ...more });
  const indexed = sized({ colorType: 3 });
  const cases = [
    [/first chunk must be IHDR: received "IEND"/],
    [/first chunk must be IHDR: received "CgBI"/, ["CgBI", [0]], GREY, ROW],
    [/IHDR must have 13 bytes: received 3/, ["IHDR", [0, 0, 0]], ROW],
    [/only one IHDR/, GREY, GREY, ROW],
    [/a pixel or more: received 0×1/, sized({ width: 0 }), ROW],
    [/colour type must be .*: received 5/, sized({ colorType: 5 }), ROW],
    [/bit depth must be one of 8, 16: received 4/, sized({ colorType: 2, depth: 4 }), ROW],
    [/compression method/, sized({ compression: 1 }), ROW],
    [/filter method/, sized({ filtering: 1 }), ROW],
    [/interlace method/, sized({ interlace: 2 }), ROW],
    [/critical chunk .*: received "NEWS"/, GREY, ["NEWS", []], ROW],
    [/critical chunk .*: received "A.u001b.m"/, GREY, ["A\x1b[m", []], ROW],
    [/must have an IDAT/, GREY],
    [/must have a PLTE/, indexed, ROW],
    [/PLTE must have .*: received 2 bytes/, indexed, ["PLTE", [1, 2]], ROW],
    [/only one PLTE/, indexed, ["PLTE", [1, 2, 3]], ["PLTE", [1, 2, 3]], ROW],
    [/filter must be 0 to 4: received 5/, GREY, idat([5, 1, 2])],
    [/2×1 pixels must inflate to 3 bytes: received fewer/, GREY, idat([0, 1])],
    [/corrupt data/, GREY, ["IDAT", []]],
    [/corrupt data/, GREY, ["IDAT", ascii("not compressed")]],
  ];
  for (const [pattern, ...chunks] of cases) assertBad(fileOf(...chunks), pattern);
});

zlibTest("inflating stops at the stated size", () => {
  // Only a reader that goes on to the end of these 64 MiB finds that they are corrupt.
  const flood = concat(
    deflateSync(new Uint8Array(2 ** 26), { finishFlush: constants.Z_SYNC_FLUSH }),
    Array(9).fill(255),
  );
  assert.deepEqual([...fromPng(fileOf(GREY, ["IDAT", flood])).data], [0, 0, 0, 255, 0, 0, 0, 255]);
  assertBad(fileOf(header({ width: 8192, height: 8192 }), ["IDAT", flood]), /received corrupt data$/);
});

Deno.test("a browser reads a stream wherever its slices end", () => {
  const random = randomFrom(4);
  // The end of the first slice falls on each byte from a stored block, through a compressed one, to the checksum.
  for (let stored = 16_280; stored < 16_385; stored++) {
    const row = Uint8Array.from({ length: stored + 200 }, (_, x) => x && random(4) ** 3);
    const stream = concat(
      deflateSync(row.subarray(0, stored), { level: 0, finishFlush: constants.Z_SYNC_FLUSH }),
      deflateRawSync(row.subarray(stored)),
      deflateSync(row).subarray(-4),
    );
    const file = fileOf(header({ width: row.length - 1, height: 1 }), ["IDAT", stream]);
    assertBytes(withoutNativeZlib(() => fromPng(file)).data, fromPng(file).data, `${stored}`);
  }
});

Deno.test("a browser gives up on a long run of bytes that inflate to nothing", () => {
  const emptyBlocks = new Uint8Array(5 * 2 ** 17).map((_, index) => index % 5 < 3 ? 0 : 255);
  const file = fileOf(GREY, ["IDAT", concat(ROW[1].subarray(0, 2), emptyBlocks, ROW[1].subarray(2))]);
  withoutNativeZlib(() => assertBad(file, /must inflate to 3 bytes/));
});

Deno.test("a size past the limit is refused before any data is looked at", () => {
  for (const [width, height] of [[16384, 8193], [1_000_001, 1], [1, 1_000_001], [2 ** 32 - 1, 2 ** 32 - 1]]) {
    const start = fileOf(header({ width, height })).subarray(0, 33);
    assertBad(start, new RegExp(`at most 134217728 pixels, and 1000000 on a side: received ${width}×${height}$`));
  }
  for (const [width, height] of [[16384, 8192], [1_000_000, 1]]) {
    assertBad(fileOf(header({ width, height }), ROW), /received fewer/);
  }
});

const magick = await findImageMagick();

Deno.test("ImageMagick's files read as it reads them", { ignore: !magick }, () =>
  inTempFolder(async (folder) => {
    const run = (...args) => $`${magick} ${args}`.cwd(folder).bytes();
    const forced = (type, depth) => `-define png:color-type=${type} -define png:bit-depth=${depth}`;
    const grey = "-colorspace Gray";
    const fade = "-alpha set -channel A -fx i/w +channel";
    const hole = "+antialias -fill black -draw point_3,3 -transparent black";
    const kinds = [
      ...[1, 2, 4, 8, 16].map((depth) => [0, depth, `${grey} -depth ${depth} ${forced(0, depth)}`]),
      ...[8, 16].flatMap((depth) => [
        [0, depth, `${grey} -depth ${depth} ${hole} ${forced(0, depth)}`, "tRNS"],
        [2, depth, forced(2, depth)],
        [2, depth, `-depth ${depth} ${hole} ${forced(2, depth)}`, "tRNS"],
        [4, depth, `${grey} ${fade} ${forced(4, depth)}`],
        [6, depth, `${fade} ${forced(6, depth)}`],
      ]),
      ...[1, 2, 4, 8].map((
        depth,
      ) => [3, depth, `-colors ${2 ** depth} -depth 8 -define png:exclude-chunk=bKGD ${forced(3, depth)}`]),
      [3, 8, `-colors 100 -depth 8 ${hole} -define png:format=png8`, "tRNS"],
    ];
    for (const [colorType, depth, options, chunk = "IDAT"] of kinds) {
      for (const [interlace, name] of ["None", "PNG"].entries()) {
        const words = options.split(" ").map((word) => word.replace("_", " "));
        await run("-seed", "1", "-size", "37x21", "plasma:", ...words, "-interlace", name, "made.png");
        const file = await folder.join("made.png").readBytes();
        assert.deepEqual([file[25], file[24], file[28]], [colorType, depth, interlace], options);
        assert(Buffer.from(file).includes(chunk), options);
        const deep = await run("made.png", "-depth", "16", "-endian", "LSB", "rgba:-");
        const expected = Array.from(new Uint16Array(new Uint8Array(deep).buffer), (value) => Math.round(value / 257));
        assertBytes(fromPng(file).data, expected, options);
      }
    }
    const pixels = fromPng(await ROOT.join("docs/demo.png").readBytes());
    await folder.join("ours.png").write(toPng(pixels));
    assertBytes(await run("-regard-warnings", "ours.png", "-depth", "8", "rgba:-"), pixels.data, "toPng");
  }));

worldTest("a picture goes from a file through a renderbuffer and back unchanged", async ({ world }) => {
  const picture = fromPng(await ROOT.join("docs/demo.png").readBytes());
  for (const format of ["RGBA8", "SRGB8_ALPHA8"]) {
    const target = world.renderbuffer({ format, size: { width: picture.width, height: picture.height } });
    world.write(target, picture);
    assertBytes(fromPng(toPng(await world.read(target))).data, picture.data, format);
  }
});

function paint(width, height, colorAt) {
  const data = new Uint8Array(width * height * 4);
  for (let i = 0; i < width * height; i++) data.set(colorAt(i % width, Math.floor(i / width)), i * 4);
  return rgba(width, height, data);
}

zlibTest("toPng keeps every byte, and takes the filter that suits the picture", () => {
  const random = randomFrom(3);
  const noise = () => [0, 1, 2, 3].map(() => random(256));
  const colors = Array.from({ length: 300 }, noise);
  const pictures = [
    [(x, y) => colors[x].map((value) => value + y * y), 2],
    [(x, y) => colors[y].map((value, channel) => value + x * colors[y][3 - channel]), 1],
    [() => colors[random(4)], 0],
  ];
  for (const [colorAt, filter] of pictures) {
    const pixels = paint(300, 270, colorAt);
    const file = toPng(pixels);
    assertBytes(decodePng(file).data, pixels.data, `filter ${filter}`);
    assert.equal(inflateSync(file.subarray(41, -16)).at(-1201), filter);
  }
  for (const [width, height] of [[1, 1], [1, 2], [2, 1], [1, 700], [700, 1], [5, 3], [64, 64]]) {
    const pixels = paint(width, height, noise);
    assertBytes(fromPng(toPng(pixels)).data, pixels.data, `${width}×${height}`);
  }
});

Deno.test("toPng takes pixels at any offset, leaves them alone, and gives a file of its own", () => {
  const data = Buffer.from([9, 1, 2, 3, 4, 5, 6, 7, 8, 9]).subarray(1, 9);
  const file = toPng(rgba(2, 1, data));
  toPng(rgba(2, 1, new Uint8Array(8)));
  assert.deepEqual([...fromPng(file).data, ...data], [1, 2, 3, 4, 5, 6, 7, 8, 1, 2, 3, 4, 5, 6, 7, 8]);
  assert.deepEqual([file.constructor, file.buffer.byteLength], [Uint8Array, file.length]);
});

Deno.test("bytes are still mapped when a range or their format asks for it", () => {
  const pixels = rgba(1, 1, Uint8Array.of(0, 17, 51, 102));
  const shown = (...args) => [...fromPng(toPng(...args)).data];
  assert.deepEqual(shown(pixels, { range: [0, 51] }), [0, 85, 255, 102]);
  assert.deepEqual(shown(pixels, { premultiplied: true }), [0, 43, 128, 102]);
  assert.deepEqual(shown({ ...pixels, format: "RGBA8UI" }), [0, 85, 255, 255]);
  assert.deepEqual(shown({ ...pixels, data: Uint16Array.of(0, 17, 300, 255) }), [0, 17, 255, 255]);
});

Deno.test("PNG files are written and read with no permission", () =>
  inTempFolder(async (folder) => {
    await folder.join("main.js").writeText(`
      import { fromPng, toPng } from ${JSON.stringify(import.meta.resolve("@framewright/framewright/png"))};
      console.log(fromPng(toPng({ width: 1, height: 1, channels: 1, data: Uint8Array.of(7) })).data.join());`);
    // Through dax, Deno would be given every permission.
    const args = ["run", "--no-prompt", "--config", `${ROOT.join("deno.json")}`, `${folder.join("main.js")}`];
    const { stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
    assert.equal(new TextDecoder().decode(stdout), "7,7,7,255\n");
  }));
