import type { Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse } from "../../../resources/api/errors.ts";
import type { BlitOptions } from "../../../resources/api/options.ts";
import { BLIT } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { type Aspect, scalarOf } from "../../../resources/pixels/formats.ts";
import {
  areaOf,
  fitted,
  intersect,
  reachOf,
  type Rect,
  relativeTo,
  sameSize,
  stretch,
  translate,
  whole,
} from "../../../resources/pixels/geometry.ts";
import { imageName, Part, scratchImage, type View } from "../../../resources/state/image.ts";
import { Backing, type State } from "../../../resources/state/state.ts";
import { checkPlainBlend } from "../../../resources/work/blending.ts";
import { NONE, type Target, type TransferCommand } from "../../../resources/work/commands.ts";
import { checkResampling, resamplingCommands } from "../../../resources/work/resampling.ts";
import { isPlainCopy, isPlainResolve } from "../../../resources/work/routes.ts";
import { radiusOf, sharesSubresource, transferCommand } from "../../../resources/work/transfers.ts";
import { followSize, tieSizes } from "../../allocation/groups.ts";
import { needsOneTextureSize } from "../../allocation/mobility.ts";
import { roomBetween } from "../queue/budget.ts";
import { checkTarget, checkWritable, targetOfView } from "../checks/handles.ts";
import { labelled } from "../queue/queue.ts";
import { enqueueUnlessSkipped, noteClippedAway } from "../queue/skipping.ts";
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

/** The blend for one colour attachment, as the device takes it. */
function blendInto(
  state: State,
  action: string,
  target: Target,
  to: View,
  { blend, dither }: BlitOptions,
): GPUBlendState | undefined {
  const given: GPUBlendState | null | undefined = Array.isArray(blend) ? blend[target.color.indexOf(to)] : blend;
  if (!given || !to.format.isColor || to.format.isInteger) return undefined;
  return checkPlainBlend(action, state.limits, to.format, given, dither);
}

/** The commands of a blit between two targets. Those that copy a source aside come first. */
function blitCommands(
  state: State,
  action: string,
  source: Target,
  target: Target,
  aspects: readonly Aspect[],
  options: BlitOptions,
): TransferCommand[] {
  const { from = whole(source), to = whole(target), scissor = whole(target), flipX, flipY, alpha, dither } = options;
  const { filter = "nearest", fit = "fill", clamp } = options;
  const pairs = [
    ...aspects.includes("color") ? colorPairs(action, source, target, options) : [],
    ...depthStencilPairs(action, source, target, aspects),
  ];
  const blends = pairs.map(({ from, to }) => {
    checkResampling(action, from, { filter, alpha });
    return blendInto(state, action, target, checkWritable(action, to), options);
  });
  const clip = intersect(intersect(whole(target), scissor), to);
  const mapping = stretch(from, fitted(from, to, fit), source, clip, flipX, flipY);
  if (!mapping) return [];
  const bounds = clamp === "from" ? intersect(from, whole(source)) : undefined;

  // An image cannot be read and written at once, so one that is both is read from a copy of what is needed.
  const copies = new Map<View, TransferCommand & { readonly part: Rect }>();
  for (const { from } of pairs.filter(({ from, to }) => sharesSubresource(from, to))) {
    const part = from.format.isColor && from.samples === 1 ? reachOf(mapping, from, radiusOf(filter)) : whole(from);
    const copy = scratchImage(from.format, part, from.samples);
    if (sameSize(part, from)) followSize(copy, from.image);
    copies.set(from, { ...transferCommand(from, copy, translate(part)), part });
  }
  const transfers = pairs.flatMap(({ from, to, aspects }, index) => {
    const how = { aspects, filter, alpha, dither, bounds, blend: blends[index], room: roomBetween(state, from, to) };
    const { target: copy, part } = copies.get(from) ?? {};
    if (!copy || !part) return resamplingCommands(from, to, mapping, how);
    const moved = bounds && intersect({ ...bounds, x: bounds.x - part.x, y: bounds.y - part.y }, whole(part));
    return resamplingCommands(copy, to, relativeTo(mapping, part), { ...how, bounds: moved });
  }).flatMap((transfer) => withResolveApart(state.limits, transfer));
  return [...copies.values(), ...transfers];
}

/** The range of layers that a handle stands for, if it is one of a single level. */
function rangeOf({ store }: State, entity: Framebuffer | Renderbuffer): View | undefined {
  const view = store.alive(entity) ? store.get(entity, Backing) : undefined;
  return view && view !== view.image && view.allLayers && !view.allLevels && areaOf(view) > 0 ? view : undefined;
}

/** The commands of a blit between two ranges of layers. */
function rangeCommands(
  state: State,
  action: string,
  source: View,
  target: View,
  options: BlitOptions,
): TransferCommand[] {
  const { length: layers } = source.slices;
  if (layers !== target.slices.length) {
    refuse(
      "INVALID_OPERATION",
      action,
      `ranges need as many layers, and these have ${layers} and ${target.slices.length}`,
    );
  }
  const commandsAt = (layer: number): TransferCommand[] => {
    const [from, to] = [source, target].map(({ image, slice, format, lineage }) =>
      targetOfView(new Part(image, slice.level, layer, format, lineage))
    );
    return blitCommands(state, action, from, to, options.aspects ?? source.format.aspects, options);
  };
  const first = commandsAt(0);
  if (first.length !== 1 || !isPlainCopy(state.limits, first[0], false)) {
    return source.slices.flatMap((_, layer) => commandsAt(layer));
  }
  const overwrites = first[0].overwrites.length > 0 ? target.slices : NONE;
  return [{ ...first[0], layers, reads: source.slices, writes: target.slices, overwrites }];
}

/** Implements `world.blit`. */
export function blit(
  state: State,
  sourceEntity: Framebuffer | Renderbuffer,
  targetEntity: Framebuffer | Renderbuffer,
  options: BlitOptions,
): void {
  const [from, to] = [rangeOf(state, sourceEntity), rangeOf(state, targetEntity)];
  const source = from && to ? targetOfView(from) : checkTarget(state, "blit from", sourceEntity);
  const target = from && to ? targetOfView(to) : checkTarget(state, "blit to", targetEntity);
  const action = `blit ${source.name} to ${target.name}`;
  const { label, aspects = state.store.get(sourceEntity, Backing)?.format.aspects ?? ["color"] } = check(
    action,
    "options",
    options,
    BLIT,
  );
  const batch = from && to
    ? rangeCommands(state, action, from, to, options)
    : blitCommands(state, action, source, target, aspects, options);
  if (batch.length === 0) return noteClippedAway(state, target.views);
  if (!enqueueUnlessSkipped(state, action, labelled(batch, label), target.views)) return;
  for (const transfer of batch) {
    if (needsOneTextureSize(transfer)) tieSizes(transfer.target.image, transfer.source.image);
    if (isPlainResolve(transfer)) tieResolve(state, transfer.source, transfer.target);
  }
}
