// An effect's target among its inputs, and typed arrays among its buffers.
import assert from "node:assert/strict";
import { effect } from "@framewright/framewright";
import { assertRefused, assertRejected, takeErrors, withWorld, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { assertPixels, bytes, CLEAN, gradient, image, invalidDraw, RED } from "../../support/pixels.ts";

const SHIFT = "fn shade(uv: vec2f) -> vec4f { return picture_load(vec2i(uv * picture_size()) + vec2i(1, 0)); }";
const shift = (world, picture, more) => effect(world, picture, { code: SHIFT, inputs: { picture }, ...more });

/** Each makes a target, and has the copies that one effect on it costs. */
const TARGETS = {
  plain: [{}, 0],
  exact: [{ sampled: true }, 0],
  transient: [{ lifetime: "transient" }, 0],
  multisampled: [{ samples: 4 }, 0],
  history: [{ lifetime: "history" }, 1],
  capacity: [{ capacity: { scale: 2 } }, 1],
  layer: [(world) => world.part(world.renderbuffer({ format: "RGBA8", layers: 2, sampled: true }), { layer: 1 }), 1],
  surface: [(world) => world.surface(canvasOf(1, 1)[1]), 1],
};

for (const [name, [make, copies]] of Object.entries(TARGETS)) {
  worldTest(`a chain of effects on one ${name} target sees each step, through a drag`, async ({ world, spy }) => {
    const picture = make.call?.(null, world) ?? world.renderbuffer({ format: "RGBA8", sampled: "padded", ...make });
    for (const width of [30, 31, 32, 32, 32, 32]) {
      world.resize(width, 9);
      spy.reset();
      world.write(picture, image(width, 9, gradient));
      for (let step = 0; step < 3; step++) shift(world, picture);
      assertPixels(await world.read(picture), (x, y) => gradient(Math.min(x + 3, width - 1), y));
    }
    const setAside = world.trace().filter(({ kind, writes }) => kind === "transfer" && !writes[0].renderbuffer);
    assert.deepEqual([setAside.length, spy.made.textures], [3 * copies, 0]);
  });
}

worldTest("on a rectangle or under a blend, the input is all that the target held", async ({ world }) => {
  const picture = world.renderbuffer({ format: "RGBA8", sampled: true });
  world.write(picture, image(8, 6, gradient));
  shift(world, picture, { to: { x: 0, y: 0, width: 8, height: 6 }, blend: { color: {}, alpha: {} } });
  shift(world, picture, { to: { x: 8, y: 0, width: 8, height: 6 } });
  shift(world, picture, { to: { x: 2, y: 0, width: 8, height: 6 } });
  assertPixels(await world.read(picture), (x, y) => gradient(x < 2 ? x + 1 : x, y));
});

worldTest("a whole with levels and layers is an input of an effect on its part", async ({ world }) => {
  const whole = world.renderbuffer({ format: "R8", levels: 2, layers: 2, sampled: true });
  for (const [level, layer, red] of [[1, 0, 0.2], [1, 1, 0.4], [0, 1, 0.2]]) {
    world.clear(world.part(whole, { level, layer }), { color: [red, 0, 0, 0] });
  }
  const target = world.part(whole, { level: 1, layer: 1 });
  const code = "fn shade(uv: vec2f) -> vec4f { return whole_at(uv, 1, 1) + whole_at(uv, 1, 0) + low_at(uv, 0, 0); }";
  effect(world, target, { code, inputs: { whole, low: world.part(whole, { level: 1, layer: "all" }) } });
  assertPixels(await world.read(target), [204]);
});

Deno.test("an effect on its own target needs sampled, and room for a second texture", async () => {
  for (const budget of [383, 384]) {
    await withWorld({ budget }, async ({ world }) => {
      const picture = world.renderbuffer({ format: "RGBA8", sampled: true });
      if (budget < 384) return assertRefused(() => shift(world, picture), "OUT_OF_MEMORY");
      world.clear(picture, { color: RED });
      for (let step = 0; step < 4; step++) shift(world, picture);
      assertPixels(await world.read(picture), bytes(RED));
      assertRefused(
        () => shift(world, world.renderbuffer({ format: "R8", lifetime: "transient" })),
        "INVALID_OPERATION",
        /needs sampled/,
      );
    });
  }
});

worldTest("a target that gave its texture to a dropped frame is listed as lost", async ({ world, errors }) => {
  const [picture, other] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", sampled: true }));
  for (const draw of [invalidDraw, () => assert.fail()]) {
    world.clear(picture, { color: RED });
    world.commit();
    shift(world, picture);
    world.pass(other, draw);
    await assert.rejects(world.read(picture));
    await world.idle();
    assert(takeErrors(errors, "INVALID_OPERATION")[0].lost.includes(picture));
    assertPixels(await world.read(picture), CLEAN);
  }
  // What an earlier frame failed to draw is still missed after the change of textures.
  world.pass(picture, invalidDraw);
  world.commit();
  shift(world, picture);
  await assertRejected(world.read(picture), "INVALID_OPERATION");
  errors.length = 0;
});

const ONE = { width: 1, height: 1 };

/** What an effect gives for `value`, with a typed array as `list`. */
async function evaluate(world, declarations, value, list) {
  const target = world.renderbuffer({ format: "R32F" });
  effect(world, target, {
    code: `${declarations} fn shade(uv: vec2f) -> vec4f { return vec4f(f32(${value})); }`,
    buffers: { list },
  });
  list.fill(99);
  return (await world.read(target)).data[0];
}

worldTest("a list of 0 to 40 lights takes one pipeline, and is copied at the call", ONE, async ({ world }) => {
  const declarations = `struct Light { at: vec2f, power: f32 } var<storage> list: array<Light>;
    fn total() -> f32 { var sum = 0.0; for (var i = 0u; i < arrayLength(&list); i++) { sum += list[i].power + 100; } return sum; }`;
  for (let count = 0; count <= 40; count++) {
    assert.equal(await evaluate(world, declarations, "total()", new Float32Array(4 * count).fill(2)), 102 * count);
  }
  assert.equal(world.stats().pipelinesCreated, 1);
});

worldTest("arrayLength is the list's own for each layout, as the device has it", ONE, async ({ world }) => {
  const types = [
    ["", "array<f32>", 0, 1],
    ["", "array<vec3<u32>>", 0, 4],
    ["alias Row = array<vec2f, 1 << N>; const N = 1;", "array<Row>", 0, 4],
    ["struct S { a: f32, m: mat3x3f, @size(20) b: i32, }", "array<S>", 0, 24],
    ["struct S { a: f32, @align(32) b: mat2x2<f32> }", "array<S>", 0, 16],
    ["struct S { count: u32, items: array<vec2f> }", "S", 2, 2, ".items"],
    ["struct S { tint: vec4f, items: array<f32> }", "S", 4, 1, ".items"],
  ];
  for (const [declarations, type, before, each, member = ""] of types) {
    for (const count of [0, 1, 3]) {
      const code =
        `${declarations} var<storage> list: ${type}; fn count() -> u32 { let all = &list; return arrayLength(&(*all)${member}); }`;
      assert.equal(
        await evaluate(world, code, "count()", new Float32Array(before + count * each)),
        count,
        `${declarations} ${type}`,
      );
    }
  }
});

worldTest("zeros fill up a fixed type, and a list that ends within an item is refused", ONE, async ({ world }) => {
  for (const space of ["uniform", "storage"]) {
    const code = `var<${space}> list: array<vec4f, 8>;`;
    assert.equal(await evaluate(world, code, "list[0].y + list[7].w", Float32Array.of(1, 2)), 2);
  }
  await assertRejected(
    evaluate(world, "var<storage> list: array<vec3f>;", "0", new Float32Array(6)),
    "INVALID_VALUE",
    /24 bytes.*16 for each item/,
  );
  for (const list of [[1, 2], new ArrayBuffer(8), Float64Array.of(1)]) {
    await assertRejected(
      evaluate(world, "var<storage> list: array<f32>;", "0", list),
      "INVALID_VALUE",
      /a Float32Array/,
    );
  }
  const byPointer =
    "var<storage> list: array<f32>; fn count(all: ptr<storage, array<f32>>) -> u32 { return arrayLength(all); }";
  await assertRejected(
    evaluate(world, byPointer, "count(&list)", new Float32Array()),
    "INVALID_VALUE",
    /a function's parameter/,
  );
});
