// How a shader finishes normalised and float colour, which it has in `var value: vec4f`, for its target.
import type { FormatInfo } from "../pixels/formats.ts";

/**
 * Rounds each channel to the nearest float with these bits of mantissa and an exponent from -14 to 15. A device may
 * round towards zero, which darkens what is fed back, or up to infinity.
 */
function roundTo(mantissas: string, greatest: string): string {
  return `
    let exponent = max((bitcast<vec4u>(value) >> vec4u(23)) & vec4u(255), vec4u(113));
    let last_bit = exponent - vec4u(${mantissas});
    let steps = round(value * bitcast<vec4f>((254 - last_bit) << vec4u(23)));
    let nearest = clamp(steps * bitcast<vec4f>(last_bit << vec4u(23)), -vec4f(${greatest}), vec4f(${greatest}));
    value = select(nearest, value, exponent == vec4u(255));`;
}

/** Applies a curve of `size` to colour. Negative values are colours outside the gamut, which a float canvas can show. */
function mirrored(curve: string): string {
  return `let size = abs(value.rgb); value = vec4f(sign(value.rgb) * ${curve}, value.a);`;
}

const TO_DISPLAY_P3 = "mat3x3f(0.822462, 0.033194, 0.017083, 0.177538, 0.966806, 0.072397, 0, 0, 0.91052)";

const STEPS = {
  toDisplayP3: `value = vec4f(${TO_DISPLAY_P3} * value.rgb, value.a);`,
  unpremultiply: "let alpha = saturate(value.a); value = select(vec4f(), vec4f(value.rgb / alpha, alpha), alpha > 0);",
  encodeSrgb: mirrored("select(1 + 1.055 * (pow(size, vec3f(1 / 2.4)) - 1), size * 12.92, size <= vec3f(0.0031308))"),
  decodeSrgb: mirrored("select(pow(1 + (size - 1) / 1.055, vec3f(2.4)), size / 12.92, size <= vec3f(0.04045))"),
  premultiply: "value = vec4f(value.rgb * value.a, value.a);",
  swapRedAndBlue: "value = value.bgra;",
  opaque: "value.a = 1;",
  // lavapipe is up to a step off here by itself.
  roundToTenBits: "let top = vec4f(1023, 1023, 1023, 3); value = round(clamp(value, vec4f(), vec4f(1)) * top) / top;",
  roundToHalf: roundTo("10", "65504"),
  roundToPacked: roundTo("6, 6, 5, 10", "65024, 65024, 64512, 65504"),
};

/** One thing that is done to colour on its way out. */
export type OutputStep = keyof typeof STEPS;

/** The last steps of every shader that replaces colour of this format. */
export function stepsFor({ type, bits, hiddenAlpha }: FormatInfo): readonly OutputStep[] {
  if (hiddenAlpha) return ["opaque"];
  if (bits[0] === 10) return ["roundToTenBits"];
  if (type !== "float" || bits[0] === 32) return [];
  return bits[0] === 16 ? ["roundToHalf"] : ["roundToPacked"];
}

/** Statements that do these steps in order. */
export function outputCode(steps: readonly OutputStep[]): string {
  return steps.map((step) => `{ ${STEPS[step]} }`).join("\n");
}
