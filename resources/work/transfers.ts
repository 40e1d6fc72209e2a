// Making transfers.
import type { Aspect } from "../pixels/formats.ts";
import {
  type Dimensions,
  intersect,
  levelSize,
  type Mapping,
  sameSize,
  stretch,
  translate,
  whole,
} from "../pixels/geometry.ts";
import { type Image, type View, viewOfSlice } from "../state/image.ts";
import { type Filter, NONE, type TransferCommand, withUses } from "./commands.ts";

/** How far a filter reaches from a pixel's centre, in pixels or texels, whichever are larger. */
export function radiusOf(filter: Filter): number {
  return filter === "lanczos" ? 3 : 0.5;
}

/** The first layer of a volume's level that a filter takes for a part of its depth, and the one after the last. */
export function layersUnder([from, to]: NonNullable<Mapping["z"]>, filter: Filter, { slices }: View): [number, number] {
  const beyond = (radiusOf(filter) - 0.5) * (to - from);
  return [Math.max(0, Math.floor(from - beyond)), Math.min(slices.length, Math.ceil(to + beyond))];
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
  const reads = mapping.z ? source.slices.slice(...layersUnder(mapping.z, filter, source)) : [source.slice];
  const fields = {
    kind: "transfer",
    source,
    target,
    aspects,
    mapping,
    filter,
    steps: NONE,
    premultiplies: false,
    dither: false,
    migrates: false,
    history: undefined,
    write: undefined,
  } as const;
  return withUses(fields, reads, [target.slice], overwritten);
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

/** Whether the device takes two views for the same. It knows of a volume only by its levels. */
export function sharesSubresource({ image, slice }: View, other: View): boolean {
  return slice === other.slice || (image === other.image && image.isVolume && slice.level === other.slice.level);
}
