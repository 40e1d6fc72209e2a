/**
 * The demo scene in a resizable window. Escape closes it.
 *
 *     deno task example:window
 *
 * @module
 */
import { World } from "@framewright/framewright";
import { createScene } from "../scene/scene.ts";
import { openWindow } from "./glfw.ts";

const world = await World.create();
const scene = createScene(world);
const { surface, poll } = openWindow("Framewright", 640, 360);
const context = surface.getContext("webgpu") as GPUCanvasContext;

for (let size = poll(); size; size = poll()) {
  const { width, height } = size;
  const resized = width !== world.viewport.width || height !== world.viewport.height;
  world.resize(width, height);
  // One surface serves every size. It is resized between commits, when no texture of it is held.
  if (resized && width > 0 && height > 0) Object.assign(surface, size);
  scene.render(performance.now() / 1000);
  world.present(scene.output, context);
  world.commit();
  if (resized) console.log(`${width}×${height}: ${world.stats().texturesCreated} textures made so far`);
  // Presenting sets the pace. The pause lets the device's reports through, and spares the CPU while minimised.
  await new Promise((resolve) => setTimeout(resolve, width > 0 ? 0 : 100));
}

world.dispose();
// An ordinary exit can unload X11 before the swapchain that uses it, and crash.
Deno.exit(0);
