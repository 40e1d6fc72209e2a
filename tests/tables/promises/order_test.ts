// Reads settle in the order of their calls, and a callback sees all earlier work, also through a texture of its own.
import assert from "node:assert/strict";
import { plainDevice, withWorld } from "../../support/harness.ts";
import { invalidDraw, RED } from "../../support/pixels.ts";
import { runsOf } from "../../support/seeds.ts";
import { forEachCase, runCase, singlesOf, Stage } from "./cases.ts";

const drawn = (options, region) => (world) => {
  const target = world.renderbuffer({ format: "RGBA8", ...options });
  world.clear(target, { color: RED });
  return () => world.read(target, region);
};

const ofBuffer = (size) => (world) => {
  const buffer = world.device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_SRC });
  return () => world.readBuffer(buffer, 0, size);
};

/** Each queues what is to be read, and gives the read. */
const READS = {
  pixels: drawn({}),
  "a transient": drawn({ lifetime: "transient" }),
  "multisampled depth": drawn({ format: "DEPTH_COMPONENT16", samples: 4, lifetime: "transient" }),
  "no pixels": drawn({}, { width: 0 }),
  bytes: ofBuffer(4),
  "no bytes": ofBuffer(0),
};

const fail = (world, draw) => world.pass(world.renderbuffer({ format: "R8" }), draw);

/** What happens between two reads, and what after them. */
const BETWEEN = {
  nothing: () => {},
  "a commit": (world) => world.commit(),
  external: (world) => world.external({}, () => {}),
  "a job": (world) => void world.job(() => {}).catch(() => {}),
};
const AFTER = {
  nothing: () => {},
  "a throw": (world) => (fail(world, () => assert.fail()), assert.throws(() => world.commit())),
  "an invalid draw": (world) => fail(world, invalidDraw),
  disposal: (world) => world.dispose(),
  "a new device": (world, spare) => world.replaceDevice(world.device === spare[0] ? spare[1] : spare[0]),
};

Deno.test("reads settle in the order of their calls", async (t) => {
  const spare = [await plainDevice(), await plainDevice()];
  const kinds = Object.entries(READS);
  for (const [ending, after] of Object.entries(AFTER)) {
    await t.step(`before ${ending}`, async () => {
      for (const [gap, between] of Object.entries(BETWEEN)) {
        for (const [name, first] of kinds) {
          await withWorld({}, async ({ world, errors }) => {
            const reads = [first, ...kinds.map(([, read]) => read)].map((prepare) => prepare(world));
            const settled = [];
            const note = (index) => reads[index]().then(() => settled.push(index), () => settled.push(index));
            const pending = [note(0)];
            between(world);
            // From the last target to the first, so that a read which runs early would overtake.
            const order = [0, ...kinds.map((_, index) => kinds.length - index)];
            pending.push(...order.slice(1).map(note));
            await Promise.all([after(world, spare), ...pending]);
            assert.deepEqual(settled, order, `${name}, and then ${gap}`);
            errors.length = 0;
          });
        }
      }
    });
  }
  for (const device of spare) device.destroy();
});

/** Its target's texture is held outside the world, and is seen only by a callback that does not list it. */
class HeldStage extends Stage {
  makeTarget(format, options) {
    const { world, device } = this;
    let target = this.make(format, { ...options, sampled: true });
    this.held = world.texture(target);
    const { width, height, depthOrArrayLayers, format: gpu, sampleCount, mipLevelCount, usage } = this.held;
    const like = () =>
      device.createTexture({
        size: [width, height, depthOrArrayLayers],
        format: gpu,
        sampleCount,
        mipLevelCount,
        usage,
      });
    this.textures.push(this.copy = like());
    if (this.isImported && !format.opaque) target = world.importTexture(this.textures[1] = this.held = like());
    return target;
  }

  see(target) {
    const { world, device, held, copy } = this;
    const look = (
      encoder,
    ) => (encoder.copyTextureToTexture({ texture: held }, { texture: copy }, [held.width, held.height]), encoder);
    if (this.isExternal) world.external({}, () => device.queue.submit([look(device.createCommandEncoder()).finish()]));
    else world.encode({}, look);
    // This would take over a clear, make a discard of a store, and cover a write.
    world.pass(target, { clear: { color: RED, depth: 1, stencil: 1 } }, () => {});
    return world.read(world.importTexture(copy));
  }
}

Deno.test("a callback sees each call's work through a texture that it holds", async (t) => {
  for (const name of ["blit", "clear", "write", "pass", "effect", "compute", "encode", "external"]) {
    await t.step(name, () =>
      withWorld({}, async ({ world }) => {
        let count = 0;
        const singles = singlesOf(name).filter(({ level, layer, blend }) => !level && !layer && !blend);
        const taken = await forEachCase(name, singles, runsOf(2, Infinity), (options, settings) => {
          // The copy has no format without alpha, and compatibility mode copies no samples.
          if (settings.format.name === "RGB8" || world.limits.compatibility && settings.samples[1] > 1) {
            return Promise.resolve();
          }
          const stage = new HeldStage(world, {
            ...settings,
            isImported: count % 2 === 0,
            isExternal: count++ % 3 === 0,
          });
          return runCase(stage, name, options, (work) => (work.run(), work.check()));
        });
        assert(taken >= singles.length);
      }));
  }
});
