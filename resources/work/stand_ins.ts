// WebGPU needs the attachments of a pass to have textures of one size. Those that do not are drawn through stand-ins.
import { areaOf, type Dimensions, sameSize, translate, whole } from "../pixels/geometry.ts";
import { COPY_SRC, TEXTURE_BINDING } from "../platform/usages.ts";
import { scratchImage, type View } from "../state/image.ts";
import type { Target, TransferCommand } from "./commands.ts";
import { allows } from "./routes.ts";
import { transferCommand } from "./transfers.ts";

/** A target with stand-ins, and the transfers that fill those and bring back what was drawn. */
export interface StoodIn {
  readonly target: Target;
  readonly before: TransferCommand[];
  readonly after: TransferCommand[];
}

/**
 * Replaces each view for which `extentFor` gives an extent by a scratch image of that extent. A view that the pass
 * leaves `isReplaced` is not copied in first.
 */
export function withStandIns(
  target: Target,
  extentFor: (view: View) => Dimensions | undefined,
  isReplaced: (view: View, position: number) => boolean,
): StoodIn {
  const before: TransferCommand[] = [];
  const after: TransferCommand[] = [];
  const views = target.views.map((view, position) => {
    const extent = extentFor(view);
    if (!extent) return view;
    const standIn = scratchImage(view.format, extent, view.samples);
    // One that differs only in its texture stands for all of the view, which a pass may clear beyond its render area.
    const area = translate(whole(sameSize(extent, view) ? view : target));
    if (!isReplaced(view, position)) before.push(transferCommand(view, standIn, area));
    after.push(transferCommand(standIn, view, area));
    return standIn;
  });
  const swap = (view: View | null): View | null => view && views[target.views.indexOf(view)];
  const points = { color: target.color.map(swap), depth: swap(target.depth), stencil: swap(target.stencil) };
  return {
    target: { ...target, ...points, views, slices: views.map(({ slice }) => slice), uniform: true },
    before,
    after,
  };
}

/** Beside a capacity: the attachment whose texture size the stand-ins of the others get. */
export function leaderOf(views: readonly View[]): View {
  const isUnreadable = (view: View): boolean => !allows(view, TEXTURE_BINDING | (view.samples > 1 ? 0 : COPY_SRC));
  return views.find(isUnreadable) ?? views.find(({ format }) => !format.isColor) ??
    views.find(({ image }) => image.capacity) ?? views[0];
}

/** The bytes of those stand-ins, if each attachment has a texture of the size that `sizeOf` gives. */
export function standInBytes(views: readonly View[], sizeOf: (view: View) => Dimensions): number {
  const size = sizeOf(leaderOf(views));
  const others = views.filter((view) => !sameSize(sizeOf(view), size));
  return others.reduce((sum, { format, samples }) => sum + areaOf(size) * format.bytes * samples, 0);
}

/** The smallest texture that a view can have. */
export function leastSizeOf(view: View): Dimensions {
  return view.image.capacity ? view.image.least : view;
}
