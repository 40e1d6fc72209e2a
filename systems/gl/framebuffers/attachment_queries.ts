// The answers of `getFramebufferAttachmentParameter`.
import { refuse } from "../../../resources/api/errors.ts";
import type { AttachmentPoint } from "../../../resources/api/options.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { bitsOf, imageAt, pointsOf } from "./attachments.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { type EnumName, type EnumTable, lookUp, refuseEnum } from "../base/enums.ts";
import type { Attachment, FramebufferObject } from "../base/objects.ts";

const COMPONENT_TYPES: Record<FormatInfo["type"], EnumName> = {
  unorm: "UNSIGNED_NORMALIZED",
  snorm: "SIGNED_NORMALIZED",
  float: "FLOAT",
  uint: "UNSIGNED_INT",
  sint: "INT",
};

const DEFAULT_POINTS: EnumTable<AttachmentPoint> = { BACK: "color0", DEPTH: "depth", STENCIL: "stencil" };

function checkPoint(
  context: Context,
  action: string,
  framebuffer: FramebufferObject,
  attachment: number,
): AttachmentPoint {
  const { es3, webgl } = context.profile;
  if (framebuffer.name === 0) {
    if (!es3) refuse("INVALID_OPERATION", action, "no framebuffer is bound");
    return lookUp(DEFAULT_POINTS, attachment) ?? refuseEnum(action, "expected BACK, DEPTH or STENCIL", attachment);
  }
  const points = pointsOf(context, action, attachment, webgl ? "INVALID_ENUM" : "INVALID_OPERATION");
  const [first, last] = [points[0], points.at(-1)!].map((point) => framebuffer.attached.get(point));
  if (first?.object !== last?.object || first?.level !== last?.level || first?.layer !== last?.layer) {
    refuse("INVALID_OPERATION", action, "depth and stencil have different images");
  }
  return points[0];
}

function textureParameter(
  { profile }: Context,
  { object, level, layer }: Attachment,
  pname: number,
): number | undefined {
  if (object.kind !== "texture") return undefined;
  const isCube = object.target === GL.TEXTURE_CUBE_MAP;
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL) return level;
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_TEXTURE_CUBE_MAP_FACE) {
    return isCube ? GL.TEXTURE_CUBE_MAP_POSITIVE_X + layer : 0;
  }
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_TEXTURE_LAYER && profile.es3) return isCube ? 0 : layer;
}

/** The format of what is attached, unless it has never had one. */
function formatOf(context: Context, { object, level, layer }: Attachment): FormatInfo | undefined {
  if (object.kind === "texture") {
    return object.levels[level]?.[object.target === GL.TEXTURE_CUBE_MAP ? layer : 0]?.format;
  }
  return object.internalformat === undefined ? undefined : context.shapeOf(object.entity).format;
}

/** Implements both forms of `getFramebufferAttachmentParameter`. */
export function attachmentParameter(
  context: Context,
  framebuffer: FramebufferObject,
  attachment: number,
  pname: number,
): number | null {
  const action = `query an attachment of framebuffer ${framebuffer.name}`;
  const { es3, webgl } = context.profile;
  const point = checkPoint(context, action, framebuffer, attachment);
  const attached = framebuffer.attached.get(point);
  const ofDefault = framebuffer.name === 0 ? imageAt(context, framebuffer, point) : undefined;
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) {
    if (!attached) return ofDefault ? GL.FRAMEBUFFER_DEFAULT : GL.NONE;
    return attached.object.kind === "texture" ? GL.TEXTURE : GL.RENDERBUFFER;
  }
  const hasName = attached || (es3 && framebuffer.name !== 0);
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_OBJECT_NAME && hasName) return attached?.object.name ?? context.noName;
  const ofImage = pname >= GL.FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING && pname <= GL.FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE;
  const ofTexture = pname >= GL.FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL &&
    pname <= GL.FRAMEBUFFER_ATTACHMENT_TEXTURE_LAYER;
  if (es3 && !attached && !ofDefault && (ofImage || ofTexture || webgl)) {
    refuse("INVALID_OPERATION", action, "nothing is attached there");
  }
  const value = attached && textureParameter(context, attached, pname);
  if (value !== undefined) return value;
  if (!es3 || !ofImage || !Number.isInteger(pname)) {
    const kind = ofDefault ? "the default framebuffer" : `an attached ${attached?.object.kind ?? "renderbuffer"}`;
    refuseEnum(action, `pname must be a parameter of ${kind}`, pname);
  }
  const format = attached ? formatOf(context, attached) : ofDefault!.format;
  if (pname === GL.FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING) return format?.srgb ? GL.SRGB : GL.LINEAR;
  if (pname !== GL.FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE) {
    return bitsOf(format)[pname - GL.FRAMEBUFFER_ATTACHMENT_RED_SIZE];
  }
  if (attachment === GL.DEPTH_STENCIL_ATTACHMENT) {
    refuse("INVALID_OPERATION", action, "depth and stencil have no one type");
  }
  if (!format) return GL.NONE;
  return point === "stencil" && format.stencilBits ? GL.UNSIGNED_INT : GL[COMPONENT_TYPES[format.type]];
}
