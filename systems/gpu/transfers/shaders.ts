// The world's own shaders: clears, and transfers that are drawn.
import type { Aspect } from "../../../resources/pixels/formats.ts";
import { outputCode, type OutputStep } from "../../../resources/wgsl/output.ts";
import { ARITHMETIC, CORNER, sourceCode, type SourceKind } from "../../../resources/wgsl/source.ts";
import type { Route } from "../../../resources/work/routes.ts";

/** What a transfer's shader reads, and how. */
export interface ShaderSource {
  readonly kind: SourceKind;
  readonly route: Exclude<Route, "copy" | "resolve">;
  /**
   * Each sample is written from the same of the source, by shading `"each"` or, since compatibility mode cannot do
   * that, by a draw that is `"masked"` to it.
   */
  readonly perSample: "each" | "masked" | undefined;
  readonly steps: readonly OutputStep[];
}

/** One of the world's own pipelines: a transfer, or without a source a clear. */
export interface Variant {
  readonly source?: ShaderSource;
  readonly aspect: Aspect;
  /** The scalar of a colour target. */
  readonly scalar: "f32" | "u32" | "i32";
  readonly format: GPUTextureFormat;
  readonly samples: number;
  /** The colour channels, or the stencil bits, that are written. */
  readonly mask: number;
  readonly sampleMask?: number;
}

/** The words of `Params`. */
export const PARAM_WORDS = 20;

// `value` has the bits of a clear value, or the greatest value of each channel of an integer target. For a sampler,
// `origin` and `step` are floats: the rectangle in the texture's UVs. The instance is a stencil bit, plus eight times a
// sample, as a float, since old and compatibility-mode devices share no flat interpolation.
const COMMON = `
struct Params {
  origin: vec2u, start: vec2u, step: vec2u, unit: vec2u, last: vec2i, layers: vec2i, value: vec4u, depth: vec2f,
}
@group(0) @binding(0) var<uniform> params: Params;

struct Pixel { @builtin(position) position: vec4f, @location(0) instance: f32, @location(1) uv: vec2f }

@vertex fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Pixel {
  ${CORNER}
  return Pixel(position, f32(instance) + 0.5, bitcast<vec2f>(params.origin) + uv * bitcast<vec2f>(params.step));
}`;

/** Whole-number division by way of a float and one correction: exact, and fast where integer division is not. */
const LOCATE = `
struct Spot { texel: vec2i, fraction: vec2f }

fn locate(position: vec2f, bias: vec2i) -> Spot {
  let units = params.start + params.step * vec2u(position) + bitcast<vec2u>(bias);
  let unit = vec2i(params.unit);
  let guess = vec2u(vec2f(units) / vec2f(unit));
  let rest = bitcast<vec2i>(units - guess * params.unit);
  let correction = vec2i(rest >= unit) - vec2i(rest < vec2i());
  return Spot(bitcast<vec2i>(params.origin) + vec2i(guess) + correction, vec2f(rest - correction * unit) / vec2f(unit));
}`;

/**
 * A pixel's edges are found in whole numbers, so that a texel which it does not cover has no weight at all. `scale` is a
 * power of two that keeps the sum from overflowing.
 */
function areaCode({ dimension }: SourceKind): string {
  const isDeep = dimension === "3d";
  return `
  let half = abs(bitcast<vec2i>(params.step)) / 2;
  let low = locate(pixel.position.xy, -half);
  let high = locate(pixel.position.xy, half);
  let first = clamp(low.texel, vec2i(), params.last);
  let last = clamp(high.texel - vec2i(high.fraction == vec2f()), first, params.last);
  let scale = bitcast<vec2f>(bitcast<vec2u>(1 / vec2f(last - first + 1)) & vec2u(0x7f800000));
  var sum = vec4f();
  var total = 0.0;
  var least = fetch(first, params.layers.x, index);
  var most = least;
  ${isDeep ? "for (var z = params.layers.x; z < params.layers.y; z++)" : "let z = 0;"} {
    let deep = ${isDeep ? "(min(params.depth.y, f32(z + 1)) - max(params.depth.x, f32(z))) / 4" : "1.0"};
    for (var y = first.y; y <= last.y; y++) {
      for (var x = first.x; x <= last.x; x++) {
        let at = vec2i(x, y);
        let cover = select(vec2f(1), high.fraction, at == high.texel) - select(vec2f(), low.fraction, at == low.texel);
        let along = max(cover, vec2f(1e-9)) * scale;
        let weight = along.x * along.y * deep;
        let one = fetch(at, z, index);
        sum = fw_add(sum, one * weight);
        total += weight;
        least = min(least, one);
        most = max(most, one);
      }
    }
  }
  var value = fw_within(sum / total, least, most);`;
}

/** For each route, statements that find `value`. */
const ROUTES: Record<Exclude<ShaderSource["route"], "area">, string> = {
  shift: "var value = fetch(vec2i(pixel.position.xy) + bitcast<vec2i>(params.origin), 0, index);",
  nearest: "var value = fetch(clamp(locate(pixel.position.xy, vec2i()).texel, vec2i(), params.last), 0, index);",
  sampler: "var value = sample(pixel.uv, 0, 0);",
  linear: `let spot = locate(pixel.position.xy, vec2i(params.unit) / 2);
    var value = linear(spot.texel - 1, spot.fraction, params.last, 0, index);`,
};

const INTEGER_CLAMPS = {
  u32: "value = min(value, params.value);",
  i32: "value = clamp(value, -vec4i(params.value) - 1, vec4i(params.value));",
};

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
    return `${COMMON}\n@fragment fn fragment() ${output} { ${result} }`;
  }
  const { kind, route, perSample, steps } = source;
  // A shader cannot write stencil values, so each bit gets a draw that skips the pixels where the bit is zero.
  const result = {
    color: `${scalar === "f32" ? outputCode(steps) : INTEGER_CLAMPS[scalar]} return value;`,
    depth: "return saturate(value.r);",
    stencil: "if (((value.r >> (u32(pixel.instance) & 7)) & 1) == 0) { discard; }",
  }[aspect];
  return `${COMMON}${LOCATE}${ARITHMETIC}
${sourceCode("", "@group(1) @binding(0)", kind, !perSample)}
${kind.sampler ? `@group(1) @binding(1) var ${kind.sampler}: sampler;` : ""}

@fragment fn fragment(pixel: Pixel${perSample === "each" ? ", @builtin(sample_index) each: u32" : ""}) ${output} {
  let index = ${perSample === "each" ? "i32(each)" : perSample ? "i32(pixel.instance) >> 3" : "0"};
  ${route === "area" ? areaCode(kind) : ROUTES[route]}
  ${result}
}`;
}
