// Fills in what a framebuffer decides of a recipe.
import { refuse, refuseValue } from "../api/errors.ts";
import type { Recipe } from "../api/frame.ts";
import type { Limits } from "../api/limits.ts";
import type { Layout } from "../api/options.ts";
import { ALL_CHANNELS } from "../pixels/formats.ts";
import { fragmentOutputs } from "../wgsl/users_code.ts";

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
    refuse("INVALID_OPERATION", action, "the code leaves an attachment out, so each @location must be a plain number");
  }
  return targets.map((_, index) => !isKnown || locations.includes(index));
}

/** How a colour target is written, with the defaults filled in. */
function stateOf({ blend, writeMask }: GPUColorTargetState): string {
  const sides = blend ? [blend.color, blend.alpha] : [];
  return `${writeMask} ${
    sides.map(({ operation = "add", srcFactor = "one", dstFactor = "zero" }) => [operation, srcFactor, dstFactor])
  }`;
}

/** A recipe's fragment stage, if it has one, with its code in place of its module. */
export function fragmentFor(
  action: string,
  recipe: Recipe,
  layout: Layout,
  { compatibility }: Limits,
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
  if (functions.size === 0) {
    const need = hasColor ? "the pass has colour attachments" : "there is a fragment";
    refuse("INVALID_OPERATION", action, `${need}, and the code has no @fragment function; fragment: null does without`);
  }
  // Unless it is clear which function is meant, the device refuses the pipeline.
  const [only, another] = functions.values();
  const locations = fragment?.entryPoint ? functions.get(fragment.entryPoint) : another ? undefined : only;
  const written = writtenPoints(action, locations, layout.targets);
  const targets = layout.targets.map((one, index) => {
    const writeMask = written[index] ? (one?.writeMask ?? ALL_CHANNELS) & (masks[index] ?? ALL_CHANNELS) : 0;
    return one && { format: one.format, blend: blends[index], writeMask };
  });
  if (compatibility && new Set(targets.flatMap((one) => one ? stateOf(one) : [])).size > 1) {
    const rule =
      "in compatibility mode all attachments share one blend and one writeMask, and the code must write all or none";
    refuse("INVALID_OPERATION", action, rule);
  }
  return { ...fragment, code, targets };
}

/** A recipe's depth and stencil state. What is not attached, or is attached read-only, stays untouched whatever it says. */
export function depthStencilFor(
  recipe: Recipe,
  { depthStencil }: Layout,
  readOnly: boolean,
): GPUDepthStencilState | undefined {
  if (!depthStencil) return undefined;
  const state = { ...depthStencil, ...recipe.depthStencil };
  if (readOnly || !depthStencil.depthWriteEnabled) state.depthWriteEnabled = false;
  if (depthStencil.depthCompare === "always") state.depthCompare = "always";
  if (readOnly || depthStencil.stencilWriteMask === 0) state.stencilWriteMask = 0;
  return state;
}
