// The calls that put pictures on canvases and windows.
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { PresentOptions, SurfaceOptions } from "../../resources/api/options.ts";
import { PRESENT, SURFACE } from "../../resources/arguments/options.ts";
import { actionOn, check } from "../../resources/arguments/rules.ts";
import { formatInfo } from "../../resources/pixels/formats.ts";
import { areaOf, showSize } from "../../resources/pixels/geometry.ts";
import { imageName, plainDeclaration, type View } from "../../resources/state/image.ts";
import { nameOf, type State } from "../../resources/state/state.ts";
import { type Command, NONE, type PresentCommand, withUses } from "../../resources/work/commands.ts";
import { ownFormatOf } from "../gpu/canvases/canvases.ts";
import { planImages } from "../resize/resize.ts";
import { extentOf, minimizes, setMinimized } from "../resize/sizes.ts";
import { checkFormat } from "./abilities.ts";
import { checkPicture } from "./checks.ts";
import { earliestRead } from "./early_work.ts";
import { own } from "./own.ts";
import { enqueueAdmitted } from "./queue.ts";
import { resolved } from "./reads.ts";
import { checkSize, spawnRenderbuffer } from "./renderbuffers.ts";
import { enqueueUnlessSkipped } from "./skipping.ts";
import { checkSurfaceFormat } from "./surface_rules.ts";

/** For each context that was ever made a surface: its name while it still is one. A context outlives worlds. */
const surfaceNames = new WeakMap<GPUCanvasContext, () => string | undefined>();

function checkContext(action: string, context: GPUCanvasContext): void {
  if (typeof context?.getCurrentTexture !== "function" || !("canvas" in context && context.canvas)) {
    refuseValue("INVALID_VALUE", action, 'expected the result of getContext("webgpu")', context);
  }
  const name = surfaceNames.get(context)?.();
  if (name) {
    refuse("INVALID_OPERATION", action, `the context is already the surface ${name}; draw into that, or despawn it`);
  }
}

/** Implements `world.surface`. */
export function createSurface(state: State, context: GPUCanvasContext, options: SurfaceOptions): Renderbuffer {
  const action = actionOn("create", options, "a surface");
  checkContext(action, context);
  const { label, alphaMode, size: asked = { scale: 1 } } = check(action, "options", options, SURFACE);
  const surface = { context, alphaMode, ownFormat: formatInfo(ownFormatOf(context)) };
  const format = options.format === undefined ? surface.ownFormat : checkFormat(state.limits, action, options.format);
  checkSurfaceFormat(action, surface, format, 1);
  const size = checkSize(state, action, asked);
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
  return entity;
}

function presentCommand(
  source: View,
  context: GPUCanvasContext,
  options: PresentOptions,
  isSurface: boolean,
): PresentCommand {
  const { fit = "fill", filter = fit === "integer" ? "nearest" : "linear", srgb = source.format.srgb } = options;
  const { dither = false } = options;
  return withUses({ kind: "present", source, context, filter, srgb, dither, fit, isSurface }, [source.slice], NONE);
}

/** Queues showing each surface that the frame has written, right after its last use. Returns those commands. */
export function showSurfaces(state: State): readonly PresentCommand[] {
  const { surfaces } = own(state.queue);
  if (surfaces.size === 0) return NONE;
  const commands: PresentCommand[] = [];
  surfaces.forEach((source, context) => {
    const command = presentCommand(source, context, {}, true);
    enqueueAdmitted(state, [command], earliestRead(state, source.slice));
    commands.push(command);
  });
  surfaces.clear();
  return commands;
}

/** Implements `world.present`. */
export function present(
  state: State,
  renderbuffer: Renderbuffer,
  context: GPUCanvasContext,
  options: PresentOptions,
): void {
  const image = checkPicture(state, "present a renderbuffer", renderbuffer);
  const action = `present ${imageName(image)}`;
  checkContext(action, context);
  const { dither } = check(action, "options", options, PRESENT);
  if (!image.format.isColor || image.format.isInteger) {
    refuseValue("INVALID_OPERATION", action, "only normalised and float colour can be shown", image.format.name);
  }
  if (areaOf(image) === 0) refuse("INVALID_OPERATION", action, `it is ${showSize(image)}`);
  const batch: Command[] = [];
  let source: View = image;
  if (image.samples > 1 && image.format.resolvable && !dither) [source, batch[0]] = resolved(image);
  batch.push(presentCommand(source, context, options, false));
  enqueueUnlessSkipped(state, action, batch, [image]);
}
