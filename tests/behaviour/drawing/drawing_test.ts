import assert from "node:assert/strict";
import * as library from "@framewright/framewright";
import { isExact } from "../../support/adapter.ts";
import { DRAWING_CASES, drawRecipe, shade, shaded, TRIANGLE } from "../../support/drawing_cases.ts";
import {
  assertRefused,
  assertRejected,
  colorTarget,
  commitFrames,
  plainDevice,
  takeErrors,
  withWorld,
  worldTest,
} from "../../support/harness.ts";
import { assertPixels, BLUE, bytes, CLEAN, gradient, GREEN, image, RED } from "../../support/pixels.ts";

const { Allocation, effect, Format, Label } = library;

for (const [name, check] of Object.entries(DRAWING_CASES)) {
  worldTest(name, ({ world, errors }) => check(world, library, errors));
}

Deno.test("effects filter 32-bit floats by hand on a device that cannot", async () => {
  await withWorld({ device: await plainDevice() }, ({ world }) => Object.values(DRAWING_CASES)[0](world, library));
});

const transient = (world, options) =>
  world.renderbuffer({ format: "RGBA16F", lifetime: "transient", sampled: "padded", ...options });

worldTest(
  "a post-process survives a drag, a new format and a new device, and a steady frame makes nothing",
  async ({ world, spy }) => {
    const [scene, blurred, [output]] = [
      transient(world),
      transient(world, { size: { scale: 0.5 } }),
      colorTarget(world),
    ];
    const sceneTarget = world.framebuffer({ color: [scene] });
    const frame = async (red) => {
      // A recipe that is written anew for each frame is found by its contents.
      world.pass(sceneTarget, drawRecipe({ code: TRIANGLE }, [red / 256, 0.5, 0, 0.5]));
      effect(world, blurred, { code: shade("(scene(uv - 0.1) + scene(uv + 0.1)) / 2"), inputs: { scene } });
      effect(world, output, {
        code: shade("(scene(uv) + blurred(uv)) * uniforms.gain"),
        inputs: { scene, blurred },
        uniforms: { gain: 128 / 255 },
      });
      assertPixels(await world.read(output), [red, 128, 0, 128]);
    };
    for (let width = 40; width < 50; width++) world.resize(width, width), await frame(width);
    assert(world.get(scene, Allocation).width > 49);
    spy.reset();
    for (const red of [1, 2, 3]) await frame(red);
    assert.deepEqual(spy.made, {
      textures: 0,
      bytes: 0,
      views: 0,
      bindGroups: 0,
      buffers: 0,
      pipelines: 0,
      copies: 0,
      encoders: 3,
      submits: 3,
    });
    world.set(scene, Format, "RGBA32F");
    await frame(4);
    await world.replaceDevice(await plainDevice());
    await frame(5);
  },
);

worldTest("a pure chain that nothing reads takes no pass and no texture", async ({ world, spy }) => {
  const [a, b, c] = [0, 1, 2].map(() => transient(world));
  const smooth = world.framebuffer({ color: [transient(world, { samples: 4 })] });
  let draws = 0;
  const chain = () => {
    world.clear(smooth, { color: GREEN });
    world.pass(smooth, { pure: true, resolve: [a] }, () => draws++);
    effect(world, b, { code: shade("a(uv)"), inputs: { a } });
    effect(world, c, { code: shade("b(uv)"), inputs: { b } });
  };
  chain();
  world.commit();
  assert.deepEqual([draws, spy.made.textures, spy.made.submits], [0, 0, 0]);
  chain();
  assertPixels(await world.read(b), GREEN);
  assert.deepEqual([draws, world.stats().passes], [1, 2]);
  // What is overwritten unread is skipped too.
  effect(world, a, { code: shade("misspelt") });
  world.clear(world.framebuffer({ color: [a] }), { color: RED });
  assertPixels(await world.read(a), RED);
});

for (const how of ["resized", "despawned"]) {
  worldTest(
    `what only a skipped effect uses gives its texture back when it is ${how}`,
    { budget: 500 },
    ({ world, spy }) => {
      const make = () => world.renderbuffer({ format: "RGBA8", sampled: true });
      const debug = world.renderbuffer({ format: "R8", lifetime: "transient" });
      let scene = make();
      for (let frame = 0; frame < 10; frame++) {
        world.commit();
        effect(world, debug, { code: shade("scene(uv)"), inputs: { scene } });
        if (how === "resized") world.resize(9 - frame % 2, 6);
        else scene = (world.despawn(scene), make());
      }
      world.commit();
      world.trim();
      assert.deepEqual([spy.bytes, spy.peakBytes <= 500], [192, true]);
    },
  );
}

worldTest("a pure pass runs if it has a lasting attachment or a query", ({ world, device }) => {
  let draws = 0;
  world.pass(colorTarget(world)[1], { pure: true }, () => draws++);
  const occlusionQuerySet = device.createQuerySet({ type: "occlusion", count: 1 });
  world.pass(colorTarget(world, { lifetime: "transient" })[1], { pure: true, occlusionQuerySet }, () => draws++);
  world.commit();
  assert.equal(draws, 2);
});

worldTest(
  "the caches of code and of recipes hold 256, and a recipe that is kept stays",
  { width: 1, height: 1 },
  ({ world, spy }) => {
    const [color, target] = colorTarget(world);
    const kept = { code: TRIANGLE };
    const run = (index) => effect(world, color, { code: shade(`vec4f(${index})`) });
    const pipelinesFor = (call) => (spy.reset(), call(), world.commit(), spy.made.pipelines);
    world.pass(target, drawRecipe(kept, RED));
    for (let index = 0; index <= 256; index++) run(index);
    world.commit();
    assert.deepEqual([() => run(1), () => run(0), () => world.pass(target, drawRecipe(kept, RED))].map(pipelinesFor), [
      0,
      1,
      0,
    ]);
  },
);

worldTest(
  "each use of uniforms has its own copy, in buffers that go when they are no longer needed",
  async ({ world, spy }) => {
    const [color, target] = colorTarget(world);
    const recipe = { code: TRIANGLE };
    const reads = Array.from({ length: 600 }, (_, index) => {
      world.pass(
        target,
        drawRecipe(recipe, Float32Array.of(index % 256 / 255, 0, 0, 1, ...Array(index % 3 * 64).fill(0))),
      );
      return world.read(color);
    });
    (await Promise.all(reads)).forEach((pixels, index) => assertPixels(pixels, [index % 256, 0, 0, 255]));
    commitFrames(world, 256);
    assert.equal(spy.buffers.size, 1);
  },
);

worldTest(
  "a write to a buffer from a callback belongs to the next frame, and a large one arrives whole",
  async ({ world, device }) => {
    const [color, target] = colorTarget(world);
    const buffer = device.createBuffer({ size: 2 ** 18, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST });
    const draw = drawRecipe({
      code: TRIANGLE.replace("<uniform> color: vec4f", "<storage> all: array<vec4f>").replace(
        "return color",
        "return all[16383]",
      ),
    }, buffer);
    const filled = (value) => Float32Array.from({ length: 2 ** 16 }, (_, index) => value[index % 4]);
    world.writeBuffer(buffer, 0, filled(RED));
    world.pass(target, (pass, frame) => (world.writeBuffer(buffer, 0, filled(GREEN)), draw(pass, frame)));
    assertPixels(await world.read(color), bytes(RED));
    world.pass(target, draw);
    assertPixels(await world.read(color), bytes(GREEN));
  },
);

worldTest(
  "external work keeps padding, sees clean and earlier pixels, and is skipped while minimised",
  async ({ world, spy, device }) => {
    const [color, target] = colorTarget(world, { clean: { color: BLUE } });
    const dot = () =>
      world.external({ writes: [color] }, (frame) => {
        device.queue.writeTexture(
          { texture: frame.texture(color), origin: [frame.width - 1, 0] },
          Uint8Array.from(bytes(RED)),
          {},
          [1, 1],
        );
      });
    for (let width = 40; width < 70; width++) {
      world.resize(width, 30);
      if (width % 2) world.clear(target, { color: GREEN });
      dot();
      assertPixels(
        await world.read(color),
        (x, y) => bytes(x === width - 1 && y === 0 ? RED : width % 2 ? GREEN : BLUE),
      );
    }
    assert.equal(spy.made.textures, 3);
    world.resize(0, 0);
    world.external({ writes: [color] }, () => assert.fail("skipped"));
  },
);

worldTest(
  "external work does not advance a history or run systems, and is traced with its frame",
  async ({ world }) => {
    const [color, target] = colorTarget(world, { lifetime: "history" });
    let runs = 0;
    world.addSystem("gpu", () => runs++);
    world.pass(target, { label: "before", clear: { color: RED } });
    world.external(
      { label: "theirs" },
      () => assertRefused(() => world.commit(), "INVALID_OPERATION", /a commit is running/),
    );
    world.pass(target, { label: "after" }, () => {});
    assert.equal(runs, 0);
    assertPixels(await world.read(world.previous(color)), CLEAN);
    assert.deepEqual(
      world.trace().map(({ label }) => label),
      ["before", "theirs", "after", ""],
    );
  },
);

worldTest(
  "transients that wait through external work count against the budget to the frame's end",
  { budget: 400 },
  async ({ world, spy }) => {
    const all = [0, 1, 2].map(() => colorTarget(world, { lifetime: "transient" }));
    for (const [, target] of all) world.clear(target, { color: RED });
    assertRefused(() => world.external({}, () => {}), "OUT_OF_MEMORY", /576 bytes/);
    world.commit();
    for (const [, target] of all.slice(0, 2)) world.clear(target, { color: GREEN });
    world.external({}, () => {});
    assertRefused(() => world.clear(all[2][1], { color: RED }), "OUT_OF_MEMORY");
    assertRefused(() => colorTarget(world), "OUT_OF_MEMORY");
    assertPixels(await world.read(all[0][0]), bytes(GREEN));
    world.clear(all[2][1], { color: RED });
    assertPixels(await world.read(all[2][0]), bytes(RED));
    assert(spy.peakBytes <= 400);
  },
);

worldTest(
  "what external work throws or gets wrong is named, and earlier work has run",
  async ({ world, device, errors }) => {
    const [color, target] = colorTarget(world);
    world.clear(target, { color: RED });
    const read = world.read(color);
    assert.throws(() => world.external({ label: "three" }, () => assert.fail("boom")), { thrownIn: 'encode "three"' });
    await assertRejected(read, "INVALID_OPERATION", /"three" threw: boom/);
    assertPixels(await world.read(color), bytes(RED));
    world.external(
      { label: "three" },
      () => void device.createTexture({ size: [0, 0], format: "r8unorm", usage: 16 }).destroy(),
    );
    await world.idle();
    assert.match(takeErrors(errors, "INVALID_OPERATION")[0].error.message, /error in encode "three"/);
  },
);

worldTest("external work sees a buffer write that it makes itself", async ({ world, device }) => {
  const color = world.renderbuffer({ format: "R8", size: { width: 4, height: 1 } });
  const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC });
  world.external({ writes: [color] }, (frame) => {
    world.writeBuffer(buffer, 0, Uint8Array.of(7, 7, 7, 7));
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToTexture({ buffer }, { texture: frame.texture(color) }, [4, 1]);
    device.queue.submit([encoder.finish()]);
  });
  assertPixels(await world.read(color), [7]);
});

worldTest(
  "buffer writes that grow hold little memory, give it back, and leave bind groups alone",
  ({ world, device, spy }) => {
    const [color, target] = colorTarget(world);
    const buffer = device.createBuffer({ size: 2 ** 21, usage: GPUBufferUsage.COPY_DST });
    const held = () => [...spy.buffers].reduce((sum, { size }) => sum + size, 0);
    const frame = (bytes) => {
      world.pass(target, () => {});
      world.writeBuffer(buffer, 0, new Uint8Array(bytes));
      effect(world, color, { code: shade("vec4f(1)") });
      world.commit();
    };
    frame(4);
    spy.reset();
    for (let bytes = 1024; bytes <= buffer.size; bytes += Math.min(bytes, 2 ** 16)) frame(bytes);
    assert.deepEqual([held(), spy.made.buffers, spy.made.bindGroups], [2 ** 21 + 2 ** 16, 5, 0]);
    for (let index = 0; index < 256; index++) frame(4);
    assert.equal(held(), 2 * 2 ** 16);
  },
);

worldTest("blit takes renderbuffers, with all their planes", async ({ world }) => {
  const [[from], [to, target]] = [colorTarget(world), colorTarget(world, { format: "bgra8unorm" })];
  world.write(from, image(8, 6, gradient));
  for (const side of [to, target]) {
    world.blit(from, side, { flipX: side === to });
    assertPixels(await world.read(to), (x, y) => gradient(side === to ? 7 - x : x, y));
  }
  const [a, b] = [7, 0].map((stencil) =>
    world.renderbuffer({ format: "DEPTH32F_STENCIL8", clean: { depth: stencil / 8, stencil } })
  );
  world.blit(a, b);
  assertPixels(await world.read(b), [7 / 8]);
  assertPixels(await world.read(b, { aspect: "stencil" }), [7]);
});

Deno.test("a bad effect, recipe or write is refused with its cause", (t) =>
  withWorld({}, async ({ world, device }) => {
    const [[source], [color, target]] = [colorTarget(world, { sampled: true }), colorTarget(world, { label: "plain" })];
    const run = (options, into = target) => effect(world, into, { code: shade("vec4f()"), ...options });
    const inDraw = (call) => (world.pass(target, (_, frame) => void call(frame)), world.commit());
    const buffer = device.createBuffer({ size: 16, usage: GPUBufferUsage.COPY_DST, label: "camera" });
    const cases = [
      [() => run({ code: "// fn shade\nfn shader() {}" }), /code must have fn shade/],
      [() => run({ code: "/* /* */ fn shade(uv: vec2f) */" }), /code must have fn shade/],
      [() => run({ code: "\nfn shade(uv: vec2f) -> vec3f {}" }), /line 2: it must be fn shade\(uv: vec2f\) -> vec4f/],
      [() => run({ code: "/*\n*/ fn shade() -> vec4f {}" }), /line 2: it must be/],
      [() => run({ code: "fn shade(uv: vec2f, t: f32) -> vec4f {}" }), /line 1: it must be/],
      [() => run({ code: "fn shade(uv: vec2<i32>) -> vec4f {}" }), /line 1: it must be/],
      [() => run({ code: "fn shade(uv: vec2f) {}" }), /line 1: it must be/],
      [() => run({ code: "// {\nfn shade(uv: vec2f) -> vec4f {\n{}" }), /line 2: this \{ is never closed/],
      [() => run({ code: `${shade("vec4f()")}\n}` }), /line 2: this \} closes nothing/],
      [() => run({ code: `${shade("vec4f()")}\n/* a /* b */\n` }), /line 2: this comment is never closed/],
      [() => run({ code: `const a = 1\n${shade("vec4f()")}` }), /line 2: what comes before fn shade has not ended/],
      [() => run({ inputs: { uniform: source } }), /"uniform" of the input "uniform" clashes/],
      [() => run({ inputs: { private: source } }), /"private" of the input "private" clashes/],
      [() => run({ inputs: { "my-scene": source } }), /an input must be a WGSL identifier: received "my-scene"/],
      [() => run({ inputs: { "2nd": source } }), /WGSL identifier/],
      [() => run({ inputs: { __a: source } }), /WGSL identifier/],
      [() => run({ inputs: { target: source } }), /a word that WGSL reserves: received "target"/],
      [() => run({ inputs: { fw_a: source } }), /must not start with fw_/],
      [() => run({ inputs: { shade: source } }), /"shade" of the input "shade" clashes/],
      [() => run({ inputs: { min: source } }), /clashes with a name that every effect needs/],
      [
        () => run({ inputs: { a: source, a_size: source } }),
        /"a_size" of the input "a_size" clashes with a function of the input "a"/,
      ],
      [
        () => run({ inputs: { a: source }, code: `const a_load = 1; ${shade("vec4f()")}` }),
        /clashes with a declaration in code/,
      ],
      [() => run({ code: `var<private> uniforms: f32; ${shade("vec4f()")}` }), /must not declare uniforms/],
      [() => run({ inputs: { a: target } }), /the input "a" must be a live renderbuffer/],
      [() => run({ inputs: { a: color } }, source), /"plain" needs sampled: true/],
      [() => run({ uniforms: { "a b": 1 } }), /a uniform must be a WGSL identifier/],
      [() => run({ uniforms: { a: [1, 2, 3, 4, 5] } }), /uniforms.a must be a number, or 2, 3, 4 or 16 of them/],
      [() => run({ uniforms: { a: [1] } }), /uniforms.a must be a number, or/],
      [() => run({ uniforms: { a: true } }), /received true/],
      [() => run({ uniforms: { a: [1, NaN] } }), /received \[1, NaN\]/],
      [() => run({}, world.renderbuffer({ format: "R8UI" })), /must be normalised or float colour/],
      [() => run({}, world.framebuffer()), /FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT/],
      [
        () => inDraw((frame) => frame.pipeline({ code: TRIANGLE, fragment: { targets: [] } })),
        /fragment.targets must be left out/,
      ],
      [() => inDraw((frame) => frame.pipeline({ code: TRIANGLE, primitive: { topology: "fan" } })), /make a pipeline/],
      [() => inDraw((frame) => frame.pipeline({ code: "// @fragment" })), /no @fragment function/],
      [() => inDraw((frame) => frame.bindGroup(0, [])), /needs frame.pipeline to have been called/],
      [() => inDraw((frame) => frame.uniforms([])), /data must be some numbers/],
      [() => (world.encode({}, (_, frame) => frame.pipeline({ code: TRIANGLE })), world.commit()), /is no render pass/],
      [
        () => world.writeBuffer(buffer, 8, new Float32Array(3)),
        /write to "camera": 12 bytes at 8 do not fit in its 16/,
      ],
      [() => world.writeBuffer(buffer, 2, new Float32Array(1)), /offset must be a multiple of 4/],
      [() => world.writeBuffer(buffer, 0, new Uint8Array(3)), /a multiple of 4: received 3/],
      [
        () =>
          world.writeBuffer(device.createBuffer({ size: 4, usage: GPUBufferUsage.UNIFORM }), 0, new Float32Array(1)),
        /COPY_DST/,
      ],
      [() => world.read(color, { into: new Float32Array(192) }), /needs a Uint8Array: received Float32Array/],
      [() => world.read(color, { into: new Uint8Array(191) }), /8×6 pixels need 192 values: received 191/],
    ];
    for (const [call, message] of cases) {
      await t.step(`${call}`.replace(/\s+/g, " ").slice(6, 110), () => {
        assert.throws(call, { name: "RenderError", message });
        assert.equal(world.stats().queuedCommands, 0);
      });
    }
  }));

worldTest("names that are merely unusual work", async ({ world }) => {
  const source = world.renderbuffer({ format: "RGBA8", sampled: true, clean: { color: GREEN } });
  for (const name of ["größe", "_a", "texture", "pixel", "index", "value", "normalize"]) {
    assertPixels(
      await shaded(world, library, `${name}(uv) * uniforms.${name}`, { [name]: source }, { [name]: 2 }),
      [0, 2, 0, 2],
      0,
      name,
    );
  }
});

worldTest(
  "every spelling of shade's signature works, and so does a name that the effect does not need",
  async ({ world }) => {
    const [color] = colorTarget(world);
    for (
      const start of [
        "fn shade ( at : vec2< f32 > , ) -> vec4<f32>",
        "alias Uv = vec2f; alias Real = f32; @must_use fn /* { */ shade(uv: Uv) // }\r\n -> vec4<Real>",
        "const min = 1; fn shade(uv: vec2f) -> vec4f",
      ]
    ) {
      effect(world, color, { code: `${start} { return vec4f(0, 1, 0, 1); } // end` });
      assertPixels(await world.read(color), bytes(GREEN));
    }
  },
);

Deno.test("an effect that filters by hand makes no NaN of an infinity", { ignore: !isExact }, async () => {
  await withWorld({ device: await plainDevice(), width: 2, height: 1 }, async ({ world }) => {
    const [source, output] = [0, 1].map(() => world.renderbuffer({ format: "R32F", sampled: true }));
    world.write(source, Float32Array.of(1, Infinity));
    effect(world, output, { code: shade("source(uv)"), inputs: { source } });
    assert.deepEqual([...(await world.read(output)).data], [1, Infinity]);
  });
});

worldTest("a pass takes a renderbuffer, and follows its size, format and label", async ({ world }) => {
  const [color] = colorTarget(world);
  const depth = world.renderbuffer({ format: "DEPTH32F_STENCIL8" });
  const recipe = { code: TRIANGLE };
  const changes = [() => {}, () => world.resize(9, 7), () => world.set(color, Format, "bgra8unorm")];
  for (const [index, change] of [...changes, () => world.set(color, Label, "sky")].entries()) {
    change();
    world.pass(color, drawRecipe(recipe, index % 2 ? RED : GREEN));
    assertPixels(await world.read(color), bytes(index % 2 ? RED : GREEN));
  }
  assert.equal(world.trace()[0].label, "sky");
  world.pass(depth, { clear: { depth: 0.25, stencil: 3 } });
  assertPixels(await world.read(depth), [0.25]);
  assertPixels(await world.read(depth, { aspect: "stencil" }), [3]);
  const empty = world.renderbuffer({ format: "R8", size: { width: 0, height: 1 } });
  assertRefused(() => world.pass(empty, {}), "INVALID_OPERATION", /it is 0×1/);
});
