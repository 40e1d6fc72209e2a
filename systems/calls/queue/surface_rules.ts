// What a surface can be, and which uses keep it out of its canvas's own texture.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { type FormatInfo, twinOf } from "../../../resources/pixels/formats.ts";
import type { CanvasSettings } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import type { Command } from "../../../resources/work/commands.ts";
import { isPlainResolve } from "../../../resources/work/routes.ts";
import { onlyDraws, traitsOf } from "../../../resources/work/traits.ts";
import { reservedSizeOf } from "../../allocation/groups.ts";
import { mayMove } from "../../allocation/mobility.ts";
import { own } from "../own.ts";
import { requireExact } from "./texture_sizes.ts";

/** Refuses what a canvas cannot be. */
export function checkSurfaceFormat(
  action: string,
  { ownFormat }: CanvasSettings,
  format: FormatInfo,
  samples: number,
): void {
  const allowed = new Set([ownFormat.gpu, twinOf(ownFormat)?.gpu ?? ownFormat.gpu, "rgba16float"]);
  if (!allowed.has(format.gpu) || format.hiddenAlpha) {
    refuseValue(
      "INVALID_ENUM",
      action,
      `the format of this canvas must be one of ${[...allowed].join(", ")}`,
      format.name,
    );
  }
  if (samples > 1) refuse("INVALID_OPERATION", action, "a surface cannot be multisampled; resolve into it");
}

/** Notes what a queued command asks of surfaces. A canvas's texture can only be drawn into. */
export function noteSurfaceUses(state: State, command: Command): void {
  if (command.kind === "present" && command.isSurface) return;
  for (const { image } of command.reads) {
    if (!image.declared.surface) continue;
    own(image.queued).offCanvasIn = state.frame;
    if (command.kind === "pass") requireExact(image);
  }
  for (const { image } of command.writes) {
    if (!image.declared.surface) continue;
    own(state.queue).surfaces.set(image.declared.surface.context, image);
    // Beside an attachment that may not move, or a capacity, it may have to be copied into a stand-in.
    const isOnlyDrawn = onlyDraws(command) &&
      traitsOf(command).attached(command).every(({ image }) => mayMove(image) && !reservedSizeOf(image));
    // A canvas's texture is never sRGB itself, so the device cannot resolve an sRGB one into it.
    const isResolved = image.format.srgb && command.kind === "transfer" && isPlainResolve(command);
    if (!isOnlyDrawn || isResolved) own(image.queued).offCanvasIn = state.frame;
  }
}

/** Before a frame is submitted in part: the surfaces that it has written have their storage too early for a canvas. */
export function keepSurfacesOffCanvas({ frame, queue }: State): void {
  for (const image of queue.surfaces.values()) own(image.queued).offCanvasIn = frame;
}
