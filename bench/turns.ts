// Times contenders in turns, so that whatever slows the machine slows them all.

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
  /** How long each contender first repeats turn 0 untimed, so that V8 has compiled it. */
  readonly warmUpMs?: number;
  /** How many turns all first take untimed, where turns differ. */
  readonly warmUpTurns?: number;
  /** The turns of a drag differ, and its few dear ones count. So this many together make one sample. */
  readonly turnsPerSample?: number;
  /** How many calls a turn makes, if that is many. Garbage is given for each. */
  readonly calls?: number;
  /** How many steps of eight bits the pictures may differ by. 1 by default. */
  readonly tolerance?: number;
}

/** Races by name. Each is set up only when it runs. */
export type Races = Readonly<Record<string, () => Promise<Race>>>;

/** What one turn costs. */
export interface Cost {
  /** Milliseconds until the device has finished. */
  ms: number;
  /** Milliseconds until the calls have returned. For a turn that awaits, that is its part before the first wait. */
  thread: number;
  /** The bytes that each call leaves to the collector. It is NaN if that ran meanwhile. */
  garbage: number;
}

/** The cost of a turn in each sample, by contender. */
export type Samples = Record<string, Cost[]>;

const IS_DENO = "Deno" in globalThis;

function heapBytes(): number {
  if (!IS_DENO) return NaN;
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
}

/** What looking at the heap adds to it. */
const PROBE_BYTES = Math.max(0, quantile(Array.from({ length: 9 }, () => -heapBytes() + heapBytes()), 0.5));

/** Runs one turn. */
export async function timeTurn({ run, device }: Entrant, turn: number): Promise<Cost> {
  const before = heapBytes();
  const start = performance.now();
  const result = run(turn);
  const thread = performance.now() - start;
  if (result instanceof Promise) await result;
  // In Deno the call itself blocks until the work is done. Its promise takes another 11 ms, which is not waited for.
  const done = device?.queue.onSubmittedWorkDone();
  if (!IS_DENO) await done;
  const ms = performance.now() - start;
  // The promises of a turn that returns at once settle after it, and their garbage is its own too.
  for (let tick = 0; tick < 20; tick++) await undefined;
  const grown = heapBytes() - before - PROBE_BYTES;
  return { ms, thread, garbage: grown < 0 ? NaN : grown };
}

/** Runs each contender, and fails unless all leave the same picture within a step of eight bits, and it is not blank. */
export async function checkPictures({ entrants, tolerance = 1 }: Race): Promise<void> {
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
    if (own.length !== first.length || !(worst <= step * tolerance)) throw new Error(`${name} differs by ${worst}`);
    if (!(brightest > 10 * step)) throw new Error(`${name} is blank`);
  }
}

/** Runs a race. The order changes from turn to turn, so that no contender always follows the same one. */
export async function runRace(race: Race): Promise<Samples> {
  const { entrants, turns, warmUpMs, warmUpTurns = 0, turnsPerSample = 1, calls = 1 } = race;
  const sharing = entrants.slice(1).find(({ device }) => device && device === entrants[0].device);
  if (sharing) throw new Error(`${sharing.name} shares the device of ${entrants[0].name}`);
  const samples: Samples = Object.fromEntries(entrants.map(({ name }) => [name, []]));
  for (const entrant of warmUpMs === undefined ? [] : entrants) {
    const end = performance.now() + warmUpMs!;
    do await timeTurn(entrant, 0); while (performance.now() < end);
  }
  for (let turn = 1; turn <= warmUpTurns + turns; turn++) {
    const order = entrants.map((_, index) => entrants[(index + turn) % entrants.length]);
    if (entrants.length > 2 && Math.floor(turn / entrants.length) % 2 === 1) order.reverse();
    for (const entrant of order) {
      const { ms, thread, garbage } = await timeTurn(entrant, turn);
      if (turn <= warmUpTurns) continue;
      const sample = samples[entrant.name][Math.floor((turn - warmUpTurns - 1) / turnsPerSample)] ??= {
        ms: 0,
        thread: 0,
        garbage: 0,
      };
      sample.ms += ms / turnsPerSample;
      sample.thread += thread / turnsPerSample;
      sample.garbage += garbage / turnsPerSample / calls;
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
