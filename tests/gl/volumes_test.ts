// What the programs against Mesa cannot see of 3D textures: entities, memory, the device's limit, and WebGL's rules.
import assert from "node:assert/strict";
import { effect } from "@framewright/framewright";
import { assertPixels, BLUE, bytes, CLEAN, drawColor, GREEN, RED } from "../support/pixels.ts";
import { assertError, assertStatus, bindNewFramebuffer, bindNewTexture, clearTo, glTest, inWebGL } from "./support.ts";

const PROFILES = "es3 webgl2";

/** Defines an `R8` level, from its values or with `null`. */
function define(gl, level, sides, values) {
  gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
  const pixels = values ? Uint8Array.from(values) : null;
  gl.texImage3D(gl.TEXTURE_3D, level, gl.R8, ...sides, 0, gl.RED, gl.UNSIGNED_BYTE, pixels);
}

function attachLayer(gl, texture, level, layer, point = gl.COLOR_ATTACHMENT0) {
  gl.framebufferTextureLayer(gl.FRAMEBUFFER, point, texture, level, layer);
}

async function valuesOf(world, entity, level = 0) {
  return [...(await world.read(world.part(entity, { level, layer: "all" }))).data];
}

glTest("es3 desktop webgl2", "a 3D texture's entity is a volume that an effect samples", async (gl, { world }) => {
  const texture = bindNewTexture(gl, gl.TEXTURE_3D);
  define(gl, 0, [1, 1, 2], [40, 200]);
  const target = world.renderbuffer({ format: "R8" });
  const code = "fn shade(uv: vec2f) -> vec4f { return table(vec3f(0.5)); }";
  effect(world, target, { code, inputs: { table: gl.textureEntity(texture) } });
  assertPixels(await world.read(target), [120]);
});

glTest(PROFILES, "levels defined in any order join while their depth halves", async (gl, { world }) => {
  const texture = bindNewTexture(gl, gl.TEXTURE_3D);
  define(gl, 2, [1, 1, 1], [7]);
  define(gl, 0, [1, 1, 4], [1, 2, 3, 4]);
  define(gl, 1, [1, 1, 4], [0, 0, 0, 0]);
  bindNewFramebuffer(gl);
  attachLayer(gl, texture, 1, 1);
  assertStatus(gl, "INCOMPLETE_ATTACHMENT");
  define(gl, 1, [1, 1, 2], [5, 6]);
  assertStatus(gl, "COMPLETE");
  const entity = gl.textureEntity(texture);
  const levels = await Promise.all([0, 1, 2].map((level) => valuesOf(world, entity, level)));
  assert.deepEqual(levels, [[1, 2, 3, 4], [5, 6], [7]]);
  attachLayer(gl, texture, 1, 2);
  assertStatus(gl, "INCOMPLETE_ATTACHMENT");
});

glTest(PROFILES, "mipmaps of an odd depth take in every layer", async (gl, { world }) => {
  const texture = bindNewTexture(gl, gl.TEXTURE_3D);
  define(gl, 0, [1, 1, 3], [30, 60, 210]);
  gl.generateMipmap(gl.TEXTURE_3D);
  assert.deepEqual(await valuesOf(world, gl.textureEntity(texture), 1), [100]);
});

glTest(PROFILES, "mipmaps between two levels keep the others and the entity", async (gl, { world }) => {
  const texture = bindNewTexture(gl, gl.TEXTURE_3D);
  gl.texStorage3D(gl.TEXTURE_3D, 4, gl.R8, 1, 1, 8);
  const entity = gl.textureEntity(texture);
  gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
  gl.texSubImage3D(gl.TEXTURE_3D, 1, 0, 0, 0, 1, 1, 4, gl.RED, gl.UNSIGNED_BYTE, Uint8Array.of(10, 30, 50, 90));
  gl.texParameteri(gl.TEXTURE_3D, gl.TEXTURE_BASE_LEVEL, 1);
  gl.texParameteri(gl.TEXTURE_3D, gl.TEXTURE_MAX_LEVEL, 2);
  gl.generateMipmap(gl.TEXTURE_3D);
  assert.equal(gl.textureEntity(texture), entity);
  const levels = await Promise.all([0, 1, 2, 3].map((level) => valuesOf(world, entity, level)));
  assert.deepEqual(levels, [Array(8).fill(0), [10, 30, 50, 90], [20, 70], [0]]);
  const before = world.query();
  gl.generateMipmap(gl.TEXTURE_3D);
  assert.deepEqual(world.query(), before);
});

glTest(PROFILES, "layers of one level are drawn into together, and copied to each other", async (gl, { world }) => {
  const texture = bindNewTexture(gl, gl.TEXTURE_3D);
  gl.texStorage3D(gl.TEXTURE_3D, 1, gl.RGBA8, 2, 1, 5);
  const framebuffer = gl.framebufferEntity(bindNewFramebuffer(gl));
  attachLayer(gl, texture, 0, 4);
  world.pass(framebuffer, drawColor(world, framebuffer, BLUE));
  attachLayer(gl, texture, 0, 0);
  attachLayer(gl, texture, 0, 2, gl.COLOR_ATTACHMENT1);
  gl.drawBuffers([gl.COLOR_ATTACHMENT0, gl.COLOR_ATTACHMENT1]);
  clearTo(gl, RED);
  gl.clearBufferfv(gl.COLOR, 1, GREEN);
  gl.copyTexSubImage3D(gl.TEXTURE_3D, 0, 0, 0, 3, 0, 0, 2, 1);
  const layers = [bytes(RED), CLEAN, bytes(GREEN), bytes(RED), bytes(BLUE)];
  assertPixels(await world.read(world.part(gl.textureEntity(texture), { layer: "all" })), (_, y) => layers[y]);
});

glTest(PROFILES, "sides, levels and layers end at the device's limit for volumes", (gl, { world }) => {
  const most = gl.getParameter(gl.MAX_3D_TEXTURE_SIZE);
  assert.equal(most, world.limits.maxVolumeSize);
  const last = Math.log2(most);
  const texture = bindNewTexture(gl, gl.TEXTURE_3D);
  for (const level of [0, 3, last]) {
    for (const axis of [0, 1, 2]) {
      define(gl, level, [1, 1, 1].with(axis, most >> level));
      assertError(gl, "NO_ERROR");
      define(gl, level, [1, 1, 1].with(axis, (most >> level) + 1));
      assertError(gl, "INVALID_VALUE", new RegExp(`must be at most ${most >> level}:`));
    }
  }
  bindNewFramebuffer(gl);
  for (const [level, layer] of [[last + 1, 0], [0, most]]) {
    attachLayer(gl, texture, level, layer);
    assertError(gl, "INVALID_VALUE");
  }
  attachLayer(gl, texture, last, most - 1);
});

glTest("es3 desktop webgl2", "a 3D texture cannot be depth or stencil", (gl, { profile }) => {
  bindNewTexture(gl, gl.TEXTURE_3D);
  gl.texImage3D(gl.TEXTURE_3D, 0, gl.DEPTH_COMPONENT16, 1, 1, 1, 0, gl.DEPTH_COMPONENT, gl.UNSIGNED_SHORT, null);
  assertError(gl, "INVALID_OPERATION", /must be colour, and not DEPTH_COMPONENT16; use TEXTURE_2D_ARRAY/);
  gl.texStorage3D(gl.TEXTURE_3D, 1, profile === "desktop" ? gl.STENCIL_INDEX8 : gl.DEPTH24_STENCIL8, 1, 1, 1);
  assertError(gl, "INVALID_OPERATION", /must be colour/);
});

glTest(PROFILES, "a deleted 3D texture is unbound, and goes with its last attachment", (gl, { world, profile }) => {
  const framebuffer = bindNewFramebuffer(gl);
  const before = world.query();
  const texture = bindNewTexture(gl, gl.TEXTURE_3D);
  assert.equal(gl.getParameter(gl.TEXTURE_BINDING_3D), texture);
  define(gl, 0, [2, 2, 2]);
  attachLayer(gl, texture, 0, 1);
  gl.bindFramebuffer(gl.FRAMEBUFFER, null);
  gl.deleteTexture(texture);
  assert.equal(gl.getParameter(gl.TEXTURE_BINDING_3D), inWebGL(profile, null, 0));
  gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
  assertStatus(gl, "COMPLETE");
  attachLayer(gl, null, 0, 0);
  assert.deepEqual(world.query(), before);
});

glTest(
  "webgl2",
  "a 3D texture starts clean, and takes no flip and no copy of a layer onto itself",
  async (gl, { world }) => {
    const texture = bindNewTexture(gl, gl.TEXTURE_3D);
    define(gl, 0, [1, 1, 2], [8, 9]);
    define(gl, 0, [1, 1, 2]);
    bindNewFramebuffer(gl);
    attachLayer(gl, texture, 0, 1);
    gl.copyTexSubImage3D(gl.TEXTURE_3D, 0, 0, 0, 1, 0, 0, 1, 1);
    assertError(gl, "INVALID_OPERATION", /both the read buffer and the target/);
    gl.pixelStorei(gl.UNPACK_FLIP_Y_WEBGL, true);
    define(gl, 0, [1, 1, 2], [8, 9]);
    assertError(gl, "INVALID_OPERATION", /cannot be flipped/);
    assert.deepEqual(await valuesOf(world, gl.textureEntity(texture)), [0, 0]);
  },
);

glTest("es2 webgl1", "there is no 3D target", (gl) => {
  gl.bindTexture(gl.TEXTURE_3D, null);
  assertError(gl, "INVALID_ENUM");
});
