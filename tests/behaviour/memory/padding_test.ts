import assert from "node:assert/strict";
import { Allocation, Extent, Size } from "@framewright/framewright";
import { assertRefused, colorTarget, commitFrames, withWorld, worldTest } from "../../support/harness.ts";
import {
  assertPixels,
  BLUE,
  bytes,
  CLEAN,
  drawCode,
  drawColor,
  gradient,
  GREEN,
  image,
  RED,
  sampler,
} from "../../support/pixels.ts";

const MiB = 2 ** 20;
const isPadded = (world, one) => world.get(one, Allocation).width > world.get(one, Extent).width;

/** Leaves every target that follows the viewport padded, at 41×31. */
function drag(world, eachFrame = () => {}) {
  for (const [width, height] of [[40, 30], [44, 33], [41, 31]]) {
    world.resize(width, height);
    eachFrame();
    world.commit();
  }
}

/** A G-buffer, an HDR target and five bloom levels, dragged from one size to another and back in `frames`. */
function dragPipeline(world, spy, from, to, frames, render) {
  world.resize(...from);
  const make = (format, size) => world.renderbuffer({ format, size, sampled: "padded" });
  const targets = [
    world.framebuffer({ color: ["RGBA8", "RGBA8", "RGBA16F"].map((f) => make(f)), depth: make("DEPTH_COMPONENT24") }),
    ...[0, 1, 2, 3, 4, 5].map((level) => world.framebuffer({ color: [make("RGBA16F", { scale: 2 ** -level })] })),
  ];
  let largest = 0;
  for (let frame = 0; frame < frames; frame++) {
    const share = 1 - Math.abs(frame / (frames / 2) - 1);
    world.resize(...from.map((start, axis) => Math.round(start + (to[axis] - start) * share)));
    if (render) { for (const target of targets) world.pass(target, { clear: { color: RED, depth: 1 } }); }
    world.commit();
    largest = Math.max(largest, world.stats().requiredBytes);
  }
  const [made, peakInDrag] = [{ ...spy.made }, spy.peakBytes];
  commitFrames(world, 120);
  const label = `${from} to ${to}`;
  // The larger a drag, the more steps it takes, and the smaller the share of its padding.
  const meanSide = Math.sqrt(Math.max(from[0] * from[1], to[0] * to[1]));
  assert(made.textures <= 30 + meanSide / 12, `${label} made ${made.textures} textures`);
  assert(
    peakInDrag <= largest * (1 + Math.max(110, 7 * meanSide / frames) / meanSide) ** 2,
    `${label} peaked at ${peakInDrag / largest} in the drag`,
  );
  assert(spy.peakBytes <= largest * 1.75, `${label} peaked at ${spy.peakBytes / largest} of exact`);
  assert.equal(spy.bytes, world.stats().requiredBytes, `${label} is exact after 120 quiet frames`);
  return made;
}

worldTest("the drag from 640×360 to 1280×720 and back meets its counts, settling included", ({ world, spy }) => {
  const { submits, textures } = dragPipeline(world, spy, [640, 360], [1280, 720], 240, true);
  assert.deepEqual([submits, textures, spy.made.textures], [240, 79, 89]);
  assert(spy.peakBytes <= 30 * MiB, `${spy.peakBytes}`);
});

Deno.test("any drag that doubles the size meets the counts", async () => {
  const starts = Array.from({ length: 24 }, (_, i) => [97 + i * 37, 64 + i * 53 % 400]);
  for (const [i, [width, height]] of starts.entries()) {
    const frames = [240, 60, 24][i % 3];
    const doubled = [width * 2, height * 2];
    for (
      const [from, to] of [[[width, height], doubled], [doubled, [width, height]], [[width, height], [
        width * 2,
        height,
      ]]]
    ) {
      await withWorld({}, ({ world, spy }) => dragPipeline(world, spy, from, to, frames, false));
    }
  }
});

worldTest("growing a pixel a frame from 400 to 600 takes four textures", ({ world, spy }) => {
  const [color] = colorTarget(world);
  for (let width = 400; width <= 600; width++) {
    world.set(color, Size, { width, height: width });
    world.commit();
  }
  assert.equal(spy.made.textures, 4);
});

worldTest("after 1,000 resizes and some quiet frames, live bytes are what the extents need", ({ world, spy }) => {
  const targets = [{}, { sampled: true }, { samples: 4 }, { lifetime: "transient" }].map((one) =>
    colorTarget(world, one)[1]
  );
  const frame = () => (targets.forEach((target) => world.pass(target, { clear: { color: RED } })), world.commit());
  for (let i = 0; i < 1000; i++) {
    world.resize(20 + (i % 7 ? i % 90 : i * 37 % 150), 20 + i % 61);
    frame();
  }
  world.resize(30, 20);
  for (let i = 0; i < 120; i++) frame();
  assert.equal(spy.bytes, 30 * 20 * (4 + 4 + 16 + 4));
});

worldTest("a target that never resizes, or promises exact storage, is never padded", ({ world }) => {
  const [fixed] = colorTarget(world, { size: { width: 39, height: 29 } });
  const [exact] = colorTarget(world, { sampled: true });
  const [free] = colorTarget(world);
  drag(world);
  const [late] = colorTarget(world);
  world.commit();
  assert.deepEqual([fixed, exact, late, free].map((one) => isPadded(world, one)), [false, false, false, true]);
});

worldTest("exact targets leave no trail of old sizes in the pool", ({ world, spy }) => {
  const targets = ["persistent", "transient"].map((lifetime) => colorTarget(world, { sampled: true, lifetime })[1]);
  for (let width = 100; width < 200; width++) {
    world.resize(width, 100);
    for (const target of targets) world.pass(target, {}, () => {});
    world.commit();
  }
  assert.equal(spy.peakBytes, 2 * 199 * 100 * 4);
});

for (const samples of [1, 4]) {
  worldTest(`padding shows in no draw, read, blit or resolve, with ${samples} samples`, async ({ world }) => {
    const [color, target] = colorTarget(world, { samples });
    const [exact] = colorTarget(world, { sampled: true });
    const [double, doubleTarget] = colorTarget(world, { size: { width: 82, height: 62 } });
    drag(world, () => world.clear(target, { color: RED }));
    assert(isPadded(world, color));
    const code =
      "@fragment fn fragment(in: In) -> @location(0) vec4f { return vec4f(0, floor(in.uv * vec2f(41, 31)) / 255, 1); }";
    world.pass(target, { resolve: samples > 1 ? [exact] : [] }, drawCode(world, target, code));
    world.blit(target, doubleTarget, { filter: "linear" });
    for (const one of samples > 1 ? [color, exact] : [color]) {
      assertPixels(await world.read(one), (x, y) => [0, x, y, 255]);
    }
    assertPixels(await world.read(double, { x: 81, y: 61 }), [0, 40, 30, 255]);
  });
}

worldTest("a multisampled target stays padded while it resolves into an exact one", async ({ world }) => {
  const [smooth, target] = colorTarget(world, { samples: 4 });
  const [exact] = colorTarget(world, { sampled: true });
  drag(world, () => world.pass(target, { clear: { color: RED }, resolve: [exact] }));
  assert.deepEqual([isPadded(world, smooth), isPadded(world, exact)], [true, false]);
  assertPixels(await world.read(exact), bytes(RED));
});

worldTest("shrinking is never refused for a transient that does not fit yet", { budget: 400 }, ({ world }) => {
  const [transient] = colorTarget(world, { lifetime: "transient" });
  colorTarget(world, { size: { width: 100, height: 1 } });
  world.resize(4, 4);
  assert.deepEqual(world.get(transient, Extent), { width: 4, height: 4 });
});

worldTest("filtering at the right and bottom edges never picks up padding", async ({ world }) => {
  const [source, target] = colorTarget(world, { sampled: "padded" });
  const [color, large] = colorTarget(world, { size: { width: 200, height: 150 } });
  drag(world);
  assert(isPadded(world, source));
  world.pass(target, { clear: { color: RED } }, drawColor(world, target, GREEN));
  world.pass(large, { reads: [source] }, sampler(world, large)(source));
  assertPixels(await world.read(color), bytes(GREEN));
});

worldTest(
  "a renderbuffer in several framebuffers, one with an exact neighbour, agrees with them all",
  async ({ world }) => {
    const depth = world.renderbuffer({ format: "DEPTH_COMPONENT32F" });
    const colors = [{}, { sampled: true }].map((one) => world.renderbuffer({ format: "RGBA8", ...one }));
    const targets = colors.map((color) => world.framebuffer({ color: [color], depth }));
    const draws = [
      drawColor(world, targets[0], RED, { depth: 0.25 }),
      drawColor(world, targets[1], GREEN, { depth: 0.5 }),
    ];
    const frame = () => targets.forEach((target, i) => world.pass(target, { clear: { color: BLUE } }, draws[i]));
    drag(world, frame);
    assertPixels(await world.read(colors[0]), bytes(RED));
    assertPixels(await world.read(colors[1]), bytes(BLUE));
  },
);

worldTest("a padded target that meets an exact one later keeps its contents", async ({ world }) => {
  const [color, target] = colorTarget(world);
  drag(world);
  world.write(color, image(41, 31, gradient));
  world.commit();
  world.attach(target, "depth", world.renderbuffer({ format: "DEPTH_COMPONENT16" }));
  world.pass(target, { clear: { depth: 0 } });
  assertPixels(await world.read(color), gradient);
});

for (
  const [how, giveBack] of [["settling", (world) => commitFrames(world, 120)], ["trim()", (world) => world.trim()]]
) {
  worldTest(`${how} gives back pool and padding, and loses no sample, depth or stencil`, async ({ world, spy }) => {
    const [color, target] = colorTarget(world, { format: "R32F", samples: 4 });
    const depth = world.renderbuffer({ format: "DEPTH32F_STENCIL8", samples: 4 });
    const shader = (body) => `@fragment fn fragment(@builtin(sample_index) i: u32) -> @location(0) vec4f { ${body} }`;
    drag(world);
    world.pass(target, {}, drawCode(world, target, shader("return vec4f(f32(i) * 4);")));
    world.write(depth, image(41, 31, (x) => x / 64, Float32Array));
    world.write(depth, image(41, 31, (x, y) => x + y * 7), { aspect: "stencil" });
    world.commit();
    assert(isPadded(world, color) && isPadded(world, depth) && world.stats().paddingBytes > 0);
    giveBack(world);
    assert.equal(spy.bytes, 41 * 31 * 48);
    world.pass(target, {}, drawCode(world, target, shader("if (i != 0) { discard; } return vec4f(40);")));
    assertPixels(await world.read(color), [16]);
    assertPixels(await world.read(depth), (x) => [x / 64]);
    assertPixels(await world.read(depth, { aspect: "stencil" }), (x, y) => [x + y * 7]);
  });
}

worldTest(
  "a drag under a budget yields pool and padding, and refuses only a real excess",
  { budget: 200 * 200 * 8 },
  async ({ world, spy }) => {
    const [color, target] = colorTarget(world, { label: "color" });
    colorTarget(world, { label: "other" });
    for (let size = 100; size <= 200; size++) {
      world.resize(size, size);
      world.clear(target, { color: RED });
      world.commit();
      if (size === 105) assert(isPadded(world, color), "there is room for padding at first");
    }
    const message =
      /resize the viewport: it asks for 314.1 KiB, .* budget of 320000; .* "color" \(156.3 KiB\), "other"/;
    assertRefused(() => world.resize(201, 200), "OUT_OF_MEMORY", message);
    assertPixels(await world.read(color), bytes(RED));
    assert(spy.peakBytes <= 200 * 200 * 8);
  },
);

worldTest("padding yields to a new target without losing contents", { budget: 20_000 }, async ({ world, spy }) => {
  const [color] = colorTarget(world);
  drag(world);
  world.write(color, image(41, 31, gradient));
  world.commit();
  assert(isPadded(world, color));
  const [filler] = colorTarget(world, { size: { width: (20_000 - 41 * 31 * 4) / 4, height: 1 } });
  assertPixels(await world.read(filler), CLEAN);
  assertPixels(await world.read(color), gradient);
  assert.equal(spy.peakBytes, 20_000);
});

worldTest(
  "jobs that fit the budget one at a time can share one commit",
  { budget: 64 * 64 * 4 },
  async ({ world, spy }) => {
    const [color, target] = colorTarget(world);
    const reads = [64, 60, 50, 63].map((size) => {
      world.set(color, Size, { width: size, height: 64 });
      world.clear(target, { color: [size / 255, 0, 0, 1] });
      return world.read(color);
    });
    for (const pixels of await Promise.all(reads)) assertPixels(pixels, [pixels.width, 0, 0, 255]);
    assert.equal(spy.peakBytes, 64 * 64 * 4);
  },
);
