// Making transfers, and telling which of WebGPU's ways can do one.
import type { Limits } from "../api/limits.ts";
import { type Aspect, formatInfo } from "../pixels/formats.ts";
import {
  type Axis,
  type Dimensions,
  intersect,
  levelSize,
  type Mapping,
  sameSize,
  stretch,
  translate,
  translationOf,
  whole,
} from "../pixels/geometry.ts";
import { COPY_DST, COPY_SRC, TEXTURE_BINDING } from "../platform/usages.ts";
import { type Image, scratchImage, type View, viewOfSlice } from "../state/image.ts";
import { type Command, type Filter, type TransferCommand, uses } from "./commands.ts";

/** A transfer between two different slices. By default it moves all of the source, unscaled. */
export function transferCommand(
  source: View,
  target: View,
  mapping: Mapping = translate(whole(source)),
  aspects: readonly Aspect[] = source.format.aspects,
  filter: Filter = "nearest",
): TransferCommand {
  const overwritten = sameSize(mapping.rect, target) && aspects.length === target.format.aspects.length;
  const common = uses([source.slice], [target.slice], overwritten);
  return { kind: "transfer", ...common, source, target, aspects, mapping, filter, migrates: false, history: undefined };
}

/** Takes the slices that were ever written from a renderbuffer's old image into its new one. Neither may be empty. */
export function migrationCommands(source: Image, target: Image, kept: Dimensions = source): TransferCommand[] {
  const { format, declared: { usage } } = target;
  const rescale = usage.onResize === "rescale" && !sameSize(source, target);
  const filter = rescale && format.isColor && !format.isInteger ? "linear" : "nearest";
  const written = source.origin ?? source.history?.current ?? source;
  kept = intersect(whole(usage.onResize === "rescale" ? source : kept), whole(target));
  return target.slices.flatMap((slice) => {
    const level = rescale ? Math.min(slice.level, source.levels - 1) : slice.level;
    if (level >= source.levels) return [];
    if (!source.origin && written.sliceAt(level, slice.layer).queued.writtenIn < 0) return [];
    const [from, to] = [viewOfSlice(source.sliceAt(level, slice.layer)), viewOfSlice(slice)];
    const mapping = rescale ? stretch(whole(from), whole(to), from) : translate(whole(levelSize(kept, level)));
    return { ...transferCommand(from, to, mapping, format.aspects, filter), migrates: true, kept };
  });
}

/** A shader that averages more texels than this for one pixel could run for too long, so it takes two passes. */
const MAX_AVERAGED_TEXELS = 4096;

/** A transfer with any filter. */
export function filteredCommands(
  source: View,
  target: View,
  mapping: Mapping,
  aspects: readonly Aspect[],
  filter: Filter,
): TransferCommand[] {
  const { rect, x, y } = mapping;
  const span = ({ step, unit }: Axis, length: number): number => Math.min(length, Math.abs(step / unit) + 1);
  if (filter !== "area" || span(x, source.width) * span(y, source.height) <= MAX_AVERAGED_TEXELS) {
    return [transferCommand(source, target, mapping, aspects, filter)];
  }
  const rows = scratchImage(formatInfo("rgba32float"), { width: rect.width, height: source.height });
  const same = translate(whole(rows));
  return [
    transferCommand(source, rows, { ...same, x }, aspects, filter),
    transferCommand(rows, target, { rect, x: same.x, y }, aspects, filter),
  ];
}

/** Whether WebGPU can do this transfer as a resolve, given textures of one size. */
export function isPlainResolve({ source, target, mapping: { rect, x, y } }: TransferCommand): boolean {
  // Mesa 22 resolves into the first layer, whichever is asked for.
  return source.samples > 1 && target.samples === 1 && target.slice.layer === 0 && source.format.resolvable &&
    storesAlike(source, target) &&
    sameSize(source, target) && sameSize(rect, target) && x.step === x.unit && y.step === y.unit;
}

/** Whether WebGPU can do this transfer as a copy of all planes and samples, given textures of one size. */
export function isWholeCopy({ source, target, mapping, overwrites }: TransferCommand): boolean {
  return overwrites.length > 0 && sameSize(source, target) && source.samples === target.samples &&
    storesAlike(source, target) &&
    translationOf(mapping) !== undefined;
}

/** Whether the bytes of `source` mean the same in `target`. */
export function storesAlike(source: View, target: View): boolean {
  return source.format.gpu === target.format.gpu && source.format.hiddenAlpha === target.format.hiddenAlpha;
}

/** Whether an image's texture has a usage. The world's own have all. */
export function allows({ image: { imported } }: View, usage: number): boolean {
  return !imported || (imported.usage & usage) !== 0;
}

/** Whether WebGPU can do this transfer as a copy. `sameTextureSize` says whether padding agrees. */
export function isPlainCopy(limits: Limits, command: TransferCommand, sameTextureSize: boolean): boolean {
  const { source, target, mapping } = command;
  if (!allows(source, COPY_SRC) || !allows(target, COPY_DST)) return false;
  if (source.samples === 1 && source.format.isColor) {
    return target.samples === 1 && storesAlike(source, target) && translationOf(mapping) !== undefined;
  }
  // WebGPU copies the others only as whole textures.
  return sameTextureSize && isWholeCopy(command) && !(limits.compatibility && source.samples > 1);
}

/** Whether a shader can bind a slice by itself. In compatibility mode, a layer binds only with all the others. */
export function isBindable(limits: Limits, view: View): boolean {
  return allows(view, TEXTURE_BINDING) && !(limits.compatibility && view.image.declared.dimension !== "2d");
}

/** The source of a command that may have to go through a scratch image to reach a shader. */
export function unbindableSource(limits: Limits, command: Command): View | undefined {
  if ((command.kind !== "transfer" && command.kind !== "present") || isBindable(limits, command.source)) return;
  const isDirect = command.kind === "transfer" && (isPlainCopy(limits, command, false) || isPlainResolve(command));
  return isDirect ? undefined : command.source;
}
