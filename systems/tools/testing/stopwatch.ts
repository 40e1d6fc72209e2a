// The time of some frames, as a ratio to fixed work that the same device does in turns with them.
import { availableParallelism } from "node:os";
import { adapterInfoOf } from "../../gpu/device.ts";
import { FixedWork } from "../../gpu/tracing/fixed_work.ts";
import type { World } from "../../world.ts";
import { MAX_DRAWS, type Time } from "./cost_file.ts";

/** Each frame is timed at least this often, and all together at least this often. */
const MIN_ROUNDS = 4;
const MIN_TURNS = 60;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const rounded = (value: number): number => Number(value.toPrecision(3));

/** What a time is stored under. The speed of a software adapter is that of its cores, and timing has a cost of its own. */
export async function adapterOf(world: World): Promise<string> {
  const { vendor, architecture, device, description } = await adapterInfoOf(world.device) ?? {};
  const name = description || [vendor, architecture, device].filter(Boolean).join(" ") || "an unnamed adapter";
  const isSoftware = /llvmpipe|swiftshader|basic render/i.test(`${name} ${architecture}`);
  return `${name}${isSoftware ? `, ${coreCount()} cores` : ""}${world.timings() ? ", with timing" : ""}`;
}

/** Deno's `navigator` needs no permission, and Node has none before version 21. */
function coreCount(): number {
  return globalThis.navigator?.hardwareConcurrency ?? availableParallelism();
}

async function timed(run: () => Promise<void>): Promise<number> {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

/** Times the frames of one world. */
export class Stopwatch {
  readonly #world: World;
  readonly #frames: number;
  readonly #run: (index: number) => Promise<void>;
  readonly #fixed: FixedWork;

  constructor(world: World, frames: number, run: (index: number) => Promise<void>) {
    this.#world = world;
    this.#frames = frames;
    this.#run = run;
    this.#fixed = new FixedWork(world.device);
  }

  /** How many draws take about as long as a frame. A busy machine slows long work more than short, so they must match. */
  async fittingDraws(): Promise<number> {
    const times: number[] = [];
    for (let index = 0; index < this.#frames; index++) times.push(await timed(() => this.#run(index)));
    const frameMs = times.sort((a, b) => a - b)[times.length >> 1];
    for (let draws = 1;; draws *= 2) {
      let least = Infinity;
      for (let turn = 0; turn < MIN_ROUNDS; turn++) least = Math.min(least, await timed(() => this.#work(draws)));
      if (least * Math.SQRT2 >= frameMs || draws === MAX_DRAWS) return draws;
    }
  }

  /** Noise only adds time, so of each turn it keeps the least. */
  async measure(draws: number): Promise<Time> {
    const unmeasured = (): number[] => Array(this.#frames).fill(Infinity);
    const [frameMs, workMs, waitMs] = [unmeasured(), unmeasured(), unmeasured()];
    const passMs = new Map<string, number[]>();
    const rounds = Math.max(MIN_ROUNDS, MIN_TURNS / this.#frames);
    for (let round = 0; round < rounds; round++) {
      for (let index = 0; index < this.#frames; index++) {
        waitMs[index] = Math.min(waitMs[index], await timed(() => this.#work(0)));
        workMs[index] = Math.min(workMs[index], await timed(() => this.#work(draws)));
        frameMs[index] = Math.min(frameMs[index], await timed(() => this.#run(index)));
        for (const [label, ms] of this.#passTimes()) {
          const least = passMs.get(label) ?? passMs.set(label, unmeasured()).get(label)!;
          least[index] = Math.min(least[index], ms);
        }
      }
    }
    // Submitting and waiting would hide a part of any growth. Taking more than half away would leave mostly noise.
    const net = (times: number[]): number => Math.max(sum(times) - sum(waitMs), sum(times) / 2);
    const ratioOf = (ms: number): number => rounded(ms / net(workMs));
    const passes = Object.fromEntries(
      [...passMs].map(([label, times]) => [label, ratioOf(sum(times.filter(Number.isFinite)))]),
    );
    return { draws, ratio: ratioOf(net(frameMs)), ...passMs.size > 0 && { passes } };
  }

  dispose(): void {
    this.#fixed.dispose();
  }

  #passTimes(): Map<string, number> {
    const times = new Map<string, number>();
    for (const { label, gpuMs } of this.#world.timings()?.passes ?? []) {
      times.set(label, (times.get(label) ?? 0) + gpuMs);
    }
    return times;
  }

  #work(draws: number): Promise<void> {
    this.#fixed.submit(draws);
    return this.#world.idle();
  }
}
