// WebGPU needs the attachments of a pass to have textures of one size.
import { type Dimensions, sameSize, union } from "../../resources/pixels/geometry.ts";
import { COPY_SRC, TEXTURE_BINDING } from "../../resources/platform/usages.ts";
import type { Slice, View } from "../../resources/state/image.ts";
import type { PassCommand } from "../../resources/work/commands.ts";
import { replaces } from "../../resources/work/dependencies.ts";
import { allows } from "../../resources/work/routes.ts";
import { leaderOf, standInBytes, withStandIns } from "../../resources/work/stand_ins.ts";
import { plannedSize, reservedSizeOf } from "./groups.ts";
import { type Plan, release } from "./ledger.ts";
import { keepLeast, mayMatchCapacity, mayMove, mayMoveAnywhere } from "./mobility.ts";
import { addCommand, canAffordPadding, hasRoom, makeRoom, move, placeIn, unpad, unpadAll } from "./placement.ts";

/**
 * Images that were placed apart can meet in a pass with different padding. Then all of them lose it, or beside a capacity
 * take its size. If they still differ, it returns the view that must stay where it is.
 */
export function agreeInSize(plan: Plan, pass: PassCommand): View | undefined {
  const { views } = pass.target;
  if (haveOneSize(views)) return undefined;
  const size = sizeOfCapacities(views);
  if (!size) return unpadTogether(plan, pass) ? undefined : views.at(-1);
  for (const view of views) {
    const { image, slice } = view;
    const isReplaced = replaces(pass, slice);
    const mayMatch = mayMatchCapacity(image) && (isReplaced || mayMoveAnywhere(image));
    if (mayMatch && !sameSize(plannedSize(view), size) && canAffordPadding(plan.state, image, size, pass.demand)) {
      move(plan, image, size, isReplaced);
    }
  }
  const bytes = standInBytes(views, plannedSize);
  if (bytes > 0 && !hasRoom(plan.state, bytes)) {
    // What was admitted is stand-ins beside exact storage. A transient would otherwise be padded anew in every frame.
    for (const { image } of views) if (image.transient) keepLeast(image);
    unpadAll(plan);
    makeRoom(plan, standInBytes(views, plannedSize));
  }
  return haveOneSize(views) ? undefined : leaderOf(views);
}

/** The texture size for views that are tied to a capacity, if they are. */
function sizeOfCapacities(views: readonly View[]): Dimensions | undefined {
  const reserved = reservedSizeOf(views[0].image);
  return reserved &&
    views.reduce((size, view) => view.image.capacity ? union(size, plannedSize(view)) : size, reserved);
}

function haveOneSize(views: readonly View[]): boolean {
  return views.every((view) => sameSize(plannedSize(view), plannedSize(views[0])));
}

/**
 * The same for what a callback attaches by itself, which can have no stand-ins. If depth must stay where it is, the
 * others move to textures of its size, unless one of them has to be exact. So they do beside a capacity.
 */
export function agreeForCallback(plan: Plan, views: readonly View[]): void {
  if (haveOneSize(views)) return;
  const fixed = views.find(({ image }) => !mayMove(image));
  const reserved = views.some(({ image }) => image.capacity) && sizeOfCapacities(views);
  const wanted = fixed && reserved ? union(plannedSize(fixed), reserved) : fixed ? plannedSize(fixed) : reserved;
  // Under a budget the call has made sure that they agree without their headroom.
  const mayPad = plan.state.budget === Infinity || !reserved;
  const size = mayPad && (reserved || !views.some(({ image }) => image.queued.exact)) && wanted;
  for (const view of views) {
    if (!size) {
      if (view.image.hasHeadroom) unpad(plan, view.image);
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

/** Plans a pass whose attachments go through stand-ins with the texture size of the `leader`. Colour moves exactly. */
export function passThroughStandIns(plan: Plan, pass: PassCommand, leader: View): void {
  const { target, overwrites, plan: { discards } } = pass;
  const { width, height } = plannedSize(leader);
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
    const { slice } = transfer.target;
    if (pass.writes.includes(slice) && !discards.includes(slice)) plan.steps.push(transfer);
    release(plan, transfer.source.image);
  }
}
