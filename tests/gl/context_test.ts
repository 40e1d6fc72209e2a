import assert from "node:assert/strict";
import { createGL, Format } from "@framewright/framewright";
import { assertRefused, takeErrors, worldTest } from "../support/harness.ts";
import { assertPixels, bytes, drawCode, GREEN, RED } from "../support/pixels.ts";
import { attachNew } from "./support.ts";

function bound(world, options) {
  const gl = createGL(world, options);
  gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
  return gl;
}

worldTest("es2 has five formats, one colour attachment, equal sizes and no multisampling", ({ world }) => {
  const gl = bound(world, { profile: "es2" });
  const name = attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGB565);
  const errorOf = (call) => (call(), gl.getError());
  const accepted = Object.keys(gl).filter((key) => !errorOf(() => gl.namedRenderbufferStorage(name, gl[key], 4, 4)));
  assert.deepEqual(accepted.sort(), ["DEPTH_COMPONENT16", "RGB565", "RGB5_A1", "RGBA4", "STENCIL_INDEX8"]);
  gl.namedRenderbufferStorage(name, gl.RGB565, 4, 4);
  const depth = attachNew(gl, gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT16, 4, 5);
  assert.equal(gl.checkFramebufferStatus(gl.FRAMEBUFFER), gl.FRAMEBUFFER_INCOMPLETE_DIMENSIONS);
  assert.equal(errorOf(() => gl.clear(gl.COLOR_BUFFER_BIT)), gl.INVALID_FRAMEBUFFER_OPERATION);
  assert.match(gl.getErrorReason(), /color0 is 4×4, depth is 4×5/);
  gl.namedRenderbufferStorage(depth, gl.DEPTH_COMPONENT16, 4, 4);
  assert.equal(gl.checkFramebufferStatus(gl.FRAMEBUFFER), gl.FRAMEBUFFER_COMPLETE);

  const refused = [
    [gl.INVALID_ENUM, () => gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT1, gl.RENDERBUFFER, name)],
    [
      gl.INVALID_ENUM,
      () => gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_STENCIL_ATTACHMENT, gl.RENDERBUFFER, 0),
    ],
    [gl.INVALID_ENUM, () => gl.bindFramebuffer(gl.READ_FRAMEBUFFER, 0)],
    [gl.INVALID_ENUM, () => gl.getParameter(gl.MAX_SAMPLES)],
    [gl.INVALID_ENUM, () => gl.pixelStorei(gl.PACK_ROW_LENGTH, 1)],
    [gl.INVALID_VALUE, () => gl.namedRenderbufferStorageMultisample(name, 4, gl.RGB565, 4, 4)],
    [gl.INVALID_OPERATION, () => gl.drawBuffers([gl.NONE])],
    [gl.INVALID_OPERATION, () => gl.clearBufferfv(gl.COLOR, 0, RED)],
    [gl.INVALID_OPERATION, () => gl.blitFramebuffer(0, 0, 1, 1, 0, 0, 1, 1, 0, gl.NEAREST)],
  ];
  for (const [code, call] of refused) assert.equal(errorOf(call), code, `${call}`);
});

worldTest("desktop accepts unsized formats, and reports them as they were given", ({ world }) => {
  const gl = bound(world, { profile: "desktop" });
  attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGB);
  const depth = attachNew(gl, gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT);
  const values = [gl.RENDERBUFFER_INTERNAL_FORMAT, gl.RENDERBUFFER_DEPTH_SIZE].map((pname) =>
    gl.getNamedRenderbufferParameter(depth, pname)
  );
  assert.deepEqual([...values, gl.checkFramebufferStatus(gl.FRAMEBUFFER)], [
    gl.DEPTH_COMPONENT,
    24,
    gl.FRAMEBUFFER_COMPLETE,
  ]);
  assertRefused(() => createGL(world, { profile: "es4" }), "INVALID_ENUM", /"es4"/);
});

worldTest("float formats come with EXT_color_buffer_float, and are not clamped", async ({ world }) => {
  const gl = bound(world);
  assert.deepEqual([gl.getExtension("EXT_other"), gl.getExtension("EXT_color_buffer_float")], [null, {}]);
  attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RG16F);
  gl.clearColor(100, -2, 5, 5);
  gl.clear(gl.COLOR_BUFFER_BIT);
  const pixels = new Float32Array(5);
  assert(await gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.FLOAT, pixels, 1));
  assert.deepEqual([...pixels], [0, 100, -2, 0, 1]);
});

worldTest("the world draws into a GL framebuffer, and row 0 is the texture's row 0", async ({ world }) => {
  const gl = bound(world);
  attachNew(gl, gl.COLOR_ATTACHMENT0, gl.R8, 1, 3);
  const target = gl.framebufferEntity(gl.getParameter(gl.FRAMEBUFFER_BINDING));
  const code = "@fragment fn fragment(in: In) -> @location(0) vec4f { return vec4f(ceil(in.position.y) / 255); }";
  world.pass(target, {}, drawCode(world, target, code));
  const pixels = new Uint8Array(9).fill(9);
  await gl.readPixels(0, 0, 1, 3, gl.RED, gl.UNSIGNED_BYTE, pixels);
  assert.deepEqual([...pixels], [1, 9, 9, 9, 2, 9, 9, 9, 3]);
});

worldTest(
  "a renderbuffer deleted while attached to an unbound framebuffer lives until it is detached",
  async ({ world }) => {
    const gl = bound(world);
    const framebuffer = gl.getParameter(gl.FRAMEBUFFER_BINDING);
    const name = attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8);
    const entity = gl.renderbufferEntity(name);
    gl.clearBufferfv(gl.COLOR, 0, [9, ...GREEN], 1);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.deleteRenderbuffer(name);
    assert(!gl.isRenderbuffer(name));
    assertPixels(await world.read(entity), bytes(GREEN));
    gl.deleteFramebuffer(framebuffer);
    assert.deepEqual([world.query(), gl.getError()], [[], gl.NO_ERROR]);
  },
);

worldTest("bad JavaScript values go to getError, the first is kept, and nothing is thrown", async ({ world }) => {
  const gl = bound(world);
  const name = attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8);
  const read = (pixels) => gl.readPixels(0, 0, 2, 2, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  const cases = [
    [
      gl.INVALID_VALUE,
      /width must be a 32-bit integer: received NaN/,
      () => gl.namedRenderbufferStorage(name, gl.RGBA8, NaN, 1),
    ],
    [gl.INVALID_VALUE, /received 4294967297/, () => gl.namedRenderbufferStorage(name, gl.RGBA8, 2 ** 32 + 1, 1)],
    [gl.INVALID_ENUM, /received undefined/, () => gl.namedRenderbufferStorage(name, gl.RGBA9, 1, 1)],
    [gl.INVALID_VALUE, /a name must be/, () => gl.bindRenderbuffer(gl.RENDERBUFFER, {})],
    [gl.INVALID_VALUE, /a name must be/, () => gl.deleteRenderbuffers([name, -1])],
    [gl.INVALID_VALUE, /must be an array: received null/, () => gl.drawBuffers(null)],
    [gl.INVALID_VALUE, /takes 4 values: received 3/, () => gl.clearBufferfv(gl.COLOR, 0, [0, 0, 0])],
    [gl.INVALID_VALUE, /typed array: received null/, () => read(null)],
    [gl.INVALID_OPERATION, /needs a Uint8Array/, () => read(new Float32Array(16))],
    [gl.INVALID_OPERATION, /needs 16 elements: received 15/, () => read(new Uint8Array(15))],
    [gl.INVALID_OPERATION, /existing renderbuffer: received 99/, () => gl.renderbufferEntity(99)],
    [gl.INVALID_ENUM, /draw state belongs to pipelines/, () => (gl.enable(0x0b71), gl.clear(1))],
  ];
  for (const [code, reason, call] of cases) {
    assert(!await call());
    assert.deepEqual([gl.getError(), gl.getError()], [code, gl.NO_ERROR], `${call}`);
    assert.match(gl.getErrorReason(), reason);
  }
  assert.equal(world.get(gl.renderbufferEntity(name), Format), "RGBA8");
});

worldTest("a resolve between sRGB and linear formats is refused, as the specification says", ({ world }) => {
  const gl = bound(world);
  gl.namedRenderbufferStorageMultisample(attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8), 4, gl.RGBA8, 4, 4);
  gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, gl.createFramebuffer());
  attachNew(gl, gl.COLOR_ATTACHMENT0, gl.SRGB8_ALPHA8);
  gl.blitFramebuffer(0, 0, 4, 4, 0, 0, 4, 4, gl.COLOR_BUFFER_BIT, gl.NEAREST);
  assert.equal(gl.getError(), gl.INVALID_OPERATION);
});

worldTest(
  "the device's own out-of-memory reaches getError, and leaves the array alone",
  async ({ world, spy, errors }) => {
    const gl = bound(world);
    attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8);
    spy.refuse = () => true;
    const pixels = new Uint8Array(4).fill(9);
    assert.equal(await gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixels), false);
    assert.deepEqual([gl.getError(), ...pixels], [gl.OUT_OF_MEMORY, 9, 9, 9, 9]);
    await gl.finish();
    assert.equal(gl.getError(), gl.OUT_OF_MEMORY);
    takeErrors(errors, "OUT_OF_MEMORY");
  },
);

worldTest("a long run of calls with no flush keeps its queue and its textures bounded", async ({ world, spy }) => {
  const gl = bound(world);
  let mostQueued = 0;
  let name;
  for (let i = 0; i < 20_000; i++) {
    gl.deleteRenderbuffer(name ?? null);
    name = attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8, 1 + i % 16, 4);
    gl.clearBufferfv(gl.COLOR, 0, i % 2 ? GREEN : RED);
    mostQueued = Math.max(mostQueued, world.stats().queuedCommands);
  }
  assert(mostQueued <= 2048 && spy.made.textures < 100, `${mostQueued} commands, ${spy.made.textures} textures`);
  assertPixels(await world.read(gl.renderbufferEntity(name)), bytes(GREEN));
});

worldTest("a program that commits by itself never has its frames split", ({ world }) => {
  const gl = bound(world);
  attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8);
  for (let frame = 0; frame < 10; frame++) {
    for (let call = 0; call < 500; call++) gl.clear(gl.COLOR_BUFFER_BIT);
    world.commit();
  }
  assert.equal(world.stats().frames, 10);
});
