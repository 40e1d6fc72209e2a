import { refuse } from "../../resources/errors.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";
import { type Context, type FramebufferObject, refuseEnum, type RenderbufferObject } from "./context.ts";
import { checkComplete, pointsOf, statusOf } from "./framebuffers.ts";
import { implementationPair, type Pair } from "./pixel_formats.ts";
import { readSource } from "./read_pixels.ts";
import { bitsOf, samplesOf } from "./renderbuffers.ts";

/** What `getParameter` can return. */
export type Parameter = number | boolean | boolean[] | Int32Array | Float32Array;

const COMPONENT_TYPES = {
  unorm: GL.UNSIGNED_NORMALIZED,
  snorm: GL.SIGNED_NORMALIZED,
  float: GL.FLOAT,
  uint: GL.UNSIGNED_INT,
  sint: GL.INT,
};
const DEFAULT_BUFFERS: readonly number[] = [GL.BACK, GL.DEPTH, GL.STENCIL];

function attachedAt(
  context: Context,
  action: string,
  framebuffer: FramebufferObject,
  attachment: number,
): RenderbufferObject | undefined {
  if (!framebuffer.entity) {
    if (!context.profile.es3) refuse("INVALID_OPERATION", action, "no framebuffer is bound");
    if (!DEFAULT_BUFFERS.includes(attachment)) refuseEnum(action, "expected BACK, DEPTH or STENCIL", attachment);
    return undefined;
  }
  const objects = pointsOf(context, action, attachment, "INVALID_OPERATION").map((point) =>
    framebuffer.attached.get(point)
  );
  if (objects[0] !== objects.at(-1)) refuse("INVALID_OPERATION", action, "depth and stencil have different images");
  return objects[0];
}

/** Implements both forms of `getFramebufferAttachmentParameter`. */
export function attachmentParameter(
  context: Context,
  framebuffer: FramebufferObject,
  attachment: number,
  pname: number,
): number {
  const action = `query an attachment of framebuffer ${framebuffer.name}`;
  const { es3 } = context.profile;
  const object = attachedAt(context, action, framebuffer, attachment);
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) return object ? GL.RENDERBUFFER : GL.NONE;
  const hasName = object || (es3 && framebuffer.entity);
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_OBJECT_NAME && hasName) return object?.name ?? 0;
  const ofImage = pname >= GL.FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING && pname <= GL.FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE;
  const ofTexture = pname >= GL.FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL &&
    pname <= GL.FRAMEBUFFER_ATTACHMENT_TEXTURE_LAYER;
  if (es3 && !object && (ofImage || ofTexture)) refuse("INVALID_OPERATION", action, "nothing is attached there");
  if (!es3 || !object || !ofImage || !Number.isInteger(pname)) {
    refuseEnum(action, "pname must be a parameter of an attached renderbuffer", pname);
  }
  const { format } = context.shapeOf(object);
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING) return format.srgb ? GL.SRGB : GL.LINEAR;
  if (pname !== GL.FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE) {
    return bitsOf(context, object)[pname - GL.FRAMEBUFFER_ATTACHMENT_RED_SIZE];
  }
  if (attachment === GL.DEPTH_STENCIL_ATTACHMENT) {
    refuse("INVALID_OPERATION", action, "depth and stencil have no one type");
  }
  if (object.internalformat === undefined) return GL.NONE;
  return attachment === GL.STENCIL_ATTACHMENT && format.stencilBits ? GL.UNSIGNED_INT : COMPONENT_TYPES[format.type];
}

function readPair(context: Context): Pair {
  const action = "query the read format";
  checkComplete(context, action, context.read, "INVALID_OPERATION");
  return implementationPair(context.shapeOf(readSource(context, action)).format);
}

function isDrawComplete(context: Context): boolean {
  return statusOf(context, context.draw)[0] === GL.FRAMEBUFFER_COMPLETE;
}

function drawSamples(context: Context): number {
  const [first] = context.draw.attached.values();
  return isDrawComplete(context) ? samplesOf(context, first) : 0;
}

/** The bits of the first colour attachment's channels, and then of depth and stencil. */
function drawBits(context: Context, channel: number): number {
  const { attached } = context.draw;
  const firstColor = [...attached.keys()].filter((point) => point.startsWith("color")).sort()[0];
  const object = attached.get(channel < 4 ? firstColor : channel === 4 ? "depth" : "stencil");
  return isDrawComplete(context) ? bitsOf(context, object)[channel] : 0;
}

type Getter = (context: Context) => Parameter;

const PARAMETERS = new Map<number, Getter>([
  [GL.RENDERBUFFER_BINDING, ({ renderbuffer }) => renderbuffer?.name ?? 0],
  [GL.FRAMEBUFFER_BINDING, ({ draw }) => draw.name],
  [GL.MAX_RENDERBUFFER_SIZE, ({ world }) => world.limits.maxSize],
  [GL.IMPLEMENTATION_COLOR_READ_FORMAT, (context) => readPair(context)[0]],
  [GL.IMPLEMENTATION_COLOR_READ_TYPE, (context) => readPair(context)[1]],
  [GL.SAMPLES, drawSamples],
  [GL.SAMPLE_BUFFERS, (context) => Math.sign(drawSamples(context))],
  [GL.COLOR_CLEAR_VALUE, ({ clearColor }) => Float32Array.from(clearColor)],
  [GL.DEPTH_CLEAR_VALUE, ({ clearDepth }) => clearDepth],
  [GL.STENCIL_CLEAR_VALUE, ({ clearStencil }) => clearStencil],
  [GL.COLOR_WRITEMASK, ({ colorMask }) => [...colorMask]],
  [GL.DEPTH_WRITEMASK, ({ depthMask }) => depthMask],
  [GL.STENCIL_WRITEMASK, ({ stencilMask }) => stencilMask],
  [GL.SCISSOR_BOX, ({ scissor }) => Int32Array.of(scissor.x, scissor.y, scissor.width, scissor.height)],
  ...[0, 1, 2, 3, 4, 5].map((
    channel,
  ): [number, Getter] => [GL.RED_BITS + channel, (context) => drawBits(context, channel)]),
]);

const ES3_PARAMETERS = new Map<number, Getter>([
  [GL.READ_FRAMEBUFFER_BINDING, ({ read }) => read.name],
  [GL.READ_BUFFER, ({ read }) => read.readBuffer],
  [GL.MAX_COLOR_ATTACHMENTS, ({ maxColorAttachments }) => maxColorAttachments],
  [GL.MAX_DRAW_BUFFERS, ({ maxColorAttachments }) => maxColorAttachments],
  [GL.MAX_SAMPLES, ({ profile }) => profile.maxSamples],
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((
    i,
  ): [number, Getter] => [GL.DRAW_BUFFER0 + i, ({ draw }) => draw.drawBuffers[i] ?? GL.NONE]),
]);

/** Implements `getParameter`. */
export function parameter(context: Context, pname: number): Parameter {
  const getter = PARAMETERS.get(pname) ?? (context.profile.es3 ? ES3_PARAMETERS.get(pname) : undefined);
  return getter?.(context) ?? context.enabled.get(pname) ?? context.pack.get(pname) ??
    refuseEnum("get a parameter", `pname must be framebuffer state of the ${context.profile.name} profile`, pname);
}

/** Refuses a capability that this layer does not have. */
export function checkCapability({ enabled }: Context, capability: number): number {
  if (enabled.has(capability)) return capability;
  refuseEnum(
    "use a capability",
    "only SCISSOR_TEST and DITHER are here, and draw state belongs to pipelines",
    capability,
  );
}
