/**
 * Renders many thumbnails of mixed sizes, with one world in each Worker.
 *
 *     deno task example:thumbnails --help
 *
 * @module
 */
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { Job, Report } from "./worker.ts";

const HELP = `Renders thumbnails of the demo scene.

  --count N      how many pictures (24)
  --sizes LIST   the sizes to go through (128x128,320x180,256x256,600x315)
  --workers N    how many Workers, each with a world of its own (2)
  --out FOLDER   where to write them (out/thumbnails)
  --help         show this`;

function wholeNumber(name: string, text: string, max: number): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
  throw new Error(`${name} must be a whole number from 1 to ${max}: received ${JSON.stringify(text)}`);
}

function parseSize(text: string): { width: number; height: number } {
  const match = /^\s*([1-9]\d*)\s*[x×]\s*([1-9]\d*)\s*$/i.exec(text);
  if (!match) throw new Error(`A size must look like 320x180: received ${JSON.stringify(text)}`);
  return { width: Number(match[1]), height: Number(match[2]) };
}

function runWorker(jobs: Job[], onWritten: () => void): Promise<void> {
  const worker = new Worker(import.meta.resolve("./worker.ts"), { type: "module" });
  let left = jobs.length;
  return new Promise<void>((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<Report>) => {
      if ("error" in data) return reject(new Error(data.error));
      onWritten();
      if (--left === 0) resolve();
    };
    worker.postMessage(jobs);
  }).finally(() => worker.terminate());
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    args: Deno.args,
    options: {
      count: { type: "string", default: "24" },
      sizes: { type: "string", default: "128x128,320x180,256x256,600x315" },
      workers: { type: "string", default: "2" },
      out: { type: "string", default: "out/thumbnails" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(HELP);
  const count = wholeNumber("--count", values.count, 1_000_000);
  const workers = Math.min(count, wholeNumber("--workers", values.workers, 64));
  const sizes = values.sizes.split(",").map(parseSize);
  await Deno.mkdir(values.out, { recursive: true });

  const jobs = Array.from({ length: count }, (_, index): Job => {
    const { width, height } = sizes[index % sizes.length];
    const name = `${String(index + 1).padStart(String(count).length, "0")}-${width}x${height}.png`;
    return { width, height, time: index * 0.7, path: join(values.out, name) };
  });
  let done = 0;
  const progress = (): void => {
    const line = `${++done} of ${count} written`;
    Deno.stderr.writeSync(
      new TextEncoder().encode(Deno.stderr.isTerminal() && done < count ? `${line}\r` : `${line}\n`),
    );
  };
  const share = (worker: number): Job[] =>
    jobs.slice(Math.floor(worker * count / workers), Math.floor((worker + 1) * count / workers));
  await Promise.all(Array.from({ length: workers }, (_, worker) => runWorker(share(worker), progress)));
  console.log(`Wrote ${count} pictures to ${values.out}`);
}

await main().catch((error: Error) => {
  console.error(`${error.message}\nSee --help.`);
  Deno.exit(1);
});
