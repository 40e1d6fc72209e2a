import { refuseValue } from "../../../resources/api/errors.ts";
import { MAX_COLOR_ATTACHMENTS } from "../../../resources/api/limits.ts";
import type { AttachmentPoint } from "../../../resources/api/options.ts";
import type { Rect } from "../../../resources/pixels/geometry.ts";
import { toInt, toRect } from "../base/arguments.ts";
import { bitsOf, imageAt, readSource, samplesOf } from "../framebuffers/attachments.ts";
import { CallGroup, nothing, type Signatures } from "../context/call_group.ts";
import { checkComplete, statusOf } from "../framebuffers/completeness.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import { type Context, TEXTURE_UNITS } from "../context/context.ts";
import { type EnumTable, indexFrom, isAmong, lookUp, refuseEnum, showEnum } from "../base/enums.ts";
import { implementationPair, type Pair } from "../pixels/pixel_formats.ts";

/** What `getParameter` can return. */
export type Parameter = number | boolean | boolean[] | Int32Array | Float32Array;

type Getter = (context: Context) => Parameter | null;

function readPair(context: Context): Pair {
  const action = "query the read format";
  checkComplete(context, action, context.read, "INVALID_OPERATION");
  return implementationPair(readSource(context, action).format);
}

function isDrawComplete(context: Context): boolean {
  return statusOf(context, context.draw)[0] === GL.FRAMEBUFFER_COMPLETE;
}

function drawSamples(context: Context): number {
  const samples = isDrawComplete(context) ? samplesOf(context, context.draw) : 1;
  return samples > 1 ? samples : 0;
}

/** The bits of the first colour attachment's channels, and then of depth and stencil. */
function drawBits(context: Context, channel: number): number {
  const { draw } = context;
  const firstColor = [...draw.attached.keys()].filter((point) => point.startsWith("color")).sort()[0] ?? "color0";
  const point: AttachmentPoint = channel < 4 ? firstColor : channel === 4 ? "depth" : "stencil";
  return isDrawComplete(context) ? bitsOf(imageAt(context, draw, point)?.format)[channel] : 0;
}

function boundTo({ units, activeUnit, noName }: Context, target: number): number | null {
  return units[activeUnit].get(target)?.name ?? noName;
}

function boxOf({ x, y, width, height }: Rect): Int32Array {
  return Int32Array.of(x, y, width, height);
}

const PARAMETERS: EnumTable<Getter> = {
  RENDERBUFFER_BINDING: ({ renderbuffer, noName }) => renderbuffer?.name ?? noName,
  FRAMEBUFFER_BINDING: ({ draw, noName }) => draw.name || noName,
  TEXTURE_BINDING_2D: (context) => boundTo(context, GL.TEXTURE_2D),
  TEXTURE_BINDING_CUBE_MAP: (context) => boundTo(context, GL.TEXTURE_CUBE_MAP),
  ACTIVE_TEXTURE: ({ activeUnit }) => GL.TEXTURE0 + activeUnit,
  MAX_RENDERBUFFER_SIZE: ({ world }) => world.limits.maxSize,
  MAX_TEXTURE_SIZE: ({ world }) => world.limits.maxSize,
  MAX_CUBE_MAP_TEXTURE_SIZE: ({ world }) => world.limits.maxSize,
  MAX_VIEWPORT_DIMS: ({ world }) => new Int32Array(2).fill(world.limits.maxSize),
  MAX_COMBINED_TEXTURE_IMAGE_UNITS: () => TEXTURE_UNITS,
  IMPLEMENTATION_COLOR_READ_FORMAT: (context) => readPair(context)[0],
  IMPLEMENTATION_COLOR_READ_TYPE: (context) => readPair(context)[1],
  SAMPLES: drawSamples,
  SAMPLE_BUFFERS: (context) => Math.sign(drawSamples(context)),
  COLOR_CLEAR_VALUE: ({ clearColor }) => Float32Array.from(clearColor),
  DEPTH_CLEAR_VALUE: ({ clearDepth }) => clearDepth,
  STENCIL_CLEAR_VALUE: ({ clearStencil }) => clearStencil,
  COLOR_WRITEMASK: ({ colorMask }) => [...colorMask],
  DEPTH_WRITEMASK: ({ depthMask }) => depthMask,
  STENCIL_WRITEMASK: ({ stencilMask }) => stencilMask,
  SCISSOR_BOX: ({ scissor }) => boxOf(scissor),
  VIEWPORT: ({ viewport }) => boxOf(viewport),
  RED_BITS: (context) => drawBits(context, 0),
  GREEN_BITS: (context) => drawBits(context, 1),
  BLUE_BITS: (context) => drawBits(context, 2),
  ALPHA_BITS: (context) => drawBits(context, 3),
  DEPTH_BITS: (context) => drawBits(context, 4),
  STENCIL_BITS: (context) => drawBits(context, 5),
};

const ES3_PARAMETERS: EnumTable<Getter> = {
  READ_FRAMEBUFFER_BINDING: ({ read, noName }) => read.name || noName,
  TEXTURE_BINDING_2D_ARRAY: (context) => boundTo(context, GL.TEXTURE_2D_ARRAY),
  TEXTURE_BINDING_3D: (context) => boundTo(context, GL.TEXTURE_3D),
  READ_BUFFER: ({ read }) => read.readBuffer,
  MAX_COLOR_ATTACHMENTS: ({ maxColorAttachments }) => maxColorAttachments,
  MAX_DRAW_BUFFERS: ({ maxColorAttachments }) => maxColorAttachments,
  MAX_SAMPLES: ({ maxSamples }) => maxSamples,
  MAX_ARRAY_TEXTURE_LAYERS: ({ world }) => world.limits.maxLayers!,
  MAX_3D_TEXTURE_SIZE: ({ world }) => world.limits.maxVolumeSize!,
};

function checkCapability({ enabled, profile }: Context, capability: number): number {
  if (enabled.has(capability)) return capability;
  const rule = profile.webgl
    ? `expected a capability of the ${profile.name} profile`
    : "only SCISSOR_TEST and DITHER are here, and draw state belongs to pipelines";
  refuseEnum("use a capability", rule, capability);
}

/** The calls that set and get the context's plain state. */
export class StateCalls extends CallGroup {
  /** A binding, a limit, or other state of this layer, typed as in WebGL. */
  getParameter(pname: number): Parameter | null {
    const { context, context: { profile } } = this;
    const getter = lookUp(PARAMETERS, pname) ?? (profile.es3 ? lookUp(ES3_PARAMETERS, pname) : undefined);
    if (getter) return getter(context);
    const index = indexFrom(GL.DRAW_BUFFER0, MAX_COLOR_ATTACHMENTS, pname);
    if (profile.es3 && index !== undefined) return context.draw.drawBuffers[index] ?? GL.NONE;
    return context.enabled.get(pname) ?? context.pixelStore.get(pname) ??
      refuseEnum("get a parameter", `pname must be framebuffer state of the ${profile.name} profile`, pname);
  }

  /** Sets the box that limits clears and blits while `SCISSOR_TEST` is on. */
  scissor(x: number, y: number, width: number, height: number): void {
    this.context.scissor = toRect("set the scissor box", x, y, width, height);
  }

  /** Sets `VIEWPORT`, for your passes to read. No call of this layer depends on it. */
  viewport(x: number, y: number, width: number, height: number): void {
    const box = toRect("set the viewport", x, y, width, height);
    const { maxSize } = this.context.world.limits;
    this.context.viewport = { ...box, width: Math.min(box.width, maxSize), height: Math.min(box.height, maxSize) };
  }

  /** Turns on `SCISSOR_TEST`, or `DITHER`, which has no effect. The WebGL profiles keep their other capabilities too. */
  enable(capability: number): void {
    this.context.enabled.set(checkCapability(this.context, capability), true);
  }

  /** Turns off a capability. */
  disable(capability: number): void {
    this.context.enabled.set(checkCapability(this.context, capability), false);
  }

  /** Whether a capability is on. */
  isEnabled(capability: number): boolean {
    return this.context.enabled.get(checkCapability(this.context, capability))!;
  }

  /** Sets how `readPixels` and uploads lay out their rows. */
  pixelStorei(pname: number, param: number | boolean): void {
    const { pixelStore } = this.context;
    const action = "set a pixel storage mode";
    const old = pixelStore.get(pname) ??
      refuseEnum(action, "pname must be one of the profile's PACK_ and UNPACK_ settings", pname);
    if (typeof old === "boolean") return void pixelStore.set(pname, param !== 0);
    const name = showEnum(pname);
    const value = toInt(action, name, param as number, 0);
    if (name.endsWith("ALIGNMENT") && ![1, 2, 4, 8].includes(value)) {
      refuseValue("INVALID_VALUE", action, `${name} must be 1, 2, 4 or 8`, param);
    }
    if (pname === GL.UNPACK_COLORSPACE_CONVERSION_WEBGL && !isAmong(value, ["NONE", "BROWSER_DEFAULT_WEBGL"])) {
      refuseEnum(action, `${name} must be NONE or BROWSER_DEFAULT_WEBGL`, param, "INVALID_VALUE");
    }
    pixelStore.set(pname, value);
  }
}

/** The signatures of {@linkcode StateCalls}. */
export const STATE_SIGNATURES: Signatures<StateCalls> = {
  getParameter: { takes: "enum", failed: nothing },
  scissor: { takes: "int int int int" },
  viewport: { takes: "int int int int" },
  enable: { takes: "enum" },
  disable: { takes: "enum" },
  isEnabled: { takes: "enum", failed: () => false },
  pixelStorei: { takes: "enum int" },
};
