import { Attachments, Extent, Format, Samples, Usage } from "../../../resources/api/components.ts";
import type { Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, RenderError } from "../../../resources/api/errors.ts";
import { MAX_COLOR_ATTACHMENTS, MAX_QUEUED_COMMANDS, MAX_SAMPLES } from "../../../resources/api/limits.ts";
import { formatInfo } from "../../../resources/pixels/formats.ts";
import { type Dimensions, type Rect, whole } from "../../../resources/pixels/geometry.ts";
import type { ImageShape } from "../../../resources/state/image.ts";
import type { World } from "../../world.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { EnumName } from "../base/enums.ts";
import { Names } from "../base/names.ts";
import { type FramebufferObject, newTexture, type RenderbufferObject, type TextureObject } from "../base/objects.ts";
import { initialPixelStore } from "../pixels/pixel_store.ts";
import { type Extension, inGLTerms, type Profile } from "../base/profiles.ts";

/** Calls that queue work or change entities, after which the context commits by itself to keep memory bounded. */
const CALLS_PER_COMMIT = 2048;

/** As many as OpenGL has enums for, and as OpenGL ES 3.0 asks for. */
export const TEXTURE_UNITS = 32;

/** WebGL code sets these all the time. They are kept, and pipelines decide what a draw does. */
const DRAW_CAPABILITIES: readonly EnumName[] = [
  "BLEND",
  "CULL_FACE",
  "DEPTH_TEST",
  "STENCIL_TEST",
  "POLYGON_OFFSET_FILL",
  "SAMPLE_ALPHA_TO_COVERAGE",
  "SAMPLE_COVERAGE",
];

/** A framebuffer with nothing attached, which draws into and reads from `buffer`. */
function newFramebuffer(name: number, entity: Framebuffer | undefined, buffer: number): FramebufferObject {
  return { name, entity, attached: new Map(), drawBuffers: [buffer], readBuffer: buffer };
}

/**
 * The state of one GL context.
 *
 * @internal
 */
export class Context {
  readonly world: World;
  readonly profile: Profile;
  /** Those that have been turned on, with what `getExtension` gives for each. */
  readonly extensions: Map<Extension, object> = new Map();
  readonly renderbuffers: Names<RenderbufferObject>;
  readonly framebuffers: Names<FramebufferObject>;
  readonly textures: Names<TextureObject> = new Names(newTexture);
  readonly defaultFramebuffer: FramebufferObject;
  /** For each target, OpenGL's texture 0, once it has been used. */
  readonly defaultTextures: Map<number, TextureObject> = new Map();

  renderbuffer: RenderbufferObject | undefined;
  draw: FramebufferObject;
  read: FramebufferObject;
  /** For each texture unit, what is bound to each target. */
  readonly units: Map<number, TextureObject>[] = Array.from({ length: TEXTURE_UNITS }, () => new Map());
  activeUnit = 0;
  clearColor: number[] = [0, 0, 0, 0];
  clearDepth = 1;
  clearStencil = 0;
  colorMask: boolean[] = [true, true, true, true];
  depthMask = true;
  stencilMask: number;
  scissor: Rect;
  viewport: Rect;
  readonly enabled: Map<number, boolean> = new Map([[GL.SCISSOR_TEST, false], [GL.DITHER, true]]);
  readonly pixelStore: Map<number, number | boolean>;

  error: number = GL.NO_ERROR;
  reason = "";
  #calls = 0;
  #countedFrame = 0;

  constructor(world: World, profile: Profile, defaultEntity: Framebuffer | undefined) {
    this.world = world;
    this.profile = profile;
    this.renderbuffers = new Names((name) => ({
      kind: "renderbuffer",
      name,
      entity: world.renderbuffer({
        format: "RGBA4",
        size: { width: 0, height: 0 },
        label: `GL renderbuffer ${name}`,
        owner: null,
      }),
      references: 1,
    }));
    this.framebuffers = new Names((name) =>
      newFramebuffer(name, world.framebuffer({ label: `GL framebuffer ${name}`, owner: null }), GL.COLOR_ATTACHMENT0)
    );
    this.defaultFramebuffer = newFramebuffer(0, defaultEntity, defaultEntity === undefined ? GL.NONE : GL.BACK);
    this.draw = this.read = this.defaultFramebuffer;
    this.scissor = this.viewport = whole(this.defaultSize);
    this.stencilMask = profile.webgl ? 0xffffffff : 0xff;
    this.pixelStore = initialPixelStore(profile);
    if (profile.webgl) { for (const name of DRAW_CAPABILITIES) this.enabled.set(GL[name], false); }
    if (profile.webgl && profile.es3) this.enabled.set(GL.RASTERIZER_DISCARD, false);
    world.addEventListener("outofmemory", ({ error }) => this.record(error));
    world.addEventListener("devicelost", ({ error }) => this.record(error));
  }

  get maxColorAttachments(): number {
    return this.profile.es3 ? Math.min(MAX_COLOR_ATTACHMENTS, this.world.limits.maxColorAttachments) : 1;
  }

  get maxSamples(): number {
    return this.profile.es3 ? MAX_SAMPLES : 0;
  }

  /** What a query gives in the place of an object when there is none. */
  get noName(): 0 | null {
    return this.profile.webgl ? null : 0;
  }

  /** The scissor box, if the test is on. */
  get activeScissor(): Rect | undefined {
    return this.enabled.get(GL.SCISSOR_TEST) ? this.scissor : undefined;
  }

  /** What the default framebuffer holds now. */
  get defaultImages(): Renderbuffer[] {
    const { world, defaultFramebuffer: { entity } } = this;
    if (entity === undefined || !world.alive(entity)) return [];
    const { color, depth, stencil } = world.get(entity, Attachments)!;
    return [...color, depth, stencil].filter((image) => image !== null);
  }

  /** The render area of the default framebuffer, which is 0×0 if there is none. */
  get defaultSize(): Dimensions {
    const sizes = this.defaultImages.map((image) => this.world.get(image, Extent)!);
    const least = (side: keyof Dimensions): number => sizes.length && Math.min(...sizes.map((size) => size[side]));
    return { width: least("width"), height: least("height") };
  }

  /** Keeps the first error until it is fetched. Anything but a `RenderError` is not OpenGL's business. */
  record(error: unknown): void {
    if (!(error instanceof RenderError)) throw error;
    const code = error.code === "DEVICE_LOST" ? GL.CONTEXT_LOST_WEBGL : GL[error.code];
    // WebGL reports a loss ahead of all else, since every image is gone.
    const goesFirst = this.profile.webgl && code === GL.CONTEXT_LOST_WEBGL && this.error !== code;
    if (this.error !== GL.NO_ERROR && !goesFirst) return;
    this.error = code;
    this.reason = error.message;
  }

  /** Notes a call that leaves something for the next commit, and runs the queue if very many have. */
  countWork(): void {
    if (++this.#calls < CALLS_PER_COMMIT / 2) return;
    this.#calls = 0;
    // A program that commits by itself has moved on to another frame since the last look, and is left alone.
    const { frames } = this.world.stats();
    if (frames === this.#countedFrame) this.#runUnasked();
    this.#countedFrame = this.world.stats().frames;
  }

  /** Runs the queue if it is long. Calls on many layers would fill it before `countWork` had counted far enough. */
  relieveQueue(): void {
    if (this.world.stats().queuedCommands >= MAX_QUEUED_COMMANDS / 16) this.#runUnasked();
  }

  /** Refuses a call that the profile lacks. */
  needEs3(action: string): void {
    if (!this.profile.es3) refuse("INVALID_OPERATION", action, `the ${this.profile.name} profile has no such call`);
  }

  /** The format, size and samples that an entity has now. */
  shapeOf(entity: Renderbuffer): ImageShape {
    const { world } = this;
    const format = inGLTerms(formatInfo(world.get(entity, Format)!));
    return { ...world.get(entity, Extent)!, format, samples: world.get(entity, Samples)! };
  }

  #runUnasked(): void {
    const { world } = this;
    const before = world.stats();
    try {
      // The end of the frame would show half a picture on a canvas, and then drop it.
      const isFleeting = this.defaultImages.some((image) => world.get(image, Usage)!.lifetime === "transient");
      if (isFleeting) world.external({ label: "GL" }, () => {});
      else world.commit();
    } catch (error) {
      // If nothing ran, a commit is already running or the world is disposed, and this call did nothing wrong.
      const after = world.stats();
      if (after.frames !== before.frames || after.queuedCommands < before.queuedCommands) this.record(error);
    }
  }
}
