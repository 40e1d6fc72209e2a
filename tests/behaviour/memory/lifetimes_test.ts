import assert from "node:assert/strict";
import { Allocation, Format, Size } from "@framewright/framewright";
import { assertRefused, colorTarget, commitFrames, worldTest } from "../../support/harness.ts";
import {
  assertPixels,
  BLUE,
  bytes,
  CLEAN,
  drawColor,
  gradient,
  GREEN,
  image,
  RED,
  sampler,
} from "../../support/pixels.ts";

/** Twelve transient passes, each of which adds one to the red of the one before. */
function chainOf(world) {
  const chain = Array.from({ length: 12 }, () => colorTarget(world, { lifetime: "transient", sampled: "padded" }));
  const addOne = sampler(world, chain[0][1], "value + vec4f(1.0 / 255, 0, 0, 0)");
  return () => {
    world.pass(chain[0][1], { clear: { color: GREEN } });
    chain.slice(1).forEach(([, target], i) => world.pass(target, { reads: [chain[i][0]] }, addOne(chain[i][0])));
    return world.read(chain.at(-1)[0]);
  };
}

worldTest(
  "a chain of 12 transient passes takes 2 textures, and fits a budget of 2",
  { budget: 2 * 192 },
  async ({ world, spy }) => {
    const frame = chainOf(world);
    assertPixels(await frame(), [11, 255, 0, 255]);
    assert.equal(spy.made.textures, 2);
    spy.reset();
    for (let i = 0; i < 200; i++) frame(), world.commit();
    assertPixels(await frame(), [11, 255, 0, 255]);
    assert.deepEqual([spy.made.textures, spy.made.views, spy.made.bindGroups], [0, 0, 0]);
  },
);

worldTest("a dragged chain of transients is padded like any target", async ({ world, spy }) => {
  const frame = chainOf(world);
  for (let size = 50; size <= 100; size += 2) {
    world.resize(size, size);
    assertPixels(await frame(), [11, 255, 0, 255]);
  }
  assert.equal(spy.made.textures, 6);
});

worldTest(
  "transients that overlap do not share, and are refused if they cannot both fit",
  { budget: 400 },
  async ({ world }) => {
    const [[a, aTarget], [b, bTarget], [, cTarget]] = ["a", "b", "c"]
      .map((label) => colorTarget(world, { lifetime: "transient", sampled: true, label }));
    world.clear(aTarget, { color: RED });
    world.clear(bTarget, { color: GREEN });
    assertRefused(
      () => world.pass(cTarget, { reads: [a, b] }, () => {}),
      "OUT_OF_MEMORY",
      /576 bytes against a budget of 400/,
    );
    world.pass(bTarget, { reads: [a] }, () => {});
    const reads = [a, b].map((one) => world.read(one));
    world.commit();
    assert.notEqual(world.get(a, Allocation).texture, world.get(b, Allocation).texture);
    (await Promise.all(reads)).forEach((pixels, i) => assertPixels(pixels, bytes([RED, GREEN][i])));
  },
);

worldTest("a transient starts each frame clean, and its texture ages out of the pool", async ({ world, spy }) => {
  const [color, target] = colorTarget(world, { lifetime: "transient" });
  world.clear(target, { color: RED });
  assertPixels(await world.read(color), bytes(RED));
  assertPixels(await world.read(color), CLEAN);
  commitFrames(world, 50);
  assert.deepEqual([spy.bytes, world.get(color, Allocation)], [0, undefined]);
});

worldTest("a pooled texture shows nothing of its last owner", async ({ world, spy }) => {
  for (const format of ["RGBA8", "RGB8", "DEPTH24_STENCIL8", "DEPTH24_STENCIL8"]) {
    const one = world.renderbuffer({ format });
    const isColor = format.startsWith("R");
    assertPixels(await world.read(one), isColor ? [0, 0, 0, format === "RGB8" ? 255 : 0] : [1]);
    if (!isColor) assertPixels(await world.read(one, { aspect: "stencil" }), [0]);
    world.clear(world.framebuffer(isColor ? { color: [one] } : { depthStencil: one }), {
      color: RED,
      depth: 0,
      stencil: 5,
    });
    world.despawn(one);
    world.commit();
  }
  const formats = [...spy.live.values()].map(({ format }) => format);
  assert.deepEqual(formats, ["rgba8unorm", "depth24plus-stencil8", "r32float", "r8uint"]);
});

worldTest(
  "a clear folds into the next pass and a resolve into the one before, and dead results are discarded",
  async ({ world, spy }) => {
    const [smooth, depth] = ["RGBA8", "DEPTH_COMPONENT16"]
      .map((format) => world.renderbuffer({ format, samples: 4, lifetime: "transient" }));
    const scene = world.framebuffer({ color: [smooth], depth });
    const [color, target] = colorTarget(world);
    spy.passes = [];
    world.clear(scene, { color: BLUE });
    world.clear(scene, { depth: 0.25 });
    world.pass(scene, {}, drawColor(world, scene, RED));
    world.blit(scene, target);
    assertPixels(await world.read(color), bytes(BLUE));
    assert.equal(spy.passes.length, 1);
    const { colorAttachments: [one], depthStencilAttachment } = spy.passes[0];
    assert.deepEqual([one.loadOp, one.storeOp, "resolveTarget" in one], ["clear", "discard", true]);
    assert.deepEqual([depthStencilAttachment.depthLoadOp, depthStencilAttachment.depthStoreOp], ["clear", "discard"]);
  },
);

worldTest("a draw always runs, also when nothing reads its result", ({ world, spy }) => {
  const [, unread] = colorTarget(world, { lifetime: "transient" });
  const [, overdrawn] = colorTarget(world);
  let draws = 0;
  spy.passes = [];
  for (const target of [unread, overdrawn, overdrawn]) world.pass(target, { clear: { color: RED } }, () => draws++);
  world.commit();
  assert.deepEqual([draws, spy.passes.map((pass) => pass.colorAttachments[0].storeOp)], [3, [
    "discard",
    "discard",
    "store",
  ]]);
});

worldTest("a steady frame makes no texture, view, bind group or buffer", async ({ world, spy }) => {
  const [source, sourceTarget] = colorTarget(world, { sampled: true });
  const targets = Array.from({ length: 200 }, () => colorTarget(world));
  const draw = sampler(world, sourceTarget)(source);
  const frame = () => {
    world.clear(sourceTarget, { color: GREEN });
    for (const [, target] of targets) world.pass(target, { reads: [source] }, draw);
    return world.read(targets.at(-1)[0]);
  };
  await frame();
  spy.reset();
  for (let i = 0; i < 5; i++) assertPixels(await frame(), bytes(GREEN));
  const none = { textures: 0, bytes: 0, views: 0, bindGroups: 0, buffers: 0, pipelines: 0, copies: 0 };
  assert.deepEqual(spy.made, { ...none, encoders: 5, submits: 5 });
});

worldTest("a history holds what the last commit left, and its own contents too", async ({ world }) => {
  const [color, target] = colorTarget(world, { lifetime: "history", sampled: "padded" });
  const previous = world.previous(color);
  const accumulate = sampler(world, target, "value + vec4f(1.0 / 255)")(previous);
  for (let frame = 1; frame <= 4; frame++) {
    world.pass(target, { reads: [previous] }, accumulate);
    const [now, before] = await Promise.all([world.read(color), world.read(previous)]);
    assertPixels(now, Array(4).fill(frame));
    assertPixels(before, Array(4).fill(frame - 1));
  }
  for (const one of [color, previous]) assertPixels(await world.read(one), [4, 4, 4, 4]);
  world.set(color, Format, "RG8");
  assertPixels(await world.read(previous), [0, 0]);
  world.despawn(color);
  assert(!world.alive(previous));
});

worldTest("a history can be rescaled across a resize, as temporal anti-aliasing needs", async ({ world }) => {
  const [color, target] = colorTarget(world, { lifetime: "history", onResize: "rescale" });
  world.clear(target, { color: RED });
  world.commit();
  world.resize(11, 9);
  world.clear(target, { color: GREEN });
  const [now, before] = await Promise.all([world.read(color), world.read(world.previous(color))]);
  assertPixels(now, bytes(GREEN));
  assertPixels(before, bytes(RED));
  assert.equal(before.width, 11);
});

worldTest("kept contents stay at the top left, and what was cropped comes back clean", async ({ world, spy }) => {
  const [color] = colorTarget(world, { onResize: "keep", size: { width: 40, height: 30 } });
  world.write(color, image(40, 30, gradient));
  for (const width of [44, 41, 38, 39, 42, 43, 44, 45, 44, 43]) {
    world.set(color, Size, { width, height: 32 });
    await world.read(color);
  }
  assertPixels(await world.read(color), (x, y) => x < 38 && y < 30 ? gradient(x, y) : CLEAN);
  assert.equal(spy.made.textures, 3);
});

worldTest(
  "rescaling filters colour, and takes the nearest of integers and depth",
  { width: 2, height: 1 },
  async ({ world }) => {
    const cases = [["R32F", Float32Array.of(0, 8), [0, 2, 6, 8]], ["R32I", Int32Array.of(0, 8), [0, 0, 8, 8]], [
      "DEPTH_COMPONENT32F",
      Float32Array.of(0, 0.5),
      [0, 0, 0.5, 0.5],
    ]];
    const all = cases.map(([format]) => world.renderbuffer({ format, onResize: "rescale" }));
    cases.forEach(([, values], i) => world.write(all[i], values));
    world.resize(4, 3);
    for (const [i, one] of all.entries()) assertPixels(await world.read(one), (x) => [cases[i][2][x]]);
  },
);

worldTest("a loop of 10,000 jobs under back-pressure stays in bounded memory", async ({ world, spy }) => {
  const [color, target] = colorTarget(world, { samples: 4 });
  let checked = 0;
  let mostInFlight = 0;
  let last;
  for (let job = 0; job < 10_000; job++) {
    world.resize(8 + job % 4 * 9, 8 + job % 3 * 9);
    world.pass(target, { clear: { color: [job % 256 / 255, 0, 0, 1] } });
    last = world.read(color).then((pixels) => (assertPixels(pixels, [job % 256, 0, 0, 255]), checked++));
    await world.ready();
    mostInFlight = Math.max(mostInFlight, world.stats().readsInFlight);
  }
  await last;
  await world.idle();
  assert.equal(checked, 10_000);
  assert(mostInFlight > 1 && mostInFlight <= 512, `${mostInFlight} reads in flight`);
  // idle() has a buffer of its own.
  assert(spy.made.buffers <= 512 + 1 && spy.made.textures <= 60, JSON.stringify(spy.made));
  world.trim();
  assert.equal(world.stats().stagingBytes, 0);
});

worldTest("a history swaps when a pass replaces its contents, and copies when it does not", async ({ world, spy }) => {
  const [color, target] = colorTarget(world, { lifetime: "history", sampled: "padded" });
  const previous = world.previous(color);
  const accumulate = sampler(world, target, "value + vec4f(1.0 / 255)")(previous);
  for (let frame = 1; frame <= 8; frame++) {
    spy.reset();
    world.pass(target, { reads: [previous], clear: frame % 4 ? { color: RED } : undefined }, accumulate);
    const [now, before] = await Promise.all([world.read(color), world.read(previous)]);
    assertPixels(now, Array(4).fill(frame));
    assertPixels(before, Array(4).fill(frame - 1));
    assert.equal(spy.made.copies, frame % 4 ? 0 : 1);
  }
});
