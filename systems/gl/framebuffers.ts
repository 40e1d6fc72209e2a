import type { Framebuffer } from "../../resources/entity.ts";
import { refuse, refuseValue } from "../../resources/errors.ts";
import { sameSize, showSize } from "../../resources/geometry.ts";
import { GL_CONSTANTS as GL, showEnum } from "./constants.ts";
import {
  type Context,
  type FramebufferObject,
  type Point,
  refuseEnum,
  type RenderbufferObject,
  toList,
} from "./context.ts";
import { type Name, toName } from "./names.ts";
import { checkRenderbufferTarget, unreference } from "./renderbuffers.ts";

/** OpenGL has enums for this many colour attachments, whatever the limit is. */
const COLOR_ATTACHMENT_ENUMS = 32;

/** The `i` of `COLOR_ATTACHMENTi`, which may be past the limit. */
export function colorIndexOf(attachment: number): number | undefined {
  const index = attachment - GL.COLOR_ATTACHMENT0;
  return Number.isInteger(attachment) && index >= 0 && index < COLOR_ATTACHMENT_ENUMS ? index : undefined;
}

/** What is attached where a draw or read buffer points. */
export function colorBufferOf(
  { attached }: FramebufferObject,
  buffer: number | undefined,
): RenderbufferObject | undefined {
  return attached.get(`color${colorIndexOf(buffer ?? GL.NONE)}` as Point);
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
  context: Context,
  action: string,
  attachment: number,
  pastLimit: "INVALID_ENUM" | "INVALID_OPERATION",
): Point[] {
  if (attachment === GL.DEPTH_ATTACHMENT) return ["depth"];
  if (attachment === GL.STENCIL_ATTACHMENT) return ["stencil"];
  if (attachment === GL.DEPTH_STENCIL_ATTACHMENT && context.profile.es3) return ["depth", "stencil"];
  const index = colorIndexOf(attachment) ?? refuseEnum(action, "expected an attachment point", attachment);
  const limit = context.maxColorAttachments;
  if (index < limit) return [`color${index}` as Point];
  refuseEnum(
    action,
    `colour attachments end at ${limit - 1}`,
    attachment,
    context.profile.es3 ? pastLimit : "INVALID_ENUM",
  );
}

/** Implements `bindFramebuffer`. */
export function bindFramebuffer(context: Context, target: number, framebuffer: Name): void {
  const action = "bind a framebuffer";
  boundFramebuffer(context, action, target);
  const name = toName(action, framebuffer);
  const object = name === 0 ? context.defaultFramebuffer : context.framebuffers.ensure(name);
  if (target !== GL.READ_FRAMEBUFFER) context.draw = object;
  if (target !== GL.DRAW_FRAMEBUFFER) context.read = object;
}

function attachAt(context: Context, framebuffer: FramebufferObject, point: Point, object?: RenderbufferObject): void {
  context.world.attach(framebuffer.entity!, point, object?.entity ?? null);
  const old = framebuffer.attached.get(point);
  if (object) {
    object.references++;
    framebuffer.attached.set(point, object);
  } else {
    framebuffer.attached.delete(point);
  }
  if (old) unreference(context, old);
}

/** Implements both forms of `framebufferRenderbuffer`. `find` looks up the renderbuffer by that form's rules. */
export function attachRenderbuffer(
  context: Context,
  framebuffer: FramebufferObject,
  attachment: number,
  renderbuffertarget: number,
  renderbuffer: Name,
  find: "get" | "named",
): void {
  const action = `attach to framebuffer ${framebuffer.name}`;
  let object: RenderbufferObject | undefined;
  if (renderbuffer !== 0 && renderbuffer !== null) {
    checkRenderbufferTarget(action, renderbuffertarget);
    object = context.renderbuffers[find](renderbuffer) ??
      refuseValue("INVALID_OPERATION", action, "expected the name of a renderbuffer that has been bound", renderbuffer);
  }
  if (!framebuffer.entity) {
    refuse("INVALID_OPERATION", action, "the default framebuffer takes no attachments; bind another");
  }
  for (const point of pointsOf(context, action, attachment, "INVALID_ENUM")) {
    attachAt(context, framebuffer, point, object);
  }
}

function namesToDelete(action: string, names: ArrayLike<Name>): number[] {
  return toList(action, "names", names).map((name) => toName(action, name));
}

/** Implements `deleteRenderbuffers`. Framebuffers that are not bound keep the image until it is detached. */
export function deleteRenderbuffers(context: Context, names: ArrayLike<Name>): void {
  for (const name of namesToDelete("delete renderbuffers", names)) {
    const object = context.renderbuffers.delete(name);
    if (!object) continue;
    if (context.renderbuffer === object) context.renderbuffer = undefined;
    for (const framebuffer of [context.draw, context.read]) {
      for (const [point, attached] of framebuffer.attached) {
        if (attached === object) attachAt(context, framebuffer, point);
      }
    }
    unreference(context, object);
  }
}

/** Implements `deleteFramebuffers`. */
export function deleteFramebuffers(context: Context, names: ArrayLike<Name>): void {
  for (const name of namesToDelete("delete framebuffers", names)) {
    const object = context.framebuffers.delete(name);
    if (!object) continue;
    if (context.draw === object) context.draw = context.defaultFramebuffer;
    if (context.read === object) context.read = context.defaultFramebuffer;
    if (context.world.alive(object.entity!)) context.world.despawn(object.entity!);
    for (const attached of object.attached.values()) unreference(context, attached);
  }
}

/** A framebuffer's completeness, as an enum and, unless it is complete, a reason. */
export function statusOf(context: Context, { entity, attached }: FramebufferObject): [status: number, reason?: string] {
  if (!entity) return [GL.FRAMEBUFFER_UNDEFINED, "there is no default framebuffer; bind one of your own"];
  const { code, reason } = context.world.status(entity);
  if (context.profile.equalSizes && (!code || code === "FRAMEBUFFER_UNSUPPORTED")) {
    const shapes = [...attached.values()].map((object) => context.shapeOf(object));
    if (shapes.some((shape) => !sameSize(shape, shapes[0]))) {
      const sizes = [...attached.keys()].map((point, index) => `${point} is ${showSize(shapes[index])}`);
      return [GL.FRAMEBUFFER_INCOMPLETE_DIMENSIONS, `${sizes.join(", ")}; this profile needs equal sizes`];
    }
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
