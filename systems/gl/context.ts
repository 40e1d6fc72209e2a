import { Extent, Format, Samples } from "../../resources/components.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/entity.ts";
import { type ErrorCode, refuse, refuseValue, RenderError } from "../../resources/errors.ts";
import { type FormatInfo, formatInfo } from "../../resources/formats.ts";
import type { Rect } from "../../resources/geometry.ts";
import type { ImageShape } from "../../resources/image.ts";
import type { AttachmentPoint } from "../../resources/options.ts";
import type { World } from "../world.ts";
import { GL_CONSTANTS as GL, showEnum } from "./constants.ts";
import { Names } from "./names.ts";
import type { Profile } from "./profiles.ts";

/** A renderbuffer object. */
export interface RenderbufferObject {
  readonly name: number;
  readonly entity: Renderbuffer;
  /** As it was asked for, which may be unsized. Absent until it has had storage. */
  internalformat?: number;
  /** Its name counts as one, and so does each attachment. The entity goes with the last. */
  references: number;
}

/** One attachment point. */
export type Point = Exclude<AttachmentPoint, "depthStencil">;

/** A framebuffer object, or with no entity the default framebuffer, which never exists. */
export interface FramebufferObject {
  readonly name: number;
  readonly entity?: Framebuffer;
  readonly attached: Map<Point, RenderbufferObject>;
  drawBuffers: number[];
  readBuffer: number;
}

/** Calls that queue work or change entities, after which the context commits by itself to keep memory bounded. */
const CALLS_PER_COMMIT = 2048;

/** The state of one GL context. */
export class Context {
  readonly world: World;
  readonly profile: Profile;
  readonly formats: Map<number, FormatInfo>;
  readonly renderbuffers: Names<RenderbufferObject>;
  readonly framebuffers: Names<FramebufferObject>;
  readonly defaultFramebuffer: FramebufferObject = {
    name: 0,
    attached: new Map(),
    drawBuffers: [],
    readBuffer: GL.NONE,
  };

  renderbuffer: RenderbufferObject | undefined;
  draw: FramebufferObject = this.defaultFramebuffer;
  read: FramebufferObject = this.defaultFramebuffer;
  clearColor = [0, 0, 0, 0];
  clearDepth = 1;
  clearStencil = 0;
  colorMask = [true, true, true, true];
  depthMask = true;
  stencilMask = 0xff;
  scissor: Rect = { x: 0, y: 0, width: 0, height: 0 };
  readonly enabled = new Map<number, boolean>([[GL.SCISSOR_TEST, false], [GL.DITHER, true]]);
  readonly pack = new Map<number, number>([[GL.PACK_ALIGNMENT, 4]]);

  error: number = GL.NO_ERROR;
  reason = "";
  #calls = 0;
  #countedFrame = 0;

  constructor(world: World, profile: Profile) {
    this.world = world;
    this.profile = profile;
    this.formats = new Map(profile.formats);
    this.renderbuffers = new Names((name) => ({
      name,
      entity: world.renderbuffer({ format: "RGBA4", size: { width: 0, height: 0 }, label: `GL renderbuffer ${name}` }),
      references: 1,
    }));
    this.framebuffers = new Names((name) => ({
      name,
      entity: world.framebuffer({ label: `GL framebuffer ${name}` }),
      attached: new Map(),
      drawBuffers: [GL.COLOR_ATTACHMENT0],
      readBuffer: GL.COLOR_ATTACHMENT0,
    }));
    if (profile.es3) {
      for (const name of [GL.PACK_ROW_LENGTH, GL.PACK_SKIP_ROWS, GL.PACK_SKIP_PIXELS]) this.pack.set(name, 0);
    }
    world.addEventListener("outofmemory", ({ error }) => this.record(error));
    world.addEventListener("devicelost", ({ error }) => this.record(error));
  }

  get maxColorAttachments(): number {
    return Math.min(this.profile.maxColorAttachments, this.world.limits.maxColorAttachments);
  }

  /** The scissor box, if the test is on. */
  get activeScissor(): Rect | undefined {
    return this.enabled.get(GL.SCISSOR_TEST) ? this.scissor : undefined;
  }

  /** Keeps the first error until it is fetched. Anything but a `RenderError` is not OpenGL's business. */
  record(error: unknown): void {
    if (!(error instanceof RenderError)) throw error;
    if (this.error !== GL.NO_ERROR) return;
    this.error = error.code === "DEVICE_LOST" ? GL.CONTEXT_LOST_WEBGL : GL[error.code];
    this.reason = error.message;
  }

  /** Runs one call. If that is refused, the error is recorded and the result is `null`. */
  call<Result>(run: (context: Context) => Result): Result | null {
    try {
      return run(this);
    } catch (error) {
      this.record(error);
      return null;
    }
  }

  /** Runs a call that leaves something for the next commit, and commits if very many have. */
  work<Result>(run: (context: Context) => Result): Result | null {
    const result = this.call(run);
    if (++this.#calls < CALLS_PER_COMMIT / 2) return result;
    this.#calls = 0;
    // A program that commits by itself has moved on to another frame since the last look, and is left alone.
    const { frames } = this.world.stats();
    if (frames === this.#countedFrame) this.#commitUnasked(frames);
    this.#countedFrame = this.world.stats().frames;
    return result;
  }

  /** Refuses a call or an enum that the profile lacks. */
  needEs3(action: string): void {
    if (!this.profile.es3) refuse("INVALID_OPERATION", action, `the ${this.profile.name} profile has no such call`);
  }

  /** The format, size and samples of an object, as its entity has them now. */
  shapeOf({ entity }: RenderbufferObject): ImageShape {
    const { world } = this;
    const format = formatInfo(world.get(entity, Format)!);
    return { ...world.get(entity, Extent)!, format, samples: world.get(entity, Samples)! };
  }

  #commitUnasked(frames: number): void {
    try {
      this.world.commit();
    } catch (error) {
      // If no frame ran, a commit is already running or the world is disposed, and this call did nothing wrong.
      if (this.world.stats().frames !== frames) this.record(error);
    }
  }
}

/** Refuses an enum. */
export function refuseEnum(action: string, rule: string, value: unknown, code: ErrorCode = "INVALID_ENUM"): never {
  refuse(code, action, `${rule}: received ${showEnum(value)}`);
}

/** A `GLint`. Fractions are cut off as in WebGL, and what WebGL would wrap or turn into zero is refused. */
export function toInt(action: string, name: string, value: number, min: number = -(2 ** 31)): number {
  if (typeof value !== "number" || (value | 0) !== Math.trunc(value)) {
    refuseValue("INVALID_VALUE", action, `${name} must be a 32-bit integer`, value);
  }
  if ((value | 0) < min) refuseValue("INVALID_VALUE", action, `${name} must be at least ${min}`, value);
  return value | 0;
}

/** A rectangle from OpenGL's four arguments. */
export function toRect(action: string, x: number, y: number, width: number, height: number): Rect {
  return {
    x: toInt(action, "x", x),
    y: toInt(action, "y", y),
    width: toInt(action, "width", width, 0),
    height: toInt(action, "height", height, 0),
  };
}

/** The items of an array or a typed array. */
export function toList<Item>(action: string, name: string, list: ArrayLike<Item>): Item[] {
  if (typeof list !== "object" || !Number.isInteger(list?.length)) {
    refuseValue("INVALID_VALUE", action, `${name} must be an array`, list);
  }
  return Array.from(list);
}

/** Refuses a mask with any bit but those of the three buffers. */
export function checkBufferMask(action: string, mask: number): void {
  if ((mask & (GL.COLOR_BUFFER_BIT | GL.DEPTH_BUFFER_BIT | GL.STENCIL_BUFFER_BIT)) !== mask) {
    refuseValue("INVALID_VALUE", action, "mask may only have the colour, depth and stencil buffer bits", mask);
  }
}
