import { refuse, refuseValue } from "../../resources/errors.ts";
import type { FormatInfo } from "../../resources/formats.ts";
import { isCoreOnly } from "../../resources/limits.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";
import { type Context, refuseEnum, type RenderbufferObject, toInt } from "./context.ts";
import { type Name, toName } from "./names.ts";

/** Refuses any target but `RENDERBUFFER`. */
export function checkRenderbufferTarget(action: string, target: number): void {
  if (target !== GL.RENDERBUFFER) refuseEnum(action, "the renderbuffer target must be RENDERBUFFER", target);
}

/** The renderbuffer that is bound. */
export function boundRenderbuffer(context: Context, action: string, target: number): RenderbufferObject {
  checkRenderbufferTarget(action, target);
  return context.renderbuffer ?? refuse("INVALID_OPERATION", action, "no renderbuffer is bound");
}

/** The renderbuffer that a named call refers to. */
export function namedRenderbuffer(context: Context, action: string, name: Name): RenderbufferObject {
  return context.renderbuffers.named(name) ??
    refuseValue("INVALID_OPERATION", action, "expected the name of an existing renderbuffer", name);
}

/** Implements `bindRenderbuffer`. */
export function bindRenderbuffer(context: Context, target: number, renderbuffer: Name): void {
  const action = "bind a renderbuffer";
  checkRenderbufferTarget(action, target);
  const name = toName(action, renderbuffer);
  context.renderbuffer = name === 0 ? undefined : context.renderbuffers.ensure(name);
}

/** Drops one reference to an object, and with the last one its image. */
export function unreference({ world }: Context, object: RenderbufferObject): void {
  if (--object.references === 0 && world.alive(object.entity)) world.despawn(object.entity);
}

function checkInternalformat(context: Context, action: string, internalformat: number): FormatInfo {
  const rule = `internalformat must be renderable in the ${context.profile.name} profile`;
  return context.formats.get(internalformat) ?? refuseEnum(action, rule, internalformat);
}

function maxSamplesOf({ profile, world }: Context, format: FormatInfo): number {
  return format.multisample && !isCoreOnly(world.limits, format, "multisample") ? profile.maxSamples : 0;
}

/** Implements every form of `renderbufferStorage`. */
export function setStorage(
  context: Context,
  object: RenderbufferObject,
  samples: number,
  internalformat: number,
  width: number,
  height: number,
): void {
  const action = `give renderbuffer ${object.name} storage`;
  const format = checkInternalformat(context, action, internalformat);
  const size = { width: toInt(action, "width", width, 0), height: toInt(action, "height", height, 0) };
  const { maxSize } = context.world.limits;
  if (Math.max(size.width, size.height) > maxSize) {
    refuseValue("INVALID_VALUE", action, `width and height must be at most ${maxSize}`, size);
  }
  const count = toInt(action, "samples", samples, 0);
  if (count > 0 && format.isInteger) {
    refuseValue("INVALID_OPERATION", action, `samples of the integer format ${format.name} must be 0`, samples);
  }
  const most = maxSamplesOf(context, format);
  if (count > most) refuseValue("INVALID_VALUE", action, `samples of ${format.name} must be at most ${most}`, samples);
  // In OpenGL even one sample asks for a multisampled image.
  context.world.reconfigure(object.entity, { format: format.name, size, samples: count > 0 ? most : 1 });
  object.internalformat = internalformat;
}

/** The red, green, blue, alpha, depth and stencil bits of an object. They are zero until it has had storage. */
export function bitsOf(context: Context, object: RenderbufferObject | undefined): number[] {
  if (object?.internalformat === undefined) return [0, 0, 0, 0, 0, 0];
  const { bits, depthBits, stencilBits } = context.shapeOf(object).format;
  return [...bits, depthBits, stencilBits];
}

/** The samples of an object as OpenGL counts them, with 0 for single-sampled. */
export function samplesOf(context: Context, object: RenderbufferObject): number {
  const { samples } = context.shapeOf(object);
  return samples > 1 ? samples : 0;
}

/** Implements both forms of `getRenderbufferParameter`. */
export function renderbufferParameter(context: Context, object: RenderbufferObject, pname: number): number {
  if (pname === GL.RENDERBUFFER_WIDTH) return context.shapeOf(object).width;
  if (pname === GL.RENDERBUFFER_HEIGHT) return context.shapeOf(object).height;
  if (pname === GL.RENDERBUFFER_INTERNAL_FORMAT) return object.internalformat ?? GL.RGBA4;
  if (pname === GL.RENDERBUFFER_SAMPLES && context.profile.es3) return samplesOf(context, object);
  return bitsOf(context, object)[pname - GL.RENDERBUFFER_RED_SIZE] ??
    refuseEnum("query a renderbuffer", "pname must be a renderbuffer parameter", pname);
}

/** Implements `getInternalformatParameter`. */
export function internalformatParameter(
  context: Context,
  target: number,
  internalformat: number,
  pname: number,
): Int32Array {
  const action = "query a format";
  context.needEs3(action);
  checkRenderbufferTarget(action, target);
  // OpenGL ES calls these two renderable for the sake of textures, though no renderbuffer can have them.
  const isForTextures = !context.formats.has(internalformat) &&
    (internalformat === GL.RGB || internalformat === GL.RGBA);
  const most = isForTextures ? 0 : maxSamplesOf(context, checkInternalformat(context, action, internalformat));
  const counts = most > 0 ? [most] : [];
  if (pname === GL.NUM_SAMPLE_COUNTS) return Int32Array.of(counts.length);
  if (pname !== GL.SAMPLES) refuseEnum(action, "pname must be SAMPLES or NUM_SAMPLE_COUNTS", pname);
  return Int32Array.from(counts);
}
