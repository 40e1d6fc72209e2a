import assert from "node:assert/strict";
import { Allocation, effect } from "@framewright/framewright";
import { withWorld, worldTest } from "../support/harness.ts";
import { assertPixels, image } from "../support/pixels.ts";
import { checkRow, ROWS } from "./reference_rows.ts";

/** What the world's own passes are labelled with. A route that no row takes is not proved. */
const ROUTES = [
  "resolve",
  ..."shift enlarge halve nearest sampler linear area lanczos min max".split(" ").map((route) => `${route} blit`),
];

Deno.test("every way that pixels move agrees with the reference", async (t) => {
  const taken = new Set();
  let copies = 0;
  for (const [name, row] of Object.entries(ROWS)) {
    await t.step(name, () =>
      withWorld({}, async ({ world, spy }) => {
        spy.passes = [];
        assert(await checkRow(world, row) > 0);
        for (const { label } of spy.passes) taken.add(label?.replace("Framewright ", ""));
        copies += spy.made.copies;
      }));
  }
  assert.deepEqual([ROUTES.filter((route) => !taken.has(route)), copies > 0], [[], true]);
});

for (const width of [1920, 16383]) {
  worldTest(`depth is exact at the centres of ${width} pixels`, { width, height: 3 }, async ({ world }) => {
    const depth = world.renderbuffer({ format: "DEPTH_COMPONENT32F", sampled: true });
    const output = world.renderbuffer({ format: "R32F" });
    const valueAt = (x, y) => [(x + y) % 2 ? 1 : 0.25];
    world.write(depth, image(width, 3, valueAt, Float32Array));
    for (const uv of ["uv", "uv + 0"]) {
      effect(world, output, { code: `fn shade(uv: vec2f) -> vec4f { return depth(${uv}); }`, inputs: { depth } });
      assertPixels(await world.read(output), valueAt);
    }
  });
}

worldTest("an enlargement by a whole number is exact at the far end of the widest texture", async ({ world }) => {
  const { maxSize } = world.limits;
  const source = world.renderbuffer({ format: "R32F", size: { width: maxSize, height: 2 } });
  const target = world.renderbuffer({ format: "R32F", size: { width: maxSize, height: 34 } });
  world.write(source, image(maxSize, 2, (x, y) => [2 * x + y], Float32Array));
  for (const factor of [1, 2, 3, 7, 15, 16, 17]) {
    for (const flipX of [false, true]) {
      const width = Math.min(maxSize, Math.ceil((maxSize + 5) / factor));
      const from = { x: maxSize - width, y: 0, width, height: 2 };
      const to = { x: maxSize - width * factor, y: 0, width: width * factor, height: 2 * factor };
      world.blit(source, target, { from, to, flipX });
      const columnOf = (x) => Math.floor((x - to.x) / factor);
      const valueAt = (x, y) => [2 * (flipX ? maxSize - 1 - columnOf(x) : from.x + columnOf(x)) + Number(y > 0)];
      const pixels = await world.read(target, { x: 0, y: factor - 1, width: maxSize, height: 2 });
      assertPixels(pixels, valueAt, 0, `${factor} ${flipX}`);
    }
  }
});

worldTest("an input is filtered wherever a UV is not the pixel's own", { width: 2, height: 1 }, async ({ world }) => {
  const [a, output] = [0, 1].map(() => world.renderbuffer({ format: "R16F", sampled: true }));
  world.write(a, Float32Array.of(0, 1));
  for (
    const code of [
      "fn shade(uv: vec2f) -> vec4f { { let uv = vec2f(0.5); return a(uv); } }",
      "fn tap(uv: vec2f) -> vec4f { return a(uv); } fn shade(uv: vec2f) -> vec4f { return tap(vec2f(0.5)); }",
      "fn shade(uv: vec2f) -> vec4f { return tap(vec2f(0.5)); } fn tap(uv: vec2f) -> vec4f { return a(uv); }",
      "fn shade(at: vec2f) -> vec4f { var uv = vec2f(0.5); return a(uv); }",
      "fn shade(uv: vec2f) -> vec4f { return a(uv) * 0 + a /* the middle */ (vec2f(0.5)); }",
    ]
  ) {
    effect(world, output, { code, inputs: { a } });
    assertPixels(await world.read(output), [0.5], 0, code);
  }
});

worldTest("the edge in the padding follows each change of the image", { width: 20, height: 9 }, async ({ world }) => {
  const a = world.renderbuffer({ format: "R32F", sampled: "padded", storage: true });
  const output = world.renderbuffer({ format: "R32F", size: { width: 1, height: 1 } });
  world.commit();
  world.resize(21, 10);
  const fill = (value) => image(21, 10, () => [value], Float32Array);
  const other = world.renderbuffer({ format: "R32F" });
  world.write(other, fill(3));
  const reads = [
    () => world.write(a, fill(1)),
    () => world.write(a, fill(2)),
    () => world.blit(other, a),
    () => world.clear(a, { color: [4, 0, 0, 0], scissor: { x: 5, y: 5, width: 99, height: 99 } }),
    () =>
      world.encode(
        { reads: [other], writes: [a] },
        (encoder, frame) =>
          encoder.copyTextureToTexture({ texture: frame.texture(other) }, { texture: frame.texture(a) }, [21, 10]),
      ),
  ].map((change) => {
    change();
    effect(world, output, { code: "fn shade(uv: vec2f) -> vec4f { return a(vec2f(1.5)); }", inputs: { a } });
    return world.read(output);
  });
  assert.deepEqual((await Promise.all(reads)).map(({ data }) => data[0]), [1, 2, 3, 4, 3]);
  assert(world.get(a, Allocation).width > 21);
});

worldTest(
  "a blit of a rectangle needs room for that rectangle alone",
  { width: 80, height: 4000 },
  async ({ world, spy }) => {
    const [sheet, tile] = [{}, { size: { width: 1, height: 1 } }].map((more) =>
      world.renderbuffer({ format: "R8", ...more })
    );
    world.commit();
    spy.reset();
    const from = { x: 0, y: 800, width: 80, height: 80 };
    world.blit(sheet, tile, { filter: "area", from });
    world.blit(sheet, sheet, { from, to: { ...from, y: 0 } });
    await world.read(tile);
    assert.equal(spy.made.bytes, 80 * 16 + 80 * 80);
  },
);
