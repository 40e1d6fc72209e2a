// The reference table: every way that pixels move or are filtered. It runs in Deno and in a browser.
import { Allocation, effect, Extent, PADDED_UV_WGSL, Shape, Size } from "@framewright/framewright";
import { expect, sweep } from "../support/expect.ts";
import {
  assertAgrees,
  CLASSES,
  classOf,
  DATA,
  isFiltered,
  isIn,
  pictureOf,
  pixelsOf,
  resample,
  weigh,
} from "./reference.ts";

const isSampled = (format) => isFiltered(format) || format.kind === "depth";
const shade = (value) => `fn shade(uv: vec2f) -> vec4f { return ${value}; }`;
const sized = (width, height) => ({ width, height });

const CELL = { x: 5, y: 3, width: 7, height: 4 };

/** A vertex stage that covers the target, for recipes. */
export const COVER = `struct In { @builtin(position) at: vec4f, @location(0) uv: vec2f }
  @vertex fn vertex(@builtin(vertex_index) i: u32) -> In {
    let uv = vec2f(f32(i & 1), f32(i >> 1)) * 2;
    return In(vec4f(uv.x * 2 - 1, 1 - uv.y * 2, 0, 1), uv);
  }`;

function drawWith(world, target, source, recipe, more = () => []) {
  world.pass(target, { reads: [source] }, (pass, frame) => {
    pass.setPipeline(frame.pipeline(recipe));
    pass.setBindGroup(
      0,
      frame.bindGroup(0, [source, ...more(frame)].map((resource, binding) => ({ binding, resource }))),
    );
    pass.draw(3);
  });
}

/** A row that blits a source of one size over a target of another. */
function blit(from, size, options = {}, targetFormat) {
  return {
    size: from,
    takes: /linear|area|lanczos/.test(options.filter) || targetFormat ? isFiltered : () => true,
    data: options.alpha
      ? ["cut-outs"]
      : options.filter === "lanczos"
      ? ["noise", "spikes", "flat", "infinities"]
      : undefined,
    async run({ world, format, source, picture, make, check }) {
      const into = classOf(targetFormat) ?? format;
      const target = make(into, size);
      world.blit(source, target, options);
      const bySampler = options.filter === "linear" && format.kind === "unorm" && (!options.alpha || format.opaque);
      await check(into, target, resample(picture, size, options), {
        bySampler,
        overshoots: options.filter === "lanczos",
      });
    },
  };
}

/** A row that shades a target of this size with `value`, which is a linear sample of `a`. */
function sample(size, value, isExact) {
  return {
    size: sized(21, 13),
    takes: isSampled,
    async run({ world, format, source, picture, make, check }) {
      const into = format.kind === "depth" ? classOf("R32F") : format;
      const target = make(into, size);
      effect(world, target, { code: shade(value), inputs: { a: source } });
      const bySampler = !isExact && format.kind !== "depth";
      await check(into, target, resample(picture, size, { filter: "linear" }), { bySampler });
    },
  };
}

/** A row that changes the size of a source which keeps its contents. */
function resize(onResize, size) {
  return {
    size: sized(21, 13),
    options: { onResize },
    async run({ world, format, source, picture, check }) {
      world.set(source, Size, size);
      const filter = isFiltered(format) ? "linear" : "nearest";
      await check(
        format,
        source,
        resample(picture, size, onResize === "keep" ? { from: { x: 0, y: 0, ...size } } : { filter }),
      );
    },
  };
}

/** A row that gives each sample of a multisampled image another pixel's value, and has `finish` resolve that. */
function resolve(finish, options) {
  return {
    size: sized(12, 7),
    takes: ({ name, kind }, { compatibility }) =>
      (kind === "unorm" || kind === "float") && name !== "RGBA32F" && !(compatibility && /RGBA16F|R32F/.test(name)),
    async run({ world, format, source, picture, make, check }) {
      const size = sized(9, 7);
      const smooth = make(format, size, { samples: 4 });
      for (let index = 0; index < 4; index++) {
        const code = `${COVER} @group(0) @binding(0) var source: texture_2d<f32>;
          @fragment fn fragment(in: In) -> @location(0) vec4f { return textureLoad(source, vec2i(in.at.xy) + vec2i(${index}, 0), 0); }`;
        drawWith(world, smooth, source, { code, multisample: { mask: 1 << index } });
      }
      const into = classOf(options.into) ?? format;
      const target = make(into, size, { samples: options.samples });
      finish(world, smooth, target);
      const mean = (x, y, channel) => weigh([0, 1, 2, 3].map((index) => [picture.at(x + index, y, channel), 0.25]));
      await check(into, target, options.combine ? (...at) => options.combine(mean(...at)) : mean, options);
    },
  };
}

/** A row that clears the source, or a part of it, to the value of one of its own pixels. */
function cleared(scissor) {
  return {
    size: sized(21, 13),
    takes: ({ kind }) => kind !== "depth" && kind !== "stencil",
    data: ["noise", "spikes", "checkerboard"],
    async run({ world, format, source, picture, check }) {
      // A device may clear packed floats to zero in place of a subnormal number.
      const least = /11F/.test(format.name) ? 2 ** -14 : -Infinity;
      const color = [0, 1, 2, 3].map((channel) => Math.max(least, picture.at(1, 0, channel)));
      world.clear(source, { color, scissor });
      const valueAt = (x, y, channel) => !scissor || isIn(scissor, x, y) ? color[channel] : picture.at(x, y, channel);
      await check(format, source, (...at) => weigh([[valueAt(...at), 1]]));
    },
  };
}

/** A row that does, 120 times over, what should change nothing. */
function repeated(takes, options, step) {
  return {
    size: sized(25, 15),
    data: ["noise"],
    takes,
    options,
    async run(context) {
      const { world, format, source, picture, check } = context;
      const other = context.make(format, picture);
      for (let frame = 0; frame < 120; frame++) {
        world.commit();
        step(world, source, other);
      }
      await check(format, source, resample(picture, picture));
    },
  };
}

/** Each row has the `size` and the `options` of its source, the classes that it `takes`, and checks one case. */
export const ROWS = {
  "a copy": blit(sized(21, 13), sized(21, 13)),
  "a copy of a part": blit(sized(21, 13), sized(9, 7), { from: { x: 12, y: 6, width: 9, height: 7 } }),
  "a conversion to half floats": blit(sized(21, 13), sized(21, 13), {}, "RGBA16F"),
  "a conversion to packed floats": blit(sized(21, 13), sized(21, 13), {}, "R11F_G11F_B10F"),
  "a conversion to bytes": blit(sized(21, 13), sized(21, 13), {}, "RGBA8"),
  "a conversion of a part": blit(sized(21, 13), sized(9, 7), { from: { x: 12, y: 0, width: 9, height: 7 } }, "RGBA16F"),
  "a conversion of rows": blit(sized(21, 13), sized(21, 7), { from: { x: 0, y: 5, width: 21, height: 7 } }, "RGBA16F"),
  "a nearest blit, flipped": blit(sized(21, 13), sized(31, 8), { flipX: true, flipY: true }),
  "a linear blit to twice the size": blit(sized(51, 15), sized(102, 30), { filter: "linear" }),
  "a linear blit to three times the size": blit(sized(11, 7), sized(33, 21), { filter: "linear", flipX: true }),
  "a linear blit that shrinks": blit(sized(21, 13), sized(10, 7), { filter: "linear" }),
  "a linear blit into floats": blit(sized(21, 13), sized(30, 17), { filter: "linear" }, "RGBA32F"),
  "an area blit to a third": blit(sized(21, 15), sized(7, 5), { filter: "area" }),
  "an area blit to half, flipped": blit(sized(22, 14), sized(11, 7), { filter: "area", flipY: true }),
  "halving": blit(sized(22, 14), sized(11, 7), { filter: "area" }),
  "halving within a scissor": {
    size: sized(22, 14),
    takes: isFiltered,
    async run({ world, format, source, picture, make, check }) {
      const [size, scissor] = [sized(11, 7), { x: 3, y: 2, width: 5, height: 4 }];
      const [target, corner] = [make(format, size), make(format, sized(1, 1))];
      world.blit(source, corner, { from: { x: 0, y: 0, width: 1, height: 1 } });
      world.blit(corner, target);
      world.blit(source, target, { filter: "area", scissor });
      const halved = resample(picture, size, { filter: "area" });
      const outside = (channel) => weigh([[picture.at(0, 0, channel), 1]]);
      await check(format, target, (x, y, channel) => isIn(scissor, x, y) ? halved(x, y, channel) : outside(channel));
    },
  },
  "halving a rectangle": blit(sized(25, 17), sized(11, 7), {
    filter: "area",
    from: { x: 3, y: 2, width: 22, height: 14 },
  }),
  "an area blit by odd factors": blit(sized(49, 35), sized(21, 15), { filter: "area", flipX: true }),
  "an area blit that enlarges": blit(sized(7, 5), sized(21, 17), { filter: "area" }),
  "an area blit in two passes, columns first": blit(sized(150, 90), sized(1, 2), { filter: "area", flipY: true }),
  "an area blit of a rectangle in two passes, rows first": blit(sized(160, 90), sized(2, 1), {
    filter: "area",
    from: { x: 9, y: 11, width: 141, height: 70 },
  }),
  "an area blit that shrinks one axis and enlarges the other": blit(sized(2, 45), sized(61, 2), { filter: "area" }),
  "a Lanczos blit that shrinks": blit(sized(33, 21), sized(11, 8), { filter: "lanczos" }),
  "a Lanczos blit of a rectangle that enlarges": blit(sized(19, 15), sized(15, 17), {
    filter: "lanczos",
    flipX: true,
    from: { x: 6, y: 1, width: 5, height: 6 },
  }),
  "a Lanczos blit along one axis": blit(sized(9, 21), sized(9, 8), { filter: "lanczos", flipX: true }),
  "a Lanczos blit of straight alpha": blit(sized(33, 21), sized(14, 30), { filter: "lanczos", alpha: "straight" }),
  "an area blit of straight alpha": blit(sized(33, 21), sized(14, 9), { filter: "area", alpha: "straight" }),
  "halving straight alpha": blit(sized(22, 14), sized(11, 7), { filter: "area", alpha: "straight" }),
  "a linear blit of straight alpha": blit(sized(13, 9), sized(30, 17), { filter: "linear", alpha: "straight" }),
  "a linear blit of a cell": blit(sized(21, 13), sized(17, 11), { filter: "linear", from: CELL, clamp: "from" }),
  "a Lanczos blit of a cell": blit(sized(21, 13), sized(4, 11), { filter: "lanczos", from: CELL, clamp: "from" }),
  "a min blit": blit(sized(21, 15), sized(7, 4), { filter: "min", flipY: true }),
  "a max blit in two passes": blit(sized(2, 45), sized(61, 2), { filter: "max" }),
  "a linear blit of a cell within one image": {
    size: sized(21, 13),
    takes: isFiltered,
    data: ["spikes"],
    async run({ world, format, source, picture, check }) {
      const options = { filter: "linear", from: CELL, clamp: "from" };
      world.blit(source, source, options);
      await check(format, source, resample(picture, picture, options), { bySampler: format.kind === "unorm" });
    },
  },
  "an effect that mirrors a rectangle of its own target": {
    size: sized(21, 13),
    takes: isFiltered,
    data: ["noise"],
    async run({ world, format, source, picture, check }) {
      const code = shade("a_load(vec2i(11, 3) + vec2i(uv * vec2f(7, 4)) * vec2i(-1, 1))");
      effect(world, source, { code, inputs: { a: source }, to: CELL });
      await check(
        format,
        source,
        (x, y, channel) => weigh([[picture.at(isIn(CELL, x, y) ? 16 - x : x, y, channel), 1]]),
      );
    },
  },
  "a linear blit within one image": {
    size: sized(21, 13),
    takes: isFiltered,
    async run({ world, format, source, picture, check }) {
      const options = { filter: "linear", from: { x: 5, y: 3, width: 7, height: 4 } };
      world.blit(source, source, options);
      await check(format, source, resample(picture, picture, options), { bySampler: format.kind === "unorm" });
    },
  },
  mipmaps: {
    size: sized(22, 14),
    takes: isFiltered,
    options: { levels: "all" },
    async run({ world, format, source, picture, check }) {
      world.generateMipmaps(source);
      for (let level = 1; level < world.get(source, Shape).levels; level++) {
        const part = world.part(source, { level });
        picture = pictureOf(
          format,
          await check(format, part, resample(picture, world.get(part, Extent), { filter: "area" })),
        );
      }
    },
  },
  "mipmaps of the greatest": {
    size: sized(11, 7),
    options: { levels: 2 },
    async run({ world, format, source, picture, check }) {
      world.generateMipmaps(source, { filter: "max" });
      await check(format, world.part(source, { level: 1 }), resample(picture, sized(5, 3), { filter: "max" }));
    },
  },
  "an upload that is large enough to be staged": {
    size: sized(21, 13),
    takes: ({ name }) => /^(RGBA?8|bgra|RGB10|RGBA16F|R11|DEPTH_COMPONENT32F)/.test(name),
    data: ["noise"],
    async run({ world, format, valueAt, make }) {
      const size = sized(523, 260);
      const [whole, inRows] = [make(format, size), make(format, size)];
      const pixels = pixelsOf(format, size.width, size.height, valueAt);
      // The pool gets a larger texture to lend, full of the worst value.
      for (const one of [format, classOf("R32F")]) make(one, sized(600, 300), { lifetime: "transient" });
      world.commit();
      world.write(whole, pixels);
      const band = size.width * 10 * format.channels;
      for (let y = 0; y < size.height; y += 10) {
        world.write(inRows, pixels.data.subarray(y / 10 * band, (y / 10 + 1) * band), { y, height: 10 });
      }
      pixels.data.fill(0);
      const [a, b] = await Promise.all([whole, inRows].map((one) => world.read(one)));
      expect(
        a.data.some(Boolean) && a.data.every((value, index) => value === b.data[index]),
        "it differs from small uploads",
      );
    },
  },
  "writes that the next one covers": {
    size: sized(21, 13),
    data: ["noise"],
    async run({ world, format, source, valueAt, make }) {
      const target = make(format, sized(21, 13));
      const write = (y, height, shift) =>
        world.write(
          target,
          pixelsOf(format, 21, height, (x, row, channel) => valueAt((x + shift) % 21, y + row, channel)),
          { y },
        );
      write(2, 3, 1);
      write(0, 7, 0);
      write(8, 2, 2);
      write(6, 7, 0);
      await sweep(world);
      const [a, b] = await Promise.all([target, source].map((one) => world.read(one)));
      expect(a.data.every((value, index) => value === b.data[index]), "it differs from one write");
      expect(world.trace({ full: true }).filter(({ omitted }) => omitted).length >= 5, "nothing was left out");
    },
  },
  "three channels, as small and as staged uploads": {
    size: sized(21, 13),
    takes: ({ channels }) => channels === 4,
    data: ["noise"],
    async run({ world, format, valueAt, make }) {
      for (const size of [sized(21, 13), sized(523, 260)]) {
        const { data } = pixelsOf(format, size.width, size.height, valueAt);
        const [ofThree, ofFour] = [make(format, size), make(format, size)];
        world.write(ofThree, { ...size, channels: 3, data: data.filter((_, index) => index % 4 < 3) });
        world.write(ofFour, data);
        world.clear(ofFour, { color: [0, 0, 0, 1], colorMask: [false, false, false, true] });
        const [a, b] = await Promise.all([ofThree, ofFour].map((one) => world.read(one)));
        expect(a.data.every((value, index) => value === b.data[index]), "it differs from four channels");
      }
    },
  },
  "a clear": cleared(),
  "a clear within a scissor": cleared({ x: 3, y: 2, width: 17, height: 4 }),
  "a linear blit out of a volume": {
    size: sized(21, 13),
    takes: isFiltered,
    options: { layers: 2, volume: true },
    run: blit(null, sized(30, 9), { filter: "linear" }).run,
  },
  "the mipmaps of a volume": {
    size: sized(7, 4),
    takes: isFiltered,
    options: { layers: 5, volume: true, levels: 2 },
    async run({ world, format, source, valueAt, check }) {
      const [above, below] = [0, 1].map((level) => world.part(source, { level, layer: "all" }));
      world.write(above, pixelsOf(format, 7, 20, valueAt));
      const { at } = pictureOf(format, await world.read(above));
      world.generateMipmaps(source);
      const layers = [0, 1, 2, 3, 4].map((z) =>
        resample({ ...sized(7, 4), at: (x, y, c) => at(x, y + 4 * z, c) }, sized(3, 2), { filter: "area" })
      );
      await check(format, below, (x, y, channel) => {
        const taps = (y < 2 ? [[0, 0.4], [1, 0.4], [2, 0.2]] : [[2, 0.2], [3, 0.4], [4, 0.4]]).map((
          [z, weight],
        ) => [layers[z](x, y % 2, channel), weight]);
        const extremes = weigh(taps.flatMap(([{ least, most }]) => [[least, 0], [most, 0]]));
        return { ...extremes, value: weigh(taps.map(([{ value }, weight]) => [value, weight])).value };
      });
    },
  },
  "a resize that keeps": resize("keep", sized(20, 11)),
  "a resize that rescales": resize("rescale", sized(23, 12)),
  "giving padding back": {
    size: sized(21, 13),
    async run({ world, format, source, picture, check }) {
      world.trim();
      await check(format, source, resample(picture, picture));
    },
  },
  "a resolve": resolve((world, from, to) => world.blit(from, to), { byResolve: true }),
  "a resolve that converts": resolve((world, from, to) => world.blit(from, to), { into: "RGBA32F" }),
  "a max blit between samples": resolve((world, from, to) => world.blit(from, to, { filter: "max" }), {
    samples: 4,
    combine: ({ most }) => weigh([[most, 1]]),
    byResolve: true,
  }),
  "an effect on samples": resolve((world, a, to) => effect(world, to, { code: shade("a(uv)"), inputs: { a } }), {}),
  "an effect at its own UV": sample(sized(21, 13), "a(uv)", true),
  "an effect at its own UV, in brackets": sample(sized(21, 13), "a( (uv), )", true),
  "an effect that loads": sample(sized(21, 13), "a_load(vec2i(uv * a_size()))", true),
  "an effect at a UV that it works out": sample(sized(21, 13), "a(uv + 0)"),
  "an effect that enlarges": sample(sized(42, 39), "a(uv)"),
  "a shader with padded_uv": {
    size: sized(101, 30),
    takes: (format, { features }) =>
      isFiltered(format) && (!/32F/.test(format.name) || features.has("float32-filterable")),
    async run({ world, source, picture, make, check }) {
      const [into, size] = [classOf("RGBA32F"), sized(101, 60)];
      const code = `${COVER} ${PADDED_UV_WGSL}
        @group(0) @binding(0) var source: texture_2d<f32>;
        @group(0) @binding(1) var linear: sampler;
        @group(0) @binding(2) var<uniform> scale: vec2f;
        @fragment fn fragment(in: In) -> @location(0) vec4f {
          return textureSample(source, linear, padded_uv(in.uv, scale, textureDimensions(source)));
        }`;
      const target = make(into, size);
      const more = (
        frame,
      ) => [frame.sampler({ magFilter: "linear", minFilter: "linear" }), frame.uniforms(frame.uvScale(source))];
      drawWith(world, target, source, { code }, more);
      await check(into, target, resample(picture, size, { filter: "linear" }), { bySampler: true });
    },
  },
  "presenting": {
    size: sized(21, 13),
    takes: isFiltered,
    async run({ world, format, source, picture }) {
      const canvas = new OffscreenCanvas(33, 20);
      const context = canvas.getContext("webgpu");
      const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
      context.configure({ device: world.device, format: "rgba8unorm", alphaMode: "premultiplied", usage });
      world.present(source, context, { srgb: false });
      world.commit();
      const shown = world.importTexture(context.getCurrentTexture());
      const pixels = world.read(shown);
      world.despawn(shown);
      world.commit();
      const expected = resample(picture, canvas, { filter: "linear" });
      assertAgrees(classOf("RGBA8"), await pixels, expected, { bySampler: format.kind === "unorm", source: format });
    },
  },
  "an effect on its own history, 120 times": repeated(isFiltered, { lifetime: "history" }, (world, source) => {
    effect(world, source, { code: shade("before(uv)"), inputs: { before: world.previous(source) } });
  }),
  "an effect whose result is just short of its input, 120 times": repeated(
    ({ name }) => /16F|11F/.test(name),
    { lifetime: "history" },
    (world, source) =>
      effect(world, source, { code: shade("before(uv) * 0.99999"), inputs: { before: world.previous(source) } }),
  ),
  "flipping there and back, 120 times": repeated(
    (format) => !format.lossy && format.kind !== "stencil",
    {},
    (world, source, other) => {
      world.blit(source, other, { flipX: true });
      world.blit(other, source, { flipX: true });
    },
  ),
};

/** Fills all of a texture, padding included, with NaN or with the greatest value. */
function poison(world, format, renderbuffer, samples) {
  if (samples > 1 || format.kind === "depth" || format.kind === "stencil") {
    const color = format.kind === "integer" ? undefined : Array(4).fill(format.most);
    return world.pass(renderbuffer, { clear: { color, depth: 1, stencil: 255 } }, () => {});
  }
  world.external({ writes: [renderbuffer] }, (frame) => {
    const texture = frame.texture(renderbuffer);
    const { width, height } = texture;
    const bytes = new Uint8Array(width * height * 16).fill(255);
    world.device.queue.writeTexture({ texture }, bytes, { bytesPerRow: width * 16 }, [width, height]);
  });
}

/** A renderbuffer of this size, whose texture is full of the worst value and, if `padded`, larger. */
export function makeIn(world, padded, format, { width, height }, options) {
  const size = padded ? sized(Math.max(1, width - 1), Math.max(1, height - 1)) : sized(width, height);
  const renderbuffer = world.renderbuffer({ format: format.name, size, sampled: "padded", ...options });
  world.commit();
  world.set(renderbuffer, Size, sized(width, height));
  poison(world, format, renderbuffer, options?.samples);
  return renderbuffer;
}

/** Checks one row in every class, both kinds of storage and all data. Returns how many cases that was. */
export async function checkRow(world, row, names = CLASSES.map(({ name }) => name)) {
  const { takes = () => true, options = {} } = row;
  const has = ({ feature }) => !feature || world.limits.features.has(feature);
  // SwiftShader stores NaN where any shader gives a small float an infinity.
  const losesInfinity = ({ name }) =>
    /16F|11F/.test(name) && !globalThis.Deno && world.device.adapterInfo?.architecture === "swiftshader";
  let cases = 0;
  for (const format of names.map(classOf).filter((one) => has(one) && takes(one, world.limits))) {
    for (const padded of options.levels || options.volume ? [false] : [false, true]) {
      for (const data of row.data ?? Object.keys(DATA).filter((name) => name !== "cut-outs")) {
        const valueAt = DATA[data](format);
        if (!valueAt || (data === "infinities" && losesInfinity(format))) continue;
        const made = [];
        const make = (...args) => made[made.push(makeIn(world, padded, ...args)) - 1];
        const check = async (into, target, expected, how) => {
          const pixels = await world.read(target);
          if (data === "infinities" && losesInfinity(into)) return pixels;
          assertAgrees(into, pixels, expected, { ...how, source: format });
          return pixels;
        };
        try {
          const source = make(format, row.size, options);
          world.write(source, pixelsOf(format, row.size.width, row.size.height, valueAt));
          const picture = pictureOf(format, await world.read(source));
          expect(world.get(source, Allocation).width > picture.width === padded, "the storage is not as it should be");
          await row.run({ world, format, source, picture, valueAt, make, check });
        } catch (cause) {
          throw new Error(`${format.name}, ${padded ? "padded" : "exact"}, ${data}: ${cause.message}`, { cause });
        }
        for (const one of made) world.despawn(one);
        // This empties the pool. `trim()` would take the buffers of reads too, whose first map costs Deno 11 ms.
        while (world.stats().textures > 0) world.commit();
        cases++;
      }
    }
  }
  return cases;
}
