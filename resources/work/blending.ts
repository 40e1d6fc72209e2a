// Fits a blend to the format that it is used on.
import { refuse, refuseValue } from "../api/errors.ts";
import type { Limits } from "../api/limits.ts";
import type { FormatInfo } from "../pixels/formats.ts";

/** With its defaults. As in OpenGL, the least and the greatest take no notice of factors, which WebGPU wants to be one. */
function filledIn({ operation = "add", srcFactor = "one", dstFactor = "zero" }: GPUBlendComponent): GPUBlendComponent {
  const hasFactors = operation !== "min" && operation !== "max";
  return hasFactors ? { operation, srcFactor, dstFactor } : { operation, srcFactor: "one", dstFactor: "one" };
}

/** A blend as the device takes it for a format. As in OpenGL, integers are not blended. */
export function blendFor(
  action: string,
  { features }: Limits,
  format: FormatInfo,
  blend: GPUBlendState | undefined,
): GPUBlendState | undefined {
  if (!blend || format.isInteger) return undefined;
  if (format.bits[0] === 32 && !features.has("float32-blendable")) {
    const rule =
      `blending into ${format.name} needs the feature "float32-blendable", which the device lacks; use 16 bits`;
    refuse("INVALID_OPERATION", action, rule);
  }
  return { color: filledIn(blend.color), alpha: filledIn(blend.alpha) };
}

/** The same for a call that has one colour for each pixel and sets no blend constant. It refuses what that cannot do. */
export function checkPlainBlend(
  action: string,
  limits: Limits,
  format: FormatInfo,
  blend: GPUBlendState,
  dither: boolean | undefined,
): GPUBlendState {
  if (dither) {
    refuse(
      "INVALID_OPERATION",
      action,
      "the device cuts what is blended; blend into floats, and dither a blit of those",
    );
  }
  const { color, alpha } = blendFor(action, limits, format, blend)!;
  for (const factor of [color.srcFactor, color.dstFactor, alpha.srcFactor, alpha.dstFactor]) {
    if (!factor?.includes("constant") && !factor?.includes("src1")) continue;
    refuseValue(
      "INVALID_VALUE",
      action,
      "blend has no constant and no second source here; use a pass for those",
      factor,
    );
  }
  return { color, alpha };
}
