import type { Aspect } from "../../../resources/pixels/formats.ts";
import { blendFunction } from "../../../resources/wgsl/users_code.ts";
import type { Filter } from "../../../resources/work/commands.ts";

type Scalar = "f32" | "u32" | "i32";

/** How a shader finds a pixel's value: by a filter, by a whole-number `"shift"`, or with a `"sampler"`. */
export type Method = Filter | "shift" | "sampler";

/** What a blit shader reads. */
export interface ShaderSource {
  readonly scalar: Scalar;
  /**
   * One sample a pixel; or several, of which it takes the first, the mean, or the one being written.
   * Compatibility mode cannot shade each sample, so there each gets a draw that is masked to it.
   */
  readonly sampling: "single" | "first" | "mean" | "each" | "masked";
  readonly method: Method;
  readonly isStencil: boolean;
  /** What is done to normalised and float colour on its way out. */
  readonly finish: number;
}

/** One of the world's own pipelines: a blit, or without a source a clear. */
export interface Variant {
  readonly source?: ShaderSource;
  readonly aspect: Aspect;
  /** The scalar of a colour target. */
  readonly scalar: Scalar;
  readonly format: GPUTextureFormat;
  readonly samples: number;
  /** The colour channels, or the stencil bits, that are written. */
  readonly mask: number;
  readonly sampleMask?: number;
}

/** Bits of {@linkcode ShaderSource.finish}, in the order in which they are done. This one changes the primaries. */
export const TO_DISPLAY_P3 = 1;
/** Encodes linear light as sRGB, for a target whose format does not. */
export const ENCODE_SRGB = 2;
/** Colour is premultiplied, both before and after the encoding. */
export const PREMULTIPLIED = 4;
/** Sets alpha to one. */
export const OPAQUE = 8;
/** Exchanges red and blue. */
export const SWAP_RED_AND_BLUE = 16;
/** Rounds to the nearest half float. A device may round towards zero, which darkens what is filtered again and again. */
export const ROUND_TO_HALF = 32;
/** The same for floats of 11, 11 and 10 bits. */
export const ROUND_TO_PACKED = 64;

/** The words of `Params`. */
export const PARAM_WORDS = 16;

const COMMON = `
struct Params {
  origin: vec2u, start: vec2u, step: vec2u, unit: vec2u, last: vec2i,
  // The bits of a clear value, or the greatest value of each channel of an integer target.
  value: vec4u,
}
@group(0) @binding(0) var<uniform> params: Params;`;

const VERTEX = `
// The instance is a stencil bit, plus eight times a sample. Old and compatibility-mode devices share no flat interpolation.
struct Pixel { @builtin(position) position: vec4f, @location(0) instance: f32 }

@vertex fn vertex(@builtin(vertex_index) corner: u32, @builtin(instance_index) instance: u32) -> Pixel {
  return Pixel(vec4f(f32(corner & 1) * 4 - 1, f32(corner >> 1) * 4 - 1, 0, 1), f32(instance) + 0.5);
}`;

/**
 * For a sampler the parameters are floats: the coordinates at the top left of the rectangle, the greatest that miss the
 * padding, and how far the rectangle reaches. They go through this stage, since a software adapter loads a uniform anew
 * for every pixel.
 */
const SAMPLER_VERTEX = `
struct Pixel { @builtin(position) position: vec4f, @location(0) uv: vec2f, @location(1) limit: vec2f }

@vertex fn vertex(@builtin(vertex_index) corner: u32) -> Pixel {
  let at = vec2f(f32(corner & 1), f32(corner >> 1)) * 2;
  let uv = bitcast<vec2f>(params.origin) + at * bitcast<vec2f>(params.step);
  return Pixel(vec4f(at.x * 2 - 1, 1 - at.y * 2, 0, 1), uv, bitcast<vec2f>(params.start));
}`;

/** Whole-number division by way of a float and one correction: exact, and fast where integer division is not. */
const LOCATE = `
struct Spot { texel: vec2i, fraction: vec2f }

fn locate(position: vec2f, bias: vec2u) -> Spot {
  let units = params.start + params.step * vec2u(position) + bias;
  let unit = vec2i(params.unit);
  let guess = vec2u(vec2f(units) / vec2f(unit));
  let rest = bitcast<vec2i>(units - guess * params.unit);
  let correction = vec2i(rest >= unit) - vec2i(rest < vec2i());
  return Spot(bitcast<vec2i>(params.origin) + vec2i(guess) + correction, vec2f(rest - correction * unit) / vec2f(unit));
}`;

const FETCH: Record<ShaderSource["sampling"], string> = {
  single: "textureLoad(source, at, 0)",
  first: "textureLoad(source, at, 0)",
  each: "textureLoad(source, at, sample)",
  masked: "textureLoad(source, at, sample)",
  mean: `(${[0, 1, 2, 3].map((sample) => `textureLoad(source, at, ${sample}) * 0.25`).join(" + ")})`,
};

const NEAREST = "var value = fetch(locate(pixel.position.xy, vec2u()).texel, sample);";

// Filtering by hand works for every float format and for multisampled sources, and never touches padding.
const LINEAR = `
  let spot = locate(pixel.position.xy, params.unit / 2);
  let above = blend(fetch(spot.texel - 1, sample), fetch(spot.texel - vec2i(0, 1), sample), spot.fraction.x);
  let below = blend(fetch(spot.texel - vec2i(1, 0), sample), fetch(spot.texel, sample), spot.fraction.x);
  var value = blend(above, below, spot.fraction.y);`;

// Offsets are from the texel under the pixel's centre, so that floats stay precise in the largest textures.
const AREA = `
  let spot = locate(pixel.position.xy, vec2u());
  let reach = abs(vec2f(bitcast<vec2i>(params.step))) / vec2f(2 * params.unit);
  let low = max(spot.fraction - reach, vec2f(-spot.texel));
  let high = min(spot.fraction + reach, vec2f(params.last + 1 - spot.texel));
  var value = vec4f();
  var total = 0.0;
  for (var y = floor(low.y); y < high.y; y += 1) {
    for (var x = floor(low.x); x < high.x; x += 1) {
      let overlap = min(vec2f(x, y) + 1, high) - max(vec2f(x, y), low);
      let weight = overlap.x * overlap.y;
      value += fetch(spot.texel + vec2i(vec2f(x, y)), sample) * weight;
      total += weight;
    }
  }
  let isOneTexel = all(low >= vec2f()) && all(high <= vec2f(1));
  value = select(value / total, fetch(spot.texel, sample), isOneTexel || total == 0);`;

const FILTERS: Record<Method, string> = {
  nearest: NEAREST,
  linear: LINEAR,
  area: AREA,
  shift: "var value = load(vec2i(pixel.position.xy) + bitcast<vec2i>(params.origin), sample);",
  sampler: "var value = textureSampleLevel(source, linear, min(pixel.uv, pixel.limit), 0);",
};

// Direct3D 12 loads stencil into green, with zero in red. Elsewhere green is zero or the same as red.
const STENCIL = "value = vec4(max(value.r, value.g));";

/** Rounds each channel to the given bits of mantissa. Floats this small have the exponents from -14 to 15. */
function roundTo(mantissa: string): string {
  return `{
    let exponent = max((bitcast<vec4u>(value) >> vec4u(23)) & vec4u(255), vec4u(113)) - vec4u(${mantissa});
    let steps = round(value * bitcast<vec4f>((254 - exponent) << vec4u(23)));
    value = select(value, steps * bitcast<vec4f>(exponent << vec4u(23)), abs(value) < vec4f(64512));
  }`;
}

const FINISHES: readonly [bit: number, code: string][] = [
  [
    TO_DISPLAY_P3,
    "value = vec4f(mat3x3f(0.822462, 0.033194, 0.017083, 0.177538, 0.966806, 0.072397, 0, 0, 0.91052) * value.rgb, value.a);",
  ],
  [
    PREMULTIPLIED,
    "let alpha = saturate(value.a); value = select(vec4f(), vec4f(value.rgb / alpha, alpha), alpha > 0);",
  ],
  // Negative values are colours outside the gamut, which a float canvas can show.
  [
    ENCODE_SRGB,
    `let light = abs(value.rgb);
    let encoded = select(1 + 1.055 * (pow(light, vec3f(1 / 2.4)) - 1), light * 12.92, light <= vec3f(0.0031308));
    value = vec4f(select(encoded, -encoded, value.rgb < vec3f()), value.a);`,
  ],
  [PREMULTIPLIED, "value = vec4f(value.rgb * alpha, alpha);"],
  [OPAQUE, "value.a = 1;"],
  [SWAP_RED_AND_BLUE, "value = value.bgra;"],
  [ROUND_TO_HALF, roundTo("10")],
  [ROUND_TO_PACKED, roundTo("6, 6, 5, 10")],
];

function convert(scalar: Scalar, finish: number): string {
  if (scalar === "u32") return "value = min(value, params.value);";
  if (scalar === "i32") return "value = clamp(value, -vec4i(params.value) - 1, vec4i(params.value));";
  return FINISHES.filter(([bit]) => finish & bit).map(([, code]) => code).join("\n");
}

/** The WGSL of a variant. Format, sample count and mask are not part of it. */
export function shaderCode({ source, aspect, scalar }: Variant): string {
  const output =
    { color: `-> @location(0) vec4<${scalar}>`, depth: "-> @builtin(frag_depth) f32", stencil: "" }[aspect];
  if (!source) {
    const result = {
      color: `return bitcast<vec4<${scalar}>>(params.value);`,
      depth: "return bitcast<f32>(params.value.x);",
      stencil: "",
    }[aspect];
    return `${COMMON}${VERTEX}\n@fragment fn fragment() ${output} { ${result} }`;
  }
  // A shader cannot write stencil values, so each bit gets a draw that skips the pixels where the bit is zero.
  const result = {
    color: `${convert(scalar, source.finish)}\n  return value;`,
    depth: "return saturate(value.r);",
    stencil: "if (((value.r >> (u32(pixel.instance) & 7)) & 1) == 0) { discard; }",
  }[aspect];
  const each = source.sampling === "each";
  return `${COMMON}${source.method === "sampler" ? SAMPLER_VERTEX : VERTEX}${LOCATE}${
    source.method === "linear" ? blendFunction("blend") : ""
  }
@group(1) @binding(0) var source: texture_${source.sampling === "single" ? "" : "multisampled_"}2d<${source.scalar}>;
${source.method === "sampler" ? "@group(1) @binding(1) var linear: sampler;" : ""}

fn load(at: vec2i, sample: i32) -> vec4<${source.scalar}> { return ${FETCH[source.sampling]}; }
fn fetch(texel: vec2i, sample: i32) -> vec4<${source.scalar}> { return load(clamp(texel, vec2i(), params.last), sample); }

@fragment fn fragment(pixel: Pixel${each ? ", @builtin(sample_index) index: u32" : ""}) ${output} {
  let sample = ${each ? "i32(index)" : source.sampling === "masked" ? "i32(pixel.instance) >> 3" : "0"};
  ${FILTERS[source.method]}
  ${source.isStencil ? STENCIL : ""}
  ${result}
}`;
}
