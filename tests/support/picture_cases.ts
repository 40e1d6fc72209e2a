// Filters, dithering and uploads, for Deno and for a browser.
import { expect, expectRefused, expectSame } from "./expect.ts";
import { assertPixels, image } from "./pixels.ts";

const shade = (value) => `fn shade(uv: vec2f) -> vec4f { return ${value}; }`;
const make = (world, format, width, height, more) =>
  world.renderbuffer({ format, size: { width, height }, sampled: true, ...more });

function meanOf({ data, channels }, channel) {
  return data.reduce((sum, value, index) => index % channels === channel ? sum + value : sum, 0) * channels /
    data.length;
}

/** The ways to dither a source into a target. */
const DITHERS = [
  (world, source, target) => world.blit(source, target, { dither: true }),
  (world, source, target, { effect }) =>
    effect(world, target, { code: shade("source(uv)"), inputs: { source }, dither: true }),
];

export const PICTURE_CASES = {
  async "a pyramid of the greatest loses no texel, wherever that is"(world) {
    for (const [format, one, nine] of [["R32F", 1, 9], ["DEPTH_COMPONENT32F", 0.125, 0.75]]) {
      const pyramid = make(world, format, 5, 3, { levels: "all" });
      const tops = Array.from({ length: 15 }, (_, place) => {
        world.write(pyramid, new Float32Array(15).fill(one).fill(nine, place, place + 1));
        world.generateMipmaps(pyramid, { filter: "max" });
        return world.read(pyramid, { level: 2 });
      });
      for (const top of tops) assertPixels(await top, [nine]);
    }
  },

  async "min and max take in every sample"(world) {
    const [smooth, target] = [4, 1].map((samples) => make(world, "R8", 2, 2, { samples }));
    const code = `@vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
      return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0, 1);
    } @fragment fn fragment() -> @location(0) vec4f { return vec4f(1); }`;
    world.pass(smooth, { clear: { color: [0.2, 0, 0, 0] } }, (pass, frame) => {
      pass.setPipeline(frame.pipeline({ code, multisample: { mask: 0b0100 } }));
      pass.draw(3);
    });
    for (const [filter, value] of [["max", 255], ["min", 51]]) {
      world.blit(smooth, target, { filter });
      assertPixels(await world.read(target), [value]);
    }
  },

  async "a cut-out gets no dark fringe"(world) {
    const sprite = make(world, "RGBA8", 2, 1, { levels: 2 });
    world.write(sprite, Uint8Array.of(255, 255, 0, 255, 0, 0, 0, 0));
    for (const filter of ["area", "lanczos"]) {
      world.generateMipmaps(sprite, { filter, alpha: "straight" });
      assertPixels(await world.read(sprite, { level: 1 }), [255, 255, 0, 127.5], 0.5);
      world.generateMipmaps(sprite, { filter });
      assertPixels(await world.read(sprite, { level: 1 }), [127.5, 127.5, 0, 127.5], 0.5);
    }
  },

  async "every filter goes through the depth of a volume"(world) {
    const volume = make(world, "R32F", 1, 1, { layers: 8, volume: true, levels: 2 });
    const values = [3, 1, 4, 1, 5, 9, 2, 6];
    const sinc = (x) => Math.sin(Math.PI * x) / (Math.PI * x);
    const lanczos = (layer) => {
      const weights = values.map((_, z) => (z - 2 * layer - 0.5) / 2).map((x) =>
        Math.abs(x) < 3 ? sinc(x) * sinc(x / 3) : 0
      );
      return weights.reduce((sum, weight, z) => sum + weight * values[z], 0) /
        weights.reduce((sum, weight) => sum + weight);
    };
    world.write(world.part(volume, { layer: "all" }), Float32Array.from(values));
    for (
      const [filter, expected] of Object.entries({
        min: [1, 1, 5, 2],
        max: [3, 4, 9, 6],
        lanczos: [0, 1, 2, 3].map(lanczos),
      })
    ) {
      world.generateMipmaps(volume, { filter });
      assertPixels(await world.read(world.part(volume, { level: 1, layer: "all" })), (_, y) => [expected[y]], 1e-5);
    }
  },

  async "dithering keeps the mean, and leaves alpha alone"(world, library) {
    const light = (code) => ((code / 255 + 0.055) / 1.055) ** 2.4;
    for (
      const [format, value, alpha] of [["RGBA8", 20.3 / 255, 102], ["RGB10_A2", 20.3 / 1023, 1], [
        "SRGB8_ALPHA8",
        light(20.3),
        102,
      ]]
    ) {
      const source = make(world, "RGBA32F", 32, 16, { clean: { color: [value, 0, 1, 0.4] } });
      for (const dither of DITHERS) {
        const target = make(world, format, 32, 16);
        dither(world, source, target, library);
        const pixels = await world.read(target);
        expect(Math.abs(meanOf(pixels, 0) - 20.3) <= 1 / 256, `${format} has a mean of ${meanOf(pixels, 0)}`);
        assertPixels(pixels, [20.5, 0, format === "RGB10_A2" ? 1023 : 255, alpha], 0.5);
      }
    }
  },

  async "dithering leaves every value that the target holds exactly"(world, library) {
    for (const format of ["RGBA8", "SRGB8_ALPHA8", "RGB10_A2"]) {
      const [source, target] = [0, 1].map(() => make(world, format, 256, 256));
      const isDeep = format === "RGB10_A2";
      const valueAt = (x, y) =>
        [0, 1, 2].map((c) => ((x >> 4) + (y & 0xf0)) * (isDeep ? 4 : 1) + (isDeep ? c : 0)).concat(3);
      world.write(source, image(256, 256, valueAt, isDeep ? Uint16Array : Uint8Array));
      DITHERS[1](world, source, target, library);
      assertPixels(await world.read(target), valueAt, 0, format);
      world.blit(source, target, { dither: true, flipX: true, filter: "linear" });
      assertPixels(await world.read(target), (x, y) => valueAt(255 - x, y), 0, format);
    }
  },

  async "pixels of three channels get an alpha of one, and stand for their size"(world, { Size }) {
    for (const [width, height] of [[3, 2], [401, 333]]) {
      for (
        const [format, Type, one] of [
          ["RGBA8", Uint8Array, 255],
          ["bgra8unorm", Uint8Array, 255],
          ["RGBA16F", Float32Array, 1],
          ["RGB10_A2", Uint16Array, 3],
          ["RGBA8UI", Uint8Array, 1],
        ]
      ) {
        const valueAt = (x, y) => [x % 256, y % 256, 7];
        const picture = { ...image(width, height, valueAt, Type), channels: 3 };
        const color = world.renderbuffer({ format, size: picture });
        expectSame(world.get(color, Size), { width, height });
        world.write(color, picture);
        assertPixels(await world.read(color), (x, y) => [...valueAt(x, y), one], 0, format);
      }
    }
    const color = world.renderbuffer({ format: "RG8", size: new ImageData(3, 2) });
    expectRefused(
      () => world.write(color, { width: 3, height: 2, channels: 3, data: new Uint8Array(18) }),
      /RG8 takes 2 channels/,
    );
  },

  async "an ImageData goes into any normalised or float colour, with the colour under no alpha"(world) {
    const valueAt = (x, y) => [x * 51, y * 85, 255, 0];
    const picture = new ImageData(image(3, 4, valueAt, Uint8ClampedArray).data, 3);
    for (const [format, unit] of [["R8", 255], ["RG8", 255], ["RGBA16F", 1], ["RGBA32F", 1]]) {
      const layers = world.part(make(world, format, 3, 2, { layers: 2 }), { layer: "all" });
      world.write(layers, picture);
      assertPixels(await world.read(layers), (x, y) => valueAt(x, y).map((one) => one / 255 * unit), 2 ** -12, format);
    }
    expectRefused(() => world.write(make(world, "R8UI", 3, 4), picture), /only normalised and float colour/);
  },

  async "a sun beyond half floats is infinite when written, and 65504 from a blit or an effect"(world, { effect }) {
    const [sun, half] = ["R32F", "R16F"].map((format) => make(world, format, 1, 1));
    world.write(sun, Float32Array.of(1e6));
    const ways = [
      () => world.write(half, Float32Array.of(1e6)),
      () => world.blit(sun, half),
      () => effect(world, half, { code: shade("-sun(uv)"), inputs: { sun } }),
    ];
    const stored = await Promise.all(ways.map((way) => (way(), world.read(half))));
    expectSame(stored.map(({ data }) => `${data}`), ["Infinity", "65504", "-65504"]);
  },

  async "what a filter cannot do is refused"(world, { effect }) {
    const [color, ids] = ["RGBA8", "R32UI"].map((format) => make(world, format, 2, 2, { levels: 2 }));
    expectRefused(() => world.generateMipmaps(ids), /"min" or "max"/);
    expectRefused(() => world.blit(ids, ids, { filter: "lanczos" }), /"min" or "max"/);
    expectRefused(() => world.generateMipmaps(color, { filter: "max", alpha: "straight" }), /each channel by itself/);
    expectRefused(
      () => effect(world, color, { code: shade("vec4f()"), dither: true, blend: { color: {}, alpha: {} } }),
      /blend into floats/,
    );
    await world.idle();
  },
};

export const WEB_IMAGE_CASES = {
  async "a bitmap, a canvas, an ImageData and a video frame are copied at once, in program order"(world) {
    const canvas = new OffscreenCanvas(3, 2);
    const context = canvas.getContext("2d");
    const valueAt = (x, y) => [x * 51, y * 255, 102, 255];
    const imageData = new ImageData(image(3, 2, valueAt, Uint8ClampedArray).data, 3);
    for (const [format, unit] of [["RGBA8", 255], ["SRGB8_ALPHA8", 255], ["RGB8", 255], ["RG8", 255], ["RGBA32F", 1]]) {
      context.putImageData(imageData, 0, 0);
      const sources = [await createImageBitmap(canvas), new VideoFrame(canvas, { timestamp: 0 }), imageData, canvas];
      const color = world.renderbuffer({ format, size: sources[1] });
      const reads = sources.flatMap((source) => {
        world.clear(color, { color: [1, 1, 1, 1] });
        const before = world.read(color);
        world.write(color, source);
        source.close?.();
        return [before, world.read(color)];
      });
      context.clearRect(0, 0, 3, 2);
      for (const [index, read] of reads.entries()) {
        assertPixels(
          await read,
          (x, y) => (index % 2 ? valueAt(x, y) : [255, 255, 255, 255]).map((one) => one / 255 * unit),
          1e-3,
          format,
        );
      }
      expectRefused(() => world.write(color, sources[0]), /ImageBitmap has no pixels/);
    }
    expectRefused(() => world.write(make(world, "R32UI", 3, 2), canvas), /only normalised and float colour/);
  },

  async "a video and a canvas go into ten bits, and into the layers of a range"(world) {
    const canvas = new OffscreenCanvas(2, 4);
    const valueAt = (_, y) => [y * 85, 0, 0, 255];
    canvas.getContext("2d").putImageData(new ImageData(image(2, 4, valueAt, Uint8ClampedArray).data, 2), 0, 0);
    for (const source of [canvas, new VideoFrame(canvas, { timestamp: 0 })]) {
      const layers = world.part(make(world, "RGB10_A2", 2, 2, { layers: 2 }), { layer: "all" });
      world.write(layers, source);
      source.close?.();
      assertPixels(await world.read(layers), (_, y) => [y * 341, 0, 0, 3], 1);
    }
  },

  async "under a budget, a web image counts at its own size"({ device }, { World }) {
    const world = await World.create({ device, budget: 200 });
    const color = make(world, "RGBA8", 5, 5);
    const bitmapOf = (side, red) =>
      createImageBitmap(new ImageData(image(side, side, () => [red, 0, 0, 255], Uint8ClampedArray).data, side));
    const [large, small] = [await bitmapOf(5, 1), await bitmapOf(3, 2)];
    world.write(color, large);
    world.commit();
    for (const corner of [0, 2]) world.write(color, small, { x: corner, y: corner });
    assertPixels(await world.read(color), (x, y) => [Math.max(x, y) < 3 || Math.min(x, y) >= 2 ? 2 : 1, 0, 0, 255]);
    world.dispose();
  },

  async "a web image fills the layers of a range, within a budget"({ device }, { World }) {
    const world = await World.create({ device, budget: 100 });
    const bitmap = await createImageBitmap(
      new ImageData(image(2, 4, (_, y) => [y, 0, 0, 255], Uint8ClampedArray).data, 2),
    );
    const layers = world.part(make(world, "RGBA8", 2, 2, { layers: 2 }), { layer: "all" });
    world.write(layers, bitmap);
    world.write(layers, bitmap);
    expectRefused(() => world.write(layers, bitmap), /against a budget of 100/);
    assertPixels(await world.read(layers), (_, y) => [y, 0, 0, 255]);
    expect(world.stats().peakBytes <= 100, "the budget was exceeded");
    world.dispose();
  },
};
