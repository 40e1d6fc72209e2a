// Timing on GPUs whose timestamps differ from this one's.
import assert from "node:assert/strict";
import { measureTick } from "../../../systems/gpu/tracing/ticks.ts";
import { colorTarget, withWorld, worldTest } from "../../support/harness.ts";
import { drawColor, RED } from "../../support/pixels.ts";
import { disguise, wrap } from "../../support/waits.ts";

const TIMED = { timing: true, width: 256, height: 256 };

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Other GPUs have ticks of their own, which these tests do not know.
const countsNanoseconds = /llvmpipe/.test((await navigator.gpu.requestAdapter()).info.description);

/** Changes each timestamp that is read, and gives the milliseconds that the last pair truly spanned. */
function changeTimestamps(change) {
  const seen = wrap(GPUBuffer.prototype, "getMappedRange", (get, ...args) => {
    const ticks = new BigUint64Array(get(...args));
    if (ticks.length === 2) seen.ms = Number(ticks[1] - ticks[0]) / 1e6;
    return ticks.map(change).buffer;
  });
  return seen;
}

async function timePass(world, options = {}) {
  const [, target] = colorTarget(world);
  world.pass(target, options, drawColor(world, target, RED));
  world.commit();
  await world.idle();
  return world.trace()[0].gpuMs;
}

if (countsNanoseconds) {
  for (const tick of [1, 10, 83]) {
    Deno.test(`gpuMs is in milliseconds where a tick is ${tick} ns`, async () => {
      using seen = changeTimestamps((value) => value / BigInt(tick));
      await withWorld(TIMED, async ({ world }) => {
        const ratio = await timePass(world) / seen.ms;
        assert(tick === 1 ? ratio === 1 : Math.abs(ratio - 1) < 0.2, `${ratio} times the truth`);
      });
    });
  }
}

Deno.test("the timestamps of a device that is not Deno's are taken as nanoseconds", async () => {
  const device = await (await navigator.gpu.requestAdapter()).requestDevice({ requiredFeatures: ["timestamp-query"] });
  disguise(device);
  await withWorld({ ...TIMED, device }, async ({ world }) => {
    using seen = changeTimestamps((value) => value / 10n);
    const ms = await timePass(world);
    assert.equal(Math.round(seen.ms / ms), 10);
  });
});

for (const tick of [1, 83.3]) {
  Deno.test(`a tick of ${tick} ns is found though the readings are held up`, async () => {
    let count = 0;
    const found = await measureTick(async () => {
      await sleep(count++ % 3 * 9);
      const ticks = BigInt(Math.round(performance.now() * 1e6 / tick));
      await sleep(count % 2 * 14);
      return ticks;
    });
    assert(tick === 1 ? found === 1 : Math.abs(found / tick - 1) < 0.2, `${found} ns`);
  });
}

worldTest("timestamps that are all zero give times of zero", TIMED, async ({ world }) => {
  using _ = changeTimestamps(() => 0n);
  assert.equal(await timePass(world), 0);
});

worldTest("no timestamp comes from an empty compute pass, which gives zero on Metal", TIMED, async ({ world }) => {
  let empty = 0;
  using _begin = wrap(GPUCommandEncoder.prototype, "beginComputePass", (begin, pass) => (empty++, begin(pass)));
  using _work = wrap(GPUComputePassEncoder.prototype, "dispatchWorkgroups", (run, count) => (empty--, run(count)));
  const querySet = world.device.createQuerySet({ type: "timestamp", count: 1 });
  assert(await timePass(world, { timestampWrites: { querySet, endOfPassWriteIndex: 0 } }) > 0);
  assert.equal(empty, 0);
});

worldTest("a world that is disposed of while it measures a tick leaves nothing behind", TIMED, async ({ world }) => {
  using _ = wrap(GPUCommandEncoder.prototype, "beginComputePass", (begin, pass) => {
    setTimeout(() => world.dispose());
    return begin(pass);
  });
  await timePass(world).catch(() => {});
});
