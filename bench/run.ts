/**
 * Checks that all contenders do the same work, counts it at the device, times it with `Deno.bench`, and holds the
 * results against the targets. It fails only for wrong work or a missed count. `--check` stops after the counts,
 * `ROUNDS` sets the number of rounds, and `ONLY` is a pattern for the workloads to time.
 *
 * @module
 */
import { cpus } from "node:os";
import { FRAMEWRIGHT } from "./contenders/framewright.ts";
import { checkJobs, checkWork, count, countChain, counted, exactBytes } from "./counts.ts";
import { frameTimes, quantile } from "./drive.ts";
import { device, handWritten, jobRunners, ours, peers } from "./field.ts";
import { DRAG_SIZES } from "./workloads.ts";

/** A target's name, the measured value, and its bound. */
type Target = [name: string, value: number, relation: "at most" | "at least", bound: number];

/** Milliseconds in each round, by workload and contender. */
type Timings = Map<string, Map<string, number[]>>;

const WORKLOADS = ["resize step", "drag with clears", "drag with draws", "steady", "jobs", "idle", "creating"];
const ROUNDS = Number(Deno.env.get("ROUNDS") ?? 5);
const ONLY = new RegExp(Deno.env.get("ONLY") ?? "");
const MiB = 2 ** 20;
const rounded = (value: number): number => Number(value.toPrecision(3));

function holds([, value, relation, bound]: Target): boolean {
  return relation === "at most" ? value <= bound : value >= bound;
}

function printTargets(targets: readonly Target[]): void {
  console.table(Object.fromEntries(targets.map((target) => {
    const [name, value, relation, bound] = target;
    return [name, { measured: rounded(value), target: `${relation} ${bound}`, holds: holds(target) }];
  })));
}

async function countTargets(): Promise<Target[]> {
  for (const contender of counted) await checkWork(contender);
  await checkJobs();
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
  const [{ quiet, steady }] = all;
  return [
    ["drag: textures, settling included", quiet.textures, "at most", 40],
    ["drag: MiB made, settling included", quiet.bytes / MiB, "at most", 120],
    ["drag: peak against exact", quiet.peakBytes / exactBytes([1280, 720]), "at most", 1.75],
    ["drag: when quiet, against exact", quiet.liveBytes / exactBytes(DRAG_SIZES.at(-1)!), "at most", 1.05],
    ["steady: objects made in a frame", steady.textures + steady.views + steady.bindGroups, "at most", 0],
    ["chain of 12: textures", await countChain(), "at most", 2],
  ];
}

/** Each round of each workload has a process of its own: after a long run in one, every contender is far slower. */
async function runBenches(): Promise<Timings> {
  const timings: Timings = new Map();
  const args = ["bench", "-A", "--no-check", "--json", "--quiet", "--v8-flags=--expose-gc", "workloads_bench.ts"];
  for (const workload of WORKLOADS.filter((name) => ONLY.test(name))) {
    for (let round = 0; round < ROUNDS; round++) {
      console.error(`Timing ${workload}, round ${round + 1} of ${ROUNDS}`);
      const options = { args, cwd: import.meta.dirname, env: { ONLY: workload, ROUND: `${round}` } };
      const { stdout, stderr, success } = await new Deno.Command(Deno.execPath(), options).output();
      const report = new TextDecoder().decode(stdout);
      // A process that has used many devices can crash as it exits, after a whole report.
      if (!success) console.error(`deno bench ended badly: ${new TextDecoder().decode(stderr)}`);
      for (const { group, name, results: [{ ok, failed }] } of JSON.parse(report.slice(report.indexOf("{"))).benches) {
        if (!ok) throw new Error(`${name} failed in ${group}: ${JSON.stringify(failed)}`);
        const contenders = timings.get(group) ?? new Map();
        timings.set(group, contenders.set(name, [...contenders.get(name) ?? [], ok.avg / 1e6]));
      }
    }
  }
  return timings;
}

async function p99Targets(): Promise<Target[]> {
  const targets: Target[] = [];
  for (const draw of [false, true]) {
    const times: number[][] = [[], []];
    for (let round = 0; round < 5; round++) {
      for (const [index, contender] of [ours, handWritten].entries()) {
        times[index].push(...await frameTimes(contender, draw));
      }
    }
    const [mine, recreating] = times.map((one) => quantile(one, 0.99));
    const workload = `drag with ${draw ? "draws" : "clears"}`;
    console.log(
      `${workload}, p99 of a frame: ${FRAMEWRIGHT} ${rounded(mine)} ms, recreating ${rounded(recreating)} ms`,
    );
    targets.push([`${workload}: p99 against recreating`, mine / recreating, "at most", 1]);
  }
  return targets;
}

function timingTargets(timings: Timings): Target[] {
  /** The ratio of two contenders in each round. */
  const ratios = (workload: string, a: string, b: string): number[] =>
    timings.get(workload)?.get(a)?.map((ms, round) => ms / timings.get(workload)!.get(b)![round]) ?? [NaN];
  const ratio = (workload: string, a: string, b: string): number => quantile(ratios(workload, a, b), 0.5);
  for (const [workload, contenders] of timings) {
    const [first] = contenders.keys();
    console.log(`\n${workload}: medians of ${contenders.get(first)!.length} rounds`);
    console.table(Object.fromEntries([...contenders].map(([name, times]) => {
      const [least, median, most] = [1e-9, 0.5, 1].map((share) =>
        rounded(quantile(ratios(workload, name, first), share))
      );
      return [name, { ms: rounded(quantile(times, 0.5)), [`against ${first}`]: median, least, most }];
    })));
  }
  const fastest = (workload: string, rivals: readonly { name: string }[]): number =>
    Math.min(...rivals.map(({ name }) => ratio(workload, name, FRAMEWRIGHT)));
  const pools = jobRunners.filter(({ name }) => name.startsWith("pool"));
  const targets: Target[] = [
    ["resize step: times as fast as the fastest peer", fastest("resize step", peers), "at least", 10],
    ...["drag with clears", "drag with draws"].flatMap((workload): Target[] => [
      [`${workload}: against the fastest peer`, 1 / fastest(workload, peers), "at most", 1],
      [`${workload}: against the floor`, ratio(workload, FRAMEWRIGHT, "floor"), "at most", 1.15],
    ]),
    ["steady: against by hand", ratio("steady", FRAMEWRIGHT, "by hand"), "at most", 1.05],
    ["jobs: against the faster pool by hand", 1 / fastest("jobs", pools), "at most", 1.05],
    ["jobs: times as fast as three.js job by job", ratio("jobs", "three.js, job by job", FRAMEWRIGHT), "at least", 2.7],
    ...["idle, 32×32", "idle, 640×360"].map((
      workload,
    ): Target => [
      `${workload}: beside 40,000 against beside 20`,
      ratio(workload, "beside 40000", "beside 20"),
      "at most",
      1.5,
    ]),
    // Linear would be 10, and quadratic 100. The allowance is for caches and the collector.
    ["creating: 400,000 against 40,000", ratio("creating", "400000 entities", "40000 entities"), "at most", 15],
  ];
  return targets.filter(([, value]) => !Number.isNaN(value));
}

console.log(`Deno ${Deno.version.deno}, ${cpus().length} × ${cpus()[0].model}, ${device.adapterInfo.description}\n`);
const counts = await countTargets();
printTargets(counts);
if (!Deno.args.includes("--check")) {
  const timings = await runBenches();
  printTargets([...timingTargets(timings), ...timings.has("drag with clears") ? await p99Targets() : []]);
}
// Babylon.js leaves timers running.
Deno.exit(counts.every(holds) ? 0 : 1);
