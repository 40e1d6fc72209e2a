// What is remembered between calls is found again only by a call that asks for the very same.
import assert from "node:assert/strict";
import { effect, World } from "@framewright/framewright";
import { bufferOf, COVER, dispatch } from "../../support/compute_cases.ts";
import { assertRefused, worldTest } from "../../support/harness.ts";
import { assertPixels } from "../../support/pixels.ts";

const ONE = { width: 1, height: 1 };
const shade = (value) => `fn shade(uv: vec2f) -> vec4f { return ${value}; }`;

worldTest("one effect's code takes another blend and dither at each call", ONE, async ({ world }) => {
  const code = shade("vec4f(0.2)");
  const color = world.renderbuffer({ format: "RGBA8" });
  const blendOf = (operation) => {
    const part = { operation, srcFactor: "one", dstFactor: "one" };
    return { color: part, alpha: part };
  };
  for (const [operation, value] of [[undefined, 51], ["add", 102], ["reverse-subtract", 51], ["add", 102]]) {
    effect(world, color, { code, blend: operation && blendOf(operation) });
    assertPixels(await world.read(color), [value, value, value, value]);
  }

  world.resize(16, 16);
  for (const dither of [false, true, false]) {
    effect(world, color, { code: shade("vec4f(0.5 / 255 + 0.2)"), dither });
    const reds = (await world.read(color)).data.filter((_, index) => index % 4 === 0);
    assert.equal(new Set(reds).size, dither ? 2 : 1);
  }
});

worldTest("one effect's code takes other uniforms and inputs at each call", ONE, async ({ world }) => {
  const color = world.renderbuffer({ format: "R32F" });
  const code = shade("vec4f(length(uniforms.a) + uniforms.b)");
  for (const [uniforms, value] of [[{ a: 2, b: 1 }, 3], [{ a: [3, 4], b: 1 }, 6], [{ b: 7, a: [0, 0, 0, 2] }, 9]]) {
    effect(world, color, { code, uniforms });
    assertPixels(await world.read(color), [value], 1e-5);
  }
  for (const [format, value] of [["R32UI", 7], ["R32I", -3], ["R32F", 0.5]]) {
    const source = world.renderbuffer({ format, sampled: true, clean: { color: [value, 0, 0, 0] } });
    effect(world, color, { code: shade("vec4f(source(uv))"), inputs: { source } });
    assertPixels(await world.read(color), [value]);
  }
});

worldTest("samplers are the same only if every field is", ({ world }) => {
  const linear = { magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" };
  const changes = {
    addressModeU: "repeat",
    addressModeV: "repeat",
    addressModeW: "repeat",
    magFilter: "nearest",
    minFilter: "nearest",
    mipmapFilter: "nearest",
    lodMinClamp: 1,
    lodMaxClamp: 1,
    compare: "less",
    maxAnisotropy: 2,
    label: "other",
  };
  const samplers = new Set();
  world.encode({}, (_, frame) => {
    for (const [key, value] of [...Object.entries(changes), ...Object.entries(changes)]) {
      samplers.add(frame.sampler({ ...linear, [key]: value })).add(frame.sampler({ ...linear }));
    }
  });
  world.commit();
  assert.equal(samplers.size, Object.keys(changes).length + 1);
});

worldTest("ranges of one buffer bind apart, by their offset and their size", async ({ world }) => {
  const buffer = bufferOf(world, new Uint32Array(128));
  const code = `@group(0) @binding(0) var<storage, read_write> words: array<u32>;
    @compute @workgroup_size(1) fn main() { words[0] += arrayLength(&words); }`;
  for (const [offset, size] of [[0, 4], [0, 40], [256, 40]]) {
    dispatch(world, {}, { code }, [{ buffer, offset, size }], 1);
  }
  const words = new Uint32Array(await world.readBuffer(buffer));
  assert.deepEqual([words[0], words[64]], [11, 10]);
});

worldTest("one effect's code takes another target format and other buffers at each call", ONE, async ({ world }) => {
  // The value is nearer to the half float above it, and a device that is left to itself may round it down.
  for (const [format, value] of [["R32F", 1 + 3 * 2 ** -12], ["R16F", 1 + 2 ** -10], ["R32F", 1 + 3 * 2 ** -12]]) {
    const color = world.renderbuffer({ format });
    effect(world, color, { code: shade("vec4f(1 + 3 * 0x1p-12)") });
    assertPixels(await world.read(color), [value]);
  }

  const color = world.renderbuffer({ format: "R32F" });
  const [five, two] = [5, 2].map((value) => bufferOf(world, Float32Array.of(value)));
  const code = `var<storage> a: f32; var<storage> b: f32; ${shade("vec4f(a - b)")}`;
  for (const [buffers, value] of [[{ a: five, b: two }, 3], [{ b: five, a: two }, -3]]) {
    effect(world, color, { code, buffers });
    assertPixels(await world.read(color), [value]);
  }
  assertRefused(() => effect(world, color, { code, buffers: { a: five, c: two } }), "INVALID_VALUE", /"b"/);
});

worldTest("a clear that is folded into an effect is not kept for the next", ONE, async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  const add = { srcFactor: "one", dstFactor: "one" };
  const options = { code: shade("vec4f(0.2)"), blend: { color: add, alpha: add } };
  world.clear(color, { color: [0.4, 0.4, 0.4, 0.4] });
  effect(world, color, options);
  effect(world, color, options);
  assertPixels(await world.read(color), [204, 204, 204, 204]);
});

worldTest("a recipe has a pipeline for each layout of its targets, and no more", ONE, async ({ world }) => {
  const recipe = { code: `${COVER} @fragment fn fragment() -> @location(0) vec4f { return vec4f(1); }` };
  const make = (format, samples) => world.renderbuffer({ format, samples });
  const layouts = [
    () => ({ color: [make("RGBA8")] }),
    () => ({ color: [make("RGB8")] }),
    () => ({ color: [make("RGBA8", 4)] }),
    () => ({ color: [make("RGBA8"), make("RGBA8")] }),
    () => ({ color: [make("RGBA8"), null, make("RGBA8")] }),
    () => ({ color: [make("RGBA8")], depth: make("DEPTH_COMPONENT16") }),
    ...["depth", "stencil", "depthStencil"].map((point) => () => ({
      color: [make("RGBA8")],
      [point]: make("DEPTH24_STENCIL8"),
    })),
  ];
  const pipelines = new Set();
  for (const layout of [...layouts, ...layouts]) {
    world.pass(world.framebuffer(layout()), (_, frame) => pipelines.add(frame.pipeline(recipe)));
  }
  world.commit();
  await world.idle();
  assert.equal(pipelines.size, layouts.length);
});

worldTest("the same resources at other bindings are another group", async ({ world }) => {
  const [five, two] = [5, 2].map((value) => bufferOf(world, Uint32Array.of(value)));
  const code = `@group(0) @binding(0) var<storage, read_write> a: u32;
    @group(0) @binding(1) var<storage, read_write> b: u32;
    @compute @workgroup_size(1) fn main() { a += b; }`;
  dispatch(world, {}, { code }, [five, two], 1);
  dispatch(world, {}, { code }, [{ binding: 1, resource: five }, { binding: 0, resource: two }], 1);
  const sums = await Promise.all([five, two].map((buffer) => world.readBuffer(buffer)));
  assert.deepEqual(sums.map((sum) => new Uint32Array(sum)[0]), [7, 9]);
});

worldTest("a clear to zeros replaces what was there, and keeps the sign of each", ONE, async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA32F" });
  for (const value of [[1, 2, 3, 4], [0, 0, 0, 0], [0, 0, 0, 4], [0, -0, 0, 0]]) {
    world.clear(color, { color: value });
    assert.deepEqual([...(await world.read(color)).data], value);
  }
});

worldTest("a render pass's recipe is checked anew for a compute pass", ONE, async ({ world }) => {
  const code = `${COVER} @fragment fn fragment() -> @location(0) vec4f { return vec4f(1); }
    @compute @workgroup_size(1) fn main() {}`;
  const [color, plain, drawn] = [world.renderbuffer({ format: "RGBA8" }), { code }, { code, writeMask: 1 }];
  world.pass(color, (_, frame) => [plain, drawn].forEach((recipe) => frame.pipeline(recipe)));
  world.compute({}, (pass, frame) => pass.setPipeline(frame.pipeline(plain)));
  await world.read(color);
  world.compute({}, (_, frame) => frame.pipeline(drawn));
  assertRefused(() => world.commit(), "INVALID_VALUE", /may only have/);
});

worldTest("what an effect discards has an alpha of one in a format without alpha", ONE, async ({ world }) => {
  const color = world.renderbuffer({ format: "RGB8" });
  effect(world, color, { code: "fn shade(uv: vec2f) -> vec4f { if (uv.x > 0) { discard; } return vec4f(1); }" });
  const texture = world.texture(color);
  using other = await World.create({ device: world.device });
  assertPixels(await other.read(other.importTexture(texture)), [0, 0, 0, 255]);
});
