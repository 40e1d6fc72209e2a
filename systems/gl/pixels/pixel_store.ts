// Where the pixels of a read or an upload are in a program's array.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Dimensions } from "../../../resources/pixels/geometry.ts";
import type { PixelArray } from "../../../resources/pixels/pixels.ts";
import { toInt } from "../base/arguments.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import { type EnumName, lookUp } from "../base/enums.ts";
import { checkPixelArray, type Pair, PIXEL_FORMATS, PIXEL_TYPES, type PixelType } from "./pixel_formats.ts";
import type { Profile } from "../base/profiles.ts";

/** A block of pixels in an array. Positions and strides count its elements. */
export interface PixelLayout {
  readonly array: PixelArray;
  readonly type: PixelType;
  readonly channels: number;
  readonly start: number;
  readonly perPixel: number;
  readonly perRow: number;
  readonly perImage: number;
}

/** What a call says of its array. Only calls on three dimensions give a depth. */
export interface PixelRequest extends Dimensions {
  readonly depth?: number;
  readonly pair: Pair;
  readonly pixels: ArrayBufferView | null;
  readonly offset: number;
}

const ES3_SETTINGS: readonly EnumName[] = [
  "PACK_ROW_LENGTH",
  "PACK_SKIP_ROWS",
  "PACK_SKIP_PIXELS",
  "UNPACK_ROW_LENGTH",
  "UNPACK_SKIP_ROWS",
  "UNPACK_SKIP_PIXELS",
  "UNPACK_SKIP_IMAGES",
  "UNPACK_IMAGE_HEIGHT",
];

/** The settings of `pixelStorei` that a profile has, with their first values. */
export function initialPixelStore({ es3, webgl }: Profile): Map<number, number | boolean> {
  const settings = new Map<number, number | boolean>([[GL.PACK_ALIGNMENT, 4], [GL.UNPACK_ALIGNMENT, 4]]);
  if (es3) { for (const name of ES3_SETTINGS) settings.set(GL[name], 0); }
  if (webgl) {
    settings.set(GL.UNPACK_FLIP_Y_WEBGL, false).set(GL.UNPACK_PREMULTIPLY_ALPHA_WEBGL, false);
    settings.set(GL.UNPACK_COLORSPACE_CONVERSION_WEBGL, GL.BROWSER_DEFAULT_WEBGL);
  }
  return settings;
}

/** Lays out a block by the settings of one direction, and refuses an array that cannot hold it. */
export function checkLayout(
  { profile, pixelStore }: { profile: Profile; pixelStore: ReadonlyMap<number, number | boolean> },
  action: string,
  direction: "PACK" | "UNPACK",
  { width, height, depth, pair, pixels, offset }: PixelRequest,
): PixelLayout {
  const array = checkPixelArray(action, pair[1], pixels);
  const setting = (name: string): number => Number(pixelStore.get(GL[`${direction}_${name}` as EnumName]) ?? 0);
  const type = lookUp(PIXEL_TYPES, pair[1])!;
  const { channels } = lookUp(PIXEL_FORMATS, pair[0])!;
  const rowLength = setting("ROW_LENGTH") || width;
  const imageHeight = (depth !== undefined && setting("IMAGE_HEIGHT")) || height;
  const checkWithin = (skip: string, length: number, room: number): void => {
    if (!profile.webgl || setting(skip) + length <= room) return;
    refuse(
      "INVALID_OPERATION",
      action,
      `${direction}_${skip} is ${setting(skip)}, so ${length} more do not fit in ${room}`,
    );
  };
  checkWithin("SKIP_PIXELS", width, rowLength);
  if (depth !== undefined) checkWithin("SKIP_ROWS", height, imageHeight);

  const perPixel = type.packed ? 1 : channels;
  const alignment = Math.max(1, setting("ALIGNMENT") / type.array.BYTES_PER_ELEMENT);
  const perRow = Math.ceil(rowLength * perPixel / alignment) * alignment;
  const perImage = perRow * imageHeight;
  const first = direction === "PACK"
    ? toInt(action, "dstOffset", offset, 0, profile.webgl ? array.length : undefined)
    : toInt(action, "srcOffset", offset, 0);
  if (profile.webgl && first > array.length) {
    refuseValue("INVALID_OPERATION", action, `srcOffset must be at most ${array.length}`, first);
  }
  const start = first + (depth === undefined ? 0 : setting("SKIP_IMAGES") * perImage) + setting("SKIP_ROWS") * perRow +
    setting("SKIP_PIXELS") * perPixel;
  const images = depth ?? 1;
  const needed = width * height * images && start + (images - 1) * perImage + (height - 1) * perRow + width * perPixel;
  if (array.length < needed) refuseValue("INVALID_OPERATION", action, `pixels needs ${needed} elements`, array.length);
  return { array, type, channels, start, perPixel, perRow, perImage };
}
