// Checks what targets are cleared to.
import { refuseValue } from "../../../resources/api/errors.ts";
import type { AnyColor, ClearValues, Color } from "../../../resources/api/options.ts";
import { channelsIn, isColorList } from "../../../resources/arguments/options.ts";
import { check, integer } from "../../../resources/arguments/rules.ts";
import { type ClearValue, type FormatInfo, integerRange, storedColor } from "../../../resources/pixels/formats.ts";
import { imageName, type View } from "../../../resources/state/image.ts";
import type { Target } from "../../../resources/work/commands.ts";

/** The channels of a clear colour that fits a format. `subject` is what is cleared, unless that is new storage. */
export function checkColor(action: string, given: AnyColor, format: FormatInfo, subject?: View): Color {
  const color = channelsIn(given);
  for (let channel = 0; format.isInteger && format.bits[channel]; channel++) {
    const name = `a channel of the clear colour of ${subject ? imageName(subject) : "new storage"} (${format.name})`;
    check(action, name, color[channel], integer(...integerRange(format, channel)));
  }
  return color;
}

const NO_VALUES: ClearValues = {};

/** Turns the user's clear values into one for each of the target's images. */
export function checkClears(action: string, target: Target, clear?: ClearValues): (ClearValue | undefined)[] {
  const { color, depth, stencil } = clear ?? NO_VALUES;
  if (isColorList(color) && color.slice(target.color.length).some(Boolean)) {
    refuseValue("INVALID_VALUE", action, `it has ${target.color.length} colour points, and more clear colours`, color);
  }
  const clears = new Array<ClearValue | undefined>(target.views.length);
  let position = 0;
  for (let point = 0; point < target.color.length; point++) {
    const view = target.color[point];
    if (!view) continue;
    const value = isColorList(color) ? color[point] : color;
    clears[position++] = value
      ? { color: storedColor(view.format, checkColor(action, value, view.format, view)) }
      : undefined;
  }
  if (target.depth ?? target.stencil) {
    let value: ClearValue | undefined;
    if (target.depth && depth !== undefined) value = { depth };
    if (target.stencil && stencil !== undefined) value = { ...value, stencil };
    clears[position] = value;
  }
  return clears;
}
