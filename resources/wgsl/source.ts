// How a shader reads an image. Blits, mipmaps, resizes, presenting and effects are all put together from this.
import type { ShapeValue } from "../api/components.ts";
import { type Aspect, type FormatInfo, scalarOf } from "../pixels/formats.ts";
import { nearestSrgb, TRACE_OF_ALPHA } from "./output.ts";

/** What the WGSL that reads an image depends on. */
export interface SourceKind {
  readonly values: "f32" | "u32" | "i32" | "depth" | "stencil";
  /** It is depth, and binds as that. Compatibility mode can load depth only as a float texture. */
  readonly bindsAsDepth: boolean;
  readonly dimension: ShapeValue["dimension"];
  readonly multisampled: boolean;
  /** Its alpha is one, whatever the texture holds. */
  readonly opaque: boolean;
  /** Its colour is multiplied by its alpha as it is read. */
  readonly premultiplies?: boolean;
  /** It is sRGB, and must give the very light of each code, which a sampler then cannot. */
  readonly exactSrgb?: boolean;
  /** An expression for the texel that counts as the first, if that is not the texture's own. */
  readonly origin?: string;
  /** The name of the sampler that filters it, if one does. */
  readonly sampler: string | undefined;
}

/** What a shader reads from one plane of a format. */
export function valuesOf(format: FormatInfo, aspect: Aspect = format.aspects[0]): SourceKind["values"] {
  return aspect === "color" ? scalarOf(format) : aspect;
}

/** The WGSL scalar of such values. */
export function scalarFor(values: SourceKind["values"]): "f32" | "u32" | "i32" {
  return values === "depth" ? "f32" : values === "stencil" ? "u32" : values;
}

/**
 * Arithmetic for every filter: it makes no NaN and no overflow from values that have none, and keeps a flat colour. In
 * `fw_add` opposite infinities cancel, and unlike a clamp, `fw_within` lets NaN through.
 */
export const ARITHMETIC = `
fn fw_add(a: vec4f, b: vec4f) -> vec4f { return select(a + b, vec4f(), a == -b); }
fn fw_within(value: vec4f, least: vec4f, most: vec4f) -> vec4f {
  return select(select(value, least, value < least), most, value > most);
}
fn fw_blend(a: vec4f, b: vec4f, share: f32) -> vec4f {
  let sum = fw_add(a * max(1 - share, 1e-9), b * share);
  return select(fw_within(sum, min(a, b), max(a, b)), a, share == 0);
}`;

/** The body of a vertex function that has `index`: the `uv` and `position` of a triangle that covers the viewport. */
export const CORNER = `
  let uv = vec2f(f32(index & 1), f32(index >> 1)) * 2;
  let position = vec4f(uv.x * 2 - 1, 1 - uv.y * 2, 0, 1);`;

/** The attribute of a flat value. Old devices know only one spelling, and compatibility mode only the other. */
export function flatIn(compatibility: boolean | undefined): string {
  return `@interpolate(flat${compatibility ? ", either" : ""})`;
}

/**
 * An expression for where a UV lies in a texture of which the image fills `scale`. A sampler can reach one texel into
 * the padding from there, and that repeats the image's edge.
 */
export function textureUv(uv: string, scale: string): string {
  return `min(${uv}, vec2f(1)) * ${scale}`;
}

/** How many texels beyond its UV a user's shader can sample: an offset of up to seven, and the neighbour of that. */
export const USERS_REACH = 8;

/**
 * WGSL for `fn padded_uv(uv: vec2f, uv_scale: vec2f, texture_size: vec2u) -> vec2f`. It scales a UV into a
 * `sampled: "padded"` renderbuffer and clamps it half a texel inside, so that no filter shows the padding.
 * Pass it `frame.uvScale(renderbuffer)` and `textureDimensions(texture)`.
 */
export const PADDED_UV_WGSL: string = /* @__PURE__ */ paddedUvCode();

/** The least UV is a trace inside the first centre, since a sampler that repeats would find the padding before that. */
function paddedUvCode(): string {
  return `
fn padded_uv(uv: vec2f, uv_scale: vec2f, texture_size: vec2u) -> vec2f {
  let half_texel = 0.5 / vec2f(texture_size);
  return max(half_texel * 1.000001, min(${textureUv("uv", "uv_scale")}, uv_scale - half_texel));
}
`;
}

/** How samples become one value. The `"mean"` of anything but colour is its first. */
export type Resolve = "mean" | "min" | "max";

/** An expression for one value of four. */
export function ofFour(resolve: Resolve, values: readonly string[]): string {
  // Mesa would take a factor of 0.25 out of the sum, which can then overflow.
  const [a, b, c, d] = resolve === "mean" ? values.map((value) => `${value} / 4`) : values;
  const pair = resolve === "mean" ? "fw_add" : resolve;
  return `${pair}(${pair}(${a}, ${b}), ${pair}(${c}, ${d}))`;
}

function textureType({ values, bindsAsDepth, multisampled, dimension }: SourceKind): string {
  const shape = `${multisampled ? "multisampled_" : ""}${dimension.replace("-", "_")}`;
  return bindsAsDepth ? `texture_depth_${shape}` : `texture_${shape}<${scalarFor(values)}>`;
}

/** An expression for the four channels of the `value` that a texture gave. */
function channelsOf({ values, bindsAsDepth, opaque, premultiplies, exactSrgb }: SourceKind): string {
  // Direct3D 12 loads stencil into green, with zero in red. Elsewhere green is zero or the same as red.
  if (values === "stencil") return "vec4u(max(value.r, value.g), 0, 0, 1)";
  if (values === "depth") return `vec4f(value${bindsAsDepth ? "" : ".r"}, 0, 0, 1)`;
  if (values !== "f32") return "value";
  const color = exactSrgb ? nearestSrgb("value.rgb") : "value.rgb";
  if (premultiplies) {
    // Colour under no alpha gets a trace of it, so that it stays where nothing else shows. A huge one would then show.
    const hidden = `vec4f(select(vec3f(), ${color}, abs(value.rgb) <= vec3f(65504)), 1) * ${TRACE_OF_ALPHA}`;
    return `select(vec4f(${color} * value.a, value.a), ${hidden}, abs(value.a) <= 1e-30)`;
  }
  return `vec4f(${color}, ${opaque ? "1" : "value.a"})`;
}

/**
 * Declares `<own>texture` with these `attributes`, and the functions that read it. `index` is a level or a sample.
 *
 * - `<own>sample(at, layer, level)` asks the sampler, if there is one.
 * - `<own>texel(at, layer, index)` loads one value. Cubes have neither this nor the rest.
 * - `<own>fetch(at, layer, index)` is the same, or the one value that `resolve` makes of all samples.
 * - `<own>linear(corner, share, last, layer, index)` blends four of those, from texel 0 to texel `last`.
 */
export function sourceCode(own: string, attributes: string, kind: SourceKind, resolve: Resolve | undefined): string {
  const { values, dimension, sampler } = kind;
  const type = `vec4<${scalarFor(values)}>`;
  const layer = dimension.endsWith("array") ? "layer, " : "";
  const isCube = dimension.startsWith("cube");
  const texture = `${attributes} var ${own}texture: ${textureType(kind)};`;
  const sample = !sampler ? "" : `
    fn ${own}sample(at: vec${isCube || dimension === "3d" ? 3 : 2}f, layer: i32, level: f32) -> vec4f {
      let value = textureSampleLevel(${own}texture, ${sampler}, at, ${layer}level);
      return ${channelsOf(kind)};
    }`;
  if (isCube) return texture + sample;

  const texel = (index: string | number): string => `${own}texel(at, layer, ${index})`;
  const combines = kind.multisampled && resolve && (resolve !== "mean" || values === "f32");
  const fetch = combines ? ofFour(resolve, [0, 1, 2, 3].map(texel)) : texel(kind.multisampled && resolve ? 0 : "index");
  const row = (y: string): string =>
    `fw_blend(${own}fetch(vec2i(low.x, ${y}), layer, index), ${own}fetch(vec2i(high.x, ${y}), layer, index), share.x)`;
  const linear = type !== "vec4<f32>" ? "" : `
    fn ${own}linear(corner: vec2i, share: vec2f, last: vec2i, layer: i32, index: i32) -> vec4f {
      let low = clamp(corner, vec2i(), last);
      let high = clamp(corner + 1, vec2i(), last);
      return fw_blend(${row("low.y")}, ${row("high.y")}, share.y);
    }`;
  return `${texture}${sample}
    fn ${own}texel(at: vec2i, layer: i32, index: i32) -> ${type} {
      let value = textureLoad(${own}texture, ${
    dimension === "3d" ? "vec3i(at, layer)" : kind.origin ? `at + ${kind.origin}` : "at"
  }, ${layer}index);
      return ${channelsOf(kind)};
    }
    fn ${own}fetch(at: vec2i, layer: i32, index: i32) -> ${type} { return ${fetch}; }${linear}`;
}
