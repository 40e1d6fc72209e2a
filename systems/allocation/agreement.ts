// WebGPU needs the attachments of a pass to have textures of one size.
import { hasBit, type PassCommand, transferCommand, withViews } from "../../resources/commands.ts";
import { sameSize } from "../../resources/geometry.ts";
import { type Image, scratchImage, type View } from "../../resources/image.ts";
import type { Storage } from "../../resources/storage.ts";
import { type Plan, release } from "./ledger.ts";
import { isPinned, placeIn, unpad } from "./placement.ts";

function storageOf({ image }: View): Storage {
  return image.allocation.storage!;
}

/**
 * Images that were placed apart can meet in a pass with different padding. Then all of them lose it. Returns false,
 * and does nothing, if the depth among them must stay where it is.
 */
export function agreeInSize(plan: Plan, { target: { views }, covers }: PassCommand): boolean {
  if (views.length === 1 || views.every((view) => sameSize(storageOf(view), storageOf(views[0])))) return true;
  const last = views.length - 1;
  if (isPinned(views[last].image) && !hasBit(covers, last)) return false;
  views.forEach(({ image }, position) => image.padded && unpad(plan, image, hasBit(covers, position)));
  return true;
}

/** Plans a pass whose colour goes through stand-ins with the texture size of its depth. Colour moves exactly. */
export function passBesidePinned(plan: Plan, pass: PassCommand): void {
  const { steps } = plan;
  const { target, covers, plan: { discards } } = pass;
  const { width, height } = storageOf(target.views.at(-1)!);
  const standIns = new Map<View | null, Image>();
  target.views.forEach((view, position) => {
    if (sameSize(storageOf(view), { width, height })) return;
    const standIn = scratchImage(view.format, view, view.samples);
    standIns.set(view, standIn);
    placeIn(plan, standIn, { width, height });
    if (!hasBit(covers, position)) steps.push(transferCommand(view, standIn));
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
