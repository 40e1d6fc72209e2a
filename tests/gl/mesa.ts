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
  viewport: ints(4),
  activeTexture: ints(1),
  bindTexture: ints(2),
  isTexture: ints(1, "bool"),
  texStorage2D: ints(5),
  texStorage3D: ints(6),
  texImage2D: withBuffer(8),
  texImage3D: withBuffer(9),
  texSubImage2D: withBuffer(8),
  texSubImage3D: withBuffer(10),
  copyTexImage2D: ints(8),
  copyTexSubImage2D: ints(8),
  copyTexSubImage3D: ints(9),
  generateMipmap: ints(1),
  texParameteri: ints(3),
  texParameterf: { parameters: ["i32", "i32", "f32"], result: "void" },
  framebufferTexture2D: ints(5),
  framebufferTextureLayer: ints(5),
  flush: ints(0),
  finish: ints(0),
};

const WRAPPED = {
  genRenderbuffers: withBuffer(1),
  genFramebuffers: withBuffer(1),
  genTextures: withBuffer(1),
  deleteTextures: withBuffer(1),
  getTexParameterfv: withBuffer(2),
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
const EGL_WIDTH = 0x3057;
const EGL_HEIGHT = 0x3056;
const EGL_CONFIG = { alpha: 0x3021, red: 0x3024, depth: 0x3025, stencil: 0x3026, samples: 0x3031 };
/** Pbuffers, for OpenGL ES 3. */
const EGL_PBUFFER_CONFIGS = Int32Array.of(0x3033, 0x1, 0x3040, 0x40, EGL_NONE);
const GL_VERSION = 0x1f02;
const GL_DITHER = 0x0bd0;
const UNWRITTEN = -12345;

/** Loads the driver, or throws. `reset(screen)` on the result starts a new context, on a pbuffer if one is described. */
export function openMesa() {
  Deno.env.set("MESA_GLES_VERSION_OVERRIDE", "3.0");
  Deno.env.set("LIBGL_ALWAYS_SOFTWARE", "1");
  const { symbols: egl } = Deno.dlopen("libEGL.so.1", {
    eglGetPlatformDisplay: { parameters: ["u32", "pointer", "pointer"], result: "pointer" },
    eglBindAPI: { parameters: ["u32"], result: "u32" },
    eglInitialize: { parameters: ["pointer", "pointer", "pointer"], result: "u32" },
    eglCreateContext: { parameters: ["pointer", "pointer", "pointer", "buffer"], result: "pointer" },
    eglMakeCurrent: { parameters: ["pointer", "pointer", "pointer", "pointer"], result: "u32" },
    eglChooseConfig: { parameters: ["pointer", "buffer", "buffer", "i32", "buffer"], result: "u32" },
    eglGetConfigAttrib: { parameters: ["pointer", "pointer", "i32", "buffer"], result: "u32" },
    eglCreatePbufferSurface: { parameters: ["pointer", "pointer", "buffer"], result: "pointer" },
    eglDestroySurface: { parameters: ["pointer", "pointer"], result: "u32" },
    eglDestroyContext: { parameters: ["pointer", "pointer"], result: "u32" },
    eglReleaseThread: { parameters: [], result: "u32" },
  });
  // Otherwise this thread's end and the process's exit race to free the thread's state, and now and then both do.
  addEventListener("unload", () => egl.eglReleaseThread());
  const definitions = Object.entries({ ...PLAIN, ...WRAPPED })
    .map(([method, type]) => [method, { ...type, name: `gl${method[0].toUpperCase()}${method.slice(1)}` }]);
  const { symbols: gl } = Deno.dlopen("libGLESv2.so.2", Object.fromEntries(definitions));
  const display = egl.eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS, null, null);
  if (!display || !egl.eglInitialize(display, null, null)) throw new Error("EGL has no surfaceless display");

  const [handles, count, value] = [new BigUint64Array(512), new Int32Array(1), new Int32Array(1)];
  egl.eglChooseConfig(display, EGL_PBUFFER_CONFIGS, handles, handles.length, count);
  const configs = Array.from(handles.subarray(0, count[0]), (handle) => Deno.UnsafePointer.create(handle));
  const configFor = ({ color, planes, samples }) => {
    const wanted = {
      red: 8,
      alpha: color.bits[3] ?? 0,
      depth: planes?.depth ?? 0,
      stencil: planes?.stencil ?? 0,
      samples,
    };
    const has = (config, [name, bits]) =>
      egl.eglGetConfigAttrib(display, config, EGL_CONFIG[name], value) && value[0] === bits;
    const config = configs.find((config) => Object.entries(wanted).every((entry) => has(config, entry)));
    if (!config) throw new Error(`EGL has no pbuffer with ${JSON.stringify(wanted)}`);
    return config;
  };

  let context;
  let surface;
  const reset = (screen) => {
    const [oldContext, oldSurface] = [context, surface];
    const config = screen ? configFor(screen) : null;
    const size = screen && Int32Array.of(EGL_WIDTH, screen.width, EGL_HEIGHT, screen.height, EGL_NONE);
    surface = config && egl.eglCreatePbufferSurface(display, config, size);
    // Deno's search for adapters switches this thread to desktop OpenGL.
    egl.eglBindAPI(EGL_OPENGL_ES_API);
    context = egl.eglCreateContext(display, config, null, Int32Array.of(EGL_CONTEXT_CLIENT_VERSION, 3, EGL_NONE));
    if (!context || !egl.eglMakeCurrent(display, surface, surface, context)) {
      throw new Error("EGL gives no ES 3 context");
    }
    if (oldContext) egl.eglDestroyContext(display, oldContext);
    if (oldSurface) egl.eglDestroySurface(display, oldSurface);
    gl.disable(GL_DITHER);
    if (screen) return;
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
    genTextures: names("genTextures"),
    deleteTextures: (values) => gl.deleteTextures(values.length, list(values)),
    getTexParameter: (...args) => written(Float32Array, (out) => gl.getTexParameterfv(...args, out))[0] ?? null,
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
