// The commands that put pictures on canvases and windows.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { PresentOptions } from "../../../resources/api/options.ts";
import { PRESENT } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { areaOf, showSize } from "../../../resources/pixels/geometry.ts";
import { imageName, type View } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import { type Command, NONE, type PresentCommand, withUses } from "../../../resources/work/commands.ts";
import { lastUseOf } from "../../../resources/work/dependencies.ts";
import { checkPicture } from "../checks/handles.ts";
import { checkContext } from "../entities/surfaces.ts";
import { own } from "../own.ts";
import { enqueueAdmitted, labelled } from "../queue/queue.ts";
import { enqueueUnlessSkipped } from "../queue/skipping.ts";
import { resolved } from "./resolves.ts";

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
    // The budget counts a surface only up to its last use.
    enqueueAdmitted(state, [command], lastUseOf(state.queue, source.slice));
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
  const { dither, label } = check(action, "options", options, PRESENT);
  if (!image.format.isColor || image.format.isInteger) {
    refuseValue("INVALID_OPERATION", action, "only normalised and float colour can be shown", image.format.name);
  }
  if (areaOf(image) === 0) refuse("INVALID_OPERATION", action, `it is ${showSize(image)}`);
  const batch: Command[] = [];
  let source: View = image;
  if (image.samples > 1 && image.format.resolvable && !dither) [source, batch[0]] = resolved(image);
  batch.push(presentCommand(source, context, options, false));
  enqueueUnlessSkipped(state, action, labelled(batch, label), [image]);
}
