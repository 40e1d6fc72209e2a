// Work that submits by itself, in each order of calls. How it fails beside other work is in the failure table.
import assert from "node:assert/strict";
import { assertRejected, takeErrors, worldTest } from "../../support/harness.ts";
import { assertPixels } from "../../support/pixels.ts";

const ONE = { width: 1, height: 1 };
const fill = (device, texture, value) => device.queue.writeTexture({ texture }, Uint8Array.of(value), {}, [1, 1]);

function submitInvalid(device, texture) {
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToTexture({ texture }, { texture }, [1, 1]);
  device.queue.submit([encoder.finish()]);
}

async function holding(world, value) {
  const color = world.renderbuffer({ format: "R8" });
  world.write(color, Uint8Array.of(value));
  await world.read(color);
  return color;
}

worldTest("a read commits its frame, also when external work comes after it", ONE, async ({ world }) => {
  const color = world.renderbuffer({ format: "R8", lifetime: "transient" });
  world.write(color, Uint8Array.of(9));
  const read = world.read(color);
  world.external({}, () => {});
  assertPixels(await read, [9]);
  assert.equal(world.stats().frames, 1);
  assertPixels(await world.read(color), [0]);
});

worldTest("a read that waits through external work is rejected by disposal", ONE, async ({ world }) => {
  const read = world.read(world.renderbuffer({ format: "R8" }));
  world.external({}, () => {});
  world.dispose();
  await assertRejected(read, "INVALID_OPERATION", /disposed/);
});

worldTest(
  "what lacks failed external work cannot be read for the rest of its frame",
  ONE,
  async ({ world, device, errors }) => {
    const [color, copy, redrawn] = [await holding(world, 1), await holding(world, 2), await holding(world, 3)];
    world.external({ writes: [color, redrawn] }, (frame) => submitInvalid(device, frame.texture(color)));
    await world.idle();
    takeErrors(errors, "INVALID_OPERATION");
    world.blit(color, copy);
    world.write(redrawn, Uint8Array.of(4));
    const reads = [color, copy, redrawn].map((one) => world.read(one));
    for (const read of reads.slice(0, 2)) await assertRejected(read, "INVALID_OPERATION", /dropped the frame/);
    assertPixels(await reads[2], [4]);
    assertPixels(await world.read(color), [1]);
  },
);

for (const ending of ["an invalid submit", "an invalid sampler", "a throw"]) {
  worldTest(
    `external work that wrote something beside ${ending} loses its targets`,
    ONE,
    async ({ world, device, errors }) => {
      const color = await holding(world, 1);
      const { writeTexture } = device.queue;
      const run = () =>
        world.external({ writes: [color] }, (frame) => {
          if (ending === "an invalid submit") submitInvalid(device, frame.texture(color));
          if (ending === "an invalid sampler") device.createSampler({ maxAnisotropy: 4 });
          fill(device, frame.texture(color), 7);
          assert(ending !== "a throw", "boom");
        });
      if (ending === "a throw") assert.throws(run, /boom/);
      else run();
      world.commit();
      await world.idle();
      assert.deepEqual(takeErrors(errors, "INVALID_OPERATION")[0].lost, [color]);
      assertPixels(await world.read(color), [0]);
      assert.equal(device.queue.writeTexture, writeTexture);
    },
  );
}

worldTest(
  "a buffer write within external work takes effect at once, whatever was queued there",
  ONE,
  async ({ world, device }) => {
    const color = await holding(world, 1);
    const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC });
    world.external({ writes: [color] }, (frame) => {
      world.encode({}, () => {});
      world.writeBuffer(buffer, 0, Uint8Array.of(7, 7, 7, 7));
      const encoder = device.createCommandEncoder();
      encoder.copyBufferToTexture({ buffer }, { texture: frame.texture(color) }, [1, 1]);
      device.queue.submit([encoder.finish()]);
    });
    assertPixels(await world.read(color), [7]);
  },
);
