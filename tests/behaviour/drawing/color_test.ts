// Colour through rescaling, presenting and saving.
import assert from "node:assert/strict";
import { Size } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import { isExact } from "../../support/adapter.ts";
import { decodePng } from "../../support/files.ts";
import { colorTarget, worldTest } from "../../support/harness.ts";
import { canvasOf, held, shown } from "../../support/outside.ts";
import { peek } from "../../support/peek.ts";
import { assertPixels, CLEAN, drawCode, image } from "../../support/pixels.ts";

const FORMATS = ["R11F_G11F_B10F", "RGBA16F", "RGBA32F", "RGBA8", "SRGB8_ALPHA8", "RGB10_A2"];

function dragSlowly(world) {
  for (let step = 1; step <= 120; step++) {
    world.resize(16 + step, 16 + step);
    world.commit();
  }
}

worldTest(
  "flat colour is the same after 120 rescales of a pixel each",
  { width: 16, height: 16 },
  async ({ world }) => {
    const cases = FORMATS.flatMap((format) =>
      [[0.75, 0.75, 0.75, 0.75], [0.013, 0.31, 0.999, 0.4]].map((color) => {
        const [one, target] = colorTarget(world, { format, onResize: "rescale" });
        world.clear(target, { color });
        return { format, one, before: world.read(one) };
      })
    );
    dragSlowly(world);
    for (const { format, one, before } of cases) assertPixels(await world.read(one), (await before).data, 0, format);
    assert.deepEqual((await cases[0].before).data[0], 0.75);
  },
);

worldTest("a ramp keeps its mean through 120 rescales", { width: 16, height: 16 }, async ({ world }) => {
  const ramps = FORMATS.slice(0, 2).map((format) => world.renderbuffer({ format, onResize: "rescale" }));
  for (const one of ramps) world.write(one, image(16, 16, (x) => Array(4).fill(0.5 + x / 32), Float32Array));
  dragSlowly(world);
  for (const one of ramps) {
    const { data } = await world.read(one);
    const mean = data.reduce((sum, value, i) => i % 4 ? sum : sum + value, 0) / (data.length / 4);
    assert(Math.abs(mean - (0.5 + 7.5 / 32)) < 0.004, `${mean}`);
  }
});

worldTest(
  "a blit into small floats takes the nearest, and keeps infinity",
  { width: 1, height: 1 },
  async ({ world }) => {
    const [wide, from] = colorTarget(world, { format: "RGBA32F" });
    const [half, to] = colorTarget(world, { format: "RGBA16F", onResize: "rescale" });
    const values = [0.74999, -0.74999, isExact ? 3.9 * 2 ** -24 : 0, isExact ? Infinity : 1];
    world.write(wide, Float32Array.from(values));
    world.blit(from, to);
    world.set(half, Size, { width: 3, height: 3 });
    assertPixels(await world.read(half), values.map(Math.f16round));
  },
);

const HALF = [0.5, 0.5, 0.5, 0.5];
const SHOWN = [
  // The source's format and linear colour, the options of `present`, the canvas's settings, and what it shows.
  ["RGBA16F", HALF, { srgb: true }, { alphaMode: "premultiplied" }, [255, 255, 255, 128]],
  ["SRGB8_ALPHA8", [0.2, 0.2, 0.2, 0.2], {}, { alphaMode: "premultiplied" }, [255, 255, 255, 51]],
  ["RGBA16F", CLEAN, { srgb: true }, { alphaMode: "premultiplied" }, CLEAN],
  ["RGBA8", [0.2, 0, 0.4, 0.4], {}, { alphaMode: "premultiplied" }, [128, 0, 255, 102]],
  ["RGB8", [0.2, 0, 0.4, 0.4], {}, { alphaMode: "premultiplied" }, [51, 0, 102, 255]],
  ["RGBA16F", HALF, { srgb: true }, { alphaMode: "opaque" }, [188, 188, 188, 255]],
  ["RGBA8", [0.2, 0, 0.4, 0], {}, undefined, [51, 0, 102, 255]],
  ["RGBA8", [1, 0.2, 0, 1], {}, { format: "bgra8unorm" }, [255, 51, 0, 255]],
  ["bgra8unorm", [1, 0.2, 0, 1], {}, { format: "bgra8unorm", alphaMode: "premultiplied", usage: 0x12 }, [
    255,
    51,
    0,
    255,
  ]],
  ["SRGB8_ALPHA8", [1, 0, 0, 1], {}, { colorSpace: "display-p3", viewFormats: ["rgba8unorm-srgb"] }, [255, 0, 0, 255]],
];

for (const [format, color, options, settings, expected] of SHOWN) {
  worldTest(
    `${format} ${color} on a canvas with ${JSON.stringify(settings)} shows ${expected}`,
    async ({ world, device }) => {
      const [one, target] = colorTarget(world, { format });
      const [canvas, context] = canvasOf(8, 6);
      if (settings) context.configure({ device, format: "rgba8unorm", ...settings });
      world.clear(target, { color });
      world.present(one, context, options);
      world.commit();
      assertPixels(await shown(canvas), expected);
    },
  );
}

worldTest(
  "a transparent canvas is saved with straight colour, each time, and keeps its own",
  async ({ world, device }) => {
    for (const format of ["rgba8unorm", "bgra8unorm"]) {
      const [canvas, context] = canvasOf(8, 6);
      context.configure({ device, format, alphaMode: "premultiplied" });
      const [color] = colorTarget(world);
      world.clear(color, { color: [0.4, 0.2, 0, 0.4] });
      world.present(color, context);
      world.commit();
      for (let time = 0; time < 2; time++) assertPixels(await shown(canvas), [255, 128, 0, 102]);
      assertPixels(await held(canvas), [102, 51, 0, 102]);
      const other = new OffscreenCanvas(8, 6);
      other.getContext("bitmaprenderer").transferFromImageBitmap(canvas.transferToImageBitmap());
      assertPixels(await shown(other), [255, 128, 0, 102]);
    }
  },
);

worldTest("a float canvas gets encoded values beyond the range of 0 to 1", async ({ world, device }) => {
  const [color, target] = colorTarget(world, { format: "RGBA32F" });
  const [, context] = canvasOf(8, 6);
  context.configure({ device, format: "rgba16float", usage: 0x15, toneMapping: { mode: "extended" } });
  world.clear(target, { color: [4, -0.2, 0.2, 1] });
  world.present(color, context, { srgb: true });
  world.commit();
  const encode = (light) => Math.f16round(1.055 * light ** (1 / 2.4) - 0.055);
  assertPixels(await world.read(world.importTexture(context.getCurrentTexture())), [
    encode(4),
    -encode(0.2),
    encode(0.2),
    1,
  ]);
});

worldTest(
  "without getConfiguration, a canvas is configured once, and the user's is kept",
  async ({ world, device }) => {
    const [color, target] = colorTarget(world);
    const [[canvas, fresh], [, own]] = [canvasOf(8, 6), canvasOf(8, 6)];
    own.configure({ device, format: "rgba8unorm", usage: 0x11 });
    for (const context of [fresh, own]) context.getConfiguration = undefined;
    for (const value of [0.2, 0.4]) {
      world.clear(target, { color: [value, 0, 0, 1] });
      for (const context of [fresh, own]) world.present(color, context);
      world.commit();
      fresh.configure = own.configure = () => assert.fail("it is configured");
    }
    for (const pixels of [await shown(canvas), await peek(device, own.getCurrentTexture())]) {
      assertPixels(pixels, [
        102,
        0,
        0,
        255,
      ]);
    }
  },
);

for (const format of ["RGBA8", "SRGB8_ALPHA8", "RGBA16F"]) {
  worldTest(`a half-covered white pixel of ${format} is saved with no dark fringe`, async ({ world }) => {
    const [color, target] = colorTarget(world, { format, samples: 4 });
    const code =
      `@fragment fn fragment(@builtin(sample_index) i: u32) -> @location(0) vec4f { return vec4f(f32(i & 1)); }`;
    world.pass(target, {}, drawCode(world, target, code));
    const pixels = await world.read(color);
    assertPixels(
      decodePng(toPng(pixels, { premultiplied: true })),
      [255, 255, 255, 128],
      format === "SRGB8_ALPHA8" ? 1 : 0,
    );
    assert(decodePng(toPng(pixels)).data[0] < 200, "the pixels themselves are left as they were");
  });
}
