/**
 * Writes `dist/framewright.js`, an ES module for browsers, and its source map. Fails if it has grown past its ceiling.
 *
 * @module
 */
import { gzipSync } from "node:zlib";
import $ from "dax";
import { bundle } from "./bundle.ts";

const GOAL_BYTES = 35_000;

/** The bundle is over its goal. Until it is under, this stops it from growing unnoticed. */
const CEILING_BYTES = 80_000;

const { code, map } = await bundle(new URL("../mod.ts", import.meta.url), "framewright.js");
const dist = await $.path(import.meta.dirname!).join("../dist").ensureDir();
await dist.join("framewright.js").writeText(code);
await dist.join("framewright.js.map").writeText(map);

const gzipped = gzipSync(code, { level: 9 }).length;
const world = await bundle(new URL("../systems/world.ts", import.meta.url), "world.js");
console.log(
  `dist/framewright.js: ${gzipped} bytes minified and gzipped (goal ${GOAL_BYTES}, ceiling ${CEILING_BYTES})`,
);
console.log(`A bundle of World without createGL: ${gzipSync(world.code, { level: 9 }).length} bytes`);
if (gzipped > CEILING_BYTES) Deno.exit(1);
