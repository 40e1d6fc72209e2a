// One test for each error of OpenGL's reference pages for renderbuffer storage and attachment, and for what they state.
import assert from "node:assert/strict";
import { createGL } from "@framewright/framewright";
import { worldTest } from "../support/harness.ts";
import { assertPixels, bytes, RED } from "../support/pixels.ts";
import { ALL_FORMATS, pointOf } from "./formats.ts";

/** Runs `body` with a red 4×4 renderbuffer that is bound, and attached to a bound framebuffer. */
function pageTest(name, profile, body) {
  worldTest(name, { budget: 2 ** 20 }, async ({ world }) => {
    const gl = createGL(world, { profile });
    const [renderbuffer, framebuffer] = [gl.createRenderbuffer(), gl.createFramebuffer()];
    gl.bindRenderbuffer(gl.RENDERBUFFER, renderbuffer);
    gl.renderbufferStorage(gl.RENDERBUFFER, gl.RGBA4, 4, 4);
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, renderbuffer);
    gl.clearColor(...RED);
    gl.clear(gl.COLOR_BUFFER_BIT);
    await body(gl, { world, renderbuffer, framebuffer, max: gl.getParameter(gl.MAX_RENDERBUFFER_SIZE) });
    assert.equal(gl.getError(), gl.NO_ERROR, gl.getErrorReason());
  });
}

/** Each call must give the error, with a reason, and leave the image and its attachment as they were. */
function errorTest(page, profile, code, when, ...calls) {
  pageTest(`${page}: ${code} ${when}`, profile, async (gl, made) => {
    for (const call of calls) {
      call(gl, made);
      assert.equal(gl.getError(), gl[code], gl.getErrorReason());
      assert.match(gl.getErrorReason(), /^Cannot .+: .+/);
    }
    gl.bindFramebuffer(gl.FRAMEBUFFER, made.framebuffer);
    const data = new Uint8Array(64);
    assert(await gl.readPixels(0, 0, 4, 4, gl.RGBA, gl.UNSIGNED_BYTE, data));
    assertPixels({ width: 4, height: 4, channels: 4, data }, bytes(RED));
  });
}

const STORAGE_PAGES = [
  ["glRenderbufferStorage, ES 2", "es2", (gl, target, ...rest) => gl.renderbufferStorage(target, ...rest), "RGBA8"],
  ["glRenderbufferStorage, ES 3", "es3", (gl, target, ...rest) => gl.renderbufferStorage(target, ...rest), "RGBA16F"],
  [
    "glRenderbufferStorageMultisample",
    "es3",
    (gl, target, ...rest) => gl.renderbufferStorageMultisample(target, 4, ...rest),
    "RGBA",
  ],
];

for (const [page, profile, storage, unaccepted] of STORAGE_PAGES) {
  errorTest(
    page,
    profile,
    "INVALID_ENUM",
    "if target is not RENDERBUFFER",
    (gl) => storage(gl, gl.FRAMEBUFFER, gl.RGBA4, 2, 2),
  );
  errorTest(
    page,
    profile,
    "INVALID_ENUM",
    "if internalformat is not renderable",
    (gl) => storage(gl, gl.RENDERBUFFER, gl[unaccepted], 2, 2),
    (gl) => storage(gl, gl.RENDERBUFFER, gl.DEPTH_COMPONENT, 2, 2),
  );
  errorTest(
    page,
    profile,
    "INVALID_VALUE",
    "if width or height is negative or above MAX_RENDERBUFFER_SIZE",
    (gl) => storage(gl, gl.RENDERBUFFER, gl.RGBA4, -1, 2),
    (gl) => storage(gl, gl.RENDERBUFFER, gl.RGBA4, 2, -1),
    (gl, { max }) => storage(gl, gl.RENDERBUFFER, gl.RGBA4, max + 1, 1),
    (gl, { max }) => storage(gl, gl.RENDERBUFFER, gl.RGBA4, 1, max + 1),
  );
  errorTest(
    page,
    profile,
    "OUT_OF_MEMORY",
    "if the data store cannot be made",
    (gl, { max }) => storage(gl, gl.RENDERBUFFER, gl.RGB565, max, max),
  );
  errorTest(page, profile, "INVALID_OPERATION", "if renderbuffer 0 is bound", (gl) => {
    gl.bindRenderbuffer(gl.RENDERBUFFER, 0);
    storage(gl, gl.RENDERBUFFER, gl.RGBA4, 2, 2);
  });
}

const MULTISAMPLE = ["glRenderbufferStorageMultisample", "es3"];
errorTest(...MULTISAMPLE, "INVALID_VALUE", "if samples is above the format's maximum", (gl) => {
  const [most] = gl.getInternalformatParameter(gl.RENDERBUFFER, gl.RGBA8, gl.SAMPLES);
  gl.renderbufferStorageMultisample(gl.RENDERBUFFER, most + 1, gl.RGBA8, 2, 2);
});
errorTest(
  ...MULTISAMPLE,
  "INVALID_OPERATION",
  "if an integer format has samples above 0",
  (gl) => gl.renderbufferStorageMultisample(gl.RENDERBUFFER, 1, gl.RGBA8UI, 2, 2),
  (gl) => gl.renderbufferStorageMultisample(gl.RENDERBUFFER, 4, gl.R16I, 2, 2),
);

const ATTACH = ["glFramebufferRenderbuffer", "es3"];
errorTest(
  ...ATTACH,
  "INVALID_ENUM",
  "if target is no framebuffer target",
  (gl) => gl.framebufferRenderbuffer(gl.RENDERBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, 0),
);
errorTest(...ATTACH, "INVALID_OPERATION", "if zero is bound to target", (gl) => {
  gl.bindFramebuffer(gl.READ_FRAMEBUFFER, null);
  gl.framebufferRenderbuffer(gl.READ_FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, 0);
});
errorTest(
  ...ATTACH,
  "INVALID_OPERATION",
  "if the named framebuffer does not exist",
  ...[() => 0, () => 77, (gl) => gl.genFramebuffers(1)[0]]
    .map((name) => (gl) => gl.namedFramebufferRenderbuffer(name(gl), gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, 0)),
);
errorTest(
  ...ATTACH,
  "INVALID_ENUM",
  "if attachment is no attachment point",
  (gl) => gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.BACK, gl.RENDERBUFFER, 0),
  (gl) =>
    gl.framebufferRenderbuffer(
      gl.FRAMEBUFFER,
      gl.COLOR_ATTACHMENT0 + gl.getParameter(gl.MAX_COLOR_ATTACHMENTS),
      gl.RENDERBUFFER,
      0,
    ),
);
errorTest(
  ...ATTACH,
  "INVALID_ENUM",
  "if renderbuffertarget is not RENDERBUFFER",
  (gl, { renderbuffer }) =>
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT1, gl.FRAMEBUFFER, renderbuffer),
);
errorTest(
  ...ATTACH,
  "INVALID_OPERATION",
  "if renderbuffer is neither zero nor an existing renderbuffer",
  ...[() => 77, (gl) => gl.genRenderbuffers(1)[0]]
    .map((name) => (gl) => gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, name(gl))),
);

errorTest(
  "Renderbuffer objects",
  "es3",
  "INVALID_ENUM",
  "if bound to any target but RENDERBUFFER",
  (gl, { renderbuffer }) => gl.bindRenderbuffer(gl.FRAMEBUFFER, renderbuffer),
);

pageTest(
  "each of the 34 formats has at least its table's bits, and completes a framebuffer",
  "es3",
  (gl, { renderbuffer }) => {
    for (const format of ALL_FORMATS) {
      gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
      gl.renderbufferStorage(gl.RENDERBUFFER, format.value, 3, 2);
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, pointOf(format), gl.RENDERBUFFER, renderbuffer);
      const widened = ["RGB565", "RGB5_A1", "RGBA4"].includes(format.name);
      const color = [0, 1, 2, 3].map((channel) => format.bits?.[channel] ? (widened ? 8 : format.bits[channel]) : 0);
      const sizes = [0, 1, 2, 3, 4, 5].map((i) =>
        gl.getRenderbufferParameter(gl.RENDERBUFFER, gl.RENDERBUFFER_RED_SIZE + i)
      );
      assert.deepEqual(sizes, [...color, format.depth ?? 0, format.stencil ?? 0], format.name);
      assert.equal(gl.checkFramebufferStatus(gl.FRAMEBUFFER), gl.FRAMEBUFFER_COMPLETE, format.name);
    }
  },
);

pageTest("RENDERBUFFER_SAMPLES is the least supported count that is not below samples", "es3", (gl) => {
  const counts = [0, 1, 2, 3, gl.getParameter(gl.MAX_SAMPLES)].map((samples) => {
    gl.renderbufferStorageMultisample(gl.RENDERBUFFER, samples, gl.RGBA8, 2, 2);
    return gl.getRenderbufferParameter(gl.RENDERBUFFER, gl.RENDERBUFFER_SAMPLES);
  });
  assert.deepEqual(counts, [0, 4, 4, 4, 4]);
});

pageTest("DEPTH_STENCIL_ATTACHMENT sets both points, and zero detaches whatever its target", "es3", (gl) => {
  const [both] = gl.createRenderbuffers(1);
  const at = (point) =>
    [gl.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, gl.FRAMEBUFFER_ATTACHMENT_OBJECT_NAME]
      .map((pname) => gl.getFramebufferAttachmentParameter(gl.FRAMEBUFFER, point, pname));
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_STENCIL_ATTACHMENT, gl.RENDERBUFFER, both);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, 12345, 0);
  assert.deepEqual([at(gl.DEPTH_ATTACHMENT), at(gl.STENCIL_ATTACHMENT)], [[gl.NONE, 0], [gl.RENDERBUFFER, both]]);
});

pageTest(
  "new storage replaces the old, and every framebuffer that holds it is judged again",
  "es3",
  (gl, { world, renderbuffer, framebuffer }) => {
    const other = gl.createFramebuffer();
    gl.namedFramebufferRenderbuffer(other, gl.DEPTH_ATTACHMENT, gl.RENDERBUFFER, renderbuffer);
    const statuses = () => [framebuffer, other].map((name) => gl.checkNamedFramebufferStatus(name, gl.FRAMEBUFFER));
    assert.deepEqual(statuses(), [gl.FRAMEBUFFER_COMPLETE, gl.FRAMEBUFFER_INCOMPLETE_ATTACHMENT]);
    gl.namedRenderbufferStorage(renderbuffer, gl.DEPTH_COMPONENT16, 3, 3);
    assert.deepEqual(statuses(), [gl.FRAMEBUFFER_INCOMPLETE_ATTACHMENT, gl.FRAMEBUFFER_COMPLETE]);
    gl.flush();
    world.trim();
    assert.equal(world.stats().bytes, 3 * 3 * 2);
  },
);
