// Puts a whole shader around an effect's code.
import type { Recipe } from "../../resources/api/frame.ts";
import { storedColor } from "../../resources/pixels/formats.ts";
import { BoundedCache, BoundedTree, cached } from "../../resources/platform/cache.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { outputCode, stepsFor } from "../../resources/wgsl/output.ts";
import { ARITHMETIC, CORNER, flatIn } from "../../resources/wgsl/source.ts";
import { NONE, type PassCommand } from "../../resources/work/commands.ts";
import { checkDeclaredBuffers, type DeclaredBuffer, withBindings } from "./buffers.ts";
import { inputCode, SAMPLER } from "./inputs.ts";
import { checkIdentifier, checkScope, PREFIX } from "./names.ts";
import type { EffectOptions } from "./options.ts";
import { checkOutline, isCalledAtOwnUv } from "./outline.ts";
import { alongSignature, type Signature, signatureOf } from "./signature.ts";
import { FLOATS_PER_INPUT, typeOf } from "./uniforms.ts";

/** How many pieces of code are remembered, and how many sets of inputs, uniforms and blending for each. */
const CACHED_CODE = 256;
const CACHED_VARIANTS: Threshold = 64;

/** The bindings of the sampler, the uniforms and the first input. Buffers follow the inputs. */
export const BINDINGS = { sampler: 0, uniforms: 1, inputs: 2 } as const;

/**
 * This many uniforms reach the fragments from the vertex stage, since a software adapter loads a uniform anew for every
 * pixel. Every device has room for them.
 */
const PASSED_UNIFORMS: Threshold = 12;

/** These may be called in a branch on a uniform, but not in one on a value from the vertex stage. */
const NEEDS_UNIFORM_FLOW = /\b(dpd[xy]|fwidth|textureSample|subgroup|quad[A-Z])/;

/** An effect, ready to draw. */
export interface Compiled {
  readonly recipe: Recipe;
  /** Where each uniform starts. */
  readonly offsets: readonly number[];
  /** As many floats as there are in all. They are -0, since an array of whole numbers is copied to take a fraction. */
  readonly blank: readonly number[];
  readonly buffers: readonly DeclaredBuffer[];
  /** What its pass does to the target first. */
  readonly clears: PassCommand["clears"];
}

const newVariants = (): BoundedTree<Compiled> => new BoundedTree(CACHED_VARIANTS);
const cache = new BoundedCache<string, BoundedTree<Compiled>>(CACHED_CODE);

/** Refuses code that cannot be an effect with this signature, and else puts the shader together. */
function compile(action: string, code: string, signature: Signature): Compiled {
  const { inputs, uniforms, blend, format, dither, compatibility } = signature;
  // What is blended is rounded after that, by the device.
  const steps = blend ? NONE : stepsFor(format, dither);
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
    const [type, alignment] = typeOf(length, isList);
    const offset = Math.ceil(floats / alignment) * alignment;
    fields.push(`${name}: ${type}`);
    if (length <= 4) passable.push([name, type]);
    floats = offset + length;
    return offset;
  });
  const flat = flatIn(compatibility);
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
      ${each(passed, ([, type], index) => `@location(${index + 1}) ${flat} at${index}: ${type},`)}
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
    blend,
  };
  const blank = Array.from({ length: Math.max(1, floats) }, () => -0);
  return {
    recipe,
    offsets,
    blank,
    buffers,
    clears: [blend ? undefined : { color: storedColor(format, [0, 0, 0, 0]) }],
  };
}

/** The shader of an effect into `output`. Finding it again must be cheap, since that happens at every call. */
export function compiledFor(state: State, action: string, output: View, options: EffectOptions): Compiled {
  const { code } = options;
  const variants = cached(cache, code, newVariants);
  const branch = alongSignature(variants.root, state, action, output, options);
  return branch.value ?? variants.put(branch, compile(action, code, signatureOf(branch)));
}
