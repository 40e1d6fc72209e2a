import assert from "node:assert/strict";
import { Samples } from "@framewright/framewright";
import { FORMATS } from "../../../resources/pixels/formats.ts";
import {
  checkColorFormat,
  checkDepthStencilFormat,
  COLOR_CASES,
  DEPTH_STENCIL_CASES,
  TIER1_CASES,
} from "../../support/format_cases.ts";
import { assertRefused, colorTarget, plainDevice, withWorld, worldTest } from "../../support/harness.ts";
import { assertPixels, drawCode, drawColor, image, pipelineFor, sampler } from "../../support/pixels.ts";

Deno.test("every format in the table has a case", () => {
  const tested = [...COLOR_CASES, ...TIER1_CASES, ...DEPTH_STENCIL_CASES].map(({ format }) => format);
  assert.deepEqual(tested.sort(), [...FORMATS.keys()].sort());
});

for (const [cases, check] of [[COLOR_CASES, checkColorFormat], [DEPTH_STENCIL_CASES, checkDepthStencilFormat]]) {
  for (const one of cases) {
    worldTest(`${one.format} is clean, cleared, drawn into, written and blitted`, async ({ world }) => {
      await check(world, one, 1);
      if (one.multisample) return await check(world, one, 4);
      const code = one.scalar === "f32" ? "INVALID_VALUE" : "INVALID_OPERATION";
      assertRefused(() => world.renderbuffer({ format: one.format, samples: 4 }), code, new RegExp(one.format));
    });
  }
}

worldTest("0 and 1 samples mean one, and 2 to 4 give four", ({ world }) => {
  const counts = [0, 1, 2, 3, 4].map((samples) => world.get(world.renderbuffer({ format: "RGBA8", samples }), Samples));
  assert.deepEqual(counts, [1, 1, 4, 4, 4]);
});

worldTest("an absent alpha is one for samplers and for blending", async ({ world, device }) => {
  const [opaque, target] = colorTarget(world, { format: "RGB8", sampled: true });
  const [copy, copyTarget] = colorTarget(world);
  world.pass(target, { clear: { color: [0, 0, 0, 0.25] } }, drawColor(world, target, [0.2, 0.2, 0.2, 0]));

  const module = device.createShaderModule({
    code: `@vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
      return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0, 1);
    }
    @fragment fn fragment() -> @location(0) vec4f { return vec4f(0.4, 0.4, 0.4, 0); }`,
  });
  const blend = { color: { srcFactor: "dst-alpha", dstFactor: "one" }, alpha: {} };
  const targets = [{ ...world.layout(target).targets[0], blend }];
  const pipeline = device.createRenderPipeline({ layout: "auto", vertex: { module }, fragment: { module, targets } });
  world.pass(target, {}, (pass) => (pass.setPipeline(pipeline), pass.draw(3)));
  world.pass(copyTarget, { reads: [opaque] }, sampler(world, copyTarget)(opaque));
  assertPixels(await world.read(copy), [153, 153, 153, 255]);
});

worldTest("an absent alpha reads and blits as one after a pipeline that ignored the layout", async ({ world }) => {
  const [opaque, target] = colorTarget(world, { format: "RGB565" });
  const [copy, copyTarget] = colorTarget(world);
  world.pass(target, {}, drawColor(world, copyTarget, [1, 0, 0, 0]));
  world.blit(target, copyTarget);
  for (const source of [opaque, copy]) assertPixels(await world.read(source), [255, 0, 0, 255]);
});

worldTest("a resolve averages the samples, also where WebGPU has no resolve target", async ({ world }) => {
  for (const format of ["RGBA16F", "R32F"]) {
    const [color, target] = colorTarget(world, { format, samples: 4 });
    const code = "@fragment fn fragment(@builtin(sample_index) i: u32) -> @location(0) vec4f { return vec4f(f32(i)); }";
    world.pass(target, {}, drawCode(world, target, code));
    assertPixels(await world.read(color), [1.5, 1.5, 1.5, 1.5]);
  }
});

worldTest("packed floats round to the nearest value that they can hold", async ({ world }) => {
  const color = world.renderbuffer({ format: "R11F_G11F_B10F", size: { width: 3, height: 1 } });
  const written = [[-1, 1e9, Infinity, 0], [2 ** -20, 1.01, 1.999, 0], [65024, 2 ** -14, 2 ** -19, 0]];
  const stored = [[0, 65024, Infinity, 1], [2 ** -20, 1.015625, 2, 1], [65024, 2 ** -14, 2 ** -19, 1]];
  world.write(color, image(3, 1, (x) => written[x], Float32Array));
  assertPixels(await world.read(color), (x) => stored[x]);
});

Deno.test("a device with default limits accepts whatever status calls complete, and no more", async () => {
  await withWorld({ device: await plainDevice() }, async ({ world }) => {
    assertRefused(() => world.renderbuffer({ format: "DEPTH32F_STENCIL8" }), "INVALID_ENUM", /"depth32float-stencil8"/);
    assertRefused(() => world.renderbuffer({ format: "R11F_G11F_B10F" }), "INVALID_ENUM", /"rg11b10ufloat-renderable"/);
    const make = (formats) => world.framebuffer({ color: formats.map((format) => world.renderbuffer({ format })) });
    const five = world.status(make(Array(5).fill("RGBA8")));
    assert.equal(five.code, "FRAMEBUFFER_UNSUPPORTED");
    assert.match(five.reason, /cost 40 bytes per sample and the device allows 32/);
    // The same bytes in another order overflow through alignment.
    assert.equal(world.status(make(["R8", "R32F", "RGBA8", "RGBA32F", "R8"])).complete, false);

    const fitting = [["R32F", "RGBA8", "RGBA32F", "R8", "R8"], Array(4).fill("RGBA8"), Array(8).fill("RGBA8UI")];
    for (const target of fitting.map(make)) world.pass(target, { clear: { color: [1, 1, 1, 1] } });
    const [color, target] = colorTarget(world);
    const pipeline = pipelineFor(world, target, "@fragment fn fragment() -> @location(0) vec4f { return vec4f(1); }");
    world.pass(target, {}, (pass) => (pass.setPipeline(pipeline), pass.draw(3)));
    assertPixels(await world.read(color), [255, 255, 255, 255]);
  });
});
