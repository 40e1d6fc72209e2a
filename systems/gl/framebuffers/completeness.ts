// What OpenGL and WebGL add to the world's own judgement of a framebuffer.
import type { Framebuffer } from "../../../resources/api/entity.ts";
import { refuse } from "../../../resources/api/errors.ts";
import type { AttachmentPoint } from "../../../resources/api/options.ts";
import { sameSize, showSize } from "../../../resources/pixels/geometry.ts";
import { attachedEntity, imageAt, showAttachment } from "./attachments.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { showEnum } from "../base/enums.ts";
import { isMipmapComplete, levelRange, wholeLevel } from "../base/mipmaps.ts";
import type { Attachment, FramebufferObject, TextureObject } from "../base/objects.ts";
import { isRenderable } from "../base/profiles.ts";

/** A framebuffer's completeness, as an enum and, unless it is complete, a reason. */
export type Status = [status: number, reason?: string];

function levelFault({ profile }: Context, texture: TextureObject, level: number): string | undefined {
  if (texture.immutableLevels) return undefined;
  const [base, last] = levelRange(texture);
  if (profile.webgl && (level < base || level > last)) {
    return `is outside the levels that count, from ${base} to ${last}`;
  }
  if (level > base && !isMipmapComplete(texture)) {
    return `needs levels ${base} to ${last} defined, and fitting together`;
  }
  if (profile.webgl && texture.target === GL.TEXTURE_CUBE_MAP && !wholeLevel(texture, base)) {
    return "needs all six faces defined, with one size and format";
  }
}

function attachmentFault(context: Context, point: AttachmentPoint, attachment: Attachment): string | undefined {
  const { object, level } = attachment;
  const { es3, webgl } = context.profile;
  const hasOwnPlanes = webgl && !es3 && !point.startsWith("color");
  if (object.kind === "renderbuffer" && !hasOwnPlanes) return undefined;
  const entity = attachedEntity(context, attachment);
  if (entity === undefined) return "is not defined";
  const { format } = context.shapeOf(entity);
  if (!isRenderable(format, context.extensions)) return `is ${format.name}, which needs EXT_color_buffer_float`;
  const planes = point === "depthStencil" ? "depth and stencil" : point;
  if (hasOwnPlanes && format.aspects.join(" and ") !== planes) {
    return `is ${format.name}, and in WebGL 1 that point takes exactly ${planes}`;
  }
  return object.kind === "texture" ? levelFault(context, object, level) : undefined;
}

function defaultStatus(context: Context): Status {
  const { world, defaultFramebuffer: { entity } } = context;
  if (entity === undefined) return [GL.FRAMEBUFFER_UNDEFINED, "there is no default framebuffer; bind one of your own"];
  if (!world.alive(entity)) return [GL.FRAMEBUFFER_UNDEFINED, "its entity has been despawned"];
  const { code, reason } = world.status(entity);
  if (code) return [GL[code], reason];
  const foreign = context.defaultImages.map((image) => context.shapeOf(image).format.name).find((name) =>
    !(name in GL)
  );
  return foreign ? [GL.FRAMEBUFFER_UNSUPPORTED, `OpenGL has no format like ${foreign}`] : [GL.FRAMEBUFFER_COMPLETE];
}

/** Judges a framebuffer. */
export function statusOf(context: Context, framebuffer: FramebufferObject): Status {
  if (framebuffer.name === 0) return defaultStatus(context);
  const { es3, webgl } = context.profile;
  for (const [point, attachment] of framebuffer.attached) {
    const fault = attachmentFault(context, point, attachment);
    if (fault) return [GL.FRAMEBUFFER_INCOMPLETE_ATTACHMENT, `${showAttachment(attachment)} at ${point} ${fault}`];
  }
  const { code, reason } = context.world.status(framebuffer.entity!);
  if (code && code !== "FRAMEBUFFER_UNSUPPORTED") return [GL[code], reason];
  const points = [...framebuffer.attached.keys()];
  const planes = points.filter((point) => !point.startsWith("color"));
  if (webgl && !es3 && planes.length > 1) {
    return [GL.FRAMEBUFFER_UNSUPPORTED, `${planes.join(" and ")} are in use, and WebGL 1 allows only one of them`];
  }
  const images = webgl || !es3 ? points.map((point) => imageAt(context, framebuffer, point)!) : [];
  if (images.some((image) => !sameSize(image, images[0]))) {
    const sizes = points.map((point, index) => `${point} is ${showSize(images[index])}`);
    return [GL.FRAMEBUFFER_INCOMPLETE_DIMENSIONS, `${sizes.join(", ")}; this profile needs equal sizes`];
  }
  return [code ? GL[code] : GL.FRAMEBUFFER_COMPLETE, reason];
}

/** The entity of a framebuffer that is complete. */
export function checkComplete(
  context: Context,
  action: string,
  framebuffer: FramebufferObject,
  code: "INVALID_FRAMEBUFFER_OPERATION" | "INVALID_OPERATION" = "INVALID_FRAMEBUFFER_OPERATION",
): Framebuffer {
  const [status, reason] = statusOf(context, framebuffer);
  if (reason) refuse(code, action, `framebuffer ${framebuffer.name} is ${showEnum(status)}: ${reason}`);
  return framebuffer.entity!;
}
