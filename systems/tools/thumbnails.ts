import { Extent, Format, Shape, Usage } from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { messageOf } from "../../resources/api/errors.ts";
import { type Aspect, formatInfo } from "../../resources/pixels/formats.ts";
import { areaOf } from "../../resources/pixels/geometry.ts";
import type { Pixels } from "../../resources/pixels/pixels.ts";
import type { World } from "../world.ts";
import { toDisplay } from "./display.ts";
import { toPng } from "./png.ts";

const LONGEST_SIDE = 256;

/** One plane of a renderbuffer: a PNG as a data URL, or why there is none. */
export interface Thumbnail {
  /** The plane, and its level and layer if there are several. */
  readonly caption: string;
  readonly url?: string;
  readonly missing?: string;
}

/** Averages blocks of pixels. Alpha is left out, since targets often keep none and would look empty. */
function shrink(pixels: Pixels): Pixels {
  const shown = toDisplay("make a thumbnail", pixels);
  const block = Math.ceil(Math.max(pixels.width, pixels.height) / LONGEST_SIDE);
  const [width, height] = [Math.ceil(pixels.width / block), Math.ceil(pixels.height / block)];
  const sums = new Uint32Array(width * height * 4);
  for (let y = 0, from = 0; y < pixels.height; y++) {
    for (let x = 0; x < pixels.width; x++, from += 4) {
      const to = (Math.floor(y / block) * width + Math.floor(x / block)) * 4;
      for (let channel = 0; channel < 3; channel++) sums[to + channel] += shown[from + channel];
      sums[to + 3]++;
    }
  }
  const data = Uint8Array.from(sums, (sum, i) => i % 4 === 3 ? 255 : Math.round(sum / sums[i | 3]));
  return { width, height, channels: 4, data, format: "RGBA8", aspect: "color" };
}

/** Queues the reads at once, so that they belong to the frame being queued. `inFrame` says that one is. */
export function thumbnailsOf(world: World, entity: Renderbuffer, inFrame: boolean): Promise<Thumbnail[]> {
  const { levels = 1, layers = 1, dimension } = world.get(entity, Shape) ?? {};
  const thumbnailOf = async (aspect: Aspect, level: number, layer: number): Promise<Thumbnail> => {
    const caption = `${aspect}${layers > 1 ? `, layer ${layer}` : ""}${levels > 1 ? `, level ${level}` : ""}`;
    if (areaOf(world.get(entity, Extent)!) === 0) return { caption, missing: "It has no pixels." };
    if (!inFrame && world.get(entity, Usage)!.lifetime === "transient") {
      return { caption, missing: "Transient: inspect before the commit to see its contents." };
    }
    try {
      const png = toPng(shrink(await world.read(entity, { aspect, level, layer })));
      return {
        caption,
        url: `data:image/png;base64,${btoa(Array.from(png, (byte) => String.fromCharCode(byte)).join(""))}`,
      };
    } catch (error) {
      return { caption, missing: messageOf(error) };
    }
  };
  const { aspects } = formatInfo(world.get(entity, Format)!);
  const places = Array.from({ length: levels * layers }, (_, index) => [index % levels, Math.floor(index / levels)])
    .filter(([level, layer]) => dimension !== "3d" || layer < Math.max(1, layers >> level));
  return Promise.all(aspects.flatMap((aspect) => places.map(([level, layer]) => thumbnailOf(aspect, level, layer))));
}
