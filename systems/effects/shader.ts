// The WGSL that is added to an effect's code.
import { outputCode, stepsFor } from "../../resources/wgsl/output.ts";
import { ARITHMETIC, CORNER, flatIn } from "../../resources/wgsl/source.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import { NONE } from "../../resources/work/commands.ts";
import { inputCode, SAMPLER } from "./inputs.ts";
import { lengthName } from "./lists.ts";
import { PREFIX } from "./names.ts";
import type { Outline } from "./outline.ts";
import type { Signature } from "./signature.ts";
import { typeOf } from "./uniforms.ts";

/** The bindings of the sampler, the uniforms and the first input. Buffers follow the inputs. */
export const BINDINGS = { sampler: 0, uniforms: 1, inputs: 2 } as const;

/**
 * This many uniforms reach the fragments from the vertex stage, since a software adapter loads a uniform anew for every
 * pixel. Every device has room for them.
 */
const PASSED_UNIFORMS: Threshold = 12;

/** These may be called in a branch on a uniform, but not in one on a value from the vertex stage. */
const NEEDS_UNIFORM_FLOW = /^(dpd[xy]|fwidth|textureSample|subgroup|quad[A-Z])/;

/** That WGSL, and the functions that each input gives. `spell` gives what a name of the user's is called in the shader. */
export function addedCode(
  { globals, calledElsewhere }: Outline,
  { inputs, uniforms, buffers, blend, format, dither, hasRect, compatibility }: Signature,
  spell: (name: string) => string,
): [code: string, functions: Map<string, string[]>] {
  // What is blended is rounded after that, by the device.
  const steps = blend ? NONE : stepsFor(format, dither);
  const functions = new Map<string, string[]>();
  const owners = inputs.map((_, index) => `${PREFIX}${index}_`);
  const pieces = inputs.map(([name, kind], index) => {
    const input = inputCode(name, spell, owners[index], BINDINGS.inputs + index, kind, !calledElsewhere.has(name));
    functions.set(name, input.functions);
    return input.code;
  });
  const lists = buffers.flatMap(([, isArray], index) => isArray ? lengthName(index) : []);
  const fields = [
    ...owners.map((own) => [`${own}size`, "vec4f"]),
    ...uniforms.map(([name, length, isList]) => [name, typeOf(length, isList)[0]]),
  ];
  // These come last, and are never passed on.
  const later = [...hasRect ? [[`${PREFIX}area`, "vec4f"]] : [], ...lists.map((name) => [name, "f32"])];
  // The copy that passing needs would take in every list, for every pixel.
  const mayPass = !globals.some(({ text }) => NEEDS_UNIFORM_FLOW.test(text)) &&
    !uniforms.some(([, , isList]) => isList);
  const passed = mayPass ? fields.filter(([, type]) => type !== "mat4x4f").slice(0, PASSED_UNIFORMS) : [];
  const isCopied = passed.length > 0;
  const bound = isCopied ? `${PREFIX}bound` : "uniforms";
  const flat = flatIn(compatibility);
  const each = <Item>(list: readonly Item[], piece: (item: Item, index: number) => string): string =>
    list.map(piece).join(" ");
  // Everything bound is named in the entry point, so that the layout has it whether or not the user's code uses it.
  const code = `
    struct ${PREFIX}Uniforms { ${
    each([...fields, ...later], ([name, type]) => `${name}: ${type},`) || `${PREFIX}none: f32`
  } }
    @group(0) @binding(${BINDINGS.uniforms}) var<uniform> ${bound}: ${PREFIX}Uniforms;
    @group(0) @binding(${BINDINGS.sampler}) var ${SAMPLER}: sampler;
    ${isCopied ? `var<private> uniforms: ${PREFIX}Uniforms;` : ""}
    ${inputs.length > 0 ? ARITHMETIC : ""}
    ${pieces.join("\n")}
    ${each(lists, (name) => `fn ${name}(bound: u32) -> u32 { return min(bound, u32(${bound}.${name})); }`)}
    struct ${PREFIX}Corner {
      @builtin(position) position: vec4f, @location(0) uv: vec2f,
      ${each(passed, ([, type], index) => `@location(${index + 1}) ${flat} at${index}: ${type},`)}
    }
    @vertex fn ${PREFIX}vertex(@builtin(vertex_index) index: u32) -> ${PREFIX}Corner {
      ${CORNER}
      return ${PREFIX}Corner(position, ${
    hasRect ? `${bound}.${PREFIX}area.xy + uv * ${bound}.${PREFIX}area.zw` : "uv"
  }, ${each(passed, ([name]) => `${bound}.${name},`)});
    }
    @fragment fn ${PREFIX}fragment(${PREFIX}corner: ${PREFIX}Corner) -> @location(0) vec4f {
      _ = ${SAMPLER}; ${each(owners, (own) => `_ = ${own}texture;`)}
      ${each(buffers, ([name]) => `_ = &${spell(name)};`)}
      ${isCopied ? "uniforms" : "_"} = ${bound};
      ${each(passed, ([name], index) => `uniforms.${name} = ${PREFIX}corner.at${index};`)}
      var value = shade(${PREFIX}corner.uv);
      ${outputCode(steps, `${PREFIX}corner.position`)}
      return value;
    }`;
  return [code, functions];
}
