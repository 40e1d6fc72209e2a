// The calls that reach a renderbuffer's levels and layers.
import { Allocation, Label, PartOf, type PartOfValue } from "../../../resources/api/components.ts";
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { RangeOptions } from "../../../resources/api/options.ts";
import { PART } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { type FormatInfo, formatInfo, type FormatName, FORMATS, twinOf } from "../../../resources/pixels/formats.ts";
import { type Image, imageName, newLineage, Part } from "../../../resources/state/image.ts";
import { Parts, type State } from "../../../resources/state/state.ts";
import { showAllocationOf } from "../../allocation/ledger.ts";
import { describe } from "../../resize/resize.ts";
import { checkRenderbuffer, checkWhole } from "../checks/handles.ts";
import { checkSliceAt } from "../checks/regions.ts";
import { own } from "../own.ts";
import { spawnFor } from "./renderbuffers.ts";

/** The label of a part of a renderbuffer with this one. */
export function partLabel(label: string | undefined, value: PartOfValue): string | undefined {
  const { level, layer, allLevels, allLayers, format } = value;
  const place = `${allLevels ? "all levels" : `level ${level}`}, ${allLayers ? "all layers" : `layer ${layer}`}`;
  return label && `${label} (${place}${format ? `, as ${format}` : ""})`;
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
export function part(state: State, renderbuffer: Renderbuffer, options: RangeOptions): Renderbuffer {
  const image = checkWhole(state, "take a part of", renderbuffer);
  const action = `take a part of ${imageName(image)}`;
  const { level = 0, layer = 0, dimension } = check(action, "options", options, PART);
  const format = checkPartFormat(action, image, options.format);
  if (dimension && (layer !== "all" || image.isVolume)) {
    refuse("INVALID_OPERATION", action, image.isVolume ? "a volume binds only as 3D" : 'dimension needs layer: "all"');
  }
  if (image.isVolume && level === "all" && layer !== "all") {
    refuse(
      "INVALID_OPERATION",
      action,
      'the levels of a volume have different layers, so level: "all" needs layer: "all"',
    );
  }
  const value: PartOfValue = {
    whole: renderbuffer,
    level: level === "all" ? 0 : level,
    layer: layer === "all" ? 0 : layer,
    // Without view formats there is only the whole's, which the part follows.
    ...(format && image.declared.twin && { format: format.name }),
    ...(level === "all" && { allLevels: true }),
    ...(layer === "all" && { allLayers: true }),
    ...(dimension && { dimension }),
  };
  const known = knownPart(state, value);
  if (known === undefined) checkSliceAt(state, action, image, value.level, value.layer);
  return known ?? spawnPart(state, image, value);
}

function keyOf({ level, layer, allLevels, allLayers, dimension, format }: PartOfValue): string {
  return `${allLevels ?? level} ${allLayers ?? layer} ${dimension} ${format && formatInfo(format).gpu}`;
}

function knownPart({ store }: State, value: PartOfValue): Renderbuffer | undefined {
  return store.get(value.whole, Parts)?.get(keyOf(value));
}

function spawnPart(state: State, image: Image, value: PartOfValue): Renderbuffer {
  const { store } = state;
  const { whole, level, layer, format } = value;
  store.reserve(1, `take a part of ${imageName(image)}`);
  const view = new Part(image, level, layer, format && formatInfo(format), newLineage(), value);
  const size = Object.freeze({ scale: 2 ** -level, of: whole });
  const entity = spawnFor(state, view, size, partLabel(store.get(whole, Label), value));
  store.set(entity, PartOf, Object.freeze(value));
  if (!store.get(whole, Parts)?.set(keyOf(value), entity)) store.set(whole, Parts, new Map([[keyOf(value), entity]]));
  own(image.lineage).hidesLevels = false;
  describe(state, view);
  showAllocationOf(state, entity, store.get(whole, Allocation));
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
  const value = { ...state.store.get(renderbuffer, PartOf)!, whole: previous };
  return knownPart(state, value) ?? spawnPart(state, history.previous, value);
}
