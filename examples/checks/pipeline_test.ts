// Run with `deno test -A`. After a change that is meant, `deno test -A -- --update` stores the new picture.
import assert from "node:assert/strict";
import { World } from "@framewright/framewright";
import { assertPicture } from "@framewright/framewright/testing";
import { createPipeline } from "./pipeline.ts";

const OPTIONS = { width: 128, height: 128, strict: true };

Deno.test("it draws the stored picture", { sanitizeOps: true }, async () => {
  await using world = await World.create(OPTIONS);
  const { output, render } = createPipeline(world);
  render();
  // GPUs differ by a step or two in what they filter and round.
  await assertPicture(await world.read(output), new URL("picture.png", import.meta.url), { tolerance: 2 });
});

Deno.test("steady frames make nothing", { sanitizeOps: true }, async () => {
  await using world = await World.create(OPTIONS);
  const { render } = createPipeline(world);
  const madeAfter = async (frames: number): Promise<Record<string, number>> => {
    for (let frame = 0; frame < frames; frame++) {
      render();
      world.commit();
      await world.idle();
    }
    const { texturesCreated, pipelinesCreated, bindGroupsCreated, buffersCreated } = world.stats();
    return { texturesCreated, pipelinesCreated, bindGroupsCreated, buffersCreated };
  };
  const atFirst = await madeAfter(3);
  assert.deepEqual(await madeAfter(20), atFirst);
});
