// Loops of writes: what they keep in memory, and that it changes no pixel and no rule.
import assert from "node:assert/strict";
import { Size } from "@framewright/framewright";
import { inspectText } from "@framewright/framewright/inspect";
import { stateOf } from "../../../systems/world.ts";
import { sweep } from "../../support/expect.ts";
import { assertRejected, takeErrors, withWorld, worldTest } from "../../support/harness.ts";
import { peek } from "../../support/peek.ts";
import { assertPixels, invalidDraw } from "../../support/pixels.ts";
import { randomFrom } from "../../support/png_files.ts";

const MiB = 2 ** 20;
const square = (side) => ({ width: side, height: side });
const ONE_MEGAPIXEL = square(1024);

const noise = (seed, length) => {
  const random = randomFrom(seed);
  return new Uint8Array(length).map(() => random(256));
};

const NOISE = noise(1, 5 * MiB);

/** A megapixel of four bytes that differs for each index. */
const picture = (index) => NOISE.subarray(index * 4, index * 4 + 4 * MiB);

const assertSameBytes = (actual, expected) =>
  assert(actual.length === expected.length && actual.every((value, i) => value === expected[i]));

const covered = (world) => world.trace({ full: true }).filter(({ omitted }) => omitted === "unused").length;

const queuedPayloadBytes = (world) =>
  stateOf(world).queue.commands.reduce((sum, { payload }) => sum + (payload?.bytes?.length ?? 0), 0);

for (const [count, expected] of [[15, 0], [16, 15]]) {
  worldTest(`of ${count} writes of 4 MiB, ready() leaves out ${expected}`, ONE_MEGAPIXEL, async ({ world }) => {
    const color = world.renderbuffer({ format: "RGBA8" });
    // Each commit starts the count again.
    for (const first of [0, 100]) {
      for (let index = 1; index <= count; index++) world.write(color, picture(first + index));
      await world.ready();
      assertSameBytes((await world.read(color)).data, picture(first + count));
      assert.equal(covered(world), expected);
      assert.equal(world.trace().filter(({ kind }) => kind === "upload").length, count - expected);
    }
    assert.equal((await inspectText(world)).split("skipped: a later write covers it").length - 1, expected);
  });
}

const TARGETS = {
  "a persistent target": (world) => world.renderbuffer({ format: "RGBA8" }),
  "a transient": (world) => world.renderbuffer({ format: "RGBA8", lifetime: "transient" }),
  "a history": (world) => world.renderbuffer({ format: "RGBA8", lifetime: "history" }),
  "samples": (world) => world.renderbuffer({ format: "RGBA8", samples: 4 }),
  "a texture that was handed out"(world) {
    const color = world.renderbuffer({ format: "RGBA8" });
    world.texture(color);
    return color;
  },
};

for (const [name, make] of Object.entries(TARGETS)) {
  worldTest(`a loop of writes into ${name} needs no commit to stay flat`, ONE_MEGAPIXEL, async ({ world }) => {
    const color = make(world);
    world.pass(color, () => {});
    for (let index = 1; index <= 70; index++) {
      world.write(color, picture(index));
      await world.ready();
    }
    assertSameBytes((await world.read(color)).data, picture(70));
    assert(world.stats().peakBytes <= (64 + 28) * MiB, `${world.stats().peakBytes / MiB} MiB`);
  });
}

Deno.test("under a budget, covered writes let go of their copies", async () => {
  for (const samples of [1, 4]) {
    await withWorld({ ...ONE_MEGAPIXEL, budget: 32 * MiB }, async ({ world }) => {
      const color = world.renderbuffer({ format: "RGBA8", samples });
      for (let index = 1; index <= 16; index++) world.write(color, picture(index));
      assert.equal(queuedPayloadBytes(world), 64 * MiB);
      await world.ready();
      assert.equal(queuedPayloadBytes(world), 4 * MiB);
      assertSameBytes((await world.read(color)).data, picture(16));
    });
  }
});

worldTest(
  "ready() looks again after as much as it had to keep",
  { ...ONE_MEGAPIXEL, budget: 2 ** 30 },
  async ({ world }) => {
    let color;
    for (let index = 0; index < 20; index++) {
      world.write(
        color = world.renderbuffer({ format: "RGBA8" }),
        picture(index),
      );
    }
    await world.ready();
    for (let index = 1; index <= 20; index++) {
      world.write(color, picture(index));
      await world.ready();
      assert.equal(queuedPayloadBytes(world), (index < 20 ? 20 + index : 20) * 4 * MiB);
    }
  },
);

worldTest("a dropped frame takes all of its writes along, however many", ONE_MEGAPIXEL, async ({ world, errors }) => {
  const color = world.renderbuffer({ format: "RGBA8", lifetime: "history" });
  const other = world.framebuffer({ color: [world.renderbuffer({ format: "RGBA8" })] });
  world.write(color, picture(0));
  world.commit();
  for (let index = 1; index <= 20; index++) {
    world.write(color, picture(index));
    await world.ready();
  }
  world.pass(other, invalidDraw);
  await assertRejected(world.read(color), "INVALID_OPERATION", /dropped/);
  takeErrors(errors, "INVALID_OPERATION");
  for (const side of [color, world.previous(color)]) assertSameBytes((await world.read(side)).data, picture(0));
});

worldTest(
  "a covered write whose texture was refused spoils no later one",
  ONE_MEGAPIXEL,
  async ({ world, spy, errors }) => {
    const color = world.renderbuffer({ format: "RGBA8" });
    for (let index = 1; index <= 40; index++) {
      spy.refuse = () => index === 15;
      world.write(color, picture(index));
      if (index >= 16) await world.ready();
    }
    takeErrors(errors, "OUT_OF_MEMORY");
    assertSameBytes((await world.read(color)).data, picture(40));
  },
);

for (const [name, options] of [["staged", {}], ["copied", { budget: 2 ** 30 }]]) {
  worldTest(`random ${name} writes and copies give what they give on the CPU`, options, async ({ world }) => {
    const side = 600;
    const random = randomFrom(7);
    const color = world.renderbuffer({ format: "RGBA8", size: square(side), layers: 2 });
    const copy = world.renderbuffer({ format: "RGBA8", size: square(side) });
    const expected = [0, 1, 2].map(() => new Uint8Array(side * side * 4));
    for (let index = 0; index < 700; index++) {
      const layer = random(2);
      if (index === 333) {
        world.blit(world.part(color, { layer }), copy);
        expected[2].set(expected[layer]);
      }
      const [width, height] = [0, 1].map(() => random(3) ? side : 1 + random(side));
      const [x, y] = [random(side - width + 1), random(side - height + 1)];
      const data = picture(index).subarray(0, width * height * 4);
      world.write(color, data, { x, y, width, height, layer });
      for (let row = 0; row < height; row++) {
        expected[layer].set(data.subarray(row * width * 4, (row + 1) * width * 4), ((y + row) * side + x) * 4);
      }
      await world.ready();
    }
    const reads = await Promise.all([
      world.read(color, { layer: 0 }),
      world.read(color, { layer: 1 }),
      world.read(copy),
    ]);
    reads.forEach(({ data }, index) => assertSameBytes(data, expected[index]));
    assert(covered(world) > 100, `${covered(world)}`);
  });
}

worldTest("a write is left out only if the next covers all of it", square(5), async ({ world }) => {
  const around = [[1, 1, 3, 3], [0, 0, 5, 5], [2, 1, 3, 3], [1, 2, 3, 3], [1, 1, 2, 3], [1, 1, 3, 2]];
  for (const [index, [x, y, width, height]] of around.entries()) {
    const color = world.renderbuffer({ format: "R8" });
    world.write(color, new Uint8Array(9).fill(1), { x: 1, y: 1, ...square(3) });
    world.write(color, new Uint8Array(width * height).fill(2), { x, y, width, height });
    await sweep(world);
    const isSecond = (column, row) => column >= x && column < x + width && row >= y && row < y + height;
    const valueAt = (column, row) => [isSecond(column, row) ? 2 : Number(column % 4 > 0 && row % 4 > 0)];
    assertPixels(await world.read(color), valueAt);
    assert.equal(covered(world), 3 + (index < 2));
  }
});

worldTest("a frame that runs in part leaves what some prefix of its writes left", square(4), async ({ world }) => {
  const color = world.renderbuffer({ format: "R8", size: { width: 2, height: 1 } });
  const kept = world.renderbuffer({ format: "R8", onResize: "keep" });
  world.clear(kept, { color: [1, 0, 0, 1] });
  world.commit();
  const put = (x, value) => world.write(color, Uint8Array.of(value), { x, ...square(1) });
  put(0, 1);
  put(1, 2);
  world.resize(40, 40);
  put(0, 3);
  await sweep(world);
  world.pass(kept, () => assert.fail("thrown"));
  assert.throws(() => world.commit(), /thrown/);
  assert.deepEqual([...(await world.read(color)).data], [1, 2]);
});

worldTest("work on other targets does not keep covered writes", ONE_MEGAPIXEL, async ({ world }) => {
  const [color, other] = [{}, { size: square(1) }].map((more) => world.renderbuffer({ format: "RGBA8", ...more }));
  for (let index = 1; index <= 16; index++) {
    world.write(color, picture(index));
    world.pass(other, () => {});
  }
  await world.ready();
  assertSameBytes((await world.read(color)).data, picture(16));
  assert.equal(covered(world), 15);
});

worldTest("stencil does not cover depth", square(1), async ({ world }) => {
  const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8" });
  for (const value of [1, 0]) world.write(depth, Float32Array.of(value));
  for (const value of [6, 5]) world.write(depth, Uint8Array.of(value), { aspect: "stencil" });
  await sweep(world);
  const planes = await Promise.all([world.read(depth), world.read(depth, { aspect: "stencil" })]);
  assert.deepEqual(planes.map(({ data }) => data[0]), [0, 5]);
  // Each of the two has an upload and a transfer.
  assert.equal(covered(world), 3 + 4);
});

worldTest(
  "a callback sees the write before it, also in a texture that it has not listed",
  square(1),
  async ({ world }) => {
    const [color, copy] = [0, 1].map(() => world.renderbuffer({ format: "R8" }));
    const texture = world.texture(color);
    world.write(color, Uint8Array.of(1));
    world.encode(
      { writes: [copy] },
      (encoder, frame) => encoder.copyTextureToTexture({ texture }, { texture: frame.texture(copy) }, [1, 1]),
    );
    world.write(color, Uint8Array.of(2));
    await sweep(world);
    assertPixels(await world.read(copy), [1]);
  },
);

worldTest("a blit sees the write before it", square(1), async ({ world }) => {
  const [color, copy] = [0, 1].map(() => world.renderbuffer({ format: "R8" }));
  world.write(color, Uint8Array.of(1));
  world.blit(color, copy);
  world.write(color, Uint8Array.of(2));
  await sweep(world);
  assertPixels(await world.read(copy), [1]);
});

worldTest("a write is no part of the blit that follows it", square(1), async ({ world }) => {
  const [color, copy] = [0, 1].map(() => world.renderbuffer({ format: "R8" }));
  world.write(color, Uint8Array.of(1));
  world.blit(color, copy);
  world.write(copy, Uint8Array.of(2));
  await sweep(world);
  assertPixels(await world.read(color), [1]);
});

worldTest("ready() destroys no texture that was handed out", square(1), async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  world.write(color, Uint8Array.of(9, 8, 7, 6));
  const texture = world.texture(color);
  world.set(color, Size, square(2));
  await sweep(world);
  assertPixels(await peek(world.device, texture), [9, 8, 7, 6]);
});

worldTest("a large write borrows a pooled texture of up to four times its area", square(1024), async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  const made = [[1024, 1024], [1000, 700], [512, 512], [511, 512], [300, 400]].map(([width, height], index) => {
    world.write(color, new Uint8Array(width * height * 4).fill(index), { x: 0, y: 0, width, height });
    world.commit();
    return world.stats().texturesCreated;
  });
  assert.deepEqual(made, [2, 2, 2, 3, 3]);
  const last = (x, y) => x < 300 && y < 400 ? 4 : y < 512 && x < 512 ? 3 - (x === 511) : x < 1000 && y < 700 ? 1 : 0;
  assertPixels(await world.read(color), (x, y) => Array(4).fill(last(x, y)));
});

worldTest("writes that keep growing take four textures for each doubling", ONE_MEGAPIXEL, async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  for (let side = 256; side <= 1024; side += 8) {
    world.write(color, picture(side).subarray(0, side * side * 4), square(side));
    world.commit();
  }
  const sides = [256, 320, 384, 448, 512, 640, 768, 896, 1024];
  const { texturesCreated, bytesAllocated } = world.stats();
  assert.deepEqual([texturesCreated, bytesAllocated], [
    1 + sides.length,
    sides.reduce((sum, side) => sum + side * side * 4, 4 * MiB),
  ]);
  assertSameBytes((await world.read(color)).data, picture(1024));
});

worldTest("a first large write takes a texture of its own size", { width: 1001, height: 1000 }, ({ world }) => {
  world.write(world.renderbuffer({ format: "RGBA8" }), picture(0).subarray(0, 4_004_000));
  world.commit();
  assert.equal(world.stats().pooledBytes, 4_004_000);
});

Deno.test("a write's headroom stays within the device's limit", async () => {
  const device = await (await navigator.gpu.requestAdapter()).requestDevice({
    requiredLimits: { maxTextureDimension2D: 9000 },
  });
  await withWorld({ device, width: 8500, height: 8 }, async ({ world }) => {
    const color = world.renderbuffer({ format: "RGBA8" });
    for (const width of [8192, 8500]) {
      const data = picture(width).subarray(0, width * 8 * 4);
      world.write(color, data, { width });
      assertSameBytes((await world.read(color, { width })).data, data);
    }
  });
  device.destroy();
});
