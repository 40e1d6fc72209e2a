import type { Dimensions } from "../../../resources/pixels/geometry.ts";

/** The little of a 2D canvas that is needed. Deno's types have none. */
interface Context2d {
  readonly canvas: OffscreenCanvas;
  drawImage(image: unknown, x: number, y: number): void;
  putImageData(image: unknown, x: number, y: number): void;
}

/** Copies the rows of a bitmap, a canvas, an image or a video from `firstRow` on into the corner of a texture. */
export function copyWebImage(
  device: GPUDevice,
  image: unknown,
  firstRow: number,
  texture: GPUTexture,
  { width, height }: Dimensions,
): void {
  const queue = device.queue as GPUQueue & { copyExternalImageToTexture(...args: unknown[]): void };
  const copy = (source: unknown, y: number): void =>
    queue.copyExternalImageToTexture({ source, origin: [0, y] }, { texture }, [width, height]);
  try {
    copy(image, firstRow);
  } catch (error) {
    // Not every browser takes a video or an `ImageData`, but each can draw one.
    if (!(error instanceof TypeError)) throw error;
    const context = new OffscreenCanvas(width, height).getContext("2d" as never) as unknown as Context2d;
    context[image instanceof ImageData ? "putImageData" : "drawImage"](image, 0, -firstRow);
    copy(context.canvas, 0);
  }
}
