// The failure table: each kind of users' work, failing in each way, among other work. The rules are the same in every row.
import assert from "node:assert/strict";
import { sweep } from "../support/expect.ts";
import { assertRejected, plainDevice, takeErrors, withWorld } from "../support/harness.ts";
import { assertPixels, BLUE, bytes, CLEAN, GREEN, invalidDraw, RED } from "../support/pixels.ts";

const invalidCopy = (encoder, texture) => encoder.copyTextureToTexture({ texture }, { texture }, [1, 1]);

const STORES = {
  code: `@group(0) @binding(0) var image: texture_storage_2d<rgba8unorm, write>;
    @compute @workgroup_size(1) fn main() { textureStore(image, vec2i(), vec4f(1)); }`,
};

/**
 * Each queues work on `target` that calls `fault` with two functions. The first makes that work invalid, and the second
 * uses `other` in a way that the work has not declared.
 */
const WORK = {
  "a draw": (world, target, other, fault) =>
    world.pass(target, { label: "culprit" }, (pass, frame) => fault(() => invalidDraw(pass), () => frame.view(other))),
  "an encode": (world, target, other, fault) =>
    world.encode({ writes: [target], label: "culprit" }, (encoder, frame) => {
      fault(() => invalidCopy(encoder, frame.texture(target)), () => frame.texture(other));
    }),
  "a compute pass": (world, target, other, fault) =>
    world.compute({ reads: [other], writes: [target], label: "culprit" }, (pass, frame) => {
      fault(() => pass.dispatchWorkgroups(1), () => (frame.pipeline(STORES), frame.bindGroup(0, [other])));
    }),
  "an external call": (world, target, other, fault) =>
    world.external({ writes: [target], label: "culprit" }, (frame) =>
      fault(() => {
        const encoder = world.device.createCommandEncoder();
        invalidCopy(encoder, frame.texture(target));
        world.device.queue.submit([encoder.finish()]);
      }, () => frame.view(other))),
  "a system": (world, target, other, fault) => {
    const remove = world.addSystem("allocation", function culprit() {
      remove();
      fault(
        () => world.pass(target, { label: "culprit" }, invalidDraw),
        () => world.pass(target, { label: "culprit" }, (_, frame) => frame.view(other)),
      );
    });
  },
};

const boom = new Error("boom");

/** Each has what the work does, and the code that reads reject with. */
const FAULTS = {
  throws: ["INVALID_OPERATION", () => {
    throw boom;
  }],
  "is invalid": ["INVALID_OPERATION", (spoil) => spoil()],
  "uses what it has not listed": ["INVALID_OPERATION", (_, misuse) => misuse()],
  "runs out of memory": ["OUT_OF_MEMORY", () => {}],
  "loses the device": ["DEVICE_LOST", (_, __, device) => device.destroy()],
};

const AROUND = ["nothing", "work before", "work after", "work before and after", "a pile of writes"];

async function checkCase(queueWork, faultName, around, isNew) {
  const [code, fault] = FAULTS[faultName];
  await withWorld(
    code === "DEVICE_LOST" ? { device: await plainDevice() } : {},
    async ({ world, spy, device, errors }) => {
      const [before, after] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8" }));
      const unlisted = world.renderbuffer({ format: "RGBA8", storage: true });
      let target = world.renderbuffer({ format: "RGBA8", label: "target" });
      for (const one of [before, target, after, unlisted]) world.clear(one, { color: GREEN });
      await world.read(target);
      if (isNew) target = world.renderbuffer({ format: "RGBA8", label: "target" });
      if (code === "OUT_OF_MEMORY") spy.refuse = ({ label }) => label === "target";

      const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_SRC });
      const reads = [];
      const other = (one) => (world.clear(one, { color: RED }), reads.push(world.read(one)));
      if (around === "a pile of writes") {
        for (let count = 0; count < 4; count++) {
          world.write(before, new Uint8Array(8 * 6 * 4).map((_, index) => bytes(count < 3 ? BLUE : RED)[index % 4]));
        }
        await sweep(world);
      }
      let thrown;
      try {
        if (around.includes("before")) other(before);
        reads.push(world.read(target));
        queueWork(world, target, unlisted, (spoil, misuse) => fault(spoil, misuse, device));
        if (around.includes("after")) other(after);
        reads.push(world.read(target), world.readBuffer(buffer), world.capture(target));
        world.commit();
      } catch (error) {
        thrown = error;
      }
      if (faultName.startsWith("uses")) assert.match(thrown.message, /must be listed in/);
      else assert.equal(thrown, faultName === "throws" ? boom : undefined);
      if (thrown) assert.match(thrown.thrownIn, /culprit/);
      for (const read of reads) await assertRejected(read, code, code === "INVALID_OPERATION" ? /culprit/ : /./);
      await world.idle();
      spy.refuse = undefined;
      const lost = thrown ? [] : takeErrors(errors, code).flatMap((event) => event.lost);
      if (!thrown && isNew) assert(lost.includes(target));
      if (code === "DEVICE_LOST") await world.replaceDevice(await plainDevice());
      else if (!isNew) assert.deepEqual(lost, []);

      // Other work may have run in a submit of its own, but the target has nothing of the work that failed.
      assertPixels(await world.read(target), isNew || lost.includes(target) ? CLEAN : bytes(GREEN));
      for (const one of [before, after]) {
        const pixel = `${(await world.read(one, { width: 1, height: 1 })).data}`;
        assert((lost.includes(one) ? [CLEAN] : [GREEN, RED]).some((color) => `${bytes(color)}` === pixel), pixel);
      }
      world.clear(target, { color: BLUE });
      assertPixels(await world.read(target), bytes(BLUE));
    },
  );
}

async function checkInJob(queueWork, faultName) {
  const [code, fault] = FAULTS[faultName];
  await withWorld({ strict: true }, async ({ world, spy, device }) => {
    const make = (label) => world.renderbuffer({ format: "RGBA8", label, storage: label === "unlisted" });
    const neighbour = () =>
      world.job(() => {
        const target = make("neighbour");
        world.clear(target, { color: GREEN });
        return world.read(target);
      });
    if (code === "OUT_OF_MEMORY") spy.refuse = ({ label }) => label === "target";
    let read;
    const before = neighbour();
    const job = world.job(() => {
      const target = make("target");
      queueWork(world, target, make("unlisted"), (spoil, misuse) => fault(spoil, misuse, device));
      read = world.read(target);
    });
    const after = neighbour();
    await assert.rejects(job, faultName === "throws" ? boom : { code });
    await assertRejected(read, code);
    for (const pixels of [before, after]) assertPixels(await pixels, bytes(GREEN));
    await world.idle();
  });
}

Deno.test("in a job, each of those failures is that job's alone", async (t) => {
  for (const [work, queueWork] of Object.entries(WORK).filter(([name]) => name !== "an external call")) {
    for (const fault of Object.keys(FAULTS).filter((name) => name !== "loses the device")) {
      await t.step(`${work} that ${fault}`, () => checkInJob(queueWork, fault));
    }
  }
});

Deno.test("every kind of users' work fails by the same rules", async (t) => {
  for (const [work, queueWork] of Object.entries(WORK)) {
    for (const fault of Object.keys(FAULTS)) {
      await t.step(`${work} that ${fault}`, async () => {
        for (const around of AROUND) {
          for (const isNew of fault === "runs out of memory" ? [true] : [false, true]) {
            await checkCase(queueWork, fault, around, isNew).catch((cause) => {
              throw new Error(`with ${around}, into ${isNew ? "a new" : "a drawn"} target: ${cause.message}`, {
                cause,
              });
            });
          }
        }
      });
    }
  }
});
