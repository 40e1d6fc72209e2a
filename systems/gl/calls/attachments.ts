import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { AttachmentPoint } from "../../../resources/api/options.ts";
import { toInt } from "../base/arguments.ts";
import { attachmentParameter } from "../framebuffers/attachment_queries.ts";
import { attach, boundFramebuffer, namedFramebuffer, pointsOf } from "../framebuffers/attachments.ts";
import { CallGroup, nothing, type Signatures } from "../context/call_group.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { showEnum } from "../base/enums.ts";
import type { Name } from "../base/names.ts";
import type { Attachment, FramebufferObject, TextureObject } from "../base/objects.ts";
import { checkImageTarget, checkLevel, LAYERED_TARGETS, limitsOf } from "../textures/texture_targets.ts";
import { checkRenderbufferTarget } from "./renderbuffers.ts";

const RENDERBUFFER = "attach a renderbuffer";
const TEXTURE = "attach a texture";
const QUERY = "query an object";

function checkPoints(context: Context, { name }: FramebufferObject, point: number): AttachmentPoint[] {
  const action = `attach to framebuffer ${name}`;
  if (name === 0) refuse("INVALID_OPERATION", action, "the default framebuffer takes no attachments; bind another");
  return pointsOf(context, action, point, "INVALID_ENUM");
}

/** `find` looks up the renderbuffer by the rules of the call's form. */
function attachRenderbuffer(
  context: Context,
  framebuffer: FramebufferObject,
  [point, target]: number[],
  name: Name,
  find: "get" | "named",
): void {
  const action = `attach to framebuffer ${framebuffer.name}`;
  const detaches = name === 0 || name === null;
  if (!detaches || context.profile.webgl) checkRenderbufferTarget(action, target);
  const object = detaches ? undefined : context.renderbuffers[find](name) ??
    refuseValue("INVALID_OPERATION", action, "expected the name of a renderbuffer that has been bound", name);
  const image = object && { object, level: 0, layer: 0 };
  for (const one of checkPoints(context, framebuffer, point)) attach(context, framebuffer, one, image);
}

/** The texture to attach. With none, the call detaches and ignores the arguments that choose an image. */
function textureToAttach({ textures }: Context, name: Name): TextureObject | undefined {
  if (name === 0 || name === null) return undefined;
  return textures.get(name) ??
    refuseValue("INVALID_OPERATION", TEXTURE, "expected the name of a texture that has been bound", name);
}

function checkKind({ name, target }: TextureObject, accepted: readonly number[]): void {
  if (accepted.includes(target)) return;
  const kinds = accepted.map(showEnum).join(" or a ");
  refuse("INVALID_OPERATION", TEXTURE, `texture ${name} is a ${showEnum(target)}, and this takes a ${kinds}`);
}

function flatImage(context: Context, object: TextureObject, target: number, level: number): Attachment {
  const [kind, layer] = checkImageTarget(TEXTURE, target);
  checkKind(object, [kind]);
  if (!context.profile.es3) toInt(TEXTURE, "level", level, 0, 0);
  return { object, level: checkLevel(context, TEXTURE, object, level), layer };
}

function layerImage(context: Context, object: TextureObject, level: number, layer: number): Attachment {
  checkKind(object, LAYERED_TARGETS.map((name) => GL[name]));
  const index = toInt(TEXTURE, "layer", layer, 0, limitsOf(context, object).depth - 1);
  return { object, level: checkLevel(context, TEXTURE, object, level), layer: index };
}

/** The calls that attach images to framebuffers, and ask what is attached. */
export class AttachmentCalls extends CallGroup {
  /** Attaches a renderbuffer to a bound framebuffer, or with 0 detaches. */
  framebufferRenderbuffer(target: number, attachment: number, renderbuffertarget: number, renderbuffer: Name): void {
    const framebuffer = boundFramebuffer(this.context, RENDERBUFFER, target);
    attachRenderbuffer(this.context, framebuffer, [attachment, renderbuffertarget], renderbuffer, "get");
  }

  /** `framebufferRenderbuffer` by name. */
  namedFramebufferRenderbuffer(
    framebuffer: Name,
    attachment: number,
    renderbuffertarget: number,
    renderbuffer: Name,
  ): void {
    const object = namedFramebuffer(this.context, RENDERBUFFER, framebuffer);
    attachRenderbuffer(this.context, object, [attachment, renderbuffertarget], renderbuffer, "named");
  }

  /** Attaches a level of a 2D texture or of a cube's face, or with 0 detaches. The image may be defined later. */
  framebufferTexture2D(target: number, attachment: number, textarget: number, texture: Name, level: number): void {
    const { context } = this;
    const framebuffer = boundFramebuffer(context, TEXTURE, target);
    if (context.profile.webgl) checkImageTarget(TEXTURE, textarget);
    const object = textureToAttach(context, texture);
    const image = object && flatImage(context, object, textarget, level);
    for (const point of checkPoints(context, framebuffer, attachment)) attach(context, framebuffer, point, image);
  }

  /** Attaches a level of one layer of a 2D array or a 3D texture, or with 0 detaches. */
  framebufferTextureLayer(target: number, attachment: number, texture: Name, level: number, layer: number): void {
    const { context } = this;
    context.needEs3(TEXTURE);
    const framebuffer = boundFramebuffer(context, TEXTURE, target);
    const object = textureToAttach(context, texture);
    const points = checkPoints(context, framebuffer, attachment);
    const image = object && layerImage(context, object, level, layer);
    for (const point of points) attach(context, framebuffer, point, image);
  }

  /** What is at one attachment point of a bound framebuffer. */
  getFramebufferAttachmentParameter(target: number, attachment: number, pname: number): number | null {
    return attachmentParameter(this.context, boundFramebuffer(this.context, QUERY, target), attachment, pname);
  }

  /** `getFramebufferAttachmentParameter` by name. */
  getNamedFramebufferAttachmentParameter(framebuffer: Name, attachment: number, pname: number): number | null {
    return attachmentParameter(this.context, namedFramebuffer(this.context, QUERY, framebuffer), attachment, pname);
  }
}

/** The signatures of {@linkcode AttachmentCalls}. */
export const ATTACHMENT_SIGNATURES: Signatures<AttachmentCalls> = {
  framebufferRenderbuffer: { takes: "enum enum enum name", works: true },
  namedFramebufferRenderbuffer: { takes: "name enum enum name", works: true },
  framebufferTexture2D: { takes: "enum enum enum name int", works: true },
  framebufferTextureLayer: { takes: "enum enum name int int", works: true },
  getFramebufferAttachmentParameter: { takes: "enum enum enum", failed: nothing },
  getNamedFramebufferAttachmentParameter: { takes: "name enum enum", failed: nothing },
};
