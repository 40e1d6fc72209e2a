// Reads and idle(), which CI runs both with and without the shortcut around Deno's sleep.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import {
  assertRejected,
  colorTarget,
  commitFrames,
  plainDevice,
  takeErrors,
  withWorld,
  worldTest,
} from "../../support/harness.ts";
import { assertPixels, bytes, GREEN, invalidDraw, RED } from "../../support/pixels.ts";
import { deferWait, disguise, refuseSecondRanges, shareRanges, wrap } from "../../support/waits.ts";

const hasShortcut = !globalThis.waitsAreOrdinary;

/** Whether `run` waits for a promise of `mapAsync` or `onSubmittedWorkDone`. */
async function sleeps(run) {
  let waited = false;
  const slowly = async (wait, ...args) => {
    await wait(...args);
    await new Promise((resolve) => setTimeout(resolve, 300));
    waited = true;
  };
  using _maps = wrap(GPUBuffer.prototype, "mapAsync", slowly);
  using _work = wrap(GPUQueue.prototype, "onSubmittedWorkDone", slowly);
  await run();
  return waited;
}

/** Reads one colour after another, and looks at the results only at the end. */
async function checkReads(world) {
  const [color, target] = colorTarget(world, { size: { width: 64, height: 4 } });
  const results = [];
  for (let red = 0; red < 6; red++) {
    world.clear(target, { color: [red / 255, 0, 0, 1] });
    results.push(await world.read(color));
  }
  results.forEach((pixels, red) => assertPixels(pixels, [red, 0, 0, 255]));
}

for (const call of ["read", "idle"]) {
  worldTest(`${call} sleeps ${hasShortcut ? "only the first time" : "every time"}`, async ({ world }) => {
    const [color] = colorTarget(world);
    const run = () => call === "read" ? world.read(color) : world.idle();
    assert.deepEqual([await sleeps(run), await sleeps(run)], [true, !hasShortcut]);
  });
}

worldTest(`a range ${hasShortcut ? "becomes" : "is copied into"} the result`, async ({ world }) => {
  const [color] = colorTarget(world, { size: { width: 64, height: 4 } });
  const addressOf = (bytes) => Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes));
  const addresses = [];
  using _ = wrap(GPUBuffer.prototype, "getMappedRange", (get, ...args) => {
    const range = get(...args);
    addresses.push(addressOf(range));
    return range;
  });
  assert.equal(addressOf((await world.read(color)).data) === addresses[0], hasShortcut);
});

const CHANGES = {
  "maps that do not block": () => deferWait(GPUBuffer.prototype, "mapAsync"),
  "maps that do not block, on each buffer": (device) =>
    wrap(device, "createBuffer", (create, descriptor) => {
      const buffer = create(descriptor);
      deferWait(buffer, "mapAsync");
      return buffer;
    }),
  "ranges that are not copies": shareRanges,
  "ranges that may not overlap": refuseSecondRanges,
};

for (const [what, change] of Object.entries(CHANGES)) {
  Deno.test(`reads are right with ${what}, from the start`, async () => {
    const device = await plainDevice();
    using _ = change(device);
    await withWorld({ device }, ({ world }) => checkReads(world));
  });

  worldTest(`reads are right with ${what}, from later on`, async ({ world, device }) => {
    await checkReads(world);
    using _ = change(device);
    await checkReads(world);
    world.trim();
    await checkReads(world);
  });
}

for (const where of ["prototype", "instance"]) {
  for (const when of ["from the start", "from later on"]) {
    Deno.test(`idle() outlasts the work with waits that do not block, on the ${where}, ${when}`, async () => {
      const device = await plainDevice();
      // The work is known to be done once a real wait has begun, since that blocks.
      let done = true;
      const finish = (wait, ...args) => (done = true, wait(...args));
      using changes = new DisposableStack();
      changes.use(wrap(GPUQueue.prototype, "submit", (submit, work) => (done = false, submit(work))));
      changes.use(wrap(GPUQueue.prototype, "onSubmittedWorkDone", finish));
      changes.use(wrap(GPUBuffer.prototype, "mapAsync", finish));
      const change = () => {
        changes.use(deferWait(where === "instance" ? device.queue : GPUQueue.prototype, "onSubmittedWorkDone"));
        changes.use(deferWait(GPUBuffer.prototype, "mapAsync"));
      };
      if (when === "from the start") change();
      await withWorld({ device }, async ({ world }) => {
        const [, target] = colorTarget(world);
        for (let frame = 0; frame < 5; frame++) {
          if (frame === 2 && when === "from later on") change();
          world.clear(target, { color: RED });
          world.commit();
          await world.idle();
          assert(done, `frame ${frame}`);
        }
      });
    });
  }
}

worldTest("idle() waits in the ordinary way if the device refuses its buffer", async ({ world, device }) => {
  let waits = 0;
  using _waits = wrap(device.queue, "onSubmittedWorkDone", (wait) => wait().then(() => waits++));
  using _buffers = wrap(device, "createBuffer", (create, descriptor) => create({ ...descriptor, usage: 0xf }));
  await world.idle();
  assert.equal(waits, 1);
});

worldTest("idle() does not keep the buffers of reads alive", async ({ world }) => {
  await world.read(colorTarget(world)[0]);
  commitFrames(world, 100);
  await world.idle();
  commitFrames(world, 20);
  // What is left is the buffer that idle() itself waits on.
  assert(world.stats().stagingBytes <= 8);
});

worldTest("a read through a new buffer is not overtaken by a later one", async ({ world }) => {
  const [[small], [large]] = [8, 256].map((side) => colorTarget(world, { size: { width: side, height: side } }));
  await world.read(small);
  const order = [];
  await Promise.all([large, small].map((one) => {
    const read = world.read(one).then(() => order.push(one));
    world.commit();
    return read;
  }));
  assert.deepEqual(order, [large, small]);
});

Deno.test("a device that is not Deno's takes no shortcut, though it is a GPUDevice", async () => {
  const device = await plainDevice();
  disguise(device);
  await withWorld({ device }, async ({ world }) => {
    await checkReads(world);
    await world.idle();
    const [color] = colorTarget(world);
    let waits = 0;
    using _ = wrap(device.queue, "onSubmittedWorkDone", (wait) => wait().then(() => waits++));
    await world.idle();
    assert.deepEqual([await sleeps(() => world.read(color)), waits], [true, 1]);
  });
});

// A data limit binds only a driver that keeps its buffers in the process's own memory.
const isSoftware = /llvmpipe/.test((await navigator.gpu.requestAdapter())?.info.description);

Deno.test("a read needs no memory for a second buffer", {
  ignore: !isSoftware || Deno.build.os !== "linux",
}, async () => {
  const script = fileURLToPath(import.meta.resolve("../../support/read_with_little_memory.ts"));
  const args = ["-c", 'ulimit -d "$2" && exec "$0" run -A "$1" "$2" 80', Deno.execPath(), script, "2000000"];
  const { stdout } = await new Deno.Command("sh", { args, stderr: "inherit" }).output();
  assert.deepEqual(JSON.parse(new TextDecoder().decode(stdout)), { lastPixel: bytes(GREEN), events: [] });
});

worldTest(
  "each result is the caller's own array, of just its size",
  { width: 64, height: 4 },
  async ({ world, spy }) => {
    const [color, target] = colorTarget(world);
    const results = [];
    for (let red = 0; red < 200; red++) {
      world.clear(target, { color: [red / 255, 0, 0, 1] });
      results.push(
        ...await Promise.all(
          Array.from({ length: red % 2 + 1 }, () => world.read(color).then((pixels) => [red, pixels])),
        ),
      );
    }
    for (const [red, pixels] of results) {
      assertPixels(pixels, [red, 0, 0, 255]);
      assert.equal(pixels.data.buffer.byteLength, 1024);
    }
    assert.deepEqual([new Set(results.map(([, { data }]) => data.buffer)).size, spy.made.buffers], [300, 1]);
  },
);

worldTest(
  "a rejected read leaves the caller's array alone, and a detached array fails only its own read",
  async ({ world, errors }) => {
    const [color, target] = colorTarget(world);
    world.clear(target, { color: RED });
    await world.read(color);
    const into = new Uint8Array(192).fill(7);
    world.pass(target, invalidDraw);
    await assertRejected(world.read(color, { into }), "INVALID_OPERATION");
    await world.read(color);
    takeErrors(errors, "INVALID_OPERATION");
    assert(into.every((value) => value === 7));

    world.clear(target, { color: GREEN });
    const [detached, other] = [world.read(color, { into }), world.read(color)];
    into.buffer.transfer();
    await assertRejected(detached, "INVALID_VALUE", /detached/);
    assertPixels(await other, bytes(GREEN));
  },
);

worldTest(
  "a staging buffer that the device refuses rejects the read, and the next works",
  async ({ world, device, errors }) => {
    const [color, target] = colorTarget(world);
    const create = device.createBuffer;
    device.createBuffer = (descriptor) => create({ ...descriptor, usage: descriptor.usage | GPUBufferUsage.MAP_WRITE });
    await assert.rejects(world.read(color), { name: "RenderError" });
    device.createBuffer = create;
    await world.idle();
    assert(errors.splice(0).length > 0);
    world.clear(target, { color: GREEN });
    assertPixels(await world.read(color), bytes(GREEN));
  },
);

worldTest("reads of nothing keep their place among the others", async ({ world, device }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_SRC });
  const [full, empty] = [() => world.read(color), () => world.read(color, { width: 0 })];
  const settled = [];
  const reads = [empty, full, empty, () => (world.commit(), world.readBuffer(buffer, 0, 0)), full, empty, full];
  await Promise.all(reads.map((read, index) => read().then(() => settled.push(index))));
  assert.deepEqual(settled, [0, 1, 2, 3, 4, 5, 6]);
  assert.equal((await empty()).data.length, 0);
});
