// Loops that await nothing but the world.
import assert from "node:assert/strict";
import { World } from "@framewright/framewright";
import { colorTarget, plainDevice, takeErrors, withWorld, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, GREEN, invalidDraw, RED } from "../../support/pixels.ts";

const WAITS = {
  ready: (world) => world.ready(),
  idle: (world) => world.idle(),
  "a read": (world, color) => world.read(color),
  "a read of no pixels": (world, color) => world.read(color, { width: 0 }),
};

/** Far more rounds than fit between two turns of the event loop, and few enough to fail soon without them. */
const MAX_ROUNDS = 20_000;

async function assertTimersRun(round) {
  let fired = false;
  const timer = setTimeout(() => fired = true);
  for (let count = 0; count < MAX_ROUNDS && !fired; count++) await round();
  clearTimeout(timer);
  assert(fired, "a timer fired during the loop");
}

for (const [name, wait] of Object.entries(WAITS)) {
  Deno.test(`a loop that awaits ${name} lets timers run, with a device, without one and once disposed`, async () => {
    await withWorld({ device: await plainDevice() }, async ({ world, device, errors }) => {
      const [color, target] = colorTarget(world);
      const round = () => (world.clear(target, { color: RED }), world.commit(), wait(world, color).catch(() => {}));
      await assertTimersRun(round);
      await Promise.all([new Promise((resolve) => world.addEventListener("devicelost", resolve)), device.destroy()]);
      takeErrors(errors, "DEVICE_LOST");
      await assertTimersRun(round);
      world.dispose();
      if (!name.includes("a read")) await assertTimersRun(() => assert.rejects(wait(world), /disposed/));
    });
  });

  Deno.test(`a loop that awaits ${name} gets a new device`, async () => {
    using world = await World.create({ width: 4, height: 4 });
    const log = [];
    for (const type of ["error", "devicerestored"]) world.addEventListener(type, () => log.push(type));
    const [color, target] = colorTarget(world);
    world.device.destroy();
    for (let job = 0; job < MAX_ROUNDS * 10 && log.length < 2; job++) {
      world.pass(target, { clear: { color: RED } });
      world.read(color);
      await wait(world, color).catch(() => {});
    }
    assert.deepEqual(log, ["error", "devicerestored"]);
    world.clear(target, { color: GREEN });
    assertPixels(await world.read(color), bytes(GREEN));
  });

  worldTest(
    `a busy loop that awaits ${name} hears of an error at once, and loses nothing else`,
    async ({ world, errors }) => {
      const [kept, keptTarget] = colorTarget(world, { onResize: "keep", size: { scale: 1 } });
      const [color, target] = colorTarget(world, { size: { width: 2, height: 2 } });
      world.clear(keptTarget, { color: GREEN });
      let heardIn;
      for (let frame = 0; frame < 70; frame++) {
        world.resize(8 + frame % 5, 6);
        for (let pass = 0; pass < 400; pass++) world.encode({}, () => {});
        world.pass(target, {}, frame === 60 ? invalidDraw : () => {});
        world.commit();
        await wait(world, color).catch(() => {});
        if (errors.length > 0) heardIn ??= frame;
      }
      assert(heardIn <= 62, `heard in frame ${heardIn}`);
      assert.deepEqual(takeErrors(errors, "INVALID_OPERATION").flatMap(({ lost }) => lost), []);
      assertPixels(await world.read(kept, { width: 8 }), bytes(GREEN));
    },
  );
}

/** Holds back the device's answers, as a browser does, until the returned function is called. */
function holdAnswers(device) {
  const { promise, resolve } = Promise.withResolvers();
  const pop = device.popErrorScope;
  device.popErrorScope = () => pop().then((error) => promise.then(() => error));
  return () => (device.popErrorScope = pop, resolve());
}

async function isPending(promise) {
  let settled = false;
  promise.then(() => settled = true);
  for (let turn = 0; turn < 5; turn++) await new Promise((resolve) => setTimeout(resolve, 15));
  return !settled;
}

for (const [lag, frames, commands] of [["three frames", 3, 1], ["4,097 commands", 1, 4097]]) {
  worldTest(`ready() waits for a device whose answers are ${lag} behind`, async ({ world, device }) => {
    const release = holdAnswers(device);
    let ready;
    for (let frame = 1; frame <= frames; frame++) {
      for (let i = 0; i < commands; i++) world.encode({}, () => {});
      world.commit();
      assert.equal(await isPending(ready = world.ready()), frame === frames);
    }
    release();
    await ready;
  });
}
