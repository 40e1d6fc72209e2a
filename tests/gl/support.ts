import assert from "node:assert/strict";
import { createGL } from "@framewright/framewright";
import { showEnum } from "../../systems/gl/base/enums.ts";
import { worldTest } from "../support/harness.ts";

/** Runs `body` with a context in each profile, whose default framebuffer is 8×6. No error may be left at the end. */
export function glTest(profiles, name, body, options = {}) {
  for (const profile of profiles.split(" ")) {
    worldTest(`${profile}: ${name}`, options, async (given) => {
      const { world } = given;
      const [back, planes] = ["RGBA8", "DEPTH24_STENCIL8"].map((format) => world.renderbuffer({ format }));
      const screen = world.framebuffer({ color: [back], depthStencil: planes });
      const gl = createGL(world, { profile, defaultFramebuffer: screen });
      await body(gl, { ...given, profile, back, planes, screen });
      assertError(gl, "NO_ERROR");
    });
  }
}

/** Takes the waiting error, which must have this name and, if one is given, such a reason. */
export function assertError(gl, name, reason) {
  const error = gl.getError();
  assert.equal(error ? showEnum(error) : "NO_ERROR", name, error ? gl.getErrorReason() : undefined);
  if (reason) assert.match(gl.getErrorReason(), reason);
}

export function assertStatus(gl, name, target = gl.FRAMEBUFFER) {
  assert.equal(showEnum(gl.checkFramebufferStatus(target)), `FRAMEBUFFER_${name}`);
}

export function bindNewFramebuffer(gl, target = gl.FRAMEBUFFER) {
  const name = gl.createFramebuffer();
  gl.bindFramebuffer(target, name);
  return name;
}

export function bindNewTexture(gl, target = gl.TEXTURE_2D) {
  const name = gl.createTexture();
  gl.bindTexture(target, name);
  return name;
}

/** Binds a new renderbuffer, and attaches it to the draw framebuffer. */
export function attachNew(gl, point, format, width = 4, height = 4, samples = 0) {
  const name = gl.createRenderbuffer();
  gl.bindRenderbuffer(gl.RENDERBUFFER, name);
  gl.renderbufferStorageMultisample(gl.RENDERBUFFER, samples, format, width, height);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, point, gl.RENDERBUFFER, name);
  return name;
}

/** Defines an RGBA image whose pixels are all the same bytes, or with none passes `null`. */
export function defineRgba(gl, target, level, width, height, color) {
  const pixels = color ? new Uint8Array(width * height * 4).map((_, i) => color[i % 4]) : null;
  gl.texImage2D(target, level, gl.RGBA, width, height, 0, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
}

export function clearTo(gl, color) {
  gl.clearColor(...color);
  gl.clear(gl.COLOR_BUFFER_BIT);
}

/** The read buffer from its origin on, in the form that `assertPixels` takes. */
export async function readRgba(gl, width, height) {
  const data = new Uint8Array(width * height * 4);
  assert(await gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, data), gl.getErrorReason());
  return { width, height, channels: 4, data };
}

/** Binds a new framebuffer with a 4×4 colour renderbuffer, and returns that. */
export function colorFramebuffer(gl, format = gl.RGBA4) {
  bindNewFramebuffer(gl);
  return attachNew(gl, gl.COLOR_ATTACHMENT0, format);
}

export const WEBGL = "webgl1 webgl2";

/** What to expect in a WebGL profile, and in another. */
export const inWebGL = (profile, expected, otherwise = "NO_ERROR") =>
  profile.startsWith("webgl") ? expected : otherwise;
