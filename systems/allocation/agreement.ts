// WebGPU needs the attachments of a pass to have textures of one size.
import { sameSize } from "../../resources/pixels/geometry.ts";
import { COPY_SRC, TEXTURE_BINDING } from "../../resources/platform/usages.ts";
import type { Slice, View } from "../../resources/state/image.ts";
import type { PassCommand } from "../../resources/work/commands.ts";
import { replaces } from "../../resources/work/dependencies.ts";
import { allows } from "../../resources/work/routes.ts";
import { withStandIns } from "../../resources/work/stand_ins.ts";
import { plannedSize } from "./groups.ts";
import { type Plan, release } from "./ledger.ts";
import { mayMove } from "./mobility.ts";
import { addCommand, move, placeIn, unpad } from "./placement.ts";

/**
 * Images that were placed apart can meet in a pass with different padding. Then all of them lose it. Returns false,
 * and does nothing, if the depth among them must stay where it is.
 */
export function agreeInSize(plan: Plan, pass: PassCommand): boolean {
  return haveOneSize(pass.target.views) || unpadTogether(plan, pass);
}

function haveOneSize(views: readonly View[]): boolean {
  return views.every((view) => sameSize(plannedSize(view), plannedSize(views[0])));
}

/**
 * The same for what a callback attaches by itself, which can have no stand-ins. If depth must stay where it is, the
 * others move to textures of its size, unless one of them has to be exact.
 */
export function agreeForCallback(plan: Plan, views: readonly View[]): void {
  if (haveOneSize(views)) return;
  const fixed = views.find(({ image }) => !mayMove(image));
  const size = fixed && !views.some(({ image }) => image.queued.exact) && plannedSize(fixed);
  for (const view of views) {
    if (!size) {
      if (view.image.padded) unpad(plan, view.image);
    } else if (!sameSize(plannedSize(view), size)) move(plan, view.image, size);
  }
}

function unpadTogether(plan: Plan, { target: { views }, overwrites }: PassCommand): boolean {
  const depth = views[views.length - 1];
  const canStandIn = (view: View): boolean =>
    overwrites.includes(view.slice) || allows(view, COPY_SRC | TEXTURE_BINDING);
  if (!mayMove(depth.image) && !overwrites.includes(depth.slice) && views.every(canStandIn)) return false;
  for (const { image, slice } of views) if (image.padded) unpad(plan, image, overwrites.includes(slice));
  return true;
}

/** Plans a pass whose colour goes through stand-ins with the texture size of its depth. Colour moves exactly. */
export function passBesideImmovable(plan: Plan, pass: PassCommand): void {
  const { target, overwrites, plan: { discards } } = pass;
  const { width, height } = plannedSize(target.views[target.views.length - 1]);
  const { target: swapped, before, after } = withStandIns(
    target,
    (view) => sameSize(plannedSize(view), { width, height }) ? undefined : view,
    ({ slice }) => replaces(pass, slice),
  );
  for (const { source } of after) placeIn(plan, source.image, { width, height });
  for (const transfer of before) addCommand(plan, transfer);
  const swap = (slices: readonly Slice[]): Slice[] => slices.map((one) => swapped.slices[target.slices.indexOf(one)]);
  const slices = { writes: swap(pass.writes), overwrites: swap(overwrites) };
  plan.steps.push({ ...pass, ...slices, target: swapped, plan: { ...pass.plan, discards: swap(discards) } });
  for (const transfer of after) {
    if (!discards.includes(transfer.target.slice)) plan.steps.push(transfer);
    release(plan, transfer.source.image);
  }
}
