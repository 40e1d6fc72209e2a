// What others see of the world's work, without asking the world.
import { decode } from "fast-png";

export function decodePng(bytes) {
  const { width, height, channels, data } = decode(bytes);
  return { width, height, channels, data };
}

export function canvasOf(width, height) {
  const canvas = new OffscreenCanvas(width, height);
  return [canvas, canvas.getContext("webgpu")];
}

export async function shown(canvas) {
  return decodePng(await (await canvas.convertToBlob()).bytes());
}

/** In Deno, the bytes in a canvas's texture, whatever its alpha mode. */
export async function held(canvas) {
  return decodePng(await (await OffscreenCanvas.prototype.convertToBlob.call(canvas)).bytes());
}
