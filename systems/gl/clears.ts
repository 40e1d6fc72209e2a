import { refuseValue } from "../../resources/errors.ts";
import { ALL_BITS, FLOAT32_MAX, type FormatInfo, integerRange, scalarOf } from "../../resources/formats.ts";
import { GL_CONSTANTS as GL, showEnum } from "./constants.ts";
import { checkBufferMask, type Context, refuseEnum, toInt, toList } from "./context.ts";
import { checkComplete, colorBufferOf } from "./framebuffers.ts";

type Scalar = ReturnType<typeof scalarOf>;

interface Values {
  /** The colour, its type, and the draw buffer to clear if it is not all of them. */
  color?: { value: readonly number[]; scalar: Scalar; drawbuffer?: number };
  depth?: number;
  stencil?: number;
}

/** Clamps to a range. NaN becomes zero. */
export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(Number(value) || 0, min), max);
}

function fit(format: FormatInfo, color: readonly number[]): number[] {
  return color.map((value, channel) => {
    if (format.isInteger) {
      return clamp(format.type === "uint" ? value >>> 0 : value | 0, ...integerRange(format, channel));
    }
    return format.type === "unorm" ? clamp(value, 0, 1) : clamp(value, -FLOAT32_MAX, FLOAT32_MAX);
  });
}

function clearWith(context: Context, { color, depth, stencil }: Values): void {
  const { draw } = context;
  const entity = checkComplete(context, "clear", draw);
  const colors = color && draw.drawBuffers.map((buffer, index) => {
    const object = (color.drawbuffer ?? index) === index && colorBufferOf(draw, buffer);
    const format = object && context.shapeOf(object).format;
    // OpenGL leaves a clear with the wrong type of value undefined. Keeping the contents loses least.
    return format && scalarOf(format) === color.scalar ? fit(format, color.value) : null;
  });
  context.world.clear(entity, {
    color: colors?.length ? colors : undefined,
    depth: depth !== undefined && context.depthMask ? clamp(depth, 0, 1) : undefined,
    stencil: stencil === undefined ? undefined : stencil & ALL_BITS,
    scissor: context.activeScissor,
    colorMask: context.colorMask,
    stencilMask: context.stencilMask & ALL_BITS,
  });
}

/** Implements `clear`. */
export function clear(context: Context, mask: number): void {
  checkBufferMask("clear", mask);
  clearWith(context, {
    color: mask & GL.COLOR_BUFFER_BIT ? { value: context.clearColor, scalar: "f32" } : undefined,
    depth: mask & GL.DEPTH_BUFFER_BIT ? context.clearDepth : undefined,
    stencil: mask & GL.STENCIL_BUFFER_BIT ? context.clearStencil : undefined,
  });
}

const ACTION = "clear a buffer";
const BUFFERS: Record<Scalar, number[]> = { f32: [GL.COLOR, GL.DEPTH], i32: [GL.COLOR, GL.STENCIL], u32: [GL.COLOR] };

function checkBuffer(context: Context, accepted: readonly number[], buffer: number, drawbuffer: number): number {
  if (!accepted.includes(buffer)) refuseEnum(ACTION, `buffer must be ${accepted.map(showEnum).join(" or ")}`, buffer);
  const last = buffer === GL.COLOR ? context.maxColorAttachments - 1 : 0;
  const index = toInt(ACTION, "drawbuffer", drawbuffer, 0);
  if (index > last) refuseValue("INVALID_VALUE", ACTION, `drawbuffer must be at most ${last}`, drawbuffer);
  return index;
}

/** Implements `clearBufferfv`, `clearBufferiv` and `clearBufferuiv`. */
export function clearBuffer(
  context: Context,
  scalar: Scalar,
  buffer: number,
  drawbuffer: number,
  values: ArrayLike<number>,
  offset: number,
): void {
  context.needEs3(ACTION);
  checkComplete(context, ACTION, context.draw);
  const index = checkBuffer(context, BUFFERS[scalar], buffer, drawbuffer);
  const needed = buffer === GL.COLOR ? 4 : 1;
  const value = toList(ACTION, "values", values).slice(toInt(ACTION, "srcOffset", offset, 0)).slice(0, needed).map(
    Number,
  );
  if (value.length < needed) refuseValue("INVALID_VALUE", ACTION, `it takes ${needed} values`, value.length);
  if (buffer === GL.COLOR) clearWith(context, { color: { value, scalar, drawbuffer: index } });
  else clearWith(context, buffer === GL.DEPTH ? { depth: value[0] } : { stencil: value[0] });
}

/** Implements `clearBufferfi`. */
export function clearDepthStencil(
  context: Context,
  buffer: number,
  drawbuffer: number,
  depth: number,
  stencil: number,
): void {
  context.needEs3(ACTION);
  checkBuffer(context, [GL.DEPTH_STENCIL], buffer, drawbuffer);
  clearWith(context, { depth: Number(depth), stencil: Number(stencil) });
}
