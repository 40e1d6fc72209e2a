/**
 * How to benchmark a pipeline of your own: whole frames with `deno bench`, and each pass with `timing`.
 *
 *     deno task example:bench
 *
 * @module
 */
import { World } from "@framewright/framewright";
import { createScene } from "./scene/scene.ts";

// Without `strict`, a frame that the device drops would only be logged, and look fast.
const world = await World.create({ width: 320, height: 180, timing: true, strict: true });
const scene = createScene(world);

/** A frame is over when the device has finished it, and not when it has been submitted. */
async function frame(width: number, height: number): Promise<void> {
  world.resize(width, height);
  scene.render(0);
  world.commit();
  await world.idle();
}

// The first frame compiles the pipelines.
for (let count = 0; count < 3; count++) await frame(320, 180);
for (const { label, gpuMs } of world.timings()!.passes) {
  console.log(`${label.padEnd(10)} ${gpuMs.toFixed(3).padStart(8)} ms`);
}

let step = 0;
Deno.bench("a steady frame", { group: "frame", baseline: true }, () => frame(320, 180));
Deno.bench("a frame of a drag", { group: "frame" }, () => frame(320 - step++ % 16, 180));
