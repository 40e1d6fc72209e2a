// The calls that reach a renderbuffer's levels and layers.
import { Label, PartOf, type PartOfValue } from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { PartOptions } from "../../resources/api/options.ts";
import { PART } from "../../resources/arguments/options.ts";
import { check, integer } from "../../resources/arguments/rules.ts";
import { type FormatInfo, type FormatName, FORMATS, twinOf } from "../../resources/pixels/formats.ts";
import { fullChain, stretch, whole } from "../../resources/pixels/geometry.ts";
import { type Image, imageName, newLineage, Part } from "../../resources/state/image.ts";
import { Parts, type State } from "../../resources/state/state.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { showAllocationOfPart } from "../allocation/ledger.ts";
import { describe } from "../resize/resize.ts";
import { checkRenderbuffer, checkWhole, checkWritable } from "./checks.ts";
import { own } from "./own.ts";
import { spawnFor } from "./renderbuffers.ts";
import { enqueueUnlessSkipped } from "./skipping.ts";

/** The label of a part of a renderbuffer with this one. */
export function partLabel(label: string | undefined, { level, layer, format }: PartOfValue): string | undefined {
  return label && `${label} (level ${level}, layer ${layer}${format ? `, as ${format}` : ""})`;
}

/** Checks a level and a layer against what a renderbuffer has, or with a number of levels, may come to have. */
export function checkSliceAt(state: State, action: string, image: Image, level: number, layer: number): void {
  const { levels } = image.declared;
  const { maxSize } = state.limits;
  const most = levels === Infinity ? image.levels : Math.min(levels, fullChain({ width: maxSize, height: 1 }));
  check(action, "level", level, integer(0, most - 1));
  check(action, "layer", layer, integer(0, image.layers - 1));
}

function checkPartFormat(
  action: string,
  { format, declared }: Image,
  name: FormatName | undefined,
): FormatInfo | undefined {
  if (name === undefined) return undefined;
  const other = FORMATS.get(name) ?? refuseValue("INVALID_ENUM", action, "format must be the name of a format", name);
  const isOwn = other.gpu === format.gpu && other.hiddenAlpha === format.hiddenAlpha;
  if (isOwn || (declared.twin && !other.hiddenAlpha && other.gpu === twinOf(format)?.gpu)) return other;
  refuseValue("INVALID_OPERATION", action, `format must be ${format.name}, or among its viewFormats`, name);
}

/** Implements `world.part`. */
export function part(state: State, renderbuffer: Renderbuffer, options: PartOptions): Renderbuffer {
  const image = checkWhole(state, "take a part of", renderbuffer);
  const action = `take a part of ${imageName(image)}`;
  const { level = 0, layer = 0 } = check(action, "options", options, PART);
  const asked = checkPartFormat(action, image, options.format);
  // Without view formats there is only the whole's, which the part follows.
  const format = image.declared.twin ? asked : undefined;
  const known = state.store.get(renderbuffer, Parts)?.get(keyOf(level, layer, format));
  if (known !== undefined) return known;
  checkSliceAt(state, action, image, level, layer);
  return spawnPart(state, image, level, layer, format);
}

function keyOf(level: number, layer: number, format: FormatInfo | undefined): string {
  return `${level} ${layer} ${format?.gpu}`;
}

function spawnPart(state: State, image: Image, level: number, layer: number, format?: FormatInfo): Renderbuffer {
  const { store } = state;
  const renderbuffer = image.lineage.entity!;
  const key = keyOf(level, layer, format);
  store.reserve(1, `take a part of ${imageName(image)}`);

  const value: PartOfValue = Object.freeze({
    whole: renderbuffer,
    level,
    layer,
    ...(format && { format: format.name }),
  });
  const view = new Part(image, level, layer, format, newLineage());
  const entity = spawnFor(
    state,
    view,
    Object.freeze({ scale: 2 ** -level, of: renderbuffer }),
    partLabel(store.get(renderbuffer, Label), value),
  );
  store.set(entity, PartOf, value);
  if (!store.get(renderbuffer, Parts)?.set(key, entity)) store.set(renderbuffer, Parts, new Map([[key, entity]]));
  own(image.lineage).hidesLevels = false;
  describe(state, view);
  showAllocationOfPart(state, entity, renderbuffer);
  return entity;
}

/** Implements `world.previous`. */
export function previousOf(state: State, renderbuffer: Renderbuffer): Renderbuffer {
  const view = checkRenderbuffer(state, "get a previous frame", renderbuffer);
  const { image, image: { history } } = view;
  if (history?.current !== image) {
    const rule = history ? "it is a previous frame itself" : 'its lifetime is not "history"';
    refuse("INVALID_OPERATION", `get the previous frame of ${imageName(view)}`, rule);
  }
  const previous = history.previous.lineage.entity!;
  if (view === image) return previous;
  const { level, layer, format: name } = state.store.get(renderbuffer, PartOf)!;
  const format = name && view.format;
  return state.store.get(previous, Parts)?.get(keyOf(level, layer, format)) ??
    spawnPart(state, history.previous, level, layer, format);
}

/** Implements `world.generateMipmaps`. */
export function generateMipmaps(state: State, renderbuffer: Renderbuffer): void {
  const image = checkWhole(state, "generate the mipmaps of", renderbuffer);
  const action = `generate the mipmaps of ${imageName(image)}`;
  const { format } = checkWritable(action, image);
  if (!format.isColor || format.isInteger) {
    refuseValue("INVALID_OPERATION", action, "only normalised and float colour can be averaged", format.name);
  }
  if (image.bytes === 0) return;
  const batch = image.slices.filter(({ level }) => level > 0).map(({ level, layer }) => {
    const [from, to] = [new Part(image, level - 1, layer), new Part(image, level, layer)];
    return transferCommand(from, to, stretch(whole(from), whole(to), from), format.aspects, "area");
  });
  enqueueUnlessSkipped(state, action, batch, [image]);
  own(image.lineage).hidesLevels = false;
}
