// One test for each rule that WebGL adds for textures. Run in an ES profile, it shows that rule's absence.
import assert from "node:assert/strict";
import { assertPixels, bytes, CLEAN, GREEN, RED } from "../support/pixels.ts";
import { FACES } from "./formats.ts";
import {
  assertError,
  assertStatus,
  bindNewFramebuffer,
  bindNewTexture,
  clearTo,
  colorFramebuffer,
  defineRgba,
  glTest,
  inWebGL,
  WEBGL,
} from "./support.ts";

glTest("webgl1", "depth textures come with WEBGL_depth_texture, and only empty and flat", async (gl, { world }) => {
  const texture = bindNewTexture(gl);
  const define = (level, pixels) =>
    gl.texImage2D(gl.TEXTURE_2D, level, gl.DEPTH_STENCIL, 4, 4, 0, gl.DEPTH_STENCIL, gl.UNSIGNED_INT_24_8, pixels);
  define(0, null);
  assertError(gl, "INVALID_ENUM");
  assert.deepEqual(gl.getSupportedExtensions(), ["WEBGL_depth_texture"]);
  assert.equal(gl.getExtension("webgl_DEPTH_texture").UNSIGNED_INT_24_8_WEBGL, gl.UNSIGNED_INT_24_8);
  for (const [level, pixels] of [[1, null], [0, new Uint32Array(16)]]) {
    define(level, pixels);
    assertError(gl, "INVALID_OPERATION", /WebGL 1/);
  }
  define(0, null);
  colorFramebuffer(gl);
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_STENCIL_ATTACHMENT, gl.TEXTURE_2D, texture, 0);
  assertStatus(gl, "COMPLETE");
  assertPixels(await world.read(gl.textureEntity(texture)), [1]);
});

glTest(
  `${WEBGL} es3`,
  "a texture image is clean wherever its definition gives no pixels",
  async (gl, { world, profile }) => {
    const texture = bindNewTexture(gl);
    const old = inWebGL(profile, CLEAN, bytes(RED));
    defineRgba(gl, gl.TEXTURE_2D, 0, 2, 2, bytes(RED));
    gl.generateMipmap(gl.TEXTURE_2D);
    defineRgba(gl, gl.TEXTURE_2D, 1, 1, 1);
    clearTo(gl, GREEN);
    gl.copyTexImage2D(gl.TEXTURE_2D, 0, gl.RGBA, -1, 0, 2, 2, 0);
    assertPixels(await world.read(gl.textureEntity(texture)), (x) => x ? bytes(GREEN) : old);
    assertPixels(await world.read(gl.textureEntity(texture), { level: 1 }), old);
  },
);

glTest(`${WEBGL} es3`, "there is no texture 0", (gl, { profile }) => {
  for (
    const call of [
      () => defineRgba(gl, gl.TEXTURE_2D, 0, 1, 1),
      () => gl.getTexParameter(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S),
    ]
  ) {
    call();
    assertError(gl, inWebGL(profile, "INVALID_OPERATION"));
  }
});

glTest(`${WEBGL} es3`, "a face can be rendered to only once the cube has all six", (gl, { profile }) => {
  const texture = bindNewTexture(gl, gl.TEXTURE_CUBE_MAP);
  bindNewFramebuffer(gl);
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, FACES[0], texture, 0);
  for (const face of FACES) {
    defineRgba(gl, face, 0, 2, 2);
    assertStatus(gl, face === FACES[5] ? "COMPLETE" : inWebGL(profile, "INCOMPLETE_ATTACHMENT", "COMPLETE"));
  }
});

glTest(
  "webgl2 es3",
  "an attached level of a mutable texture must be within its base and maximum level",
  (gl, { profile }) => {
    const texture = bindNewTexture(gl);
    defineRgba(gl, gl.TEXTURE_2D, 0, 4, 4);
    gl.generateMipmap(gl.TEXTURE_2D);
    for (const pname of [gl.TEXTURE_BASE_LEVEL, gl.TEXTURE_MAX_LEVEL]) gl.texParameteri(gl.TEXTURE_2D, pname, 1);
    bindNewFramebuffer(gl);
    for (const level of [0, 1, 2]) {
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, level);
      assertStatus(gl, level === 1 ? "COMPLETE" : inWebGL(profile, "INCOMPLETE_ATTACHMENT", "COMPLETE"));
    }
  },
);

glTest(WEBGL, "a copy may not read the image that it writes", (gl) => {
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 0, 4, 4);
  bindNewFramebuffer(gl);
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
  gl.copyTexSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 2, 2, 1, 1);
  assertError(gl, "INVALID_OPERATION", /both the read buffer and the target/);
  gl.copyTexImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 0, 0, 2, 2, 0);
  assertError(gl, "INVALID_OPERATION", /both the read buffer and the target/);
  gl.copyTexImage2D(gl.TEXTURE_2D, 1, gl.RGBA, 0, 0, 2, 2, 0);
});

glTest(WEBGL, "uploads can be flipped and premultiplied", async (gl, { world }) => {
  const texture = bindNewTexture(gl);
  const upload = async () => {
    gl.texImage2D(
      gl.TEXTURE_2D,
      0,
      gl.RGBA,
      1,
      2,
      0,
      gl.RGBA,
      gl.UNSIGNED_BYTE,
      Uint8Array.of(1, 2, 3, 255, 255, 100, 0, 51),
    );
    return [...(await world.read(gl.textureEntity(texture))).data];
  };
  gl.pixelStorei(gl.UNPACK_FLIP_Y_WEBGL, true);
  assert.deepEqual(await upload(), [255, 100, 0, 51, 1, 2, 3, 255]);
  gl.pixelStorei(gl.UNPACK_PREMULTIPLY_ALPHA_WEBGL, 7);
  assert.deepEqual(await upload(), [51, 20, 0, 51, 1, 2, 3, 255]);
  assert.equal(gl.getParameter(gl.UNPACK_PREMULTIPLY_ALPHA_WEBGL), true);
  gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
  gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, 5);
  assertError(gl, "INVALID_VALUE", /NONE or BROWSER_DEFAULT_WEBGL/);
});

glTest("webgl2", "layers cannot be flipped", (gl) => {
  bindNewTexture(gl, gl.TEXTURE_2D_ARRAY);
  gl.pixelStorei(gl.UNPACK_FLIP_Y_WEBGL, true);
  const define = (pixels) => gl.texImage3D(gl.TEXTURE_2D_ARRAY, 0, gl.R8, 1, 1, 1, 0, gl.RED, gl.UNSIGNED_BYTE, pixels);
  define(new Uint8Array(1));
  assertError(gl, "INVALID_OPERATION", /cannot be flipped/);
  define(null);
});

glTest("webgl2 es3", "skipped pixels and rows must fit in the row and the image", (gl, { profile }) => {
  bindNewTexture(gl, gl.TEXTURE_2D_ARRAY);
  const pixels = new Uint8Array(99);
  const upload = () => gl.texImage3D(gl.TEXTURE_2D_ARRAY, 0, gl.R8, 2, 2, 2, 0, gl.RED, gl.UNSIGNED_BYTE, pixels);
  const cases = [
    ["PACK_SKIP_PIXELS", "PACK_ROW_LENGTH", () => gl.readPixels(20, 0, 2, 2, gl.RGBA, gl.UNSIGNED_BYTE, pixels)],
    ["UNPACK_SKIP_PIXELS", "UNPACK_ROW_LENGTH", upload],
    ["UNPACK_SKIP_ROWS", "UNPACK_IMAGE_HEIGHT", upload],
  ];
  for (const [skip, room, call] of cases) {
    gl.pixelStorei(gl[skip], 1);
    call();
    assertError(gl, inWebGL(profile, "INVALID_OPERATION"));
    gl.pixelStorei(gl[room], 3);
    call();
    assertError(gl, "NO_ERROR");
  }
});

glTest("webgl2", "float depth with stencil cannot be uploaded, and depth has no unsized spelling", (gl) => {
  bindNewTexture(gl);
  const pair = [gl.DEPTH_STENCIL, gl.FLOAT_32_UNSIGNED_INT_24_8_REV];
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.DEPTH32F_STENCIL8, 1, 1, 0, ...pair, null);
  assertError(gl, "NO_ERROR");
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.DEPTH32F_STENCIL8, 1, 1, 0, ...pair, new Uint32Array(2));
  assertError(gl, "INVALID_OPERATION", /no array/);
  gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 1, 1, ...pair, new Uint32Array(2));
  assertError(gl, "INVALID_ENUM", /no array/);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.DEPTH_COMPONENT, 1, 1, 0, gl.DEPTH_COMPONENT, gl.UNSIGNED_SHORT, null);
  assertError(gl, "INVALID_VALUE");
});

glTest("webgl2 es3", "there are no swizzles, and no mipmaps of nothing or of 32-bit floats", (gl, { profile }) => {
  bindNewTexture(gl);
  gl.getExtension("EXT_color_buffer_float");
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_SWIZZLE_R, gl.ONE);
  assertError(gl, inWebGL(profile, "INVALID_ENUM"));
  for (const [internal, side] of [[gl.R16F, 0], [gl.R32F, 2]]) {
    gl.texImage2D(gl.TEXTURE_2D, 0, internal, side, side, 0, gl.RED, gl.FLOAT, null);
    gl.generateMipmap(gl.TEXTURE_2D);
    assertError(gl, inWebGL(profile, "INVALID_OPERATION"));
  }
});

glTest(WEBGL, "a copy that overhangs the read buffer on any side is clean there", async (gl, { world }) => {
  const texture = bindNewTexture(gl);
  clearTo(gl, GREEN);
  for (const [left, top] of [[-1, -2], [5, 1], [20, 0], [0, -20]]) {
    defineRgba(gl, gl.TEXTURE_2D, 0, 12, 9, bytes(RED));
    gl.copyTexImage2D(gl.TEXTURE_2D, 0, gl.RGBA, left, top, 12, 9, 0);
    const isRead = (x, y) => x >= 0 && x < 8 && y >= 0 && y < 6;
    assertPixels(
      await world.read(gl.textureEntity(texture)),
      (x, y) => isRead(left + x, top + y) ? bytes(GREEN) : CLEAN,
    );
  }
});

glTest(WEBGL, "a wrong size is reported before a format that cannot be held", (gl) => {
  bindNewTexture(gl);
  const most = gl.getParameter(gl.MAX_TEXTURE_SIZE);
  gl.texImage2D(gl.TEXTURE_2D, 1, gl.ALPHA, most, 1, 0, gl.ALPHA, gl.UNSIGNED_BYTE, null);
  assertError(gl, "INVALID_VALUE", /width must be at most/);
});

glTest("webgl2", "no copy can be signed normalised or share an exponent, so those stay wrong enums", (gl) => {
  bindNewTexture(gl);
  for (const [name, code] of [["RG8_SNORM", "ENUM"], ["RGB9_E5", "ENUM"], ["RGB16I", "OPERATION"]]) {
    gl.copyTexImage2D(gl.TEXTURE_2D, 0, gl[name], 0, 0, 1, 1, 0);
    assertError(gl, `INVALID_${code}`);
  }
});

glTest("webgl2", "even the base level is incomplete while the maximum level is below it", (gl) => {
  const texture = bindNewTexture(gl);
  defineRgba(gl, gl.TEXTURE_2D, 2, 4, 4);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_BASE_LEVEL, 2);
  bindNewFramebuffer(gl);
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 2);
  for (const [max, status] of [[2, "COMPLETE"], [1, "INCOMPLETE_ATTACHMENT"]]) {
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAX_LEVEL, max);
    assertStatus(gl, status);
  }
});

glTest(
  WEBGL,
  "a number in the place of pixels is a buffer's offset in WebGL 2, and no buffer is bound",
  async (gl, { profile }) => {
    bindNewTexture(gl);
    defineRgba(gl, gl.TEXTURE_2D, 0, 1, 1);
    const pair = [gl.RGBA, gl.UNSIGNED_BYTE];
    const calls = [
      (pixels) => gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, ...pair, pixels),
      (pixels) => gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 1, 1, ...pair, pixels),
      (pixels) => gl.readPixels(0, 0, 1, 1, ...pair, pixels),
    ];
    for (const call of calls) {
      assert.throws(() => call(1n), TypeError);
      for (const pixels of [0, "sixteen"]) {
        if (profile === "webgl1") {
          assert.throws(() => call(pixels), TypeError);
          continue;
        }
        assert(!await call(pixels));
        assertError(gl, "INVALID_OPERATION", /no pixel buffers/);
      }
    }
  },
);

glTest("webgl2", "a srcOffset past the end of the array is INVALID_OPERATION, even with no pixels to read", (gl) => {
  bindNewTexture(gl);
  bindNewTexture(gl, gl.TEXTURE_3D);
  const source = [gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4)];
  const uploads = [
    (offset) => gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, 0, 0, 0, ...source, offset),
    (offset) => gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, 0, 0, ...source, offset),
    (offset) => gl.texImage3D(gl.TEXTURE_3D, 0, gl.RGBA8, 0, 0, 0, 0, ...source, offset),
    (offset) => gl.texSubImage3D(gl.TEXTURE_3D, 0, 0, 0, 0, 0, 0, 0, ...source, offset),
  ];
  for (const upload of uploads) {
    upload(4);
    assertError(gl, "NO_ERROR");
    upload(5);
    assertError(gl, "INVALID_OPERATION", /srcOffset must be at most 4: received 5/);
  }
});
