/**
 * Runs each test file in a process of its own, several at a time. Threads would not do: Mesa reads its environment once
 * for a process, and a crash in a driver would take all files along.
 *
 *     deno run -A scripts/test.ts FILE_OR_FOLDER... [flags of deno test]
 *
 * @module
 */
import { availableParallelism } from "node:os";
import { run } from "./run.ts";
import { showSeconds, type Tally, tallyOf } from "./tally.ts";

/** The files that take longest start first, so that none of them is left running alone. */
const SLOW = [
  /twins/,
  /planted/,
  /together/,
  /reference_test/,
  /examples_test/,
  /mesa_test/,
  /model_test/,
  /failure_test/,
];

/** The one more fills the time in which the others wait. Beyond eight, the longest file decides. */
const PROCESSES = Math.min(availableParallelism() + 1, 8);

/** What is shown of a file that has passed: tests that did not run, and the findings of Vulkan's validation layers. */
const REMARKS = /^.* \.\.\. ignored.*|^Skipping .*|Validation \w+: \[ \S+ \]/gm;

function filesIn(path: string): string[] {
  if (!Deno.statSync(path).isDirectory) return [path];
  return [...Deno.readDirSync(path)].filter(({ name, isDirectory }) => isDirectory || name.endsWith("_test.ts"))
    .flatMap(({ name }) => filesIn(`${path}/${name}`));
}

function rankOf(file: string): number {
  return [...SLOW, /./].findIndex((pattern) => pattern.test(file));
}

const firstFlag = [...Deno.args, "-"].findIndex((argument) => argument.startsWith("-"));
const flags = Deno.args.slice(firstFlag);
const waiting = [...new Set(Deno.args.slice(0, firstFlag).flatMap(filesIn))].sort()
  .sort((a, b) => rankOf(a) - rankOf(b));
const total: Tally = { passed: 0, failed: 0 };
const failedFiles: string[] = [];

async function runFiles(): Promise<void> {
  for (let file; (file = waiting.shift());) {
    const start = performance.now();
    const { code, output } = await run([Deno.execPath(), "test", "-A", "--no-check", ...flags, file], true);
    const { passed, failed } = tallyOf(output, code);
    total.passed += passed;
    total.failed += failed;
    if (failed > 0) failedFiles.push(file);
    const remarks = [...new Set(output.match(REMARKS))].map((line) => `${line}\n`).join("");
    const outcome = failed > 0 ? "FAILED" : `${passed} passed`;
    console.log(`${failed > 0 ? output : remarks}${file}: ${outcome} (${showSeconds(start)})`);
  }
}

await Promise.all(Array.from({ length: PROCESSES }, runFiles));
if (failedFiles.length > 0) console.log(`\nThese files failed:\n${failedFiles.join("\n")}`);
console.log(
  `\n${total.failed > 0 ? "FAILED" : "ok"} | ${total.passed} passed | ${total.failed} failed (${showSeconds(0)})`,
);
Deno.exit(total.failed > 0 ? 1 : 0);
