import assert from "node:assert/strict";
import * as library from "@framewright/framewright";
import { fromPng, toPng } from "@framewright/framewright/png";
import { assertRefused, assertRejected, plainDevice, takeErrors, withWorld, worldTest } from "../../support/harness.ts";
import { canvasOf, shown } from "../../support/outside.ts";
import { PICTURE_CASES } from "../../support/picture_cases.ts";
import { assertPixels, image, invalidDraw } from "../../support/pixels.ts";
import { TEST_PICTURES } from "../../support/test_pictures.ts";
import { classOf, pictureOf } from "../../tables/reference.ts";

for (const [name, check] of Object.entries(PICTURE_CASES)) worldTest(name, ({ world }) => check(world, library));

const SRGB = classOf("SRGB8_ALPHA8");
const sinc = (x) => x === 0 ? 1 : Number.isInteger(x) ? 0 : Math.sin(Math.PI * x) / (Math.PI * x);

/** Lanczos along a row of doubles. */
function resizeRow(row, length) {
  const width = Math.max(1, row.length / length);
  return Array.from({ length }, (_, pixel) => {
    const centre = (pixel + 0.5) * row.length / length;
    let [sum, total] = [0, 0];
    for (let at = Math.max(0, Math.floor(centre - 3 * width)); at < Math.min(row.length, centre + 3 * width); at++) {
      const x = (at + 0.5 - centre) / width;
      const weight = Math.abs(x) < 3 ? sinc(x) * sinc(x / 3) : 0;
      sum += row[at] * weight;
      total += weight;
    }
    return sum / total;
  });
}

const resizeRows = (rows, length) => rows.map((row) => resizeRow(row, length));
const transposed = (rows) => rows[0].map((_, x) => rows.map((row) => row[x]));

/** The peak signal-to-noise ratio against doubles in linear light. Colour counts wherever any of it shows. */
function decibels(source, result) {
  const { at } = pictureOf(SRGB, source);
  const planes = [0, 1, 2, 3].map((channel) => {
    const rows = Array.from(
      { length: source.height },
      (_, y) => Array.from({ length: source.width }, (_, x) => at(x, y, channel) * (channel < 3 ? at(x, y, 3) : 1)),
    );
    // Either order gives the same, and one can have thousands of times the pixels in between.
    return result.width * source.height <= source.width * result.height
      ? resizeRows(transposed(resizeRows(rows, result.width)), result.height)
      : transposed(resizeRows(transposed(resizeRows(transposed(rows), result.height)), result.width));
  });
  let [squares, count] = [0, 0];
  result.data.forEach((code, index) => {
    const [channel, x, y] = [index % 4, (index >> 2) % result.width, Math.floor(index / 4 / result.width)];
    const alpha = planes[3][x][y];
    if (channel < 3 && alpha < 0.5 / 255) return;
    squares +=
      (code - SRGB.store(Math.min(1, Math.max(0, channel < 3 ? planes[channel][x][y] / alpha : alpha)), channel)) ** 2;
    count++;
  });
  return 10 * Math.log10(255 ** 2 * count / squares);
}

async function resized(world, picture, size, options) {
  const [source, target] = [picture, size].map((size) => world.renderbuffer({ format: "SRGB8_ALPHA8", size }));
  world.write(source, picture);
  world.blit(source, target, { filter: "lanczos", alpha: "straight", ...options });
  return await world.read(target);
}

for (const [name, make] of Object.entries(TEST_PICTURES)) {
  worldTest(`Lanczos reaches 50 dB on the ${name}, shrinking and enlarging`, async ({ world }) => {
    const picture = fromPng(toPng(make(320, 200)));
    for (const size of [{ width: 117, height: 73 }, { width: 500, height: 311 }]) {
      const reached = decibels(picture, await resized(world, picture, size));
      if (Deno.env.get("SHOW_FIGURES")) console.log(name, size.width, reached.toFixed(1));
      assert(reached >= 50, `${reached} dB`);
    }
  });
}

worldTest("Lanczos takes any factor", async ({ world }) => {
  for (const [from, to] of [[[16384, 3], [1, 1]], [[3, 16384], [2, 1]], [[2, 4000], [4000, 2]], [[1, 1], [16384, 2]]]) {
    const picture = TEST_PICTURES.landscape(...from);
    assert(decibels(picture, await resized(world, picture, { width: to[0], height: to[1] })) >= 50, `${from} to ${to}`);
    assert(world.stats().pooledBytes < 2 ** 19, "the image in between is no larger than the two");
  }
});

Deno.test("under a tight budget a resize goes in strips, with the same pixels", async () => {
  for (const [width, height] of [[201, 67], [101, 155]]) {
    const results = [];
    for (const budget of [Infinity, (320 * 200 + width * height) * 4 + 50_000]) {
      await withWorld({ budget }, async ({ world, spy }) => {
        results.push(
          await resized(world, TEST_PICTURES.cutOut(320, 200), { width, height }, {
            flipX: true,
            flipY: true,
            dither: true,
          }),
        );
        assert(spy.peakBytes <= budget);
      });
    }
    assert.deepEqual(results[1], results[0]);
  }
});

worldTest("presenting dithers", { width: 32, height: 16 }, async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA16F", samples: 4, clean: { color: [20.25 / 255, 0, 0, 1] } });
  const [canvas, context] = canvasOf(32, 16);
  world.present(color, context, { dither: true });
  world.commit();
  const { data } = await shown(canvas);
  assert(Math.abs(data.reduce((sum, value, index) => index % 4 ? sum : sum + value, 0) / 512 - 20.25) < 0.03);
});

worldTest("in Deno a bitmap stands for its size, and writing it says what to do", async ({ world }) => {
  const bitmap = await createImageBitmap(new ImageData(3, 2));
  const color = world.renderbuffer({ format: "RGBA8", size: bitmap });
  assert.deepEqual(world.get(color, library.Extent), { width: 3, height: 2 });
  assertRefused(() => world.write(color, bitmap), "INVALID_OPERATION", /cannot copy from ImageBitmap.*fromPng/);
});

const LARGE = { width: 512, height: 512 };
const filled = (value) => new Uint8Array(512 * 512).fill(value);

worldTest(
  "large writes keep program order, go with a dropped frame, and reuse their textures",
  LARGE,
  async ({ world, spy, errors }) => {
    const color = world.renderbuffer({ format: "R8" });
    for (let round = 0; round < 3; round++) {
      spy.reset();
      const reads = [1, 2, 3].map((value) => (world.write(color, filled(value)), world.read(color)));
      for (const [index, read] of reads.entries()) assertPixels(await read, [index + 1]);
    }
    assert.deepEqual([spy.made.textures, spy.made.buffers, world.trace()[0].kind], [0, 0, "upload"]);
    world.write(color, filled(9));
    world.trim();
    world.pass(color, invalidDraw);
    await assertRejected(world.read(color), "INVALID_OPERATION");
    takeErrors(errors, "INVALID_OPERATION");
    assertPixels(await world.read(color), [3]);
    world.trim();
    assert.equal(world.stats().bytes, 512 * 512);
    world.write(color, filled(9));
    await world.replaceDevice(await plainDevice());
    assert.equal(spy.live.size, 0);
  },
);

for (const when of ["before", "after"]) {
  worldTest(
    `a large write whose texture is refused ${when} the commit is not read as done`,
    LARGE,
    async ({ world, spy, errors }) => {
      const color = world.renderbuffer({ format: "R8" });
      world.clear(color, { color: [1, 0, 0, 0] });
      await world.read(color);
      spy.refuse = () => true;
      world.write(color, filled(9));
      spy.refuse = undefined;
      if (when === "before") await world.idle();
      await assertRejected(world.read(color), "OUT_OF_MEMORY");
      await world.idle();
      const lost = takeErrors(errors, "OUT_OF_MEMORY").flatMap((event) => event.lost);
      assertPixels(await world.read(color), [lost.includes(color) ? 0 : 255]);
    },
  );
}

worldTest("Lanczos with dithering leaves a flat sRGB colour alone", async ({ world }) => {
  const [source, target] = [64, 16].map((width) =>
    world.renderbuffer({ format: "SRGB8_ALPHA8", size: { width, height: width } })
  );
  for (const code of [30, 128, 240]) {
    world.write(source, new Uint8Array(64 * 64 * 4).fill(code));
    world.blit(source, target, { filter: "lanczos", dither: true });
    assertPixels(await world.read(target), [code, code, code, code]);
  }
});

worldTest("pixels with other channels than the format's are refused for that", ({ world }) => {
  const color = world.renderbuffer({ format: "R8", size: { width: 2, height: 2 } });
  const pixels = { width: 2, height: 2, channels: 3, data: new Uint8Array(12) };
  assertRefused(() => world.write(color, pixels), "INVALID_VALUE", /R8 takes 1 channel/);
  const rgba = world.renderbuffer({ format: "RGBA8", size: pixels });
  assertRefused(() => world.write(rgba, pixels.data), "INVALID_VALUE", /16 values, unless .* channels: 3/);
  assertRefused(() => world.read(rgba, { into: pixels.data }), "INVALID_VALUE", /16 values(?!, unless)/);
});

worldTest("a filter in strips asks the budget for one strip", { budget: 44_600 }, ({ world }) => {
  const [source, target] = [100, 30].map((width) =>
    world.renderbuffer({ format: "RGBA8", size: { width, height: width } })
  );
  const blit = () => world.blit(source, target, { filter: "lanczos" });
  assertRefused(blit, "OUT_OF_MEMORY", /asks for 1.6 KiB, which makes 45200 bytes/);
});

worldTest("a write of several bands has the same pixels under a budget", { budget: 2 ** 24 }, async ({ world }) => {
  const size = { width: 301, height: 500 };
  const color = world.renderbuffer({ format: "RGBA16F", size });
  const valueAt = (x, y) => [x, y, x - y];
  world.write(color, { ...image(size.width, size.height, valueAt, Float32Array), channels: 3 });
  assertPixels(await world.read(color), (x, y) => [...valueAt(x, y), 1]);
});
