// What effects, recipes, surfaces and ordered writes must do. It runs in Deno and in a browser, on an 8×6 viewport.
import { colorTarget, expect, expectRefused, expectSame } from "./expect.ts";
import { assertPixels, BLUE, bytes, CLEAN, drawCode, gradient, GREEN, image, RED } from "./pixels.ts";
import { eachSlice, paintSlices } from "./shape_cases.ts";

/** Covers the render area at depth 0.5, in the colour of a uniform. */
export const TRIANGLE = `
  @group(0) @binding(0) var<uniform> color: vec4f;
  @vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0.5, 1);
  }
  @fragment fn fragment() -> @location(0) vec4f { return color; }`;

export const drawRecipe = (recipe, color) => (pass, frame) => {
  pass.setPipeline(frame.pipeline(recipe));
  pass.setBindGroup(
    0,
    frame.bindGroup(0, [{ binding: 0, resource: color.usage ? { buffer: color } : frame.uniforms(color) }]),
  );
  pass.draw(3);
};

export const shade = (expression) => `fn shade(uv: vec2f) -> vec4f { let x = i32(uv.x * 8); return ${expression}; }`;

/** The floats that an effect gives over the viewport. */
export function shaded(world, { effect }, expression, inputs, uniforms) {
  const output = world.renderbuffer({ format: "RGBA32F", size: { width: 8, height: 6 } });
  effect(world, output, { code: shade(expression), inputs, uniforms });
  return world.read(output);
}

const pair = { width: 2, height: 1 };

export const DRAWING_CASES = {
  async "an effect samples, loads and measures a padded input, and never sees the padding"(world, library) {
    for (const format of ["RGBA16F", "RGBA32F", "DEPTH_COMPONENT32F"]) {
      const source = world.renderbuffer({
        format,
        sampled: "padded",
        size: { width: 1, height: 1 },
        clean: { color: [9, 9, 9, 9], depth: 0.9 },
      });
      world.commit();
      world.reconfigure(source, { size: pair });
      world.write(source, Float32Array.from(format.startsWith("R") ? [0, 0, 0, 0, 1, 1, 1, 1] : [0, 1]));
      const pixels = await shaded(
        world,
        library,
        "vec4f(source(uv * 2 - 0.5).r, source_load(vec2i(x - 3, 7)).r, source_size())",
        { source },
      );
      expect(world.get(source, library.Allocation).width > 2, "it is padded");
      assertPixels(pixels, (x) => [[0, 0, 0, 0.25, 0.75, 1, 1, 1][x], x > 3 ? 1 : 0, 2, 1], 0, format);
    }
  },

  async "an effect takes integers and stencil by the nearest texel"(world, library) {
    const [ids, signed, stencil] = ["R32UI", "RG8I", "STENCIL_INDEX8"].map((format) =>
      world.renderbuffer({ format, sampled: true, size: pair })
    );
    world.write(ids, Uint32Array.of(70000, 3));
    world.write(signed, Int8Array.of(0, -5, 0, 6));
    world.write(stencil, Uint8Array.of(1, 200));
    const pixels = await shaded(
      world,
      library,
      "vec4f(f32(ids(uv).r), f32(signed(uv).g), f32(stencil(uv).r), f32(ids_load(vec2i(1, 0)).r))",
      { ids, signed, stencil },
    );
    assertPixels(pixels, (x) => x < 4 ? [70000, -5, 1, 3] : [3, 6, 200, 3]);
  },

  async "an effect resolves multisampled inputs, and reaches each sample"(world, library) {
    const [color, depth] = ["RGBA8", "DEPTH_COMPONENT32F"].map((format) =>
      world.renderbuffer({ format, samples: 4, sampled: "padded" })
    );
    const scene = world.framebuffer({ color: [color], depth });
    world.pass(scene, drawRecipe({ code: TRIANGLE, multisample: { mask: 0b0011 } }, RED));
    const pixels = await shaded(
      world,
      library,
      "vec4f(color(uv).r, color_load(vec2i(x)).a, color_sample(vec2i(), x % 4).r, depth(uv).r)",
      { color, depth },
    );
    assertPixels(pixels, (x) => [0.5, 0.5, x % 4 < 2 ? 1 : 0, 0.5]);
  },

  async "an effect takes levels, layers and cubes"(world, library) {
    const make = (format, shape) =>
      world.renderbuffer({ format, sampled: true, size: { width: 4, height: 4 }, levels: 2, ...shape });
    const [chain, array, cube] = [make("RGBA8"), make("RGBA8", { layers: 2 }), make("RGBA8", { cube: true })];
    const cascades = make("DEPTH_COMPONENT32F", { layers: 2 });
    [[chain, 1], [array, 2], [cube, 6]].forEach(([whole, layers]) => paintSlices(world, whole, eachSlice(2, layers)));
    world.clear(world.framebuffer({ depth: world.part(cascades, { layer: 1, level: 1 }) }), { depth: 0.25 });
    const inputs = { chain, array2: array, cube, cascades };
    const small = world.part(chain, { level: 1 });
    const level = "round(vec4f(small(uv).r * 255, small_size(), 0))";
    assertPixels(await shaded(world, library, level, { small }), [40, 2, 2, 0]);
    const both = () => shaded(world, library, level, { small, chain });
    if (world.limits.compatibility) expectRefused(both, /"small" and "chain" are two views of one renderbuffer/);
    else assertPixels(await both(), [40, 2, 2, 0]);
    const expected = {
      "vec4f(chain(uv).r, chain_at(uv, 0, 1).r, chain_size() / 255)": [20, 40, 4, 4],
      "vec4f(array2(uv).rg, array2_at(uv, 1, 1).rg)": [20, 10, 40, 20],
      "vec4f(cube(vec3f(0, 0, -1)).rg, cube_at(vec3f(0, 1, 0), 0, 1).rg)": [20, 60, 40, 30],
      "vec4f(cascades(uv).r, cascades_at(uv, 1, 0).r, cascades_at(uv, 1, 1).r * 4, 0) / 255": [1, 1, 1, 0],
    };
    for (const [expression, values] of Object.entries(expected)) {
      assertPixels(await shaded(world, library, `round(${expression} * 255)`, inputs), values, 0, expression);
    }
  },

  async "each of fourteen padded inputs has its own extent, beside uniforms"(world, library) {
    const inputs = Object.fromEntries(Array.from({ length: 14 }, (_, index) => [
      `input${index}`,
      world.renderbuffer({ format: "R16F", sampled: "padded", size: { width: 20 + 3 * index, height: 1 } }),
    ]));
    for (const grown of [0, 1]) {
      Object.values(inputs).forEach((input, index) => {
        const width = 20 + 3 * index + grown;
        world.set(input, library.Size, { width, height: 1 });
        world.write(input, Float32Array.from({ length: width }, (_, x) => x + 1));
      });
      world.commit();
    }
    for (const input of Object.values(inputs)) {
      expect(world.get(input, library.Allocation).width > world.get(input, library.Extent).width, "it is padded");
    }
    const last = [0, 11, 12, 13].map((index) => `input${index}(vec2f(1)).r`);
    const expression = `round(vec4f(${last})) + uniforms.more`;
    assertPixels(await shaded(world, library, expression, inputs, { more: 100 }), [121, 154, 157, 160]);
  },

  async "an effect can take derivatives in a branch on a uniform or on an input's size"(world, { effect }) {
    const source = world.renderbuffer({ format: "RGBA8", sampled: "padded" });
    const output = world.renderbuffer({ format: "RGBA16F", size: { width: 8, height: 8 } });
    for (const derivative of ["dpdx", "dpdyCoarse", "fwidthCoarse"]) {
      const code = `fn shade(uv: vec2f) -> vec4f {
        if uniforms.edges > 0 && source_size().x == 8 { return vec4f(${derivative}(uv.x + uv.y)); }
        return vec4f();
      }`;
      effect(world, output, { code, inputs: { source }, uniforms: { edges: 1 } });
      assertPixels(await world.read(output), Array(4).fill(derivative.startsWith("f") ? 1 / 4 : 1 / 8));
    }
  },

  async "an effect's uniforms have their shapes, and the values of the call"(world, library) {
    const matrix = Float32Array.from({ length: 16 }, (_, index) => index);
    const uniforms = { a: 1, b: [2, 3, 4], c: 5, d: [6, 7], matrix, e: [8, 9, 10, 11] };
    const reads = [
      shaded(world, library, "vec4f(uniforms.a, uniforms.b.z, uniforms.c, uniforms.d.y)", {}, uniforms),
      shaded(world, library, "vec4f(uniforms.matrix[3].xy, uniforms.e.xw)", {}, uniforms),
    ];
    uniforms.d[1] = matrix[12] = -1;
    assertPixels(await reads[0], [1, 4, 5, 7]);
    assertPixels(await reads[1], [12, 13, 8, 11]);
  },

  async "an effect blends, and shades only the first colour attachment"(world, { effect }) {
    const [first, second] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", samples: 4 }));
    const scene = world.framebuffer({
      color: [first, second],
      depth: world.renderbuffer({ format: "DEPTH_COMPONENT16", samples: 4 }),
    });
    const entities = world.query().length;
    const add = { srcFactor: "one", dstFactor: "one" };
    world.clear(scene, { color: { r: 0, g: 0, b: 1, a: 1 }, depth: 0 });
    effect(world, scene, { code: shade("vec4f(1, 0, 0, 0)"), blend: { color: add, alpha: add } });
    assertPixels(await world.read(first), [255, 0, 255, 255]);
    assertPixels(await world.read(second), bytes(BLUE));
    expectSame(world.query().length, entities);
  },

  async "one recipe follows formats, samples and read-only depth"(world) {
    const recipe = { code: TRIANGLE, depthStencil: { depthCompare: "less-equal", depthWriteEnabled: true } };
    const [color, scene] = colorTarget(world);
    const depth = world.renderbuffer({ format: "DEPTH_COMPONENT32F", sampled: true });
    const steps = [
      () => {},
      () => world.reconfigure(color, { samples: 4 }),
      () => world.reconfigure(color, { format: "RGB8", samples: 1 }),
      () => world.attach(scene, "depth", depth),
    ];
    for (const [index, change] of steps.entries()) {
      change();
      world.pass(scene, drawRecipe(recipe, [0, 1, 0, 0]));
      assertPixels(await world.read(color), [0, 255, 0, index < 2 ? 0 : 255]);
    }
    world.clear(scene, { depth: 0.75 });
    world.pass(scene, { reads: [depth] }, drawRecipe(recipe, RED));
    assertPixels(await world.read(color), bytes(RED));
    assertPixels(await world.read(depth), [0.75]);
  },

  async "uniforms and writes to a buffer keep program order"(world) {
    const [color, target] = colorTarget(world);
    const buffer = world.device.createBuffer({ size: 16, usage: 0x48 });
    const recipe = { code: TRIANGLE };
    for (const source of [(values) => (world.writeBuffer(buffer, 0, values), buffer), (values) => values.slice()]) {
      const values = new Float32Array(4);
      const reads = [10, 20, 30].map((red) => {
        values[0] = red / 255;
        world.pass(target, drawRecipe(recipe, source(values)));
        return world.read(color);
      });
      expectSame((await Promise.all(reads)).map(({ data }) => data[0]), [10, 20, 30]);
    }
  },

  async "external work runs in program order, between transients that keep their contents"(world, library) {
    const { device } = world;
    const [[before, beforeTarget], [theirs]] = [0, 1].map(() =>
      colorTarget(world, { lifetime: "transient", sampled: "padded" })
    );
    const { frames } = world.stats();
    world.clear(beforeTarget, { color: BLUE });
    const reads = [RED, GREEN].map((clearValue) => {
      world.external({ writes: [theirs] }, (frame) => {
        const encoder = device.createCommandEncoder();
        encoder.beginRenderPass({
          colorAttachments: [{
            view: frame.texture(theirs).createView(),
            loadOp: "clear",
            storeOp: "store",
            clearValue,
          }],
        }).end();
        device.queue.submit([encoder.finish()]);
      });
      return world.read(theirs);
    });
    expectSame(world.stats().frames, frames);
    assertPixels(await shaded(world, library, "before(uv) + theirs(uv)", { before, theirs }), [0, 1, 1, 2]);
    assertPixels(await reads[0], bytes(RED));
    assertPixels(await reads[1], bytes(GREEN));
    assertPixels(await world.read(before), CLEAN);
  },

  async "a mistake in WGSL comes with the compiler's message and the line in the code"(world, { effect }, errors) {
    const [color, target] = colorTarget(world);
    const calls = {
      '"glow": WGSL line 3: .*misspelt': () =>
        effect(world, color, { label: "glow", code: "// one\nfn shade(uv: vec2f) -> vec4f {\n  return misspelt;\n}" }),
      '"sky": .*WGSL line 6: .*colour': () =>
        world.pass(
          target,
          { label: "sky" },
          drawRecipe({ code: TRIANGLE.replace("return color", "return colour") }, RED),
        ),
    };
    for (const [pattern, call] of [...Object.entries(calls), ...Object.entries(calls)]) {
      call();
      const { message } = await world.read(color).catch((error) => error);
      expect(new RegExp(pattern, "s").test(message), `${message}`);
      await world.idle();
      expectSame(errors.splice(0).length, 1);
    }
  },

  async "reads go into the caller's own array"(world) {
    for (
      const [format, Type] of [["RGBA8", Uint8ClampedArray], ["bgra8unorm", Uint8Array], ["RGBA16F", Float32Array], [
        "RGBA16F",
        Float16Array,
      ]]
    ) {
      const color = world.renderbuffer({ format });
      const into = new Type(200).subarray(8);
      world.write(color, image(8, 6, gradient, Type));
      const pixels = await world.read(color, { into });
      expect(pixels.data === into, "data is that array");
      assertPixels(pixels, gradient);
    }
  },
};

/** `look` gives what a canvas shows. */
export const SURFACE_CASES = {
  async "a surface is drawn, resolved and blitted into, at the size that the world gives its canvas"(
    world,
    { effect },
    look,
  ) {
    const canvas = new OffscreenCanvas(1, 1);
    const screen = world.surface(canvas.getContext("webgpu"));
    const [source] = colorTarget(world, { format: "RGBA16F", clean: { color: BLUE } });
    const smooth = colorTarget(world, { samples: 4, lifetime: "transient" })[1];
    const steps = [
      [() => effect(world, screen, { code: shade("vec4f(1, 0, 0, 0.5)") }), RED],
      [() => world.pass(smooth, { clear: { color: GREEN }, resolve: [screen] }), GREEN],
      [() => world.blit(source, screen), BLUE],
    ];
    for (
      const [width, [step, color]] of [[8, steps[0]], [8, steps[1]], [8, steps[2]], [9, steps[0]], [10, steps[1]], [
        11,
        steps[2],
      ]]
    ) {
      world.resize(width, 6);
      step();
      world.commit();
      expectSame([canvas.width, canvas.height], [width, 6]);
      assertPixels(await look(canvas), bytes(color));
    }
  },

  async "a surface beside padded depth shows no padding, and can be read and sampled"(world, library, look) {
    const canvas = new OffscreenCanvas(1, 1);
    const screen = world.surface(canvas.getContext("webgpu"));
    const scene = world.framebuffer({
      color: [screen],
      depth: world.renderbuffer({ format: "DEPTH_COMPONENT24", lifetime: "transient" }),
    });
    const code =
      "@fragment fn fragment(in: In) -> @location(0) vec4f { return vec4f(floor(in.position.xy) / 255, in.uv.x * 0, 1); }";
    const draw = drawCode(world, scene, code);
    for (const width of [40, 41, 42, 41]) {
      world.resize(width, 30);
      world.pass(scene, draw);
      const reads = width === 41
        ? [world.read(screen), shaded(world, library, "round(screen_load(vec2i(x, 3)) * 255)", { screen })]
        : [];
      world.commit();
      assertPixels(await look(canvas), (x, y) => [x, y, 0, 255]);
      if (reads.length === 0) continue;
      assertPixels(await reads[0], (x, y) => [x, y, 0, 255]);
      assertPixels(await reads[1], (x) => [x, 3, 0, 255]);
    }
  },

  async "an sRGB surface takes linear light"(world, _, look) {
    const canvas = new OffscreenCanvas(1, 1);
    const screen = world.surface(canvas.getContext("webgpu"), { format: "SRGB8_ALPHA8" });
    world.clear(world.framebuffer({ color: [screen] }), { color: [0.2, 1, 0, 1] });
    world.commit();
    assertPixels(await look(canvas), [124, 255, 0, 255]);
  },

  async "present fits a picture between black bars"(world, _, look) {
    const [color] = colorTarget(world, { size: pair });
    world.write(color, Uint8Array.of(100, 0, 0, 255, 200, 0, 0, 255));
    const cases = [
      [{ fit: "integer" }, 6, 2, [0, 100, 100, 200, 200, 0]],
      [{ fit: "integer" }, 3, 2, [100, 200, 0], 1],
      [{ fit: "contain", filter: "nearest" }, 8, 3, [0, 100, 100, 100, 200, 200, 200, 0]],
      [{ fit: "integer", filter: "linear" }, 1, 1, [150]],
      [{ filter: "nearest" }, 6, 2, [100, 100, 100, 200, 200, 200]],
    ];
    for (const [options, width, height, reds, rows = height] of cases) {
      const canvas = new OffscreenCanvas(width, height);
      world.present(color, canvas.getContext("webgpu"), options);
      world.commit();
      assertPixels(await look(canvas), (x, y) => [y < rows ? reds[x] : 0, 0, 0, 255]);
    }
  },
};
