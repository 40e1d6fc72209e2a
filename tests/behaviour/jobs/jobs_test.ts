import assert from "node:assert/strict";
import { createGL, effect, Extent, Size, World } from "@framewright/framewright";
import {
  assertRefused,
  assertRejected,
  plainDevice,
  sharedDevice,
  withWorld,
  worldTest,
} from "../../support/harness.ts";
import { assertPixels, BLUE, bytes, GREEN, invalidDraw, RED } from "../../support/pixels.ts";
import { wrap } from "../../support/waits.ts";

const FLAT = "fn shade(uv: vec2f) -> vec4f { return uniforms.color; }";
const COPY = "fn shade(uv: vec2f) -> vec4f { return scene(uv); }";
const TYPO = "\nfn shade(uv: vec2f) -> vec4f { return secret_typo; }";
const boom = new Error("boom");
const fail = () => {
  throw boom;
};

/** Two effects that are joined by a transient, on targets of its own. */
function paint(world, color, size = { width: 20, height: 10 }, code = FLAT) {
  const scene = world.renderbuffer({ format: "RGBA16F", size, sampled: "padded", lifetime: "transient" });
  const output = world.renderbuffer({ format: "RGBA8", size, label: `output ${size.width}` });
  effect(world, scene, { code, uniforms: { color } });
  effect(world, output, { code: COPY, inputs: { scene } });
  return world.read(output);
}

/** Sides from 100 to 400, in no order. */
const sizeOf = (index) => ({ width: 100 + index * 7919 % 301, height: 100 + index * 104729 % 293 });

worldTest("a job starts at once, is one frame, and gives what its callback returns", async ({ world }) => {
  let systems = 0;
  world.addSystem("gpu", () => void systems++);
  const pixels = world.job(() => paint(world, RED));
  assert.deepEqual([world.stats().frames, systems, world.query()], [1, 1, []]);
  assertPixels(await pixels, bytes(RED));
  assert.equal(await world.job({ label: "sum" }, () => 3), 3);
  const { left } = await world.job(() => ({ left: paint(world, GREEN) }));
  assertPixels(await left, bytes(GREEN));
});

for (
  const [how, begin] of Object.entries({
    "queued work": (world, target) => world.clear(target, { color: RED }),
    external: (world, target) => (world.clear(target, { color: RED }), world.external({}, () => {})),
    "work that a callback queues": (world, target) => world.encode({}, () => world.clear(target, { color: RED })),
    "skipped work": (world, target) => {
      world.resize(0, 0);
      world.clear(target, { color: BLUE });
      world.resize(8, 6);
      world.clear(target, { color: RED });
    },
  })
) {
  worldTest(`a job first ends the frame of ${how}`, async ({ world }) => {
    const target = world.renderbuffer({ format: "RGBA8" });
    begin(world, target);
    let frames;
    await assertRejected(
      world.job(() => (frames = world.stats().frames, paint(world, RED, undefined, TYPO))),
      "INVALID_OPERATION",
      /secret_typo/,
    );
    assert(frames > 0);
    assertPixels(await world.read(target), bytes(RED));
  });
}

worldTest("a throw in the frame that a job ends fires error, and the job goes on", async ({ world, errors }) => {
  const target = world.renderbuffer({ format: "RGBA8" });
  world.pass(target, fail);
  assertPixels(await world.job(() => paint(world, GREEN)), bytes(GREEN));
  assert.deepEqual(errors.splice(0).map(({ error, dropped }) => [error.cause, dropped]), [[boom, [target]]]);
});

/** Each fails a job that has queued a read, and has a test of the reason. */
const FAILURES = {
  "a throw": [fail, (error) => error === boom],
  "a callback's throw": [(world) => world.encode({}, fail), (error) => error === boom],
  "bad WGSL": [(world) => paint(world, RED, undefined, TYPO), ({ line }) => line === 2],
  "an invalid draw": [
    (world) => world.pass(world.renderbuffer({ format: "R8" }), invalidDraw),
    ({ message }) => /dropped/.test(message),
  ],
  "lack of memory": [(world) => paint(world, RED, { width: 33, height: 10 }), ({ code }) => code === "OUT_OF_MEMORY"],
  "lack of memory for a write": [(world) => {
    const size = { width: 333, height: 333 };
    world.write(world.renderbuffer({ format: "RGBA8", size }), new Uint8Array(333 * 333 * 4));
  }, ({ code }) => code === "OUT_OF_MEMORY"],
  "a viewport with no area": [(world) => {
    world.resize(0, 64);
    world.clear(world.renderbuffer({ format: "R8" }), { color: RED });
    world.resize(8, 6);
  }, ({ message }) => /has no area/.test(message)],
};

for (const [name, [spoil, isReason]] of Object.entries(FAILURES)) {
  worldTest(
    `${name} rejects its own job and reads, and nobody else hears of it`,
    { strict: true },
    async ({ world, spy, device }) => {
      using _ = wrap(console, "error", () => assert.fail("something was logged"));
      const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST });
      // The neighbours ask for the very texture that was refused, and for a shader that has failed.
      let isCulprit = false;
      spy.refuse = ({ size: [width] }) => isCulprit && (width === 33 || width === 333);
      const neighbour = () =>
        world.job(
          () => (isCulprit = false,
            Promise.all([paint(world, GREEN, { width: 33, height: 10 }), world.readBuffer(buffer)])),
        );
      let reads;
      const culprit = world.job(() => {
        isCulprit = true;
        world.writeBuffer(buffer, 0, Uint32Array.of(7));
        reads = [paint(world, RED), world.readBuffer(buffer)];
        spoil(world);
        return reads[0].then(({ data }) => data);
      });
      const others = [neighbour(), neighbour(), neighbour(), neighbour()];
      await assert.rejects(culprit, isReason);
      for (const read of reads) await assert.rejects(read, { name: "RenderError" });
      for (const [pixels, word] of await Promise.all(others)) {
        assertPixels(pixels, bytes(GREEN));
        assert.equal(new Uint32Array(word)[0], 0);
      }
      await world.ready();
      await world.idle();
      assert.deepEqual(world.query(), []);
    },
  );
}

worldTest("two jobs that fail together each get their own error", async ({ world, spy }) => {
  spy.refuse = ({ label }) => label === "output 33";
  const [starved, wrong, invalid] = await Promise.allSettled([
    world.job(() => paint(world, RED, { width: 33, height: 10 })),
    world.job(() => paint(world, RED, undefined, TYPO)),
    world.job(() => world.pass(world.renderbuffer({ format: "R8" }), { label: "mine" }, invalidDraw)),
  ]);
  assert.match(starved.reason.message, /no memory for "output 33"/);
  assert.match(wrong.reason.message, /secret_typo/);
  assert.match(invalid.reason.message, /pass "mine"/);
});

worldTest("a job does not fail for a texture that only others need", async ({ world, spy, errors }) => {
  world.renderbuffer({ format: "R8", label: "huge" });
  spy.refuse = ({ label }) => label === "huge";
  assertPixels(await world.job(() => paint(world, RED)), bytes(RED));
  await world.idle();
  assert.match(errors.splice(0)[0].error.message, /no memory for "huge"/);
  spy.refuse = undefined;
});

for (const [name, spoil] of [["bad WGSL", FAILURES["bad WGSL"][0]], ["a throw", fail]]) {
  worldTest(
    `${name} in a job that writes a lasting target names that in an event`,
    { strict: true },
    async ({ world, errors }) => {
      const atlas = world.renderbuffer({ format: "RGBA8" });
      const scratch = world.renderbuffer({ format: "RGBA8", lifetime: "transient" });
      world.clear(atlas, { color: GREEN });
      await assert.rejects(world.job(() => (world.clear(scratch, { color: RED }), spoil(world))));
      assert.deepEqual(errors, []);
      while (world.stats().readsInFlight > 0) await new Promise(setTimeout);

      const failing = world.job(() => (world.write(atlas, new Uint8Array(8 * 6 * 4)), spoil(world)));
      const reader = world.job(() => world.read(atlas));
      const [, { value, reason }] = await Promise.allSettled([failing, reader]);
      // A throw is known before the next job starts.
      if (spoil === fail) assertPixels(value, bytes(GREEN));
      else assert.equal(reason.message, "This depends on the work of an earlier job, which failed");
      await world.idle();
      assert.deepEqual(errors.splice(0).map(({ lost, dropped }) => [lost, dropped]), [[[], [atlas]]]);
      assertPixels(await world.read(atlas), bytes(GREEN));
    },
  );
}

worldTest("the error event names a write that shared its frame with a bad shader", async ({ world, errors }) => {
  const [atlas, target] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", layers: 2 }));
  for (const one of [atlas, target]) world.clear(world.part(one, { layer: 1 }), { color: GREEN });
  world.commit();
  world.write(atlas, new Uint8Array(8 * 6 * 4), { layer: 1 });
  effect(world, world.part(target, { layer: 1 }), { code: TYPO });
  world.commit();
  await world.idle();
  const [{ error, lost, dropped }] = errors.splice(0);
  assert.deepEqual([error.line, lost, dropped], [2, [], [atlas, target]]);
});

worldTest("when its callback throws, a job's work is dropped and its changes stand", async ({ world, errors }) => {
  const kept = world.renderbuffer({ format: "RGBA8", onResize: "keep", size: { width: 2, height: 2 } });
  const gone = world.spawn();
  world.clear(kept, { color: GREEN });
  await assert.rejects(
    world.job(() => {
      world.resize(30, 20);
      world.set(kept, Size, { width: 1, height: 1 });
      world.despawn(gone);
      world.clear(kept, { color: RED });
      paint(world, RED);
      fail();
    }),
    boom,
  );
  assert.deepEqual([world.query(), world.viewport.width, world.get(kept, Extent).width], [[kept], 30, 1]);
  assertPixels(await world.read(kept), bytes(GREEN));
  errors.length = 0;
});

worldTest("a job that draws nothing for want of a viewport gets no earlier caller's picture", async ({ world }) => {
  const shared = world.renderbuffer({ format: "RGBA8" });
  const request = (width, color) =>
    world.job(() => (world.resize(width, 64), world.clear(shared, { color }), world.read(shared)));
  assertPixels(await request(64, RED), bytes(RED));
  await assertRejected(request(0, GREEN), "INVALID_OPERATION", /no area/);
  assertPixels(await request(64, BLUE), bytes(BLUE));
});

worldTest("what would break a job's one frame is refused", async ({ world, device }) => {
  const target = world.renderbuffer({ format: "R8" });
  assertRefused(() => world.job(async () => await 1), "INVALID_VALUE", /await before the job and after it/);
  const calls = [
    () => world.job(() => {}),
    () => world.commit(),
    () => world.external({}, () => {}),
    () => world.texture(target),
    () => world.trim(),
    () => world.replaceDevice(device),
  ];
  await world.job(() => calls.forEach((call) => assertRefused(call, "INVALID_OPERATION", /a job is running/)));
  world.encode({}, () => assertRefused(calls[0], "INVALID_OPERATION", /a commit is running/));
  world.commit();
});

worldTest("the GL layer does not commit by itself in a job", async ({ world }) => {
  const gl = createGL(world, {
    defaultFramebuffer: world.framebuffer({ color: [world.renderbuffer({ format: "RGBA8" })] }),
  });
  await world.job(() => {
    for (let count = 0; count < 5000; count++) gl.clear(gl.COLOR_BUFFER_BIT);
    assert.deepEqual([world.stats().frames, gl.getError()], [0, gl.NO_ERROR]);
  });
});

worldTest(
  "400 callers take turns in bounded memory, and idle waits for them",
  { budget: 16 * 2 ** 20 },
  async ({ world }) => {
    const [started, size] = [[], { width: 600, height: 600 }];
    let [most, done] = [0, 0];
    for (let index = 0; index < 400; index++) {
      world.job(() => {
        started.push(index);
        most = Math.max(most, world.stats().stagingBytes);
        const target = world.renderbuffer({ format: "RGBA8", size });
        world.clear(target, { color: [index % 256 / 255, 0, 0, 1] });
        return world.read(target);
      }).then(({ data }) => done += data[0] === index % 256);
    }
    assert(started.length < 400);
    await world.idle();
    assert.deepEqual([done, started], [400, started.toSorted((a, b) => a - b)]);
    assert(most <= 96 * 2 ** 20, `${most} bytes of buffers`);
  },
);

Deno.test("disposal rejects the jobs that have not started, also from within one", async () => {
  await using world = await World.create({ device: await sharedDevice() });
  const jobs = Array.from(
    { length: 12 },
    (_, index) => world.job(() => (world.encode({}, () => {}), index === 7 && world.dispose(), index)),
  );
  const results = await Promise.allSettled(jobs);
  assert.deepEqual(results.slice(0, 8).map(({ value }) => value), [0, 1, 2, 3, 4, 5, 6, 7]);
  for (const { reason } of results.slice(8)) assert.match(reason.message, /disposed before the job started/);
  assertRefused(() => world.job(() => {}), "INVALID_OPERATION", /disposed/);
});

Deno.test("a lost device fails jobs with and without reads, and is reported", async () => {
  await withWorld({ device: await plainDevice() }, async ({ world, device, errors }) => {
    const clear = () => world.clear(world.renderbuffer({ format: "R8" }), { color: RED });
    const first = world.job(() => (device.destroy(), paint(world, RED)));
    await assertRejected(first, "DEVICE_LOST");
    while (errors.length === 0) await new Promise(setTimeout);
    await assertRejected(world.job(clear), "DEVICE_LOST");
    assert.equal(errors.splice(0)[0].error.code, "DEVICE_LOST");
    const [second, third] = [await plainDevice(), await plainDevice()];
    await world.replaceDevice(second);
    await Promise.all([assertRejected(world.job(clear), "DEVICE_LOST"), world.replaceDevice(third)]);
    assertPixels(await world.job(() => paint(world, GREEN)), bytes(GREEN));
  });
});

/** The textures that 300 jobs make, which each get two targets from `targetsOf`. */
async function texturesOfJobs(targetsOf) {
  using world = await World.create({ device: await sharedDevice() });
  for (let index = 0; index < 300; index++) {
    await world.job(() => {
      const [scene, output] = targetsOf(world, sizeOf(index));
      world.pass(scene, { clear: { color: RED } });
      world.blit(scene, output, { from: { x: 0, y: 0, width: 1, height: 1 }, to: { x: 0, y: 0, width: 1, height: 1 } });
    });
  }
  return world.stats().texturesCreated;
}

Deno.test("targets that each job makes anew take as few textures as shared ones", async () => {
  const make = (world, more) => ["RGBA16F", "RGBA8"].map((format) => world.renderbuffer({ format, ...more }));
  let shared;
  const kept = await texturesOfJobs((
    world,
    { width, height },
  ) => (world.resize(width, height), shared ??= make(world, { owner: null })));
  assert.equal(await texturesOfJobs((world, size) => make(world, { size })), kept);
  assert(kept < 120, `${kept} textures`);
});

Deno.test("so do transients that each frame of a drag makes anew, and their pixels are right", async () => {
  const counts = [];
  for (const isKept of [true, false]) {
    await withWorld({}, async ({ world }) => {
      let targets;
      for (let frame = 0; frame < 60; frame++) {
        world.resize(200 + 3 * frame, 100 + frame);
        targets ??= [1, 0.5].map((scale) =>
          world.renderbuffer({ format: "RGBA8", size: { scale }, lifetime: "transient" })
        );
        world.clear(targets[0], { color: [frame / 255, 0, 0, 1] });
        world.blit(...targets, { filter: "linear" });
        const pixels = world.read(targets[1]);
        if (!isKept) targets = void targets.reverse().forEach((one) => world.despawn(one));
        assertPixels(await pixels, [frame, 0, 0, 255]);
      }
      counts.push(world.stats().texturesCreated);
    });
  }
  assert(counts[1] <= counts[0] && counts[0] < 20, `${counts}`);
});

worldTest("a target that replaces none of its kind, or one long gone, gets an exact texture", ({ world }) => {
  const paddingOf = (format, width) => {
    const target = world.renderbuffer({ format, size: { width, height: 100 } });
    world.commit();
    const { paddingBytes } = world.stats();
    world.despawn(target);
    return paddingBytes;
  };
  assert.deepEqual([paddingOf("RGBA8", 100), paddingOf("R8", 104), paddingOf("RGBA8", 104) > 0], [0, 0, true]);
  for (let frame = 0; frame < 45; frame++) world.commit();
  assert.equal(paddingOf("RGBA8", 108), 0);
});

Deno.test("trimAfter trims once the world has been quiet, and keeps no process alive", async () => {
  const timers = [];
  using _ = wrap(
    globalThis,
    "setTimeout",
    (start, callback, ms) => (ms === 60_000 && timers.push(callback), start(callback, ms)),
  );
  await withWorld({ trimAfter: 60_000 }, async ({ world }) => {
    const pixels = world.job(() => paint(world, RED));
    await null;
    assert.equal(timers.length, 0, "the read has not settled");
    await pixels;
    assert(timers.length === 1 && world.stats().pooledBytes > 0);
    timers[0]();
    assert.deepEqual([world.stats().textures, world.stats().stagingBytes], [0, 0]);

    const session = world.renderbuffer({ format: "RGBA8" });
    await world.read(session);
    await null;
    timers.splice(0).at(-1)();
    world.despawn(session);
    await world.idle();
    timers[0]();
    assert.equal(world.stats().textures, 0, "a despawn starts the wait anew");
  });
  const code = `import { World } from "${import.meta.resolve("@framewright/framewright")}";
    const world = await World.create({ trimAfter: 600_000 });
    await world.read(world.renderbuffer({ format: "R8" }));`;
  const signal = AbortSignal.timeout(60_000);
  assert((await new Deno.Command(Deno.execPath(), { args: ["eval", code], signal }).output()).success);
});
