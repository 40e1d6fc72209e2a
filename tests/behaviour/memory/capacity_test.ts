import assert from "node:assert/strict";
import { Allocation, Capacity, effect, Format, Size } from "@framewright/framewright";
import { assertRefused, commitFrames, plainDevice, withWorld, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { assertPixels, BLUE, bytes, CLEAN, drawColor, gradient, GREEN, image, RED } from "../../support/pixels.ts";

const FULL = { width: 64, height: 48 };
const SCALES = [0.5, 0.6, 1, 0.75, 0.51];
const capacity = { scale: 1 };
const textureOf = (world, target) => `${world.get(target, Allocation).width}×${world.get(target, Allocation).height}`;
const made = (world) => world.stats().texturesCreated;

for (const lifetime of ["persistent", "transient", "history"]) {
  for (const [format, samples] of [["DEPTH_COMPONENT24", 1], ["DEPTH24_STENCIL8", 4], ["DEPTH_COMPONENT16", 1]]) {
    worldTest(
      `dynamic resolution of a ${lifetime} target beside ${format} makes no texture after the first frame`,
      FULL,
      async ({ world }) => {
        const scene = world.renderbuffer({
          format: "RGBA8",
          size: { scale: 0.5 },
          capacity,
          lifetime,
          samples,
          sampled: "padded",
        });
        const depth = world.renderbuffer({
          format,
          samples,
          size: { scale: 1, of: scene },
          lifetime: lifetime === "history" ? "persistent" : lifetime,
        });
        const [view, output] = [world.framebuffer({ color: [scene], depth }), world.renderbuffer({ format: "RGBA8" })];
        const draws = [drawColor(world, view, GREEN, { depth: 0.25 }), drawColor(world, view, RED)];
        let first;
        for (const scale of SCALES) {
          world.set(scene, Size, { scale });
          for (let frame = 0; frame < 60; frame++) {
            // Depth is used first, and by itself.
            world.pass(depth, { clear: { depth: 1 } }, () => {});
            for (const draw of draws) world.pass(view, draw);
            effect(world, output, { code: "fn shade(uv: vec2f) -> vec4f { return scene(uv); }", inputs: { scene } });
            world.commit();
            first ??= made(world);
          }
          assertPixels(await world.read(output), bytes(GREEN));
          assert.deepEqual([made(world), textureOf(world, scene), textureOf(world, depth)], [first, "64×48", "64×48"]);
        }
      },
    );
  }
}

worldTest(
  "a capacity has a texture of its own from the first commit, which nothing takes away",
  FULL,
  async ({ world, spy, errors }) => {
    const targets = [["RGBA8", "transient"], ["RGBA8", "persistent"], ["DEPTH_COMPONENT24", "persistent"]]
      .map(([format, lifetime]) => world.renderbuffer({ format, lifetime, size: { scale: 0.5 }, capacity }));
    const other = world.renderbuffer({ format: "RGBA8", lifetime: "transient" });
    world.commit();
    const textures = () => targets.map((one) => world.get(one, Allocation).texture);
    const before = textures();
    for (const target of targets) world.set(target, Size, { scale: 0.75 });
    world.trim();
    for (const target of [...targets, other]) world.clear(target, { color: RED, depth: 0.5 });
    commitFrames(world, 400);
    spy.refuse = () => true;
    await assert.rejects(world.read(world.renderbuffer({ format: "R8", lifetime: "transient" })));
    spy.refuse = undefined;
    world.trim();
    world.commit();
    assert.deepEqual([textures(), world.stats().textures, world.stats().paddingBytes], [before, 3, 0]);
    assertPixels(await world.read(targets[1]), bytes(RED));

    await world.replaceDevice(await plainDevice());
    world.commit();
    assert.deepEqual(targets.map((one) => textureOf(world, one)), Array(3).fill("64×48"));
    for (const target of targets) world.despawn(target);
    world.trim();
    assert.equal(world.stats().textures, 0);
    errors.length = 0;
  },
);

for (
  const options of [{ format: "RGBA8" }, { format: "RGBA8", samples: 4 }, { format: "RGBA8", layers: 2 }, {
    format: "RGBA8",
    lifetime: "history",
  }]
) {
  worldTest(
    `"keep" stays in its texture within a capacity, with ${JSON.stringify(options)}`,
    FULL,
    async ({ world }) => {
      const target = world.renderbuffer({
        ...options,
        capacity,
        onResize: "keep",
        clean: { color: BLUE },
        sampled: "padded",
      });
      world.write(target, image(64, 48, gradient));
      await world.read(target);
      const before = made(world);
      for (const [width, height] of [[20, 40], [50, 10], [60, 44]]) world.set(target, Size, { width, height });
      world.commit();
      assert.equal(made(world), before);
      assertPixels(await world.read(target), (x, y) => x < 20 && y < 10 ? gradient(x, y) : bytes(BLUE));
    },
  );
}

worldTest('"keep" leaves 24-bit depth and stencil exact within a capacity', FULL, async ({ world }) => {
  const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8", capacity, onResize: "keep" });
  world.write(depth, Float32Array.from({ length: 64 * 48 }, (_, index) => index * Math.SQRT2 % 1));
  world.clear(depth, { stencil: 9 });
  const { data } = await world.read(depth);
  for (const width of [30, 64]) world.set(depth, Size, { width, height: 48 });
  assertPixels(await world.read(depth), (x, y) => [x < 30 ? data[y * 64 + x] : 1]);
  assertPixels(await world.read(depth, { aspect: "stencil" }), (x) => [x < 30 ? 9 : 0]);
});

for (const lifetime of ["persistent", "transient"]) {
  worldTest(`a change of capacity keeps the contents of a ${lifetime} target`, FULL, async ({ world }) => {
    const target = world.renderbuffer({ format: "RGBA8", size: { width: 10, height: 8 }, lifetime });
    const base = world.renderbuffer({ format: "R8", size: { width: 15, height: 15 } });
    const changes = [
      [() => world.set(target, Capacity, { width: 40, height: 4 }), "40×8"],
      [() => world.set(target, Capacity, capacity), "64×48"],
      [() => world.resize(200, 100), "200×100"],
      [() => world.set(target, Capacity, { scale: 2, of: base }), "30×30"],
      [() => world.set(base, Size, { width: 45, height: 45 }), "90×90"],
      [() => world.despawn(base), "90×90"],
      [() => world.remove(target, Capacity), "10×8"],
    ];
    for (const [change, texture] of changes) {
      world.write(target, image(10, 8, gradient));
      change();
      assertPixels(await world.read(target), gradient, 0, `${change}`);
      commitFrames(world, 46);
      world.pass(target, () => {});
      world.commit();
      assert.equal(textureOf(world, target), texture, `${change}`);
    }
  });
}

worldTest("a size beyond the capacity, and a capacity that is dragged, are padded as usual", {
  width: 200,
  height: 100,
}, ({ world }) => {
  const targets = [{ capacity: { width: 210, height: 120 } }, { capacity, size: { scale: 0.5 } }]
    .map((options) => world.renderbuffer({ format: "RGBA8", ...options }));
  for (let frame = 0; frame < 60; frame++) {
    world.resize(200 + 2 * frame, 100);
    world.commit();
  }
  assert(made(world) < 12, `${made(world)} textures`);
  commitFrames(world, 60);
  assert.deepEqual(targets.map((one) => textureOf(world, one)), ["318×120", "318×100"]);
});

worldTest(
  "a budget counts all of a capacity from its creation",
  { ...FULL, budget: 2 * 64 * 48 * 4 },
  async ({ world }) => {
    const make = (lifetime) =>
      world.renderbuffer({
        format: "RGBA8",
        size: { scale: 0.1 },
        capacity,
        lifetime,
        onResize: lifetime === "transient" ? "clear" : "keep",
      });
    const targets = [make("transient"), make("persistent")];
    assertRefused(() => make("transient"), "OUT_OF_MEMORY", /12.0 KiB/);
    assertRefused(() => world.resize(65, 48), "OUT_OF_MEMORY");
    for (const scale of SCALES) {
      for (const target of targets) {
        world.set(target, Size, { scale });
        world.clear(target, { color: RED });
        assertPixels(await world.read(target), bytes(RED));
      }
    }
    assert.deepEqual([made(world), world.stats().requiredBytes], [2, world.stats().budget]);
  },
);

/** Each makes what is attached beside a capacity, and has its texture's size. */
const NEIGHBOURS = {
  "an exact target": [(world, size) => world.renderbuffer({ format: "RGBA8", size, sampled: true }), "32×24"],
  "a target that is in use": [(world, size) => world.renderbuffer({ format: "RGBA8", size }), "64×48"],
  "a smaller capacity": [
    (world, size) => world.renderbuffer({ format: "RGBA8", size, capacity: { scale: 0.75 } }),
    "64×48",
  ],
  "a texture that can only be drawn into": [
    (world) =>
      world.importTexture(
        GPUDevice.prototype.createTexture.call(world.device, { size: [32, 24], format: "rgba8unorm", usage: 0x10 }),
      ),
  ],
  "a surface": [(world, size) => world.surface(canvasOf(1, 1)[1], { size })],
};

for (const [name, [make, texture]] of Object.entries(NEIGHBOURS)) {
  Deno.test(`${name} can be attached beside a capacity, in steady frames`, async () => {
    for (const budget of [undefined, 45_000]) {
      await withWorld({ ...FULL, budget }, async ({ world }) => {
        const size = { scale: 0.5 };
        const [scene, other] = [world.renderbuffer({ format: "RGBA8", size, capacity }), make(world, size)];
        const view = world.framebuffer({ color: [scene, other] });
        let before;
        for (let frame = 0; frame < 100; frame++) {
          if (frame === 3) before = made(world);
          world.clear(other, { color: GREEN });
          if (frame > 0) world.pass(view, { clear: { color: [RED, null] } }, () => {});
          world.commit();
          await world.ready();
        }
        assert.deepEqual([made(world), textureOf(world, scene)], [before, "64×48"]);
        assertPixels(await world.read(scene), bytes(RED));
        if (texture) assertPixels(await world.read(other), bytes(GREEN));
        if (texture && !budget) assert.equal(textureOf(world, other), texture);
      });
    }
  });
}

worldTest("drawn 24-bit depth stays where it is beside a capacity", FULL, async ({ world }) => {
  const size = { scale: 0.5 };
  const depth = world.renderbuffer({ format: "DEPTH_COMPONENT24", size });
  world.write(depth, Float32Array.from({ length: 32 * 24 }, (_, index) => index * Math.SQRT2 % 1));
  const { data } = await world.read(depth);
  const scene = world.renderbuffer({ format: "RGBA8", size, capacity });
  const view = world.framebuffer({ color: [scene], depth });
  world.pass(view, drawColor(world, view, RED, { depthStencil: { depthWriteEnabled: false } }));
  assertPixels(await world.read(scene), (x, y) => data[y * 32 + x] > 0.5 ? bytes(RED) : CLEAN);
  assert.deepEqual((await world.read(depth)).data, data);
});

worldTest("what would make a capacity exact is refused", FULL, ({ world }) => {
  const make = (options) => world.renderbuffer({ format: "RGBA8", capacity, ...options });
  for (
    const options of [{ sampled: true }, { storage: true }, { levels: 2 }, { layers: 2, volume: true }, {
      layers: 2,
      format: "DEPTH_COMPONENT24",
    }]
  ) {
    assertRefused(() => make(options), "INVALID_OPERATION", /only what may be padded can have a capacity/);
  }
  assertRefused(() => make({ onResize: "rescale" }), "INVALID_OPERATION", /"rescale" needs two/);
  assertRefused(() => make({ capacity: { scale: 1e4 } }), "INVALID_VALUE", /in its capacity too/);
  const [target, exact] = [make(), make({ capacity: undefined })];
  world.texture(exact);
  assertRefused(() => world.set(exact, Capacity, capacity), "INVALID_OPERATION", /has made it exact/);
  assertRefused(() => world.set(world.spawn(), Capacity, capacity), "INVALID_OPERATION", /expected a renderbuffer/);
  for (
    const call of [
      () => world.texture(target),
      () => world.compute({ reads: [target] }, () => {}),
      () => world.external({ writes: [target, exact] }, () => {}),
    ]
  ) {
    assertRefused(call, "INVALID_OPERATION", /has a capacity, and this would make it exact/);
  }
  world.set(target, Format, "R8");
  assert.deepEqual([world.get(target, Capacity), world.stats().queuedCommands], [capacity, 0]);
});

worldTest("external gets textures of one size beside a capacity", FULL, ({ world }) => {
  const size = { scale: 0.5 };
  const depth = world.renderbuffer({ format: "DEPTH_COMPONENT24", size });
  world.commit();
  const writes = [world.renderbuffer({ format: "RGBA8", size, capacity }), depth];
  world.external({ writes }, (frame) => assert.deepEqual(writes.map((one) => frame.texture(one).width), [64, 64]));
});

worldTest(
  "a budget that has no room for a neighbour's stand-in says how much that asks for",
  { budget: 60_000 },
  ({ world }) => {
    const size = { width: 60, height: 60 };
    const color = world.renderbuffer({ format: "RGBA8", size, capacity: { width: 100, height: 100 } });
    const target = world.framebuffer({
      color: [color],
      depth: world.renderbuffer({ format: "DEPTH_COMPONENT32F", size }),
    });
    assertRefused(() => world.pass(target, () => {}), "OUT_OF_MEMORY", /asks for 14.1 KiB, which makes 68800 bytes/);
  },
);
