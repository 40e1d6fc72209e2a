// Checks of plain values, which need no context.
import { refuseValue } from "../../../resources/api/errors.ts";
import type { Rect } from "../../../resources/pixels/geometry.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";

/** The greatest `GLint`. */
export const INT_MAX = 0x7fffffff;

/** A `GLint`. Fractions are cut off as in WebGL, and what WebGL would wrap or turn into zero is refused. */
export function toInt(
  action: string,
  name: string,
  value: number,
  min: number = -INT_MAX - 1,
  max: number = INT_MAX,
): number {
  if (typeof value !== "number" || (value | 0) !== Math.trunc(value)) {
    refuseValue("INVALID_VALUE", action, `${name} must be a 32-bit integer`, value);
  }
  if ((value | 0) < min) refuseValue("INVALID_VALUE", action, `${name} must be at least ${min}`, value);
  if ((value | 0) > max) refuseValue("INVALID_VALUE", action, `${name} must be at most ${max}`, value);
  return value | 0;
}

/** A rectangle from OpenGL's four arguments. */
export function toRect(action: string, x: number, y: number, width: number, height: number): Rect {
  return {
    x: toInt(action, "x", x),
    y: toInt(action, "y", y),
    width: toInt(action, "width", width, 0),
    height: toInt(action, "height", height, 0),
  };
}

/** Whether a value is an array, or has a length that one could have. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  const length = typeof value === "object" && (value as ArrayLike<unknown>)?.length;
  return Number.isInteger(length) && length as number <= INT_MAX;
}

/** The items of an array or a typed array, or at most `count` of them from `start` on. */
export function toList<Item>(
  action: string,
  name: string,
  list: ArrayLike<Item>,
  start: number = 0,
  count: number = Infinity,
): Item[] {
  if (!isList(list)) refuseValue("INVALID_VALUE", action, `${name} must be an array`, list);
  return Array.from({ length: Math.min(count, list.length - start) }, (_, index) => list[start + index]);
}

/** Refuses a mask with any bit but those of the three buffers. */
export function checkBufferMask(action: string, mask: number): void {
  if ((mask & (GL.COLOR_BUFFER_BIT | GL.DEPTH_BUFFER_BIT | GL.STENCIL_BUFFER_BIT)) !== mask) {
    refuseValue("INVALID_VALUE", action, "mask may only have the colour, depth and stencil buffer bits", mask);
  }
}

/** Clamps to a range. NaN becomes zero. */
export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(Number(value) || 0, min), max);
}
