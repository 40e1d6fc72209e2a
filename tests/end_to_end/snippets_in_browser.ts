// Runs in the page: what the manual's snippets take from Deno, and a machine that has only compatibility mode.
import { World } from "@framewright/framewright";
import assert from "./page/assert.ts";
import { offerOnlyCompatibility } from "./page/compatibility.ts";

const isCompatibility = offerOnlyCompatibility();

const create = World.create;
World.create = async (options) => {
  const world = await create(options);
  assert(world.limits.compatibility && isCompatibility(world.device.features));
  return world;
};

export { assert };

export const Deno = {
  readFile: async (path) => new Uint8Array(await (await fetch(`/${path}`)).arrayBuffer()),
  mkdir() {},
  writeFile() {},
};

/** It compares files, which a page does not have. */
export function assertPicture() {}

export * from "@framewright/framewright";
export * from "@framewright/framewright/inspect";
export * from "@framewright/framewright/png";
