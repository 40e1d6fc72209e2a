// Nothing that a user passes is silently dropped or changed.
import assert from "node:assert/strict";
import { Size, Status } from "@framewright/framewright";
import { assertRefused, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, RED } from "../../support/pixels.ts";

const VERTEX = `@vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
  return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0, 1);
}`;
const WHITE = `${VERTEX} @fragment fn fragment() -> @location(0) vec4f { return vec4f(1); }`;

function draw(world, target, recipe) {
  world.pass(target, (pass, frame) => {
    pass.setPipeline(frame.pipeline(recipe));
    pass.draw(3);
  });
  world.commit();
}

worldTest("an attachment that a recipe does not write is left alone", async ({ world }) => {
  const color = ["RGBA8", "R32UI", "RGBA8"].map((format) => world.renderbuffer({ format }));
  const target = world.framebuffer({ color });
  const both = "{ return Out(vec4f(1), vec4f(1)); }";
  for (
    const [code, written, entryPoint] of [
      [WHITE, [0]],
      [`${VERTEX} @fragment fn fragment(@builtin(position) at: vec4f) { }`, []],
      [`${WHITE} @fragment fn other() -> /* @location(1) */ @location(0x2u) vec4f { return vec4f(1); }`, [2], "other"],
      [`${VERTEX} struct Out { @location(0) a: vec4f, @location( 2 ) b: vec4f } @fragment fn f() -> Out ${both}`, [
        0,
        2,
      ]],
      [
        `${VERTEX} const FIRST: u32 = 0; const LAST = FIRST + u32(2); alias Out = Both;
        struct Both { @location(FIRST) a: vec4f, @location(LAST) b: vec4f } @fragment fn f() -> Out ${both}`,
        [0, 2],
      ],
    ]
  ) {
    world.clear(target, { color: [RED, [42, 0, 0, 0], RED] });
    draw(world, target, { code, fragment: { entryPoint } });
    const before = [bytes(RED), [42], bytes(RED)];
    for (const [index, one] of color.entries()) {
      assertPixels(await world.read(one), written.includes(index) ? [255, 255, 255, 255] : before[index], 0, code);
    }
  }
  const code = WHITE.replace("@location(0)", "@location(vec2(0, 1).x)");
  assertRefused(() => draw(world, target, { code }), "INVALID_OPERATION", /arithmetic on whole numbers/);
  draw(world, color[0], { code });
  assertPixels(await world.read(color[0]), [255, 255, 255, 255]);
});

worldTest("a recipe's parts are all used, or refused", async ({ world }) => {
  const color = world.renderbuffer({ format: "R8" });
  const keep = { color: { srcFactor: "zero", dstFactor: "one" }, alpha: {} };
  for (
    const [more, pattern] of [
      [{ blend: keep.color }, /blend may only have color, alpha: received "srcFactor"/],
      [{ blend: [keep, keep] }, /1 colour points, and blend has more/],
      [{ fragment: { constants: { gain: Infinity } } }, /fragment.constants.gain must be a finite number/],
      [{ multisample: { count: 4 } }, /multisample.count must be left out/],
    ]
  ) assertRefused(() => draw(world, color, { code: WHITE, ...more }), "INVALID_VALUE", pattern);
  class Inherited {
    code = WHITE;
    get blend() {
      return Object.create(keep);
    }
  }
  draw(world, color, new Inherited());
  assertPixels(await world.read(color), [0]);
});

worldTest(
  "writeBuffer takes a range of its data, as WebGPU does",
  { width: 8, height: 1 },
  async ({ world, device }) => {
    const color = world.renderbuffer({ format: "R8" });
    const buffer = device.createBuffer({ size: 8, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC });
    const data = Uint8Array.from({ length: 16 }, (_, index) => index);
    for (
      const [range, expected] of [
        [[new Uint16Array(data.buffer, 2), 1, 4], [4, 5, 6, 7, 8, 9, 10, 11]],
        [[data.buffer, 12], [12, 13, 14, 15, 8, 9, 10, 11]],
        [[new DataView(data.buffer), 1, 4], [1, 2, 3, 4, 8, 9, 10, 11]],
      ]
    ) {
      world.writeBuffer(buffer, 0, ...range);
      world.encode({ writes: [color] }, (encoder, frame) => {
        encoder.copyBufferToTexture({ buffer }, { texture: frame.texture(color) }, [8, 1]);
      });
      assert.deepEqual([...(await world.read(color)).data], expected);
    }
    assertRefused(() => world.writeBuffer(buffer, 0, data, 12, 8), "INVALID_VALUE", /size must be at most 4/);
  },
);

worldTest("a hole among uniforms is refused", ({ world }) => {
  world.encode({}, (_, frame) => frame.uniforms(Object.assign(Array(4), [1, 2])));
  assertRefused(() => world.commit(), "INVALID_VALUE", /data must be some numbers/);
});

worldTest("every call that takes a target takes a renderbuffer", async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  world.clear(color, { color: RED, scissor: { x: 4, y: 0, width: 9, height: 9 } });
  assertPixels(await world.read(color), (x) => x < 4 ? [0, 0, 0, 0] : bytes(RED));
  const alone = world.framebuffer({ color: [color] });
  assert.deepEqual(world.layout(color), world.layout(alone));
  world.set(color, Size, { width: 0, height: 0 });
  assert.deepEqual(world.status(color), world.get(alone, Status));
});

for (const lifetime of ["persistent", "transient"]) {
  worldTest(
    `${lifetime} reads in flight with one array each get their own pixels`,
    { width: 2, height: 1 },
    async ({ world }) => {
      const colors = [0, 1, 2, 3].map(() => world.renderbuffer({ format: "R8", lifetime }));
      const all = new Uint8Array(6);
      for (const job of [3, 2, 1, 0]) world.write(colors[job], Uint8Array.of(job, job));
      const intos = [all.subarray(0, 2), all.subarray(4), all.subarray(0, 2), all.subarray(1, 3)];
      const results = await Promise.all(colors.map((color, job) => world.read(color, { into: intos[job] })));
      results.forEach((pixels, job) => assertPixels(pixels, [job]));
      assert.deepEqual(results.map(({ data }, job) => data === intos[job]), [false, true, false, true]);
      if (lifetime === "persistent") assert.deepEqual([...all], [2, 3, 3, 0, 1, 1]);
    },
  );
}
