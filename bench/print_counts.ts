/**
 * Checks the work of every contender in the drag and the steady frame, and prints what reached the device.
 * It fails if one of Framewright's counts has grown.
 *
 * @module
 */
import assert from "node:assert/strict";
import { checkWork, count, countChain, counted, exactBytes } from "./counts.ts";
import { DRAG_SIZES } from "./workloads.ts";

const MiB = 2 ** 20;
const rounded = (value: number): number => Number(value.toPrecision(3));

for (const contender of counted) await checkWork(contender);
console.log("Every contender's passes, clear values and pixels are right.\n\nCounts at the device, for the drag:");
const all = [];
for (const contender of counted) all.push(await count(contender));
console.table(Object.fromEntries(all.map(({ name, drag, quiet }) => [name, {
  textures: drag.textures,
  "MiB made": rounded(drag.bytes / MiB),
  "peak MiB": rounded(drag.peakBytes / MiB),
  "MiB when quiet": rounded(quiet.liveBytes / MiB),
  submits: drag.submits,
}])));

const [{ drag, quiet, steady }] = all;
const limits: [name: string, value: number, limit: number][] = [
  ["drag: textures", drag.textures, 80],
  ["drag: textures, settling included", quiet.textures, 90],
  ["drag: peak MiB, settling included", quiet.peakBytes / MiB, 30],
  ["drag: when quiet, against exact", quiet.liveBytes / exactBytes(DRAG_SIZES.at(-1)!), 1],
  ["steady: objects made in a frame", steady.textures + steady.views + steady.bindGroups, 0],
  ["chain of 12: textures", await countChain(), 2],
];
console.table(Object.fromEntries(limits.map(([name, value, limit]) => [name, { measured: rounded(value), limit }])));
assert.deepEqual(limits.filter(([, value, limit]) => !(value <= limit)), []);
// Babylon.js leaves timers running.
Deno.exit(0);
