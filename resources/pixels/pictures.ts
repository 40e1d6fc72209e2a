// The pictures that come from outside: pixels with a size, and the images of the web.
import type { Dimensions } from "./geometry.ts";
import type { PixelArray, Pixels } from "./pixels.ts";

/** Pixels to write: an array alone, or with its size, as a read gives it. */
export type PixelSource =
  | PixelArray
  | Uint8ClampedArray
  | (Dimensions & { readonly data: PixelArray | Uint8ClampedArray });

/** Pixels without alpha, as decoders give them, for a format of four channels. */
export interface RgbPixels extends Dimensions {
  /** Red, green and blue. Alpha becomes one. */
  readonly channels: 3;
  /** `width × height × 3` values, in the format's own array type. */
  readonly data: ArrayBufferView;
}

/** What `copyExternalImageToTexture` takes: a bitmap, a canvas, an image, a video or a frame of one. */
export type WebImage =
  | ImageBitmap
  | (Dimensions & ({ getContext(...args: never[]): unknown } | { naturalWidth: number } | { videoWidth: number }))
  | { readonly displayWidth: number; readonly displayHeight: number };

/** The classes that `copyExternalImageToTexture` takes, and where each has its size. */
const WEB_IMAGES = [
  ["ImageBitmap", "width", "height"],
  ["ImageData", "width", "height"],
  ["HTMLCanvasElement", "width", "height"],
  ["OffscreenCanvas", "width", "height"],
  ["HTMLImageElement", "naturalWidth", "naturalHeight"],
  ["HTMLVideoElement", "videoWidth", "videoHeight"],
  ["VideoFrame", "displayWidth", "displayHeight"],
] as const;

/** The size of a bitmap, a canvas, an image or a video, if the value is one. */
export function sizeOfWebImage(value: unknown): Dimensions | undefined {
  if (typeof value !== "object" || value === null || value.constructor === Object || ArrayBuffer.isView(value)) {
    return undefined;
  }
  for (const [name, width, height] of WEB_IMAGES) {
    const type = Reflect.get(globalThis, name);
    if (type && value instanceof type) return { width: Reflect.get(value, width), height: Reflect.get(value, height) };
  }
}

/** The same, or the size of pixels. */
export function sizeOfPicture(value: unknown): Dimensions | undefined {
  const pixels = value as Pixels | undefined;
  return ArrayBuffer.isView(pixels?.data) ? { width: pixels.width, height: pixels.height } : sizeOfWebImage(value);
}
