// Choosing and invalidating the buffers of a framebuffer.
import { refuse, refuseValue } from "../../resources/errors.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";
import { type Context, refuseEnum, toList, toRect } from "./context.ts";
import { boundFramebuffer, colorIndexOf, pointsOf } from "./framebuffers.ts";

/** The buffers of the default framebuffer, as the invalidation calls name them. */
const DEFAULT_BUFFERS: readonly number[] = [GL.COLOR, GL.DEPTH, GL.STENCIL];

function checkBufferEnum(action: string, buffer: number): void {
  if (buffer !== GL.NONE && buffer !== GL.BACK && colorIndexOf(buffer) === undefined) {
    refuseEnum(action, "a buffer must be NONE, BACK or a colour attachment", buffer);
  }
}

/** Implements `drawBuffers`. */
export function drawBuffers(context: Context, list: ArrayLike<number>): void {
  const action = "set the draw buffers";
  context.needEs3(action);
  const buffers = toList(action, "buffers", list);
  const limit = context.maxColorAttachments;
  if (buffers.length > limit) refuseValue("INVALID_VALUE", action, `there are at most ${limit}`, buffers.length);
  const isDefault = !context.draw.entity;
  if (isDefault && (buffers.length !== 1 || (buffers[0] !== GL.NONE && buffers[0] !== GL.BACK))) {
    refuse("INVALID_OPERATION", action, "the default framebuffer takes only [BACK] or [NONE]");
  }
  buffers.forEach((buffer, index) => {
    checkBufferEnum(action, buffer);
    if (isDefault || buffer === GL.NONE || buffer === GL.COLOR_ATTACHMENT0 + index) return;
    refuseEnum(action, `buffer ${index} must be NONE or COLOR_ATTACHMENT${index}`, buffer, "INVALID_OPERATION");
  });
  context.draw.drawBuffers = buffers;
}

/** Implements `readBuffer`. */
export function readBuffer(context: Context, buffer: number): void {
  const action = "set the read buffer";
  context.needEs3(action);
  checkBufferEnum(action, buffer);
  const limit = context.maxColorAttachments;
  const exists = context.read.entity ? (colorIndexOf(buffer) ?? limit) < limit : buffer === GL.BACK;
  if (buffer !== GL.NONE && !exists) {
    refuseEnum(action, `framebuffer ${context.read.name} has no such buffer`, buffer, "INVALID_OPERATION");
  }
  context.read.readBuffer = buffer;
}

/** Implements both forms of `invalidateFramebuffer`. They make contents undefined, so keeping them is correct. */
export function invalidate(
  context: Context,
  target: number,
  attachments: ArrayLike<number>,
  region?: [x: number, y: number, width: number, height: number],
): void {
  const action = "invalidate a framebuffer";
  context.needEs3(action);
  const { entity } = boundFramebuffer(context, action, target);
  if (region) toRect(action, ...region);
  for (const attachment of toList(action, "attachments", attachments)) {
    if (entity) pointsOf(context, action, attachment, "INVALID_OPERATION");
    else if (!DEFAULT_BUFFERS.includes(attachment)) refuseEnum(action, "expected COLOR, DEPTH or STENCIL", attachment);
  }
}
