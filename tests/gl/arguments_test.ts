import assert from "node:assert/strict";
import { createGL } from "@framewright/framewright";
import { worldTest } from "../support/harness.ts";
import { assertPixels, bytes, GREEN } from "../support/pixels.ts";
import { goodArguments } from "./good_arguments.ts";
import { assertError, attachNew, bindNewFramebuffer, glTest, readRgba } from "./support.ts";

// deno-fmt-ignore
const JUNK = [
  undefined, null, true, -1, 0.5, NaN, 2 ** 53, 1n, "", "text", Symbol("junk"), () => {}, {}, Object.create(null), [],
  [Symbol("junk"), 0, 0, 0], [1n, 1n, 1n, 1n], { length: 2 ** 53 }, new BigInt64Array(4), new DataView(new ArrayBuffer(4)),
];

glTest(
  "es3 desktop webgl2",
  "junk in any argument of any call is a GL error, or WebIDL's TypeError",
  async (given, { world, profile, screen }) => {
    const calls = Object.getOwnPropertyNames(Object.getPrototypeOf(given)).filter((name) =>
      typeof given[name] === "function"
    );
    const results = [];
    for (const call of calls) {
      const gl = createGL(world, { profile, defaultFramebuffer: screen });
      const [, good] = Object.entries(goodArguments(gl)).find(([names]) => names.split(" ").includes(call)) ??
        assert.fail(call);
      for (const args of good.flatMap((_, index) => JUNK.map((junk) => good.with(index, junk)))) {
        try {
          results.push(gl[call](...args));
        } catch (error) {
          const isWebIDL = profile === "webgl2" && error instanceof TypeError &&
            error.message.startsWith(`Cannot call ${call}: `);
          assert(isWebIDL, `${call}(${Deno.inspect(args)}): ${error.stack}`);
          continue;
        }
        const error = gl.getError();
        if (error) assert.match(gl.getErrorReason(), /^Cannot .+: .+/);
        const isHopeless = args.flatMap((arg, i) => Array.isArray(good[i]) ? arg : [arg]).some((arg) =>
          typeof arg === "symbol" || typeof arg === "bigint"
        );
        const takesAnything = /^(is|getExtension|colorMask|depthMask)/.test(call);
        assert(error || !isHopeless || takesAnything, `${call}(${Deno.inspect(args)}) passed`);
      }
      const fresh = createGL(world, { profile, defaultFramebuffer: screen });
      goodArguments(fresh);
      results.push(fresh[call](...good));
      assertError(fresh, "NO_ERROR");
    }
    await Promise.all(results);
  },
);

glTest("es2 es3", "a symbol or a bigint names its argument, and changes nothing", (gl) => {
  gl.clearColor(0, 1, 0, 1);
  gl.clearColor(1, Symbol("junk"), 1, 1);
  assertError(gl, "INVALID_VALUE", /Cannot call clearColor: argument 2 must be a number: received Symbol\(junk\)/);
  assert.equal(gl.getParameter(1n), null);
  assertError(gl, "INVALID_ENUM", /argument 1 must be a number: received 1n/);
  assert.deepEqual([...gl.getParameter(gl.COLOR_CLEAR_VALUE)], GREEN);
});

glTest("webgl1 webgl2", "numbers are converted as WebIDL does it", async (gl) => {
  gl.scissor("2", NaN, 2 ** 32 + 3.9, { valueOf: () => 4 });
  assert.deepEqual([...gl.getParameter(`${gl.SCISSOR_BOX}`)], [2, 0, 3, 4]);
  gl.clearColor(null, true, "0", [1]);
  gl.clear(gl.COLOR_BUFFER_BIT + 0.5);
  gl.bindFramebuffer(gl.FRAMEBUFFER - 2 ** 32, undefined);
  assertPixels(await readRgba(gl, 8, 6), bytes(GREEN));
});

glTest("webgl2", "a list is any iterable, and what WebIDL cannot convert is a TypeError", (gl) => {
  bindNewFramebuffer(gl);
  gl.drawBuffers(new Set([undefined, `${gl.COLOR_ATTACHMENT1}`]));
  assert.deepEqual([gl.getParameter(gl.DRAW_BUFFER0), gl.getParameter(gl.DRAW_BUFFER1)], [
    gl.NONE,
    gl.COLOR_ATTACHMENT1,
  ]);
  const cases = [
    [() => gl.drawBuffers({ length: 0 }), /argument 1 must be a list/],
    [() => gl.drawBuffers([1n]), /each item of argument 1 must be a number: received 1n/],
    [() => gl.bindTexture(gl.TEXTURE_2D, {}), /argument 2 must be an object's name or null/],
    [() => gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, [0, 0, 0, 0], 0), /argument 7 must be a typed array/],
    [() => gl.scissor(0, 0, 1), /takes 4 arguments: received 3/],
  ];
  for (const [call, message] of cases) assert.throws(call, { name: "TypeError", message });
});

worldTest("an array that is detached before its read arrives is an error", async ({ world }) => {
  const gl = createGL(world);
  bindNewFramebuffer(gl);
  attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8);
  const pixels = new Uint8Array(4);
  const filled = gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  pixels.buffer.transfer();
  assert.equal(await filled, false);
  assertError(gl, "INVALID_OPERATION", /detached/);
});

glTest(
  "es3 webgl2",
  "a clear takes its values from an offset in a large array, and walks no other part",
  async (gl) => {
    const heap = new Float32Array(2 ** 20);
    heap.set(GREEN, 1000);
    heap[Symbol.iterator] = () => assert.fail("the whole array was walked");
    gl.clearBufferfv(gl.COLOR, 0, heap, 1000);
    assertPixels(await readRgba(gl, 8, 6), bytes(GREEN));
    gl.clearBufferfv(gl.COLOR, 0, heap, 2 ** 20 - 3);
    assertError(gl, "INVALID_VALUE", /takes 4 values: received 3/);
  },
);
