import { type Cost, quantile, type Samples } from "./turns.ts";

const ROUNDS = Number(Deno.env.get("ROUNDS") ?? 1);
if (!Number.isInteger(ROUNDS) || ROUNDS < 1) {
  console.error(`ROUNDS must be a whole number from 1: received ${JSON.stringify(Deno.env.get("ROUNDS"))}`);
  Deno.exit(2);
}

function printRace(name: string, samples: Samples): void {
  const [baseline] = Object.values(samples);
  const line = (first: string, ...cells: string[]): void =>
    console.log(first.padEnd(50) + cells.map((cell) => cell.padStart(11)).join(""));
  line(`\n${name} (${baseline.length})`.padEnd(51), "ms", "ratio", "quartiles", "thread ms", "ratio", "garbage B");
  for (const [entrant, costs] of Object.entries(samples)) {
    const median = (key: keyof Cost): number =>
      quantile(costs.map((cost) => cost[key] ?? NaN).filter((value) => value >= 0), 0.5);
    // Firefox's clock counts whole milliseconds, so a short time can be zero there.
    const ratio = (key: keyof Cost, share: number): string =>
      costs === baseline || quantile(baseline.map((cost) => cost[key]), 0.5) === 0
        ? ""
        : quantile(costs.map((cost, index) => cost[key] / baseline[index][key]), share).toFixed(2);
    const quartiles = costs === baseline || costs.length <= 2 ? "" : `${ratio("ms", 0.25)}–${ratio("ms", 0.75)}`;
    const thread = [median("thread").toFixed(3), ratio("thread", 0.5)];
    line(
      `  ${entrant}`,
      median("ms").toFixed(2),
      ratio("ms", 0.5),
      quartiles,
      ...thread,
      median("garbage")?.toFixed(0) ?? "",
    );
  }
}

/** Runs a race as often as `ROUNDS` says, and prints all its samples as one table. */
export async function reportRace(name: string, runOnce: () => Promise<Samples>): Promise<void> {
  const samples: Samples = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const [entrant, costs] of Object.entries(await runOnce())) (samples[entrant] ??= []).push(...costs);
  }
  printRace(name, samples);
}
