// Which of WebGPU's ways does a transfer. All of them give the same pixels, within the manual's tolerance.
import type { Limits } from "../api/limits.ts";
import { type FormatInfo, twinOf } from "../pixels/formats.ts";
import { type Axis, sameSize, texelsPerPixel, translationOf } from "../pixels/geometry.ts";
import type { Threshold } from "../platform/tuning.ts";
import { COPY_DST, COPY_SRC, TEXTURE_BINDING } from "../platform/usages.ts";
import type { View } from "../state/image.ts";
import type { OutputStep } from "../wgsl/output.ts";
import { type Filter, NONE, type TransferCommand } from "./commands.ts";

/**
 * A copy, a resolve target, or a draw: by a whole-number `"shift"`, by one load that will `"enlarge"` by a whole number,
 * by four loads that `"halve"`, with a `"sampler"`, or by a filter's own loads.
 */
export type Route = "copy" | "resolve" | "shift" | "enlarge" | "halve" | "sampler" | Filter;

/** Up to this factor, a pixel's centre is 1/32 of a texel from any edge, which interpolation in 32 bits cannot cross. */
const MAX_ENLARGEMENT: Threshold = 16;

function enlarges({ start, step, unit }: Axis): boolean {
  const factor = unit / Math.abs(step);
  return Number.isInteger(factor) && factor <= MAX_ENLARGEMENT && (start - step / 2) % step === 0;
}

/** The cheapest way to do a transfer, given whether padding agrees and the target's texture can be copied into. */
export function routeOf(
  limits: Limits,
  command: TransferCommand,
  sameTextureSize: boolean,
  takesCopies: boolean,
): Route {
  if (command.mapping.z) return command.filter;
  if (takesCopies && isPlainCopy(limits, command, sameTextureSize)) return "copy";
  if (sameTextureSize && isPlainResolve(command)) return "resolve";
  const { source: { format, samples }, target, mapping: { x, y }, filter } = command;
  const hitsCentres = ({ start, step, unit }: Axis): boolean => step === unit && start % unit === unit / 2;
  if (hitsCentres(x) && hitsCentres(y) && !takesEverySample(command)) return "shift";
  if (filter === "nearest" && target.samples === 1 && enlarges(x) && enlarges(y)) return "enlarge";
  const halves = ({ start, step, unit }: Axis, pixels: number, length: number): boolean =>
    step === 2 * unit && start % unit === 0 && start >= unit && start / unit - 1 + 2 * pixels <= length;
  const { source, mapping: { rect } } = command;
  if (filter === "area" && halves(x, rect.width, source.width) && halves(y, rect.height, source.height)) return "halve";
  // A sampler makes NaN of infinities, and its coarse weights add up in what is resized again and again.
  if (filter !== "linear" || samples > 1 || format.type === "float" || command.migrates) return filter;
  if (command.premultiplies || command.dither) return filter;
  // A sampler is kept a trace inside the centres of a cell's outer texels, which takes two of them.
  if (command.bounds && Math.min(command.bounds.width, command.bounds.height) < 2) return filter;
  // It may also filter 8 bits in 8 bits, which would show in a finer target.
  const isCoarse = (one: FormatInfo): boolean => one.bits[0] === 8 && !one.srgb;
  return format.filterable !== true || (isCoarse(format) && !isCoarse(target.format)) ? filter : "sampler";
}

/** Whether the filter picks among the samples of a pixel too. */
function takesEverySample({ source, filter }: TransferCommand): boolean {
  return (filter === "min" || filter === "max") && source.samples > 1;
}

/** Whether a transfer makes one value of a pixel's samples even for a target that has as many, as two passes would have to. */
export function combinesSamples(command: TransferCommand): boolean {
  const { filter, mapping: { x, y } } = command;
  const isScaled = texelsPerPixel(x) !== 1 || texelsPerPixel(y) !== 1;
  return takesEverySample(command) || (isScaled && filter !== "nearest" && filter !== "linear");
}

/** Whether WebGPU can do this transfer as a resolve, given textures of one size. They need one format too, whatever their views have. */
export function isPlainResolve(command: TransferCommand): boolean {
  return resolvesViews(command) && command.source.image.format.gpu === command.target.image.format.gpu;
}

/** The same, as far as the views go. */
export function resolvesViews(command: TransferCommand): boolean {
  const { source, target, mapping: { rect, x, y }, steps } = command;
  if (command.dither || command.blend || takesEverySample(command)) return false;
  // Mesa 22 resolves into the first layer, whichever is asked for.
  return source.samples > 1 && target.samples === 1 && target.slice.layer === 0 && !target.image.isVolume &&
    source.format.resolvable &&
    steps.length === 0 && keepsBytes(source, target) &&
    sameSize(source, target) && sameSize(rect, target) && x.step === x.unit && y.step === y.unit;
}

/** Whether WebGPU can do this transfer as a copy of all planes and samples, given textures of one size. */
export function isWholeCopy(command: TransferCommand): boolean {
  const { source, target, mapping, overwrites } = command;
  return overwrites.length > 0 && !takesEverySample(command) && sameSize(source, target) &&
    source.samples === target.samples &&
    keepsBytes(source, target) &&
    translationOf(mapping) !== undefined;
}

/** Whether a source's own bytes are what these steps would leave in a target. */
export function keepsBytes(
  { format }: View,
  target: Pick<View, "format">,
  steps: readonly OutputStep[] = NONE,
): boolean {
  if (steps.length === 0) return format.gpu === target.format.gpu && format.hiddenAlpha === target.format.hiddenAlpha;
  return steps.length === 1 && steps[0] === "encodeSrgb" && format.srgb && twinOf(format)?.gpu === target.format.gpu;
}

/** Whether an image's texture has a usage. The world's own have all. */
export function allows({ image }: View, usage: number): boolean {
  return !image.imported || (image.imported.usage & usage) !== 0;
}

/** Whether WebGPU can do this transfer as a copy. `sameTextureSize` says whether padding agrees. */
export function isPlainCopy(limits: Limits, command: TransferCommand, sameTextureSize: boolean): boolean {
  const { source, target, mapping } = command;
  if (mapping.z || command.blend || !allows(source, COPY_SRC) || !allows(target, COPY_DST)) return false;
  if (source.samples === 1 && source.format.isColor) {
    return target.samples === 1 && keepsBytes(source, target, command.steps) && translationOf(mapping) !== undefined;
  }
  // WebGPU copies the others only as whole textures.
  return sameTextureSize && isWholeCopy(command) && !(limits.compatibility && source.samples > 1);
}

/** Whether a shader can bind a slice by itself. A layer of a volume, or any in compatibility mode, needs all the others. */
export function isBindable(limits: Limits, view: View): boolean {
  const { image } = view;
  return allows(view, TEXTURE_BINDING) && !image.isVolume && !(limits.compatibility && image.allLayers);
}
