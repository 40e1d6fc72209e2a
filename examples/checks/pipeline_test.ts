// Run with `deno test -A`. After a change that is meant, `deno test -A -u` stores the new picture and cost.
import { World } from "@framewright/framewright";
import { assertCost, assertPicture } from "@framewright/framewright/testing";
import { createPipeline } from "./pipeline.ts";

const OPTIONS = { width: 128, height: 128, strict: true };

Deno.test("it draws the stored picture", { sanitizeOps: true }, async () => {
  await using world = await World.create(OPTIONS);
  const { output, render } = createPipeline(world);
  render();
  // GPUs differ by a step or two in what they filter and round.
  await assertPicture(await world.read(output), new URL("picture.png", import.meta.url), { tolerance: 2 });
});

Deno.test("it costs no more than it did", { sanitizeOps: true }, async () => {
  await using world = await World.create(OPTIONS);
  const { render } = createPipeline(world);
  await assertCost(world, render, new URL("cost.json", import.meta.url));
});
