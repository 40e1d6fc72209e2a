import { refuse, refuseValue, RenderError, show } from "../../../resources/api/errors.ts";
import type { RenderErrorEvent } from "../../../resources/api/events.ts";
import { BOOLEAN, check, fields, FUNCTION, integer, number } from "../../../resources/arguments/rules.ts";
import type { World } from "../../world.ts";
import { type Cost, COUNTED, type Counts, parseCost, serializeCost, type Time } from "./cost_file.ts";
import { countFrames } from "./counts.ts";
import { checkPath, HOW_TO_UPDATE, isUpdating, load, save } from "./files.ts";
import { adapterOf, Stopwatch } from "./stopwatch.ts";

/** Options of {@linkcode assertCost}. */
export interface CostOptions {
  /** How many frames a round has, 30 by default. */
  readonly frames?: number;
  /** How many times the stored time the frames may take, 1.5 by default. */
  readonly slower?: number;
  /** Stores the cost instead of comparing. By default, whether the run has `--update` or Deno's `-u`. */
  readonly update?: boolean;
}

const OPTIONS = fields<CostOptions>({ frames: integer(1, 10_000), slower: number(1), update: BOOLEAN });

/** What is stored, and a time that is in doubt, is the middle one of this many measurements. */
const MEASUREMENTS = 5;

/** An update keeps a stored time that is within this factor, so that noise makes no change in version control. */
const SAME_TIME = 1.1;

/** Two checks at once would count each other's frames. */
const underCheck = new WeakSet<World>();

type Counted = Pick<Cost, "counts" | "steps">;

function fail(action: string, rule: string, lines: readonly string[] = []): never {
  refuse("INVALID_OPERATION", action, [rule, ...lines, `To store the present cost, ${HOW_TO_UPDATE}`].join("\n"));
}

/** The steps that remain when each of the `others` has taken one like it away. */
function without(steps: readonly string[], others: readonly string[]): string[] {
  const left = new Map<string, number>();
  for (const step of others) left.set(step, (left.get(step) ?? 0) + 1);
  return steps.filter((step) => left.set(step, (left.get(step) ?? 0) - 1).get(step)! < 0);
}

function checkCounts(action: string, { counts, steps }: Counted, stored: Cost): void {
  const risen = (Object.keys(COUNTED) as (keyof Counts)[]).filter((name) => counts[name] > stored.counts[name]);
  if (risen.length === 0) return;
  const added = without(steps, stored.steps);
  fail(action, `no count of ${stored.frames} frames may rise`, [
    ...risen.map((name) => `  ${COUNTED[name]}: stored ${stored.counts[name]}, now ${counts[name]}`),
    ...added.length > 0 ? [`New in the last frame: ${[...new Set(added)].slice(0, 10).map(show).join(", ")}`] : [],
  ]);
}

/** The label whose passes have gained the most time. */
function showGrown({ passes }: Time, { passes: stored }: Time): string[] {
  if (!passes || !stored) return [];
  const before = (label: string): number => Object.hasOwn(stored, label) ? stored[label] : 0;
  const gain = (label: string): number => passes[label] - before(label);
  const [label] = Object.keys(passes).sort((a, b) => gain(b) - gain(a));
  if (!(gain(label) > 0.1 * before(label))) return ["No pass has grown, so the time is spent outside the passes"];
  const name = label ? show(label) : "one without a label";
  return [`The pass that grew most is ${name}, by the same ratio: stored ${before(label)}, now ${passes[label]}`];
}

async function middleTime(stopwatch: Stopwatch, draws: number, times: Time[] = []): Promise<Time> {
  while (times.length < MEASUREMENTS) times.push(await stopwatch.measure(draws));
  return times.sort((a, b) => a.ratio - b.ratio)[MEASUREMENTS >> 1];
}

async function checkTime(action: string, stopwatch: Stopwatch, stored: Time, slower: number): Promise<void> {
  const first = await stopwatch.measure(stored.draws);
  // Noise can slow the fixed work too, so one measurement settles only a time that is far from the limit.
  if (first.ratio <= stored.ratio * Math.sqrt(slower)) return;
  const time = await middleTime(stopwatch, stored.draws, [first]);
  const { ratio } = time;
  if (ratio <= stored.ratio * slower) return;
  fail(
    action,
    `the frames may take at most ${slower} times the stored time, and took ${(ratio / stored.ratio).toFixed(2)} times`,
    [
      `  as a ratio to fixed work: stored ${stored.ratio}, now ${ratio}`,
      ...showGrown(time, stored),
    ],
  );
}

async function timeToStore(stopwatch: Stopwatch, stored: Time | undefined): Promise<Time> {
  const change = stored ? (await middleTime(stopwatch, stored.draws)).ratio / stored.ratio : Infinity;
  if (stored && Math.max(change, 1 / change) <= SAME_TIME) return stored;
  return await middleTime(stopwatch, await stopwatch.fittingDraws());
}

/**
 * Compares what a pipeline costs with the JSON file at `path`, which may be a file URL. It calls `frame(index)` and
 * commits for each index below `frames`, in several rounds. It rejects with a `RenderError` if a count of the first round
 * has risen, if the later rounds take too long, if a frame is dropped, or if the file is missing or damaged.
 */
export async function assertCost(
  world: World,
  frame: (index: number) => unknown,
  path: string | URL,
  options: CostOptions = {},
): Promise<void> {
  const checking = "check a cost";
  if (typeof world?.trace !== "function") refuseValue("INVALID_VALUE", checking, "expected a World", world);
  check(checking, "frame", frame, FUNCTION);
  path = checkPath(checking, path, ".json");
  const { frames = 30, slower = 1.5, update = isUpdating() } = check(checking, "options", options, OPTIONS);

  const action = `${update ? "store" : "match"} ${path}`;
  const file = await load(action, path);
  const stored = file && parseCost(action, file);
  if (!update && !stored) fail(action, "no cost is stored there");
  if (!update && stored!.frames !== frames) {
    fail(action, `frames must be ${stored!.frames}, as stored: received ${frames}`);
  }

  await world.idle();
  const { droppedFrames } = world.stats();
  let cause: RenderError | undefined;
  const noteError = (event: Event): void => void (cause ??= (event as RenderErrorEvent).error);
  const run = async (index: number): Promise<void> => {
    const before = world.stats().frames;
    await frame(index);
    // After a read or a job, one more commit would run the systems again.
    const { frames, queuedCommands } = world.stats();
    if (frames === before || queuedCommands > 0) world.commit();
    await world.idle();
    if (!cause && world.stats().droppedFrames === droppedFrames) return;
    const message = `Cannot ${action}: frame ${index} failed, and would look cheap: ${
      cause?.message ?? "a job of it was dropped"
    }`;
    throw new RenderError("INVALID_OPERATION", message, { cause });
  };
  if (underCheck.has(world)) refuse("INVALID_OPERATION", action, "another check of this world is running; await that");
  underCheck.add(world);
  let stopwatch: Stopwatch | undefined;
  world.addEventListener("error", noteError);
  try {
    const counted = await countFrames(action, world, frames, run);
    const adapter = await adapterOf(world);
    // Another number of frames is another piece of work.
    const times = stored?.frames === frames ? stored.times : {};
    const time = Object.hasOwn(times, adapter) ? times[adapter] : undefined;
    if (!update) checkCounts(action, counted, stored!);
    if (!update && !time) {
      return console.warn(
        `${path} has no time for ${adapter}, so only counts were compared. To add one, ${HOW_TO_UPDATE}`,
      );
    }
    stopwatch = new Stopwatch(world, frames, run);
    if (!update) return await checkTime(action, stopwatch, time!, slower);
    const bytes = serializeCost({
      frames,
      ...counted,
      times: { ...times, [adapter]: await timeToStore(stopwatch, time) },
    });
    // The same figures keep their file, and its line endings.
    if (!stored || `${serializeCost(stored)}` !== `${bytes}`) await save(action, path, bytes);
  } finally {
    underCheck.delete(world);
    world.removeEventListener("error", noteError);
    stopwatch?.dispose();
  }
}
