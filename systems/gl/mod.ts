/**
 * OpenGL's renderbuffer, texture and framebuffer calls, on a world.
 *
 * @module
 */

export { createGL, type GL, type GLCalls, type GLOptions } from "./gl.ts";
export type { GL_CONSTANTS } from "./base/constants.ts";
export type { Name as GLName } from "./base/names.ts";
export type { ProfileName as GLProfileName } from "./base/profiles.ts";
export type { Parameter as GLParameter } from "./calls/state.ts";

// The groups that make up `GLCalls`, where each call is documented.
export type { AttachmentCalls as GLAttachmentCalls } from "./calls/attachments.ts";
export type { BlitCalls as GLBlitCalls } from "./calls/blit.ts";
export type { BufferCalls as GLBufferCalls } from "./calls/buffers.ts";
export type { ClearCalls as GLClearCalls } from "./calls/clears.ts";
export type { ContextCalls as GLContextCalls } from "./calls/context.ts";
export type { CopyCalls as GLCopyCalls } from "./calls/copies.ts";
export type { FramebufferCalls as GLFramebufferCalls } from "./calls/framebuffers.ts";
export type { ReadCalls as GLReadCalls } from "./calls/read_pixels.ts";
export type { RenderbufferCalls as GLRenderbufferCalls } from "./calls/renderbuffers.ts";
export type { StateCalls as GLStateCalls } from "./calls/state.ts";
export type { TextureStorageCalls as GLTextureStorageCalls } from "./calls/texture_storage.ts";
export type { TextureCalls as GLTextureCalls } from "./calls/textures.ts";
export type { UploadCalls as GLUploadCalls } from "./calls/uploads.ts";
