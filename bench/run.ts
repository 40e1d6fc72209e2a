/**
 * Checks that all contenders do the same work, counts it at the device, and times it in turns, printing each result as
 * it comes. It fails only for wrong work or a missed count. `--check` times nothing, `ROUNDS` repeats each race, and
 * `ONLY` is a pattern for the races and cases of scaling to run.
 *
 * @module
 */
import { cpus } from "node:os";
import { World } from "@framewright/framewright";
import { ONLY, RACES } from "./races/all.ts";
import { printScaling } from "./scaling.ts";
import { type Cost, quantile, type Samples } from "./turns.ts";

const ROUNDS = Number(Deno.env.get("ROUNDS") ?? 1);
if (!Number.isInteger(ROUNDS) || ROUNDS < 1) {
  console.error(`ROUNDS must be a whole number from 1: received ${JSON.stringify(Deno.env.get("ROUNDS"))}`);
  Deno.exit(2);
}

/** Runs a script of this folder in a process of its own, and returns the last line that it printed, if that is kept. */
async function inProcess(stdout: "piped" | "inherit", ...args: string[]): Promise<string | undefined> {
  const options = {
    args: ["run", "-A", "--quiet", ...args],
    cwd: import.meta.dirname,
    stdout,
    stderr: "inherit" as const,
  };
  const output = await new Deno.Command(Deno.execPath(), options).output();
  if (!output.success) {
    console.error(`${args.join(" ")} failed, with ${output.signal ?? output.code}`);
    Deno.exit(1);
  }
  return stdout === "piped" ? new TextDecoder().decode(output.stdout).trim().split("\n").at(-1) : undefined;
}

function printRace(name: string, samples: Samples): void {
  const [baseline] = Object.values(samples);
  const line = (first: string, ...cells: string[]): void =>
    console.log(first.padEnd(50) + cells.map((cell) => cell.padStart(11)).join(""));
  line(`\n${name} (${baseline.length})`.padEnd(51), "ms", "ratio", "quartiles", "thread ms", "ratio", "garbage B");
  for (const [entrant, costs] of Object.entries(samples)) {
    const median = (key: keyof Cost): number =>
      quantile(costs.map((cost) => cost[key] ?? NaN).filter((value) => value >= 0), 0.5);
    const ratio = (key: keyof Cost, share: number): string =>
      costs === baseline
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

{
  using world = await World.create();
  console.log(
    `Deno ${Deno.version.deno}, ${cpus().length} × ${cpus()[0].model}, ${world.device.adapterInfo.description}\n`,
  );
}
const isCheck = Deno.args.includes("--check");
if (isCheck || ONLY.test("counts")) await inProcess("inherit", "print_counts.ts");
for (const name of Object.keys(RACES).filter((one) => ONLY.test(one))) {
  if (isCheck) await inProcess("piped", "race.ts", name, "--check");
  if (isCheck) continue;
  const samples: Samples = {};
  for (let round = 0; round < ROUNDS; round++) {
    const more: Samples = JSON.parse((await inProcess("piped", "race.ts", name))!);
    for (const [entrant, times] of Object.entries(more)) (samples[entrant] ??= []).push(...times);
  }
  printRace(name, samples);
}
if (isCheck) console.log("Every race runs, and its contenders leave the same picture.");
else await printScaling(ONLY);
