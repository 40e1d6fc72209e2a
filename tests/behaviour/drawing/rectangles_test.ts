import assert from "node:assert/strict";
import { effect, Format, Samples } from "@framewright/framewright";
import { assertRefused, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { peek } from "../../support/peek.ts";
import { assertPixels, BLUE, bytes, CLEAN, gradient, GREEN, image, RED } from "../../support/pixels.ts";
import { isIn } from "../../tables/reference.ts";

const shade = (body) => `fn shade(uv: vec2f) -> vec4f { ${body} }`;
const ADD = { color: { dstFactor: "one" }, alpha: { dstFactor: "one" } };

for (const samples of [1, 4]) {
  worldTest(`an effect covers only its rectangle of ${samples} samples, whose UVs clipping does not change`, {
    width: 30,
    height: 20,
  }, async ({ world }) => {
    const target = world.renderbuffer({ format: "RGBA8", samples });
    const code = shade("return vec4f(floor(uv * uniforms.size) / 255, 0, 1);");
    for (
      const [x, y, width, height] of [
        [3, 4, 10, 5],
        [-7, -2, 20, 200],
        [25, 15, 9, 9],
        [-1, -1, 99, 99],
        [40, 0, 5, 5],
        [2, 2, 0, 4],
      ]
    ) {
      const to = { x, y, width, height };
      world.resize(world.viewport.width + 1, 20);
      world.clear(target, { color: BLUE });
      effect(world, target, { code, to, uniforms: { size: [width, height] } });
      assertPixels(await world.read(target), (u, v) => isIn(to, u, v) ? [u - x, v - y, 0, 255] : bytes(BLUE));
    }
  });
}

worldTest("a discarded pixel is zero within the rectangle, and kept under a blend", async ({ world }) => {
  const target = world.renderbuffer({ format: "RGBA8" });
  const code = shade("if (uv.x < 0.5) { discard; } return vec4f(1, 0, 0, 1);");
  for (const to of [{ x: 2, y: 1, width: 4, height: 3 }, undefined]) {
    for (const blend of [undefined, { color: {}, alpha: {} }]) {
      world.clear(target, { color: BLUE });
      effect(world, target, { code, to, blend });
      const valueAt = (x, y) => to && !isIn(to, x, y) ? BLUE : x >= 4 ? RED : blend ? BLUE : CLEAN;
      assertPixels(await world.read(target), (x, y) => bytes(valueAt(x, y)));
    }
  }
});

worldTest("a blit and a present fit a picture into the centre", { width: 11, height: 6 }, async ({ world, device }) => {
  const source = world.renderbuffer({ format: "RGBA8", size: { width: 2, height: 2 } });
  const target = world.renderbuffer({ format: "RGBA8" });
  world.write(source, image(2, 2, gradient));
  const to = { x: 2, y: 1, width: 8, height: 5 };
  const places = { fill: [2, 1, 8, 5], contain: [3, 1, 5, 5], integer: [4, 1, 4, 4], cover: [2, -1, 8, 8] };
  const at = ([x, y, width, height], u, v) =>
    gradient(Math.floor((u + 0.5 - x) * 2 / width), Math.floor((v + 0.5 - y) * 2 / height));
  for (const [fit, [x, y, width, height]] of Object.entries(places)) {
    world.clear(target, { color: BLUE });
    world.blit(source, target, { to, fit });
    const isCovered = (u, v) => isIn(to, u, v) && isIn({ x, y, width, height }, u, v);
    assertPixels(await world.read(target), (u, v) => isCovered(u, v) ? at(places[fit], u, v) : bytes(BLUE), 0, fit);
  }
  const [, context] = canvasOf(8, 2);
  context.configure({
    device,
    format: "rgba8unorm",
    usage: GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC,
  });
  world.present(source, context, { fit: "cover", filter: "nearest" });
  world.commit();
  assertPixels(await peek(device, context.getCurrentTexture()), (u, v) => at([0, -3, 8, 8], u, v));
});

worldTest("a cell of 50 between two of 255 stays 50", { width: 37, height: 29 }, async ({ world }) => {
  const target = world.renderbuffer({ format: "R8" });
  for (const [x, side] of [[4, 4], [16001, 3], [9, 1]]) {
    const from = { x, y: 1, width: side, height: side };
    const atlas = world.renderbuffer({ format: "R8", size: { width: 16384, height: 6 } });
    world.clear(atlas, { color: RED });
    world.clear(atlas, { color: [50 / 255, 0, 0, 0], scissor: from });
    for (const filter of ["linear", "lanczos", "area", "max"]) {
      world.blit(atlas, target, { from, filter, clamp: "from" });
      assertPixels(await world.read(target), [50], 0, filter);
    }
    world.blit(atlas, target, { from, filter: "linear" });
    assert((await world.read(target)).data[0] > 50);
  }
});

worldTest("a blit blends into each attachment as it is told, and integers not at all", async ({ world }) => {
  const [source, first, second] = [0, 1, 2].map(() => world.renderbuffer({ format: "RGBA8", clean: { color: GREEN } }));
  world.clear(source, { color: RED });
  world.blit(source, world.framebuffer({ color: [first, null, second] }), { blend: [null, null, ADD] });
  assertPixels(await world.read(first), bytes(RED));
  assertPixels(await world.read(second), [255, 255, 0, 255]);
  const [from, to] = [3, 4].map((value) => world.renderbuffer({ format: "R8UI", clean: { color: [value, 0, 0, 0] } }));
  world.blit(from, to, { blend: ADD });
  assertPixels(await world.read(to), [3]);
  assertRefused(
    () => world.blit(source, first, { blend: ADD, dither: true }),
    "INVALID_OPERATION",
    /cuts what is blended/,
  );
});

for (
  const [name, shape] of Object.entries({
    volume: { layers: 4, volume: true },
    cube: { cube: true },
    "depth array": { layers: 3, format: "DEPTH_COMPONENT32F" },
  })
) {
  worldTest(`one blit copies a ${name}, and one scales it`, { width: 4, height: 4 }, async ({ world, spy }) => {
    const [source, copy, large] = [1, 1, 2].map((scale) =>
      world.part(world.renderbuffer({ format: "R32F", size: { scale }, ...shape }), { layer: "all" })
    );
    const layers = shape.layers ?? 6;
    const valueAt = (x, y) => [(x + 4 * y) / 128];
    world.write(source, image(4, 4 * layers, valueAt, Float32Array));
    world.commit();
    spy.reset();
    world.blit(source, copy);
    world.commit();
    assert.equal(spy.made.copies, shape.volume ? 1 : layers);
    world.blit(source, large);
    world.blit(source, source, { flipX: true });
    assertPixels(await world.read(copy), valueAt);
    assertPixels(await world.read(large), (x, y) => valueAt(x >> 1, y >> 1));
    assertPixels(await world.read(source), (x, y) => valueAt(3 - x, y));
    const other = world.part(world.renderbuffer({ format: "R32F", layers: 2 }), { layer: "all" });
    assertRefused(() => world.blit(source, other), "INVALID_OPERATION", /as many layers/);
  });
}

worldTest("multisampling is switched by Samples alone", async ({ world }) => {
  const [scene, output] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8" }));
  for (const [samples, color] of [[4, RED], [1, GREEN], [4, BLUE]]) {
    world.set(scene, Samples, samples);
    world.pass(scene, { clear: { color }, resolve: [output] });
    assertPixels(await world.read(output), bytes(color));
  }
  assertRefused(() => world.pass(output, { resolve: [output] }), "INVALID_OPERATION", /what is attached there/);
});

worldTest("an sRGB surface takes linear light, and lends its format", async ({ world, device }) => {
  const [, context] = canvasOf(1, 1);
  context.configure({
    device,
    format: "rgba8unorm",
    usage: GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC,
  });
  assertRefused(
    () => world.surface(context, { srgb: true, format: "RGBA8" }),
    "INVALID_OPERATION",
    /only one of the two/,
  );
  const screen = world.surface(context, { srgb: true });
  const [pixel, smooth] = [1, 4].map((samples) => world.renderbuffer({ format: world.get(screen, Format), samples }));
  world.write(pixel, image(8, 6, () => [128, 64, 200, 255]));
  world.blit(pixel, screen);
  world.commit();
  assertPixels(await peek(device, context.getCurrentTexture()), [128, 64, 200, 255]);
  world.pass(smooth, { clear: { color: [0.2, 0.2, 0.2, 1] }, resolve: [screen] });
  world.commit();
  assertPixels(await peek(device, context.getCurrentTexture()), [124, 124, 124, 255], 1);
});

worldTest(
  "every call that does work takes a label, and the trace and the timings agree",
  { timing: true },
  async ({ world, device }) => {
    const [source, target] = [{ levels: 2 }, { format: "DEPTH_COMPONENT16" }].map((more) =>
      world.renderbuffer({ format: "RGBA8", ...more })
    );
    const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST });
    world.writeBuffer(buffer, 0, Uint32Array.of(1), 0, 1, { label: "writeBuffer" });
    world.clear(source, { color: RED, scissor: { x: 0, y: 0, width: 1, height: 1 }, label: "clear" });
    world.generateMipmaps(source, { label: "generateMipmaps" });
    world.blit(source, world.renderbuffer({ format: "R8" }), { label: "blit" });
    world.write(target, new Float32Array(48), { label: "write" });
    world.present(source, canvasOf(3, 3)[1], { label: "present" });
    world.readBuffer(buffer, 0, 4, { label: "readBuffer" });
    world.capture(world.renderbuffer({ format: "RGBA8", samples: 4 }), { label: "capture" });
    world.commit();
    await world.idle();
    const labelsOf = (steps) => [...new Set(steps.map(({ label }) => label))].join(" ");
    assert.equal(labelsOf(world.trace()), "writeBuffer clear generateMipmaps blit write present readBuffer capture");
    assert.equal(labelsOf(world.timings().passes), "clear generateMipmaps blit write present capture");
  },
);

worldTest("a range of layers is copied whatever was last done to each", async ({ world }) => {
  const [source, target] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", layers: 5 }));
  for (const whole of [source, target]) {
    for (const layer of [0, 1, 2, 3, 4]) world.clear(world.part(whole, { layer }), { color: [layer / 255, 0, 0, 1] });
    for (const layer of [1, 3]) world.read(whole, { layer });
  }
  world.clear(world.part(source, { layer: 4 }), { color: RED });
  world.blit(...[source, target].map((whole) => world.part(whole, { layer: "all" })));
  assertPixels(await world.read(target, { layer: 3 }), [3, 0, 0, 255]);
  assertPixels(await world.read(target, { layer: 4 }), [255, 0, 0, 255]);
});
