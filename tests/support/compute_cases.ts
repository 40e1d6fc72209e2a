// Compute passes, buffers and recipes, for Deno and for a browser.
import { expect, expectRefused, expectSame } from "./expect.ts";
import { assertPixels, bytes, GREEN, image, RED } from "./pixels.ts";

const [COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x04, 0x08, 0x40, 0x80];

export function bufferOf(world, data, usage = STORAGE | UNIFORM | COPY_SRC | COPY_DST) {
  const buffer = world.device.createBuffer({ size: data.byteLength, usage });
  if (usage & COPY_DST) world.writeBuffer(buffer, 0, data);
  return buffer;
}

/** Queues one dispatch, with these resources bound from 0 on. */
export function dispatch(world, options, recipe, resources, ...groups) {
  world.compute(options, (pass, frame) => {
    pass.setPipeline(frame.pipeline(recipe));
    pass.setBindGroup(0, frame.bindGroup(0, typeof resources === "function" ? resources(frame) : resources));
    pass.dispatchWorkgroups(...groups.length > 0 ? groups : [frame.width, frame.height]);
  });
}

export const ADD = {
  code: `@group(0) @binding(0) var<storage, read_write> sums: array<u32>;
    override amount: u32 = 1;
    @compute @workgroup_size(1) fn add(@builtin(global_invocation_id) id: vec3u) { sums[id.x] += amount; }
    @compute @workgroup_size(1) fn scale(@builtin(global_invocation_id) id: vec3u) { sums[id.x] *= amount; }`,
  entryPoint: "add",
};

export const COVER = `@vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
  return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0.25, 1);
}`;
export const fragmentOf = (color) => `@fragment fn fragment() -> @location(0) vec4f { return vec4f(${color}); }`;

export function drawWith(world, target, recipe) {
  world.pass(target, (pass, frame) => {
    pass.setPipeline(frame.pipeline(recipe));
    pass.draw(3);
  });
}

const words = async (promise) => [...new Uint32Array(await promise)];
const shade = (value) => `fn shade(uv: vec2f) -> vec4f { return ${value}; }`;

export const COMPUTE_CASES = {
  async "compute passes, writes and reads of a buffer run in program order"(world) {
    const sums = bufferOf(world, Uint32Array.of(1, 2, 3));
    const reads = [world.readBuffer(sums)];
    world.writeBuffer(sums, 0, Uint32Array.of(10));
    dispatch(world, {}, ADD, [sums], 3);
    reads.push(world.readBuffer(sums));
    dispatch(world, {}, { ...ADD, entryPoint: "scale", constants: { amount: 3 } }, [{ binding: 0, resource: sums }], 2);
    reads.push(world.readBuffer(sums, 4), world.readBuffer(sums, 0, 4), world.readBuffer(sums, 12));
    world.writeBuffer(sums, 0, Uint32Array.of(0, 0, 0));
    expectSame(await Promise.all(reads.map(words)), [[1, 2, 3], [11, 3, 4], [9, 4], [33], []]);
  },

  async "bytes and pixels share staging, whatever their lengths"(world) {
    const data = Uint32Array.from({ length: 20001 }, (_, index) => index * 7);
    const [buffer, color] = [bufferOf(world, data), world.renderbuffer({ format: "RGBA32F" })];
    world.clear(color, { color: [1, 2, 3, 4] });
    const reads = [world.readBuffer(buffer, 4, 12), world.read(color), world.readBuffer(buffer)];
    expectSame(await words(reads[0]), [7, 14, 21]);
    assertPixels(await reads[1], [1, 2, 3, 4]);
    expectSame(await words(reads[2]), [...data]);
  },

  async "a compute pass samples padded storage and writes exact storage through a drag"(world, { Allocation }) {
    const source = world.renderbuffer({ format: "RGBA8", sampled: "padded", lifetime: "transient" });
    const target = world.renderbuffer({ format: "R32F", storage: true, clean: { color: [5, 0, 0, 0] } });
    const recipe = {
      code: `@group(0) @binding(0) var source: texture_2d<f32>;
        @group(0) @binding(1) var written: texture_storage_2d<r32float, write>;
        @group(0) @binding(2) var<uniform> gain: f32;
        @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
          if (id.x > 0) { textureStore(written, id.xy, round(textureLoad(source, id.xy, 0) * gain)); }
        }`,
    };
    for (let width = 20; width < 24; width++) {
      world.resize(width, 6);
      world.write(source, image(width, 6, (x, y) => [x + y, 0, 0, 0]));
      dispatch(
        world,
        { reads: [source], writes: [target] },
        recipe,
        (frame) => [source, target, frame.uniforms([255])],
      );
      assertPixels(await world.read(target), (x, y) => [x > 0 ? x + y : 5]);
    }
    expectSame([source, target].map((one) => world.get(one, Allocation).width > 23), [true, false]);
  },

  async "fragment: null writes depth alone, and fragment.code is a module of its own"(world) {
    const [color, depth] = ["RGBA8", "DEPTH_COMPONENT32F"].map((format) => world.renderbuffer({ format }));
    const code = `${COVER} ${fragmentOf(GREEN)}`;
    for (const target of [depth, world.framebuffer({ color: [color], depth })]) {
      world.clear(world.framebuffer({ color: [color], depth }), { color: RED, depth: 1 });
      drawWith(world, target, { code, fragment: null });
      assertPixels(await world.read(depth), [0.25]);
      assertPixels(await world.read(color), bytes(RED));
    }
    drawWith(world, color, {
      code,
      fragment: { code: `override blue = 0.0; ${fragmentOf("0, 0, blue, 1")}`, constants: { blue: 1 } },
    });
    assertPixels(await world.read(color), [0, 0, 255, 255]);
  },

  async "writeMask is one mask, or one for each attachment"(world) {
    const color = ["RGBA8", "RGBA8"].map((format) => world.renderbuffer({ format }));
    const target = world.framebuffer({ color });
    const code = `${COVER} struct Out { @location(0) a: vec4f, @location(1) b: vec4f }
      @fragment fn fragment() -> Out { return Out(vec4f(1), vec4f(1)); }`;
    drawWith(world, target, { code, writeMask: 0b0010 });
    for (const one of color) assertPixels(await world.read(one), [0, 255, 0, 0]);
    drawWith(world, target, { code, writeMask: [0b0001, null] });
    if (world.limits.compatibility) return expectRefused(() => world.commit(), /share one blend and one writeMask/);
    assertPixels(await world.read(color[0]), [255, 255, 0, 0]);
    assertPixels(await world.read(color[1]), [255, 255, 255, 255]);
  },

  async "a layout of one's own gives dynamic offsets, and recipes that differ only in it are told apart"(world) {
    const { device } = world;
    const color = world.renderbuffer({ format: "R32F" });
    const buffer = bufferOf(world, Float32Array.from({ length: 128 }, (_, index) => index + 1));
    const code = `${COVER} @group(0) @binding(0) var<uniform> value: vec4f; ${fragmentOf("value")}`;
    for (const offsets of [[256], []]) {
      const entries = [{ binding: 0, visibility: 2, buffer: { hasDynamicOffset: offsets.length > 0 } }];
      const layout = device.createPipelineLayout({ bindGroupLayouts: [device.createBindGroupLayout({ entries })] });
      world.pass(color, (pass, frame) => {
        pass.setPipeline(frame.pipeline({ code, layout }));
        pass.setBindGroup(0, frame.bindGroup(0, [{ buffer, size: 16 }]), offsets);
        pass.draw(3);
      });
      assertPixels(await world.read(color), [offsets.length > 0 ? 65 : 1]);
    }
  },

  async "an effect reads buffers in program order, used or not, and lists of vectors"(world, { effect }) {
    const color = world.renderbuffer({ format: "RGBA32F" });
    const lights = bufferOf(world, Float32Array.from({ length: 72 }, (_, index) => index));
    const [value, unused] = [0, 1].map(() => bufferOf(world, Float32Array.of(100, 0, 0, 0)));
    const code = `/* var<storage> none: f32; */ struct Rest { first: f32, rest: array<f32> }
      var<storage, read> lights: array<vec4f>; var <uniform> value: vec4f; var<storage> unused: Rest;
      ${shade("lights[arrayLength(&lights) - 1] + value.x + uniforms.list[i32(uv.x * 2)] * uniforms.gain")}`;
    const options = {
      code,
      buffers: { value, unused, lights: { buffer: lights, offset: 256, size: 16 } },
      uniforms: { gain: 1000, list: [[1, 2, 3, 4], Float32Array.of(5, 6, 7, 8)] },
    };
    const reads = [200, 300].map((next) => {
      effect(world, color, options);
      world.writeBuffer(value, 0, Float32Array.of(next));
      return world.read(color);
    });
    for (const [index, read] of reads.entries()) {
      assertPixels(await read, (x) => [0, 1, 2, 3].map((c) => 164 + index * 100 + c + 1000 * (c + (x < 4 ? 1 : 5))));
    }
  },

  async "bad buffers are refused at the call"(world, { effect }) {
    const color = world.renderbuffer({ format: "RGBA8" });
    const [good, bare] = [bufferOf(world, new Float32Array(128)), bufferOf(world, new Float32Array(4), COPY_DST)];
    const run = (declaration, buffers, uniforms) => () =>
      effect(world, color, { code: declaration + shade("vec4f()"), buffers, uniforms });
    const storage = "var<storage> a: f32;";
    for (
      const [call, pattern] of [
        [() => world.readBuffer(bare), /usage must include COPY_SRC/],
        [() => world.readBuffer(good, 508, 8), /8 bytes at 508 do not fit in its 512/],
        [() => world.readBuffer(good, 516), /offset must be at most 512/],
        [() => world.readBuffer(good, 0, 6), /size must be a multiple of 4/],
        [run("", { a: good }), /must declare var<storage> a or var<uniform> a/],
        [run(storage, {}), /declares the buffer "a", and buffers has no such key/],
        [run("var<storage, read_write> a: f32;", { a: good }), /as writable/],
        [run(`@group(0) @binding(9) ${storage}`, { a: good }), /with a group or a binding/],
        [run(storage, { a: bare }), /usage must include STORAGE/],
        [run("var<uniform> a: f32;", { a: bare }), /usage must include UNIFORM/],
        [run(storage, { a: { buffer: good, offset: 256, size: 260 } }), /has 512 bytes, and no range of 260 at 256/],
        [run(storage, { a: { buffer: good, offset: 4 } }), /offset must be a multiple of/],
        [run("", {}, { a: [[1, 2, 3]] }), /or a list of fours/],
        [
          run("", {}, { a: Array(world.device.limits.maxUniformBufferBindingSize / 16 + 1).fill([0, 0, 0, 0]) }),
          /put long lists into buffers/,
        ],
      ]
    ) expectRefused(call, pattern);
    expect(world.stats().queuedCommands === 0, "something was queued");
    await world.idle();
  },
};
