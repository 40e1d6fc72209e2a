// WebGPU needs the attachments of a pass to have textures of one size.
import { sameSize } from "../../resources/pixels/geometry.ts";
import { COPY_SRC, TEXTURE_BINDING } from "../../resources/platform/usages.ts";
import { type Image, scratchImage, type View } from "../../resources/state/image.ts";
import { hasBit, type PassCommand, withViews } from "../../resources/work/commands.ts";
import { allows, transferCommand } from "../../resources/work/transfers.ts";
import { plannedSize } from "./groups.ts";
import { type Plan, release } from "./ledger.ts";
import { addCommand, isPinned, placeIn, unpad } from "./placement.ts";

/**
 * Images that were placed apart can meet in a pass with different padding. Then all of them lose it. Returns false,
 * and does nothing, if the depth among them must stay where it is.
 */
export function agreeInSize(plan: Plan, { target: { views }, covers }: PassCommand): boolean {
  if (views.length === 1 || views.every((view) => sameSize(plannedSize(view), plannedSize(views[0])))) return true;
  const last = views.length - 1;
  const canStandIn = (view: View, position: number): boolean =>
    hasBit(covers, position) || allows(view, COPY_SRC | TEXTURE_BINDING);
  if (isPinned(views[last].image) && !hasBit(covers, last) && views.every(canStandIn)) return false;
  views.forEach(({ image }, position) => image.padded && unpad(plan, image, hasBit(covers, position)));
  return true;
}

/** Plans a pass whose colour goes through stand-ins with the texture size of its depth. Colour moves exactly. */
export function passBesidePinned(plan: Plan, pass: PassCommand): void {
  const { steps } = plan;
  const { target, covers, plan: { discards } } = pass;
  const { width, height } = plannedSize(target.views.at(-1)!);
  const standIns = new Map<View | null, Image>();
  target.views.forEach((view, position) => {
    if (sameSize(plannedSize(view), { width, height })) return;
    const standIn = scratchImage(view.format, view, view.samples);
    standIns.set(view, standIn);
    placeIn(plan, standIn, { width, height });
    if (!hasBit(covers, position)) addCommand(plan, transferCommand(view, standIn));
  });
  const swapped = withViews(target, (view) => standIns.get(view) ?? view);
  steps.push({ ...pass, target: swapped, writes: swapped.slices.slice(0, pass.writes.length) });
  target.views.forEach((view, position) => {
    const standIn = standIns.get(view);
    if (!standIn) return;
    if (!hasBit(discards, position)) steps.push(transferCommand(standIn, view));
    release(plan, standIn);
  });
}
