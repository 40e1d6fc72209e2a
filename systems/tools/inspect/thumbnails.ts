import { Extent, Format, Shape } from "../../../resources/api/components.ts";
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { messageOf } from "../../../resources/api/errors.ts";
import { type Aspect, formatInfo } from "../../../resources/pixels/formats.ts";
import { areaOf, type Dimensions } from "../../../resources/pixels/geometry.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";
import { asOwnReads } from "../../../resources/work/own_reads.ts";
import type { World } from "../../world.ts";
import { toDisplay } from "../display.ts";
import { READ_LABEL } from "./own_work.ts";
import { combined, isFaulty, type Values, valuesOf } from "./values.ts";
import { toPng } from "../png.ts";

const LONGEST_SIDE = 256;

/** A plane with more levels and layers than this shows only some. All of them count towards its values. */
const MAX_PICTURES = 16;

/** Those are this many layers, evenly spread, the levels of the first, and the first few that are faulty. */
const SAMPLED_LAYERS = 8;
const MAX_FAULTY_PICTURES = 4;

/** One level and layer of a plane: a PNG as a data URL, or why there is none. */
export interface Thumbnail {
  /** The plane, and its level and layer if there are several. */
  readonly caption: string;
  readonly picture?: Dimensions & { readonly url: string; readonly values: Values };
  readonly missing?: string;
}

/** The colour, depth or stencil of a renderbuffer. */
export interface Plane {
  readonly aspect: Aspect;
  readonly thumbnails: readonly Thumbnail[];
  /** How many pictures it has, how many of those could be read, and the values of these together. */
  readonly count: number;
  readonly read: number;
  readonly values?: Values;
}

/**
 * Averages blocks of pixels. Alpha is left out, since targets often keep none and would look empty. One NaN makes its
 * whole block magenta, or it would be averaged away.
 */
function shrink(pixels: Pixels, hasNan: boolean): Pixels {
  const shown = toDisplay("make a thumbnail", pixels);
  const block = Math.ceil(Math.max(pixels.width, pixels.height) / LONGEST_SIDE);
  const [width, height] = [Math.ceil(pixels.width / block), Math.ceil(pixels.height / block)];
  const blockAt = (x: number, y: number): number => (Math.floor(y / block) * width + Math.floor(x / block)) * 4;
  const sums = new Uint32Array(width * height * 4);
  for (let y = 0, from = 0; y < pixels.height; y++) {
    for (let x = 0; x < pixels.width; x++, from += 4) {
      const to = blockAt(x, y);
      for (let channel = 0; channel < 3; channel++) sums[to + channel] += shown[from + channel];
      sums[to + 3]++;
    }
  }
  const data = new Uint8Array(sums.length);
  for (let i = 0; i < data.length; i++) data[i] = i % 4 === 3 ? 255 : Math.round(sums[i] / sums[i | 3]);
  for (let i = 0; hasNan && i < pixels.data.length; i++) {
    if (!Number.isNaN(pixels.data[i])) continue;
    const pixel = Math.floor(i / pixels.channels);
    data.set([255, 0, 255], blockAt(pixel % pixels.width, Math.floor(pixel / pixels.width)));
  }
  return { width, height, channels: 4, data, format: "RGBA8", aspect: "color" };
}

function urlOf(pixels: Pixels, { nan }: Values): string {
  const png = toPng(shrink(pixels, nan > 0));
  return `data:image/png;base64,${btoa(Array.from(png, (byte) => String.fromCharCode(byte)).join(""))}`;
}

async function planeOf(world: World, entity: Renderbuffer, aspect: Aspect): Promise<Plane> {
  const { levels = 1, layers = 1, dimension } = world.get(entity, Shape) ?? {};
  const places = Array.from({ length: levels * layers }, (_, index) => [index % levels, Math.floor(index / levels)])
    .filter(([level, layer]) => dimension !== "3d" || layer < Math.max(1, layers >> level));
  const sampled = Array.from({ length: SAMPLED_LAYERS }, (_, i) => Math.round(i * (layers - 1) / (SAMPLED_LAYERS - 1)));
  const all: Values[] = [];
  let [faulty, failed] = [0, 0];
  const thumbnails = await Promise.all(places.map(async ([level, layer]): Promise<Thumbnail | undefined> => {
    const caption = `${aspect}${layers > 1 ? `, layer ${layer}` : ""}${levels > 1 ? `, level ${level}` : ""}`;
    const isChosen = places.length <= MAX_PICTURES || layer === 0 || (level === 0 && sampled.includes(layer));
    try {
      const pixels = await asOwnReads(() => world.read(entity, { aspect, level, layer, label: READ_LABEL }));
      const values = valuesOf(pixels);
      all.push(values);
      if (!isChosen && !(isFaulty(values) && faulty++ < MAX_FAULTY_PICTURES)) return undefined;
      return { caption, picture: { width: pixels.width, height: pixels.height, url: urlOf(pixels, values), values } };
    } catch (error) {
      return failed++ === 0 || isChosen ? { caption, missing: messageOf(error) } : undefined;
    }
  }));
  return {
    aspect,
    thumbnails: thumbnails.flatMap((one) => one ?? []),
    count: places.length,
    read: all.length,
    values: all.length > 0 ? all.reduce(combined) : undefined,
  };
}

/** Queues the reads at once, so that they belong to the frame being queued. A renderbuffer of no pixels has no planes. */
export function planesOf(world: World, entity: Renderbuffer): Promise<Plane[]> {
  const { aspects } = formatInfo(world.get(entity, Format)!);
  const isEmpty = areaOf(world.get(entity, Extent)!) === 0;
  return Promise.all(isEmpty ? [] : aspects.map((aspect) => planeOf(world, entity, aspect)));
}
