/**
 * Checks pixels against stored pictures, and a pipeline against its stored cost, in Deno and Node.
 *
 * ```ts
 * import { World } from "@framewright/framewright";
 * import { assertPicture } from "@framewright/framewright/testing";
 * import assert from "node:assert/strict";
 *
 * using world = await World.create({ width: 4, height: 4 });
 * const color = world.renderbuffer({ format: "RGBA8" });
 * await assertPicture(await world.read(color), "out/blank.png", { update: true });
 * world.pass(color, { clear: { color: [1, 0, 0, 1] } });
 * await assert.rejects(assertPicture(await world.read(color), "out/blank.png"), /received 16 of 16/);
 * ```
 *
 * @module
 */
export { assertCost, type CostOptions } from "./testing/cost.ts";
export { assertPicture, type PictureOptions } from "./testing/picture.ts";
