// The resize system. It plans new images, which the calls admit, and then puts them in place.
import {
  Extent,
  Format,
  PartOf,
  type RelativeSize,
  Samples,
  Shape,
  Size,
  Usage,
} from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { type FormatInfo, formatInfo } from "../../resources/pixels/formats.ts";
import { areaOf, type Dimensions, sameSize, union } from "../../resources/pixels/geometry.ts";
import {
  type Declaration,
  History,
  Image,
  type ImageShape,
  isRange,
  newLineage,
  Part,
  type View,
} from "../../resources/state/image.ts";
import { Backing, Followers, partsOf, type State } from "../../resources/state/state.ts";
import type { Store } from "../../resources/state/store.ts";
import { NONE } from "../../resources/work/commands.ts";
import { tieSizes } from "../allocation/groups.ts";
import { registerImage, retireStorage } from "../allocation/ledger.ts";
import { own } from "./own.ts";
import { scaled } from "./sizes.ts";

/** An image to put in the place of another. A history renderbuffer has one for each of its two images. */
export interface Replacement {
  readonly old: Image | undefined;
  readonly image: Image;
}

function shapeOf(format: FormatInfo, extent: Dimensions, samples: number): ImageShape {
  return { format, width: extent.width, height: extent.height, samples };
}

/** Plans the first image of a new renderbuffer, and its twin if it has a history. */
export function planImages(
  format: FormatInfo,
  extent: Dimensions,
  samples: number,
  declared: Declaration,
  capacity?: Dimensions,
): Replacement[] {
  const make = (history?: History): Image =>
    new Image(shapeOf(format, extent, samples), declared, newLineage(), { history, capacity });
  if (declared.usage.lifetime !== "history") return [{ old: undefined, image: make() }];
  const { current, previous } = new History(make);
  return [{ old: undefined, image: current }, { old: undefined, image: previous }];
}

function successor(state: State, old: Image, shape: ImageShape, capacity?: Dimensions, history?: History): Image {
  const { steadySince } = old.allocation;
  // Sizes that were passed through before any use say nothing about the future.
  const wasUsed = old.lineage.past.size !== undefined || old.isQueued || steadySince > -Infinity;
  const resizedIn = wasUsed && !sameSize(old.least, union(shape, capacity ?? shape)) ? state.frame : steadySince;
  return new Image(shape, old.declared, old.lineage, { resizedIn, exact: old.queued.exact, history, capacity });
}

/** Plans the next image of a renderbuffer, and that of its previous frame if it has one. */
export function successorsOf(state: State, old: Image, shape: ImageShape, capacity?: Dimensions): Replacement[] {
  const before = old.history;
  if (!before) return [{ old, image: successor(state, old, shape, capacity) }];
  const { current, previous } = new History((history, side) =>
    successor(state, before[side], shape, capacity, history)
  );
  return [{ old, image: current }, { old: before.previous, image: previous }];
}

/** Plans a new shape for one renderbuffer, and new extents for those that follow it. Changes nothing. */
export function planReshape(
  state: State,
  old: Image,
  format: FormatInfo,
  extent: Dimensions,
  samples: number,
  plan: Replacement[] = [],
): Replacement[] {
  const resized = !sameSize(old, extent);
  if (!resized && old.format === format && old.samples === samples) return plan;
  const successors = successorsOf(state, old, shapeOf(format, extent, samples), old.capacity);
  plan.push(...successors);
  if (resized) { for (const { image } of successors) planDependants(state, image, plan); }
  return plan;
}

/** Plans new extents for what follows a new image, or any of its parts. */
export function planDependants(state: State, image: Image, plan: Replacement[]): void {
  planFollowers(state, state.store.get(image.lineage.entity!, Followers), image, plan);
  for (const part of partsOf(state, image)) {
    planFollowers(state, state.store.get(part, Followers), partOf(state, part, image), plan);
  }
}

/** What a part stands for in a new image of its whole. */
export function partOf({ store }: State, entity: Renderbuffer, image: Image): Part {
  const value = store.get(entity, PartOf)!;
  const { level, layer, format } = value;
  return new Part(image, level, layer, format && formatInfo(format), store.get(entity, Backing)!.lineage, value);
}

/** Plans new extents for the renderbuffers that are relative to something of size `base`. Changes nothing. */
export function planFollowers(
  state: State,
  followers: Iterable<Renderbuffer> | undefined,
  base: Dimensions,
  plan: Replacement[] = [],
): Replacement[] {
  for (const entity of followers ?? NONE) {
    const old = state.store.get(entity, Backing)!.image;
    planReshape(state, old, old.format, scaled(base, state.store.get(entity, Size) as RelativeSize), old.samples, plan);
  }
  return plan;
}

/** What an image counts against the budget for as long as it exists. */
export function lastingBytes(image: Image | undefined): number {
  return !image || image.borrowsStorage || image.imported ? 0 : image.bytes;
}

/** Gives each renderbuffer of an admitted plan its new image, and the components that describe it. */
export function applyResize(state: State, plan: readonly Replacement[]): void {
  const { store } = state;
  const sizes = own(state.sizes);
  for (const { old, image } of plan) {
    if (old) retire(state, old);
    sizes.requiredBytes += lastingBytes(image);
    if (image.history?.previous === image) tieSizes(image, image.history.current);
    if (old ? !sameSize(old, image) : image.allocation.steadySince === state.frame) sizes.resizedIn = state.frame;
    describe(state, image, old);
    for (const part of partsOf(state, image)) describe(state, partOf(state, part, image), store.get(part, Backing));
    registerImage(state, image);
  }
}

/** Makes a view what its entity stands for, and sets the components in which it differs from the `old` one. */
export function describe({ store }: State, view: View, old?: View): void {
  const entity = view.lineage.entity!;
  const { declared } = view.image;
  store.set(entity, Backing, view);
  if (isRange(view)) describeShape(store, view);
  else if (old && isRange(old)) store.remove(entity, Shape);
  if (view.format !== old?.format) store.set(entity, Format, view.format.name);
  if (view.samples !== old?.samples) store.set(entity, Samples, view.samples);
  if (declared !== old?.image.declared) store.set(entity, Usage, declared.usage);
  if (!old || !sameSize(old, view)) {
    store.set(entity, Extent, Object.freeze({ width: view.width, height: view.height }));
  }
}

function describeShape(store: Store, { image, slice, allLevels, allLayers, dimension, lineage }: View): void {
  const levels = allLevels ? image.levels : 1;
  const layers = allLayers ? image.layersAt(slice.level) : 1;
  const old = store.get(lineage.entity!, Shape);
  if (old?.levels === levels && old.layers === layers && old.dimension === dimension) return;
  store.set(lineage.entity!, Shape, Object.freeze({ levels, layers, dimension }));
}

/** Takes a viewport whose plan was admitted. One with no area leaves every size as it is. */
export function applyViewport(state: State, viewport: Dimensions, plan: readonly Replacement[]): void {
  const sizes = own(state.sizes);
  sizes.minimized = areaOf(viewport) === 0;
  if (!sizes.minimized) sizes.viewport = viewport;
  applyResize(state, plan);
}

/** Ends an image's time with its entity. Queued commands can still use it. */
export function retire(state: State, image: Image): void {
  own(image.sizing).retired = true;
  own(state.sizes).requiredBytes -= lastingBytes(image);
  retireStorage(state, image);
}
