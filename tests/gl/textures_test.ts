// What the programs against Mesa cannot see: entities, memory, other profiles, and what this layer refuses.
import assert from "node:assert/strict";
import { createGL, effect, Extent, Format, Shape } from "@framewright/framewright";
import { assertPixels, BLUE, bytes, CLEAN, drawColor, gradient, GREEN, image, RED } from "../support/pixels.ts";
import { FACES } from "./formats.ts";
import {
  assertError,
  assertStatus,
  bindNewFramebuffer,
  bindNewTexture,
  clearTo,
  defineRgba,
  glTest,
  inWebGL,
  readRgba,
} from "./support.ts";

const ALL = "es2 es3 desktop webgl1 webgl2";
const shade = (index) => [index * 10, 255 - index, 7, 255];

function attachLevel(gl, texture, level = 0, target = gl.TEXTURE_2D) {
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, target, texture, level);
}

glTest(ALL, "an effect samples a texture with its row 0 at the top", async (gl, { world, screen }) => {
  const texture = bindNewTexture(gl);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 8, 6, 0, gl.RGBA, gl.UNSIGNED_BYTE, image(8, 6, gradient).data);
  const code = "fn shade(uv: vec2f) -> vec4f { return picture(uv); }";
  effect(world, screen, { code, inputs: { picture: gl.textureEntity(texture) } });
  assertPixels(await readRgba(gl, 8, 6), gradient);
});

glTest("es3", "faces and levels that come in any order make one cube, and stay attached", async (gl, { world }) => {
  const texture = bindNewTexture(gl, gl.TEXTURE_CUBE_MAP);
  const framebuffer = bindNewFramebuffer(gl);
  attachLevel(gl, texture, 1, FACES[4]);
  for (const level of [2, 0, 1]) {
    assertStatus(gl, "INCOMPLETE_ATTACHMENT");
    for (const face of [5, 1, 0, 3, 2, 4]) {
      defineRgba(gl, FACES[face], level, 4 >> level, 4 >> level, shade(level * 6 + face));
    }
  }
  const entity = gl.textureEntity(texture);
  assert.deepEqual(world.get(entity, Shape), { levels: 3, layers: 6, dimension: "cube" });
  const target = gl.framebufferEntity(framebuffer);
  world.pass(target, drawColor(world, target, RED));
  for (let index = 0; index < 18; index++) {
    const pixels = await world.read(entity, { level: Math.floor(index / 6), layer: index % 6 });
    assertPixels(pixels, index === 10 ? bytes(RED) : shade(index));
  }
});

glTest("es3", "the entity has only the levels that fit its base level", async (gl, { world }) => {
  const texture = bindNewTexture(gl);
  [8, 4, 3, 1].forEach((side, level) => defineRgba(gl, gl.TEXTURE_2D, level, side, side, shade(level)));
  assert.equal(world.get(gl.textureEntity(texture), Shape).levels, 2);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_BASE_LEVEL, 3);
  const entity = gl.textureEntity(texture);
  assert.deepEqual([world.get(entity, Extent).width, world.get(entity, Shape).levels], [3, 2]);
  assertPixels(await world.read(entity), shade(2));
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_BASE_LEVEL, 4);
  assert.equal(gl.textureEntity(texture), null);
  assertError(gl, "INVALID_OPERATION", /base level of texture 1, level 4, needs an image/);
  assert.equal(gl.textureEntity(77), null);
  assertError(gl, "INVALID_OPERATION", /name of a texture that has been bound: received 77/);
});

glTest("es3 webgl1", "a texture of one level keeps its entity through new sizes and formats", (gl, { world }) => {
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 0, 4, 4);
  const entity = gl.textureEntity(texture);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, 9, 3, 0, gl.RGB, gl.UNSIGNED_SHORT_5_6_5, null);
  assert.equal(gl.textureEntity(texture), entity);
  assert.deepEqual([world.get(entity, Extent), world.get(entity, Format)], [{ width: 9, height: 3 }, "RGB565"]);
});

glTest("es3", "drawing, averaging and sampling in every frame makes no more textures", async (gl, { world, spy }) => {
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 0, 16, 16);
  bindNewFramebuffer(gl);
  attachLevel(gl, texture);
  const frame = async (color) => {
    clearTo(gl, color);
    gl.generateMipmap(gl.TEXTURE_2D);
    assertPixels(await world.read(gl.textureEntity(texture), { level: 4 }), bytes(color));
    return [gl.textureEntity(texture), spy.made.textures];
  };
  const first = await frame(RED);
  assert.deepEqual([await frame(GREEN), await frame(BLUE)], [first, first]);
});

glTest(
  "es3 webgl2",
  "generateMipmap fills from the base level to the maximum level, and no other",
  async (gl, { world }) => {
    const texture = bindNewTexture(gl, gl.TEXTURE_2D_ARRAY);
    gl.texStorage3D(gl.TEXTURE_2D_ARRAY, 4, gl.R8, 8, 8, 2);
    const layers = new Uint8Array(32).map((_, i) => (i < 16 ? 0 : 100) + i % 2 * 40);
    gl.texSubImage3D(gl.TEXTURE_2D_ARRAY, 1, 0, 0, 0, 4, 4, 2, gl.RED, gl.UNSIGNED_BYTE, layers);
    gl.texParameteri(gl.TEXTURE_2D_ARRAY, gl.TEXTURE_BASE_LEVEL, 1);
    for (const [max, expected] of [[1, [0, 0, 0, 0]], [2, [0, 20, 120, 0]]]) {
      gl.texParameteri(gl.TEXTURE_2D_ARRAY, gl.TEXTURE_MAX_LEVEL, max);
      gl.generateMipmap(gl.TEXTURE_2D_ARRAY);
      for (const [index, [level, layer]] of [[0, 1], [2, 0], [2, 1], [3, 1]].entries()) {
        assertPixels(await world.read(gl.textureEntity(texture), { level, layer }), [expected[index]]);
      }
    }
  },
);

glTest(
  "es3",
  "a deleted texture lives while a framebuffer holds it, and then leaves nothing",
  async (gl, { world }) => {
    const before = world.query();
    const texture = bindNewTexture(gl);
    defineRgba(gl, gl.TEXTURE_2D, 0, 4, 4, shade(1));
    const framebuffer = bindNewFramebuffer(gl);
    attachLevel(gl, texture, 2);
    gl.generateMipmap(gl.TEXTURE_2D);
    defineRgba(gl, gl.TEXTURE_2D, 5, 7, 7);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.deleteTexture(texture);
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    assertPixels(await readRgba(gl, 1, 1), shade(1));
    gl.deleteFramebuffer(framebuffer);
    assert.deepEqual(world.query(), before);
  },
);

glTest("es3", "a pass into a framebuffer whose texture image is missing is refused too", (gl, { world }) => {
  const target = gl.framebufferEntity(bindNewFramebuffer(gl));
  const texture = bindNewTexture(gl, gl.TEXTURE_2D_ARRAY);
  gl.framebufferTextureLayer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, texture, 0, 2);
  const codes = [2, 3, 2].map((layers) => {
    gl.texImage3D(gl.TEXTURE_2D_ARRAY, 0, gl.R8, 2, 2, layers, 0, gl.RED, gl.UNSIGNED_BYTE, null);
    return world.status(target).code;
  });
  assert.deepEqual(codes, ["FRAMEBUFFER_INCOMPLETE_ATTACHMENT", undefined, "FRAMEBUFFER_INCOMPLETE_ATTACHMENT"]);
});

glTest("es3 webgl2", "a level that immutable storage lacks attaches, and is incomplete", (gl) => {
  const texture = bindNewTexture(gl);
  gl.texStorage2D(gl.TEXTURE_2D, 1, gl.RGBA8, 4, 4);
  bindNewFramebuffer(gl);
  attachLevel(gl, texture, 1);
  assertStatus(gl, "INCOMPLETE_ATTACHMENT");
});

glTest("es3", "texStorage2D drops the levels from before it", (gl, { world }) => {
  const before = world.query().length;
  bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 3, 4, 4);
  gl.texStorage2D(gl.TEXTURE_2D, 1, gl.RGBA8, 4, 4);
  gl.texSubImage2D(gl.TEXTURE_2D, 3, 0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
  assertError(gl, "INVALID_OPERATION", /at level 3, is not defined/);
  assert.equal(world.query().length, before + 1);
});

glTest("es3", "going over the budget leaves a texture as it was", async (gl, { world }) => {
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 0, 128, 128, shade(3));
  const entities = world.query();
  const calls = [
    () => defineRgba(gl, gl.TEXTURE_2D, 0, 256, 256),
    () => defineRgba(gl, gl.TEXTURE_2D, 1, 256, 256),
    () => gl.texStorage2D(gl.TEXTURE_2D, 1, gl.RGBA8, 256, 256),
    () => gl.generateMipmap(gl.TEXTURE_2D),
  ];
  for (const call of calls) {
    call();
    assertError(gl, "OUT_OF_MEMORY", /against a budget/);
  }
  assert.deepEqual([world.query(), gl.getTexParameter(gl.TEXTURE_2D, gl.TEXTURE_IMMUTABLE_FORMAT)], [entities, false]);
  assertPixels(await world.read(gl.textureEntity(texture)), shade(3));
}, { budget: 100_000 });

glTest("es3", "copyTexImage2D can crop the very image that it reads", async (gl) => {
  const texture = bindNewTexture(gl);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 8, 6, 0, gl.RGBA, gl.UNSIGNED_BYTE, image(8, 6, gradient).data);
  bindNewFramebuffer(gl);
  attachLevel(gl, texture);
  gl.copyTexImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 2, 1, 3, 3, 0);
  assertPixels(await readRgba(gl, 3, 3), (x, y) => gradient(x + 2, y + 1));
});

glTest("es3 webgl1", "a copy keeps the texels whose pixels are outside the read buffer", async (gl, { world }) => {
  clearTo(gl, RED);
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 0, 4, 4, shade(1));
  gl.copyTexSubImage2D(gl.TEXTURE_2D, 0, 0, 0, -1, 4, 4, 4);
  assertPixels(await world.read(gl.textureEntity(texture)), (x, y) => x > 0 && y < 2 ? bytes(RED) : shade(1));
});

glTest("es3 webgl2", "a format that nothing renders to is refused, with that as the reason", (gl, { profile }) => {
  const code = inWebGL(profile, "INVALID_OPERATION", "INVALID_ENUM");
  bindNewTexture(gl);
  const cases = [["LUMINANCE", "LUMINANCE", "UNSIGNED_BYTE"], ["RGB16F", "RGB", "FLOAT"], [
    "RGBA8_SNORM",
    "RGBA",
    "BYTE",
  ]];
  for (const [internal, format, type] of cases) {
    const reason = new RegExp(`cannot hold a format that is not renderable: received ${internal}`);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl[internal], 1, 1, 0, gl[format], gl[type], null);
    assertError(gl, code, reason);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl[internal], 1, 1);
    assertError(gl, code, reason);
  }
});

glTest(
  "es3 webgl2",
  "a float texture can be filled at once, and rendered to with the extension",
  async (gl, { world }) => {
    const texture = bindNewTexture(gl);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RG16F, 1, 1, 0, gl.RG, gl.FLOAT, Float32Array.of(9, -2.5, 100), 1);
    assertPixels(await world.read(gl.textureEntity(texture)), [-2.5, 100]);
    bindNewFramebuffer(gl);
    attachLevel(gl, texture);
    gl.clear(gl.COLOR_BUFFER_BIT);
    assertError(gl, "INVALID_FRAMEBUFFER_OPERATION", /RG16F, which needs EXT_color_buffer_float/);
    gl.getExtension("EXT_color_buffer_float");
    assertStatus(gl, "COMPLETE");
  },
);

glTest("es3 webgl2", "an array of the wrong type or length is refused, and the image stays", async (gl, { world }) => {
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 0, 1, 1, shade(2));
  const define = (pixels) => gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, 3, 2, 0, gl.RGB, gl.UNSIGNED_BYTE, pixels);
  define(new Uint8Array(20));
  assertError(gl, "INVALID_OPERATION", /needs 21 elements: received 20/);
  define(new Int8Array(21));
  assertError(gl, "INVALID_OPERATION", /needs a Uint8Array/);
  gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, null);
  assertError(gl, "INVALID_VALUE", /must be a typed array/);
  assertPixels(await world.read(gl.textureEntity(texture)), shade(2));
  define(new Uint8ClampedArray(21));
});

glTest("es2 webgl1", "textures are unsized, keep their type, and have mipmaps only at powers of two", (gl) => {
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 0, 3, 4, CLEAN);
  bindNewFramebuffer(gl);
  const refused = [
    ["INVALID_VALUE", () => gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, 1, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, null)],
    ["INVALID_ENUM", () => gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, gl.RGBA, gl.FLOAT, null)],
    ["INVALID_OPERATION", () => gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, null)],
    [
      "INVALID_OPERATION",
      () => gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_SHORT_4_4_4_4, new Uint16Array(1)),
    ],
    ["INVALID_VALUE", () => defineRgba(gl, gl.TEXTURE_2D, 1, 3, 2)],
    ["INVALID_OPERATION", () => gl.generateMipmap(gl.TEXTURE_2D)],
    ["INVALID_VALUE", () => attachLevel(gl, texture, 1)],
    ["INVALID_ENUM", () => gl.bindTexture(gl.TEXTURE_2D_ARRAY, null)],
    ["INVALID_ENUM", () => gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_BASE_LEVEL, 0)],
    ["INVALID_OPERATION", () => gl.texStorage2D(gl.TEXTURE_2D, 1, gl.RGBA4, 1, 1)],
  ];
  for (const [code, call] of refused) {
    call();
    assertError(gl, code);
  }
});

glTest("desktop", "uploads and copies convert between any pixels of one kind", async (gl, { world }) => {
  const texture = bindNewTexture(gl);
  const upload = async (internal, format, type, pixels) => {
    gl.texImage2D(gl.TEXTURE_2D, 0, gl[internal], 1, 1, 0, gl[format], gl[type], pixels);
    return [...(await world.read(gl.textureEntity(texture))).data];
  };
  assert.deepEqual(await upload("RGBA", "RG", "FLOAT", Float32Array.of(0.2, 7)), [51, 255, 0, 255]);
  assert.deepEqual(await upload("RG32F", "RGBA", "BYTE", Int8Array.of(-128, 127, 0, 0)), [-1, 1]);
  assert.deepEqual(await upload("R8I", "RED_INTEGER", "INT", Int32Array.of(-500)), [-128]);
  assert.deepEqual(await upload("STENCIL_INDEX", "STENCIL_INDEX", "UNSIGNED_BYTE", Uint8Array.of(9)), [9]);
  assert.deepEqual(await upload("DEPTH_COMPONENT", "DEPTH_COMPONENT", "FLOAT", Float32Array.of(-3)), [0]);
  await upload("RGBA8", "RGBA_INTEGER", "UNSIGNED_BYTE", null);
  assertError(gl, "INVALID_OPERATION", /only pixels of its own kind/);
  clearTo(gl, GREEN);
  gl.copyTexImage2D(gl.TEXTURE_2D, 0, gl.RG16F, 0, 0, 1, 1, 0);
  assertPixels(await world.read(gl.textureEntity(texture)), [0, 1]);
});

glTest(
  "es3 webgl2",
  "a blit that leaves its source and its target writes the pixels whose centres come from inside",
  async (gl) => {
    const texture = bindNewTexture(gl);
    defineRgba(gl, gl.TEXTURE_2D, 0, 4, 4, shade(5));
    bindNewFramebuffer(gl);
    attachLevel(gl, texture);
    gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
    // Column 3 comes from -0.375 and column 4 from 0.375. Row 3 comes from 3.5 and row 4 from 4.5.
    gl.blitFramebuffer(-3, -1, 6, 9, 0, -1, 12, 9, gl.COLOR_BUFFER_BIT, gl.LINEAR);
    gl.bindFramebuffer(gl.READ_FRAMEBUFFER, null);
    assertPixels(await readRgba(gl, 8, 6), (x, y) => x >= 4 && y <= 3 ? shade(5) : CLEAN);
  },
);

glTest(
  "es3 webgl2",
  "a copy whose source does not fit in the budget leaves the texture as it was",
  async (_, given) => {
    const { world, profile } = given;
    // A transient counts only once it is used, so the new image fits and then the copy does not.
    const source = world.renderbuffer({ format: "RGBA8", size: { width: 150, height: 150 }, lifetime: "transient" });
    const gl = createGL(world, { profile, defaultFramebuffer: world.framebuffer({ color: [source] }) });
    const texture = bindNewTexture(gl);
    defineRgba(gl, gl.TEXTURE_2D, 0, 64, 64, shade(3));
    const entities = world.query();
    for (const [level, x, side] of [[0, 0, 70], [0, -1, 64], [1, 0, 32]]) {
      gl.copyTexImage2D(gl.TEXTURE_2D, level, gl.RGBA, x, 0, side, side, 0);
      assertError(gl, "OUT_OF_MEMORY", /Cannot blit/);
      assert.deepEqual(world.query(), entities);
      const entity = gl.textureEntity(texture);
      assert.deepEqual(world.get(entity, Extent), { width: 64, height: 64 });
      assertPixels(await world.read(entity), shade(3));
    }
  },
  { budget: 100_000 },
);

glTest("es3", "few calls on many layers do not fill the world's queue", (gl, { world }) => {
  const layers = 256;
  bindNewTexture(gl, gl.TEXTURE_2D_ARRAY);
  gl.texStorage3D(gl.TEXTURE_2D_ARRAY, 1, gl.RGBA8, 1, 1, layers);
  const pixels = new Uint8Array(layers * 4);
  for (let call = 0; call < 68; call++) {
    gl.texSubImage3D(gl.TEXTURE_2D_ARRAY, 0, 0, 0, 0, 1, 1, layers, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  }
  assert.equal(world.stats().queuedCommands, 4 * layers);
});
