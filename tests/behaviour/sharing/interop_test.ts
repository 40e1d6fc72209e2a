import assert from "node:assert/strict";
import { Allocation, Extent, Samples, Size } from "@framewright/framewright";
import { assertRefused, colorTarget, commitFrames, plainDevice, takeErrors, worldTest } from "../../support/harness.ts";
import { canvasOf, shown } from "../../support/outside.ts";
import { assertPixels, BLUE, bytes, gradient, GREEN, image, RED, sampler } from "../../support/pixels.ts";

const ATTACH_AND_SAMPLE = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;

worldTest("a padded 4-sample target presents to an exact canvas at a pixel ratio of 2.75", async ({ world }) => {
  const [color] = colorTarget(world, { samples: 4 });
  const [canvas, context] = canvasOf(1, 1);
  for (const css of [20, 21, 22, 21]) {
    world.resize(css * 2.75, css * 2.75);
    canvas.width = canvas.height = Math.floor(css * 2.75);
    world.write(color, image(canvas.width, canvas.height, gradient));
    world.present(color, context);
    world.commit();
    assertPixels(await shown(canvas), gradient);
  }
  assert(world.get(color, Allocation).width > canvas.width);
});

worldTest("present scales, and converts format and sRGB", async ({ world }) => {
  const [canvas, context] = canvasOf(16, 18);
  const show = (color, options) => (world.present(color, context, options), world.commit(), shown(canvas));
  const [plain] = colorTarget(world, { format: "bgra8unorm" });
  world.write(plain, image(8, 6, gradient));
  assertPixels(await show(plain, { filter: "nearest" }), (x, y) => gradient(x >> 1, y / 3 | 0));
  for (
    const [format, options, red] of [["SRGB8_ALPHA8", {}, 124], ["RGBA32F", {}, 51], ["RGBA16F", { srgb: true }, 124]]
  ) {
    const [color, target] = colorTarget(world, { format });
    world.clear(target, { color: [0.2, 7, 0, 1] });
    assertPixels(await show(color, options), [red, 255, 0, 255], 1, format);
  }
  assertRefused(() => world.present(colorTarget(world, { format: "R8UI" })[0], context), "INVALID_OPERATION", /R8UI/);
});

worldTest("100 resizes use one context, which keeps the configuration that it was given", async ({ world, device }) => {
  const [color, target] = colorTarget(world);
  const [canvas, context] = canvasOf(8, 6);
  context.configure({ device, format: "rgba8unorm", alphaMode: "premultiplied" });
  context.configure = () => assert.fail("it is already configured");
  for (let size = 10; size < 110; size++) {
    world.resize(canvas.width = size, canvas.height = size);
    world.clear(target, { color: GREEN });
    world.present(color, context);
    world.commit();
  }
  assertPixels(await shown(canvas), bytes(GREEN));
});

worldTest("an outdated surface costs one frame, and a broken one is reported once", async ({ world, errors }) => {
  const [color, target] = colorTarget(world);
  const [canvas, context] = canvasOf(8, 6);
  const frame = (value) => (world.clear(target, { color: value }), world.present(color, context), world.read(color));
  const breakSurface = () => context.getCurrentTexture = () => assert.fail("Outdated");
  breakSurface();
  assertPixels(await frame(RED), bytes(RED));
  delete context.getCurrentTexture;
  await frame(GREEN);
  assertPixels(await shown(canvas), bytes(GREEN));
  assert.equal(errors.length, 0);

  breakSurface();
  for (let i = 0; i < 6; i++) await frame(RED);
  assert.deepEqual(
    takeErrors(errors, "INVALID_OPERATION").map(({ error }) => /gives no texture: Outdated/.test(error.message)),
    [true],
  );
});

worldTest(
  "presenting while minimised asks nothing of the surface, and a new device configures it again",
  async ({ world }) => {
    const [color, target] = colorTarget(world);
    const [canvas, context] = canvasOf(8, 6);
    world.resize(0, 0);
    world.present(color, context);
    world.commit();
    assert.equal(context.getConfiguration(), null);
    world.resize(8, 6);
    world.present(color, context);
    world.commit();
    await world.replaceDevice(await plainDevice());
    world.clear(target, { color: BLUE });
    world.present(color, context);
    world.commit();
    assertPixels(await shown(canvas), bytes(BLUE));
  },
);

worldTest("an imported texture keeps its pixels, works without copy usage, and is never pooled or destroyed", {
  budget: 400,
}, async ({ world, device, spy }) => {
  const textures = [[8, 6], [16, 12]].map((size) =>
    device.createTexture({ size, format: "rgba8unorm", usage: ATTACH_AND_SAMPLE })
  );
  const first = world.importTexture(textures[0]);
  const [half, halfTarget] = colorTarget(world, { size: { scale: 0.5, of: first } });
  world.write(first, image(8, 6, gradient));
  assertRefused(() => world.importTexture(textures[0]), "INVALID_OPERATION", /already the texture of/);
  assertRefused(() => world.set(first, Size, { scale: 1 }), "INVALID_OPERATION", /imported/);

  world.replaceTexture(first, textures[1]);
  world.clear(world.framebuffer({ color: [first] }), { color: GREEN });
  world.pass(halfTarget, { reads: [first] }, sampler(world, halfTarget)(first));
  assert.deepEqual(world.get(half, Extent), { width: 8, height: 6 });
  world.despawn(first);
  assertPixels(await world.read(half), bytes(GREEN));
  assertPixels(await world.read(world.importTexture(textures[0])), gradient);
  assertPixels(await world.read(world.importTexture(textures[1]), { width: 4 }), bytes(GREEN));
  world.dispose();
  assert.deepEqual([...spy.live.keys()], textures);
  for (const texture of textures) texture.destroy();
});

worldTest("an imported texture goes with its device, until it is replaced", async ({ world, device }) => {
  const descriptor = { size: [2, 2], format: "rgba8unorm", usage: ATTACH_AND_SAMPLE, label: "video" };
  const texture = device.createTexture(descriptor);
  const video = world.importTexture(texture);
  const target = world.framebuffer({ color: [video] });
  await world.replaceDevice(await plainDevice());
  texture.destroy();
  assertRefused(() => world.read(video), "DEVICE_LOST", /imported as "video"/);
  world.replaceTexture(video, world.device.createTexture(descriptor));
  world.clear(target, { color: RED });
  assertPixels(await world.read(video), bytes(RED));
});

worldTest(
  "a texture that is handed out is exact, current and stable, and never goes to another owner",
  async ({ world, device, spy }) => {
    const [color] = colorTarget(world, { size: { width: 20, height: 20 } });
    world.commit();
    world.set(color, Size, { width: 21, height: 20 });
    world.write(color, image(21, 20, gradient));
    world.commit();
    const texture = world.texture(color);
    assert.deepEqual([texture.width, texture.height], [21, 20]);
    device.queue.writeTexture({ texture }, Uint8Array.from(bytes(RED)), {}, [1, 1]);
    commitFrames(world, 60);
    world.trim();
    assert.equal(world.texture(color), texture);
    assertPixels(await world.read(color), (x, y) => x + y ? gradient(x, y) : bytes(RED));
    world.despawn(color);
    world.commit();
    assert(!spy.live.has(texture));
  },
);

for (const stage of ["resize", "gpu"]) {
  worldTest(
    `texture() gives the new texture when a "${stage}" system resizes in its commit`,
    async ({ world, device }) => {
      const [color] = colorTarget(world);
      const remove = world.addSystem(stage, () => world.resize(3, 2));
      const texture = world.texture(color);
      remove();
      assert.deepEqual([texture.width, world.texture(color)], [3, texture]);
      device.queue.writeTexture({ texture }, Uint8Array.from(bytes(RED)), {}, [1, 1]);
      assertPixels(await world.read(color, { width: 1, height: 1 }), bytes(RED));
    },
  );
}

worldTest("texture() does not throw when its commit despawns, resizes or disposes", ({ world }) => {
  const [[a], [b, target], [c]] = [0, 1, 2].map(() => colorTarget(world));
  const remove = world.addSystem("allocation", () => world.despawn(a));
  assert.equal(world.texture(a).width, 8);
  remove();
  world.pass(target, {}, () => world.resize(3, 3));
  assert.equal(world.texture(b).width, 8);
  world.pass(target, {}, () => world.dispose());
  assert.equal(world.texture(c).width, 3);
});

worldTest("a texture that reports no samples, as a window's does, has one", async ({ world, device }) => {
  const texture = device.createTexture({ size: [2, 2], format: "rgba8unorm", usage: ATTACH_AND_SAMPLE });
  Object.defineProperties(texture, { sampleCount: { value: 0 }, mipLevelCount: { value: 0 } });
  const imported = world.importTexture(texture);
  world.clear(world.framebuffer({ color: [imported] }), { color: RED });
  assert.equal(world.get(imported, Samples), 1);
  assertPixels(await world.read(imported), bytes(RED));
  texture.destroy();
});

const UNUSABLE = {
  "is too large": [
    (world, canvas) => canvas.width = world.limits.maxSize + 1,
    /canvas is too large: the device allows/,
  ],
  "cannot be drawn into": [
    ({ device }, _, context) => context.configure({ device, format: "rgba8unorm", usage: GPUTextureUsage.COPY_SRC }),
    /8×6 canvas is configured with a usage that lacks RENDER_ATTACHMENT/,
  ],
};

for (const [fault, [spoil, message]] of Object.entries(UNUSABLE)) {
  worldTest(`a canvas that ${fault} costs only its picture, and is named once`, async ({ world, errors }) => {
    const [color, target] = colorTarget(world, { label: "scene" });
    const [[bad, badContext], [good, goodContext]] = [canvasOf(8, 6), canvasOf(8, 6)];
    spoil(world, bad, badContext);
    const frame = (value) => {
      world.pass(target, { clear: { color: value } }, () => {});
      for (const context of [badContext, goodContext]) world.present(color, context);
      return world.read(color);
    };
    for (const value of [RED, GREEN]) assertPixels(await frame(value), bytes(value));
    assertPixels(await shown(good), bytes(GREEN));
    const [event, ...more] = takeErrors(errors, "INVALID_OPERATION");
    assert.match(event.error.message, /^Cannot present "scene": the /);
    assert.match(event.error.message, message);
    assert.deepEqual(more, []);

    bad.width = 8;
    badContext.unconfigure();
    await frame(BLUE);
    assertPixels(await shown(bad), bytes(BLUE));
  });
}

worldTest(
  "a canvas whose texture the device refuses is named, and left alone until it changes",
  async ({ world, device, errors }) => {
    const [color, target] = colorTarget(world, { label: "scene" });
    const [, context] = canvasOf(8, 6);
    context.configure({ device, format: "rgba8unorm", viewFormats: ["r8unorm"] });
    const frame = () => (world.clear(target, { color: RED }), world.present(color, context), world.read(color));
    await frame().catch(() => {});
    await world.idle();
    assert.match(takeErrors(errors, "INVALID_OPERATION")[0].error.message, /8×6 canvas was refused by the device/);
    assertPixels(await frame(), bytes(RED));
  },
);
