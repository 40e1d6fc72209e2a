import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { toList, toRect } from "../base/arguments.ts";
import { boundFramebuffer, colorIndexOf, pointsOf } from "../framebuffers/attachments.ts";
import { CallGroup, type Signatures } from "../context/call_group.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import { isAmong, refuseEnum } from "../base/enums.ts";

function checkBufferEnum(action: string, buffer: number): void {
  if (buffer !== GL.NONE && buffer !== GL.BACK && colorIndexOf(buffer) === undefined) {
    refuseEnum(action, "a buffer must be NONE, BACK or a colour attachment", buffer);
  }
}

/** The calls that choose and invalidate the buffers of a framebuffer. */
export class BufferCalls extends CallGroup {
  /** Chooses the colour attachments that clears and blits write. The default framebuffer has `BACK`. */
  drawBuffers(buffers: ArrayLike<number>): void {
    const { context } = this;
    const action = "set the draw buffers";
    context.needEs3(action);
    const list = toList(action, "buffers", buffers);
    const limit = context.maxColorAttachments;
    if (list.length > limit) refuseValue("INVALID_VALUE", action, `there are at most ${limit}`, list.length);
    const isDefault = context.draw.name === 0;
    if (isDefault && (list.length !== 1 || (list[0] !== GL.NONE && list[0] !== GL.BACK))) {
      refuse("INVALID_OPERATION", action, "the default framebuffer takes only [BACK] or [NONE]");
    }
    list.forEach((buffer, index) => {
      checkBufferEnum(action, buffer);
      if (isDefault || buffer === GL.NONE || buffer === GL.COLOR_ATTACHMENT0 + index) return;
      refuseEnum(action, `buffer ${index} must be NONE or COLOR_ATTACHMENT${index}`, buffer, "INVALID_OPERATION");
    });
    context.draw.drawBuffers = list;
  }

  /** Chooses the colour attachment that blits, copies and `readPixels` read. The default framebuffer has `BACK`. */
  readBuffer(buffer: number): void {
    const { context, context: { read, maxColorAttachments: limit } } = this;
    const action = "set the read buffer";
    context.needEs3(action);
    checkBufferEnum(action, buffer);
    const exists = read.name === 0 ? buffer === GL.BACK : (colorIndexOf(buffer) ?? limit) < limit;
    if (buffer !== GL.NONE && !exists) {
      refuseEnum(action, `framebuffer ${read.name} has no such buffer`, buffer, "INVALID_OPERATION");
    }
    read.readBuffer = buffer;
  }

  /** Declares that the contents of attachments are no longer needed. It is checked, and the contents are kept. */
  invalidateFramebuffer(target: number, attachments: ArrayLike<number>): void {
    this.invalidateSubFramebuffer(target, attachments, 0, 0, 0, 0);
  }

  /** `invalidateFramebuffer` for a rectangle. */
  invalidateSubFramebuffer(
    target: number,
    attachments: ArrayLike<number>,
    x: number,
    y: number,
    width: number,
    height: number,
  ): void {
    const { context } = this;
    const action = "invalidate a framebuffer";
    context.needEs3(action);
    const { name } = boundFramebuffer(context, action, target);
    toRect(action, x, y, width, height);
    for (const attachment of toList(action, "attachments", attachments)) {
      if (name !== 0) pointsOf(context, action, attachment, "INVALID_OPERATION");
      else if (!isAmong(attachment, ["COLOR", "DEPTH", "STENCIL"])) {
        refuseEnum(action, "expected COLOR, DEPTH or STENCIL", attachment);
      }
    }
  }
}

/** The signatures of {@linkcode BufferCalls}. */
export const BUFFER_SIGNATURES: Signatures<BufferCalls> = {
  drawBuffers: { takes: "enum[]" },
  readBuffer: { takes: "enum" },
  invalidateFramebuffer: { takes: "enum enum[]" },
  invalidateSubFramebuffer: { takes: "enum enum[] int int int int" },
};
