// What levels, layers, cubes and the pass descriptor must do. It runs in Deno and in a browser, on an 8×6 viewport.
import { colorTarget, expect, expectSame } from "./expect.ts";
import {
  assertPixels,
  BLUE,
  bytes,
  CLEAN,
  drawCode,
  drawColor,
  gradient,
  GREEN,
  image,
  RED,
  sampler,
} from "./pixels.ts";

const MAGENTA = [1, 0, 1, 1];
const square = (side) => ({ width: side, height: side });
const range = (length) => Array.from({ length }, (_, index) => index);
const into = (world, one) => world.framebuffer({ color: [one] });
const shade = (level, layer) => [(level + 1) * 20, (layer + 1) * 10, 0, 255];

export function eachSlice(levels, layers) {
  return range(layers).flatMap((layer) => range(levels).map((level) => ({ level, layer })));
}

export function paintSlices(world, whole, slices) {
  for (const at of slices) {
    world.clear(into(world, world.part(whole, at)), { color: shade(at.level, at.layer).map((value) => value / 255) });
  }
}

export async function assertSlices(world, whole, slices, expected = ({ level, layer }) => shade(level, layer)) {
  await Promise.all(
    slices.map(async (at) =>
      assertPixels(await world.read(world.part(whole, at)), expected(at), 0, JSON.stringify(at))
    ),
  );
}

/** Binds a renderbuffer as `source`, beside a `nearest` sampler, and returns what `expression` gives in each pixel. */
export function evaluate(world, source, type, expression) {
  const [color, target] = colorTarget(world);
  const draw = drawCode(
    world,
    target,
    `
    @group(0) @binding(0) var source: ${type};
    @group(0) @binding(1) var nearest: sampler;
    @fragment fn fragment(in: In) -> @location(0) vec4f { _ = nearest; let x = u32(in.position.x); return ${expression}; }`,
  );
  const entries = [source, world.device.createSampler()].map((resource, binding) => ({ binding, resource }));
  world.pass(target, { reads: [source] }, (pass, frame) => {
    pass.setBindGroup(0, frame.bindGroup(draw.pipeline.getBindGroupLayout(0), entries));
    draw(pass);
  });
  return world.read(color);
}

async function queryResults(world, querySet) {
  const { device } = world;
  const size = querySet.count * 8;
  const [resolved, mapped] = [0x204, 0x9].map((usage) => device.createBuffer({ size, usage }));
  world.encode({}, (encoder) => {
    encoder.resolveQuerySet(querySet, 0, querySet.count, resolved, 0);
    encoder.copyBufferToBuffer(resolved, 0, mapped, 0, size);
  });
  world.commit();
  await mapped.mapAsync(1);
  return [...new BigUint64Array(mapped.getMappedRange())];
}

/** Cases that every device passes, also in compatibility mode. */
export const SHAPE_CASES = {
  async "clearing face 3 of a cube changes that face alone, and the whole binds as a cube"(world) {
    const cube = world.renderbuffer({ format: "RGBA8", cube: true, size: square(4), sampled: true });
    world.clear(into(world, world.part(cube, { layer: 3 })), { color: MAGENTA });
    await assertSlices(world, cube, eachSlice(1, 6), ({ layer }) => layer === 3 ? bytes(MAGENTA) : CLEAN);
    const pixels = await evaluate(
      world,
      cube,
      "texture_cube<f32>",
      "textureSample(source, nearest, vec3f(0, f32(x & 1) * 2 - 1, 0))",
    );
    assertPixels(pixels, (x) => x & 1 ? CLEAN : bytes(MAGENTA));
  },

  async "an array binds with all its levels and layers, also with one layer"(world) {
    for (const layers of [1, 2]) {
      const array = world.renderbuffer({ format: "RGBA8", layers, levels: "all", sampled: true });
      paintSlices(world, array, eachSlice(4, layers));
      const pixels = await evaluate(
        world,
        array,
        "texture_2d_array<f32>",
        `textureLoad(source, vec2u(), x / 4 % ${layers}, x % 4)`,
      );
      assertPixels(pixels, (x) => shade(x % 4, (x >> 2) % layers));
      assertPixels(await world.read(array), shade(0, 0));
    }
  },

  async "a pass samples one level while it draws into the next"(world) {
    const chain = world.renderbuffer({ format: "RGBA8", levels: 3, sampled: true });
    const parts = range(3).map((level) => world.part(chain, { level }));
    const targets = parts.map((one) => into(world, one));
    const addOne = sampler(world, targets[0], "value + vec4f(1.0 / 255, 0, 0, 0)");
    world.clear(targets[0], { color: GREEN });
    for (const level of [1, 2]) world.pass(targets[level], { reads: [parts[level - 1]] }, addOne(parts[level - 1]));
    await assertSlices(world, chain, eachSlice(3, 1), ({ level }) => [level, 255, 0, 255]);
  },

  async "a part is written, resolved into, and blitted from and to"(world) {
    const array = world.renderbuffer({ format: "RGBA8", layers: 3, levels: 2, size: { width: 16, height: 12 } });
    const [a, b, c] = range(3).map((layer) => world.part(array, { level: 1, layer }));
    world.write(a, image(8, 6, gradient));
    world.blit(into(world, a), into(world, b), { flipX: true });
    world.pass(colorTarget(world, { samples: 4 })[1], { clear: { color: BLUE }, resolve: [c] });
    assertPixels(await world.read(b), (x, y) => gradient(7 - x, y));
    assertPixels(await world.read(array, { level: 1, layer: 2 }), bytes(BLUE));
    assertPixels(await world.read(array), CLEAN);
  },

  async "each layer of depth and stencil is cleared, drawn, read and kept by itself"(world) {
    const array = world.renderbuffer({ format: "DEPTH24_STENCIL8", layers: 3, onResize: "keep" });
    const target = world.framebuffer({ depthStencil: world.part(array, { layer: 1 }) });
    world.pass(target, { clear: { stencil: 7 } }, drawCode(world, target, "@fragment fn fragment() {}", { depth: 0 }));
    world.resize(9, 6);
    for (const layer of range(3)) {
      assertPixels(await world.read(array, { layer }), (x) => [layer === 1 && x < 8 ? 0 : 1]);
      assertPixels(await world.read(array, { layer, aspect: "stencil" }), (x) => [layer === 1 && x < 8 ? 7 : 0]);
    }
  },

  async "mipmaps are area averages that lose no row or column, in every layer"(world) {
    const array = world.renderbuffer({ format: "R32F", levels: "all", layers: 2, size: { width: 5, height: 3 } });
    world.write(array, image(5, 3, (x, y) => x === 4 && y === 2 ? 30 : 0, Float32Array));
    world.write(array, image(5, 3, (x) => x === 2 ? 10 : 0, Float32Array), { layer: 1 });
    world.generateMipmaps(array);
    for (const [layer, level, values] of [[0, 1, [0, 4]], [0, 2, [2]], [1, 1, [2, 2]], [1, 2, [2]]]) {
      assertPixels(await world.read(array, { level, layer }), (x) => [values[x]], 2 ** -20);
    }
  },

  async "mipmaps of sRGB are averaged in linear light, on each face"(world) {
    const cube = world.renderbuffer({ format: "SRGB8_ALPHA8", levels: 2, cube: true, size: square(2) });
    world.write(cube, image(2, 2, (x) => [x * 255, 0, 255, 255]), { layer: 5 });
    world.generateMipmaps(cube);
    assertPixels(await world.read(cube, { level: 1, layer: 5 }), [188, 0, 255, 255], 1);
    assertPixels(await world.read(cube, { level: 1, layer: 4 }), CLEAN);
  },

  async "the area filter sees what a linear one misses when shrinking by 8"(world) {
    const [spots, source] = colorTarget(world, { format: "R8", size: square(16) });
    const [small, target] = colorTarget(world, { format: "R8", size: square(2) });
    world.write(spots, image(16, 16, (x, y) => [3, 4].includes(x % 8) && [3, 4].includes(y % 8) ? 0 : 255));
    for (const [filter, value] of [["linear", 0], ["area", 239]]) {
      world.blit(source, target, { filter });
      assertPixels(await world.read(small), [value]);
    }
  },

  async "the area filter shrinks by any factor, flipped and from a part of the source"(world) {
    const [large, source] = colorTarget(world, { format: "R32F", size: { width: 1200, height: 700 } });
    const [small, target] = colorTarget(world, { format: "R32F", size: { width: 3, height: 1 } });
    world.write(large, image(1200, 700, (x, y) => x < 300 ? 999 : Math.floor(x / 300) + y % 2, Float32Array));
    world.blit(source, target, { filter: "area", flipX: true, from: { x: 300, y: 0, width: 900, height: 700 } });
    assertPixels(await world.read(small), (x) => [3.5 - x], 2 ** -20);
  },

  async "kept depth that is clean at 0 grows by 0"(world) {
    const depth = world.renderbuffer({
      format: "DEPTH24_STENCIL8",
      onResize: "keep",
      clean: { depth: 0, stencil: 3 },
      size: { width: 2, height: 1 },
    });
    world.clear(world.framebuffer({ depth }), { depth: 0 });
    world.reconfigure(depth, { size: { width: 3, height: 1 } });
    expectSame([...(await world.read(depth)).data], [0, 0, 0]);
    expectSame([...(await world.read(depth, { aspect: "stencil" })).data], [3, 3, 3]);
  },

  async "new storage holds its clean colour, however it is first used"(world) {
    const cases = [["RGBA8", BLUE, bytes(BLUE)], ["RGB8", [1, 0, 0, 0], bytes(RED)], ["RGBA32UI", [
      2 ** 32 - 1,
      2 ** 24 + 1,
      0,
      7,
    ]], ["RGB10_A2UI", [1023, 300, 2, 3]]];
    const scissor = { x: 0, y: 0, width: 1, height: 1 };
    for (const [format, color, expected = color] of cases) {
      for (const use of [() => {}, (to) => world.pass(to, {}, () => {}), (to) => world.clear(to, { color, scissor })]) {
        const [one, target] = colorTarget(world, { format, clean: { color }, lifetime: "transient" });
        use(target);
        assertPixels(await world.read(one), expected, 0, format);
      }
    }
  },

  async "depth in a pass's own reads is tested against and sampled"(world) {
    for (const size of [undefined, square(12)]) {
      const depth = world.renderbuffer({ format: "DEPTH32F_STENCIL8", sampled: "padded", size });
      const [color] = colorTarget(world, { format: "R8" });
      const scene = world.framebuffer({ color: [color], depthStencil: depth });
      world.clear(scene, { depth: 0.75 });
      world.clear(scene, { depth: 0.25, scissor: { x: 0, y: 0, width: 2, height: 6 } });
      const draw = drawCode(
        world,
        scene,
        `
        @group(0) @binding(0) var depth: texture_2d<f32>;
        @fragment fn fragment(in: In) -> @location(0) vec4f { return abs(textureLoad(depth, vec2u(in.position.xy), 0).rrrr - 0.5); }`,
        { depthStencil: { depthWriteEnabled: false } },
      );
      world.pass(scene, { reads: [depth], clear: { color: CLEAN } }, (pass, frame) => {
        pass.setBindGroup(0, frame.bindGroup(draw.pipeline.getBindGroupLayout(0), [{ binding: 0, resource: depth }]));
        draw(pass);
      });
      assertPixels(await world.read(color), (x) => [x < 2 ? 0 : 64]);
      assertPixels(await world.read(depth, { width: 8, height: 6 }), (x) => [x < 2 ? 0.25 : 0.75]);
    }
  },

  async "an occlusion query counts a full-screen draw"(world) {
    const [, target] = colorTarget(world);
    const occlusionQuerySet = world.device.createQuerySet({ type: "occlusion", count: 2 });
    const draw = drawColor(world, target, RED);
    world.pass(target, { occlusionQuerySet, maxDrawCount: 1 }, (pass) => {
      for (const index of [0, 1]) {
        pass.beginOcclusionQuery(index);
        if (index) draw(pass);
        pass.endOcclusionQuery();
      }
    });
    expectSame((await queryResults(world, occlusionQuerySet)).map((count) => count > 0), [false, true]);
  },

  async "a pass with timestamps ends after it begins, and is not folded away"(world) {
    const [, target] = colorTarget(world, { size: square(512) });
    const querySet = world.device.createQuerySet({ type: "timestamp", count: 2 });
    world.pass(target, {
      clear: { color: RED },
      timestampWrites: { querySet, beginningOfPassWriteIndex: 0, endOfPassWriteIndex: 1 },
    });
    world.pass(target, { clear: { color: GREEN } });
    const [beginning, end] = await queryResults(world, querySet);
    expect(end > beginning, `${end} is after ${beginning}`);
  },

  async "an imported texture has its levels and layers"(world) {
    const texture = world.device.createTexture({
      size: [4, 4, 6],
      mipLevelCount: 2,
      format: "rgba8unorm",
      usage: 0x15,
      textureBindingViewDimension: "cube",
    });
    const cube = world.importTexture(texture, { cube: true });
    paintSlices(world, cube, eachSlice(1, 6));
    world.generateMipmaps(cube);
    await assertSlices(world, cube, eachSlice(2, 6), ({ layer }) => shade(0, layer));
    assertPixels(
      await evaluate(world, cube, "texture_cube<f32>", "textureSampleLevel(source, nearest, vec3f(0, 0, 1), 1)"),
      shade(0, 4),
    );
    texture.destroy();
  },
};

/** Cases that compatibility mode refuses. */
export const CORE_SHAPE_CASES = {
  async "a part sees the bytes of an sRGB target, and the other way round"(world) {
    const [encoded, target] = colorTarget(world, {
      format: "SRGB8_ALPHA8",
      viewFormats: ["rgba8unorm"],
      sampled: true,
    });
    world.clear(target, { color: [0.5, 0, 1, 1] });
    const raw = world.part(encoded, { format: "rgba8unorm" });
    assertPixels(await evaluate(world, raw, "texture_2d<f32>", "textureSample(source, nearest, in.uv)"), [
      188,
      0,
      255,
      255,
    ]);

    const plain = world.renderbuffer({
      format: "RGBA8",
      viewFormats: ["SRGB8_ALPHA8"],
      storage: true,
      clean: { color: [0.2, 0, 0, 1] },
    });
    const asSrgb = into(world, world.part(plain, { format: "SRGB8_ALPHA8" }));
    world.clear(asSrgb, { color: [0.503, 0, 1, 1], scissor: { x: 0, y: 0, width: 4, height: 6 } });
    assertPixels(await world.read(plain), (x) => x < 4 ? [188, 0, 255, 255] : [51, 0, 0, 255]);
    // A clear in one format is not taken over by a pass in the other.
    world.clear(into(world, plain), { color: [0.2, 0, 0, 1] });
    world.pass(asSrgb, {}, () => {});
    assertPixels(await world.read(plain), [51, 0, 0, 255]);
  },

  async "a cube array binds as one"(world) {
    const cubes = world.renderbuffer({ format: "RGBA8", cube: true, layers: 12, size: square(2), sampled: true });
    paintSlices(world, cubes, eachSlice(1, 12));
    const pixels = await evaluate(
      world,
      cubes,
      "texture_cube_array<f32>",
      "textureSample(source, nearest, vec3f(-1, 0, 0), x & 1)",
    );
    assertPixels(pixels, (x) => shade(0, 1 + (x & 1) * 6));
  },

  async "a pass samples one layer while it draws into another"(world) {
    const array = world.renderbuffer({ format: "RGBA8", layers: 2, sampled: "padded" });
    const [from, to] = [1, 0].map((layer) => world.part(array, { layer }));
    world.clear(into(world, from), { color: BLUE });
    world.pass(into(world, to), { reads: [from] }, sampler(world, into(world, to))(from));
    assertPixels(await world.read(array), bytes(BLUE));
  },
};

/** On a world with `timing`. */
export async function checkTiming(world) {
  const [[, target], [color, other]] = [
    colorTarget(world, { size: square(512) }),
    colorTarget(world, { size: square(400) }),
  ];
  const querySet = world.device.createQuerySet({ type: "timestamp", count: 1 });
  for (let frame = 0; frame < 3; frame++) {
    world.pass(target, { label: "plain" }, drawColor(world, target, RED));
    world.pass(
      target,
      { label: "own", timestampWrites: { querySet, endOfPassWriteIndex: 0 } },
      drawColor(world, target, GREEN),
    );
    world.blit(target, other);
    world.encode({}, () => {});
    world.commit();
  }
  expectSame(world.trace().map(({ gpuMs }) => gpuMs), [null, null, null, null]);
  assertPixels(await world.read(color), bytes(GREEN));
  await world.idle();
  expectSame(world.trace().map(({ gpuMs }) => gpuMs === undefined ? null : gpuMs > 0 && gpuMs < 1e5), [
    true,
    true,
    true,
    null,
  ]);
}
