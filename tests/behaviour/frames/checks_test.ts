// What users check their own pipelines with: strict worlds, counters, timings and `await using`.
import assert from "node:assert/strict";
import { effect, World } from "@framewright/framewright";
import { ADD, bufferOf, dispatch } from "../../support/compute_cases.ts";
import { assertRejected, plainDevice, sharedDevice, takeErrors, worldTest } from "../../support/harness.ts";
import { invalidDraw } from "../../support/pixels.ts";

const SKY = { label: "sky", code: "fn shade(uv: vec2f) -> vec4f { return vec4f(uv, 1, 1); }" };
const TYPO = { label: "typo", code: "fn shade(uv: vec2f) -> vec4f { return typo; }" };

async function logsOf(body) {
  const [logs, { error }] = [[], console];
  console.error = (logged) => logs.push(logged.message);
  try {
    await body();
  } finally {
    console.error = error;
  }
  return logs;
}

for (const wait of ["idle", "ready"]) {
  Deno.test(`in a strict world a late failure rejects ${wait}() once, and is not logged`, async () => {
    const logs = await logsOf(async () => {
      using world = await World.create({ device: await sharedDevice(), strict: true });
      const color = world.renderbuffer({ format: "R8" });
      const loop = async (options) => {
        for (let frame = 0; frame < 10; frame++) {
          effect(world, color, frame === 0 ? options : SKY);
          world.commit();
          await world[wait]();
        }
      };
      await assertRejected(loop(TYPO), "INVALID_OPERATION", /"typo": WGSL line 1/);
      await loop(SKY);
    });
    assert.deepEqual(logs, []);
  });
}

Deno.test("a strict world logs at its end what no wait was left to tell of", async () => {
  const logs = await logsOf(async () => {
    using world = await World.create({ device: await sharedDevice(), strict: true });
    const color = world.renderbuffer({ format: "R8" });
    effect(world, color, TYPO);
    await world.read(color).catch(() => {});
  });
  assert.match(logs.join(), /^[^,]*"typo"/);
});

worldTest("dropped frames are counted, each once", { strict: true }, async ({ world, errors }) => {
  const color = world.renderbuffer({ format: "R8" });
  world.pass(color, invalidDraw);
  world.external({}, () => {});
  world.pass(color, invalidDraw);
  world.commit();
  world.commit();
  world.pass(color, () => assert.fail("boom"));
  assert.throws(() => world.commit(), /boom/);
  await assertRejected(world.idle(), "INVALID_OPERATION");
  takeErrors(errors, "INVALID_OPERATION");
  assert.equal(world.stats().droppedFrames, 2);

  const device = await plainDevice();
  await world.replaceDevice(device);
  device.destroy();
  await device.lost;
  await assertRejected(world.idle(), "DEVICE_LOST");
  world.commit();
  takeErrors(errors, "DEVICE_LOST");
  assert.equal(world.stats().droppedFrames, 3);
});

worldTest(
  "the counters agree with the device, and stay still through steady frames",
  { timing: true },
  async ({ world, spy }) => {
    const [color, small] = [1, 0.5].map((scale) => world.renderbuffer({ format: "RG16F", size: { scale } }));
    const sums = bufferOf(world, new Uint32Array(1));
    const counts = () => ["pipelinesCreated", "bindGroupsCreated", "buffersCreated"].map((key) => world.stats()[key]);
    let early;
    for (let frame = 0; frame < 300; frame++) {
      if (frame === 5) early = counts();
      world.write(small, new Float32Array(24));
      effect(world, color, SKY);
      world.blit(color, small, { filter: "lanczos" });
      dispatch(world, {}, ADD, [sums], 1);
      world.commit();
      await world.idle();
    }
    // One buffer is the test's own, and one is that of the waits.
    assert.deepEqual(counts(), [spy.made.pipelines, spy.made.bindGroups, spy.made.buffers - 2]);
    assert.deepEqual(counts(), early);
  },
);

const WAITS = {
  ready: (world) => world.ready(),
  idle: (world) => world.idle(),
  "a read": (world, color) => world.read(color),
  "a timer": () => new Promise((resolve) => setTimeout(resolve)),
};

for (const [name, wait] of Object.entries(WAITS)) {
  worldTest(`timings arrive in a loop that awaits ${name}`, { timing: true }, async ({ world }) => {
    const color = world.renderbuffer({ format: "R8" });
    const sums = bufferOf(world, new Uint32Array(1));
    assert.equal(world.timings(), undefined);
    const frames = new Set();
    for (let frame = 0; frame < 40; frame++) {
      effect(world, color, SKY);
      dispatch(world, { label: "sums" }, ADD, [sums], 1);
      world.commit();
      await wait(world, color);
      frames.add(world.timings()?.frame);
    }
    assert(frames.size >= 5, `${[...frames]}`);
    await world.idle();
    const { frame, gpuMs, passes } = world.timings();
    assert.deepEqual(passes.map(({ label, gpuMs }) => [label, gpuMs > 0]), [["sky", true], ["sums", true]]);
    assert.deepEqual([frame, gpuMs], [name === "a read" ? 78 : 39, passes[0].gpuMs + passes[1].gpuMs]);
  });
}

worldTest("the timing of a blit has its target's label", { timing: true }, async ({ world }) => {
  const [source, target] = ["R8", "R16F"].map((format) => world.renderbuffer({ format, label: format }));
  effect(world, source, SKY);
  world.blit(source, target);
  world.commit();
  await world.idle();
  assert.deepEqual(world.timings().passes.map(({ label }) => label), ["sky", "R16F"]);
});

worldTest("a dropped frame has no timings", { timing: true }, async ({ world, errors }) => {
  const color = world.renderbuffer({ format: "R8" });
  for (const options of [SKY, TYPO]) {
    effect(world, color, options);
    world.commit();
    await world.idle();
  }
  takeErrors(errors, "INVALID_OPERATION");
  assert.equal(world.timings().frame, 0);
});

const ENDINGS = {
  "awaited reads": async (world, color) => [await world.read(color), await world.read(color)],
  "a read that nobody awaits": (world, color) => void world.read(color),
  "idle": async (world) => [await world.idle(), await world.idle()],
  "a commit": (world) => world.commit(),
  "a lost device": async (world, color) => {
    world.addEventListener("error", () => {});
    world.device.destroy();
    await world.read(color).catch(() => {});
  },
};

for (const [name, ending] of Object.entries(ENDINGS)) {
  Deno.test(
    `await using leaves nothing under way after ${name}`,
    { sanitizeOps: true, sanitizeResources: true },
    async () => {
      await using world = await World.create({ timing: true });
      const color = world.renderbuffer({ format: "R8" });
      effect(world, color, SKY);
      await ending(world, color);
    },
  );
}

worldTest("a loop that only writes is held back", { width: 1024, height: 1024 }, async ({ world, spy }) => {
  const [color, pixels] = [world.renderbuffer({ format: "RGBA8" }), new Uint8Array(4 * 2 ** 20)];
  for (let frame = 0; frame < 33; frame++) {
    world.write(color, pixels);
    world.commit();
    await world.ready();
  }
  // In Deno, each wait for the device has a submit of its own.
  assert.deepEqual([spy.made.submits - world.stats().submits, spy.made.textures], [2, 2]);
});
