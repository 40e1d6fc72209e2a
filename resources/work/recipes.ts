// Fills in what a framebuffer decides of a recipe.
import { refuse, refuseValue } from "../api/errors.ts";
import type { Recipe } from "../api/frame.ts";
import type { Limits } from "../api/limits.ts";
import type { Layout } from "../api/options.ts";
import { fragmentOutputs } from "../wgsl/users_code.ts";

/** A recipe's fragment stage, less its module, if it has one. */
export function fragmentFor(
  action: string,
  { code, fragment, blend }: Recipe,
  { targets }: Layout,
  { compatibility }: Limits,
): Omit<GPUFragmentState, "module"> | undefined {
  const blends = Array.isArray(blend) ? blend : targets.map(() => blend);
  if (blends.slice(targets.length).some(Boolean)) {
    refuseValue("INVALID_VALUE", action, `the pass has ${targets.length} colour points, and blend has more`, blend);
  }
  const functions = fragmentOutputs(code);
  if (functions.size === 0) {
    if (targets.length === 0 && !fragment?.entryPoint) return undefined;
    const need = targets.length > 0 ? "the pass has colour attachments" : "fragment has an entryPoint";
    refuse("INVALID_OPERATION", action, `${need}, and the code has no @fragment function`);
  }
  // Without one function that is meant, the device refuses the pipeline.
  const [only, another] = functions.values();
  const written = fragment?.entryPoint === undefined ? !another && only : functions.get(fragment.entryPoint);
  const maskFor = (index: number): { writeMask: number } | undefined => {
    if (!written || written.includes(index)) return undefined;
    if (written.includes(NaN)) {
      if (written.length >= targets.length) return undefined;
      refuse(
        "INVALID_OPERATION",
        action,
        "the code leaves an attachment out, so each @location must be a plain number",
      );
    }
    if (compatibility && written.length > 0) {
      refuse(
        "INVALID_OPERATION",
        action,
        `the code writes no @location(${index}), which compatibility mode cannot mask`,
      );
    }
    // Deno would fill that attachment with anything.
    return { writeMask: 0 };
  };
  return {
    ...fragment,
    targets: targets.map((one, index) => one && { ...one, blend: blends[index] ?? undefined, ...maskFor(index) }),
  };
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
