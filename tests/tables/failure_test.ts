// The failure table: each kind of users' work, failing in each way, among other work. The rules are the same in every row.
import assert from "node:assert/strict";
import { assertRejected, plainDevice, takeErrors, withWorld } from "../support/harness.ts";
import { assertPixels, BLUE, bytes, CLEAN, GREEN, invalidDraw, RED } from "../support/pixels.ts";

const invalidCopy = (encoder, texture) => encoder.copyTextureToTexture({ texture }, { texture }, [1, 1]);

/** Each queues work on `target` that calls `fault` with a function which makes that work invalid. */
const WORK = {
  "a draw": (world, target, fault) =>
    world.pass(target, { label: "culprit" }, (pass) => fault(() => invalidDraw(pass))),
  "an encode": (world, target, fault) =>
    world.encode({ writes: [target], label: "culprit" }, (encoder, frame) => {
      fault(() => invalidCopy(encoder, frame.texture(target)));
    }),
  "a compute pass": (world, target, fault) =>
    world.compute({ writes: [target], label: "culprit" }, (pass) => fault(() => pass.dispatchWorkgroups(1))),
  "an external call": (world, target, fault) =>
    world.external({ writes: [target], label: "culprit" }, (frame) =>
      fault(() => {
        const encoder = world.device.createCommandEncoder();
        invalidCopy(encoder, frame.texture(target));
        world.device.queue.submit([encoder.finish()]);
      })),
  "a system": (world, target, fault) => {
    const remove = world.addSystem("allocation", function culprit() {
      remove();
      fault(() => world.pass(target, { label: "culprit" }, invalidDraw));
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
  "runs out of memory": ["OUT_OF_MEMORY", () => {}],
  "loses the device": ["DEVICE_LOST", (_, device) => device.destroy()],
};

const AROUND = ["nothing", "work before", "work after", "work before and after"];

async function checkCase(queueWork, faultName, around, isNew) {
  const [code, fault] = FAULTS[faultName];
  await withWorld(
    code === "DEVICE_LOST" ? { device: await plainDevice() } : {},
    async ({ world, spy, device, errors }) => {
      const [before, after] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8" }));
      let target = world.renderbuffer({ format: "RGBA8", label: "target" });
      for (const one of [before, target, after]) world.clear(one, { color: GREEN });
      await world.read(target);
      if (isNew) target = world.renderbuffer({ format: "RGBA8", label: "target" });
      if (code === "OUT_OF_MEMORY") spy.refuse = ({ label }) => label === "target";

      const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_SRC });
      const reads = [];
      const other = (one) => (world.clear(one, { color: RED }), reads.push(world.read(one)));
      let thrown;
      try {
        if (around.includes("before")) other(before);
        reads.push(world.read(target));
        queueWork(world, target, (spoil) => fault(spoil, device));
        if (around.includes("after")) other(after);
        reads.push(world.read(target), world.readBuffer(buffer));
        world.commit();
      } catch (error) {
        thrown = error;
      }
      assert.equal(thrown, faultName === "throws" ? boom : undefined);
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
