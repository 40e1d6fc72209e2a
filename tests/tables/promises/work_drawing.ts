// The calls that run code of the user's.
import assert from "node:assert/strict";
import { canvasOf } from "../../support/outside.ts";
import { peek } from "../../support/peek.ts";
import { assertAgrees, classOf, exactly, isFiltered, isIn, resample } from "../reference.ts";
import { COVER } from "../reference_rows.ts";
import { blended, BLENDS } from "./blending.ts";

const ON = [true];
const isColor = ({ kind }) => kind !== "depth" && kind !== "stencil";
const scalarOf = ({ kind, least }) => kind !== "integer" ? "f32" : least < 0 ? "i32" : "u32";
const paintFor = ({ kind }) => kind === "integer" ? [5, 6, 7, 8] : [0.2, 0.5, 0.75, 0.625];

/** Code that covers a target with its paint at depth 0. */
function painter(format) {
  const type = `vec4<${scalarOf(format)}>`;
  return `${COVER} @fragment fn fragment() -> @location(0) ${type} { return ${type}(${paintFor(format)}); }`;
}

/** Asks for queries where the device has them. */
function queriesOf({ device }, { timestampWrites, occlusionQuerySet }) {
  const set = (type) => device.createQuerySet({ type, count: 2 });
  return {
    timestampWrites: timestampWrites && device.features.has("timestamp-query")
      ? { querySet: set("timestamp"), endOfPassWriteIndex: 1 }
      : undefined,
    ...(occlusionQuerySet && { occlusionQuerySet: set("occlusion") }),
  };
}

/** Each kind of target to resolve into. It gives that, and what shows its pixels. */
const RESOLVE_TARGETS = {
  plain: (stage) => [stage.make(stage.format)],
  layer: (stage) => [stage.world.part(stage.make(stage.format, { layers: 2 }), { layer: 1 })],
  twin(stage) {
    const { name, srgb } = stage.format;
    const whole = stage.make(classOf(srgb ? "RGBA8" : "SRGB8_ALPHA8"), { viewFormats: [name] });
    return [stage.world.part(whole, { format: name })];
  },
  surface({ world, device, format, size }) {
    const [, context] = canvasOf(1, 1);
    context.configure({
      device,
      format: "rgba8unorm",
      usage: GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC,
    });
    if (format.kind !== "unorm") return [];
    return [
      world.surface(context, { format: format.name, size }),
      () => (world.commit(), peek(device, context.getCurrentTexture())),
    ];
  },
};

const STENCIL_OPS = {
  stencilFront: { compare: "always", passOp: "replace" },
  stencilBack: { compare: "always", passOp: "replace" },
};

/** Each kind of input: its options and size, how the code samples it, and what that gives. */
const INPUTS = {
  "of the target's size": { value: "a(uv)" },
  "of another size": { size: { width: 7, height: 13 }, value: "a(uv)" },
  "the target itself": { value: "a(uv)", isOwn: true },
  "a layer": { options: { layers: 2 }, region: { layer: 1 }, value: "a_at(uv, 1, 0)" },
  "between two levels": { options: { levels: 2 }, value: "a_at(uv, 0, 0.4)", below: 0.4 },
  "a volume between two levels": {
    options: { levels: 2, layers: 1, volume: true },
    value: "a_at(vec3f(uv, 0.5), 0.4)",
    below: 0.4,
  },
};

/** A call whose callback clears what it writes, with a pass of its own. */
function clearing(name) {
  return {
    values: { reads: ON, writes: ON, label: ["named"] },
    async prepare(stage, { reads, label }) {
      const { format, device } = stage;
      if (!isColor(format)) return;
      const [[source], [target]] = [await stage.source(), await stage.target()];
      const record = (encoder, frame) => {
        const attachment = { view: frame.view(target), loadOp: "clear", storeOp: "store", clearValue: [1, 0, 1, 1] };
        encoder.beginRenderPass({ colorAttachments: [attachment] }).end();
        return encoder;
      };
      const submit = (frame) => device.queue.submit([record(device.createCommandEncoder(), frame).finish()]);
      return {
        run: () =>
          stage.call(name, { reads: reads && [source], writes: [target], label }, name === "encode" ? record : submit),
        check: () => stage.expect(format, target, (_x, _y, channel) => exactly(Number(channel !== 1))),
      };
    },
  };
}

export const DRAWING = {
  pass: {
    values: {
      clear: [{ color: [0, 1, 0, 1], depth: 1, stencil: 3 }],
      reads: ON,
      resolve: Object.keys(RESOLVE_TARGETS),
      label: ["named"],
      pure: ON,
      timestampWrites: ON,
      occlusionQuerySet: ON,
      maxDrawCount: [1],
    },
    async prepare(stage, given) {
      const { format } = stage;
      const [[source], [target]] = [await stage.source(), await stage.target()];
      const [resolved, show] = given.resolve ? RESOLVE_TARGETS[given.resolve](stage) : [];
      if (given.resolve && !resolved) return;
      const options = {
        ...given,
        ...queriesOf(stage, given),
        reads: given.reads && [source],
        resolve: resolved && [resolved],
      };
      const recipe = { code: painter(format), depthStencil: { depthCompare: "always", ...STENCIL_OPS } };
      if (format.kind !== "stencil") recipe.depthStencil = { depthCompare: "always" };
      const expected = (_x, _y, channel) => exactly(isColor(format) ? paintFor(format)[channel] : 0);
      return {
        run: () =>
          stage.call("pass", target, options, (pass, frame) => {
            pass.setPipeline(frame.pipeline(recipe));
            pass.draw(3);
          }),
        async check() {
          if (resolved) assertAgrees(format, await (show?.() ?? stage.world.read(resolved)), expected, { slack: 2 });
          await stage.expect(format, target, expected, { slack: 2 });
        },
      };
    },
  },

  pipeline: {
    required: { code: "" },
    values: {
      code: ["with a depth output"],
      vertex: [{ entryPoint: "vertex" }],
      fragment: [null, { entryPoint: "fragment" }],
      primitive: [{ topology: "triangle-strip" }, { topology: "point-list" }],
      depthStencil: [{ depthCompare: "always", ...STENCIL_OPS }, {
        depthCompare: "always",
        depthBias: -1,
        depthBiasSlopeScale: 1,
      }],
      multisample: [{ alphaToCoverageEnabled: true }, { mask: 0xf }],
      blend: BLENDS.slice(0, -1),
      writeMask: [0b0101, [0b1010]],
      layout: ["auto"],
      label: ["named"],
    },
    async prepare(stage, options) {
      const { format, samples: [, samples] } = stage;
      const isCovered = options.multisample?.alphaToCoverageEnabled && samples > 1;
      // The manual leaves alpha to coverage without an alpha channel to the device.
      if (isCovered && !(isFiltered(format) && format.channels === 4 && !format.feature && options.fragment !== null)) {
        return;
      }
      const [target, before] = await stage.target(format, "noise");
      const paint = isCovered ? paintFor(format).with(3, 1) : paintFor(format);
      let code = painter(format).replace(`${paintFor(format)}`, `${paint}`);
      if (options.code) {
        const type = `vec4<${scalarOf(format)}>`;
        code = `${COVER} struct Out { @location(0) color: ${type}, @builtin(frag_depth) depth: f32 }
          @fragment fn fragment() -> Out { return Out(${type}(${paint}), 0); }`;
      }
      const recipe = { depthStencil: { depthCompare: "always" }, ...options, code };
      const mask = options.fragment === null ? 0 : [options.writeMask ?? 15].flat()[0];
      const valueAt = (x, y, channel) => {
        const old = (one) => one === 3 && format.opaque ? 1 : before.at(x, y, one);
        if (format.kind === "stencil") return recipe.depthStencil.stencilFront ? 0 : old(0);
        if (format.kind === "depth") return 0;
        if (!(mask >> channel & 1)) return old(channel);
        return blended(format.kind !== "integer" && options.blend, (one) => paint[one], old, channel);
      };
      let refusal;
      return {
        run: () =>
          stage.world.pass(target, (pass, frame) => {
            try {
              pass.setPipeline(stage.callOn(frame, "pipeline", recipe));
            } catch (error) {
              return void (refusal = error);
            }
            pass.setBlendConstant([0.5, 0.5, 0.5, 0.5]);
            pass.draw(options.primitive?.topology === "point-list" ? 1 : 3);
          }),
        async check() {
          const pixels = await stage.see(target);
          if (refusal) throw refusal;
          // A point at a corner may or may not reach a pixel.
          if (options.primitive?.topology === "point-list") return;
          // A difference has the rounding of its terms, which are at most one.
          const expected = (...at) => ({ ...exactly(valueAt(...at)), ...options.blend && { least: 0, most: 1 } });
          assertAgrees(format, pixels, expected, { slack: options.blend ? 4 : 2 });
        },
      };
    },
  },

  effect: {
    samples: [[1, 1], [4, 1], [1, 4], [4, 4]],
    required: { code: "" },
    values: {
      code: ["with a directive"],
      inputs: Object.keys(INPUTS),
      uniforms: [{ gain: 0.5 }, { list: [[0, 0, 0, 0], [0.5, 0.5, 0.5, 0.5]] }],
      buffers: ["storage", "uniform", "a typed array"],
      to: [{ x: -2, y: 3, width: 9, height: 4 }],
      blend: BLENDS,
      dither: ON,
      label: ["named"],
    },
    async prepare(stage, options) {
      const { world, format, device } = stage;
      const into = isFiltered(format) ? format : classOf("RGBA32F");
      const input = INPUTS[options.inputs ?? "of the target's size"];
      if (input.isOwn && into !== format) return;
      const [target, before] = await stage.target(into, "noise");
      const [a, picture] = input.isOwn ? [target, before] : await stage.source(format, input);
      if (input.below) world.clear(world.part(a, { level: 1 }), { color: [1, 1, 1, 1], depth: 1, stencil: 1 });
      const isArray = options.buffers === "a typed array";
      const buffer = isArray ? Float32Array.of(0.5) : options.buffers && device.createBuffer({ size: 16, usage: 0xc8 });
      if (buffer && !isArray) world.writeBuffer(buffer, 0, Float32Array.of(0.5));
      const factors = [
        options.uniforms && (options.uniforms.gain ? "uniforms.gain" : "uniforms.list[1]"),
        buffer && "half",
      ].filter(Boolean);
      const code = `${options.code ? "diagnostic(off, derivative_uniformity);" : ""} ${
        buffer ? `var<${isArray ? "storage" : options.buffers}> half: f32;` : ""
      }
        fn shade(uv: vec2f) -> vec4f { return ${[`vec4f(${input.value})`, ...factors].join(" * ")}; }`;
      return {
        run: () =>
          stage.call("effect", target, { ...options, code, inputs: { a }, buffers: buffer && { half: buffer } }),
        check() {
          const isExact = format.kind === "integer" || format.kind === "stencil";
          const sampled = resample(picture, options.to ?? stage.size, { filter: isExact ? "nearest" : "linear" });
          // What the device cannot filter is taken from the nearest level.
          const filters = isFiltered(format) && (!/32F/.test(format.name) || device.features.has("float32-filterable"));
          const below = filters ? input.below ?? 0 : 0;
          const white = (channel) => Number(channel < format.channels || channel === 3);
          const expected = (x, y, channel) => {
            const { to = { x: 0, y: 0, ...stage.size } } = options;
            if (!isIn(to, x, y)) return exactly(before.at(x, y, channel));
            const source = (one) =>
              (sampled(x - to.x, y - to.y, one).value * (1 - below) + white(one) * below) * 0.5 ** factors.length;
            const old = (one) => one === 3 && into.opaque ? 1 : before.at(x, y, one);
            const value = blended(options.blend, source, old, channel);
            // A sampler's weights are coarse, and a blend may add up their errors.
            return { ...exactly(value), nearby: () => [0, 3 * Math.max(1, Math.abs(value))] };
          };
          return stage.expect(into, target, expected, {
            bySampler: true,
            slack: 1,
            source: isFiltered(format) ? format : into,
          });
        },
      };
    },
  },

  compute: {
    samples: [[1, 1]],
    values: { reads: ON, writes: ON, label: ["named"], timestampWrites: ON },
    async prepare(stage, given) {
      const { format, size } = stage;
      const gpu = {
        RGBA8: "rgba8unorm",
        RGBA16F: "rgba16float",
        R32F: "r32float",
        RGBA32F: "rgba32float",
        RGBA32UI: "rgba32uint",
      }[format.name];
      if (!gpu) return;
      const [source] = await stage.source();
      const target = stage.makeTarget(format, { storage: true, ...stage.targetOptions });
      const recipe = {
        code: `@group(0) @binding(0) var image: texture_storage_2d<${gpu}, write>;
          @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
            textureStore(image, id.xy, vec4<${scalarOf(format)}>(${paintFor(format)}));
          }`,
      };
      const options = { ...given, ...queriesOf(stage, given), reads: given.reads && [source], writes: [target] };
      return {
        run: () =>
          stage.call("compute", options, (pass, frame) => {
            pass.setPipeline(frame.pipeline(recipe));
            pass.setBindGroup(0, stage.callOn(frame, "bindGroup", 0, [target]));
            assert.deepEqual([frame.width, frame.height], [size.width, size.height]);
            pass.dispatchWorkgroups(Math.min(size.width, 16), Math.min(size.height, 16));
          }),
        check: () =>
          stage.expect(format, target, (_x, _y, channel) => exactly(paintFor(format)[channel]), { slack: 1 }),
      };
    },
  },

  encode: clearing("encode"),
  external: clearing("external"),
};
