import { Attachments } from "../../resources/api/components.ts";
import type { Framebuffer } from "../../resources/api/entity.ts";
import { refuseValue } from "../../resources/api/errors.ts";
import { check, fields, LATER, oneOf } from "../../resources/arguments/rules.ts";
import { World } from "../world.ts";
import { expose } from "./context/call_group.ts";
import { ATTACHMENT_SIGNATURES, AttachmentCalls } from "./calls/attachments.ts";
import { BLIT_SIGNATURES, BlitCalls } from "./calls/blit.ts";
import { BUFFER_SIGNATURES, BufferCalls } from "./calls/buffers.ts";
import { CLEAR_SIGNATURES, ClearCalls } from "./calls/clears.ts";
import { CONTEXT_SIGNATURES, ContextCalls } from "./calls/context.ts";
import { COPY_SIGNATURES, CopyCalls } from "./calls/copies.ts";
import { FRAMEBUFFER_SIGNATURES, FramebufferCalls } from "./calls/framebuffers.ts";
import { READ_SIGNATURES, ReadCalls } from "./calls/read_pixels.ts";
import { RENDERBUFFER_SIGNATURES, RenderbufferCalls } from "./calls/renderbuffers.ts";
import { STATE_SIGNATURES, StateCalls } from "./calls/state.ts";
import { TEXTURE_STORAGE_SIGNATURES, TextureStorageCalls } from "./calls/texture_storage.ts";
import { TEXTURE_SIGNATURES, TextureCalls } from "./calls/textures.ts";
import { UPLOAD_SIGNATURES, UploadCalls } from "./calls/uploads.ts";
import { GL_CONSTANTS } from "./base/constants.ts";
import { Context } from "./context/context.ts";
import { type ProfileName, PROFILES } from "./base/profiles.ts";

/** Options of {@linkcode createGL}. */
export interface GLOptions {
  /** `"es3"` by default. */
  readonly profile?: ProfileName;
  /** What stands as framebuffer 0, with its first colour point as `BACK`. Without it, framebuffer 0 is undefined. */
  readonly defaultFramebuffer?: Framebuffer;
}

/** The calls of the GL layer. A call that fails changes nothing and leaves its error for `getError`. */
export interface GLCalls
  extends
    AttachmentCalls,
    BlitCalls,
    BufferCalls,
    ClearCalls,
    ContextCalls,
    CopyCalls,
    FramebufferCalls,
    ReadCalls,
    RenderbufferCalls,
    StateCalls,
    TextureStorageCalls,
    TextureCalls,
    UploadCalls {
  /** The width of the default framebuffer now, or 0 if there is none. */
  readonly drawingBufferWidth: number;
  /** Its height. */
  readonly drawingBufferHeight: number;
}

/** The renderbuffer, texture and framebuffer part of OpenGL: its calls and its constants. */
export type GL = GLCalls & typeof GL_CONSTANTS;

function callsOn(context: Context): GLCalls {
  const enumerable = context.profile.webgl;
  return Object.create(Object.prototype, {
    ...expose(context, new AttachmentCalls(context), ATTACHMENT_SIGNATURES),
    ...expose(context, new BlitCalls(context), BLIT_SIGNATURES),
    ...expose(context, new BufferCalls(context), BUFFER_SIGNATURES),
    ...expose(context, new ClearCalls(context), CLEAR_SIGNATURES),
    ...expose(context, new ContextCalls(context), CONTEXT_SIGNATURES),
    ...expose(context, new CopyCalls(context), COPY_SIGNATURES),
    ...expose(context, new FramebufferCalls(context), FRAMEBUFFER_SIGNATURES),
    ...expose(context, new ReadCalls(context), READ_SIGNATURES),
    ...expose(context, new RenderbufferCalls(context), RENDERBUFFER_SIGNATURES),
    ...expose(context, new StateCalls(context), STATE_SIGNATURES),
    ...expose(context, new TextureStorageCalls(context), TEXTURE_STORAGE_SIGNATURES),
    ...expose(context, new TextureCalls(context), TEXTURE_SIGNATURES),
    ...expose(context, new UploadCalls(context), UPLOAD_SIGNATURES),
    drawingBufferWidth: { get: () => context.defaultSize.width, enumerable },
    drawingBufferHeight: { get: () => context.defaultSize.height, enumerable },
  });
}

/**
 * Gives a world OpenGL's renderbuffer, texture and framebuffer calls, with WebGL 2's names, arguments and constants.
 *
 * ```ts
 * import { createGL, World } from "@framewright/framewright";
 * import assert from "node:assert/strict";
 *
 * using world = await World.create();
 * const gl = createGL(world);
 * gl.bindRenderbuffer(gl.RENDERBUFFER, gl.createRenderbuffer());
 * gl.renderbufferStorageMultisample(gl.RENDERBUFFER, 4, gl.RGBA8UI, 64, 64);
 * assert.equal(gl.getError(), gl.INVALID_OPERATION);
 * ```
 */
export function createGL(world: World, options: GLOptions = {}): GL {
  const action = "create a GL context";
  if (!(world instanceof World)) refuseValue("INVALID_VALUE", action, "expected a World", world);
  const rule = fields<GLOptions>({ profile: oneOf(...Object.keys(PROFILES)), defaultFramebuffer: LATER });
  const { profile = "es3", defaultFramebuffer: entity } = check(action, "options", options, rule);
  if (entity !== undefined && !(world.alive(entity) && world.has(entity, Attachments))) {
    refuseValue("INVALID_OPERATION", action, "defaultFramebuffer must be a live framebuffer of this world", entity);
  }
  return Object.assign(Object.create(callsOn(new Context(world, PROFILES[profile], entity))), GL_CONSTANTS);
}
