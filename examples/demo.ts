/**
 * Renders the demo scene at several sizes, saves the pictures, and prints what was allocated.
 *
 *     deno task demo [folder]
 *
 * @module
 */
import { Allocation, World } from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import { toPng } from "@framewright/framewright/png";
import { createScene } from "./scene/scene.ts";

const folder = Deno.args[0] ?? "out";
await Deno.mkdir(folder, { recursive: true });

using world = await World.create();
const scene = createScene(world);

// A window being dragged larger, part of the way back, and then to another shape.
const sizes = [[960, 540], [1040, 585], [1120, 630], [1200, 675], [1280, 720], [1152, 648], [720, 720]];
for (const [width, height] of sizes) {
  const before = world.stats().texturesCreated;
  world.resize(width, height);
  scene.render(0.6);
  const path = `${folder}/demo-${width}x${height}.png`;
  await Deno.writeFile(path, toPng(await world.read(scene.output)));
  const texture = world.get(scene.output, Allocation)!;
  const made = world.stats().texturesCreated - before;
  console.log(`${path.padEnd(folder.length + 19)} in ${texture.width}×${texture.height}, ${made} textures made`);
}

world.resize(800, 450);
scene.render(0.6);
await Deno.writeTextFile(`${folder}/inspector.html`, await inspectHtml(world));
console.log(`\n${inspectText(world)}\n\nThe same with pictures: ${folder}/inspector.html`);
