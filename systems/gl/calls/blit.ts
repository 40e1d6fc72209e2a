import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Aspect, FormatInfo } from "../../../resources/pixels/formats.ts";
import type { Rect } from "../../../resources/pixels/geometry.ts";
import { checkBufferMask, INT_MAX, toInt } from "../base/arguments.ts";
import { colorBufferOf, type Image, imageAt, samplesOf, selectedIndex } from "../framebuffers/attachments.ts";
import { CallGroup, type Signatures } from "../context/call_group.ts";
import { checkComplete } from "../framebuffers/completeness.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { refuseEnum } from "../base/enums.ts";

const ACTION = "blit";

function fail(rule: string): never {
  refuse("INVALID_OPERATION", ACTION, rule);
}

function rectOf({ profile }: Context, [x0, y0, x1, y1]: number[]): Rect {
  const rect = { x: Math.min(x0, x1), y: Math.min(y0, y1), width: Math.abs(x1 - x0), height: Math.abs(y1 - y0) };
  const longest = Math.max(rect.width, rect.height);
  if (profile.webgl && longest > INT_MAX) {
    refuseValue("INVALID_VALUE", ACTION, `the sides of a rectangle must be at most ${INT_MAX}`, longest);
  }
  return rect;
}

/** Whether there are both images. OpenGL ignores a missing one, and WebGL only a missing target. */
function hasBoth(
  { profile, read }: Context,
  plane: Aspect,
  source: Image | undefined,
  target: Image | undefined,
): boolean {
  if (target && !source && profile.webgl) fail(`framebuffer ${read.name} has no ${plane} image to read`);
  return source !== undefined && target !== undefined;
}

/** The draw buffers that a colour blit reaches. */
function colorTargets(context: Context, resolving: boolean, linear: boolean): number[] {
  const { read, draw } = context;
  const source = colorBufferOf(context, read, read.readBuffer);
  if (source?.format.isInteger && linear && draw.drawBuffers.some(Boolean)) {
    fail(`${source.name} holds integers, which need the NEAREST filter`);
  }
  return draw.drawBuffers.flatMap((buffer, index) => {
    const target = colorBufferOf(context, draw, buffer);
    if (!hasBoth(context, "color", source, target)) return [];
    if (source!.entity === target!.entity) fail(`${source!.name} is both the read buffer and a draw buffer`);
    const [from, to] = [source!.format.name, target!.format.name];
    if (resolving && from !== to) fail(`a resolve needs identical formats, not ${from} and ${to}`);
    return [index];
  });
}

function planesAgree({ profile }: Context, a: FormatInfo, b: FormatInfo): boolean {
  return profile.webgl ? a === b : !a.depthBits || !b.depthBits || a.depthBits === b.depthBits;
}

/** Whether a blit moves this plane. */
function sharePlane(context: Context, plane: "depth" | "stencil"): boolean {
  const [source, target] = [context.read, context.draw].map((framebuffer) => imageAt(context, framebuffer, plane)!);
  if (!hasBoth(context, plane, source, target)) return false;
  if (source.entity === target.entity) fail(`${source.name} is both the source and the target of ${plane}`);
  const [from, to] = [source.format, target.format];
  if (!planesAgree(context, from, to)) {
    fail(`the ${plane} formats must match, and they are ${from.name} and ${to.name}`);
  }
  return true;
}

/** The call that copies between framebuffers. */
export class BlitCalls extends CallGroup {
  /** Copies a rectangle of the read framebuffer to one of the draw framebuffer. */
  blitFramebuffer(
    srcX0: number,
    srcY0: number,
    srcX1: number,
    srcY1: number,
    dstX0: number,
    dstY0: number,
    dstX1: number,
    dstY1: number,
    mask: number,
    filter: number,
  ): void {
    const { context, context: { read, draw } } = this;
    context.needEs3(ACTION);
    const [from, to] = [[srcX0, srcY0, srcX1, srcY1], [dstX0, dstY0, dstX1, dstY1]]
      .map((corners) => corners.map((value) => toInt(ACTION, "a coordinate", value)));
    const rects = { from: rectOf(context, from), to: rectOf(context, to) };
    const source = checkComplete(context, ACTION, read);
    const target = checkComplete(context, ACTION, draw);
    if (filter !== GL.NEAREST && filter !== GL.LINEAR) refuseEnum(ACTION, "filter must be NEAREST or LINEAR", filter);
    checkBufferMask(ACTION, mask);
    if (filter === GL.LINEAR && mask & ~GL.COLOR_BUFFER_BIT) fail("depth and stencil need the NEAREST filter");
    if (samplesOf(context, draw) > 1) fail(`the draw framebuffer, ${draw.name}, is multisampled`);
    const resolving = samplesOf(context, read) > 1;
    if (resolving && from.some((value, index) => value !== to[index])) fail("a resolve needs identical rectangles");

    const drawBuffers = mask & GL.COLOR_BUFFER_BIT ? colorTargets(context, resolving, filter === GL.LINEAR) : [];
    const aspects: Aspect[] = drawBuffers.length > 0 ? ["color"] : [];
    if (mask & GL.DEPTH_BUFFER_BIT && sharePlane(context, "depth")) aspects.push("depth");
    if (mask & GL.STENCIL_BUFFER_BIT && sharePlane(context, "stencil")) aspects.push("stencil");
    context.world.blit(source, target, {
      ...rects,
      flipX: from[0] > from[2] !== to[0] > to[2],
      flipY: from[1] > from[3] !== to[1] > to[3],
      filter: filter === GL.LINEAR ? "linear" : "nearest",
      aspects,
      readBuffer: selectedIndex(read.readBuffer),
      drawBuffers,
      scissor: context.activeScissor,
    });
  }
}

/** The signatures of {@linkcode BlitCalls}. */
export const BLIT_SIGNATURES: Signatures<BlitCalls> = {
  blitFramebuffer: { takes: "int int int int int int int int uint enum", works: true },
};
