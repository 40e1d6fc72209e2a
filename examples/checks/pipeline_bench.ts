// Run with `deno bench`.
import { World } from "@framewright/framewright";
import { createPipeline } from "./pipeline.ts";

// Without `strict`, a frame that the device drops would only be logged, and look fast.
const world = await World.create({ strict: true });
const { render } = createPipeline(world);

/** A frame is over when the device has finished it, and not when it has been submitted. */
async function frame(width: number, height: number): Promise<void> {
  world.resize(width, height);
  render();
  world.commit();
  await world.idle();
}

// The first frame compiles the pipelines.
await frame(640, 360);

let step = 0;
Deno.bench("a steady frame", { group: "frame", baseline: true }, () => frame(640, 360));
Deno.bench("a frame of a drag", { group: "frame" }, () => frame(640 - step++ % 32, 360));
