import assert from "node:assert/strict";
import $ from "dax";
import { Allocation, Size, World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import { Adaptive, holdFrameTime } from "../../examples/deferred/adaptive.ts";
import { createScene } from "../../examples/scene/scene.ts";
import { assertIsDemoScene, decodePng, inTempFolder, ROOT } from "../support/files.ts";
import { sharedDevice, worldTest } from "../support/harness.ts";
import { assertPixels, pixelAt } from "../support/pixels.ts";
import { TEST_PICTURES } from "../support/test_pictures.ts";

const task = (name, ...args) => $`${Deno.execPath()} task --quiet ${name} ${args}`.cwd(ROOT).quiet();
const picture = async (path) => decodePng(await path.readBytes());

Deno.test("the demo writes its pictures and its inspector page, and says what it allocated", () =>
  inTempFolder(async (folder) => {
    const output = await task("demo", folder.toString()).text();
    assert.match(output, /demo-1120x630.png +in 1200×675, 0 textures made/);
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
  const sides = [[padded, createScene(padded)], [exact, createScene(exact, { sampled: true })]];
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

Deno.test("the post-process takes at most 15 lines besides its WGSL, and gives a ring with a glow", () =>
  inTempFolder(async (folder) => {
    const source = await ROOT.join("examples/post_process.ts").readText();
    const lines = source.replace(/\/\*[^]*?\*\/|const [A-Z]+ =\s+`[^`]*`;/g, "").split("\n").filter((line) => line);
    assert(lines.length <= 15, lines.join("\n"));
    await task("example:post", folder.toString());
    const png = await picture(folder.join("post.png"));
    const [ring, glow, middle] = [212, 222, 320].map((x) => pixelAt(png, x, 180));
    assert(ring[0] > 240 && glow[0] > 60 && glow[0] < 200 && glow[0] > glow[2], `${ring} ${glow}`);
    assert.deepEqual(middle, [0, 0, 0, 255]);
  }));

Deno.test("the shadows example has shadows in each cascade, reflections in two levels, and soft smoke", () =>
  inTempFolder(async (folder) => {
    await task("example:shadows", folder.toString());
    const png = await picture(folder.join("shadows.png"));
    const red = ([x, y]) => pixelAt(png, x, y)[0];
    for (const [shadow, lit] of [[[200, 375], [200, 440]], [[400, 210], [400, 202]], [[460, 173], [470, 186]]]) {
      assert(red(shadow) < 130 && red(lit) > 175, `${shadow}: ${red(shadow)} beside ${red(lit)}`);
    }
    const [left, right, rough, sky] = [[447, 262], [510, 263], [608, 265], [480, 225]].map((at) => pixelAt(png, ...at));
    assert(left[0] > 2 * left[1] && right[1] > 2 * right[0] && sky[2] > sky[0] + 15, `${left} ${right} ${sky}`);
    assert(rough[0] > left[0] + 20 && rough[0] < sky[0] - 20, `${rough}`);
    // Where the smoke meets the ground, it has no edge.
    const greens = Array.from({ length: 60 }, (_, y) => pixelAt(png, 732, 380 + y)[1]);
    const steps = greens.slice(1).map((green, y) => Math.abs(green - greens[y]));
    assert(greens.at(-1) - Math.min(...greens) > 50 && Math.max(...steps) < 10, `${greens}`);
  }));

Deno.test("the benchmark example times each pass, and whole frames", async () => {
  const output = await task("example:bench").env({ NO_COLOR: "1" }).text();
  assert.match(
    output,
    /^scene +\d+\.\d+ ms\n(.* ms\n){9}tone map +\d+\.\d+ ms$[^]*a steady frame[^]*a frame of a drag/m,
  );
});

Deno.test("the deferred example picks the same balls at the lowest resolution and at the highest", () =>
  inTempFolder(async (folder) => {
    for (const [milliseconds, size] of [["0.001", "240×135"], ["1000000", "960×540"]]) {
      const output = await task("example:deferred", milliseconds, folder.toString()).text();
      assert.match(output, new RegExp(`frame 30: .* ${size}\n.*: ball 8\n.*: ball 1\n.*: nothing\n`));
      const png = await picture(folder.join("deferred.png"));
      assert(Math.max(...pixelAt(png, 480, 270).slice(0, 3)) > 80 && pixelAt(png, 5, 5)[0] < 40);
    }
  }));

worldTest("the adaptive system finds the scale that holds a frame time", { width: 200, height: 200 }, ({ world }) => {
  const color = world.renderbuffer({ format: "R8" });
  world.set(color, Adaptive, { targetMs: 10, minScale: 0.1 });
  world.addSystem("resize", holdFrameTime());
  for (const [costAtFullSize, scale] of [[40, 0.5], [15.625, 0.8]]) {
    for (let frame = 0; frame < 20; frame++) {
      const timings = { frame: world.stats().frames, gpuMs: costAtFullSize * world.get(color, Size).scale ** 2 };
      world.timings = () => timings;
      // The second commit finds no new times, and must not react again.
      world.commit();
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
      // Vulkan's validation layers crash when two threads have an instance each.
      ...Deno.env.has("VK_INSTANCE_LAYERS") ? ["--workers", "1"] : [],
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

Deno.test("the resizer writes each size, names bad files, carries on, and explains itself", () =>
  inTempFolder(async (folder) => {
    const at = (name) => folder.join(name).toString();
    await folder.join("other").mkdir();
    for (const name of ["a star; $x.png", "other/a star; $x.png"]) {
      await folder.join(name).write(toPng(TEST_PICTURES.cutOut(80, 50)));
    }
    await folder.join("photo.png").write(Uint8Array.of(0xff, 0xd8, 0xff, 0xe0, ...Array(20).fill(0)));
    const files = ["photo.png", "missing.png", "a star; $x.png", "other/a star; $x.png"].map(at);
    const { code, stdout, stderr } = await task(
      "example:resize",
      "-s",
      "40x40",
      "-s",
      "200%",
      "-o",
      at("out"),
      ...files,
    ).noThrow();
    assert.equal(code, 1);
    assert.match(
      stderr,
      /\[1\/4\] .*photo.png: .*JPEG[^]*\[2\/4\] .*missing.png[^]*\[4\/4\] .* would replace the result of/,
    );
    assert.match(stdout, /\[3\/4\][^]*Resized 1 of 4/);
    for (const size of ["40x25", "160x100"]) {
      const png = await picture(folder.join(`out/a star; $x-${size}.png`));
      assert.equal(`${png.width}x${png.height}`, size);
      assert(png.data.some((alpha, index) => index % 4 === 3 && alpha > 0 && alpha < 255));
      assert(
        png.data.every((red, index) => index % 4 > 0 || png.data[index + 3] === 0 || red === 255),
        "it has no fringe",
      );
    }
    await task("example:resize", "-s", "9", "-o", at("out"), files[2]);
    assert.match(await task("example:resize", "--help").text(), /800x600 fits within/);
    assert.match((await task("example:resize", "-s", "0", files[2]).noThrow()).stderr, /above 0: received "0"/);
  }));

Deno.test("the template's checks pass, and each fails when its pipeline is broken", async (t) => {
  assert.match(
    await task("example:checks").env({ NO_COLOR: "1" }).text(),
    /2 passed[^]*a steady frame[^]*a frame of a drag/,
  );
  const faults = [
    ["another exposure", "test", "exposure: 0.5", "exposure: 0.6", /stored picture => [^]*picture.diff.png/],
    [
      "a target for each frame",
      "test",
      "effect(world, scene,",
      'world.renderbuffer({ format: "R8" }); $&',
      /than it did => [^]*textures made: stored \d+, now/,
    ],
    ["a typo", "test", "ring * 4", "rign * 4", /0 passed \| 2 failed/],
    ["a typo", "bench", "ring * 4", "rign * 4", /"rings": WGSL line 3/],
  ];
  for (const [name, command, sound, broken, symptom] of faults) {
    await t.step(`deno ${command}, with ${name}`, () =>
      inTempFolder(async (folder) => {
        await ROOT.join("examples/checks").copy(folder.join("checks"));
        await folder.join("deno.json").writeJson({ links: [ROOT.toString()] });
        const file = folder.join("checks/pipeline.ts");
        await file.writeText((await file.readText()).replace(sound, broken));
        const { code, combined } = await $`${Deno.execPath()} ${command} -A --no-check`.cwd(folder).env({
          NO_COLOR: "1",
        })
          .captureCombined().quiet().noThrow();
        assert.equal(code, 1, combined);
        assert.match(combined, symptom);
      }));
  }
});
