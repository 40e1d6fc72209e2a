// Any call, repeated with `ready()`, keeps the heap and the process flat.
import assert from "node:assert/strict";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { World } from "@framewright/framewright";
import { sharedDevice } from "../../support/harness.ts";
import { isLong } from "../../support/seeds.ts";
import { wrap } from "../../support/waits.ts";
import { callsOn } from "../calls.ts";
import { classOf } from "../reference.ts";
import { runCase, Stage } from "./cases.ts";
import { WORK } from "./work.ts";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

const ROUND = isLong ? 800 : 150;

/** A leak grows in every round, and the compiler's own work does not. So being flat twice in a row ends the check. */
const MAX_ROUNDS = 40;

/** What a round may add for each call. Any object that is kept takes more of the heap, and wgpu's take 1 kB. */
const LIMITS = { heapUsed: 40, rss: isLong ? 400 : Infinity };

/** What waits for a sleeping promise comes and goes, so growth is taken over this many rounds. */
const SPAN = 3;

async function assertFlat(world, step) {
  const usages = [];
  let growth, wasFlat;
  for (let round = 0; round <= MAX_ROUNDS; round++) {
    for (let count = 0; count < ROUND; count++) {
      await step();
      await world.ready();
    }
    collect();
    const [now, before] = [usages[round] = Deno.memoryUsage(), usages[round - SPAN]];
    growth = Object.keys(LIMITS).map((key) => [key, (now[key] - before?.[key]) / SPAN / ROUND]);
    const isFlat = growth.every(([key, bytes]) => bytes <= LIMITS[key]);
    if (isFlat && wasFlat) return;
    wasFlat = isFlat;
  }
  assert.fail(`each call adds these bytes: ${growth.join(", ")}`);
}

const SELF_SUBMITTING = ["read", "readBuffer", "job", "external", "texture", "trim", "idle", "inspectHtml"];

/** For each way to repeat a call, what follows it. The spy keeps records of its own, so these worlds have none. */
async function inEachMode(name, body) {
  for (
    const mode of ["with commits", "while minimised", ...SELF_SUBMITTING.includes(name) ? ["without commits"] : []]
  ) {
    using world = await World.create({
      device: await sharedDevice(),
      width: 8,
      height: 6,
      timing: mode === "without commits",
    });
    const repeat = (step) => {
      if (mode === "while minimised") world.resize(0, 0);
      return assertFlat(world, () => {
        const result = step();
        // A job fails where its drawing is skipped.
        if (name === "job") return result.catch(() => {});
        if (mode !== "without commits") world.commit();
        return result;
      });
    };
    await body(world, repeat).catch((cause) => assert.fail(`${mode}: ${cause.message}`));
  }
}

/** A stage whose targets follow the viewport. */
class FollowingStage extends Stage {
  make(format, options) {
    return super.make(format, options, { scale: 1 });
  }
}

Deno.test("each call that does work stays flat", async (t) => {
  for (
    const name of Object.keys(WORK).filter((one) => isLong || SELF_SUBMITTING.includes(one) || /write|effect/.test(one))
  ) {
    await t.step(name, () =>
      inEachMode(name, async (world, repeat) => {
        const stage = new FollowingStage(world, {
          format: classOf("RGBA8"),
          samples: [1, 1],
          size: world.viewport,
          isBlind: true,
        });
        assert(await runCase(stage, name, {}, (work) => repeat(work.run)));
      }));
  }
});

/** What gives back what a call has made. */
const UNDO = {
  ...Object.fromEntries(
    ["renderbuffer", "framebuffer", "spawn", "importTexture"].map((
      name,
    ) => [name, (world, made) => world.despawn(made)]),
  ),
  watch: (_, watcher) => watcher.dispose(),
  addSystem: (_, remove) => remove(),
};

/** These are meant to be called once, or keep what they are given. */
const ONCE = ["despawn", "replaceDevice", "defineComponent", "createGL"];

Deno.test("so does each call with all of its options", { ignore: !isLong }, async (t) => {
  using listing = await World.create({ device: await sharedDevice() });
  for (
    const name of Object.keys(callsOn(listing, listing.device)).filter((one) =>
      !ONCE.includes(one) && one !== "inspectHtml"
    )
  ) {
    await t.step(name, () =>
      inEachMode(name, (world, repeat) => {
        const { call, args } = callsOn(world, world.device)[name];
        // Some of the options that the device is given contradict each other.
        world.addEventListener("error", () => {});
        return repeat(() => {
          const result = call(...args);
          return UNDO[name] ? UNDO[name](world, result) : result?.catch?.(() => {});
        });
      }));
  }
});

Deno.test("a listener that its signal removes, and a world on a shared device, leave nothing behind", async () => {
  using world = await World.create({ device: await sharedDevice() });
  await assertFlat(world, () => {
    const controller = new AbortController();
    world.addEventListener("error", () => {}, { signal: controller.signal });
    controller.abort();
  });
  await assertFlat(world, async () => (await World.create({ device: world.device })).dispose());
});

Deno.test("the sleeping promises of a loop of waits do not pile up", async () => {
  await using world = await World.create({ device: await sharedDevice() });
  let [asleep, most] = [0, 0];
  using _ = wrap(GPUBuffer.prototype, "mapAsync", (map, ...args) => {
    most = Math.max(most, ++asleep);
    return map(...args).finally(() => asleep--);
  });
  for (let count = 0; count < 4000; count++) await world.idle();
  assert(most < 2000, `${most} were asleep`);
});

Deno.test("writes to a buffer never pile up for want of a submit", async () => {
  using world = await World.create({ device: await sharedDevice() });
  const buffer = world.device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_DST });
  const { queue } = world.device;
  let [waiting, most] = [0, 0];
  queue.submit = (...args) => (waiting = 0, GPUQueue.prototype.submit.apply(queue, args));
  try {
    for (let count = 0; count < 2000; count++) {
      world.writeBuffer(buffer, 0, new Uint8Array(4));
      most = Math.max(most, ++waiting);
      await world.ready();
    }
  } finally {
    delete queue.submit;
  }
  assert.equal(most, 256);
});
