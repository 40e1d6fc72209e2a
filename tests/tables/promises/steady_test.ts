// Any frame, repeated, makes nothing on the device.
import assert from "node:assert/strict";
import { createGL } from "@framewright/framewright";
import { goodArguments } from "../../gl/good_arguments.ts";
import { withWorld } from "../../support/harness.ts";
import { isLong, runsOf } from "../../support/seeds.ts";
import { forEachCase, runCase, singlesOf, Stage } from "./cases.ts";
import { WORK } from "./work.ts";

/** Rows count in full for an upload, so the thin one crosses all of a write's thresholds. */
const SIZES = [{ width: 12, height: 9 }, { width: 16, height: 4200 }, ...isLong ? [{ width: 1100, height: 1000 }] : []];
const LIFETIMES = ["persistent", "transient", "history"];

/** A history takes turns between two textures, and a read's buffer is free again only in the frame after the next. */
const WARM_FRAMES = 4;
const STEADY_FRAMES = 3;

async function assertSteady(world, spy, frame) {
  for (let count = 0; count < WARM_FRAMES + STEADY_FRAMES; count++) {
    if (count === WARM_FRAMES) spy.reset();
    const results = frame();
    world.commit();
    await Promise.all(results);
  }
  const { textures, buffers, pipelines, bindGroups } = spy.made;
  assert.equal(
    `${[textures, buffers, pipelines, bindGroups]}`,
    "0,0,0,0",
    "textures, buffers, pipelines and bind groups",
  );
}

/** Returns the bytes of all the textures that the case has made, unless it was refused. */
async function bytesOfSteady(name, options, settings, budget) {
  let bytes;
  await withWorld({ budget }, async ({ world, spy }) => {
    const stage = new Stage(world, { ...settings, isBlind: true });
    // Pure work into a transient runs only if something looks at that.
    const look = () => stage.lastTarget && world.read(stage.lastTarget, { width: 1, height: 1 });
    // A frame has the call twice, so that each may get what the other gave back.
    const isTaken = await runCase(
      stage,
      name,
      options,
      (work) => assertSteady(world, spy, () => [work.run(), work.run(), look()]),
    );
    bytes = isTaken && world.stats().bytesAllocated + 1;
  });
  return bytes;
}

Deno.test("each call makes nothing in steady frames, at each size and with a budget", async (t) => {
  for (const name of Object.keys(WORK)) {
    await t.step(name, async () => {
      let count = 0;
      for (const [index, size] of SIZES.entries()) {
        // Each option runs at one of the sizes, unless the run is a long one.
        const singles = singlesOf(name).filter((_, at) =>
          at === 0 || (isLong ? index < 2 || at % 4 === 0 : at % 3 === 2 * index)
        );
        const taken = await forEachCase(name, singles, index < 2 ? runsOf(1, 3) : 1, async (options, given) => {
          const settings = {
            ...given,
            size,
            targetOptions: { lifetime: LIFETIMES[count++ % 3] },
            hasCapacity: count % 4 === 2,
          };
          const bytes = await bytesOfSteady(name, options, settings);
          // A write's own texture is not made under a budget, and its rows may need one of their own.
          return bytes && await bytesOfSteady(name, options, settings, 2 * bytes);
        });
        assert(taken > 0);
      }
    });
  }
});

Deno.test("so does each call of the GL layer that makes no object", () =>
  withWorld({}, async ({ world, spy }) => {
    const screen = world.framebuffer({ color: [world.renderbuffer({ format: "RGBA8" })] });
    const names = Object.keys(goodArguments(createGL(world, { defaultFramebuffer: screen })));
    for (const group of names) {
      for (const name of group.split(" ").filter((one) => !/^(create|gen[RFT])/.test(one))) {
        const gl = createGL(world, { profile: "desktop", defaultFramebuffer: screen });
        const args = goodArguments(gl)[group];
        await assertSteady(world, spy, () => [gl[name](...args)]).catch((error) =>
          assert.fail(`${name}: ${error.message}`)
        );
      }
    }
  }));
