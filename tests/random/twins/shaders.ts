// What the twins' programs draw: noise that depends on the pixel and on the call, so that any mix-up shows.
import { PADDED_UV_WGSL } from "@framewright/framewright";
import { cached } from "../../../resources/platform/cache.ts";

const NOISE = `
  fn noise(at: vec2u, id: u32) -> vec4u {
    var hash = (at.x * 7919 + at.y * 104729 + id * 1299709) * 0x9e3779b1;
    hash = (hash ^ (hash >> 15)) * 0x85ebca6b;
    return (vec4u(hash) >> vec4u(0, 8, 16, 24)) & vec4u(255);
  }`;

/** Noise as a value of this scalar, mixed with a \`seen\` colour where that is possible. */
const valueOf = (scalar, noise) =>
  scalar === "f32" ? `(vec4f(${noise}) / 255 + seen) / 2` : `vec4<${scalar}>(${noise})`;

const SEEN = {
  nothing: ["", "vec4f()"],
  load: ["", "textureLoad(source, min(vec2u(at.xy), vec2u(call.source.xy) - 1), 0)"],
  sample: [
    "@group(0) @binding(2) var linear: sampler;",
    "textureSampleLevel(source, linear, padded_uv(at.xy / call.area * 1.2 - 0.1, call.source.zw, textureDimensions(source)), 0)",
  ],
};

const recipes = new Map();

/** Draws a triangle, whose edges cover some samples only and whose depth slopes a little, over attachments of these scalars. */
export function drawRecipe(scalars, sees, hasStencil) {
  return cached(recipes, `${scalars} ${sees} ${hasStencil}`, () => {
    const [declaration, seen] = SEEN[sees];
    const outputs = scalars.map((scalar, index) => valueOf(scalar, `noise(vec2u(at.xy), u32(call.id) + ${index})`));
    const fragment = `
      struct Out { ${scalars.map((scalar, index) => `@location(${index}) color${index}: vec4<${scalar}>`)} }
      @fragment fn fragment(@builtin(position) at: vec4f) -> Out { let seen = ${seen}; return Out(${outputs}); }`;
    const face = { passOp: "replace" };
    const code = `${NOISE} ${PADDED_UV_WGSL}
      struct Call { id: f32, depth: f32, area: vec2f, source: vec4f }
      @group(0) @binding(0) var<uniform> call: Call;
      @group(0) @binding(1) var source: texture_2d<f32>;
      ${declaration}
      @vertex fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
        let corner = vec2f(f32(index & 1), f32(index >> 1)) * (2.1 + call.id % 3) - 1;
        return vec4f(corner * select(1.0, -1.0, call.id % 2 == 0), call.depth + f32(index) / 131072, 1);
      }
      ${scalars.length > 0 ? fragment : ""}`;
    return { code, depthStencil: hasStencil ? { stencilFront: face, stencilBack: face } : undefined };
  });
}

/** A depth of its own for each call, so that no test is decided by a value that has moved by a step. */
export const depthOf = (id) => (id * 1237 % 4093 + 1) / 4096;

/** Stores noise in the upper left of a storage texture. It takes in a word of the buffer, and leaves one there. */
export function storeRecipe(format, scalar, dimension) {
  const place = { "2d": "at.xy", "2d_array": "at.xy, at.z", "3d": "at" }[dimension];
  return cached(recipes, `${format} ${dimension}`, () => ({
    code: `${NOISE}
      @group(0) @binding(0) var written: texture_storage_${dimension}<${format}, write>;
      @group(0) @binding(1) var<uniform> call: vec4f;
      @group(0) @binding(2) var<storage, read_write> words: array<u32>;
      @compute @workgroup_size(8) fn main(@builtin(global_invocation_id) at: vec3u) {
        let seen = vec4f();
        if f32(at.x) < call.y { textureStore(written, ${place}, ${
      valueOf(scalar, "noise(at.xy, u32(call.x) + words[0] + at.z)")
    }); }
        words[1] = u32(call.x);
      }`,
  }));
}

/** How an effect reads an input, as a colour from 0 to 1. */
function termOf(name, { scalar, dimension }, how) {
  const wide = "uv * 1.2 - 0.1";
  const value = dimension === "cube"
    ? `${name}(vec3f(uv - 0.5, 0.3))`
    : dimension === "3d"
    ? how === "load" ? `${name}_load(vec3i(vec3f(uv, 0.9) * ${name}_size()))` : `${name}(vec3f(${wide}, 0.6))`
    : how === "load"
    ? `${name}_load(vec2i(uv * (${name}_size() + 1)))`
    : dimension
    ? `${name}_at(${wide}, 1, 1)`
    : `${name}(${how === "own" ? "uv" : wide})`;
  return scalar === "f32" ? value : `vec4f(vec4u(${value}) & vec4u(255)) / 255`;
}

/** The mean of a gradient and of the inputs `a`, `b` and so on. */
export function effectCode(inputs, how) {
  const terms = inputs.map((input, index) => termOf("abc"[index], input, how));
  return `fn shade(uv: vec2f) -> vec4f {
    return (${[...terms, "fract(vec4f(uv, uv.yx) * 0.9 + uniforms.shift)"].join(" + ")}) / ${terms.length + 1};
  }`;
}

/** Compares four texels of depth, two further on than a pixel's own, and so also beyond the right and the lower edge. */
export const GATHER = {
  code: `${PADDED_UV_WGSL}
    @group(0) @binding(0) var depth: texture_depth_2d;
    @group(0) @binding(1) var less: sampler_comparison;
    @group(0) @binding(2) var<uniform> call: vec4f;
    @vertex fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
      return vec4f(vec2f(f32(index & 1), f32(index >> 1)) * 4 - 1, 0, 1);
    }
    @fragment fn fragment(@builtin(position) at: vec4f) -> @location(0) vec4f {
      let corner = max(call.xy - 1 - floor(at.xy), vec2f(0.75)) / call.xy;
      return textureGatherCompare(depth, less, padded_uv(corner, call.zw, textureDimensions(depth)), 0.50018, vec2i(2));
    }`,
};
