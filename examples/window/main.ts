/**
 * The demo scene in a resizable window. N opens a second one, and Escape closes either.
 *
 *     deno task example:window
 *
 * @module
 */
import { Size, World } from "@framewright/framewright";
import { createScene, type Scene } from "../scene/scene.ts";
import { type NativeWindow, openWindow } from "./glfw.ts";

const world = await World.create();
const main = openWindow("Framewright", 640, 360);
const scene = createScene(world, { output: world.surface(main.context, { label: "main window" }) });
let second: { window: NativeWindow; scene: Scene; isOpen: boolean } | undefined;

function openSecond(): void {
  if (!second) {
    const size = { width: 320, height: 240 };
    const window = openWindow("Second view", size.width, size.height);
    // Its surface has a size of its own, which the targets of its scene follow.
    const output = world.surface(window.context, { size, label: "second window" });
    second = { window, scene: createScene(world, { output }), isOpen: true };
  }
  second.window.show(second.isOpen = true);
}

let lastSizes = "";
for (let size = main.poll(); size; size = main.poll()) {
  const time = performance.now() / 1000;
  const shown = [size];
  // That is all that a resize takes. While a window is minimised, the work for it is skipped.
  world.resize(size.width, size.height);
  scene.render(time);

  if (main.pressed("N")) openSecond();
  if (second?.isOpen) {
    const secondSize = second.window.poll();
    if (secondSize) {
      world.set(second.scene.output, Size, secondSize);
      second.scene.render(time + 10);
      shown.push(secondSize);
    } else second.window.show(second.isOpen = false);
  }
  world.commit();

  const sizes = shown.map(({ width, height }) => `${width}×${height}`).join(" and ");
  if (sizes !== lastSizes) console.log(`${lastSizes = sizes}: ${world.stats().texturesCreated} textures made so far`);
  // Presenting sets the pace. The pause lets the device's reports through, and spares the CPU while minimised.
  await new Promise((resolve) => setTimeout(resolve, shown.some(({ width }) => width > 0) ? 0 : 100));
}

await world.idle();
world.dispose();
// An ordinary exit can unload X11 before the swapchain that uses it, and crash.
Deno.exit(0);
