// The WGSL functions through which an effect reads each kind of renderbuffer.
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { supports } from "../../resources/api/limits.ts";
import { type Dimensions, sameSize } from "../../resources/pixels/geometry.ts";
import { Tree } from "../../resources/platform/cache.ts";
import { isRange } from "../../resources/state/image.ts";
import { Backing, type State } from "../../resources/state/state.ts";
import { scalarFor, sourceCode, type SourceKind, textureUv, valuesOf } from "../../resources/wgsl/source.ts";
import { PREFIX } from "./names.ts";

/** All that the WGSL of an input depends on. */
export interface InputKind extends SourceKind {
  /** It has levels or layers. */
  readonly shaped: boolean;
  /** It has the size of the target, so that each pixel's own UV is the centre of a texel. */
  readonly aligned: boolean;
}

/** The sampler of every effect. */
export const SAMPLER = `${PREFIX}sampler`;

const kinds = new Tree<InputKind>();

function kindOf({ path }: Tree<InputKind>): InputKind {
  const [values, bindsAsDepth, dimension, multisampled, opaque, exactSrgb, sampler, shaped, aligned] = path;
  return { values, bindsAsDepth, dimension, multisampled, opaque, exactSrgb, sampler, shaped, aligned } as InputKind;
}

/** What kind of input a renderbuffer is, for a target of this size. Equal kinds are one object. */
export function checkInput(
  { store, limits }: State,
  action: string,
  name: string,
  input: Renderbuffer,
  size: Dimensions,
  dither: boolean,
): InputKind {
  const view = store.alive(input) ? store.get(input, Backing) : undefined;
  if (!view) {
    refuseValue("INVALID_OPERATION", action, `the input "${name}" must be a live renderbuffer of this world`, input);
  }
  const { format, dimension } = view;
  const isCube = dimension === "cube" || dimension === "cube-array";
  const multisampled = view.samples > 1;
  const exactSrgb = dither && format.srgb && !isCube;
  const filterable = !multisampled && !exactSrgb && supports(limits, format.filterable);
  if (!filterable && isCube) {
    const advice = limits.compatibility
      ? "use a format that can be, or layers without cube"
      : 'pass its faces as parts, or its part with layer: "all" and dimension: "2d-array"';
    const rule = `the input "${name}" is a cube of ${format.name}, which cannot be filtered; ${advice}`;
    refuse("INVALID_OPERATION", action, rule);
  }
  const values = valuesOf(format);
  const branch = kinds.at(values).at(values === "depth" && !limits.compatibility).at(dimension).at(multisampled)
    .at(format.hiddenAlpha).at(exactSrgb).at(filterable ? SAMPLER : undefined).at(isRange(view))
    .at(sameSize(view, size));
  return branch.value ??= kindOf(branch);
}

/** The body of `fn <own>filter` for a volume, whose `uv` has a third coordinate. */
function volumeFilterBody(own: string, { values, sampler }: InputKind): string {
  if (sampler) return `return ${own}sample(uv, 0, level);`;
  const start = `let index = clamp(i32(round(level)), 0, i32(textureNumLevels(${own}texture)) - 1);
    let size = vec3i(textureDimensions(${own}texture, index));
    let place = clamp(uv, vec3f(), vec3f(1)) * vec3f(size);`;
  if (values !== "f32") return `${start} let at = min(vec3i(place), size - 1); return ${own}fetch(at.xy, at.z, index);`;
  const layer = (z: string): string =>
    `${own}linear(corner.xy, share.xy, size.xy - 1, clamp(${z}, 0, size.z - 1), index)`;
  return `${start} ${cornerCode(3)} return fw_blend(${layer("corner.z")}, ${layer("corner.z + 1")}, share.z);`;
}

/** Finds the `corner` and the `share` of a `place`. A UV is a few bits off, so within that of a centre it means the centre. */
function cornerCode(axes: number): string {
  return `let slack = vec${axes}f(size) * 0x1p-22;
    let below = floor(place - 0.5 + slack);
    let corner = vec${axes}i(below);
    let share = select(place - 0.5 - below, vec${axes}f(), place - 0.5 - below <= slack);`;
}

/** The body of `fn <own>filter(uv, layer, level)`. Integers take the nearest texel. */
function filterBody(own: string, { values, dimension, sampler, shaped }: InputKind): string {
  if (dimension.startsWith("cube")) return `return ${own}sample(uv, layer, level);`;
  if (sampler) return `return ${own}sample(${textureUv("uv", `uniforms.${own}size.zw`)}, layer, level);`;
  const layer = dimension === "2d" ? "0" : `clamp(layer, 0, i32(textureNumLayers(${own}texture)) - 1)`;
  const start = `let index = ${shaped ? `clamp(i32(round(level)), 0, i32(textureNumLevels(${own}texture)) - 1)` : "0"};
    let size = max(vec2i(uniforms.${own}size.xy) >> vec2u(u32(index)), vec2i(1));
    let place = clamp(uv, vec2f(), vec2f(1)) * vec2f(size);`;
  if (scalarFor(values) !== "f32") return `${start} return ${own}fetch(min(vec2i(place), size - 1), ${layer}, index);`;
  return `${start} ${cornerCode(2)} return ${own}linear(corner, share, size - 1, ${layer}, index);`;
}

/**
 * The WGSL of one input, and the functions that it gives the user. It reads the uniform `<own>size`: its extent, and the
 * part of its texture that it fills. `atOwnUv` says that `name` is only ever called with the pixel's own UV, and `spell`
 * gives what a function is called in the shader.
 */
export function inputCode(
  name: string,
  spell: (name: string) => string,
  own: string,
  binding: number,
  kind: InputKind,
  atOwnUv: boolean,
): { code: string; functions: string[] } {
  const type = `vec4<${scalarFor(kind.values)}>`;
  const isCube = kind.dimension.startsWith("cube");
  const isVolume = kind.dimension === "3d";
  const place = `uv: vec${isCube || isVolume ? 3 : 2}f`;
  const size = `uniforms.${own}size.xy`;
  const pixel = `clamp(pixel, vec2i(), vec2i(${size}) - 1)`;
  // A load is exact, where a sampler gives each neighbour a trace of weight.
  const value = atOwnUv && kind.aligned && !isCube && !isVolume
    ? `${own}fetch(vec2i(uv * ${size}), 0, 0)`
    : `${own}filter(uv, 0, 0)`;
  // It stands in for a sampler, which would blend two levels.
  const atLevel = (layer: string): string =>
    kind.exactSrgb
      ? `fw_blend(${own}filter(uv, ${layer}, floor(level)), ${own}filter(uv, ${layer}, floor(level) + 1), level - floor(level))`
      : `${own}filter(uv, ${layer}, level)`;
  const functions = Object.entries({
    "": `(${place}) -> ${type} { return ${value}; }`,
    _size: `() -> vec2f { return ${size}; }`,
    _load: !isCube && `(pixel: vec2i) -> ${type} { return ${own}fetch(${pixel}, 0, 0); }`,
    _at: kind.shaped && `(${place}, layer: i32, level: f32) -> ${type} { return ${atLevel("layer")}; }`,
    _sample: kind.multisampled && `(pixel: vec2i, index: i32) -> ${type} { return ${own}texel(${pixel}, 0, index); }`,
    ...(isVolume && {
      _size: `() -> vec3f { return vec3f(textureDimensions(${own}texture)); }`,
      _load: `(voxel: vec3i) -> ${type} {
        let at = clamp(voxel, vec3i(), vec3i(textureDimensions(${own}texture)) - 1); return ${own}fetch(at.xy, at.z, 0);
      }`,
      _at: `(${place}, level: f32) -> ${type} { return ${atLevel("0")}; }`,
    }),
  }).filter(([, code]) => code);
  const code = `${sourceCode(own, `@group(0) @binding(${binding})`, kind, "mean")}
    fn ${own}filter(${place}, layer: i32, level: f32) -> ${type} { ${
    (isVolume ? volumeFilterBody : filterBody)(own, kind)
  } }
    ${functions.map(([suffix, rest]) => `fn ${spell(name + suffix)}${rest}`).join("\n")}`;
  return { code, functions: functions.map(([suffix]) => name + suffix) };
}
