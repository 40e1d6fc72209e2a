// What reads and writes share: which pixels of which plane they mean.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Region } from "../../../resources/api/options.ts";
import { check, integer } from "../../../resources/arguments/rules.ts";
import { type Aspect, type FormatInfo, formatInfo } from "../../../resources/pixels/formats.ts";
import { areaOf, fullChain, intersect, type Rect, showSize, whole } from "../../../resources/pixels/geometry.ts";
import { arrayTypeOf, fitsFormat, type PixelArray, type Pixels } from "../../../resources/pixels/pixels.ts";
import { type Image, Part, type View } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import type { Piece } from "../../../resources/work/commands.ts";
import { allows } from "../../../resources/work/routes.ts";

/** A rectangle of one plane, and the colour format in which its values travel. */
export interface Plane {
  readonly rect: Rect;
  readonly aspect: Aspect;
  readonly carrier: FormatInfo;
  /** What the rectangle takes of each layer that it reaches. */
  readonly pieces: readonly Piece[];
}

/** Checks a level and a layer against what a renderbuffer has, or with a number of levels, may come to have. */
export function checkSliceAt(state: State, action: string, image: Image, level: number, layer: number): void {
  const { levels } = image.declared;
  const { maxSize } = state.limits;
  const most = levels === Infinity ? image.levels : Math.min(levels, fullChain({ width: maxSize, height: 1 }));
  check(action, "level", level, integer(0, most - 1));
  check(action, image.isVolume ? `layer, at level ${level},` : "layer", layer, integer(0, image.layersAt(level) - 1));
}

/** The pictures that a region names: one, or for a part with every layer, each of those. */
export function checkPictures(state: State, action: string, view: View, region: Region): View[] {
  const { image, format, lineage, slice } = view;
  const isPart = view !== image;
  if (isPart && ((region.level !== undefined && !view.allLevels) || (region.layer !== undefined && !view.allLayers))) {
    refuse("INVALID_OPERATION", action, "it is a part, and so has its level and layer already");
  }
  const { level = slice.level, layer = slice.layer } = region;
  const isNamed = region.level !== undefined || region.layer !== undefined;
  if (isNamed) checkSliceAt(state, action, image, level, layer);
  if (!isPart || !view.allLayers || region.layer !== undefined) {
    return [isNamed ? new Part(image, level, layer, format, lineage) : view];
  }
  return Array.from({ length: image.layersAt(level) }, (_, layer) => new Part(image, level, layer, format, lineage));
}

/** A rule is made only for a value that breaks it. */
function checkAtMost(action: string, name: string, value: number, most: number): void {
  if (!(Number.isInteger(value) && value >= 0 && value <= most)) check(action, name, value, integer(0, most));
}

/** What the region leaves out comes from `pixels`, so that a read can be written back as it is. */
export function checkRegion(
  action: string,
  pictures: readonly View[],
  region: Region,
  pixels?: Partial<Pixels>,
): Plane {
  const image = { format: pictures[0].format, width: pictures[0].width, height: pictures[0].height * pictures.length };
  const { aspects } = image.format;
  const { x = 0, y = 0, aspect = aspects.find((one) => one === pixels?.aspect) ?? aspects[0] } = region;
  checkAtMost(action, "x", x, image.width);
  checkAtMost(action, "y", y, image.height);
  const { width = pixels?.width ?? image.width - x, height = pixels?.height ?? image.height - y } = region;
  checkAtMost(action, "width", width, image.width - x);
  checkAtMost(action, "height", height, image.height - y);
  if (!aspects.includes(aspect)) {
    refuseValue(
      "INVALID_OPERATION",
      action,
      `${image.format.name} has only ${aspects.join(" and ")}`,
      aspect,
    );
  }
  // WebGPU copies neither 24-bit depth nor part of any depth or stencil, so these always go through colour.
  const carrier = aspect === "color" ? image.format : formatInfo(aspect === "depth" ? "r32float" : "r8uint");
  const pieces = pictures.map((view, index) => {
    return { view, rect: intersect(whole(view), { x, y: y - index * view.height, width, height }) };
  });
  return { rect: { x, y, width, height }, aspect, carrier, pieces: pieces.filter(({ rect }) => areaOf(rect) > 0) };
}

/** Refuses an array that is not of the type and length for a plane. */
export function checkData(
  action: string,
  { format }: View,
  { rect, aspect, carrier }: Plane,
  data: unknown,
  givenChannels?: number,
): PixelArray {
  if (!fitsFormat(carrier, data)) {
    refuseValue("INVALID_VALUE", action, `${format.name} ${aspect} needs a ${arrayTypeOf(carrier).name}`, data);
  }
  const length = areaOf(rect) * (givenChannels ?? carrier.channels);
  if (data.length === length) return data;
  const hint = givenChannels === 4 && data.length * 4 === length * 3
    ? ", unless they come as { width, height, channels: 3, data }"
    : "";
  refuseValue("INVALID_VALUE", action, `${showSize(rect)} pixels need ${length} values${hint}`, data.length);
}

/** Whether pixels go between a view and a buffer with no image in between. */
export function copiesDirectly(image: View, usage: number): boolean {
  return allows(image, usage) && image.format.isColor && image.samples === 1;
}
