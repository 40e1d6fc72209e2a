// All that an effect's shader depends on, but its code. It is a path through a tree, which is cheap to follow again.
import { toJson } from "../../resources/arguments/rules.ts";
import type { FormatInfo } from "../../resources/pixels/formats.ts";
import type { Tree } from "../../resources/platform/cache.ts";
import type { View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { checkInput, type InputKind } from "./inputs.ts";
import { type EffectOptions, NOTHING } from "./options.ts";
import { isList, lengthOf } from "./uniforms.ts";

/** A path, in the form that a shader is put together from. */
export interface Signature {
  readonly compatibility: boolean | undefined;
  readonly format: FormatInfo;
  readonly dither: boolean;
  /** It covers a rectangle, across which its UVs run. */
  readonly hasRect: boolean;
  readonly blend: GPUBlendState | undefined;
  readonly inputs: readonly [name: string, kind: InputKind][];
  readonly uniforms: readonly [name: string, length: number, isList: boolean][];
  readonly buffers: readonly [name: string, isArray: boolean][];
}

// V8 makes this test free in a loop over an object's keys, and not `Object.hasOwn`.
const { hasOwnProperty } = Object.prototype;

/** Follows the path of an effect into `output`. Null ends each of its lists. */
export function alongSignature<Value>(
  tree: Tree<Value>,
  state: State,
  action: string,
  output: View,
  { to, blend, dither = false, inputs = NOTHING, uniforms = NOTHING, buffers = NOTHING }: EffectOptions,
): Tree<Value> {
  tree = tree.at(state.limits.compatibility).at(output.format).at(dither).at(to !== undefined).at(
    blend && toJson(blend),
  );
  for (const name in inputs) {
    if (!hasOwnProperty.call(inputs, name)) continue;
    tree = tree.at(name).at(checkInput(state, action, name, inputs[name], to ?? output, dither));
  }
  tree = tree.at(null);
  for (const name in uniforms) {
    if (!hasOwnProperty.call(uniforms, name)) continue;
    tree = tree.at(name).at(lengthOf(uniforms[name])).at(isList(uniforms[name]));
  }
  tree = tree.at(null);
  for (const name in buffers) {
    if (hasOwnProperty.call(buffers, name)) tree = tree.at(name).at(ArrayBuffer.isView(buffers[name]));
  }
  return tree.at(null);
}

/** What such a path says. */
export function signatureOf({ path }: Tree<unknown>): Signature {
  const [compatibility, format, dither, hasRect, blend] = path.splice(0, 5);
  const listOf = (width: number): unknown[] => {
    const items = [];
    while (path[0] !== null) items.push(path.splice(0, width));
    path.shift();
    return items;
  };
  const [inputs, uniforms, buffers] = [listOf(2), listOf(3), listOf(2)];
  const blendState = blend && JSON.parse(blend as string);
  return { compatibility, format, dither, hasRect, blend: blendState, inputs, uniforms, buffers } as Signature;
}
