/**
 * The demo scene on a canvas that fills the page. A button opens a second view, with a size of its own.
 *
 *     deno task example:browser
 *
 * @module
 */
import { Size, World } from "@framewright/framewright";
import { createScene, type Scene } from "../scene/scene.ts";

/** The little of the DOM that this needs. TypeScript's DOM types clash with Deno's WebGPU types. */
interface Element extends OffscreenCanvas {
  clientWidth: number;
  clientHeight: number;
  hidden: boolean;
  textContent: string;
}

interface Page {
  document: { querySelector(selector: string): Element };
  devicePixelRatio: number;
  requestAnimationFrame(callback: (milliseconds: number) => void): void;
}

const page = globalThis as unknown as Page;
const [canvas, inset, button, status] = ["#main", "#inset", "button", "p"].map((one) =>
  page.document.querySelector(one)
);

/** A hidden canvas has no area, which to the world is a minimised window. */
const pixelsOf = ({ clientWidth, clientHeight }: Element): { width: number; height: number } => ({
  width: clientWidth * page.devicePixelRatio,
  height: clientHeight * page.devicePixelRatio,
});

try {
  const world = await World.create();
  const scene = createScene(world, { output: world.surface(canvas.getContext("webgpu") as GPUCanvasContext) });
  let second: Scene | undefined;
  button.addEventListener("click", () => {
    inset.hidden = !inset.hidden;
    second ??= createScene(world, {
      output: world.surface(inset.getContext("webgpu") as GPUCanvasContext, { size: pixelsOf(inset) }),
    });
  });
  while (true) {
    const time = await new Promise<number>((resolve) => page.requestAnimationFrame(resolve)) / 1000;
    const { width, height } = pixelsOf(canvas);
    // The commit gives each canvas its size.
    world.resize(width, height);
    scene.render(time);
    if (second) world.set(second.output, Size, pixelsOf(inset));
    second?.render(time + 10);
    world.commit();
    status.textContent =
      `${world.viewport.width}×${world.viewport.height}, ${world.stats().texturesCreated} textures made`;
    // A slow adapter would otherwise fall ever further behind the page.
    await world.ready();
  }
} catch (error) {
  status.textContent = (error as Error).message;
}
