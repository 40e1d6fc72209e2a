// The calls that move pixels and bytes.
import assert from "node:assert/strict";
import { peek } from "../../support/peek.ts";
import { blended, BLENDS } from "./blending.ts";
import { assertAgrees, classOf, DATA, exactly, isFiltered, isIn, pixelsOf, resample } from "../reference.ts";

const EACH_COUNT = [[1, 1], [4, 1], [1, 4], [4, 4]];
const ON = [true];
const NAMED = ["named"];
const SCISSOR = { x: 2, y: 1, width: 8, height: 5 };
const whole = ({ width, height }) => ({ x: 0, y: 0, width, height });
const aspectOf = ({ kind }) => kind === "depth" || kind === "stencil" ? kind : "color";

/** The tolerance of a filter between two formats. */
function howOf(format, { filter, alpha, dither }, samples) {
  return {
    bySampler: filter === "linear" && format.kind === "unorm",
    overshoots: filter === "lanczos",
    slack: Number(Boolean(dither)) + Number(samples.includes(4) || Boolean(format.lossy)) +
      Number(alpha === "straight"),
  };
}

/** Where a picture goes by the manual's words. */
function placeOf(picture, to, fit = "fill") {
  if (fit === "fill") return to;
  const [least, most] = [to.width / picture.width, to.height / picture.height].sort((a, b) => a - b);
  const scale = fit === "cover" ? most : fit === "integer" && Math.floor(least) || least;
  const [width, height] = [picture.width, picture.height].map((side) => Math.round(side * scale));
  return { x: to.x + (to.width - width >> 1), y: to.y + (to.height - height >> 1), width, height };
}

const REGION = {
  label: NAMED,
  x: [3],
  y: [2],
  width: [5],
  height: [4],
  aspect: ["color", "depth", "stencil"],
  level: [1],
  layer: [2],
};

/** A source with levels and layers if the region names some, that slice's size, and the region's rectangle. */
function sliceFor(stage, { level, layer, x = 0, y = 0, ...region }) {
  const size = { width: stage.size.width >> (level ?? 0) || 1, height: stage.size.height >> (level ?? 0) || 1 };
  const { width = size.width - x, height = size.height - y } = region;
  return [{ ...(level && { levels: 2 }), ...(layer && { layers: 3 }) }, size, { x, y, width, height }];
}

/** A call that reads. A capture needs a commit, and a transient needs drawing for that. */
function reading(name) {
  return {
    samples: [[1, 1], [4, 1]],
    values: { ...REGION, into: ON },
    async prepare(stage, { into, ...options }) {
      const { format } = stage;
      if (options.aspect && options.aspect !== aspectOf(format)) return;
      const [shape, size, rect] = sliceFor(stage, options);
      const { level, layer } = options;
      const source = stage.make(format, { samples: stage.samples[0], ...shape, ...stage.targetOptions });
      await stage.fill(format, source, { size, region: { level, layer } });
      if (into) options.into = new format.Type(Math.max(0, rect.width * rect.height * format.channels));
      let pixels;
      return {
        run() {
          if (name === "capture" && stage.isBlind) {
            stage.world.clear(stage.world.part(source, { level, layer }), {
              color: [0, 0, 0, 0],
              depth: 0,
              stencil: 0,
            });
          }
          return pixels = stage.call(name, source, options);
        },
        async check() {
          stage.world.commit();
          const valueAt = DATA.noise(format);
          const round = format.Type === Float32Array || format.store ? Math.fround : Math.round;
          const expected = (x, y, channel) => exactly(round(valueAt(x + rect.x, y + rect.y, channel)));
          assertAgrees(format, await pixels, expected, { slack: 1 });
          assert.deepEqual([(await pixels).width, (await pixels).height], [rect.width, rect.height]);
          if (into) assert.deepEqual([...options.into], [...(await pixels).data]);
        },
      };
    },
  };
}

export const MOVING = {
  blit: {
    samples: EACH_COUNT,
    values: {
      from: [{ x: 2, y: 1, width: 7, height: 7 }],
      to: [{ x: 1, y: 2, width: 9, height: 3 }, { x: -3, y: 4, width: 13, height: 9 }],
      flipX: ON,
      flipY: ON,
      filter: ["nearest", "linear", "area", "lanczos", "min", "max"],
      alpha: ["premultiplied", "straight"],
      dither: ON,
      aspects: [["color"], ["depth"], ["stencil"]],
      readBuffer: [1],
      drawBuffers: [[1]],
      scissor: [SCISSOR],
      fit: ["fill", "contain", "cover", "integer"],
      clamp: ["image", "from"],
      blend: BLENDS.slice(0, 1),
      label: NAMED,
    },
    async prepare(stage, options) {
      const { world, format } = stage;
      if (options.aspects && options.aspects[0] !== aspectOf(format)) return;
      const [source, picture] = await stage.source(format, { data: options.alpha ? "cut-outs" : "noise" });
      const [target, before] = await stage.target(format, options.blend && "noise");
      const second = (one, samples) => world.framebuffer({ color: [stage.make(classOf("R8"), { samples }), one] });
      const from = options.readBuffer ? second(source, stage.samples[0]) : source;
      const into = options.drawBuffers ? second(target, stage.samples[1]) : target;
      const { to = whole(stage.size), scissor = to } = options;
      const place = placeOf(options.from ?? stage.size, to, options.fit);
      // Colour is weighed by alpha only where values are mixed.
      const isScaled = (options.from ?? stage.size).width !== place.width;
      const mixes = (isScaled && options.filter && options.filter !== "nearest") || stage.samples[0] > stage.samples[1];
      return {
        run: () => stage.call("blit", from, into, options),
        check() {
          const moved = resample(picture, place, { ...options, alpha: mixes ? options.alpha : undefined });
          const blends = options.blend && isFiltered(format);
          const expected = (x, y, channel) => {
            if (![to, place, scissor].every((rect) => isIn(rect, x, y))) return exactly(before.at(x, y, channel));
            const source = (one) => moved(x - place.x, y - place.y, one);
            if (!blends) return source(channel);
            // A normalised target takes its source from 0 to 1.
            const most = format.kind === "unorm" ? 1 : Infinity;
            const clamped = (one) =>
              one === 3 && format.channels < 4 || one === 3 && format.opaque
                ? 1
                : Math.max(most === 1 ? 0 : -most, Math.min(most, source(one).value));
            const value = blended(options.blend, clamped, (one) => before.at(x, y, one), channel);
            return { ...exactly(value), nearby: () => [0, 3] };
          };
          const how = howOf(format, options, stage.samples);
          return stage.expect(format, target, expected, { ...how, bySampler: how.bySampler || blends });
        },
      };
    },
  },

  generateMipmaps: {
    samples: [[1, 1]],
    values: { filter: ["area", "lanczos", "min", "max"], alpha: ["premultiplied", "straight"], label: NAMED },
    async prepare(stage, options) {
      const { world, format, size } = stage;
      const [image, picture] = await stage.source(format, {
        options: { levels: "all", ...stage.targetOptions },
        data: options.alpha ? "cut-outs" : "noise",
      });
      const how = { filter: "area", ...options };
      return {
        run: () => stage.call("generateMipmaps", image, options),
        async check() {
          const expected = resample(picture, { width: size.width >> 1, height: size.height >> 1 }, how);
          assertAgrees(format, await world.read(image, { level: 1 }), expected, howOf(format, how, []));
        },
      };
    },
  },

  clear: {
    values: {
      color: [[1, 0, 1, 0], { r: 0, g: 1, b: 0, a: 1 }, [[0, 1, 1, 0]]],
      depth: [0.5],
      stencil: [0x5a],
      scissor: [SCISSOR, { x: -1, y: -1, width: 99, height: 99 }],
      colorMask: [[true, false, false, true], [false, true, true, true]],
      stencilMask: [0x0f],
      label: NAMED,
    },
    async prepare(stage, given) {
      const { format } = stage;
      const options = { color: [1, 1, 0, 0], depth: 0.25, stencil: 0xa5, ...given };
      const [target, before] = await stage.target();
      const { scissor = whole(stage.size), colorMask, stencilMask = 255 } = options;
      const color = Object.values(options.color).flat();
      const valueAt = (x, y, channel) => {
        const old = before.at(x, y, channel);
        if (!isIn(scissor, x, y)) return old;
        if (format.kind === "stencil") return options.stencil & stencilMask | old & ~stencilMask;
        return format.kind === "depth" ? options.depth : colorMask?.[channel] === false ? old : color[channel];
      };
      return {
        run: () => stage.call("clear", target, options),
        check: () => stage.expect(format, target, (...at) => exactly(valueAt(...at)), { slack: 1 }),
      };
    },
  },

  read: reading("read"),
  capture: reading("capture"),

  write: {
    values: REGION,
    async prepare(stage, options) {
      const { world, format } = stage;
      if (options.aspect && options.aspect !== aspectOf(format)) return;
      const [shape, size, rect] = sliceFor(stage, options);
      if (rect.width < 1 || rect.height < 1) return;
      const { level, layer } = options;
      const target = stage.makeTarget(format, { samples: stage.samples[1], ...shape, ...stage.targetOptions });
      const before = await stage.fill(format, target, { size, data: "spikes", region: { level, layer } });
      const valueAt = format.store || format.kind === "depth" ? DATA.checkerboard(format) : (x, y) => (x + y) % 2;
      const data = stage.isBlind
        ? new format.Type(rect.width * rect.height * format.channels)
        : pixelsOf(format, rect.width, rect.height, valueAt).data;
      const expected = (x, y, channel) =>
        exactly(isIn(rect, x, y) ? valueAt(x - rect.x, y - rect.y, channel) : before.at(x, y, channel));
      return {
        run: () => stage.call("write", target, data, options),
        check: () =>
          stage.expect(format, level || layer ? world.part(target, { level, layer }) : target, expected, { slack: 1 }),
      };
    },
  },

  present: {
    samples: [[1, 1], [4, 1]],
    values: {
      filter: ["nearest", "linear"],
      srgb: [true, false],
      dither: ON,
      fit: ["fill", "contain", "cover", "integer"],
      label: NAMED,
    },
    async prepare(stage, options) {
      const { format, device } = stage;
      if (!isFiltered(format)) return;
      const [source, picture] = await stage.source();
      const canvas = new OffscreenCanvas(31, 27);
      const context = canvas.getContext("webgpu");
      context.configure({
        device,
        format: "rgba8unorm",
        usage: GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC,
      });
      const { fit = "fill", filter = fit === "integer" ? "nearest" : "linear", srgb = format.srgb } = options;
      return {
        run: () => stage.call("present", source, context, options),
        async check() {
          stage.world.commit();
          const pixels = await peek(device, context.getCurrentTexture());
          const to =
            { fill: [0, 0, 31, 27], contain: [0, 2, 31, 23], cover: [-3, 0, 36, 27], integer: [3, 4, 24, 18] }[fit];
          const rect = { x: to[0], y: to[1], width: to[2], height: to[3] };
          const moved = resample(picture, rect, { filter });
          const into = { ...classOf(srgb ? "SRGB8_ALPHA8" : "RGBA8"), opaque: false };
          const expected = (x, y, channel) =>
            isIn(rect, x, y) ? moved(x - rect.x, y - rect.y, channel) : exactly(Number(channel === 3));
          assertAgrees(into, pixels, expected, {
            ...howOf(format, { ...options, filter }, stage.samples),
            source: format,
          });
        },
      };
    },
  },

  writeBuffer: {
    samples: [[1, 1]],
    values: { label: NAMED },
    prepare(stage, options) {
      const data = new Uint32Array(stage.size.width * stage.size.height).map((_, index) => index);
      const buffer = stage.device.createBuffer({
        size: data.byteLength,
        usage: GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST,
      });
      return {
        run() {
          stage.call("writeBuffer", buffer, 0, data, 1, 1, options);
          // From here on a write has to wait for the commit.
          stage.world.encode({}, () => {});
          stage.call("writeBuffer", buffer, 4, data, 2);
        },
        check: async () =>
          assert.deepEqual([...new Uint32Array(await stage.world.readBuffer(buffer, 0, 12))], [1, 2, 3]),
      };
    },
  },

  readBuffer: {
    samples: [[1, 1]],
    values: { label: NAMED },
    prepare(stage, options) {
      const size = stage.size.width * stage.size.height * 4;
      const buffer = stage.device.createBuffer({ size, usage: GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST });
      stage.world.writeBuffer(buffer, 4, Uint32Array.of(7));
      let bytes;
      return {
        run: () => bytes = stage.call("readBuffer", buffer, 4, undefined, options),
        check: async () => assert.equal(new Uint32Array(await bytes)[0], 7),
      };
    },
  },
};
