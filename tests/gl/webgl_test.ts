// One test for each rule that WebGL adds to OpenGL ES. Where it also runs in an ES profile, it shows that rule's absence.
import assert from "node:assert/strict";
import { assertPixels, bytes, CLEAN, GREEN, RED } from "../support/pixels.ts";
import { FACES } from "./formats.ts";
import {
  assertError,
  assertStatus,
  attachNew,
  bindNewFramebuffer,
  bindNewTexture,
  clearTo,
  defineRgba,
  glTest,
  readRgba,
} from "./support.ts";

const BOTH = "webgl1 webgl2";
const inWebGL = (profile, name, otherwise = "NO_ERROR") => profile.startsWith("webgl") ? name : otherwise;
const blit = (gl, mask, corners = [0, 0, 4, 4]) => gl.blitFramebuffer(...corners, 0, 0, 4, 4, mask, gl.NEAREST);
const queryAt = (gl, point, name) =>
  gl.getFramebufferAttachmentParameter(gl.FRAMEBUFFER, point, gl[`FRAMEBUFFER_ATTACHMENT_${name}`]);

function colorFramebuffer(gl, format = gl.RGBA4) {
  bindNewFramebuffer(gl);
  return attachNew(gl, gl.COLOR_ATTACHMENT0, format);
}

glTest(BOTH, "DEPTH_STENCIL is a renderbuffer format, with both planes", async (gl, { world, profile }) => {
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

glTest(`${BOTH} es3`, "binding a deleted object, or a name that was never made, is an error", (gl, { profile }) => {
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

glTest(`${BOTH} es3`, "attachments need equal sizes", (gl, { profile }) => {
  colorFramebuffer(gl);
  attachNew(gl, gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT16, 4, 5);
  assertStatus(gl, inWebGL(profile, "INCOMPLETE_DIMENSIONS", "COMPLETE"));
});

glTest(
  `${BOTH} es3`,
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

glTest(
  `${BOTH} es3`,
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

glTest(`${BOTH} es3`, "there is no texture 0", (gl, { profile }) => {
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

glTest(`${BOTH} es3`, "a query gives null for no object", (gl, { profile }) => {
  for (const binding of [gl.FRAMEBUFFER_BINDING, gl.RENDERBUFFER_BINDING, gl.TEXTURE_BINDING_CUBE_MAP]) {
    assert.equal(gl.getParameter(binding), inWebGL(profile, null, 0));
  }
});

glTest(`${BOTH} es3`, "detaching checks its target too", (gl, { profile }) => {
  bindNewFramebuffer(gl);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, null);
  assertError(gl, inWebGL(profile, "INVALID_ENUM"));
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, null, 0);
  assertError(gl, inWebGL(profile, "INVALID_ENUM"));
});

glTest(`${BOTH} es3`, "a face can be rendered to only once the cube has all six", (gl, { profile }) => {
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

glTest(BOTH, "a copy may not read the image that it writes", (gl) => {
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

glTest(BOTH, "uploads can be flipped and premultiplied", async (gl, { world }) => {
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
