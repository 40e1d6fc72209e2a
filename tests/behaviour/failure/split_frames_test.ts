// A frame of which only some work runs leaves each target at a state that it passed through, or lists it as lost.
import assert from "node:assert/strict";
import { effect, Size } from "@framewright/framewright";
import { shade } from "../../support/drawing_cases.ts";
import { assertRejected, colorTarget, commitFrames, takeErrors, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, CLEAN, GREEN, invalidDraw, RED } from "../../support/pixels.ts";

const boom = () => {
  throw new Error("boom");
};

const lostIn = (errors) => takeErrors(errors, "INVALID_OPERATION").flatMap(({ lost }) => lost);

/** Targets that the device is known to have filled with green. */
async function greenTargets(world, count, options) {
  const targets = Array.from({ length: count }, () => colorTarget(world, options));
  for (const [, target] of targets) world.clear(target, { color: GREEN });
  world.commit();
  await world.idle();
  return targets;
}

const SPLITS = {
  "kept contents": async (world) => {
    const [[kept]] = await greenTargets(world, 1, { onResize: "keep" });
    return () => world.set(kept, Size, { width: 9, height: 9 });
  },
  "external work": (world) => () => world.external({}, () => {}),
};

for (const [name, prepare] of Object.entries(SPLITS)) {
  worldTest(`what builds on the dropped half of a frame is lost, after ${name}`, async ({ world, errors }) => {
    const split = await prepare(world);
    const [source, copy, patched, redrawn, apart] = await greenTargets(world, 5);
    for (const [, target] of [source, patched, redrawn]) world.clear(target, { color: RED });
    world.pass(source[1], invalidDraw);
    split();
    world.blit(source[0], copy[0]);
    world.write(patched[0], new Uint8Array(4), { width: 1, height: 1 });
    for (const [, target] of [redrawn, apart]) world.clear(target, { color: RED });
    world.commit();
    await world.idle();
    assert.deepEqual(lostIn(errors), [copy[0], patched[0]]);
    for (const [[color], value] of [[source, GREEN], [copy, CLEAN], [patched, CLEAN], [redrawn, RED], [apart, RED]]) {
      assertPixels(await world.read(color), bytes(value));
    }
  });

  worldTest(
    `a copy of a dropped transient is lost though that is drawn again, after ${name}`,
    async ({ world, errors }) => {
      const split = await prepare(world);
      const [[copy]] = await greenTargets(world, 1);
      const [scene, target] = colorTarget(world, { lifetime: "transient" });
      world.pass(target, { clear: { color: RED } }, invalidDraw);
      split();
      world.blit(scene, copy);
      world.clear(target, { color: RED });
      world.commit();
      await world.idle();
      assert.deepEqual(lostIn(errors), [copy]);
    },
  );

  worldTest(`a draw that missed a dropped buffer write is lost, after ${name}`, async ({ world, device, errors }) => {
    const split = await prepare(world);
    const [[, faulty], [color, target]] = await greenTargets(world, 2);
    const buffer = device.createBuffer({ size: 16, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST });
    world.pass(faulty, invalidDraw);
    world.writeBuffer(buffer, 0, Float32Array.from(RED));
    split();
    world.pass(target, { clear: { color: CLEAN } }, () => {});
    world.commit();
    await world.idle();
    assert.deepEqual(lostIn(errors), [color]);
  });
}

worldTest("a transient whose drawing was dropped before external work is lost", async ({ world, errors }) => {
  const [scene, target] = colorTarget(world, { lifetime: "transient" });
  world.pass(target, { clear: { color: RED } }, invalidDraw);
  world.external({}, () => {});
  await world.idle();
  assert.deepEqual(lostIn(errors), [scene]);
});

worldTest("a previous frame that missed its advance is lost for the rest of the frame", async ({ world, errors }) => {
  const [[trail, target]] = await greenTargets(world, 1, { lifetime: "history" });
  const previous = world.previous(trail);
  world.pass(target, () => {});
  world.commit();
  world.pass(target, boom);
  assert.throws(() => world.external({}, () => {}), /boom/);
  assertPixels(await world.read(previous), CLEAN);
  assert.deepEqual(lostIn(errors), [previous]);
  assertPixels(await world.read(previous), bytes(GREEN));
});

for (const culprit of ["an earlier callback", "a system", "a later callback"]) {
  for (const resizes of ["never", "before", "after"]) {
    worldTest(`a history that was to swap survives a throw in ${culprit}, resized ${resizes}`, async ({ world }) => {
      const [trail] = colorTarget(world, { lifetime: "history", sampled: true, onResize: "rescale" });
      const [[, other]] = await greenTargets(world, 1, { size: { width: 1, height: 1 } });
      const step = () =>
        effect(world, trail, { code: shade("before(uv) + 0.2"), inputs: { before: world.previous(trail) } });
      for (let frame = 0; frame < 2; frame++) step(), world.commit();
      const remove = culprit === "a system" ? world.addSystem("resize", boom) : undefined;
      if (culprit === "an earlier callback") world.pass(other, boom);
      if (resizes === "before") world.resize(9, 7);
      step();
      if (resizes === "after") world.resize(9, 7);
      if (culprit === "a later callback") world.pass(other, boom);
      assert.throws(() => world.commit(), /boom/);
      remove?.();
      // A resize between the step and the throw splits the frame, and so the step has run.
      const held = culprit === "a later callback" && resizes === "after" ? 153 : 102;
      assertPixels(await world.read(trail), Array(4).fill(held));
      step();
      assertPixels(await world.read(trail), Array(4).fill(held + 51));
    });
  }
}

worldTest("a texture that is handed out by a dropped frame stays, with what it held", async ({ world, errors }) => {
  const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8" });
  const target = world.framebuffer({ depthStencil: depth });
  for (const side of [20, 21]) {
    world.resize(side, side);
    world.pass(target, { clear: { depth: 0, stencil: 7 } }, () => {});
    world.commit();
  }
  world.pass(target, { clear: { depth: 1, stencil: 0 } }, invalidDraw);
  const texture = world.texture(depth);
  await world.idle();
  assert.deepEqual(lostIn(errors), []);
  assert.equal(world.texture(depth), texture);
  assertPixels(await world.read(depth, { aspect: "stencil" }), [7]);
  assertPixels(await world.read(depth), [0]);
});

worldTest("a write that the device refuses is named, and not the pass beside it", async ({ world, device, errors }) => {
  const [color, target] = colorTarget(world);
  const { COPY_DST, MAP_READ, UNIFORM } = GPUBufferUsage;
  device.pushErrorScope("validation");
  const buffer = device.createBuffer({ label: "bones", size: 16, usage: COPY_DST | MAP_READ | UNIFORM });
  await device.popErrorScope();
  const frame = () => {
    world.pass(target, { label: "sky" }, () => {});
    world.writeBuffer(buffer, 0, new Uint8Array(4));
    world.pass(target, { label: "hud" }, () => {});
    return world.read(color);
  };
  await assertRejected(frame(), "INVALID_OPERATION", /one of pass "sky", the write to "bones", pass "hud"/);
  await assertRejected(frame(), "INVALID_OPERATION", /error in the write to "bones":/);
  takeErrors(errors, "INVALID_OPERATION");
});

worldTest(
  "depth that a dropped frame both cleaned and replaced is not restored from its dirty texture",
  async ({ world, errors }) => {
    const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8" });
    const target = world.framebuffer({ depthStencil: depth });
    world.commit();
    world.resize(9, 6);
    world.pass(target, invalidDraw);
    commitFrames(world, 50);
    await world.idle();
    assert.deepEqual(lostIn(errors), [depth]);

    world.pass(target, () => {});
    world.pass(target, { clear: { depth: 0.5, stencil: 1 } }, invalidDraw);
    world.commit();
    await world.idle();
    assert.deepEqual(lostIn(errors), [depth]);
    assertPixels(await world.read(depth), [1]);
  },
);

worldTest(
  "a level that its backup lacks is lost, when the texture that it was kept into is refused",
  async ({ world, spy, errors }) => {
    const whole = world.renderbuffer({ format: "RGBA8", levels: 2, onResize: "keep" });
    const [first, second] = [0, 1].map((level) => world.framebuffer({ color: [world.part(whole, { level })] }));
    const [[kept]] = await greenTargets(world, 1, { onResize: "keep" });
    world.clear(second, { color: GREEN });
    world.commit();
    spy.refuse = ({ mipLevelCount }) => mipLevelCount === 1;
    world.resize(9, 6);
    world.clear(first, { color: RED });
    world.resize(10, 6);
    world.commit();
    spy.refuse = undefined;
    await world.idle();
    assert.deepEqual(takeErrors(errors, "OUT_OF_MEMORY").flatMap(({ lost }) => lost), [whole]);
    assertPixels(await world.read(kept, { width: 8 }), bytes(GREEN));
  },
);
