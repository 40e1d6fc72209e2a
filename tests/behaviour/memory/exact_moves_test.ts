// A move that the user did not ask for is exact, or does not happen.
import assert from "node:assert/strict";
import { Allocation, Extent, Size } from "@framewright/framewright";
import { drawSlope } from "../../support/depth.ts";
import { COLOR_CASES } from "../../support/format_cases.ts";
import { assertRejected, colorTarget, commitFrames, takeErrors, withWorld, worldTest } from "../../support/harness.ts";
import { assertPixels, CLEAN, image, invalidDraw } from "../../support/pixels.ts";

const WHITE = [255, 255, 255, 255];
const START = { width: 60, height: 60 };
const isPadded = (world, one) => world.get(one, Allocation).width > world.get(one, Extent).width;

/** A 64×64 scene just after a drag, with a depth prepass done. */
function prepass(world, depthOptions = {}, samples = 1) {
  const color = world.renderbuffer({ format: "RGBA8", samples });
  const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8", samples, ...depthOptions });
  const scene = world.framebuffer({ color: [color], depthStencil: depth });
  world.pass(scene);
  world.commit();
  world.resize(64, 64);
  const redraw = () => world.pass(scene, { clear: { depth: 1, stencil: 0 } }, drawSlope(world, scene, "less"));
  redraw();
  const assertNoHoles = async (target = scene, shown = color) => {
    world.pass(target, { clear: { color: CLEAN } }, drawSlope(world, target, "equal"));
    assertPixels(await world.read(shown), WHITE);
  };
  return { color, depth, scene, redraw, assertNoHoles };
}

const DISTURBANCES = {
  "padding settles": (world) => commitFrames(world, 120),
  "trim() is called": (world) => (world.commit(), world.trim()),
  "its colour is handed out": (world, { color }) => (world.commit(), world.texture(color)),
  "its colour is listed in an encode": (
    world,
    { color },
  ) => (world.commit(), world.encode({ reads: [color] }, () => {})),
  "it meets a new, exact colour": (world, scene) => {
    world.commit();
    scene.color = world.renderbuffer({ format: "RGBA8", sampled: true, samples: scene.samples });
    world.attach(scene.scene, "color0", scene.color);
  },
  "the device runs out of memory": async (world, _, spy, errors) => {
    world.commit();
    spy.refuse = ({ label }) => label === "huge";
    const [huge] = colorTarget(world, { label: "huge" });
    await assertRejected(world.read(huge), "OUT_OF_MEMORY");
    world.despawn(huge);
    takeErrors(errors, "OUT_OF_MEMORY");
  },
};

for (const [what, disturb] of Object.entries(DISTURBANCES)) {
  for (const samples of [1, 4]) {
    worldTest(
      `24-bit depth with ${samples} samples is unchanged when ${what}`,
      START,
      async ({ world, spy, errors }) => {
        const scene = { ...prepass(world, {}, samples), samples };
        const before = await world.read(scene.depth);
        assert(isPadded(world, scene.depth));
        await disturb(world, scene, spy, errors);
        await scene.assertNoHoles(scene.scene, scene.color);
        assert.deepEqual((await world.read(scene.depth)).data, before.data);

        commitFrames(world, 50);
        scene.redraw();
        await scene.assertNoHoles(scene.scene, scene.color);
        assert(!isPadded(world, scene.depth) && !isPadded(world, scene.color), "a clear gives the padding back");
      },
    );
  }
}

for (const lifetime of ["persistent", "transient"]) {
  worldTest(
    `${lifetime} 24-bit depth is unchanged when a budget wants all its room`,
    { ...START, budget: 120_000 },
    async ({ world, spy }) => {
      const { color, assertNoHoles } = prepass(world, { lifetime });
      const [, filler] = colorTarget(world, { size: { width: 170, height: 128 }, lifetime: "transient" });
      world.clear(filler, { color: CLEAN });
      await assertNoHoles();
      assert(!isPadded(world, color) && spy.peakBytes <= 120_000);
    },
  );
}

worldTest("depth that lives for one pass is padded under a budget too", { ...START, budget: 2 ** 20 }, ({ world }) => {
  const { depth } = prepass(world, { lifetime: "transient" });
  world.commit();
  assert(isPadded(world, depth));
});

for (const size of [{ width: 80, height: 70 }, { width: 90, height: 64 }]) {
  worldTest(
    `a depth attachment of ${size.width}×${size.height} beside less colour is exact`,
    START,
    async ({ world }) => {
      const { depth, assertNoHoles } = prepass(world, { size, format: "DEPTH24_STENCIL8" });
      await assertNoHoles();
      assertPixels(await world.read(depth, { x: 64 }), [1]);
    },
  );
}

worldTest("a clear beside larger depth stays within the render area", { width: 2, height: 1 }, async ({ world }) => {
  const depth = world.renderbuffer({ format: "DEPTH_COMPONENT24", size: { width: 3, height: 1 } });
  world.pass(world.framebuffer({ color: [colorTarget(world)[0]], depth }), { clear: { depth: 0 } }, () => {});
  assert.deepEqual([...(await world.read(depth)).data], [0, 0, 1]);
});

for (const options of [{}, { sampled: true }, { size: { width: 64, height: 64 } }]) {
  worldTest(
    `a blit of all of 24-bit depth is exact, whatever is padded: ${JSON.stringify(options)}`,
    START,
    async ({ world }) => {
      const copy = world.renderbuffer({ format: "DEPTH24_STENCIL8", ...options });
      const { depth, scene } = prepass(world);
      world.blit(scene, world.framebuffer({ depthStencil: copy }), { aspects: ["depth", "stencil"] });
      assert.deepEqual((await world.read(copy)).data, (await world.read(depth)).data);
    },
  );
}

worldTest("the previous frame of 24-bit depth is exact through a drag", START, async ({ world }) => {
  const { depth } = prepass(world, { lifetime: "history" });
  const { data } = await world.read(depth);
  commitFrames(world, 60);
  for (const one of [depth, world.previous(depth)]) assert.deepEqual((await world.read(one)).data, data);
});

worldTest("depth that was only cleared settles, exactly", START, async ({ world }) => {
  const { depth, scene } = prepass(world);
  world.clear(scene, { depth: 0.8137, stencil: 3 });
  world.clear(scene, { stencil: 9 });
  const { data } = await world.read(depth);
  commitFrames(world, 120);
  assert(!isPadded(world, depth));
  assert.deepEqual((await world.read(depth)).data, data);
  assertPixels(await world.read(depth, { aspect: "stencil" }), [9]);
});

for (const [fault, draw] of [["an exception", () => assert.fail("boom")], ["a validation error", invalidDraw]]) {
  worldTest(
    `depth survives ${fault} in the pass that would have given its padding back`,
    START,
    async ({ world, errors }) => {
      const { depth, scene, assertNoHoles } = prepass(world);
      commitFrames(world, 60);
      world.pass(scene, { clear: { depth: 1, stencil: 0 } }, draw);
      await assertRejected(world.read(depth), "INVALID_OPERATION");
      await world.idle();
      assert.deepEqual(takeErrors(errors, "INVALID_OPERATION").flatMap(({ lost }) => lost), []);
      await assertNoHoles();
    },
  );
}

worldTest("a move of 24-bit depth that was asked for is off by at most one step", START, async ({ world }) => {
  const { depth, scene } = prepass(world, { onResize: "keep" });
  const before = await world.read(depth);
  const assertNear = (pixels, at) => assertPixels(pixels, (x, y) => [before.data[at(x, y)]], 2 ** -23);
  const [copy, written] = [0, 1].map(() => world.renderbuffer({ format: "DEPTH_COMPONENT24" }));
  world.blit(scene, world.framebuffer({ depth: copy }), { aspects: ["depth"], flipX: true });
  world.write(written, before);
  assertNear(await world.read(copy), (x, y) => y * 64 + 63 - x);
  assertNear(await world.read(written), (x, y) => y * 64 + x);
  world.resize(63, 63);
  assertNear(await world.read(depth), (x, y) => y * 64 + x);
});

Deno.test("every colour format comes through settling unchanged, with every sample", () =>
  withWorld({}, async ({ world }) => {
    const codes = (x, y) => [0, 1, 2, 3].map((channel) => (y * 17 + x + channel * 64) % 256);
    for (
      const { format, channels, Type, multisample } of COLOR_CASES.filter(({ format }) =>
        format === format.toLowerCase()
      )
    ) {
      if (!multisample) continue;
      const color = world.renderbuffer({ format, samples: 4, size: { width: 16, height: 16 } });
      world.commit();
      world.set(color, Size, { width: 17, height: 17 });
      const scale = (code, channel) =>
        Type === Float32Array ? (code / 97) ** 5 : format.includes("a2") && channel === 3 ? code % 4 : code;
      world.write(color, image(17, 17, (x, y) => codes(x, y).map(scale).slice(0, channels), Type));
      const { data } = await world.read(color);
      assert(isPadded(world, color));
      world.trim();
      assert.deepEqual((await world.read(color)).data, data, format);
      world.despawn(color);
    }
  }));

worldTest(
  "under a budget, lasting 24-bit depth is not padded before it is drawn either",
  { ...START, budget: 2 ** 20 },
  ({ world }) => {
    const [depth, other] = ["DEPTH_COMPONENT24", "DEPTH_COMPONENT32F"].map((format) => world.renderbuffer({ format }));
    world.commit();
    world.resize(64, 64);
    world.commit();
    assert.deepEqual([isPadded(world, depth), isPadded(world, other)], [false, true]);
  },
);
