/**
 * Plays three seconds of a split-screen game on a canvas, and saves a screenshot as a key handler would.
 *
 *     deno task example:game [folder]
 *
 * @module
 */
import { World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import { createGame } from "./game.ts";

const folder = Deno.args[0] ?? "out";
await using world = await World.create({ width: 1320, height: 540, strict: true });
const game = createGame(world, new OffscreenCanvas(1, 1).getContext("webgpu") as GPUCanvasContext);

async function onScreenshotKey(): Promise<void> {
  const pixels = await world.capture(game.screen);
  await Deno.mkdir(folder, { recursive: true });
  await Deno.writeFile(`${folder}/game.png`, toPng(pixels));
  console.log(`Wrote ${folder}/game.png`);
}

let saved: Promise<void> | undefined;
for (let frame = 0; frame < 30; frame++) {
  if (frame === 28) saved = onScreenshotKey();
  game.update(frame / 10);
  world.commit();
  await world.ready();
}
await saved;
