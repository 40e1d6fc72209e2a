import { refuse, refuseValue } from "../../resources/errors.ts";
import type { FormatInfo } from "../../resources/formats.ts";
import { areaOf, intersect, whole } from "../../resources/geometry.ts";
import type { PixelArray, Pixels } from "../../resources/pixels.ts";
import { GL_CONSTANTS as GL, showEnum } from "./constants.ts";
import { type Context, refuseEnum, type RenderbufferObject, toInt, toRect } from "./context.ts";
import { checkComplete, colorBufferOf } from "./framebuffers.ts";
import {
  implementationPair,
  type Pair,
  PIXEL_FORMATS,
  PIXEL_TYPES,
  type PixelType,
  requiredPair,
} from "./pixel_formats.ts";

const ACTION = "read pixels";

/** Where pixels go in the caller's array, counted in its elements. */
interface Destination {
  readonly array: PixelArray;
  readonly type: PixelType;
  readonly channels: number;
  readonly start: number;
  readonly perPixel: number;
  readonly perRow: number;
}

/** The renderbuffer that the read buffer points at. */
export function readSource(context: Context, action: string): RenderbufferObject {
  const { read } = context;
  return colorBufferOf(read, read.readBuffer) ??
    refuse("INVALID_OPERATION", action, `the read buffer of framebuffer ${read.name} has no image`);
}

/** Implements `pixelStorei`. */
export function pixelStore({ pack }: Context, pname: number, param: number): void {
  const action = "set a pixel storage mode";
  if (!pack.has(pname)) refuseEnum(action, "pname must be one of the profile's PACK_ settings", pname);
  const value = toInt(action, showEnum(pname), param, 0);
  if (pname === GL.PACK_ALIGNMENT && ![1, 2, 4, 8].includes(value)) {
    refuseValue("INVALID_VALUE", action, "PACK_ALIGNMENT must be 1, 2, 4 or 8", param);
  }
  pack.set(pname, value);
}

function checkPair(source: FormatInfo, [format, type]: Pair): void {
  const accepted = [requiredPair(source), implementationPair(source)];
  if (accepted.some((pair) => pair[0] === format && pair[1] === type)) return;
  const [given, ...names] = [[format, type], ...accepted].map((pair) => pair.map(showEnum).join(" with "));
  refuse(
    "INVALID_OPERATION",
    ACTION,
    `${source.name} reads as ${[...new Set(names)].join(", or ")}: received ${given}`,
  );
}

function pack(
  pixels: Pixels,
  source: FormatInfo,
  { array, type, channels, start, perPixel, perRow }: Destination,
): void {
  const { packed, reversed } = type;
  const stored = source.bits.map((bits) => 2 ** (bits || 8) - 1);
  const wanted = [0, 1, 2, 3].map((channel) => 2 ** (packed?.[channel] ?? 8) - 1);
  const rescales = source.type === "unorm";
  for (let y = 0, from = 0; y < pixels.height; y++) {
    for (let x = 0, to = start + y * perRow; x < pixels.width; x++, from += pixels.channels, to += perPixel) {
      let word = 0;
      for (let step = 0; step < channels; step++) {
        const channel = reversed ? channels - 1 - step : step;
        let value = channel < pixels.channels
          ? pixels.data[from + channel]
          : channel < 3
          ? 0
          : rescales
          ? stored[3]
          : 1;
        if (rescales) value = Math.round(value * wanted[channel] / stored[channel]);
        if (packed) word = word << packed[channel] | value;
        else array[to + channel] = value;
      }
      if (packed) array[to] = word;
    }
  }
}

/** Implements `readPixels`. It throws at once what is wrong with the call, and rejects for what the device reports. */
export function readPixels(
  context: Context,
  area: [x: number, y: number, width: number, height: number],
  pair: Pair,
  view: ArrayBufferView,
  offset: number,
): Promise<void> {
  const rect = toRect(ACTION, ...area);
  checkComplete(context, ACTION, context.read);
  if (!PIXEL_FORMATS.has(pair[0])) refuseEnum(ACTION, "format must be a colour pixel format", pair[0]);
  const type = PIXEL_TYPES.get(pair[1]) ?? refuseEnum(ACTION, "type must be a colour pixel type", pair[1]);
  const object = readSource(context, ACTION);
  const shape = context.shapeOf(object);
  checkPair(shape.format, pair);
  if (shape.samples > 1) {
    refuse("INVALID_OPERATION", ACTION, "the read framebuffer is multisampled; blit it to one that is not");
  }

  if (!ArrayBuffer.isView(view)) refuseValue("INVALID_VALUE", ACTION, "pixels must be a typed array", view);
  if (!(view instanceof type.array || (pair[1] === GL.UNSIGNED_BYTE && view as unknown instanceof Uint8ClampedArray))) {
    refuseValue("INVALID_OPERATION", ACTION, `${showEnum(pair[1])} needs a ${type.array.name}`, view);
  }
  const array = view as PixelArray;
  const setting = (pname: number): number => context.pack.get(pname) ?? 0;
  const channels = PIXEL_FORMATS.get(pair[0])!;
  const perPixel = type.packed ? 1 : channels;
  const alignment = Math.max(1, setting(GL.PACK_ALIGNMENT) / type.array.BYTES_PER_ELEMENT);
  const perRow = Math.ceil((setting(GL.PACK_ROW_LENGTH) || rect.width) * perPixel / alignment) * alignment;
  const skipped = setting(GL.PACK_SKIP_ROWS) * perRow + setting(GL.PACK_SKIP_PIXELS) * perPixel;
  const first = toInt(ACTION, "dstOffset", offset, 0) + skipped;
  const needed = areaOf(rect) && first + (rect.height - 1) * perRow + rect.width * perPixel;
  if (array.length < needed) refuseValue("INVALID_OPERATION", ACTION, `pixels needs ${needed} elements`, array.length);

  // Pixels outside the image stay as they are in the array.
  const inside = intersect(rect, whole(shape));
  if (areaOf(inside) === 0) return Promise.resolve();
  const start = first + (inside.y - rect.y) * perRow + (inside.x - rect.x) * perPixel;
  return context.world.read(object.entity, inside)
    .then((pixels) => pack(pixels, shape.format, { array, type, channels, start, perPixel, perRow }));
}
