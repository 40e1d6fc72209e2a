// Puts a whole shader around an effect's code.
import { refuse } from "../../resources/api/errors.ts";
import type { Recipe } from "../../resources/api/frame.ts";
import { storedColor } from "../../resources/pixels/formats.ts";
import { BoundedCache, BoundedTree, cached } from "../../resources/platform/cache.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { ASIDE, END_OF_USERS_CODE } from "../../resources/wgsl/users_code.ts";
import type { PassCommand } from "../../resources/work/commands.ts";
import { checkDeclaredBuffers, type DeclaredBuffer } from "./buffers.ts";
import { lengthInsertions } from "./lists.ts";
import { checkIdentifier, checkScope, predeclaredIn, PREFIX } from "./names.ts";
import type { EffectOptions } from "./options.ts";
import { checkOutline } from "./outline.ts";
import { addedCode, BINDINGS } from "./shader.ts";
import { alongSignature, type Signature, signatureOf } from "./signature.ts";
import { FLOATS_PER_INPUT, typeOf } from "./uniforms.ts";

/** How many pieces of code are remembered, and how many sets of inputs, uniforms and blending for each. */
const CACHED_CODE = 256;
const CACHED_VARIANTS: Threshold = 64;

/** An effect, ready to draw. */
export interface Compiled {
  readonly recipe: Recipe;
  /** Where each uniform starts. */
  readonly offsets: readonly number[];
  /** As many floats as there are in all. They are -0, since an array of whole numbers is copied to take a fraction. */
  readonly blank: readonly number[];
  readonly buffers: readonly DeclaredBuffer[];
  /** Where the floats start that follow the uniforms: four for a rectangle, and then one for each typed array. */
  readonly laterAt: number;
  /** Every `arrayLength` of a typed array is known to be one. */
  readonly knowsLengths: boolean;
  /** The code may leave a pixel unwritten. */
  readonly discards: boolean;
  /** What its pass does to the target first. */
  readonly clears: PassCommand["clears"];
}

const newVariants = (): BoundedTree<Compiled> => new BoundedTree(CACHED_VARIANTS);
const cache = new BoundedCache<string, BoundedTree<Compiled>>(CACHED_CODE);

/** The code with some texts put in, each before a place. Its lines keep their numbers. */
function withInsertions(code: string, insertions: (readonly [at: number, text: string])[]): string {
  let done = 0;
  const pieces = insertions.sort(([a], [b]) => a - b).map(([at, text]) => code.slice(done, done = at) + text);
  return pieces.join("") + code.slice(done);
}

/** Refuses code that cannot be an effect with this signature, and else puts the shader together. */
function compile(action: string, code: string, signature: Signature): Compiled {
  const { inputs, uniforms, blend, format } = signature;
  const outline = checkOutline(action, code);
  const buffers = checkDeclaredBuffers(action, outline, signature.buffers);
  for (const [name] of inputs) {
    checkIdentifier(action, "an input", name);
    if (!buffers.some(({ space }) => space === name)) continue;
    refuse("INVALID_VALUE", action, `the input "${name}" clashes with var<${name}> in code; rename it`);
  }
  let floats = inputs.length * FLOATS_PER_INPUT;
  const offsets = uniforms.map(([name, length, isList]) => {
    checkIdentifier(action, "a uniform", name);
    const [, alignment] = typeOf(length, isList);
    const offset = Math.ceil(floats / alignment) * alignment;
    floats = offset + length;
    return offset;
  });
  const laterAt = signature.hasRect ? Math.ceil(floats / 4) * 4 : floats;
  floats = laterAt + (signature.hasRect ? 4 : 0) + buffers.filter(({ layout }) => layout).length;
  const { insertions, isComplete: knowsLengths } = lengthInsertions(outline, buffers);

  // With all of the user's names set aside, those that remain in the added code are the ones that it needs.
  const [trial, functions] = addedCode(outline, signature, (name) => ASIDE + name);
  checkScope(action, outline.byName, functions);
  const needed = predeclaredIn(trial);
  const hiding = new Set(
    [...outline.byName.keys(), ...[...functions.values()].flat()].filter((name) => needed.has(name)),
  );
  const [added] = addedCode(outline, signature, (name) => hiding.has(name) ? ASIDE + name : name);
  const firstBuffer = BINDINGS.inputs + inputs.length;
  const own = withInsertions(code, [
    ...insertions,
    ...buffers.map(({ index }, offset) => [index, `@group(0) @binding(${firstBuffer + offset}) `] as const),
    ...outline.globals.filter(({ text }) => hiding.has(text)).map(({ at }) => [at, ASIDE] as const),
  ]);
  const recipe = {
    // The user's code comes first, so that its lines keep their numbers.
    code: own + END_OF_USERS_CODE + added,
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
    laterAt,
    knowsLengths,
    discards: outline.tokens.some(({ text }) => text === "discard"),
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
