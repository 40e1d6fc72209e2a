import assert from "node:assert/strict";
import * as library from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import { ADD, bufferOf, COMPUTE_CASES, COVER, dispatch, drawWith } from "../../support/compute_cases.ts";
import { assertRefused, assertRejected, plainDevice, takeErrors, withWorld, worldTest } from "../../support/harness.ts";
import { assertPixels, invalidDraw } from "../../support/pixels.ts";
import { RANGE_CASES } from "../../support/range_cases.ts";

const words = async (promise) => [...new Uint32Array(await promise)];

for (const [name, check] of Object.entries({ ...COMPUTE_CASES, ...RANGE_CASES })) {
  worldTest(name, ({ world }) => check(world, library));
}

for (const name of Object.keys(RANGE_CASES).filter((name) => /sample between/.test(name))) {
  Deno.test(`${name}, also where floats cannot be filtered`, async () =>
    withWorld({ device: await plainDevice() }, ({ world }) => RANGE_CASES[name](world, library)));
}

worldTest(
  "an error in WGSL comes with its line, in compute and in a fragment's own code",
  async ({ world, errors }) => {
    const sums = bufferOf(world, Uint32Array.of(1));
    dispatch(world, { label: "meter" }, { ...ADD, code: ADD.code.replace("+= amount", "+= amont") }, [sums], 1);
    await assertRejected(world.readBuffer(sums), "INVALID_OPERATION", /compute pass "meter": WGSL line 3:[^]*amont/);
    const color = world.renderbuffer({ format: "R8" });
    drawWith(world, color, {
      code: COVER,
      fragment: { code: "\n@fragment fn f() -> @location(0) vec4f { return typo; }" },
    });
    await assertRejected(world.read(color), "INVALID_OPERATION", /fragment.code: WGSL line 2:[^]*typo/);
    takeErrors(errors, "INVALID_OPERATION");
  },
);

worldTest("a read of a buffer rejects after dropped work, until that has been reported", async ({ world, errors }) => {
  const sums = bufferOf(world, Uint32Array.of(1));
  const earlier = world.readBuffer(sums);
  world.commit();
  dispatch(world, {}, ADD, [sums], 1);
  world.pass(world.renderbuffer({ format: "R8" }), invalidDraw);
  world.commit();
  world.commit();
  const later = world.readBuffer(sums);
  world.commit();
  await assertRejected(later, "INVALID_OPERATION", /dropped the frame/);
  takeErrors(errors, "INVALID_OPERATION");
  assert.deepEqual([await words(earlier), await words(world.readBuffer(sums))], [[1], [1]]);

  let queued;
  world.encode({}, () => {
    queued = world.readBuffer(sums);
    throw new Error("boom");
  });
  assert.throws(() => world.commit(), /boom/);
  await assertRejected(queued, "INVALID_OPERATION", /boom/);
});

worldTest(
  "a read of a buffer that is larger than a staging buffer arrives whole, under back-pressure",
  async ({ world }) => {
    const data = Uint32Array.from({ length: 9 * 2 ** 20 + 1 }, (_, index) => index);
    const buffer = bufferOf(world, data, GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST);
    const reads = [world.readBuffer(buffer, 4), world.readBuffer(buffer, 4)];
    await world.ready();
    assert.equal(world.stats().readsInFlight, 0);
    for (const read of reads) assert.deepEqual(new Uint32Array(await read), data.subarray(1));
    buffer.destroy();
  },
);

worldTest("a compute recipe follows a new device, where a waiting read rejects", async ({ world }) => {
  for (let round = 0; round < 2; round++) {
    const sums = bufferOf(world, Uint32Array.of(round));
    dispatch(world, {}, ADD, [sums], 1);
    assert.deepEqual(await words(world.readBuffer(sums)), [round + 1]);
    const device = await plainDevice();
    const waiting = world.readBuffer(sums);
    await world.replaceDevice(device);
    await assertRejected(waiting, "DEVICE_LOST");
  }
});

worldTest("steady frames of compute, buffers and volumes make nothing", async ({ world, spy }) => {
  const sums = bufferOf(world, new Uint32Array(64));
  const volume = world.renderbuffer({
    format: "R8",
    layers: 4,
    volume: true,
    levels: 2,
    sampled: true,
    lifetime: "transient",
  });
  const output = world.renderbuffer({ format: "R8" });
  const code =
    "var<storage> sums: u32; fn shade(uv: vec2f) -> vec4f { return volume(uv.xyx) + f32(sums) * uniforms.list[0]; }";
  for (let frame = 1; frame <= 6; frame++) {
    if (frame === 3) spy.reset();
    dispatch(world, {}, { ...ADD }, [sums], 64);
    world.generateMipmaps(volume);
    library.effect(world, output, {
      code,
      inputs: { volume },
      buffers: { sums },
      uniforms: { list: [[1 / 255, 0, 0, 0]] },
    });
    assert.equal((await words(world.readBuffer(sums)))[63], frame);
  }
  const { textures, views, bindGroups, buffers, pipelines } = spy.made;
  assert.deepEqual([textures, views, bindGroups, buffers, pipelines], [0, 0, 0, 0, 0]);
  assertPixels(await world.read(output), [6]);
});

worldTest(
  "a compute pass is timed and inspected, and skipped while minimised",
  { timing: true },
  async ({ world, device }) => {
    const sums = bufferOf(world, new Uint32Array(1));
    const volume = world.renderbuffer({
      format: "R32F",
      layers: 4,
      volume: true,
      levels: 2,
      storage: true,
      label: "fog",
    });
    const querySet = device.createQuerySet({ type: "timestamp", count: 2 });
    dispatch(world, { label: "plain", writes: [volume] }, ADD, [sums], 1);
    dispatch(
      world,
      { label: "own", timestampWrites: { querySet, beginningOfPassWriteIndex: 0, endOfPassWriteIndex: 1 } },
      ADD,
      [sums],
      1,
    );
    const page = await inspectHtml(world);
    const passes = world.trace().filter(({ kind }) => kind === "compute");
    assert.deepEqual(passes.map(({ label, gpuMs }) => [label, gpuMs > 0]), [["plain", true], ["own", true]]);
    assert.equal(page.match(/alt="color, layer \d, level \d of fog"/g).length, 6);
    assert.match(inspectText(world), /fog +R32F 3d of 4, 2 levels/);
    world.resize(0, 0);
    dispatch(world, { writes: [volume] }, ADD, [sums], 1);
    assert.deepEqual(await words(world.readBuffer(sums)), [2]);
  },
);

worldTest("what a compute pass cannot write is refused with what to do", ({ world }) => {
  const make = (options) => world.renderbuffer({ format: "RGBA8", storage: true, ...options });
  for (
    const [target, pattern] of [
      [make({ storage: false }), /needs storage: true$/],
      [make({ storage: false, format: "SRGB8_ALPHA8" }), /cannot have; write another renderbuffer, and blit that/],
      [make({ levels: 2 }), /must be one level/],
      [world.part(make({ viewFormats: ["SRGB8_ALPHA8"] }), { format: "SRGB8_ALPHA8" }), /must not be sRGB/],
    ]
  ) {
    dispatch(world, { writes: [target] }, ADD, [target], 1);
    assertRefused(() => world.commit(), "INVALID_OPERATION", pattern);
  }
  const layer = world.part(make({ layers: 2, volume: true }), { layer: 1 });
  assertRefused(
    () => dispatch(world, { writes: [layer] }, ADD, [layer], 1),
    "INVALID_OPERATION",
    /one layer of a volume/,
  );
});

worldTest(
  "a volume counts against the budget, and its depth is not held to the limit of layers",
  { budget: 1000 },
  ({ world }) => {
    const make = (layers) =>
      world.renderbuffer({ format: "R8", size: { width: 1, height: 1 }, layers, volume: true, levels: "all" });
    make(300);
    assert.equal(world.stats().requiredBytes, 300 + 150 + 75 + 37 + 18 + 9 + 4 + 2 + 1);
    assertRefused(() => make(300), "OUT_OF_MEMORY", /1192 bytes/);
  },
);

worldTest("a texture that compute code writes must be among its writes", async ({ world }) => {
  const [color, other] = [0, 1].map(() => world.renderbuffer({ format: "R32F", storage: true }));
  const code = (access) =>
    `const AT = 1; @group(0) @binding(0) var to: texture_storage_2d<r32float, write>;
    @binding(AT) @group(0) var it: texture_storage_2d<r32float, ${access}>;
    @compute @workgroup_size(1) fn main() { textureStore(to, vec2i(), textureLoad(it, vec2i()) + 1); }`;
  const run = (access) => {
    dispatch(world, { reads: [color], writes: [other] }, { code: code(access) }, [other, color], 1);
    world.commit();
  };
  assertRefused(() => run("read_write"), "INVALID_OPERATION", /the code writes it, so it must be listed in writes/);
  run("read");
  assert.equal((await world.read(other)).data[0], 1);
});
