import type { Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import type { ClearOptions } from "../../../resources/api/options.ts";
import { MASKED_CLEAR } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { ALL_BITS, ALL_CHANNELS, type ClearValue, needsDrawing } from "../../../resources/pixels/formats.ts";
import { areaOf, intersect, type Rect, sameSize, whole } from "../../../resources/pixels/geometry.ts";
import type { State } from "../../../resources/state/state.ts";
import { type Command, NONE, passCommand, type Target, withUses } from "../../../resources/work/commands.ts";
import { checkTarget, checkWritable } from "../checks/handles.ts";
import { checkClears } from "../checks/clear_values.ts";
import { labelled } from "../queue/queue.ts";
import { enqueueUnlessSkipped, noteClippedAway } from "../queue/skipping.ts";

/** Commands that clear `rect` of a target: a pass's load operations where they can, and draws where not. */
export function clearCommands(
  target: Target,
  label: string,
  clears: readonly (ClearValue | undefined)[],
  rect: Rect = whole(target),
  colorMask: number = ALL_CHANNELS,
  stencilMask: number = ALL_BITS,
): Command[] {
  const fills: Command[] = [];
  const loads = target.views.map((image, position) => {
    const value = { ...clears[position] };
    const present = image.format.bits.reduce((mask, bits, channel) => bits ? mask | 1 << channel : mask, 0);
    if (!(colorMask & present)) delete value.color;
    if (!stencilMask) delete value.stencil;
    if (Object.keys(value).length === 0) return undefined;
    const masked = value.color
      ? (colorMask & present) !== present
      : value.stencil !== undefined && stencilMask !== ALL_BITS;
    if (!masked && !needsDrawing(image.format, value) && target.uniform && sameSize(rect, target)) return value;
    const mask = value.color ? colorMask & present : stencilMask;
    fills.push(withUses({ kind: "fill", target: image, rect, value, mask }, NONE, [image.slice]));
  });
  return loads.some(Boolean) ? [passCommand(target, label, loads), ...fills] : fills;
}

/** Implements `world.clear`. */
export function clear(state: State, entity: Framebuffer | Renderbuffer, options: ClearOptions): void {
  const target = checkTarget(state, "clear", entity);
  const action = `clear ${target.name}`;
  check(action, "options", options, MASKED_CLEAR);
  const { scissor = whole(target), colorMask, stencilMask = ALL_BITS } = options;
  const clears = checkClears(action, target, options);
  const rect = intersect(whole(target), scissor);
  const channels = colorMask?.reduce((mask, on, channel) => on ? mask | 1 << channel : mask, 0) ?? ALL_CHANNELS;
  for (const image of target.views) checkWritable(action, image);
  if (areaOf(rect) === 0) return noteClippedAway(state, target.views);
  enqueueUnlessSkipped(
    state,
    action,
    labelled(clearCommands(target, target.label, clears, rect, channels, stencilMask), options.label),
    target.views,
  );
}
