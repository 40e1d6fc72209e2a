import { refuse } from "../../../resources/api/errors.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { areaOf, intersect, whole } from "../../../resources/pixels/geometry.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";
import { toRect } from "../base/arguments.ts";
import { checkSingleSampled, readSource } from "../framebuffers/attachments.ts";
import { CallGroup, type Signatures } from "../context/call_group.ts";
import { checkComplete } from "../framebuffers/completeness.ts";
import type { Context } from "../context/context.ts";
import { isAmong, lookUp, refuseEnum } from "../base/enums.ts";
import {
  checkPairAmong,
  ES2_TYPES,
  implementationPair,
  type Pair,
  PIXEL_FORMATS,
  PIXEL_TYPES,
  requiredPair,
} from "../pixels/pixel_formats.ts";
import { checkLayout, type PixelLayout } from "../pixels/pixel_store.ts";

const ACTION = "read pixels";

function checkEnums({ profile }: Context, [format, type]: Pair): void {
  const isWebGL1 = profile.name === "webgl1";
  const [pixelFormat, pixelType] = [lookUp(PIXEL_FORMATS, format), lookUp(PIXEL_TYPES, type)];
  if (!pixelFormat || pixelFormat.planes || (isWebGL1 && !isAmong(format, ["ALPHA", "RGB", "RGBA"]))) {
    refuseEnum(ACTION, "format must be a colour pixel format", format);
  }
  if (!pixelType || pixelType.planar || (isWebGL1 && !isAmong(type, ES2_TYPES))) {
    refuseEnum(ACTION, "type must be a colour pixel type", type);
  }
}

function pack(
  pixels: Pixels,
  source: FormatInfo,
  { array, type, channels, start, perPixel, perRow }: PixelLayout,
): void {
  const { packed, reversed } = type;
  const stored = source.bits.map((bits) => 2 ** (bits || 8) - 1);
  const wanted = [0, 1, 2, 3].map((channel) => 2 ** (packed?.[channel] ?? 8) - 1);
  const rescales = source.type === "unorm";
  if (!packed && channels === pixels.channels && array.constructor === pixels.data.constructor) {
    const length = pixels.width * channels;
    for (let y = 0; y < pixels.height; y++) {
      array.set(pixels.data.subarray(y * length, (y + 1) * length), start + y * perRow);
    }
    return;
  }
  const absent = [0, 0, 0, rescales ? stored[3] : 1];
  for (let y = 0, from = 0; y < pixels.height; y++) {
    for (let x = 0, to = start + y * perRow; x < pixels.width; x++, from += pixels.channels, to += perPixel) {
      let word = 0;
      for (let step = 0; step < channels; step++) {
        const channel = reversed ? channels - 1 - step : step;
        let value = channel < pixels.channels ? pixels.data[from + channel] : absent[channel];
        if (rescales) value = Math.round(value * wanted[channel] / stored[channel]);
        if (packed) word = word << packed[channel] | value;
        else array[to + channel] = value;
      }
      if (packed) array[to] = word;
    }
  }
}

/** The call that reads a framebuffer. */
export class ReadCalls extends CallGroup {
  /** Reads from the read buffer into `pixels`. Resolves to `true` once that is filled, or to `false` after an error. */
  readPixels(
    x: number,
    y: number,
    width: number,
    height: number,
    format: number,
    type: number,
    pixels: ArrayBufferView,
    dstOffset: number = 0,
  ): Promise<boolean> {
    const { context } = this;
    const rect = toRect(ACTION, x, y, width, height);
    const pair = [format, type] as const;
    checkComplete(context, ACTION, context.read);
    checkEnums(context, pair);
    const source = readSource(context, ACTION);
    const accepted = [requiredPair(source.format), implementationPair(source.format)];
    checkPairAmong(ACTION, () => `${source.format.name} reads as`, accepted, pair);
    checkSingleSampled(context, ACTION);
    const layout = checkLayout(context, ACTION, "PACK", { ...rect, pair, pixels, offset: dstOffset });

    // Pixels outside the image stay as they are in the array.
    const inside = intersect(rect, whole(source));
    if (areaOf(inside) === 0) return Promise.resolve(true);
    const start = layout.start + (inside.y - rect.y) * layout.perRow + (inside.x - rect.x) * layout.perPixel;
    const { length } = layout.array;
    return context.world.read(source.entity, inside).then((read) => {
      if (layout.array.length < length) refuse("INVALID_OPERATION", ACTION, "pixels was detached or shrunk meanwhile");
      pack(read, source.format, { ...layout, start });
      return true;
    }).catch((error) => {
      context.record(error);
      return false;
    });
  }
}

/** The signatures of {@linkcode ReadCalls}. */
export const READ_SIGNATURES: Signatures<ReadCalls> = {
  readPixels: { takes: "int int int int enum enum view uint?", works: true, failed: () => Promise.resolve(false) },
};
