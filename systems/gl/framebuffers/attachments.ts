// The points of a framebuffer, and the images at them.
import { Attachments } from "../../../resources/api/components.ts";
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { AttachmentPoint } from "../../../resources/api/options.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import type { ImageShape } from "../../../resources/state/image.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { indexFrom, refuseEnum } from "../base/enums.ts";
import type { Name } from "../base/names.ts";
import { type Attachment, entityOf, type FramebufferObject, type TextureObject, unreference } from "../base/objects.ts";

/** OpenGL has enums for this many colour attachments, whatever the limit is. */
const COLOR_ATTACHMENT_ENUMS = 32;

/** An image that a framebuffer reads or writes. */
export interface Image extends ImageShape {
  readonly entity: Renderbuffer;
  /** For messages. */
  readonly name: string;
}

/** The `i` of `COLOR_ATTACHMENTi`, which may be past the limit. */
export function colorIndexOf(attachment: number): number | undefined {
  return indexFrom(GL.COLOR_ATTACHMENT0, COLOR_ATTACHMENT_ENUMS, attachment);
}

/** The framebuffer that is bound to a target. */
export function boundFramebuffer(context: Context, action: string, target: number): FramebufferObject {
  const { es3 } = context.profile;
  if (target === GL.FRAMEBUFFER || (es3 && target === GL.DRAW_FRAMEBUFFER)) return context.draw;
  if (es3 && target === GL.READ_FRAMEBUFFER) return context.read;
  refuseEnum(action, `target must be FRAMEBUFFER${es3 ? ", DRAW_FRAMEBUFFER or READ_FRAMEBUFFER" : ""}`, target);
}

/** The framebuffer that a named call refers to. */
export function namedFramebuffer(context: Context, action: string, name: Name): FramebufferObject {
  if (name === 0 || name === null) return context.defaultFramebuffer;
  return context.framebuffers.named(name) ??
    refuseValue("INVALID_OPERATION", action, "expected the name of an existing framebuffer", name);
}

/** The points that an attachment enum stands for. `pastLimit` is the error for a colour point that does not exist. */
export function pointsOf(
  { profile: { es3, webgl }, maxColorAttachments: limit }: Context,
  action: string,
  attachment: number,
  pastLimit: "INVALID_ENUM" | "INVALID_OPERATION",
): AttachmentPoint[] {
  if (attachment === GL.DEPTH_ATTACHMENT) return ["depth"];
  if (attachment === GL.STENCIL_ATTACHMENT) return ["stencil"];
  if (attachment === GL.DEPTH_STENCIL_ATTACHMENT && (es3 || webgl)) {
    return es3 ? ["depth", "stencil"] : ["depthStencil"];
  }
  const index = colorIndexOf(attachment) ?? refuseEnum(action, "expected an attachment point", attachment);
  if (index < limit) return [`color${index}` as AttachmentPoint];
  refuseEnum(action, `colour attachments end at ${limit - 1}`, attachment, es3 ? pastLimit : "INVALID_ENUM");
}

/** Names an attachment in a message. */
export function showAttachment({ object, level, layer }: Attachment): string {
  if (object.kind === "renderbuffer") return `renderbuffer ${object.name}`;
  const part = object.target === GL.TEXTURE_2D
    ? ""
    : `, ${object.target === GL.TEXTURE_CUBE_MAP ? "face" : "layer"} ${layer}`;
  return `texture ${object.name} (level ${level}${part})`;
}

/** The renderbuffer behind an attachment. A texture may have none at that level and layer. */
export function attachedEntity({ world }: Context, { object, level, layer }: Attachment): Renderbuffer | undefined {
  if (object.kind === "renderbuffer") return object.entity;
  const [face, index] = object.target === GL.TEXTURE_CUBE_MAP ? [layer, 0] : [0, layer];
  const image = object.levels[level]?.[face];
  return image && index < image.depth ? entityOf(world, image, index) : undefined;
}

function attachmentFor({ attached }: FramebufferObject, point: AttachmentPoint): Attachment | undefined {
  return attached.get(point) ?? (point.startsWith("color") ? undefined : attached.get("depthStencil"));
}

/** The image that serves a point. The default framebuffer has those of its entity, with `color0` as `BACK`. */
export function imageAt(context: Context, framebuffer: FramebufferObject, point: AttachmentPoint): Image | undefined {
  const named = (entity: Renderbuffer | null | undefined, name: string): Image | undefined =>
    entity === null || entity === undefined ? undefined : { ...context.shapeOf(entity), entity, name };
  if (framebuffer.name !== 0) {
    const attachment = attachmentFor(framebuffer, point);
    return attachment && named(attachedEntity(context, attachment), showAttachment(attachment));
  }
  if (context.defaultImages.length === 0) return undefined;
  const { color, depth, stencil } = context.world.get(framebuffer.entity!, Attachments)!;
  return named({ color0: color[0], depth, stencil }[point as string], "the default framebuffer");
}

/** The index of the colour point that a draw or read buffer selects. */
export function selectedIndex(buffer: number): number | undefined {
  return buffer === GL.BACK ? 0 : colorIndexOf(buffer);
}

/** The image that a draw or read buffer selects. */
export function colorBufferOf(context: Context, framebuffer: FramebufferObject, buffer: number): Image | undefined {
  const index = selectedIndex(buffer);
  return index === undefined ? undefined : imageAt(context, framebuffer, `color${index}` as AttachmentPoint);
}

/** The image that the read buffer selects. */
export function readSource(context: Context, action: string): Image {
  const { read } = context;
  return colorBufferOf(context, read, read.readBuffer) ??
    refuse("INVALID_OPERATION", action, `the read buffer of framebuffer ${read.name} has no image`);
}

/** Refuses to read pixels from a multisampled framebuffer. The default one resolves by itself. */
export function checkSingleSampled(context: Context, action: string): void {
  if (context.read.name !== 0 && samplesOf(context, context.read) > 1) {
    refuse("INVALID_OPERATION", action, "the read framebuffer is multisampled; blit it to one that is not");
  }
}

/** The red, green, blue, alpha, depth and stencil bits of a format, or zeros for none. */
export function bitsOf(format: FormatInfo | undefined): number[] {
  return format ? [...format.bits, format.depthBits, format.stencilBits] : [0, 0, 0, 0, 0, 0];
}

/** The samples of a complete framebuffer. */
export function samplesOf(context: Context, framebuffer: FramebufferObject): number {
  const [first] = framebuffer.attached.values();
  return context.shapeOf(first ? attachedEntity(context, first)! : context.defaultImages[0]).samples;
}

/** Gives the framebuffer's entity what is at a point now. */
function mirror(context: Context, framebuffer: FramebufferObject, point: AttachmentPoint): void {
  const { world } = context;
  for (const plane of point === "depthStencil" ? ["depth", "stencil"] as const : [point]) {
    const attachment = attachmentFor(framebuffer, plane);
    const entity = attachment &&
      (attachedEntity(context, attachment) ??
        (framebuffer.gap ??= world.renderbuffer({
          owner: null,
          format: "R8",
          size: { width: 0, height: 0 },
          label: "GL texture image that is not defined",
        })));
    world.attach(framebuffer.entity!, plane, entity ?? null);
  }
}

/** Attaches at one point, or with nothing detaches. */
export function attach(
  context: Context,
  framebuffer: FramebufferObject,
  point: AttachmentPoint,
  attachment?: Attachment,
): void {
  const { attached } = framebuffer;
  const old = attached.get(point);
  const put = (one?: Attachment): unknown => one ? attached.set(point, one) : attached.delete(point);
  put(attachment);
  try {
    mirror(context, framebuffer, point);
  } catch (error) {
    put(old);
    throw error;
  }
  if (attachment) attachment.object.references++;
  if (attachment?.object.kind === "texture") attachment.object.holders.add(framebuffer);
  if (old) release(context, framebuffer, old);
}

/** Lets go of an attachment that a framebuffer no longer has. */
export function release({ world }: Context, framebuffer: FramebufferObject, { object }: Attachment): void {
  const stays = [...framebuffer.attached.values()].some((other) => other.object === object);
  if (object.kind === "texture" && !stays) object.holders.delete(framebuffer);
  unreference(world, object);
}

/** Takes a deleted object out of the bound framebuffers. Others keep its images until they are detached. */
export function detachDeleted(context: Context, object: Attachment["object"]): void {
  for (const framebuffer of [context.draw, context.read]) {
    for (const [point, attachment] of framebuffer.attached) {
      if (attachment.object === object) attach(context, framebuffer, point);
    }
  }
  unreference(context.world, object);
}

/** Shows every framebuffer that holds a texture where its images are now. */
export function refreshHolders(context: Context, texture: TextureObject): void {
  for (const framebuffer of texture.holders) {
    if (!context.world.alive(framebuffer.entity!)) continue;
    for (const [point, { object }] of framebuffer.attached) if (object === texture) mirror(context, framebuffer, point);
  }
}
