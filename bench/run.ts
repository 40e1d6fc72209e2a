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
import { TARGET_RACES } from "./races/targets.ts";
import { printScaling } from "./scaling.ts";
import { quantile, type Samples } from "./turns.ts";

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
  console.log(`\n${`${name} (${baseline.length})`.padEnd(48)}${"ms".padStart(9)}${"ratio".padStart(9)}  quartiles`);
  for (const [entrant, times] of Object.entries(samples)) {
    const ratios = times.map((ms, index) => ms / baseline[index]);
    const [low, median, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
    const against = times === baseline ? "" : `${median.padStart(9)}${times.length > 2 ? `  ${low}–${high}` : ""}`;
    console.log(`  ${entrant.padEnd(46)}${quantile(times, 0.5).toFixed(2).padStart(9)}${against}`);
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
  if (isCheck || !(name in TARGET_RACES)) await inProcess("piped", "race.ts", name, "--check");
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
