import assert from "node:assert/strict";
import { fromPng, toPng } from "@framewright/framewright/png";
import { assertPicture } from "@framewright/framewright/testing";
import { FORMATS } from "../../../resources/pixels/formats.ts";
import { decodePng, inTempFolder, ROOT } from "../../support/files.ts";
import { assertRejected, worldTest } from "../../support/harness.ts";
import { ascii, concat, fileOf, header, idat } from "../../support/png_files.ts";

const UPDATE = { update: true };

function row(format, data, channels = 1, aspect = "color") {
  return { width: data.length / channels, height: 1, channels, data, format, aspect };
}

/** 3×2 pixels of one colour, with some values changed. */
function picture(changes = {}) {
  const data = Object.assign(new Uint8Array(24).fill(100), changes);
  return { ...row("RGBA8", data, 4), width: 3, height: 2 };
}

const floats = (...values) => row("R32F", Float32Array.from(values));
const depths = (...values) => row("DEPTH_COMPONENT32F", Float32Array.from(values), 1, "depth");
const namesIn = (folder) => [...folder.readDirSync()].map(({ name }) => name).sort();
const assertFails = (promise, pattern) => assertRejected(promise, "INVALID_OPERATION", pattern);

function folderTest(name, body) {
  Deno.test(name, () => inTempFolder((folder) => body(`${folder.join("a.png")}`, folder)));
}

folderTest("a missing picture fails until an update stores it, in a new folder too", async (_, root) => {
  const folder = root.join("new/er");
  const path = `${folder.join("a.png")}`;
  await assertFails(assertPicture(picture(), path), /no picture is stored there\nActual: .*a\.actual\.png\n.*--update/);
  assert.deepEqual(namesIn(folder), ["a.actual.png"]);
  await assertPicture(picture(), path, UPDATE);
  assert.deepEqual(namesIn(folder), ["a.png"]);
  assert.deepEqual(await Deno.readFile(path), toPng(picture()));
  await assertPicture(picture(), path);
});

folderTest("a failure tells the count and the worst pixel, and its files go once it passes", async (path, folder) => {
  await assertPicture(picture(), path, UPDATE);
  const changed = picture({ 0: 101, 4: 103, 5: 103, 23: 90 });
  const { message } = await assertPicture(changed, path, { tolerance: 1 }).catch((error) => error);
  assert.deepEqual(message.split("\n").slice(0, 4), [
    `Cannot match ${path}: at most 0 of its pixels may be off by more than 1: received 2 of 6`,
    "The worst, at x 2, y 1, is off by 10: [100, 100, 100, 90] for [100, 100, 100, 100]",
    `Actual: ${folder.join("a.actual.png")}`,
    `Diff: ${folder.join("a.diff.png")}`,
  ]);
  const [stored, actual, diff] = ["a", "a.actual", "a.diff"].map((name) =>
    decodePng(folder.join(`${name}.png`).readBytesSync()).data
  );
  assert.deepEqual([stored, actual], [picture().data, changed.data]);
  const [yellow, red, pale] = [[255, 200, 0, 255], [255, 0, 0, 255], [197, 197, 197, 255]];
  assert.deepEqual([...diff], [yellow, red, pale, pale, pale, red].flat());
  await assertPicture(picture(), path);
  assert.deepEqual(namesIn(folder), ["a.png"]);
});

folderTest("both limits include their ends", async (path) => {
  await assertPicture(picture(), path, UPDATE);
  const changed = picture({ 0: 98, 1: 102, 9: 105 });
  for (const [tolerance, maxDifferent] of [[5, 0], [2, 1], [0, 2]]) {
    await assertPicture(changed, path, { tolerance, maxDifferent });
  }
  for (const [tolerance, maxDifferent] of [[4, 0], [1, 1]]) {
    await assertFails(assertPicture(changed, path, { tolerance, maxDifferent }), /may be off/);
  }
});

folderTest(
  "another size or a bad file fails whatever the limits, and only an update replaces it",
  async (path, folder) => {
    const good = toPng(picture());
    const cases = [
      [toPng({ ...picture(), width: 2, height: 3 }), /the size must be 2×3: received 3×2/],
      [good.subarray(0, 50), /a\.png: the file is damaged: it is cut short/],
      [good.with(45, good[45] ^ 1), /damaged.*CRC/],
      [ascii("version https"), /signature/],
      [new Uint8Array(), /an empty file/],
    ];
    for (const [file, pattern] of cases) {
      await Deno.writeFile(path, file);
      await folder.join("a.diff.png").writeText("stale");
      await assertFails(assertPicture(picture(), path, { tolerance: 255, maxDifferent: 6 }), pattern);
      assert.deepEqual([await Deno.readFile(path), namesIn(folder)], [file, ["a.actual.png", "a.png"]]);
      await assertPicture(picture(), path, UPDATE);
      assert.deepEqual(await Deno.readFile(path), good);
    }
  },
);

folderTest("any program's PNG can be the stored one, and an update rewrites it only if it differs", async (path) => {
  const file = fileOf(header({ width: 2, height: 1 }), idat([0, 10, 20]));
  await Deno.writeFile(path, file);
  await assertPicture(row("R8", Uint8Array.of(10, 20)), path);
  await assertPicture(row("R8", Uint8Array.of(10, 20)), path, UPDATE);
  assert.deepEqual(await Deno.readFile(path), file);
  await assertPicture(row("R8", Uint8Array.of(10, 21)), path, { update: true, tolerance: 5, maxDifferent: 5 });
  assert.equal(fromPng(await Deno.readFile(path)).data[4], 21);
});

folderTest("pixels that differ fail even where their PNGs look the same", async (path) => {
  const pairs = [
    [floats(0, 1000), floats(0, 2000), 100],
    [floats(1, 1), floats(2, 2), 100],
    [floats(500, 60000), floats(1000, 60000), 100],
    [floats(-0.001, 0.002), floats(-0.002, 0.004), 50],
    [floats(0.5), floats(0.5000001), 0],
    [floats(1), floats(Infinity), 1e9],
    [floats(0, 1), floats(-Infinity, 1), 1e9],
    [depths(0.998, 0.999), depths(0.997, 0.998), 100],
    [row("RGBA32F", Float32Array.of(0, 0, 0, 1), 4), row("RGBA32F", Float32Array.of(0, 0, 0, 2), 4), 100],
    [row("RGBA32F", Float32Array.of(NaN, 0, 0, 1), 4), row("RGBA32F", Float32Array.of(0, NaN, 0, 1), 4), 1e9],
    [row("R32UI", Uint32Array.of(0, 2 ** 32 - 1)), row("R32UI", Uint32Array.of(1, 2 ** 32 - 1)), 0],
    [row("R16I", Int16Array.of(-50, 50)), row("R16I", Int16Array.of(-100, 100)), 49],
    [row("RGBA8UI", Uint8Array.of(1, 2, 3, 4), 4), row("RGBA8UI", Uint8Array.of(1, 2, 3, 5), 4), 0],
    [row("RGB10_A2", Uint16Array.of(0, 0, 0, 3), 4), row("RGB10_A2", Uint16Array.of(1, 0, 0, 3), 4), 0],
    [...[1, 2].map((value) => row("STENCIL_INDEX8", Uint8Array.of(0, value), 1, "stencil")), 0],
  ];
  for (const [one, other, tolerance] of pairs) {
    assert.deepEqual(toPng(one), toPng(other), `${one.data}`);
    for (const [stored, actual] of [[one, other], [other, one]]) {
      await assertPicture(stored, path, UPDATE);
      assert.deepEqual(fromPng(await Deno.readFile(path)), fromPng(toPng(stored)));
      await assertPicture(stored, path);
      await assertFails(assertPicture(actual, path, { tolerance }), /may be off/);
    }
  }
});

folderTest("a tolerance of one lets floats be rounded otherwise, and no more", async (path) => {
  const values = [0, 0.001, 0.2, 1, 30, 60000];
  await assertPicture(floats(...values), path, UPDATE);
  await assertPicture(floats(...values.map((value) => value * 1.001 + 1e-7)), path, { tolerance: 1 });
  await assertPicture(floats(...values.with(0, -1e-7)), path, { tolerance: 1 });
  await assertPicture(floats(...values.with(0, -0)), path);
  await assertFails(assertPicture(floats(...values.map((value) => value * 2)), path, { tolerance: 1 }), /5 of 6/);
  await assertFails(assertPicture(floats(...values.with(0, -1)), path, { tolerance: 200 }), /\[-1\] for \[0\]/);
});

folderTest("half floats match the same values as floats", async (path) => {
  await assertPicture(row("R16F", Float16Array.of(0.5, 7)), path, UPDATE);
  await assertPicture(row("R16F", Float32Array.of(0.5, 7)), path);
});

folderTest("another kind of pixels fails, as does a file whose values are gone or damaged", async (path, folder) => {
  await Deno.writeFile(path, toPng(floats(0, 4)));
  await assertFails(assertPicture(floats(0, 4), path), /must be 8-bit colour, .*: received color as 1 × Float32/);
  await folder.join("a.actual.png").rename(path);
  await assertPicture(floats(0, 4), path);
  for (const other of [depths(0, 4), row("R8", Uint8Array.of(0, 255)), row("R32UI", Uint32Array.of(0, 4))]) {
    await assertFails(assertPicture(other, path), /must be color as 1 × Float32/);
  }
  const kind = new TextEncoder().encode("color as 1 × Float32\0");
  for (const [bytes, pattern] of [[4, /8 bytes: received fewer/], [2 ** 20, /8 bytes: received more/]]) {
    const values = ["fwVL", concat(kind, idat(new Uint8Array(bytes))[1])];
    await Deno.writeFile(path, fileOf(header({ width: 2, height: 1 }), idat([0, 0, 0]), values));
    await assertFails(assertPicture(floats(0, 0), path), pattern);
  }
});

worldTest(
  "a read of every format matches itself, and not a change of one value",
  ({ world }) =>
    inTempFolder(async (folder) => {
      const formats = [...FORMATS.values()].filter(({ feature }) => !feature);
      assert(formats.length > 40);
      for (const { name, aspects } of formats) {
        for (const aspect of aspects) {
          const path = `${folder.join("a.png")}`;
          const pixels = await world.read(world.renderbuffer({ format: name }), { aspect });
          await assertPicture(pixels, path, UPDATE);
          await assertPicture(pixels, path);
          pixels.data[9 * pixels.channels] ^= 1;
          await assertFails(assertPicture(pixels, path), /received 1 of 48\nThe worst, at x 1, y 1/);
        }
      }
    }),
);

folderTest("the pixels count as they were at the call", async (path) => {
  for (const make of [picture, () => floats(1, 2)]) {
    const pixels = make();
    const storing = assertPicture(pixels, path, UPDATE);
    pixels.data.fill(0);
    await storing;
    await assertPicture(make(), path);
  }
});

folderTest("a path may be a file URL, or its text", async (_, folder) => {
  const url = folder.join("a b#é.PNG").toFileUrl();
  await assertPicture(picture(), url, UPDATE);
  await assertFails(assertPicture(picture({ 0: 0 }), url.href), /1 of 6/);
  assert.deepEqual(namesIn(folder), ["a b#é.PNG", "a b#é.actual.png", "a b#é.diff.png"]);
});

folderTest("bad arguments are refused, and write nothing", async (path, folder) => {
  const cases = [
    [/result of a read: received Promise/, Promise.resolve(picture()), path],
    [/1000000 on a side/, row("R8", new Uint8Array(1_000_001)), path, UPDATE],
    [/path must be .*: received undefined/, picture()],
    [/file URL: received "data:,a.png"/, picture(), new URL("data:,a.png")],
    [/file URL/, picture(), "other://folder/a.png"],
    [/must end in \.png/, picture(), `${folder.join("a_test.ts")}`, UPDATE],
    [/options may only have .*"tolerence"/, picture(), path, { tolerence: 1 }],
    [/tolerance must be a finite/, picture(), path, { tolerance: NaN }],
    [/tolerance must be at least 0/, picture(), path, { tolerance: -1 }],
    [/maxDifferent must be a whole/, picture(), path, { maxDifferent: 0.01 }],
    [/update must be a boolean/, picture(), path, { update: "false" }],
  ];
  for (const [pattern, ...args] of cases) await assertRejected(assertPicture(...args), "INVALID_VALUE", pattern);
  assert.deepEqual(namesIn(folder), []);
});

folderTest(
  "deno test stores with --update, passes with leave to read alone, and still tells a mismatch",
  async (_, folder) => {
    const writeTest = (value, options = "{}") =>
      folder.join("a_test.js").writeText(`
      import { assertPicture } from ${JSON.stringify(import.meta.resolve("@framewright/framewright/testing"))};
      const pixels = { width: 1, height: 1, channels: 1, data: Uint8Array.of(${value}) };
      Deno.test("a", { sanitizeOps: true, sanitizeResources: true }, () => assertPicture(pixels, "kept/a.png", ${options}));`);
    const run = async (...more) => {
      const args = ["test", "--no-prompt", "--config", `${ROOT.join("deno.json")}`, "a_test.js", ...more];
      const { stdout } = await new Deno.Command(Deno.execPath(), { args, cwd: `${folder}`, env: { NO_COLOR: "1" } })
        .output();
      return new TextDecoder().decode(stdout);
    };
    const updating = ["--allow-read=kept", "--allow-write=kept", "--", "--update"];
    await writeTest(1);
    assert.match(await run(...updating), /^ok \| 1 passed/m);
    assert.match(await run("--allow-read=kept"), /^ok \| 1 passed/m);
    assert.match(await run(), /must be readable: .*--allow-read/);
    await writeTest(2);
    assert.match(
      await run("--allow-read=kept"),
      /received 1 of 1[^]*Cannot write kept.a\.actual\.png: .*--allow-write/,
    );
    assert.match(await run("--allow-read=kept", "--", "--update"), /Cannot store kept.a\.png: .*--allow-write/);
    await writeTest(2, "{ update: false }");
    assert.match(await run(...updating), /received 1 of 1/);
  },
);
