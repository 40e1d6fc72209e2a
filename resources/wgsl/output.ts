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

/** An expression for the sRGB code of light from 0 to 1, as a fraction. */
const encoded = (light: string): string =>
  `select(1 + 1.055 * (pow(${light}, vec3f(1 / 2.4)) - 1), ${light} * 12.92, ${light} <= vec3f(0.0031308))`;

/** The inverse. */
const decoded = (code: string): string =>
  `select(pow(1 + (${code} - 1) / 1.055, vec3f(2.4)), ${code} / 12.92, ${code} <= vec3f(0.04045))`;

/** An expression for the light of the sRGB code that is nearest. A device's own decoding may be a third of a code off. */
export function nearestSrgb(light: string): string {
  return decoded(`(round(${encoded(light)} * 255) / 255)`);
}

/** Cuts colour to whole codes, by a Bayer pattern of 16 by 16 that `fw_pixel` is a place in. */
function ditherTo(top: number, isSrgb: boolean): string {
  const rank = [0, 1, 2, 3].map((bit) => `((bits >> vec2u(${bit})) & vec2u(1)) * ${4 ** (3 - bit)}`).join(" + ");
  return `
    let bits = vec2u(fw_pixel.x ^ fw_pixel.y, fw_pixel.y);
    let rank = ${rank};
    let light = clamp(value.rgb, vec3f(), vec3f(1));
    let code = floor(${isSrgb ? encoded("light") : "light"} * ${top} + (f32(2 * rank.x + rank.y) + 0.5) / 256) / ${top};
    value = vec4f(${isSrgb ? decoded("code") : "code"}, value.a);`;
}

/** The alpha that stands for none while colour is weighed by it. It is below the 1e-30 that counts as some. */
export const TRACE_OF_ALPHA = "0x1p-101";

const STEPS = {
  // An alpha that a filter has made too large or negative still divides, or the colour beside an edge would be wrong.
  straighten: `let alpha = abs(value.a);
    value = vec4f(select(vec3f(), value.rgb / value.a, alpha > ${TRACE_OF_ALPHA} / 2), select(0, value.a, alpha > 1e-30));`,
  toDisplayP3: `value = vec4f(${TO_DISPLAY_P3} * value.rgb, value.a);`,
  unpremultiply: "let alpha = saturate(value.a); value = select(vec4f(), vec4f(value.rgb / alpha, alpha), alpha > 0);",
  encodeSrgb: mirrored(encoded("size")),
  decodeSrgb: mirrored(decoded("size")),
  premultiply: "value = vec4f(value.rgb * value.a, value.a);",
  swapRedAndBlue: "value = value.bgra;",
  ditherToBytes: ditherTo(255, false),
  ditherToSrgb: ditherTo(255, true),
  ditherToTenBits: ditherTo(1023, false),
  opaque: "value.a = 1;",
  // lavapipe is up to a step off here by itself.
  roundToTenBits: "let top = vec4f(1023, 1023, 1023, 3); value = round(clamp(value, vec4f(), vec4f(1)) * top) / top;",
  roundToHalf: roundTo("10", "65504"),
  roundToPacked: roundTo("6, 6, 5, 10", "65024, 65024, 64512, 65504"),
};

/** One thing that is done to colour on its way out. */
export type OutputStep = keyof typeof STEPS;

/** The last steps of every shader that replaces colour of this format. */
export function stepsFor({ type, bits, hiddenAlpha, srgb }: FormatInfo, dither: boolean): readonly OutputStep[] {
  if (type === "unorm" && bits[0] === 8) {
    const dithering: OutputStep[] = !dither ? [] : srgb ? ["ditherToSrgb"] : ["ditherToBytes"];
    return hiddenAlpha ? [...dithering, "opaque"] : dithering;
  }
  if (bits[0] === 10) return dither ? ["ditherToTenBits", "roundToTenBits"] : ["roundToTenBits"];
  if (type !== "float" || bits[0] === 32) return [];
  return bits[0] === 16 ? ["roundToHalf"] : ["roundToPacked"];
}

/** Statements that do these steps in order, for the pixel at `position`. */
export function outputCode(steps: readonly OutputStep[], position: string): string {
  return `let fw_pixel = vec2u(${position}.xy); ${steps.map((step) => `{ ${STEPS[step]} }`).join("\n")}`;
}
