import type { Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse } from "../../../resources/api/errors.ts";
import type { BlitOptions } from "../../../resources/api/options.ts";
import { BLIT } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { type Aspect, scalarOf } from "../../../resources/pixels/formats.ts";
import {
  intersect,
  reachOf,
  type Rect,
  relativeTo,
  sameSize,
  stretch,
  translate,
  whole,
} from "../../../resources/pixels/geometry.ts";
import { imageName, scratchImage, type View } from "../../../resources/state/image.ts";
import { Backing, type State } from "../../../resources/state/state.ts";
import type { Target, TransferCommand } from "../../../resources/work/commands.ts";
import { checkResampling, resamplingCommands } from "../../../resources/work/resampling.ts";
import { isPlainResolve } from "../../../resources/work/routes.ts";
import { radiusOf, transferCommand } from "../../../resources/work/transfers.ts";
import { followSize, tieSizes } from "../../allocation/groups.ts";
import { needsOneTextureSize } from "../../allocation/mobility.ts";
import { roomBetween } from "../queue/budget.ts";
import { checkTarget, checkWritable } from "../checks/handles.ts";
import { enqueueUnlessSkipped } from "../queue/skipping.ts";
import { tieResolve } from "../queue/texture_sizes.ts";
import { withResolveApart } from "./resolves.ts";

/** One image that a blit reads, one that it writes, and the planes between them. */
interface Pair {
  readonly from: View;
  readonly to: View;
  readonly aspects: Aspect[];
}

function colorAt(action: string, name: string, side: Target, index: number | undefined): View {
  if (index === undefined) {
    return side.color.find((image) => image !== null) ??
      refuse("INVALID_OPERATION", action, `${side.name} has no colour attachment; name what to move in aspects`);
  }
  return side.color[index] ??
    refuse("INVALID_OPERATION", action, `${name} is ${index}, and ${side.name} has nothing at color${index}`);
}

function colorPairs(action: string, source: Target, target: Target, options: BlitOptions): Pair[] {
  const from = colorAt(action, "readBuffer", source, options.readBuffer);
  const images = options.drawBuffers === undefined
    ? [colorAt(action, "", target, undefined), ...target.color.filter((image) => image !== null)]
    : options.drawBuffers.map((index) => colorAt(action, "a draw buffer", target, index));
  return [...new Set(images)].map((to) => {
    if (scalarOf(from.format) !== scalarOf(to.format)) {
      const pair = `${imageName(from)} is ${from.format.name} and ${imageName(to)} is ${to.format.name}`;
      refuse("INVALID_OPERATION", action, `integers convert only to integers of the same signedness: ${pair}`);
    }
    return { from, to, aspects: ["color"] };
  });
}

function depthStencilPairs(action: string, source: Target, target: Target, aspects: readonly Aspect[]): Pair[] {
  const planes = (["depth", "stencil"] as const).filter((aspect) => aspects.includes(aspect));
  for (const side of [source, target]) {
    const missing = planes.find((plane) => !side[plane]);
    if (missing) refuse("INVALID_OPERATION", action, `${side.name} has no ${missing} attachment`);
  }
  return planes.length === 0 ? [] : [{ from: source[planes[0]]!, to: target[planes[0]]!, aspects: planes }];
}

/** Whether the device takes two views for the same. It knows of a volume only by its levels. */
function sharesSubresource({ image, slice }: View, other: View): boolean {
  return slice === other.slice || (image === other.image && image.isVolume && slice.level === other.slice.level);
}

/** Implements `world.blit`. */
export function blit(
  state: State,
  sourceEntity: Framebuffer | Renderbuffer,
  targetEntity: Framebuffer | Renderbuffer,
  options: BlitOptions,
): void {
  const source = checkTarget(state, "blit from", sourceEntity);
  const target = checkTarget(state, "blit to", targetEntity);
  const action = `blit ${source.name} to ${target.name}`;
  check(action, "options", options, BLIT);
  const { from = whole(source), to = whole(target), scissor = whole(target), flipX, flipY, alpha, dither } = options;
  const { filter = "nearest", aspects = state.store.get(sourceEntity, Backing)?.format.aspects ?? ["color"] } = options;
  const pairs = [
    ...aspects.includes("color") ? colorPairs(action, source, target, options) : [],
    ...depthStencilPairs(action, source, target, aspects),
  ];
  for (const { from, to } of pairs) {
    checkWritable(action, to);
    checkResampling(action, from, { filter, alpha });
  }
  const clip = intersect(whole(target), scissor);
  const mapping = stretch(from, to, source, clip, flipX, flipY);
  if (!mapping) return;

  // An image cannot be read and written at once, so one that is both is read from a copy of what is needed.
  const copies = new Map<View, TransferCommand & { readonly part: Rect }>();
  for (const { from } of pairs.filter(({ from, to }) => sharesSubresource(from, to))) {
    const part = from.format.isColor && from.samples === 1 ? reachOf(mapping, from, radiusOf(filter)) : whole(from);
    const copy = scratchImage(from.format, part, from.samples);
    if (sameSize(part, from)) followSize(copy, from.image);
    copies.set(from, { ...transferCommand(from, copy, translate(part)), part });
  }
  const transfers = pairs.flatMap(({ from, to, aspects }) => {
    const copy = copies.get(from);
    const how = { aspects, filter, alpha, dither, room: roomBetween(state, from, to) };
    return resamplingCommands(copy?.target ?? from, to, copy ? relativeTo(mapping, copy.part) : mapping, how);
  }).flatMap((transfer) => withResolveApart(state.limits, transfer));
  if (!enqueueUnlessSkipped(state, action, [...copies.values(), ...transfers], target.views)) return;
  for (const transfer of transfers) {
    if (needsOneTextureSize(transfer)) tieSizes(transfer.target.image, transfer.source.image);
    if (isPlainResolve(transfer)) tieResolve(state, transfer.source, transfer.target);
  }
}
