// Fills in what a framebuffer decides of a recipe.
import { refuse, refuseValue } from "../api/errors.ts";
import type { Recipe } from "../api/frame.ts";
import type { Limits } from "../api/limits.ts";
import type { Layout } from "../api/options.ts";
import { ALL_CHANNELS, formatInfo } from "../pixels/formats.ts";
import { fragmentOutputs, mayHaveFragment } from "../wgsl/users_code.ts";
import { blendFor } from "./blending.ts";

/** WebGPU needs a fragment stage wherever there are colour attachments. */
const NO_COLOR = "@fragment fn fragment() {}";

/** A recipe's value for each colour point. */
function perPoint<Value>(
  action: string,
  name: string,
  value: unknown,
  { length }: Layout["targets"],
): (Value | undefined)[] {
  if (Array.isArray(value) && value.slice(length).some((one) => (one ?? null) !== null)) {
    refuseValue("INVALID_VALUE", action, `the pass has ${length} colour points, and ${name} has more`, value);
  }
  return Array.from({ length }, (_, index) => (Array.isArray(value) ? value[index] : value) ?? undefined);
}

/** Whether a fragment stage writes each colour point. Deno would fill the others with anything. */
function writtenPoints(
  action: string,
  locations: readonly number[] | undefined,
  targets: Layout["targets"],
): boolean[] {
  const isKnown = locations && !locations.includes(NaN);
  if (locations && !isKnown && locations.length < targets.filter(Boolean).length) {
    const rule =
      "the code leaves an attachment out, so each @location must be arithmetic on whole numbers and constants";
    refuse("INVALID_OPERATION", action, rule);
  }
  return targets.map((_, index) => !isKnown || locations.includes(index));
}

/** A recipe's fragment stage, if it has one, with its code in place of its module. */
export function fragmentFor(
  action: string,
  recipe: Recipe,
  layout: Layout,
  limits: Limits,
): (Omit<GPUFragmentState, "module"> & { readonly code: string }) | undefined {
  const { fragment } = recipe;
  const code = fragment === null ? NO_COLOR : fragment?.code ?? recipe.code;
  const blends = perPoint<GPUBlendState>(action, "blend", recipe.blend, layout.targets);
  const masks = perPoint<number>(action, "writeMask", recipe.writeMask, layout.targets);
  const functions = fragmentOutputs(code);
  const hasColor = layout.targets.length > 0;
  if (!hasColor && (fragment === null || (functions.size === 0 && !fragment?.entryPoint && !fragment?.code))) {
    return undefined;
  }
  // Where a slip of syntax hides the function, the compiler says what it is.
  if (functions.size === 0 && !mayHaveFragment(code)) {
    const need = hasColor ? "the pass has colour attachments" : "there is a fragment";
    refuse("INVALID_OPERATION", action, `${need}, and the code has no @fragment function; fragment: null does without`);
  }
  // Unless it is clear which function is meant, the device refuses the pipeline.
  const [only, another] = functions.values();
  const outputs = fragment?.entryPoint ? functions.get(fragment.entryPoint) : another ? undefined : only;
  if (outputs?.hasDepth && !layout.depthStencil?.format.includes("depth")) {
    refuse("INVALID_OPERATION", action, "the code gives @builtin(frag_depth), and the pass has no depth attachment");
  }
  const written = writtenPoints(action, outputs?.locations, layout.targets);
  const targets = layout.targets.map((one, index) => {
    const writeMask = written[index] ? (one?.writeMask ?? ALL_CHANNELS) & (masks[index] ?? ALL_CHANNELS) : 0;
    const blend = one && writeMask ? blendFor(action, limits, formatInfo(one.format), blends[index]) : undefined;
    return one && { format: one.format, blend, writeMask };
  });
  if (
    limits.compatibility &&
    new Set(targets.flatMap((one) => one ? JSON.stringify([one.writeMask, one.blend]) : [])).size > 1
  ) {
    const rule =
      "in compatibility mode all attachments share one blend and one writeMask, and the code must write all or none";
    refuse("INVALID_OPERATION", action, rule);
  }
  return { ...fragment, code, targets };
}

/**
 * A recipe's depth and stencil state. As in OpenGL, a plane that is not attached passes every test, and only triangles
 * have a bias. What is attached read-only stays untouched, whatever the recipe says.
 */
export function depthStencilFor(
  recipe: Recipe,
  { depthStencil }: Layout,
  readOnly: boolean,
): GPUDepthStencilState | undefined {
  if (!depthStencil) return undefined;
  const state = { ...depthStencil, ...recipe.depthStencil };
  const hasDepth = depthStencil.depthWriteEnabled;
  const hasStencil = depthStencil.format.includes("stencil") && depthStencil.stencilWriteMask !== 0;
  if (readOnly || !hasDepth) state.depthWriteEnabled = false;
  if (readOnly || !hasStencil) state.stencilWriteMask = 0;
  if (!hasDepth) state.depthCompare = "always";
  if (!hasStencil) state.stencilFront = state.stencilBack = undefined;
  if (!hasDepth || recipe.primitive?.topology?.startsWith("triangle") === false) {
    state.depthBias = state.depthBiasSlopeScale = state.depthBiasClamp = 0;
  }
  return state;
}

/** A recipe's multisample state. As in OpenGL, alpha to coverage does nothing with one sample. */
export function multisampleFor(recipe: Recipe, { multisample: { count } }: Layout): GPUMultisampleState {
  return { ...recipe.multisample, count, ...(count === 1 && { alphaToCoverageEnabled: false }) };
}
