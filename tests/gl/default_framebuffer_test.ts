import assert from "node:assert/strict";
import { createGL } from "@framewright/framewright";
import { assertRefused, worldTest } from "../support/harness.ts";
import { canvasOf, shown } from "../support/outside.ts";
import { assertPixels, BLUE, bytes, CLEAN, gradient, GREEN, image, RED } from "../support/pixels.ts";
import {
  assertError,
  assertStatus,
  attachNew,
  bindNewFramebuffer,
  bindNewTexture,
  clearTo,
  glTest,
  readRgba,
} from "./support.ts";

function onCanvas(world, options) {
  const [canvas, context] = canvasOf(1, 1);
  const defaultFramebuffer = world.framebuffer({ color: [world.surface(context, options)] });
  return [canvas, createGL(world, { profile: "webgl2", defaultFramebuffer })];
}

glTest(
  "es2 es3 webgl1 webgl2",
  "framebuffer 0 follows its entity's size, and the first boxes do not",
  async (gl, { world, screen }) => {
    assert.equal(gl.framebufferEntity(0), screen);
    world.resize(11, 9);
    assert.deepEqual([gl.drawingBufferWidth, gl.drawingBufferHeight], [11, 9]);
    for (const box of [gl.SCISSOR_BOX, gl.VIEWPORT]) assert.deepEqual([...gl.getParameter(box)], [0, 0, 8, 6]);
    clearTo(gl, RED);
    gl.enable(gl.SCISSOR_TEST);
    gl.viewport(1, 1, 1, 1);
    clearTo(gl, GREEN);
    assertPixels(await readRgba(gl, 11, 9), (x, y) => bytes(x < 8 && y < 6 ? GREEN : RED));
  },
);

glTest(
  "es2 es3 webgl1 webgl2",
  "framebuffer 0 takes no attachments, and cannot be deleted",
  (gl, { world, screen }) => {
    const calls = [
      () => attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA4),
      () => gl.namedFramebufferRenderbuffer(0, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, null),
      () => gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, bindNewTexture(gl), 0),
    ];
    for (const call of calls) {
      call();
      assertError(gl, "INVALID_OPERATION", /default framebuffer takes no attachments/);
    }
    gl.deleteFramebuffer(0);
    assert(world.status(screen).complete);
    assertStatus(gl, "COMPLETE");
  },
);

glTest(
  "es3",
  "framebuffer 0 is what its entity holds now, and undefined once that is gone",
  (gl, { world, screen }) => {
    const typeOfDepth = () =>
      gl.getFramebufferAttachmentParameter(gl.FRAMEBUFFER, gl.DEPTH, gl.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE);
    assert.equal(typeOfDepth(), gl.FRAMEBUFFER_DEFAULT);
    world.attach(screen, "depthStencil", null);
    assert.deepEqual([typeOfDepth(), gl.getParameter(gl.DEPTH_BITS)], [gl.NONE, 0]);
    world.attach(screen, "color0", null);
    assertStatus(gl, "INCOMPLETE_MISSING_ATTACHMENT");
    world.despawn(screen);
    assertStatus(gl, "UNDEFINED");
    clearTo(gl, RED);
    assertError(gl, "INVALID_FRAMEBUFFER_OPERATION", /despawned/);
    assert.equal(gl.drawingBufferWidth, 0);
  },
);

worldTest("defaultFramebuffer must be a live framebuffer, and without one framebuffer 0 is undefined", ({ world }) => {
  const gone = world.framebuffer();
  world.despawn(gone);
  for (const defaultFramebuffer of [world.renderbuffer({ format: "R8" }), gone, null, "screen", Symbol("screen")]) {
    assertRefused(() => createGL(world, { defaultFramebuffer }), "INVALID_OPERATION", /must be a live framebuffer/);
  }
  assertStatus(createGL(world, { profile: "webgl2" }), "UNDEFINED");
});

worldTest("row 0 is the top row of a canvas, and a blit that swaps its rows turns the picture", async ({ world }) => {
  const [canvas, gl] = onCanvas(world);
  const texture = bindNewTexture(gl);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 8, 6, 0, gl.RGBA, gl.UNSIGNED_BYTE, image(8, 6, gradient).data);
  bindNewFramebuffer(gl, gl.READ_FRAMEBUFFER);
  gl.framebufferTexture2D(gl.READ_FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
  for (const [y0, y1, expected] of [[0, 6, gradient], [6, 0, (x, y) => gradient(x, 5 - y)]]) {
    gl.blitFramebuffer(0, 0, 8, 6, 0, y0, 8, y1, gl.COLOR_BUFFER_BIT, gl.NEAREST);
    gl.flush();
    assertPixels(await shown(canvas), expected);
  }
});

worldTest("a frame on a canvas ends at a read, which shows it, and the next starts clean", async ({ world }) => {
  const [canvas, gl] = onCanvas(world);
  clearTo(gl, BLUE);
  assertPixels(await readRgba(gl, 8, 6), bytes(BLUE));
  assertPixels(await readRgba(gl, 8, 6), CLEAN);
  assertPixels(await shown(canvas), bytes(BLUE));
});

worldTest("a very long frame on a canvas keeps its queue bounded, and loses nothing", async ({ world }) => {
  const [canvas, gl] = onCanvas(world);
  clearTo(gl, BLUE);
  bindNewFramebuffer(gl);
  attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8);
  for (let i = 0; i < 2500; i++) clearTo(gl, RED);
  assert(world.stats().queuedCommands < 2048);
  gl.bindFramebuffer(gl.FRAMEBUFFER, null);
  gl.enable(gl.SCISSOR_TEST);
  gl.scissor(0, 0, 8, 1);
  clearTo(gl, GREEN);
  gl.flush();
  assertError(gl, "NO_ERROR");
  assertPixels(await shown(canvas), (_, y) => bytes(y === 0 ? GREEN : BLUE));
});

worldTest(
  "RGBA8 resolves into a default framebuffer that stores blue first, and reads back in order",
  async ({ world }) => {
    const defaultFramebuffer = world.framebuffer({ color: [world.renderbuffer({ format: "bgra8unorm" })] });
    const gl = createGL(world, { defaultFramebuffer });
    bindNewFramebuffer(gl);
    attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8, 8, 6, 4);
    clearTo(gl, RED);
    gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
    gl.blitFramebuffer(0, 0, 8, 6, 0, 0, 8, 6, gl.COLOR_BUFFER_BIT, gl.NEAREST);
    assertError(gl, "NO_ERROR");
    gl.bindFramebuffer(gl.READ_FRAMEBUFFER, null);
    assertPixels(await readRgba(gl, 8, 6), bytes(RED));
  },
);
