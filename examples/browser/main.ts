/**
 * The demo scene on a canvas that fills the page.
 *
 *     deno task example:browser
 *
 * @module
 */
import { World } from "@framewright/framewright";
import { createScene } from "../scene/scene.ts";

/** The little of the DOM that this needs. TypeScript's DOM types clash with Deno's WebGPU types. */
interface Page {
  document: {
    querySelector(
      selector: string,
    ): OffscreenCanvas & { clientWidth: number; clientHeight: number; textContent: string };
  };
  devicePixelRatio: number;
  requestAnimationFrame(callback: (milliseconds: number) => void): void;
}

const page = globalThis as unknown as Page;
const canvas = page.document.querySelector("canvas");
const status = page.document.querySelector("p");

try {
  const world = await World.create();
  const scene = createScene(world);
  const context = canvas.getContext("webgpu") as GPUCanvasContext;
  while (true) {
    const milliseconds = await new Promise<number>((resolve) => page.requestAnimationFrame(resolve));
    // The world rounds fractional sizes down, and the canvas takes the size that it arrives at.
    world.resize(canvas.clientWidth * page.devicePixelRatio, canvas.clientHeight * page.devicePixelRatio);
    const { width, height } = world.viewport;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    scene.render(milliseconds / 1000);
    world.present(scene.output, context);
    world.commit();
    status.textContent = `${width}×${height}, ${world.stats().texturesCreated} textures made`;
    // A slow adapter would otherwise fall ever further behind the page.
    await world.idle();
  }
} catch (error) {
  status.textContent = (error as Error).message;
}
