import { refuse } from "../../resources/errors.ts";
import type { Aspect, FormatInfo } from "../../resources/formats.ts";
import type { Rect } from "../../resources/geometry.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";
import { checkBufferMask, type Context, type FramebufferObject, refuseEnum, toInt } from "./context.ts";
import { checkComplete, colorBufferOf, colorIndexOf } from "./framebuffers.ts";

const ACTION = "blit";

function fail(rule: string): never {
  refuse("INVALID_OPERATION", ACTION, rule);
}

function rectOf([x0, y0, x1, y1]: number[]): Rect {
  return { x: Math.min(x0, x1), y: Math.min(y0, y1), width: Math.abs(x1 - x0), height: Math.abs(y1 - y0) };
}

function isMultisampled(context: Context, { attached }: FramebufferObject): boolean {
  const [first] = attached.values();
  return context.shapeOf(first).samples > 1;
}

/** The draw buffers that a colour blit reaches. With none, or with no read buffer, OpenGL ignores the colour bit. */
function colorTargets(context: Context, resolving: boolean, linear: boolean): number[] {
  const { read, draw } = context;
  const source = colorBufferOf(read, read.readBuffer);
  if (source && linear && context.shapeOf(source).format.isInteger && draw.drawBuffers.some(Boolean)) {
    fail(`renderbuffer ${source.name} holds integers, which need the NEAREST filter`);
  }
  return draw.drawBuffers.flatMap((buffer, index) => {
    const target = colorBufferOf(draw, buffer);
    if (!source || !target) return [];
    if (source === target) fail(`renderbuffer ${source.name} is both the read buffer and a draw buffer`);
    const [from, to] = [source, target].map((object) => context.shapeOf(object).format.name);
    if (resolving && from !== to) fail(`a resolve needs identical formats, not ${from} and ${to}`);
    return [index];
  });
}

function depthsAgree(a: FormatInfo, b: FormatInfo): boolean {
  return !a.depthBits || !b.depthBits || a.depthBits === b.depthBits;
}

/** Whether both framebuffers have this plane. If not, OpenGL ignores its bit. */
function sharePlane(context: Context, plane: "depth" | "stencil"): boolean {
  const [source, target] = [context.read, context.draw].map(({ attached }) => attached.get(plane));
  if (!source || !target) return false;
  if (source === target) fail(`renderbuffer ${source.name} is both the source and the target of ${plane}`);
  const [from, to] = [source, target].map((object) => context.shapeOf(object).format);
  if (!depthsAgree(from, to)) fail(`the ${plane} formats must match, and they are ${from.name} and ${to.name}`);
  return true;
}

/** Implements `blitFramebuffer`. `corners` are the source's four coordinates and then the target's. */
export function blitFramebuffer(context: Context, corners: number[], mask: number, filter: number): void {
  context.needEs3(ACTION);
  const { read, draw } = context;
  const coordinates = corners.map((value) => toInt(ACTION, "a coordinate", value));
  const [from, to] = [coordinates.slice(0, 4), coordinates.slice(4)];
  const source = checkComplete(context, ACTION, read);
  const target = checkComplete(context, ACTION, draw);
  if (filter !== GL.NEAREST && filter !== GL.LINEAR) refuseEnum(ACTION, "filter must be NEAREST or LINEAR", filter);
  checkBufferMask(ACTION, mask);
  if (filter === GL.LINEAR && mask & ~GL.COLOR_BUFFER_BIT) fail("depth and stencil need the NEAREST filter");
  if (isMultisampled(context, draw)) fail(`the draw framebuffer, ${draw.name}, is multisampled`);
  const resolving = isMultisampled(context, read);
  if (resolving && from.some((value, index) => value !== to[index])) fail("a resolve needs identical rectangles");

  const drawBuffers = mask & GL.COLOR_BUFFER_BIT ? colorTargets(context, resolving, filter === GL.LINEAR) : [];
  const aspects: Aspect[] = drawBuffers.length > 0 ? ["color"] : [];
  if (mask & GL.DEPTH_BUFFER_BIT && sharePlane(context, "depth")) aspects.push("depth");
  if (mask & GL.STENCIL_BUFFER_BIT && sharePlane(context, "stencil")) aspects.push("stencil");
  context.world.blit(source, target, {
    from: rectOf(from),
    to: rectOf(to),
    flipX: from[0] > from[2] !== to[0] > to[2],
    flipY: from[1] > from[3] !== to[1] > to[3],
    filter: filter === GL.LINEAR ? "linear" : "nearest",
    aspects,
    readBuffer: colorIndexOf(read.readBuffer),
    drawBuffers,
    scissor: context.activeScissor,
  });
}
