// The calls that make targets. Their cases make one once, and then use it in each run.
import assert from "node:assert/strict";
import { Extent, Format, Size } from "@framewright/framewright";
import { canvasOf } from "../../support/outside.ts";
import { assertAgrees, classOf, exactly } from "../reference.ts";

const ON = [true];
const PAINT = { color: [1, 0, 1, 1], depth: 0.5, stencil: 9 };
const CLEAN = { color: [0, 1, 1, 1], depth: 0.25, stencil: 7 };
const NOTHING = { color: [0, 0, 0, 0], depth: 1, stencil: 0 };

function assertHolds(format, pixels, values) {
  const plane = values[format.kind];
  assertAgrees(format, pixels, (_x, _y, channel) => exactly(plane ?? values.color[channel]), { slack: 1 });
}

/** A run that clears a target and reads it in the same frame. */
function painting({ world }, format, target, more) {
  let pixels;
  return {
    run() {
      world.clear(target, PAINT);
      return pixels = world.read(target, { width: 1, height: 1 });
    },
    async check() {
      assertHolds(format, await pixels, PAINT);
      await more?.();
    },
  };
}

export const MAKING = {
  renderbuffer: {
    required: { format: "R8" },
    values: {
      format: ["of its class"],
      size: [{ scale: 0.5, scaleY: 1, round: "up" }],
      capacity: [{ width: 20, height: 6 }, { scale: 3 }],
      samples: [2],
      sampled: [true, "padded"],
      storage: ON,
      lifetime: ["persistent", "transient", "history"],
      onResize: ["clear", "keep", "rescale"],
      label: ["named"],
      levels: [2, "all"],
      layers: [6],
      cube: ON,
      volume: ON,
      viewFormats: [["RGBA8", "SRGB8_ALPHA8"]],
      clean: [CLEAN],
      owner: [null],
    },
    async prepare(stage, given) {
      const { world, format } = stage;
      const side = Math.min(stage.size.width, stage.size.height);
      const size = given.cube ? { width: side, height: side } : stage.size;
      const options = {
        size,
        samples: stage.samples[1],
        ...(given.volume && { layers: 3 }),
        ...given,
        format: format.name,
      };
      const made = stage.call("renderbuffer", options);
      const { clean = NOTHING, onResize = "clear" } = given;
      if (!stage.isBlind) assertHolds(format, await world.read(made), clean);
      return painting(stage, format, made, async () => {
        world.set(made, Size, { width: 5, height: 5 });
        assertHolds(format, await world.read(made, { width: 1, height: 1 }), onResize === "clear" ? clean : PAINT);
      });
    },
  },

  job: {
    values: { label: ["named"] },
    prepare(stage, options) {
      const { format, samples: [, samples] } = stage;
      // A job would tell of a refusal only later.
      stage.make(format, { samples });
      let pixels;
      const paint = () => painting(stage, format, stage.make(format, { samples, ...stage.targetOptions })).run();
      return {
        run: () => pixels = stage.call("job", options, paint),
        check: async () => assertHolds(format, await pixels, PAINT),
      };
    },
  },

  surface: {
    samples: [[1, 1]],
    values: {
      size: [{ scale: 2 }],
      format: ["of its class"],
      srgb: ON,
      alphaMode: ["opaque", "premultiplied"],
      label: ["named"],
      owner: [null],
    },
    prepare(stage, given) {
      const format = given.format ? stage.format : classOf(given.srgb ? "SRGB8_ALPHA8" : "RGBA8");
      const [canvas, context] = canvasOf(1, 1);
      const made = stage.call("surface", context, { size: stage.size, ...given, format: given.format && format.name });
      return painting(stage, format, made, () => {
        assert.deepEqual({ width: canvas.width, height: canvas.height }, stage.world.get(made, Extent));
      });
    },
  },

  part: {
    samples: [[1, 1]],
    values: { level: [1, "all"], layer: [2, "all"], format: ["SRGB8_ALPHA8"], dimension: ["2d-array"] },
    prepare(stage, options) {
      const { world, format } = stage;
      const viewFormats = options.format && [options.format];
      const whole = stage.make(format, { levels: 2, layers: 3, viewFormats, clean: CLEAN });
      const made = stage.call("part", whole, options);
      assert.equal(world.get(made, Format), options.format ?? format.name);
      let pixels;
      return { run: () => pixels = world.read(made), check: async () => assertHolds(format, await pixels, CLEAN) };
    },
  },

  importTexture: {
    values: { label: ["named"], cube: ON, levels: ["all"], viewFormats: [["SRGB8_ALPHA8"]], owner: [null] },
    prepare(stage, options) {
      const { world, format, device, samples: [, samples] } = stage;
      // A renderbuffer of the same kind is refused if the device has no such texture.
      const like = stage.make(format, {
        samples,
        cube: options.cube,
        levels: options.levels,
        viewFormats: options.viewFormats,
      }, {
        width: 8,
        height: 8,
      });
      const { format: gpu, mipLevelCount, sampleCount } = world.texture(like);
      const texture = device.createTexture({
        ...{ size: [8, 8, options.cube ? 6 : 1], format: gpu, mipLevelCount, sampleCount, usage: 0x17 },
        ...(options.viewFormats && { viewFormats: ["rgba8unorm-srgb"] }),
        ...(options.cube && world.limits.compatibility && { textureBindingViewDimension: "cube" }),
      });
      stage.textures.push(texture);
      return painting(stage, format, stage.call("importTexture", texture, options));
    },
  },
};
