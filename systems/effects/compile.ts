// Puts a whole shader around an effect's code.
import type { Recipe } from "../../resources/api/frame.ts";
import { toJson } from "../../resources/arguments/rules.ts";
import { BoundedCache, BoundedTree, cached } from "../../resources/platform/cache.ts";
import { outputCode, type OutputStep } from "../../resources/wgsl/output.ts";
import { ARITHMETIC, CORNER } from "../../resources/wgsl/source.ts";
import { checkDeclaredBuffers, type DeclaredBuffer, withBindings } from "./buffers.ts";
import { inputCode, type InputKind, SAMPLER } from "./inputs.ts";
import { checkIdentifier, checkScope, PREFIX } from "./names.ts";
import { checkOutline, isCalledAtOwnUv } from "./outline.ts";

/** How many pieces of code are remembered, and how many sets of inputs, uniforms and blending for each. */
const CACHED_CODE = 256;
const CACHED_VARIANTS = 64;

/** The WGSL type of a uniform with each number of values, and its alignment in floats. */
export const UNIFORM_TYPES: ReadonlyMap<number, readonly [type: string, alignment: number]> = new Map([
  [1, ["f32", 1]],
  [2, ["vec2f", 2]],
  [3, ["vec3f", 4]],
  [4, ["vec4f", 4]],
  [16, ["mat4x4f", 4]],
]);

/** The floats at the start of the uniforms that each input has for itself. */
export const FLOATS_PER_INPUT = 4;

/** The bindings of the uniforms, the sampler and the first input. Buffers follow the inputs. */
export const BINDINGS = { uniforms: 0, sampler: 1, inputs: 2 } as const;

/**
 * This many uniforms reach the fragments from the vertex stage, since a software adapter loads a uniform anew for every
 * pixel. Every device has room for them.
 */
const PASSED_UNIFORMS = 12;

/** These may be called in a branch on a uniform, but not in one on a value from the vertex stage. */
const NEEDS_UNIFORM_FLOW = /\b(dpd[xy]|fwidth|textureSample|subgroup|quad[A-Z])/;

/** All that an effect's shader depends on, but its code. */
export interface Signature {
  readonly inputs: readonly (readonly [name: string, kind: InputKind])[];
  readonly uniforms: readonly (readonly [name: string, length: number, isList: boolean])[];
  readonly buffers: readonly string[];
  readonly blend: GPUBlendState | undefined;
  readonly steps: readonly OutputStep[];
  readonly compatibility: boolean | undefined;
}

/** An effect, ready to draw. */
export interface Compiled {
  readonly recipe: Recipe;
  /** Where each uniform starts. */
  readonly offsets: readonly number[];
  /** As many floats as there are in all. They are -0, since an array of whole numbers is copied to take a fraction. */
  readonly blank: readonly number[];
  readonly buffers: readonly DeclaredBuffer[];
}

const newVariants = (): BoundedTree<Compiled> => new BoundedTree(CACHED_VARIANTS);
const cache = new BoundedCache<string, BoundedTree<Compiled>>(CACHED_CODE);

/** Refuses code that cannot be an effect with this signature, and else puts the shader together. */
export function compile(action: string, code: string, signature: Signature): Compiled {
  const { inputs, uniforms, blend, steps, compatibility } = signature;
  const declared = checkOutline(action, code);
  const buffers = checkDeclaredBuffers(action, code, signature.buffers);
  const fields: string[] = [];
  const functions = new Map<string, string[]>();
  const owners = inputs.map((_, index) => `${PREFIX}${index}_`);
  const passable = owners.map((own) => [`${own}size`, "vec4f"]);
  const pieces = inputs.map(([name, kind], index) => {
    checkIdentifier(action, "an input", name);
    const own = owners[index];
    const input = inputCode(name, own, BINDINGS.inputs + index, kind, isCalledAtOwnUv(code, name));
    fields.push(`${own}size: vec4f`);
    functions.set(name, input.functions);
    return input.code;
  });
  let floats = inputs.length * FLOATS_PER_INPUT;
  const offsets = uniforms.map(([name, length, isList]) => {
    checkIdentifier(action, "a uniform", name);
    const [type, alignment] = isList ? [`array<vec4f, ${length / 4}>`, 4] : UNIFORM_TYPES.get(length)!;
    const offset = Math.ceil(floats / alignment) * alignment;
    fields.push(`${name}: ${type}`);
    if (length <= 4) passable.push([name, type]);
    floats = offset + length;
    return offset;
  });
  // Old devices know only the first spelling, and compatibility mode only the second.
  const flat = !compatibility ? "flat" : "flat, either";
  // The copy that passing needs would take in every list, for every pixel.
  const passed = NEEDS_UNIFORM_FLOW.test(code) || uniforms.some(([, , isList]) => isList)
    ? []
    : passable.slice(0, PASSED_UNIFORMS);
  const isCopied = passed.length > 0;
  const bound = isCopied ? `${PREFIX}bound` : "uniforms";
  const each = <Item>(list: Item[], piece: (item: Item, index: number) => string): string => list.map(piece).join(" ");
  // Everything bound is named in the entry point, so that the layout has it whether or not the user's code uses it.
  const added = `
    struct ${PREFIX}Uniforms { ${fields.join(", ") || `${PREFIX}none: f32`} }
    @group(0) @binding(${BINDINGS.uniforms}) var<uniform> ${bound}: ${PREFIX}Uniforms;
    @group(0) @binding(${BINDINGS.sampler}) var ${SAMPLER}: sampler;
    ${isCopied ? `var<private> uniforms: ${PREFIX}Uniforms;` : ""}
    ${inputs.length > 0 ? ARITHMETIC : ""}
    ${pieces.join("\n")}
    struct ${PREFIX}Corner {
      @builtin(position) position: vec4f, @location(0) uv: vec2f,
      ${each(passed, ([, type], index) => `@location(${index + 1}) @interpolate(${flat}) at${index}: ${type},`)}
    }
    @vertex fn ${PREFIX}vertex(@builtin(vertex_index) index: u32) -> ${PREFIX}Corner {
      ${CORNER}
      return ${PREFIX}Corner(position, uv, ${each(passed, ([name]) => `${bound}.${name},`)});
    }
    @fragment fn ${PREFIX}fragment(${PREFIX}corner: ${PREFIX}Corner) -> @location(0) vec4f {
      _ = ${SAMPLER}; ${each(owners, (own) => `_ = ${own}texture;`)}
      ${each(buffers, ({ name }) => `_ = &${name};`)}
      ${isCopied ? "uniforms" : "_"} = ${bound};
      ${each(passed, ([name], index) => `uniforms.${name} = ${PREFIX}corner.at${index};`)}
      var value = shade(${PREFIX}corner.uv);
      ${outputCode(steps, `${PREFIX}corner.position`)}
      return value;
    }`;
  checkScope(action, declared, functions, added);
  const recipe = {
    // The user's code comes first, so that its lines keep their numbers.
    code: withBindings(code, buffers, BINDINGS.inputs + inputs.length) + added,
    vertex: { entryPoint: `${PREFIX}vertex` },
    fragment: { entryPoint: `${PREFIX}fragment` },
    // The copy keeps later changes to the caller's blend state out of the recipe.
    blend: blend && JSON.parse(toJson(blend)),
  };
  return { recipe, offsets, blank: Array.from({ length: Math.max(1, floats) }, () => -0), buffers };
}

/** What has been compiled from a piece of code. */
export function variantsOf(code: string): BoundedTree<Compiled> {
  return cached(cache, code, newVariants);
}
