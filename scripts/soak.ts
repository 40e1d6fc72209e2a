/**
 * Resizes and churns for a long time, and compares the growth of resident memory with bare WebGPU's.
 *
 *     deno task soak [--frames 100000]
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import $ from "dax";
import type { SoakResult } from "./soak_run.ts";

const MAX_EXTRA_GROWTH = 0.05;

const { values } = parseArgs({ args: Deno.args, options: { frames: { type: "string", default: "100000" } } });
const frames = Number(values.frames);
if (!Number.isInteger(frames) || frames < 1000) {
  console.error(`--frames must be a whole number of at least 1000: received ${JSON.stringify(values.frames)}`);
  Deno.exit(2);
}

// Each side has a process of its own, so that neither inherits the other's heap.
async function run(side: string): Promise<SoakResult & { growth: number }> {
  const script = fileURLToPath(import.meta.resolve("./soak_run.ts"));
  const result = await $`${Deno.execPath()} run --v8-flags=--expose-gc ${script} ${side} ${frames}`.json<SoakResult>();
  const growth = result.rssAtEnd / result.rssAtHalf - 1;
  const [half, end] = [result.rssAtHalf, result.rssAtEnd].map((bytes) => (bytes / 2 ** 20).toFixed(1));
  console.log(`${side}: resident ${half} MiB at half, ${end} MiB at the end (${(growth * 100).toFixed(1)}%)`);
  return { ...result, growth };
}

const bare = await run("bare");
const ours = await run("framewright");
const extra = ours.growth - Math.max(0, bare.growth);
console.log(`Growth beyond bare WebGPU: ${(extra * 100).toFixed(1)}%, of at most ${MAX_EXTRA_GROWTH * 100}%`);
console.log(`Texture bytes: ${ours.bytesBefore} before, ${ours.bytesAfter} after`);
Deno.exit(extra < MAX_EXTRA_GROWTH && ours.bytesAfter === ours.bytesBefore ? 0 : 1);
