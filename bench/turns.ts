// Times contenders in turns, so that whatever slows the machine slows them all.
import assert from "node:assert/strict";

/** One contender in a race. */
export interface Entrant {
  readonly name: string;
  /** The clock runs until this has finished the work. Left out, the turn itself waits for that. */
  readonly device?: GPUDevice;
  /** One turn's work, which is usually a frame. */
  run(turn: number): unknown;
  /** What the last turn left. All that have one must agree. */
  picture?(): ArrayLike<number> | Promise<ArrayLike<number>>;
}

/** Contenders that do the same work. The first is what the others are measured against. */
export interface Race {
  readonly entrants: readonly Entrant[];
  readonly turns: number;
  /** How long each contender first repeats turn 0 untimed, so that V8 has compiled it. With 0 it runs that once. */
  readonly warmUpMs?: number;
  /** The turns of a drag differ, and its few dear ones count. So this many together make one sample. */
  readonly turnsPerSample?: number;
}

/** Races by name. Each is set up only when it runs. */
export type Races = Readonly<Record<string, () => Promise<Race>>>;

/** The milliseconds of a turn in each sample, by contender. */
export type Samples = Record<string, number[]>;

/** The milliseconds that one turn takes. */
export async function timeTurn({ run, device }: Entrant, turn: number): Promise<number> {
  const start = performance.now();
  const result = run(turn);
  if (result instanceof Promise) await result;
  // In Deno the call itself blocks until the work is done. Its promise takes another 11 ms, which is not waited for.
  device?.queue.onSubmittedWorkDone();
  return performance.now() - start;
}

/** Runs each contender, and fails unless all leave the same picture within a step of eight bits, and it is not blank. */
export async function checkPictures({ entrants }: Race): Promise<void> {
  let first: ArrayLike<number> | undefined;
  for (const { name, run, picture } of entrants) {
    for (let turn = 0; turn < (picture ? 3 : 1); turn++) await run(turn);
    if (!picture) continue;
    const own = await picture();
    first ??= own;
    const step = own instanceof Uint8Array ? 1 : 1 / 255;
    let [worst, brightest] = [0, 0];
    for (let index = 0; index < first.length; index++) {
      worst = Math.max(worst, Math.abs(own[index] - first[index]));
      if (index % 4 < 3) brightest = Math.max(brightest, own[index]);
    }
    assert(own.length === first.length && worst <= step, `${name} differs by ${worst}`);
    assert(brightest > 10 * step, `${name} is blank`);
  }
}

/** Runs a race. The order changes from turn to turn, so that no contender always follows the same one. */
export async function runRace({ entrants, turns, warmUpMs, turnsPerSample = 1 }: Race): Promise<Samples> {
  const samples: Samples = Object.fromEntries(entrants.map(({ name }) => [name, []]));
  for (const entrant of warmUpMs === undefined ? [] : entrants) {
    const end = performance.now() + warmUpMs!;
    do await timeTurn(entrant, 0); while (performance.now() < end);
  }
  for (let turn = 1; turn <= turns; turn++) {
    const order = entrants.map((_, index) => entrants[(index + turn) % entrants.length]);
    if (entrants.length > 2 && Math.floor(turn / entrants.length) % 2 === 1) order.reverse();
    for (const entrant of order) {
      const ms = await timeTurn(entrant, turn);
      const sample = Math.floor((turn - 1) / turnsPerSample);
      samples[entrant.name][sample] = (samples[entrant.name][sample] ?? 0) + ms / turnsPerSample;
    }
    // Late promises and error reports settle here, on nobody's clock.
    await new Promise((resolve) => setTimeout(resolve));
  }
  return samples;
}

/** The value that a share of the values are at or below. */
export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}
