// One test for each rule that WebGL adds for framebuffers. Run in an ES profile, it shows that rule's absence.
import assert from "node:assert/strict";
import { createGL, World } from "@framewright/framewright";
import { plainDevice } from "../support/harness.ts";
import { assertPixels, bytes, CLEAN, GREEN, RED } from "../support/pixels.ts";
import {
  assertError,
  assertStatus,
  attachNew,
  bindNewFramebuffer,
  clearTo,
  colorFramebuffer,
  glTest,
  inWebGL,
  readRgba,
  WEBGL,
} from "./support.ts";

const blit = (gl, mask, corners = [0, 0, 4, 4]) => gl.blitFramebuffer(...corners, 0, 0, 4, 4, mask, gl.NEAREST);
const queryAt = (gl, point, name) =>
  gl.getFramebufferAttachmentParameter(gl.FRAMEBUFFER, point, gl[`FRAMEBUFFER_ATTACHMENT_${name}`]);

glTest(WEBGL, "DEPTH_STENCIL is a renderbuffer format, with both planes", async (gl, { world, profile }) => {
  colorFramebuffer(gl);
  const name = attachNew(gl, gl.DEPTH_STENCIL_ATTACHMENT, gl.DEPTH_STENCIL);
  const reported = gl.getRenderbufferParameter(gl.RENDERBUFFER, gl.RENDERBUFFER_INTERNAL_FORMAT);
  assert.equal(reported, profile === "webgl1" ? gl.DEPTH_STENCIL : gl.DEPTH24_STENCIL8);
  assert.deepEqual([gl.getParameter(gl.DEPTH_BITS), gl.getParameter(gl.STENCIL_BITS)], [24, 8]);
  gl.clearDepth(0);
  gl.clearStencil(5);
  gl.clear(gl.DEPTH_BUFFER_BIT | gl.STENCIL_BUFFER_BIT);
  assertPixels(await world.read(gl.renderbufferEntity(name)), [0]);
  assertPixels(await world.read(gl.renderbufferEntity(name), { aspect: "stencil" }), [5]);
});

glTest("webgl1", "DEPTH_STENCIL_ATTACHMENT is a point of its own", (gl) => {
  colorFramebuffer(gl);
  const name = attachNew(gl, gl.DEPTH_STENCIL_ATTACHMENT, gl.DEPTH_STENCIL);
  assert.equal(queryAt(gl, gl.DEPTH_ATTACHMENT, "OBJECT_TYPE"), gl.NONE);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.RENDERBUFFER, null);
  assert.deepEqual([queryAt(gl, gl.DEPTH_STENCIL_ATTACHMENT, "OBJECT_NAME"), gl.getParameter(gl.DEPTH_BITS)], [
    name,
    24,
  ]);
});

const PLANES = {
  DEPTH_ATTACHMENT: "DEPTH_COMPONENT16",
  STENCIL_ATTACHMENT: "STENCIL_INDEX8",
  DEPTH_STENCIL_ATTACHMENT: "DEPTH_STENCIL",
};
const PAIRS = Object.keys(PLANES).flatMap((first) => Object.keys(PLANES).map((second) => [first, second]));

glTest("webgl1", "two of the depth and stencil points conflict, until one is emptied", (gl) => {
  for (const [first, second] of PAIRS.filter(([a, b]) => a !== b)) {
    colorFramebuffer(gl);
    for (const point of [first, second]) attachNew(gl, gl[point], gl[PLANES[point]]);
    assertStatus(gl, "UNSUPPORTED");
    gl.clear(gl.COLOR_BUFFER_BIT);
    assertError(gl, "INVALID_FRAMEBUFFER_OPERATION", /allows only one of them/);
    gl.deleteRenderbuffer(gl.getParameter(gl.RENDERBUFFER_BINDING));
    assertStatus(gl, "COMPLETE");
    assert.equal(gl.getParameter(gl.STENCIL_BITS), first === "DEPTH_ATTACHMENT" ? 0 : 8);
  }
});

glTest("webgl1", "each depth and stencil point takes only its own format", (gl) => {
  for (const [point, owner] of PAIRS) {
    colorFramebuffer(gl);
    attachNew(gl, gl[point], gl[PLANES[owner]]);
    assertStatus(gl, point === owner ? "COMPLETE" : "INCOMPLETE_ATTACHMENT");
  }
});

glTest("webgl2 es3", "a clear of the wrong type is an error, and clears nothing", async (gl, { profile }) => {
  colorFramebuffer(gl, gl.RGBA8);
  attachNew(gl, gl.COLOR_ATTACHMENT1, gl.R8UI);
  gl.drawBuffers([gl.COLOR_ATTACHMENT0, gl.COLOR_ATTACHMENT1]);
  for (
    const call of [
      () => clearTo(gl, RED),
      () => gl.clearBufferiv(gl.COLOR, 1, RED),
      () => gl.clearBufferuiv(gl.COLOR, 0, RED),
    ]
  ) {
    call();
    assertError(gl, inWebGL(profile, "INVALID_OPERATION"));
  }
  assertPixels(await readRgba(gl, 4, 4), inWebGL(profile, CLEAN, bytes(RED)));
  gl.drawBuffers([gl.COLOR_ATTACHMENT0]);
  clearTo(gl, GREEN);
});

glTest("webgl2 es3", "too many samples are INVALID_OPERATION", (gl, { profile }) => {
  colorFramebuffer(gl);
  gl.renderbufferStorageMultisample(gl.RENDERBUFFER, 5, gl.RGBA8, 4, 4);
  assertError(gl, inWebGL(profile, "INVALID_OPERATION", "INVALID_VALUE"), /at most 4/);
});

glTest("webgl2", "DEPTH_STENCIL has no samples, and NUM_SAMPLE_COUNTS is gone", (gl) => {
  colorFramebuffer(gl);
  gl.renderbufferStorageMultisample(gl.RENDERBUFFER, 4, gl.DEPTH_STENCIL, 4, 4);
  assertError(gl, "INVALID_OPERATION", /use DEPTH24_STENCIL8/);
  gl.getInternalformatParameter(gl.RENDERBUFFER, gl.RGBA8, gl.NUM_SAMPLE_COUNTS);
  assertError(gl, "INVALID_ENUM");
});

glTest(`${WEBGL} es3`, "binding a deleted object, or a name that was never made, is an error", (gl, { profile }) => {
  for (
    const [kind, target, binding] of [["Renderbuffer", "RENDERBUFFER", "RENDERBUFFER_BINDING"], [
      "Framebuffer",
      "FRAMEBUFFER",
      "FRAMEBUFFER_BINDING",
    ], ["Texture", "TEXTURE_2D", "TEXTURE_BINDING_2D"]]
  ) {
    const [live, deleted] = [gl[`create${kind}`](), gl[`create${kind}`]()];
    gl[`bind${kind}`](gl[target], live);
    gl[`delete${kind}`](deleted);
    for (const [name, reason] of [[deleted, /has been deleted/], [999, /never made/]]) {
      gl[`bind${kind}`](gl[target], name);
      assertError(gl, inWebGL(profile, "INVALID_OPERATION"), inWebGL(profile, reason, null));
      assert.equal(gl.getParameter(gl[binding]), inWebGL(profile, live, name));
    }
  }
});

glTest("webgl2 es3", "a blit from a missing image is an error if the target has one", (gl, { profile }) => {
  colorFramebuffer(gl);
  gl.readBuffer(gl.COLOR_ATTACHMENT1);
  gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
  const masks = [gl.COLOR_BUFFER_BIT, gl.DEPTH_BUFFER_BIT, gl.STENCIL_BUFFER_BIT];
  for (const mask of masks) {
    blit(gl, mask);
    assertError(gl, inWebGL(profile, "INVALID_OPERATION"));
  }
  bindNewFramebuffer(gl, gl.DRAW_FRAMEBUFFER);
  attachNew(gl, gl.COLOR_ATTACHMENT2, gl.RGBA8);
  for (const mask of masks) blit(gl, mask);
});

glTest("webgl2 es3", "a blit of depth needs the very same format", (gl, { profile }) => {
  colorFramebuffer(gl);
  attachNew(gl, gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT24);
  gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
  blit(gl, gl.DEPTH_BUFFER_BIT);
  assertError(gl, inWebGL(profile, "INVALID_OPERATION"));
});

glTest("webgl2 es3", "a blit rectangle whose side overflows is INVALID_VALUE", (gl, { profile }) => {
  colorFramebuffer(gl);
  gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
  const most = 2 ** 31 - 1;
  blit(gl, gl.COLOR_BUFFER_BIT, [0, most, most, 0]);
  assertError(gl, "NO_ERROR");
  blit(gl, gl.COLOR_BUFFER_BIT, [0, most, 4, -1]);
  assertError(gl, inWebGL(profile, "INVALID_VALUE"));
  gl.blitFramebuffer(0, 0, 4, 4, -1, 0, most, 4, gl.COLOR_BUFFER_BIT, gl.NEAREST);
  assertError(gl, inWebGL(profile, "INVALID_VALUE"));
});

glTest(`${WEBGL} es3`, "attachments need equal sizes", (gl, { profile }) => {
  colorFramebuffer(gl);
  attachNew(gl, gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT16, 4, 5);
  assertStatus(gl, inWebGL(profile, "INCOMPLETE_DIMENSIONS", "COMPLETE"));
});

glTest(
  `${WEBGL} es3`,
  "renderbuffer storage is clean even when given again with the same arguments",
  async (gl, { world, profile }) => {
    const color = colorFramebuffer(gl);
    const depth = attachNew(gl, gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT16);
    gl.clearDepth(0);
    gl.clear(gl.DEPTH_BUFFER_BIT);
    clearTo(gl, RED);
    gl.enable(gl.SCISSOR_TEST);
    gl.scissor(0, 0, 1, 1);
    gl.namedRenderbufferStorage(color, gl.RGBA4, 4, 4);
    gl.namedRenderbufferStorage(depth, gl.DEPTH_COMPONENT16, 4, 4);
    assertPixels(await readRgba(gl, 4, 4), inWebGL(profile, CLEAN, bytes(RED)));
    assertPixels(await world.read(gl.renderbufferEntity(depth)), inWebGL(profile, [1], [0]));
  },
);

glTest(`${WEBGL} es3`, "a query gives null for no object", (gl, { profile }) => {
  for (const binding of [gl.FRAMEBUFFER_BINDING, gl.RENDERBUFFER_BINDING, gl.TEXTURE_BINDING_CUBE_MAP]) {
    assert.equal(gl.getParameter(binding), inWebGL(profile, null, 0));
  }
});

glTest(`${WEBGL} es3`, "detaching checks its target too", (gl, { profile }) => {
  bindNewFramebuffer(gl);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, null);
  assertError(gl, inWebGL(profile, "INVALID_ENUM"));
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, null, 0);
  assertError(gl, inWebGL(profile, "INVALID_ENUM"));
});

glTest("webgl1", "the clear colour is clamped, and readPixels knows only ES 2.0's enums", async (gl) => {
  gl.clearColor(2, -1, 0.5, 1);
  assert.deepEqual([...gl.getParameter(gl.COLOR_CLEAR_VALUE)], [1, 0, 0.5, 1]);
  for (const pair of [[gl.RED, gl.UNSIGNED_BYTE], [gl.RGBA, gl.FLOAT]]) {
    await gl.readPixels(0, 0, 1, 1, ...pair, new Uint8Array(4));
    assertError(gl, "INVALID_ENUM");
  }
});

glTest("webgl2", "draw capabilities are kept as state, and RASTERIZER_DISCARD stops clears", async (gl) => {
  for (const capability of [gl.DEPTH_TEST, gl.BLEND]) gl.enable(capability);
  gl.disable(gl.BLEND);
  assert.deepEqual([gl.isEnabled(gl.DEPTH_TEST), gl.getParameter(gl.BLEND)], [true, false]);
  clearTo(gl, GREEN);
  gl.enable(gl.RASTERIZER_DISCARD);
  clearTo(gl, RED);
  assertPixels(await readRgba(gl, 8, 6), bytes(GREEN));
});

Deno.test("in WebGL, an error that is waiting does not hide a lost device", async () => {
  const device = await plainDevice();
  using world = await World.create({ device });
  world.addEventListener("error", () => {});
  const contexts = ["webgl1", "webgl2", "es3"].map((profile) => createGL(world, { profile }));
  for (const gl of contexts) gl.scissor(0, 0, -1, 0);
  const lost = new Promise((resolve) => world.addEventListener("devicelost", resolve));
  device.destroy();
  await lost;
  for (const gl of contexts) assertError(gl, gl === contexts[2] ? "INVALID_VALUE" : "CONTEXT_LOST_WEBGL");
});

glTest(`${WEBGL} es3`, "a for-in loop finds the calls, as wrappers that check for errors need", (gl, { profile }) => {
  const keys = [];
  for (const key in gl) keys.push(key);
  for (const key of ["clear", "texImage2D", "drawingBufferWidth"]) {
    assert.equal(keys.includes(key), inWebGL(profile, true, false), key);
  }
});
