// Mesa's OpenGL ES 3.0 driver through FFI, behind the same method names as the GL layer.

const ints = (count, result = "void") => ({ parameters: Array(count).fill("i32"), result });
const withBuffer = (count) => ({ parameters: [...Array(count).fill("i32"), "buffer"], result: "void" });

const PLAIN = {
  getError: ints(0, "u32"),
  bindRenderbuffer: ints(2),
  bindFramebuffer: ints(2),
  isRenderbuffer: ints(1, "bool"),
  isFramebuffer: ints(1, "bool"),
  renderbufferStorage: ints(4),
  renderbufferStorageMultisample: ints(5),
  framebufferRenderbuffer: ints(4),
  checkFramebufferStatus: ints(1, "u32"),
  readBuffer: ints(1),
  clearColor: { parameters: ["f32", "f32", "f32", "f32"], result: "void" },
  clearStencil: ints(1),
  clear: ints(1),
  clearBufferfi: { parameters: ["i32", "i32", "f32", "i32"], result: "void" },
  colorMask: { parameters: ["bool", "bool", "bool", "bool"], result: "void" },
  depthMask: { parameters: ["bool"], result: "void" },
  stencilMask: { parameters: ["u32"], result: "void" },
  scissor: ints(4),
  enable: ints(1),
  disable: ints(1),
  isEnabled: ints(1, "bool"),
  blitFramebuffer: ints(10),
  pixelStorei: ints(2),
  readPixels: withBuffer(6),
  flush: ints(0),
  finish: ints(0),
};

const WRAPPED = {
  genRenderbuffers: withBuffer(1),
  genFramebuffers: withBuffer(1),
  deleteRenderbuffers: withBuffer(1),
  deleteFramebuffers: withBuffer(1),
  getRenderbufferParameteriv: withBuffer(2),
  getFramebufferAttachmentParameteriv: withBuffer(3),
  getInternalformativ: withBuffer(4),
  getIntegerv: withBuffer(1),
  getFloatv: withBuffer(1),
  drawBuffers: withBuffer(1),
  clearDepthf: { parameters: ["f32"], result: "void" },
  clearBufferfv: withBuffer(2),
  clearBufferiv: withBuffer(2),
  clearBufferuiv: withBuffer(2),
  invalidateFramebuffer: withBuffer(2),
  invalidateSubFramebuffer: { parameters: ["i32", "i32", "buffer", "i32", "i32", "i32", "i32"], result: "void" },
  getString: ints(1, "pointer"),
};

const EGL_PLATFORM_SURFACELESS = 0x31dd;
const EGL_CONTEXT_CLIENT_VERSION = 0x3098;
const EGL_OPENGL_ES_API = 0x30a0;
const EGL_NONE = 0x3038;
const GL_VERSION = 0x1f02;
const GL_DITHER = 0x0bd0;
const UNWRITTEN = -12345;

/** Loads the driver, or throws. `reset()` on the result starts a new context. */
export function openMesa() {
  Deno.env.set("MESA_GLES_VERSION_OVERRIDE", "3.0");
  Deno.env.set("LIBGL_ALWAYS_SOFTWARE", "1");
  const { symbols: egl } = Deno.dlopen("libEGL.so.1", {
    eglGetPlatformDisplay: { parameters: ["u32", "pointer", "pointer"], result: "pointer" },
    eglBindAPI: { parameters: ["u32"], result: "u32" },
    eglInitialize: { parameters: ["pointer", "pointer", "pointer"], result: "u32" },
    eglCreateContext: { parameters: ["pointer", "pointer", "pointer", "buffer"], result: "pointer" },
    eglMakeCurrent: { parameters: ["pointer", "pointer", "pointer", "pointer"], result: "u32" },
    eglDestroyContext: { parameters: ["pointer", "pointer"], result: "u32" },
  });
  const definitions = Object.entries({ ...PLAIN, ...WRAPPED })
    .map(([method, type]) => [method, { ...type, name: `gl${method[0].toUpperCase()}${method.slice(1)}` }]);
  const { symbols: gl } = Deno.dlopen("libGLESv2.so.2", Object.fromEntries(definitions));
  const display = egl.eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS, null, null);
  if (!display || !egl.eglInitialize(display, null, null)) throw new Error("EGL has no surfaceless display");

  let context;
  const reset = () => {
    const old = context;
    // Deno's search for adapters switches this thread to desktop OpenGL.
    egl.eglBindAPI(EGL_OPENGL_ES_API);
    context = egl.eglCreateContext(display, null, null, Int32Array.of(EGL_CONTEXT_CLIENT_VERSION, 3, EGL_NONE));
    if (!context || !egl.eglMakeCurrent(display, null, null, context)) throw new Error("EGL gives no ES 3 context");
    if (old) egl.eglDestroyContext(display, old);
    gl.disable(GL_DITHER);
    // All contexts without a surface share one stand-in for the default framebuffer.
    gl.drawBuffers(1, Int32Array.of(0));
    gl.readBuffer(0);
  };
  reset();
  const version = Deno.UnsafePointerView.getCString(gl.getString(GL_VERSION));
  if (!/OpenGL ES 3\.0 Mesa/.test(version)) throw new Error(`The driver is not Mesa's ES 3.0: ${version}`);

  const written = (Type, fill) => {
    const values = new Type(16).fill(UNWRITTEN);
    fill(values);
    return [...values].filter((value) => value !== UNWRITTEN);
  };
  const one = (method) => (...args) => written(Int32Array, (out) => gl[method](...args, out))[0] ?? null;
  const names = (method) => (count) => written(Int32Array, (out) => gl[method](count, out));
  const list = (values) => Int32Array.from([...values, 0]);
  return {
    ...Object.fromEntries(Object.keys(PLAIN).map((method) => [method, gl[method]])),
    reset,
    version,
    genRenderbuffers: names("genRenderbuffers"),
    genFramebuffers: names("genFramebuffers"),
    deleteRenderbuffers: (values) => gl.deleteRenderbuffers(values.length, list(values)),
    deleteFramebuffers: (values) => gl.deleteFramebuffers(values.length, list(values)),
    getRenderbufferParameter: one("getRenderbufferParameteriv"),
    getFramebufferAttachmentParameter: one("getFramebufferAttachmentParameteriv"),
    getInternalformatParameter: (...args) => written(Int32Array, (out) => gl.getInternalformativ(...args, 16, out)),
    getIntegers: (pname) => written(Int32Array, (out) => gl.getIntegerv(pname, out)),
    getFloats: (pname) => written(Float32Array, (out) => gl.getFloatv(pname, out)),
    drawBuffers: (values) => gl.drawBuffers(values.length, list(values)),
    clearDepth: gl.clearDepthf,
    clearBufferfv: (buffer, index, values) => gl.clearBufferfv(buffer, index, Float32Array.from(values)),
    clearBufferiv: (buffer, index, values) => gl.clearBufferiv(buffer, index, Int32Array.from(values)),
    clearBufferuiv: (buffer, index, values) => gl.clearBufferuiv(buffer, index, Uint32Array.from(values)),
    invalidateFramebuffer: (target, values) => gl.invalidateFramebuffer(target, values.length, list(values)),
    invalidateSubFramebuffer: (target, values, ...rect) =>
      gl.invalidateSubFramebuffer(target, values.length, list(values), ...rect),
  };
}
