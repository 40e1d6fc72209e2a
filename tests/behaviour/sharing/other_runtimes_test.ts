// What other implementations of WebGPU and JavaScript do differently, brought about on this one.
import assert from "node:assert/strict";
import $ from "dax";
import { appliesTo, NEEDS } from "../../../scripts/needs.ts";
import { colorTarget, plainDevice, withWorld } from "../../support/harness.ts";
import { assertPixels, image } from "../../support/pixels.ts";

Deno.test("stencil is read and moved where it loads into green, as on Direct3D 12", async () => {
  const device = await plainDevice();
  const create = device.createShaderModule.bind(device);
  let rewritten = 0;
  device.createShaderModule = (descriptor) => {
    // In this test, the only unsigned integers that a shader loads are stencil.
    const loads = /texture_\w*2d<u32>/.test(descriptor.code) && ++rewritten;
    const code = descriptor.code.replace(
      /textureLoad\([^()]*\)/g,
      (load) => loads ? `vec4u(0, ${load}.r, 0, 1)` : load,
    );
    return create({ ...descriptor, code });
  };
  await withWorld({ device }, async ({ world }) => {
    for (const samples of [1, 4]) {
      const [from, to] = [0, 1].map(() => world.renderbuffer({ format: "DEPTH24_STENCIL8", samples }));
      const [source, target] = [from, to].map((depthStencil) => world.framebuffer({ depthStencil }));
      world.clear(source, { stencil: 0xa5, scissor: { x: 0, y: 0, width: 3, height: 6 } });
      world.blit(source, target, { aspects: ["stencil"], flipX: true });
      assertPixels(await world.read(to, { aspect: "stencil" }), (x) => [x >= 5 ? 0xa5 : 0]);
    }
  });
  assert(rewritten > 0);
});

Deno.test("integer clears are exact where they pass through a 32-bit float, as on Direct3D 12", async () => {
  const device = await plainDevice();
  await withWorld({ device }, async ({ world }) => {
    const create = device.createCommandEncoder;
    device.createCommandEncoder = (descriptor) => {
      const encoder = create(descriptor);
      const begin = encoder.beginRenderPass.bind(encoder);
      const round = (one) => one && { ...one, clearValue: one.clearValue?.map(Math.fround) };
      encoder.beginRenderPass = (pass) => begin({ ...pass, colorAttachments: pass.colorAttachments.map(round) });
      return encoder;
    };
    for (
      const [format, color] of [["RGBA32I", [0x7fffffff, -0x7fffffff, 2 ** 24 + 1, 5]], ["RG32UI", [
        0xfffffffe,
        2 ** 24 + 3,
        0,
        0,
      ]]]
    ) {
      for (
        const clear of [(to) => world.clear(to, { color }), (to) => world.pass(to, { clear: { color } }, () => {})]
      ) {
        const [one, target] = colorTarget(world, { format });
        clear(target);
        assertPixels(await world.read(one), color);
      }
    }
  });
});

const LIBRARY = JSON.stringify(import.meta.resolve("../../../mod.ts"));
const inNewProcess = (code, env = {}) => $`${Deno.execPath()} eval ${code}`.env(env).stderr("null").json();

Deno.test("it runs on the JavaScript of the first browsers with WebGPU", async () => {
  const values = [
    0,
    -0,
    1 / 3,
    -1000.3,
    65504,
    65519,
    65520,
    1e-7,
    2 ** -25,
    3 * 2 ** -25,
    1 + 2 ** -11,
    1 + 3 * 2 ** -11,
    -Infinity,
    NaN,
    2047.9,
    6.1e-5,
  ];
  const code = `
    const gpu = await (await navigator.gpu.requestAdapter()).requestDevice();
    for (const name of ["Float16Array", "setImmediate", "GPUTextureUsage", "GPUBufferUsage", "Iterator"]) delete globalThis[name];
    for (const [owner, name] of [[Promise, "withResolvers"], [Math, "f16round"], [Map, "groupBy"], [Object, "groupBy"]]) delete owner[name];
    const real = Symbol;
    globalThis.Symbol = Object.assign((name) => real(name), { for: real.for, iterator: real.iterator, toStringTag: real.toStringTag });
    const { Label, World } = await import(${LIBRARY});
    const world = await World.create({ device: gpu, width: 4, height: 1 });
    const color = world.renderbuffer({ format: "RGBA16F" });
    world.write(color, Float32Array.of(${values.map((value) => Object.is(value, -0) ? "-0" : value)}));
    const { data } = await world.read(color);
    world.watch(Label).dispose();
    world[real.for("Symbol.dispose")]();
    console.log(JSON.stringify([Array.from(data, (value) => Deno.inspect(value)), "undefined" in world, world.stats().textures]));`;
  assert.deepEqual(await inNewProcess(code), [values.map((value) => Deno.inspect(Math.f16round(value))), false, 0]);
});

Deno.test("outside Deno, the lack of an adapter is not blamed on a Linux package", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  const code = `
    const { World } = await import(${LIBRARY});
    const { gpu } = navigator;
    Object.defineProperty(globalThis, "Deno", { value: undefined });
    console.log(JSON.stringify(await World.create().catch(({ message }) => message)));`;
  const message = await inNewProcess(code, {
    DENO_WEBGPU_BACKEND: "vulkan",
    VK_ICD_FILENAMES: "/nonexistent",
    VK_DRIVER_FILES: "/nonexistent",
  });
  assert.match(message, /no adapter; check that WebGPU and hardware acceleration are turned on/);
  assert.doesNotMatch(message, /mesa|Debian|Deno/i);
});

Deno.test("the tests ask for Mesa's OpenGL ES only on Linux", () => {
  const needs = (os) => ["adapter", "gles"].filter((name) => appliesTo(NEEDS[name], os));
  assert.deepEqual(["linux", "darwin", "windows"].map(needs), [["adapter", "gles"], ["adapter"], ["adapter"]]);
});

Deno.test("the tasks keep libEGL out of their processes", { ignore: Deno.build.os !== "linux" }, async () => {
  const code = `await navigator.gpu.requestAdapter();
    console.log(Deno.readTextFileSync("/proc/self/maps").includes("libEGL"));`;
  const provide = $.path(import.meta.dirname).join("../../../scripts/provide.ts");
  const run = $`${Deno.execPath()} run -A ${provide} -- eval ${code}`;
  assert.equal(await run.env({ DENO_WEBGPU_BACKEND: undefined, NO_COLOR: "1" }).text(), "false");
});

Deno.test("every half float is read as Float16Array has it", () =>
  withWorld({ width: 256, height: 256 }, async ({ world, device }) => {
    const color = world.renderbuffer({ format: "R16F" });
    const { data: codes } = image(256, 256, (x, y) => y * 256 + x, Uint16Array);
    device.queue.writeTexture({ texture: world.texture(color) }, codes, { bytesPerRow: 512 }, [256, 256]);
    const [{ data }, halves] = [await world.read(color), new Float16Array(codes.buffer)];
    assert.equal(data.findIndex((value, code) => !Object.is(value, halves[code])), -1);
  }));
