/**
 * Writes `dist/framewright.js`, an ES module for browsers, and its source map. Fails if a bundle of `World` alone
 * has grown past its ceiling, or holds code that it does not use.
 *
 * @module
 */
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import $ from "dax";
import { bundle } from "./bundle.ts";

/** So that it cannot grow unnoticed. */
const WORLD_CEILING_BYTES = 85_500;

const gzipped = (code: string): number => gzipSync(code, { level: 9 }).length;

/** The folders of the optional layers that a bundle has code from. */
function layersIn(map: string): string[] {
  const sources: string[] = JSON.parse(map).sources;
  return ["effects", "gl"].filter((layer) => sources.some((path) => path.includes(`/systems/${layer}/`)));
}

const { code, map } = await bundle(new URL("../mod.ts", import.meta.url), "framewright.js");
const dist = await $.path(import.meta.dirname!).join("../dist").ensureDir();
await dist.join("framewright.js").writeText(code);
await dist.join("framewright.js.map").writeText(map);

const world = await bundle(new URL("world_alone.ts", import.meta.url), "world.js");
console.log(`dist/framewright.js: ${gzipped(code)} bytes minified and gzipped`);
console.log(`A bundle that imports only World: ${gzipped(world.code)} bytes, of at most ${WORLD_CEILING_BYTES}`);
assert.deepEqual({ all: layersIn(map), world: layersIn(world.map) }, { all: ["effects", "gl"], world: [] });
assert(gzipped(world.code) <= WORLD_CEILING_BYTES, "A bundle of World has outgrown its ceiling");
