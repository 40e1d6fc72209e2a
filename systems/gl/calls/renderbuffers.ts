import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { type ErrorCode, refuse, refuseValue } from "../../../resources/api/errors.ts";
import { isCoreOnly } from "../../../resources/api/limits.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { sameSize } from "../../../resources/pixels/geometry.ts";
import { toInt } from "../base/arguments.ts";
import { bitsOf, detachDeleted } from "../framebuffers/attachments.ts";
import { CallGroup, nothing, type Signatures } from "../context/call_group.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { refuseEnum } from "../base/enums.ts";
import type { Name } from "../base/names.ts";
import type { RenderbufferObject } from "../base/objects.ts";
import { renderbufferFormat } from "../base/profiles.ts";
import { wipe } from "../textures/stores.ts";

const STORAGE = "give a renderbuffer storage";
const QUERY = "query an object";

/** Refuses any target but `RENDERBUFFER`. */
export function checkRenderbufferTarget(action: string, target: number): void {
  if (target !== GL.RENDERBUFFER) refuseEnum(action, "the renderbuffer target must be RENDERBUFFER", target);
}

function bound(context: Context, action: string, target: number): RenderbufferObject {
  checkRenderbufferTarget(action, target);
  return context.renderbuffer ?? refuse("INVALID_OPERATION", action, "no renderbuffer is bound");
}

function named(context: Context, action: string, name: Name): RenderbufferObject {
  return context.renderbuffers.named(name) ??
    refuseValue("INVALID_OPERATION", action, "expected the name of an existing renderbuffer", name);
}

function checkInternalformat({ profile, extensions }: Context, action: string, internalformat: number): FormatInfo {
  return renderbufferFormat(profile, extensions, internalformat) ??
    refuseEnum(action, `internalformat must be renderable in the ${profile.name} profile`, internalformat);
}

function maxSamplesOf({ maxSamples, world }: Context, format: FormatInfo): number {
  return format.multisample && !isCoreOnly(world.limits, format, "multisample") ? maxSamples : 0;
}

function setStorage(
  context: Context,
  object: RenderbufferObject,
  [samples, internalformat, width, height]: number[],
): void {
  const { world, profile: { webgl, es3 } } = context;
  const action = `give renderbuffer ${object.name} storage`;
  const format = checkInternalformat(context, action, internalformat);
  const size = { width: toInt(action, "width", width, 0), height: toInt(action, "height", height, 0) };
  const { maxSize } = world.limits;
  if (Math.max(size.width, size.height) > maxSize) {
    refuseValue("INVALID_VALUE", action, `width and height must be at most ${maxSize}`, size);
  }
  const count = toInt(action, "samples", samples, 0);
  const fail = (rule: string, code: ErrorCode = "INVALID_OPERATION"): never =>
    refuseValue(code, action, `samples of ${rule}`, samples);
  if (count > 0 && format.isInteger) fail(`the integer format ${format.name} must be 0`);
  const isLegacy = webgl && es3 && internalformat === GL.DEPTH_STENCIL;
  if (count > 0 && isLegacy) fail("DEPTH_STENCIL must be 0; use DEPTH24_STENCIL8");
  const most = maxSamplesOf(context, format);
  if (count > most) fail(`${format.name} must be at most ${most}`, webgl ? "INVALID_OPERATION" : "INVALID_VALUE");
  // In OpenGL even one sample asks for a multisampled image.
  const storage = { format: format.name, size, samples: count > 0 ? most : 1 };
  const old = webgl && context.shapeOf(object.entity);
  world.reconfigure(object.entity, storage);
  if (old && old.format === format && old.samples === storage.samples && sameSize(old, size)) {
    wipe(world, object.entity);
  }
  object.internalformat = isLegacy ? GL.DEPTH24_STENCIL8 : internalformat;
}

function parameterOf(context: Context, { entity, internalformat }: RenderbufferObject, pname: number): number {
  if (pname === GL.RENDERBUFFER_INTERNAL_FORMAT) return internalformat ?? GL.RGBA4;
  const { width, height, samples, format } = context.shapeOf(entity);
  if (pname === GL.RENDERBUFFER_WIDTH) return width;
  if (pname === GL.RENDERBUFFER_HEIGHT) return height;
  if (pname === GL.RENDERBUFFER_SAMPLES && context.profile.es3) return samples > 1 ? samples : 0;
  return bitsOf(internalformat === undefined ? undefined : format)[pname - GL.RENDERBUFFER_RED_SIZE] ??
    refuseEnum("query a renderbuffer", "pname must be a renderbuffer parameter", pname);
}

/** The calls on renderbuffer objects. */
export class RenderbufferCalls extends CallGroup {
  /** The entity of a renderbuffer, for the world's own calls. It is `null`, with an error, for any other name. */
  renderbufferEntity(renderbuffer: Name): Renderbuffer | null {
    return named(this.context, "get an entity", renderbuffer).entity;
  }

  /** Makes a name. Its object exists once it has been bound, or used in a named call. */
  createRenderbuffer(): number {
    return this.context.renderbuffers.reserve(true);
  }

  /** Makes `n` objects that exist at once, as in OpenGL 4.5. */
  createRenderbuffers(n: number): number[] {
    return this.context.renderbuffers.create(n);
  }

  /** Makes `n` names, whose objects exist once they have been bound. */
  genRenderbuffers(n: number): number[] {
    return this.context.renderbuffers.generate(n);
  }

  /** Deletes a renderbuffer, and detaches it from the bound framebuffers. Others keep its image until it is detached. */
  deleteRenderbuffer(renderbuffer: Name): void {
    this.deleteRenderbuffers([renderbuffer]);
  }

  /** Deletes each renderbuffer. Names that are not in use are ignored. */
  deleteRenderbuffers(names: ArrayLike<Name>): void {
    const { context } = this;
    for (const object of context.renderbuffers.delete("delete renderbuffers", names)) {
      if (context.renderbuffer === object) context.renderbuffer = undefined;
      detachDeleted(context, object);
    }
  }

  /** Whether a name has a renderbuffer object. */
  isRenderbuffer(renderbuffer: Name): boolean {
    return this.context.renderbuffers.get(renderbuffer) !== undefined;
  }

  /** Binds a renderbuffer to `RENDERBUFFER`. */
  bindRenderbuffer(target: number, renderbuffer: Name): void {
    const { context } = this;
    const action = "bind a renderbuffer";
    checkRenderbufferTarget(action, target);
    context.renderbuffer = context.renderbuffers.toBind(action, renderbuffer, context.profile.webgl);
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
    setStorage(this.context, bound(this.context, STORAGE, target), [samples, internalformat, width, height]);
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
    setStorage(this.context, named(this.context, STORAGE, renderbuffer), [samples, internalformat, width, height]);
  }

  /** The size, format, samples or true bits of the bound renderbuffer. */
  getRenderbufferParameter(target: number, pname: number): number | null {
    return parameterOf(this.context, bound(this.context, QUERY, target), pname);
  }

  /** `getRenderbufferParameter` by name. */
  getNamedRenderbufferParameter(renderbuffer: Name, pname: number): number | null {
    return parameterOf(this.context, named(this.context, QUERY, renderbuffer), pname);
  }

  /** The sample counts of a format for `SAMPLES`, or outside WebGL how many there are for `NUM_SAMPLE_COUNTS`. */
  getInternalformatParameter(target: number, internalformat: number, pname: number): Int32Array | null {
    const { context, context: { profile } } = this;
    const action = "query a format";
    context.needEs3(action);
    checkRenderbufferTarget(action, target);
    // OpenGL ES calls these two renderable for the sake of textures, though no renderbuffer can have them.
    const isForTextures = profile.name !== "desktop" && (internalformat === GL.RGB || internalformat === GL.RGBA);
    const isSingle = isForTextures || (profile.webgl && internalformat === GL.DEPTH_STENCIL);
    const most = isSingle ? 0 : maxSamplesOf(context, checkInternalformat(context, action, internalformat));
    const counts = most > 0 ? [most] : [];
    if (pname === GL.SAMPLES) return Int32Array.from(counts);
    if (pname === GL.NUM_SAMPLE_COUNTS && !profile.webgl) return Int32Array.of(counts.length);
    refuseEnum(action, `pname must be SAMPLES${profile.webgl ? "" : " or NUM_SAMPLE_COUNTS"}`, pname);
  }
}

/** The signatures of {@linkcode RenderbufferCalls}. */
export const RENDERBUFFER_SIGNATURES: Signatures<RenderbufferCalls> = {
  renderbufferEntity: { takes: "name", failed: nothing },
  createRenderbuffer: { takes: "" },
  createRenderbuffers: { takes: "int", works: true, failed: () => [] },
  genRenderbuffers: { takes: "int", failed: () => [] },
  deleteRenderbuffer: { takes: "name", works: true },
  deleteRenderbuffers: { takes: "name[]", works: true },
  isRenderbuffer: { takes: "name" },
  bindRenderbuffer: { takes: "enum name" },
  renderbufferStorage: { takes: "enum enum int int", works: true },
  renderbufferStorageMultisample: { takes: "enum int enum int int", works: true },
  namedRenderbufferStorage: { takes: "name enum int int", works: true },
  namedRenderbufferStorageMultisample: { takes: "name int enum int int", works: true },
  getRenderbufferParameter: { takes: "enum enum", failed: nothing },
  getNamedRenderbufferParameter: { takes: "name enum", failed: nothing },
  getInternalformatParameter: { takes: "enum enum enum", failed: nothing },
};
