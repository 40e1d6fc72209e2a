// After a dropped frame or while minimised, no other owner's pixels get out and nothing vanishes unreported.
import assert from "node:assert/strict";
import { Size } from "@framewright/framewright";
import { canvasOf, shown } from "../../support/outside.ts";
import { peek } from "../../support/peek.ts";
import { assertRejected, colorTarget, takeErrors, worldTest } from "../../support/harness.ts";
import { assertPixels, BLUE, bytes, CLEAN, drawColor, GREEN, invalidDraw, RED, sampler } from "../../support/pixels.ts";

const MAGENTA = [1, 0, 1, 1];
const USAGE = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_SRC;

/** A new target for which a magenta texture waits in the pool. */
function onMagenta(world) {
  const [owner, ownerTarget] = colorTarget(world);
  world.clear(ownerTarget, { color: MAGENTA });
  world.commit();
  world.despawn(owner);
  return colorTarget(world);
}

function spoiled(world) {
  const [color, target] = onMagenta(world);
  world.pass(target, {}, invalidDraw);
  world.commit();
  return [color, target];
}

const lostIn = (errors) => takeErrors(errors, "INVALID_OPERATION").flatMap(({ lost }) => lost);

for (const fate of ["kept", "despawned", "imported again", "destroyed"]) {
  worldTest(
    `an imported texture that took in another's pixels is cleaned: ${fate}`,
    async ({ world, device, errors }) => {
      const texture = device.createTexture({ size: [8, 6], format: "rgba8unorm", usage: USAGE });
      let imported = world.importTexture(texture);
      const [color, target] = spoiled(world);
      world.blit(target, world.framebuffer({ color: [imported] }));
      world.commit();
      if (fate !== "kept") world.despawn(imported);
      if (fate === "imported again") imported = world.importTexture(texture);
      if (fate === "destroyed") texture.destroy();
      await world.idle();
      assert.deepEqual(lostIn(errors), world.alive(imported) ? [color, imported] : [color]);
      if (fate !== "destroyed") assertPixels(await peek(device, texture), CLEAN);
      texture.destroy();
    },
  );
}

worldTest(
  "a texture handed out after a dropped frame is cleaned when that is known",
  async ({ world, device, errors }) => {
    const [color] = spoiled(world);
    const texture = world.texture(color);
    await world.idle();
    assert.deepEqual(lostIn(errors), [color]);
    assertPixels(await peek(device, texture), CLEAN);
    device.queue.writeTexture({ texture }, Uint8Array.from(bytes(RED)), {}, [1, 1]);
    assertPixels(await world.read(color), (x, y) => x + y ? CLEAN : bytes(RED));
  },
);

for (const placed of [false, true]) {
  worldTest(
    `a texture whose own commit is dropped never shows another's pixels (placed: ${placed})`,
    async ({ world, device, errors }) => {
      const [color, target] = onMagenta(world);
      if (placed) world.commit();
      world.pass(target, {}, invalidDraw);
      assertPixels(await peek(device, world.texture(color)), CLEAN);
      await world.idle();
      lostIn(errors);
    },
  );
}

worldTest("a canvas that was shown another's pixels is cleared", async ({ world, errors }) => {
  const [canvas, context] = canvasOf(8, 6);
  world.present(spoiled(world)[0], context);
  world.commit();
  await world.idle();
  lostIn(errors);
  assertPixels(await shown(canvas), [0, 0, 0, 255]);
});

const SPLITS = {
  "kept contents": [{}, (world, other) => world.set(other, Size, { width: 9, height: 9 })],
  "a budget": [{ budget: 192 + 400 }, (world, other, otherTarget) => {
    world.despawn(other);
    for (const width of [10, 9]) {
      const [color] = colorTarget(world, { size: { width, height: 10 } });
      world.attach(otherTarget, "color0", color);
      world.clear(otherTarget, { color: BLUE });
      world.despawn(color);
    }
  }],
};

for (const [reason, [options, split]] of Object.entries(SPLITS)) {
  for (const [fault, draw] of [["throws", () => assert.fail("boom")], ["is invalid", invalidDraw]]) {
    worldTest(
      `in a frame split for ${reason}, a draw stays when what would overwrite it ${fault}`,
      options,
      async ({ world, errors }) => {
        const [color, target] = colorTarget(world);
        const [other, otherTarget] = colorTarget(world, { onResize: "keep", size: { width: 1, height: 1 } });
        for (const one of [target, otherTarget]) world.clear(one, { color: RED });
        world.commit();
        world.pass(target, {}, drawColor(world, target, GREEN));
        split(world, other, otherTarget);
        world.pass(target, { clear: { color: BLUE } }, draw);
        await assertRejected(world.read(color), "INVALID_OPERATION");
        await world.idle();
        assert(!lostIn(errors).includes(color));
        assertPixels(await world.read(color), bytes(GREEN));
      },
    );
  }
}

worldTest("while minimised, work that takes in a skipped transient is skipped too", async ({ world }) => {
  const size = { width: 8, height: 6 };
  const [scene, sceneTarget] = colorTarget(world, { lifetime: "transient", sampled: true });
  const [between, betweenTarget] = colorTarget(world, { lifetime: "transient", sampled: true, size });
  const outputs = Array.from({ length: 4 }, () => colorTarget(world, { size }));
  const [canvas, context] = canvasOf(8, 6);
  const frame = (color) => {
    world.clear(sceneTarget, { color });
    world.blit(sceneTarget, outputs[0][1]);
    world.pass(outputs[1][1], { reads: [scene] }, sampler(world, outputs[1][1])(scene));
    world.blit(sceneTarget, betweenTarget);
    world.pass(betweenTarget, {}, () => {});
    world.encode({ reads: [between], writes: [outputs[2][0]] }, (encoder, frame) => {
      encoder.copyTextureToTexture(
        { texture: frame.texture(between) },
        { texture: frame.texture(outputs[2][0]) },
        size,
      );
    });
    world.present(between, context);
    // Once it is drawn anew from nothing that was skipped, it serves again.
    world.clear(betweenTarget, { color });
    world.blit(betweenTarget, outputs[3][1]);
    world.commit();
  };
  frame(RED);
  world.resize(0, 0);
  frame(GREEN);
  for (const [index, [color]] of outputs.entries()) {
    assertPixels(await world.read(color), bytes(index < 3 ? RED : GREEN));
  }
  assertPixels(await shown(canvas), bytes(RED));
});

worldTest("while minimised, only a write of all of a skipped transient makes up for it", async ({ world }) => {
  const [scene, target] = colorTarget(world, { lifetime: "transient" });
  const [fixed, fixedTarget] = colorTarget(world, { size: { width: 8, height: 6 } });
  world.clear(fixedTarget, { color: GREEN });
  world.resize(0, 0);
  for (const [width, expected] of [[1, bytes(GREEN)], [8, [7, 7, 7, 7]]]) {
    world.clear(target, { color: RED });
    world.write(scene, new Uint8Array(width * 6 * 4).fill(7), { width });
    world.blit(scene, fixed);
    assertPixels(await world.read(fixed), expected);
  }
});

worldTest("while minimised, a pass runs if it only samples what follows the viewport", async ({ world }) => {
  const [fixed] = colorTarget(world, { size: { width: 8, height: 6 } });
  const depth = world.renderbuffer({ format: "DEPTH_COMPONENT16", sampled: true });
  world.resize(0, 0);
  world.pass(world.framebuffer({ color: [fixed], depth }), { reads: [depth], clear: { color: RED } });
  assertPixels(await world.read(fixed), bytes(RED));
});

worldTest("after a restore, a pass redraws and resolves what the same frame skipped", async ({ world }) => {
  const [[, target], [output]] = [colorTarget(world, { samples: 4, lifetime: "transient" }), colorTarget(world)];
  for (const width of [0, 8]) {
    world.resize(width, 6);
    world.pass(target, { clear: { color: GREEN }, resolve: [output] });
  }
  assertPixels(await world.read(output), bytes(GREEN));
});

worldTest("while minimised, a resolve that is skipped takes its readers along", async ({ world }) => {
  const size = { width: 8, height: 6 };
  const [, smooth] = colorTarget(world, { samples: 4, size });
  const [resolved, resolvedTarget] = colorTarget(world, { lifetime: "transient" });
  const [color, target] = colorTarget(world, { size });
  world.clear(target, { color: RED });
  world.resize(0, 0);
  world.pass(smooth, { clear: { color: GREEN }, resolve: [resolved] });
  world.blit(resolvedTarget, target);
  assertPixels(await world.read(color), bytes(RED));
});

worldTest(
  "a new imported texture is still zero after a dropped frame whose passes were being told apart",
  async ({ world, device, errors }) => {
    const descriptor = { size: [8, 6], format: "rgba8unorm", usage: USAGE };
    const [color, target] = colorTarget(world);
    for (let round = 0; round < 10; round++) {
      // The driver's memory is magenta for the next texture.
      const [owner, ownerTarget] = colorTarget(world);
      world.clear(ownerTarget, { color: MAGENTA });
      await world.read(owner);
      world.despawn(owner);
      world.trim();
      await world.idle();
      const texture = device.createTexture(descriptor);
      world.pass(world.framebuffer({ color: [world.importTexture(texture)] }), {}, () => {});
      world.pass(target, {}, invalidDraw);
      await assertRejected(world.read(color), "INVALID_OPERATION");
      assertPixels(await peek(device, texture), CLEAN);
      texture.destroy();
    }
    lostIn(errors);
  },
);
