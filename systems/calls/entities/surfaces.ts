// Renderbuffers that are canvases or windows.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { SurfaceOptions } from "../../../resources/api/options.ts";
import { SURFACE } from "../../../resources/arguments/options.ts";
import { actionOn, check } from "../../../resources/arguments/rules.ts";
import { type FormatInfo, formatInfo, twinOf } from "../../../resources/pixels/formats.ts";
import { plainDeclaration } from "../../../resources/state/image.ts";
import { nameOf, type State } from "../../../resources/state/state.ts";
import { ownFormatOf } from "../../gpu/canvases/canvases.ts";
import { planImages } from "../../resize/resize.ts";
import { extentOf, minimizes, setMinimized } from "../../resize/sizes.ts";
import { checkFormat } from "../checks/abilities.ts";
import { checkOwner, withOwner } from "./owners.ts";
import { checkSize, spawnRenderbuffer } from "./renderbuffers.ts";
import { checkSurfaceFormat } from "../queue/surface_rules.ts";

/** For each context that was ever made a surface: its name while it still is one. A context outlives worlds. */
const surfaceNames = new WeakMap<GPUCanvasContext, () => string | undefined>();

/** Refuses anything but a context that is no surface yet. */
export function checkContext(action: string, context: GPUCanvasContext): void {
  if (typeof context?.getCurrentTexture !== "function" || !("canvas" in context && context.canvas)) {
    refuseValue("INVALID_VALUE", action, 'expected the result of getContext("webgpu")', context);
  }
  const name = surfaceNames.get(context)?.();
  if (name) {
    refuse("INVALID_OPERATION", action, `the context is already the surface ${name}; draw into that, or despawn it`);
  }
}

function srgbTwinOf(action: string, format: FormatInfo): FormatInfo {
  return twinOf(format) ?? refuse("INVALID_OPERATION", action, `the canvas is ${format.name}, which has no sRGB twin`);
}

/** Implements `world.surface`. */
export function createSurface(state: State, context: GPUCanvasContext, options: SurfaceOptions): Renderbuffer {
  const action = actionOn("create", options, "a surface");
  checkContext(action, context);
  const { label, alphaMode, srgb, size: asked = { scale: 1 } } = check(action, "options", options, SURFACE);
  const surface = { context, alphaMode, ownFormat: formatInfo(ownFormatOf(context)) };
  if (srgb && options.format !== undefined) {
    refuse("INVALID_OPERATION", action, "srgb chooses the format, so give only one of the two");
  }
  const format = options.format === undefined
    ? srgb ? srgbTwinOf(action, surface.ownFormat) : surface.ownFormat
    : checkFormat(state.limits, action, options.format);
  checkSurfaceFormat(action, surface, format, 1);
  const size = checkSize(state, action, asked);
  const owner = checkOwner(state, action, options);
  const usage = Object.freeze({ sampled: true, storage: false, lifetime: "transient", onResize: "clear" });
  const extent = minimizes(size) ? { width: 1, height: 1 } : extentOf(state, size);
  const entity = spawnRenderbuffer(
    state,
    action,
    planImages(format, extent, 1, { ...plainDeclaration(usage), surface }),
    size,
    label,
  );
  setMinimized(state, entity, minimizes(size));
  surfaceNames.set(
    context,
    () => !state.clock.disposed && state.store.alive(entity) ? nameOf(state, entity) : undefined,
  );
  return withOwner(state, entity, owner);
}
