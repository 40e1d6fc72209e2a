import assert from "node:assert/strict";
import $ from "dax";
import { Allocation, Size, World } from "@framewright/framewright";
import { Adaptive, FrameTime, holdFrameTime } from "../examples/deferred/adaptive.ts";
import { createScene } from "../examples/scene/scene.ts";
import { assertIsDemoScene, decodePng, inTempFolder, ROOT } from "./support/files.ts";
import { sharedDevice, worldTest } from "./support/harness.ts";
import { assertPixels, pixelAt } from "./support/pixels.ts";

const task = (name, ...args) => $`${Deno.execPath()} task --quiet ${name} ${args}`.cwd(ROOT).quiet();
const picture = async (path) => decodePng(await path.readBytes());

Deno.test("the demo writes its pictures and its inspector page, and says what it allocated", () =>
  inTempFolder(async (folder) => {
    const output = await task("demo", folder.toString()).text();
    assert.match(output, /demo-1280x720.png +in 1373×773, 0 textures made/);
    assert.match(output, /scene colour +RGBA16F ×4 +transient/);
    for (const [width, height] of [[960, 540], [1280, 720], [720, 720]]) {
      const png = await picture(folder.join(`demo-${width}x${height}.png`));
      assert.deepEqual([png.width, png.height], [width, height]);
      assertIsDemoScene(png);
    }
    assert.equal((await folder.join("inspector.html").readText()).match(/<img /g).length, 10);
  }));

Deno.test("the demo's padded pictures equal its exact ones within one step", async () => {
  using padded = await World.create({ device: await sharedDevice() });
  using exact = await World.create({ device: padded.device });
  const sides = [[padded, createScene(padded)], [exact, createScene(exact, true)]];
  for (const [index, [width, height]] of [[400, 225], [431, 243], [517, 291], [383, 227]].entries()) {
    const [a, b] = await Promise.all(sides.map(([world, scene]) => {
      world.resize(width, height);
      scene.render(index);
      return world.read(scene.output);
    }));
    assert.deepEqual(sides.map(([world, { output }]) => world.get(output, Allocation).width > width), [
      index > 0,
      false,
    ]);
    assertPixels(a, (x, y) => pixelAt(b, x, y), 1);
  }
});

Deno.test("the GL example draws its triangle over its clear colour", () =>
  inTempFolder(async (folder) => {
    await task("example:gl", folder.join("triangle.png").toString());
    const png = await picture(folder.join("triangle.png"));
    assert.deepEqual(pixelAt(png, 2, 2), [20, 23, 33, 255]);
    const strongest = ([x, y]) => ((color) => color.indexOf(Math.max(...color)))(pixelAt(png, x, y).slice(0, 3));
    assert.deepEqual([[256, 70], [400, 325], [112, 325]].map(strongest), [0, 1, 2]);
  }));

Deno.test("the deferred example picks the same balls at the lowest resolution and at the highest", () =>
  inTempFolder(async (folder) => {
    for (const [milliseconds, size] of [["0.001", "240×135"], ["1000000", "960×540"]]) {
      const output = await task("example:deferred", milliseconds, folder.toString()).text();
      assert.match(output, new RegExp(`frame 30: .* ${size}\n.*: ball 8\n.*: ball 1\n.*: nothing\n`));
      const png = await picture(folder.join("deferred.png"));
      assert(Math.max(...pixelAt(png, 480, 270).slice(0, 3)) > 80 && pixelAt(png, 5, 5)[0] < 20);
    }
  }));

worldTest("the adaptive system finds the scale that holds a frame time", { width: 200, height: 200 }, ({ world }) => {
  const color = world.renderbuffer({ format: "R8" });
  world.set(color, Adaptive, { targetMs: 10, minScale: 0.1 });
  world.addSystem("resize", holdFrameTime);
  for (const [costAtFullSize, scale] of [[40, 0.5], [15.625, 0.8]]) {
    for (let frame = 0; frame < 20; frame++) {
      world.set(color, FrameTime, costAtFullSize * world.get(color, Size).scale ** 2);
      world.commit();
    }
    assert.equal(world.get(color, Size).scale.toFixed(3), scale.toFixed(3));
  }
});

Deno.test("the thumbnail renderer writes each size, shows progress, and explains itself", () =>
  inTempFolder(async (folder) => {
    const { stderr } = await task(
      "example:thumbnails",
      "--count",
      "5",
      "--sizes",
      "160x90,120x120",
      "--out",
      folder.toString(),
    );
    assert.match(stderr, /1 of 5 written[^]*5 of 5 written/);
    for (const [index, size] of ["160x90", "120x120", "160x90", "120x120", "160x90"].entries()) {
      const png = await picture(folder.join(`${index + 1}-${size}.png`));
      assert.equal(`${png.width}x${png.height}`, size);
      assertIsDemoScene(png);
    }
    assert.match(await task("example:thumbnails", "--help").text(), /--workers N/);
    const bad = [[["--sizes", "12"], /like 320x180: received "12"/], [["--sizes", "99999x1"], /must be at most/], [[
      "--count",
      "0",
    ], /--count must be/], [["--size"], /Unknown option/]];
    for (const [args, message] of bad) {
      const { code, stderr } = await task("example:thumbnails", "--out", folder.toString(), ...args).noThrow();
      assert.equal(code, 1);
      assert.match(stderr, message);
    }
  }));
