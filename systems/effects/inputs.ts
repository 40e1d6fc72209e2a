// The WGSL functions through which an effect reads each kind of renderbuffer.
import { Format, Samples, Shape, type ShapeValue } from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { supports } from "../../resources/api/limits.ts";
import { formatInfo, scalarOf } from "../../resources/pixels/formats.ts";
import type { World } from "../world.ts";
import { PREFIX } from "./names.ts";

/** All that the WGSL of an input depends on. */
export interface InputKind {
  /** What a load gives. */
  readonly values: "f32" | "u32" | "i32" | "stencil" | "depth";
  /** It is depth, and binds as that. Compatibility mode can load depth only as a float texture. */
  readonly bindsAsDepth: boolean;
  readonly filterable: boolean;
  readonly samples: number;
  readonly dimension: ShapeValue["dimension"];
  /** It has levels or layers. */
  readonly shaped: boolean;
}

/** What kind of input a renderbuffer is. */
export function kindOf(world: World, action: string, name: string, input: Renderbuffer): InputKind {
  const formatName = world.alive(input) ? world.get(input, Format) : undefined;
  if (!formatName) {
    refuseValue("INVALID_OPERATION", action, `the input "${name}" must be a live renderbuffer of this world`, input);
  }
  const format = formatInfo(formatName);
  const samples = world.get(input, Samples)!;
  const shape = world.get(input, Shape);
  const dimension = shape?.dimension ?? "2d";
  const filterable = samples === 1 && supports(world.limits, format.filterable);
  if (!filterable && dimension.startsWith("cube")) {
    refuse(
      "INVALID_OPERATION",
      action,
      `the input "${name}" is a cube of ${formatName}, which cannot be filtered; pass its faces as parts`,
    );
  }
  const values = format.isColor ? scalarOf(format) : format.depthBits ? "depth" : "stencil";
  return {
    values,
    bindsAsDepth: values === "depth" && !world.limits.compatibility,
    filterable,
    samples,
    dimension,
    shaped: shape !== undefined,
  };
}

function textureType({ values, bindsAsDepth, samples, dimension }: InputKind): string {
  const shape = `${samples > 1 ? "multisampled_" : ""}${dimension.replace("-", "_")}`;
  return bindsAsDepth
    ? `texture_depth_${shape}`
    : `texture_${shape}<${values === "stencil" ? "u32" : values === "depth" ? "f32" : values}>`;
}

/** WGSL for `fn <own>texel(at, layer, index)`, where `index` is a level or a sample. */
function texelFunction(own: string, kind: InputKind, type: string): string {
  const load = `textureLoad(${own}texture, at, ${kind.dimension === "2d-array" ? "layer, " : ""}index)`;
  // Direct3D 12 loads stencil into green.
  const value = kind.values === "stencil"
    ? "vec4u(max(value.r, value.g), 0, 0, 1)"
    : kind.values === "depth"
    ? `vec4f(value${kind.bindsAsDepth ? "" : ".r"}, 0, 0, 1)`
    : "value";
  return `fn ${own}texel(at: vec2i, layer: i32, index: i32) -> ${type} { let value = ${load}; return ${value}; }`;
}

/** The body of `fn <own>filter(uv, layer, level)` for what no sampler can filter. Integers take the nearest texel. */
function filterByHand(own: string, type: string): string {
  const start =
    `let index = clamp(i32(round(level)), 0, i32(uniforms.${own}size.z)); let size = max(vec2i(uniforms.${own}size.xy) >> vec2u(u32(index)), vec2i(1));`;
  const fetch = (offset: string): string =>
    `${own}fetch(clamp(corner + vec2i(${offset}), vec2i(), size - 1), layer, index)`;
  if (type !== "vec4f") return `${start} let corner = vec2i(floor(uv * vec2f(size))); return ${fetch("0")};`;
  return `${start} let place = uv * vec2f(size) - 0.5; let corner = vec2i(floor(place)); let share = place - floor(place);
    let a = ${fetch("0, 0")}; let b = ${fetch("1, 0")}; let c = ${fetch("0, 1")}; let d = ${fetch("1, 1")};
    return ${PREFIX}blend(${PREFIX}blend(a, b, share.x), ${PREFIX}blend(c, d, share.x), share.y);`;
}

/**
 * The WGSL of one input, and the functions that it gives the user. It reads two uniforms of its own: `size`, with the
 * extent and the last level, and `area`, with the scale of a UV and the greatest that misses the padding.
 */
export function inputCode(
  name: string,
  own: string,
  binding: number,
  kind: InputKind,
): { code: string; functions: string[] } {
  const { values, samples, dimension, filterable } = kind;
  const type = values === "i32" ? "vec4i" : values === "u32" || values === "stencil" ? "vec4u" : "vec4f";
  const isCube = dimension.startsWith("cube");
  const place = isCube ? "direction: vec3f" : "uv: vec2f";
  const sample = (at: string): string =>
    `return textureSampleLevel(${own}texture, ${PREFIX}sampler, ${at}, ${
      dimension.endsWith("array") ? "layer, " : ""
    }level);`;
  const filter = isCube
    ? sample("direction")
    : filterable
    ? sample(`min(uv * uniforms.${own}area.xy, uniforms.${own}area.zw)`)
    : filterByHand(own, type);
  const pixel = `clamp(pixel, vec2i(), vec2i(uniforms.${own}size.xy) - 1)`;
  const given: Record<string, string | false> = {
    "": `(${place}) -> ${type} { return ${own}filter(${isCube ? "direction" : "uv"}, 0, 0); }`,
    _size: `() -> vec2f { return uniforms.${own}size.xy; }`,
    _load: !isCube && `(pixel: vec2i) -> ${type} { return ${own}fetch(${pixel}, 0, 0); }`,
    _at: kind.shaped &&
      `(${place}, layer: i32, level: f32) -> ${type} { return ${own}filter(${
        isCube ? "direction" : "uv"
      }, layer, level); }`,
    _sample: samples > 1 && `(pixel: vec2i, index: i32) -> ${type} { return ${own}texel(${pixel}, 0, index); }`,
  };
  // As in a resolve, colour is the mean of its samples, and anything else is its first.
  const fetch = samples > 1 && values === "f32"
    ? `(${[0, 1, 2, 3].map((index) => `${own}texel(at, 0, ${index})`).join(" + ")}) / 4`
    : `${own}texel(at, layer, index)`;
  const functions = Object.entries(given).filter(([, code]) => code);
  const code = `@group(0) @binding(${binding}) var ${own}texture: ${textureType(kind)};
    ${
    isCube
      ? ""
      : `${
        texelFunction(own, kind, type)
      } fn ${own}fetch(at: vec2i, layer: i32, index: i32) -> ${type} { return ${fetch}; }`
  }
    fn ${own}filter(${place}, layer: i32, level: f32) -> ${type} { ${filter} }
    ${functions.map(([suffix, rest]) => `fn ${name}${suffix}${rest}`).join("\n")}`;
  return { code, functions: functions.map(([suffix]) => name + suffix) };
}
