// Each pair of a call's options gives the reference's result or is refused at the call, and so does each count at a limit.
import assert from "node:assert/strict";
import { effect } from "@framewright/framewright";
import { isExact } from "../../support/adapter.ts";
import { drawRecipe, TRIANGLE } from "../../support/drawing_cases.ts";
import { assertRefused, plainDevice, withWorld, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, image, RED } from "../../support/pixels.ts";
import { runsOf } from "../../support/seeds.ts";
import { forEachCase, pairsOf, runCase, Stage } from "./cases.ts";
import { WORK } from "./work.ts";

/** The quick tests take one class and sample count for each pair, and the long ones all. */
const SETTINGS = runsOf(1, Infinity);

async function checkPairs(t, names, device) {
  for (const name of names) {
    await t.step(name, () =>
      withWorld({ device }, async ({ world, errors }) => {
        let count = 0;
        const taken = await forEachCase(name, pairsOf(name), SETTINGS, (options, settings) =>
          runCase(
            new Stage(world, {
              ...settings,
              isPadded: count++ % 3 === 0,
              hasCapacity: count % 6 === 2 && name !== "importTexture",
            }),
            name,
            options,
            async (work) => {
              work.run();
              await work.check();
            },
          )).finally(() => world.idle());
        assert(
          taken >= pairsOf(name).length / 2 || world.limits.compatibility && taken > 0,
          `only ${taken} were taken`,
        );
        assert.deepEqual(errors, []);
      }));
  }
}

Deno.test("each pair of a call's options gives the right pixels, or is refused", (t) =>
  checkPairs(t, Object.keys(WORK)));

Deno.test("the same holds for drawing on a device without features", async (t) => {
  const device = await plainDevice();
  await checkPairs(t, ["effect"], device);
  device.destroy();
});

worldTest("colour under no alpha stays through mipmaps, so a sampler finds no dark fringe", async ({ world }) => {
  const size = { width: 8, height: 2 };
  const cutOut = world.renderbuffer({ format: "RGBA8", size, levels: 2, sampled: true });
  const edge = world.renderbuffer({ format: "RGBA8", size: { width: 1, height: 1 } });
  world.write(cutOut, image(8, 2, (x) => [255, 0, 0, x < 4 ? 255 : 0]));
  world.generateMipmaps(cutOut, { alpha: "straight" });
  effect(world, edge, { code: "fn shade(uv: vec2f) -> vec4f { return cutOut_at(uv, 0, 1); }", inputs: { cutOut } });
  assertPixels(await world.read(edge), [255, 0, 0, 127.5], 0.5);
});

worldTest("a huge colour under no alpha does not reach its neighbour", { width: 1, height: 1 }, async ({ world }) => {
  const [source, target] = [3, 1].map((width) => world.renderbuffer({ format: "RGBA32F", size: { width, height: 1 } }));
  world.write(
    source,
    Float32Array.of(3e38, ...isExact ? [Infinity, NaN] : [1e30, -1e30], 0, 0, 0, 0, 0, 0.5, 0.5, 0.5, 0.75),
  );
  world.blit(source, target, { filter: "area", alpha: "straight" });
  assertPixels(await world.read(target), [0.5, 0.5, 0.5, 0.25], 1e-6);
});

worldTest("a dithered effect samples sRGB between two levels", async ({ world }) => {
  const image = world.renderbuffer({ format: "SRGB8_ALPHA8", levels: 2, sampled: true });
  const target = world.renderbuffer({ format: "R8" });
  world.clear(world.part(image, { level: 1 }), { color: [1, 1, 1, 1] });
  effect(world, target, {
    code: "fn shade(uv: vec2f) -> vec4f { return image_at(uv, 0, 0.4); }",
    inputs: { image },
    dither: true,
  });
  assertPixels(await world.read(target), [102]);
});

worldTest("samples that can only be attached resolve across view formats", async ({ world, device }) => {
  if (world.limits.compatibility) return;
  const viewFormats = ["rgba8unorm-srgb"];
  const usage = GPUTextureUsage.RENDER_ATTACHMENT;
  const texture = device.createTexture({ size: [8, 6], format: "rgba8unorm", sampleCount: 4, usage, viewFormats });
  const smooth = world.part(world.importTexture(texture, { viewFormats }), { format: "SRGB8_ALPHA8" });
  const [resolved, blitted] = [0, 1].map(() => world.renderbuffer({ format: "SRGB8_ALPHA8" }));
  world.pass(smooth, { clear: { color: [0.2, 0.2, 0.2, 1] }, resolve: [resolved] });
  world.blit(smooth, blitted);
  for (const one of [smooth, resolved, blitted]) assertPixels(await world.read(one), [124, 124, 124, 255], 1);
  texture.destroy();
});

worldTest("a stencil plane that is not attached passes every test", async ({ world }) => {
  const [color, depth] = ["RGBA8", "DEPTH24_STENCIL8"].map((format) => world.renderbuffer({ format }));
  const never = { compare: "never" };
  const recipe = { code: TRIANGLE, depthStencil: { stencilFront: never, stencilBack: never } };
  world.pass(world.framebuffer({ color: [color], depth }), drawRecipe(recipe, RED));
  assertPixels(await world.read(color), bytes(RED));
});

const range = (count) => Array.from({ length: count }, (_, index) => index);
const named = (count, valueOf) => Object.fromEntries(range(count).map((index) => [`n${index}`, valueOf(index)]));
const shade = (declarations = "") => `${declarations} fn shade(uv: vec2f) -> vec4f { return vec4f(1, 0, 0, 1); }`;

function withBuffers(world, target, space, count, size = 16) {
  const buffer = world.device.createBuffer({ size, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.STORAGE });
  const code = shade(range(count).map((index) => `var<${space}> n${index}: u32;`).join(""));
  effect(world, target, { code, buffers: named(count, () => buffer) });
}

/** Clears a new renderbuffer's last layer, and blits that into the target. */
function through(world, target, options) {
  const made = world.renderbuffer({ format: "RGBA8", size: { width: 1, height: 1 }, ...options });
  const last = world.part(made, { layer: (options.layers ?? 1) - 1 });
  world.clear(last, { color: RED });
  world.blit(last, target);
}

/** For each limit: the most that it allows, and work with that many which leaves the target red. */
const LIMITS = {
  "an effect's inputs": [(limits) => limits.maxSampledTexturesPerShaderStage, (world, target, count) => {
    effect(world, target, {
      code: shade(),
      inputs: named(count, () => world.renderbuffer({ format: "R8", sampled: true })),
    });
  }],
  // The effect's own uniforms take one.
  "its uniform buffers": [
    (limits) => limits.maxUniformBuffersPerShaderStage - 1,
    (...args) => withBuffers(...args.toSpliced(2, 0, "uniform")),
  ],
  "its storage buffers": [
    (limits, { compatibility }) =>
      compatibility ? limits.maxStorageBuffersInFragmentStage : limits.maxStorageBuffersPerShaderStage,
    (...args) => withBuffers(...args.toSpliced(2, 0, "storage")),
  ],
  "the words of a uniform buffer": [
    (limits) => limits.maxUniformBufferBindingSize / 4,
    (world, target, count) => withBuffers(world, target, "uniform", 1, count * 4),
  ],
  "the fours of a list": [(limits) => limits.maxUniformBufferBindingSize / 16, (world, target, count) => {
    effect(world, target, { code: shade(), uniforms: { list: range(count).map(() => RED) } });
  }],
  "colour attachments": [
    (limits) => Math.min(limits.maxColorAttachments, limits.maxColorAttachmentBytesPerSample - 7),
    (world, target, count) => {
      const color = [target, ...range(count - 1).map(() => world.renderbuffer({ format: "R8" }))];
      world.pass(world.framebuffer({ color }), { clear: { color: RED } });
    },
  ],
  "bytes per sample": [(limits) => limits.maxColorAttachmentBytesPerSample / 8, (world, target, count) => {
    const color = [target, ...range(count - 1).map(() => world.renderbuffer({ format: "RGBA8" }))];
    world.pass(world.framebuffer({ color }), { clear: { color: RED } });
  }],
  width: [
    (limits) => limits.maxTextureDimension2D,
    (world, target, width) => through(world, target, { size: { width, height: 1 } }),
  ],
  height: [
    (limits) => limits.maxTextureDimension2D,
    (world, target, height) => through(world, target, { size: { width: 1, height } }),
  ],
  layers: [(limits) => limits.maxTextureArrayLayers, (world, target, layers) => through(world, target, { layers })],
  "a volume's depth": [
    (limits) => limits.maxTextureDimension3D,
    (world, target, layers) => through(world, target, { layers, volume: true }),
  ],
  "a volume's width": [
    (limits) => limits.maxTextureDimension3D,
    (world, target, width) => through(world, target, { layers: 1, volume: true, size: { width, height: 1 } }),
  ],
  samples: [() => 4, (world, target, samples) => {
    const smooth = world.renderbuffer({ format: "RGBA8", samples });
    world.pass(smooth, { clear: { color: RED }, resolve: [target] });
  }],
};

Deno.test("a count at the device's limit works, and one past it is refused at the call", async (t) => {
  const device = await plainDevice();
  for (const [name, [mostOf, work]] of Object.entries(LIMITS)) {
    await t.step(name, () =>
      withWorld({ device }, async ({ world }) => {
        const [target, most] = [world.renderbuffer({ format: "RGBA8" }), mostOf(device.limits, world.limits)];
        assert.throws(() => work(world, target, most + 1), { name: "RenderError", message: /^Cannot / });
        work(world, target, most);
        assertPixels(await world.read(target), bytes(RED));
      }));
  }
  await withWorld({ device }, ({ world }) => {
    const target = world.renderbuffer({ format: "RGBA8" });
    assertRefused(() => withBuffers(world, target, "storage", 1, 6), "INVALID_VALUE", /multiple of 4/);
  });
  device.destroy();
});
