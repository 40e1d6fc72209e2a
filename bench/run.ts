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
import { reportRace } from "./report.ts";
import { printScaling } from "./scaling.ts";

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
  else await reportRace(name, async () => JSON.parse((await inProcess("piped", "race.ts", name))!));
}
if (isCheck) console.log("Every race runs, and its contenders leave the same picture.");
else await printScaling(ONLY);
