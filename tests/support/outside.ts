// What others see of the world's work, without asking the world.
import { decodePng } from "./files.ts";

export function canvasOf(width, height) {
  const canvas = new OffscreenCanvas(width, height);
  return [canvas, canvas.getContext("webgpu")];
}

export async function shown(canvas) {
  return decodePng(await (await canvas.convertToBlob()).bytes());
}
