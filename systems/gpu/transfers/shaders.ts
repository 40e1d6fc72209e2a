// The world's own shaders: clears, and transfers that are drawn.
import type { Aspect } from "../../../resources/pixels/formats.ts";
import { outputCode, type OutputStep } from "../../../resources/wgsl/output.ts";
import { ARITHMETIC, CORNER, flatIn, sourceCode, type SourceKind } from "../../../resources/wgsl/source.ts";
import { filterCode, type Filtering } from "./filters.ts";

/** What a transfer's shader reads, and how. */
export interface ShaderSource extends Filtering {
  readonly kind: SourceKind;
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
  readonly compatibility: boolean | undefined;
  readonly blend: GPUBlendState | undefined;
  readonly sampleMask?: number;
}

/** The words of `Params`. */
export const PARAM_WORDS = 24;

/** `value` has the bits of a clear value, the greatest value of each channel of an integer target, or a sampler's bounds. */
const PARAMS = Object.entries({
  origin: "vec2u",
  start: "vec2u",
  step: "vec2u",
  unit: "vec2u",
  last: "vec2i",
  layers: "vec2i",
  value: "vec4u",
  depth: "vec2f",
  first: "vec2i",
});

/**
 * The parameters reach a pixel from the vertex stage, since a software adapter loads a uniform anew for each. Its `uv`
 * runs over `area`, and its instance is a stencil bit, plus eight times a sample.
 */
function vertexCode({ source, compatibility }: Variant): string {
  const flat = flatIn(compatibility);
  return `
struct Params { ${PARAMS.map(([name, type]) => `${name}: ${type}`)}, area: vec4f }
${source?.aligned ? "var<private>" : "@group(0) @binding(0) var<uniform>"} bound: Params;

struct Pixel {
  @builtin(position) position: vec4f, @location(0) uv: vec2f, @location(1) ${flat} instance: u32,
  ${PARAMS.map(([name, type], index) => `@location(${index + 2}) ${flat} ${name}: ${type}`)}
}
var<private> params: Pixel;

@vertex fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Pixel {
  ${CORNER}
  return Pixel(position, bound.area.xy + uv * bound.area.zw, instance, ${PARAMS.map(([name]) => `bound.${name}`)});
}`;
}

const INTEGER_CLAMPS = {
  u32: "value = min(value, params.value);",
  i32: "value = clamp(value, -vec4i(params.value) - 1, vec4i(params.value));",
};

/** The bind group of a transfer's source. It follows that of the parameters, if there is one. */
export function sourceGroup({ aligned }: ShaderSource): number {
  return aligned ? 0 : 1;
}

/** The WGSL of a variant. Format, sample count, mask and blend are not part of it. */
export function shaderCode(variant: Variant): string {
  const { source, aspect, scalar } = variant;
  const common = vertexCode(variant);
  const output =
    { color: `-> @location(0) vec4<${scalar}>`, depth: "-> @builtin(frag_depth) f32", stencil: "" }[aspect];
  if (!source) {
    const result = {
      color: `return bitcast<vec4<${scalar}>>(params.value);`,
      depth: "return bitcast<f32>(params.value.x);",
      stencil: "",
    }[aspect];
    return `${common}\n@fragment fn fragment(pixel: Pixel) ${output} { params = pixel; ${result} }`;
  }
  const { kind, route, perSample, steps } = source;
  // A shader cannot write stencil values, so each bit gets a draw that skips the pixels where the bit is zero.
  const result = {
    color: `${scalar === "f32" ? outputCode(steps, "pixel.position") : INTEGER_CLAMPS[scalar]} return value;`,
    depth: "return saturate(value.r);",
    stencil: "if (((value.r >> (pixel.instance & 7)) & 1) == 0) { discard; }",
  }[aspect];
  const [functions, statements] = filterCode(source);
  const resolve = perSample ? undefined : route === "min" || route === "max" ? route : "mean";
  return `${common}${functions}${ARITHMETIC}
${sourceCode("", `@group(${sourceGroup(source)}) @binding(0)`, kind, resolve)}
${kind.sampler ? `@group(1) @binding(1) var ${kind.sampler}: sampler;` : ""}

@fragment fn fragment(pixel: Pixel${perSample === "each" ? ", @builtin(sample_index) each: u32" : ""}) ${output} {
  params = pixel;
  let index = ${perSample === "each" ? "i32(each)" : perSample ? "i32(pixel.instance) >> 3" : "0"};
  ${statements}
  ${result}
}`;
}
