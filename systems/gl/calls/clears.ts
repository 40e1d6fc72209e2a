import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { ALL_BITS, FLOAT32_MAX, type FormatInfo, integerRange, scalarOf } from "../../../resources/pixels/formats.ts";
import { checkBufferMask, clamp, toInt, toList } from "../base/arguments.ts";
import { colorBufferOf } from "../framebuffers/attachments.ts";
import { CallGroup, type Signatures } from "../context/call_group.ts";
import { checkComplete } from "../framebuffers/completeness.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { type EnumName, isAmong, refuseEnum } from "../base/enums.ts";

type Scalar = ReturnType<typeof scalarOf>;

interface Values {
  /** The colour, its type, and the draw buffer to clear if it is not all of them. */
  color?: { value: readonly number[]; scalar: Scalar; drawbuffer?: number };
  depth?: number;
  stencil?: number;
}

const ACTION = "clear a buffer";
const BUFFERS: Record<Scalar, EnumName[]> = { f32: ["COLOR", "DEPTH"], i32: ["COLOR", "STENCIL"], u32: ["COLOR"] };
const CALLS: Record<Scalar, string> = { f32: "clear or clearBufferfv", i32: "clearBufferiv", u32: "clearBufferuiv" };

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
    const image = (color.drawbuffer ?? index) === index && colorBufferOf(context, draw, buffer);
    if (!image) return null;
    const { format, name } = image;
    if (scalarOf(format) === color.scalar) return fit(format, color.value);
    // OpenGL leaves a clear with the wrong type of value undefined. Keeping the contents loses least.
    if (!context.profile.webgl) return null;
    refuse("INVALID_OPERATION", "clear", `${name} is ${format.name}, which needs ${CALLS[scalarOf(format)]}`);
  });
  if (context.enabled.get(GL.RASTERIZER_DISCARD)) return;
  context.world.clear(entity, {
    color: colors?.length ? colors : undefined,
    depth: depth !== undefined && context.depthMask ? clamp(depth, 0, 1) : undefined,
    stencil: stencil === undefined ? undefined : stencil & ALL_BITS,
    scissor: context.activeScissor,
    colorMask: context.colorMask,
    stencilMask: context.stencilMask & ALL_BITS,
  });
}

function checkBuffer(context: Context, accepted: readonly EnumName[], buffer: number, drawbuffer: number): number {
  if (!isAmong(buffer, accepted)) refuseEnum(ACTION, `buffer must be ${accepted.join(" or ")}`, buffer);
  return toInt(ACTION, "drawbuffer", drawbuffer, 0, buffer === GL.COLOR ? context.maxColorAttachments - 1 : 0);
}

function clearBuffer(
  context: Context,
  scalar: Scalar,
  [buffer, drawbuffer, offset]: number[],
  values: ArrayLike<number>,
): void {
  context.needEs3(ACTION);
  checkComplete(context, ACTION, context.draw);
  const index = checkBuffer(context, BUFFERS[scalar], buffer, drawbuffer);
  const needed = buffer === GL.COLOR ? 4 : 1;
  const value = toList(ACTION, "values", values, toInt(ACTION, "srcOffset", offset, 0), needed).map(Number);
  if (value.length < needed) refuseValue("INVALID_VALUE", ACTION, `it takes ${needed} values`, value.length);
  if (buffer === GL.COLOR) clearWith(context, { color: { value, scalar, drawbuffer: index } });
  else clearWith(context, buffer === GL.DEPTH ? { depth: value[0] } : { stencil: value[0] });
}

/** The calls that clear, and those that set their values and masks. */
export class ClearCalls extends CallGroup {
  /** Sets the colour for `clear`. */
  clearColor(red: number, green: number, blue: number, alpha: number): void {
    const clamps = this.context.profile.name === "webgl1";
    this.context.clearColor = [red, green, blue, alpha].map((value) =>
      Math.fround(clamps ? clamp(value, 0, 1) : value)
    );
  }

  /** Sets the depth for `clear`, clamped to 0 to 1. */
  clearDepth(depth: number): void {
    this.context.clearDepth = Math.fround(clamp(depth, 0, 1));
  }

  /** Sets the stencil value for `clear`. */
  clearStencil(stencil: number): void {
    this.context.clearStencil = stencil | 0;
  }

  /** Chooses the channels that clears write. */
  colorMask(red: boolean, green: boolean, blue: boolean, alpha: boolean): void {
    this.context.colorMask = [red, green, blue, alpha].map(Boolean);
  }

  /** Chooses whether clears write depth. */
  depthMask(flag: boolean): void {
    this.context.depthMask = Boolean(flag);
  }

  /** Chooses the stencil bits that clears write. */
  stencilMask(mask: number): void {
    this.context.stencilMask = mask >>> 0;
  }

  /** Clears the buffers in `mask` of the draw framebuffer. Integer buffers need `clearBufferiv` or `clearBufferuiv`. */
  clear(mask: number): void {
    const { context } = this;
    checkBufferMask("clear", mask);
    clearWith(context, {
      color: mask & GL.COLOR_BUFFER_BIT ? { value: context.clearColor, scalar: "f32" } : undefined,
      depth: mask & GL.DEPTH_BUFFER_BIT ? context.clearDepth : undefined,
      stencil: mask & GL.STENCIL_BUFFER_BIT ? context.clearStencil : undefined,
    });
  }

  /** Clears one normalised or float draw buffer, or depth. */
  clearBufferfv(buffer: number, drawbuffer: number, values: ArrayLike<number>, srcOffset: number = 0): void {
    clearBuffer(this.context, "f32", [buffer, drawbuffer, srcOffset], values);
  }

  /** Clears one signed integer draw buffer, or stencil. */
  clearBufferiv(buffer: number, drawbuffer: number, values: ArrayLike<number>, srcOffset: number = 0): void {
    clearBuffer(this.context, "i32", [buffer, drawbuffer, srcOffset], values);
  }

  /** Clears one unsigned integer draw buffer. */
  clearBufferuiv(buffer: number, drawbuffer: number, values: ArrayLike<number>, srcOffset: number = 0): void {
    clearBuffer(this.context, "u32", [buffer, drawbuffer, srcOffset], values);
  }

  /** Clears depth and stencil. */
  clearBufferfi(buffer: number, drawbuffer: number, depth: number, stencil: number): void {
    this.context.needEs3(ACTION);
    checkBuffer(this.context, ["DEPTH_STENCIL"], buffer, drawbuffer);
    clearWith(this.context, { depth: Number(depth), stencil: Number(stencil) });
  }
}

/** The signatures of {@linkcode ClearCalls}. */
export const CLEAR_SIGNATURES: Signatures<ClearCalls> = {
  clearColor: { takes: "float float float float" },
  clearDepth: { takes: "float" },
  clearStencil: { takes: "int" },
  colorMask: { takes: "boolean boolean boolean boolean" },
  depthMask: { takes: "boolean" },
  stencilMask: { takes: "uint" },
  clear: { takes: "uint", works: true },
  clearBufferfv: { takes: "enum int float[] uint?", works: true },
  clearBufferiv: { takes: "enum int int[] uint?", works: true },
  clearBufferuiv: { takes: "enum int uint[] uint?", works: true },
  clearBufferfi: { takes: "enum int float int", works: true },
};
