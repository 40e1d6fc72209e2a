// Making transfers.
import { type Aspect, formatInfo } from "../pixels/formats.ts";
import {
  type Dimensions,
  intersect,
  levelSize,
  type Mapping,
  reachOf,
  relativeTo,
  sameSize,
  stretch,
  texelsPerPixel,
  translate,
  whole,
} from "../pixels/geometry.ts";
import { type Image, scratchImage, type View, viewOfSlice } from "../state/image.ts";
import { type Filter, NONE, type TransferCommand, uses } from "./commands.ts";

/** The first layer that a range of depth touches, and the one after the last. */
export function layersUnder([from, to]: NonNullable<Mapping["z"]>): [first: number, end: number] {
  return [Math.floor(from), Math.ceil(to)];
}

/** A transfer between two different slices. By default it moves all of the source, unscaled. */
export function transferCommand(
  source: View,
  target: View,
  mapping: Mapping = translate(whole(source)),
  aspects: readonly Aspect[] = source.format.aspects,
  filter: Filter = "nearest",
): TransferCommand {
  const overwritten = sameSize(mapping.rect, target) && aspects.length === target.format.aspects.length;
  const common = uses(
    mapping.z ? source.slices.slice(...layersUnder(mapping.z)) : [source.slice],
    [target.slice],
    overwritten,
  );
  return {
    kind: "transfer",
    ...common,
    source,
    target,
    aspects,
    mapping,
    filter,
    steps: NONE,
    migrates: false,
    history: undefined,
  };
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
  const reached = reachOf(mapping, source);
  const texels = Math.min(reached.width, texelsPerPixel(x) + 1) * Math.min(reached.height, texelsPerPixel(y) + 1);
  if (filter !== "area" || texels <= MAX_AVERAGED_TEXELS) {
    return [transferCommand(source, target, mapping, aspects, filter)];
  }
  // One axis at a time, in the order that leaves less in between.
  const first = rect.width * reached.height <= reached.width * rect.height ? "x" : "y";
  const size = first === "x" ? { ...reached, width: rect.width } : { ...reached, height: rect.height };
  const between = scratchImage(formatInfo("rgba32float"), size);
  const unscaled = translate(whole(between))[first];
  return [
    transferCommand(source, between, { ...translate(size), [first]: mapping[first] }, aspects, filter),
    transferCommand(between, target, { ...relativeTo(mapping, reached), [first]: unscaled }, aspects, filter),
  ];
}
