import { checkChoice, checkOptions } from "../../resources/arguments.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/entity.ts";
import { refuseValue } from "../../resources/errors.ts";
import { MAX_ENTITIES } from "../../resources/limits.ts";
import { World } from "../world.ts";
import { blitFramebuffer } from "./blit.ts";
import { drawBuffers, invalidate, readBuffer } from "./buffers.ts";
import { clamp, clear, clearBuffer, clearDepthStencil } from "./clears.ts";
import { GL_CONSTANTS } from "./constants.ts";
import { Context, toInt, toRect } from "./context.ts";
import {
  attachRenderbuffer,
  bindFramebuffer,
  boundFramebuffer,
  deleteFramebuffers,
  deleteRenderbuffers,
  namedFramebuffer,
  statusOf,
} from "./framebuffers.ts";
import type { Name, Names } from "./names.ts";
import { FLOAT_FORMATS, type ProfileName, PROFILES } from "./profiles.ts";
import { attachmentParameter, checkCapability, type Parameter, parameter } from "./queries.ts";
import { pixelStore, readPixels } from "./read_pixels.ts";
import {
  bindRenderbuffer,
  boundRenderbuffer,
  internalformatParameter,
  namedRenderbuffer,
  renderbufferParameter,
  setStorage,
} from "./renderbuffers.ts";

/** Options of {@linkcode createGL}. */
export interface GLOptions {
  /** `"es3"` by default. */
  readonly profile?: ProfileName;
}

const STORAGE = "give a renderbuffer storage";
const ATTACH = "attach a renderbuffer";
const QUERY = "query an object";

function reserveNames(names: Names<unknown>, count: number, created: boolean): number[] {
  const length = toInt("make names", "n", count, 0);
  // More names than a world has entities is a mistake, and would only exhaust the heap.
  if (length > MAX_ENTITIES) {
    refuseValue("OUT_OF_MEMORY", "make names", `n must be at most ${MAX_ENTITIES}`, count);
  }
  const made = Array.from({ length }, () => names.reserve(false));
  if (created) { for (const name of made) names.ensure(name); }
  return made;
}

/** The calls of the GL layer. A call that fails changes nothing and leaves its error for `getError`. */
export class GLCalls {
  readonly #context: Context;

  /** Use {@linkcode createGL}. */
  constructor(world: World, profile: ProfileName) {
    this.#context = new Context(world, PROFILES[profile]);
  }

  /** Returns and resets the first error since the last call of this. */
  getError(): number {
    const { error } = this.#context;
    this.#context.error = GL_CONSTANTS.NO_ERROR;
    return error;
  }

  /** The sentence behind the error that is waiting, or else behind the one that `getError` returned last. */
  getErrorReason(): string {
    return this.#context.reason;
  }

  /** Turns on `"EXT_color_buffer_float"`, which adds the float formats. Any other name gives `null`. */
  getExtension(name: string): object | null {
    const { profile, formats } = this.#context;
    if (name !== "EXT_color_buffer_float" || !profile.es3) return null;
    for (const [internalformat, format] of FLOAT_FORMATS) formats.set(internalformat, format);
    return {};
  }

  /** The entity of a renderbuffer, for the world's own calls. It is `null`, with an error, for any other name. */
  renderbufferEntity(renderbuffer: Name): Renderbuffer | null {
    return this.#context.call((context) => namedRenderbuffer(context, "get an entity", renderbuffer).entity);
  }

  /** The entity of a framebuffer, to draw into with `world.pass`. The default framebuffer has none. */
  framebufferEntity(framebuffer: Name): Framebuffer | null {
    return this.#context.call((context) => namedFramebuffer(context, "get an entity", framebuffer).entity ?? null);
  }

  /** Makes a name. Its object exists once it has been bound, or used in a named call. */
  createRenderbuffer(): number {
    return this.#context.renderbuffers.reserve(true);
  }

  /** Makes a name. Its object exists once it has been bound, or used in a named call. */
  createFramebuffer(): number {
    return this.#context.framebuffers.reserve(true);
  }

  /** Makes `n` objects that exist at once, as in OpenGL 4.5. */
  createRenderbuffers(n: number): number[] {
    return this.#context.work((context) => reserveNames(context.renderbuffers, n, true)) ?? [];
  }

  /** Makes `n` objects that exist at once, as in OpenGL 4.5. */
  createFramebuffers(n: number): number[] {
    return this.#context.work((context) => reserveNames(context.framebuffers, n, true)) ?? [];
  }

  /** Makes `n` names, whose objects exist once they have been bound. */
  genRenderbuffers(n: number): number[] {
    return this.#context.call((context) => reserveNames(context.renderbuffers, n, false)) ?? [];
  }

  /** Makes `n` names, whose objects exist once they have been bound. */
  genFramebuffers(n: number): number[] {
    return this.#context.call((context) => reserveNames(context.framebuffers, n, false)) ?? [];
  }

  /** Deletes a renderbuffer, and detaches it from the bound framebuffers. Others keep its image until it is detached. */
  deleteRenderbuffer(renderbuffer: Name): void {
    this.deleteRenderbuffers([renderbuffer]);
  }

  /** Deletes each renderbuffer. Names that are not in use are ignored. */
  deleteRenderbuffers(names: ArrayLike<Name>): void {
    this.#context.work((context) => deleteRenderbuffers(context, names));
  }

  /** Deletes a framebuffer. Where it was bound, 0 is bound. */
  deleteFramebuffer(framebuffer: Name): void {
    this.deleteFramebuffers([framebuffer]);
  }

  /** Deletes each framebuffer. Names that are not in use are ignored. */
  deleteFramebuffers(names: ArrayLike<Name>): void {
    this.#context.work((context) => deleteFramebuffers(context, names));
  }

  /** Whether a name has a renderbuffer object. */
  isRenderbuffer(renderbuffer: Name): boolean {
    return this.#context.renderbuffers.get(renderbuffer) !== undefined;
  }

  /** Whether a name has a framebuffer object. */
  isFramebuffer(framebuffer: Name): boolean {
    return this.#context.framebuffers.get(framebuffer) !== undefined;
  }

  /** Binds a renderbuffer to `RENDERBUFFER`. */
  bindRenderbuffer(target: number, renderbuffer: Name): void {
    this.#context.call((context) => bindRenderbuffer(context, target, renderbuffer));
  }

  /** Binds a framebuffer for drawing, for reading, or with `FRAMEBUFFER` for both. */
  bindFramebuffer(target: number, framebuffer: Name): void {
    this.#context.call((context) => bindFramebuffer(context, target, framebuffer));
  }

  /** Gives the bound renderbuffer single-sampled storage. */
  renderbufferStorage(target: number, internalformat: number, width: number, height: number): void {
    this.renderbufferStorageMultisample(target, 0, internalformat, width, height);
  }

  /** Gives the bound renderbuffer storage. 1 to 4 samples give 4. */
  renderbufferStorageMultisample(
    target: number,
    samples: number,
    internalformat: number,
    width: number,
    height: number,
  ): void {
    this.#context.work((context) => {
      const object = boundRenderbuffer(context, STORAGE, target);
      setStorage(context, object, samples, internalformat, width, height);
    });
  }

  /** `renderbufferStorage` by name. */
  namedRenderbufferStorage(renderbuffer: Name, internalformat: number, width: number, height: number): void {
    this.namedRenderbufferStorageMultisample(renderbuffer, 0, internalformat, width, height);
  }

  /** `renderbufferStorageMultisample` by name. */
  namedRenderbufferStorageMultisample(
    renderbuffer: Name,
    samples: number,
    internalformat: number,
    width: number,
    height: number,
  ): void {
    this.#context.work((context) => {
      const object = namedRenderbuffer(context, STORAGE, renderbuffer);
      setStorage(context, object, samples, internalformat, width, height);
    });
  }

  /** Attaches a renderbuffer to a bound framebuffer, or with 0 detaches. */
  framebufferRenderbuffer(target: number, attachment: number, renderbuffertarget: number, renderbuffer: Name): void {
    this.#context.work((context) => {
      const object = boundFramebuffer(context, ATTACH, target);
      attachRenderbuffer(context, object, attachment, renderbuffertarget, renderbuffer, "get");
    });
  }

  /** `framebufferRenderbuffer` by name. */
  namedFramebufferRenderbuffer(
    framebuffer: Name,
    attachment: number,
    renderbuffertarget: number,
    renderbuffer: Name,
  ): void {
    this.#context.work((context) => {
      const object = namedFramebuffer(context, ATTACH, framebuffer);
      attachRenderbuffer(context, object, attachment, renderbuffertarget, renderbuffer, "named");
    });
  }

  /** The completeness of a bound framebuffer, or 0 after an error. */
  checkFramebufferStatus(target: number): number {
    return this.#context.call((context) => statusOf(context, boundFramebuffer(context, QUERY, target))[0]) ?? 0;
  }

  /** `checkFramebufferStatus` by name. */
  checkNamedFramebufferStatus(framebuffer: Name, target: number = GL_CONSTANTS.FRAMEBUFFER): number {
    return this.#context.call((context) => {
      boundFramebuffer(context, QUERY, target);
      return statusOf(context, namedFramebuffer(context, QUERY, framebuffer))[0];
    }) ?? 0;
  }

  /** The size, format, samples or true bits of the bound renderbuffer. */
  getRenderbufferParameter(target: number, pname: number): number | null {
    return this.#context.call((context) =>
      renderbufferParameter(context, boundRenderbuffer(context, QUERY, target), pname)
    );
  }

  /** `getRenderbufferParameter` by name. */
  getNamedRenderbufferParameter(renderbuffer: Name, pname: number): number | null {
    return this.#context.call((context) =>
      renderbufferParameter(context, namedRenderbuffer(context, QUERY, renderbuffer), pname)
    );
  }

  /** What is at one attachment point of a bound framebuffer. */
  getFramebufferAttachmentParameter(target: number, attachment: number, pname: number): number | null {
    return this.#context.call((context) =>
      attachmentParameter(context, boundFramebuffer(context, QUERY, target), attachment, pname)
    );
  }

  /** `getFramebufferAttachmentParameter` by name. */
  getNamedFramebufferAttachmentParameter(framebuffer: Name, attachment: number, pname: number): number | null {
    return this.#context.call((context) =>
      attachmentParameter(context, namedFramebuffer(context, QUERY, framebuffer), attachment, pname)
    );
  }

  /** The sample counts of a format for `SAMPLES`, or how many there are for `NUM_SAMPLE_COUNTS`. */
  getInternalformatParameter(target: number, internalformat: number, pname: number): Int32Array | null {
    return this.#context.call((context) => internalformatParameter(context, target, internalformat, pname));
  }

  /** A binding, a limit, or other state of this layer, typed as in WebGL. */
  getParameter(pname: number): Parameter | null {
    return this.#context.call((context) => parameter(context, pname));
  }

  /** Chooses the colour attachments that clears and blits write. */
  drawBuffers(buffers: ArrayLike<number>): void {
    this.#context.call((context) => drawBuffers(context, buffers));
  }

  /** Chooses the colour attachment that blits and `readPixels` read. */
  readBuffer(buffer: number): void {
    this.#context.call((context) => readBuffer(context, buffer));
  }

  /** Sets the colour for `clear`. */
  clearColor(red: number, green: number, blue: number, alpha: number): void {
    this.#context.clearColor = [red, green, blue, alpha].map((value) => Math.fround(Number(value)));
  }

  /** Sets the depth for `clear`, clamped to 0 to 1. */
  clearDepth(depth: number): void {
    this.#context.clearDepth = Math.fround(clamp(depth, 0, 1));
  }

  /** Sets the stencil value for `clear`. */
  clearStencil(stencil: number): void {
    this.#context.clearStencil = Number(stencil) | 0;
  }

  /** Chooses the channels that clears write. */
  colorMask(red: boolean, green: boolean, blue: boolean, alpha: boolean): void {
    this.#context.colorMask = [red, green, blue, alpha].map(Boolean);
  }

  /** Chooses whether clears write depth. */
  depthMask(flag: boolean): void {
    this.#context.depthMask = Boolean(flag);
  }

  /** Chooses the stencil bits that clears write. */
  stencilMask(mask: number): void {
    this.#context.stencilMask = Number(mask) >>> 0;
  }

  /** Sets the box that limits clears and blits while `SCISSOR_TEST` is on. */
  scissor(x: number, y: number, width: number, height: number): void {
    this.#context.call((context) => context.scissor = toRect("set the scissor box", x, y, width, height));
  }

  /** Turns on `SCISSOR_TEST`, or `DITHER`, which has no effect. */
  enable(capability: number): void {
    this.#context.call((context) => context.enabled.set(checkCapability(context, capability), true));
  }

  /** Turns off `SCISSOR_TEST` or `DITHER`. */
  disable(capability: number): void {
    this.#context.call((context) => context.enabled.set(checkCapability(context, capability), false));
  }

  /** Whether `SCISSOR_TEST` or `DITHER` is on. */
  isEnabled(capability: number): boolean {
    return this.#context.call((context) => context.enabled.get(checkCapability(context, capability))) ?? false;
  }

  /** Clears the buffers in `mask` of the draw framebuffer. Integer buffers need `clearBufferiv` or `clearBufferuiv`. */
  clear(mask: number): void {
    this.#context.work((context) => clear(context, mask));
  }

  /** Clears one normalised or float draw buffer, or depth. */
  clearBufferfv(buffer: number, drawbuffer: number, values: ArrayLike<number>, srcOffset: number = 0): void {
    this.#context.work((context) => clearBuffer(context, "f32", buffer, drawbuffer, values, srcOffset));
  }

  /** Clears one signed integer draw buffer, or stencil. */
  clearBufferiv(buffer: number, drawbuffer: number, values: ArrayLike<number>, srcOffset: number = 0): void {
    this.#context.work((context) => clearBuffer(context, "i32", buffer, drawbuffer, values, srcOffset));
  }

  /** Clears one unsigned integer draw buffer. */
  clearBufferuiv(buffer: number, drawbuffer: number, values: ArrayLike<number>, srcOffset: number = 0): void {
    this.#context.work((context) => clearBuffer(context, "u32", buffer, drawbuffer, values, srcOffset));
  }

  /** Clears depth and stencil. */
  clearBufferfi(buffer: number, drawbuffer: number, depth: number, stencil: number): void {
    this.#context.work((context) => clearDepthStencil(context, buffer, drawbuffer, depth, stencil));
  }

  /** Copies a rectangle of the read framebuffer to one of the draw framebuffer. */
  blitFramebuffer(
    srcX0: number,
    srcY0: number,
    srcX1: number,
    srcY1: number,
    dstX0: number,
    dstY0: number,
    dstX1: number,
    dstY1: number,
    mask: number,
    filter: number,
  ): void {
    const corners = [srcX0, srcY0, srcX1, srcY1, dstX0, dstY0, dstX1, dstY1];
    this.#context.work((context) => blitFramebuffer(context, corners, mask, filter));
  }

  /** Declares that the contents of attachments are no longer needed. It is checked, and the contents are kept. */
  invalidateFramebuffer(target: number, attachments: ArrayLike<number>): void {
    this.#context.call((context) => invalidate(context, target, attachments));
  }

  /** `invalidateFramebuffer` for a rectangle. */
  invalidateSubFramebuffer(
    target: number,
    attachments: ArrayLike<number>,
    x: number,
    y: number,
    width: number,
    height: number,
  ): void {
    this.#context.call((context) => invalidate(context, target, attachments, [x, y, width, height]));
  }

  /** Sets how `readPixels` lays out rows. */
  pixelStorei(pname: number, param: number): void {
    this.#context.call((context) => pixelStore(context, pname, param));
  }

  /** Reads from the read buffer into `pixels`. Resolves to `true` once that is filled, or to `false` after an error. */
  async readPixels(
    x: number,
    y: number,
    width: number,
    height: number,
    format: number,
    type: number,
    pixels: ArrayBufferView,
    dstOffset: number = 0,
  ): Promise<boolean> {
    const filled = this.#context.work((context) =>
      readPixels(context, [x, y, width, height], [format, type], pixels, dstOffset)
    );
    return await filled?.then(() => true, (error) => void this.#context.record(error)) ?? false;
  }

  /** Commits the world's frame. */
  flush(): void {
    this.#context.call(({ world }) => world.commit());
  }

  /** Commits the world's frame, and resolves when it has run and its errors are known to `getError`. */
  async finish(): Promise<void> {
    this.flush();
    await this.#context.world.idle().catch((error) => this.#context.record(error));
  }
}

/** The renderbuffer and framebuffer part of OpenGL: its calls and its constants. */
export type GL = GLCalls & typeof GL_CONSTANTS;

/**
 * Gives a world OpenGL's renderbuffer and framebuffer calls, with WebGL 2's names, arguments and constants.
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
  checkOptions(action, "options", options, ["profile"]);
  const { profile = "es3" } = options;
  checkChoice(action, "profile", profile, Object.keys(PROFILES));
  return Object.assign(new GLCalls(world, profile), GL_CONSTANTS);
}
