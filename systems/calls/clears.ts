import type { Framebuffer, Renderbuffer } from "../../resources/api/entity.ts";
import { refuseValue } from "../../resources/api/errors.ts";
import type { AnyColor, ClearOptions, ClearValues, Color } from "../../resources/api/options.ts";
import { checkArray, checkInteger, checkNumber, checkOptions, checkRect } from "../../resources/arguments/checks.ts";
import {
  ALL_BITS,
  ALL_CHANNELS,
  type ClearValue,
  FLOAT32_MAX,
  type FormatInfo,
  integerRange,
  needsDrawing,
  storedColor,
} from "../../resources/pixels/formats.ts";
import { areaOf, intersect, type Rect, sameSize, whole } from "../../resources/pixels/geometry.ts";
import { imageName } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { type Command, NONE, passCommand, type Target, uses } from "../../resources/work/commands.ts";
import { checkAnyTarget, checkWritable } from "./checks.ts";
import { enqueueUnlessSkipped } from "./skipping.ts";

/** The keys of a pass's `clear`. */
export const CLEAR_KEYS = ["color", "depth", "stencil"];

/** Checks a clear colour, for a format if there is one. `subject` names what is cleared. */
export function checkColor(action: string, given: AnyColor, format?: FormatInfo, subject?: () => string): number[] {
  const color = typeof given === "object" && given && "r" in given
    ? [given.r, given.g, given.b, given.a]
    : given as Color;
  if (color?.length !== 4 || typeof color !== "object") {
    refuseValue("INVALID_VALUE", action, "a clear colour must be four numbers", given);
  }
  for (let channel = 0; channel < 4; channel++) {
    if (!format?.isInteger || format.bits[channel] === 0) {
      checkNumber(action, "a channel of a clear colour", color[channel], -FLOAT32_MAX, FLOAT32_MAX);
    } else {
      const name = `a channel of the clear colour of ${subject!()} (${format.name})`;
      checkInteger(action, name, color[channel], ...integerRange(format, channel));
    }
  }
  return [color[0], color[1], color[2], color[3]];
}

/** Checks those of a depth and a stencil value that are given. */
export function checkDepthStencil(action: string, depth: number | undefined, stencil: number | undefined): void {
  if (depth !== undefined) checkNumber(action, "the clear depth", depth, 0, 1);
  if (stencil !== undefined) checkInteger(action, "the clear stencil", stencil, 0, ALL_BITS);
}

/** Turns the user's clear values into one for each of the target's images. */
export function checkClears(action: string, target: Target, clear: ClearValues): (ClearValue | undefined)[] {
  const { color, depth, stencil } = clear;
  const each = Array.isArray(color) && typeof color[0] === "object" ? color as (AnyColor | null)[] : undefined;
  if (each?.some((value, index) => value !== null && index >= target.color.length)) {
    refuseValue("INVALID_VALUE", action, `it has ${target.color.length} colour points, and more clear colours`, color);
  }
  if (color !== undefined && !each && target.color.length === 0) checkColor(action, color as AnyColor);
  const clears: (ClearValue | undefined)[] = [];
  for (let index = 0; index < target.color.length; index++) {
    const image = target.color[index];
    const value = each ? each[index] ?? undefined : color as AnyColor | undefined;
    if (!image) continue;
    const checked = value === undefined ? value : checkColor(action, value, image.format, () => imageName(image));
    clears.push(checked && { color: storedColor(image.format, checked) });
  }
  checkDepthStencil(action, depth, stencil);
  if (target.depth ?? target.stencil) {
    let value: ClearValue | undefined;
    if (target.depth && depth !== undefined) value = { depth };
    if (target.stencil && stencil !== undefined) value = { ...value, stencil };
    clears.push(value);
  }
  return clears;
}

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
    fills.push({ kind: "fill", ...uses(NONE, [image.slice]), target: image, rect, value, mask });
  });
  return loads.some(Boolean) ? [passCommand(target, label, loads), ...fills] : fills;
}

function checkColorMask(action: string, mask: readonly boolean[]): number {
  if (checkArray(action, "colorMask", mask).length !== 4 || [...mask].some((on) => typeof on !== "boolean")) {
    refuseValue("INVALID_VALUE", action, "colorMask must be four booleans", mask);
  }
  return mask.reduce((bits, on, channel) => on ? bits | 1 << channel : bits, 0);
}

/** Implements `world.clear`. */
export function clear(state: State, entity: Framebuffer | Renderbuffer, options: ClearOptions): void {
  const target = checkAnyTarget(state, "clear", entity);
  const action = `clear ${target.name}`;
  checkOptions(action, "options", options, [...CLEAR_KEYS, "scissor", "colorMask", "stencilMask"]);
  const { scissor = whole(target), colorMask, stencilMask = ALL_BITS } = options;
  const clears = checkClears(action, target, options);
  const rect = intersect(whole(target), checkRect(action, "scissor", scissor));
  const channels = colorMask === undefined ? ALL_CHANNELS : checkColorMask(action, colorMask);
  checkInteger(action, "stencilMask", stencilMask, 0, ALL_BITS);
  for (const image of target.views) checkWritable(action, image);
  if (areaOf(rect) === 0) return;
  enqueueUnlessSkipped(
    state,
    action,
    clearCommands(target, target.label, clears, rect, channels, stencilMask),
    target.views,
  );
}
