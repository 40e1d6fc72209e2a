import { attachNew, bindNewFramebuffer, bindNewTexture, defineRgba } from "./support.ts";

/** Binds objects of every kind, and returns arguments with which each call then succeeds. */
export function goodArguments(gl) {
  const framebuffer = bindNewFramebuffer(gl);
  const renderbuffer = attachNew(gl, gl.COLOR_ATTACHMENT0, gl.RGBA8);
  gl.bindFramebuffer(gl.READ_FRAMEBUFFER, null);
  bindNewTexture(gl, gl.TEXTURE_CUBE_MAP);
  const [flat, array] = [bindNewTexture(gl), bindNewTexture(gl, gl.TEXTURE_2D_ARRAY)];
  const pixels = [gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(64), 0];
  defineRgba(gl, gl.TEXTURE_2D, 0, 2, 2);
  gl.texImage3D(gl.TEXTURE_2D_ARRAY, 0, gl.RGBA, 2, 2, 2, 0, ...pixels);
  const { COLOR, COLOR_ATTACHMENT0: point, FRAMEBUFFER, RENDERBUFFER, RGBA8, TEXTURE_2D, TEXTURE_2D_ARRAY } = gl;
  const box = [0, 0, 1, 1];
  // deno-fmt-ignore
  return {
    "getError getErrorReason getSupportedExtensions flush finish createRenderbuffer createFramebuffer createTexture": [],
    "createRenderbuffers createFramebuffers genRenderbuffers genFramebuffers genTextures": [1],
    "clearDepth clearStencil depthMask stencilMask": [1],
    "deleteRenderbuffers deleteFramebuffers deleteTextures": [[99]],
    "deleteRenderbuffer deleteFramebuffer deleteTexture isRenderbuffer isFramebuffer isTexture": [99],
    "clearColor colorMask scissor viewport": box,
    "enable disable isEnabled getParameter": [gl.DITHER],
    "clearBufferfv clearBufferiv clearBufferuiv": [COLOR, 1, box, 0],
    "texParameteri texParameterf": [TEXTURE_2D, gl.TEXTURE_MAX_LEVEL, 5],
    getExtension: ["EXT_color_buffer_float"],
    renderbufferEntity: [renderbuffer],
    framebufferEntity: [framebuffer],
    textureEntity: [flat],
    bindRenderbuffer: [RENDERBUFFER, renderbuffer],
    bindFramebuffer: [FRAMEBUFFER, framebuffer],
    bindTexture: [TEXTURE_2D, flat],
    activeTexture: [gl.TEXTURE0],
    renderbufferStorage: [RENDERBUFFER, RGBA8, 1, 1],
    renderbufferStorageMultisample: [RENDERBUFFER, 0, RGBA8, 1, 1],
    namedRenderbufferStorage: [renderbuffer, RGBA8, 1, 1],
    namedRenderbufferStorageMultisample: [renderbuffer, 0, RGBA8, 1, 1],
    getRenderbufferParameter: [RENDERBUFFER, gl.RENDERBUFFER_RED_SIZE],
    getNamedRenderbufferParameter: [renderbuffer, gl.RENDERBUFFER_RED_SIZE],
    getInternalformatParameter: [RENDERBUFFER, RGBA8, gl.SAMPLES],
    checkFramebufferStatus: [FRAMEBUFFER],
    checkNamedFramebufferStatus: [framebuffer, FRAMEBUFFER],
    framebufferRenderbuffer: [FRAMEBUFFER, point, RENDERBUFFER, renderbuffer],
    namedFramebufferRenderbuffer: [framebuffer, point, RENDERBUFFER, renderbuffer],
    framebufferTexture2D: [FRAMEBUFFER, point, TEXTURE_2D, flat, 0],
    framebufferTextureLayer: [FRAMEBUFFER, point, array, 0, 0],
    getFramebufferAttachmentParameter: [FRAMEBUFFER, point, gl.FRAMEBUFFER_ATTACHMENT_RED_SIZE],
    getNamedFramebufferAttachmentParameter: [framebuffer, point, gl.FRAMEBUFFER_ATTACHMENT_RED_SIZE],
    drawBuffers: [[point]],
    readBuffer: [gl.BACK],
    invalidateFramebuffer: [FRAMEBUFFER, [point]],
    invalidateSubFramebuffer: [FRAMEBUFFER, [point], ...box],
    clear: [gl.COLOR_BUFFER_BIT],
    clearBufferfi: [gl.DEPTH_STENCIL, 0, 1, 0],
    blitFramebuffer: [...box, ...box, gl.COLOR_BUFFER_BIT, gl.NEAREST],
    pixelStorei: [gl.PACK_ALIGNMENT, 4],
    readPixels: [...box, ...pixels],
    getTexParameter: [TEXTURE_2D, gl.TEXTURE_WRAP_S],
    generateMipmap: [TEXTURE_2D],
    texStorage2D: [gl.TEXTURE_CUBE_MAP, 1, RGBA8, 1, 1],
    texStorage3D: [TEXTURE_2D_ARRAY, 1, RGBA8, 1, 1, 1],
    texImage2D: [TEXTURE_2D, 0, RGBA8, 1, 1, 0, ...pixels],
    texImage3D: [TEXTURE_2D_ARRAY, 0, RGBA8, 1, 1, 1, 0, ...pixels],
    texSubImage2D: [TEXTURE_2D, 0, ...box, ...pixels],
    texSubImage3D: [TEXTURE_2D_ARRAY, 0, 0, ...box, 1, ...pixels],
    copyTexImage2D: [TEXTURE_2D, 0, RGBA8, ...box, 0],
    copyTexSubImage2D: [TEXTURE_2D, 0, 0, 0, ...box],
    copyTexSubImage3D: [TEXTURE_2D_ARRAY, 0, 0, 0, 0, ...box],
  };
}
