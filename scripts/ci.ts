/**
 * Runs every check, and ends with the time of each and the count of tests and checks that passed and failed.
 *
 * @module
 */
import $ from "dax";
import { showSeconds, type Tally, tallyOf } from "./tally.ts";

const SOURCE = ["mod.ts", "resources", "systems", "scripts"];
const ENTRY_POINTS = [
  "mod.ts",
  "systems/gl/mod.ts",
  "systems/tools/png.ts",
  "systems/tools/inspect.ts",
  "systems/tools/testing.ts",
];

Deno.chdir(`${import.meta.dirname}/..`);
// The examples for three.js and Node have dependencies of their own.
const EXAMPLES = [...Deno.readDirSync("examples")].filter(({ name }) => name !== "three" && name !== "node")
  .map(({ name }) => `examples/${name}`);

const deno = Deno.execPath();
const STEPS = [
  [deno, "fmt", "--check"],
  [deno, "lint"],
  [deno, "check", "--frozen", ...SOURCE, ...EXAMPLES],
  [deno, "check", "--frozen", "--config", "examples/three/deno.json", "examples/three"],
  [deno, "check", "--frozen", "--config", "bench/deno.json", "bench"],
  [deno, "doc", "--lint", ...ENTRY_POINTS],
  [deno, "publish", "--dry-run", "--allow-dirty", "--quiet"],
  // The README's own command.
  ["npx", "-y", "deno@2.9.6", "task", "test"],
  // Some of those tests again, on the path that reads take where Deno's shortcut is closed.
  [deno, "task", "test:ordinary"],
  // The long twin runs and promise checks would add half an hour. Their samples run above, and in Chromium.
  [deno, "task", "test:planted"],
  [deno, "task", "test:docs"],
  [deno, "task", "test:window"],
  // It starts with the build, which checks the bundle's size.
  [deno, "task", "test:browser"],
  [deno, "task", "test:package"],
  [deno, "task", "test:released"],
  [deno, "task", "soak", "--frames", "20000"],
  [deno, "task", "bench", "--check"],
  [deno, "task", "bench:browser", "--check"],
];

const total: Tally = { passed: 0, failed: 0 };
const times: string[] = [];
for (const step of STEPS) {
  const name = step.slice(1).join(" ");
  const start = performance.now();
  $.logStep("Running", name);
  const { code, stdout } = await $`${step}`.env({ CI: "true", NO_COLOR: "1" }).stdout("inheritPiped").noThrow();
  const { passed, failed } = tallyOf(stdout, code);
  total.passed += passed;
  total.failed += failed;
  times.push(`${showSeconds(start).padStart(9)}  ${failed > 0 ? "FAILED" : "ok    "}  ${name.slice(0, 60)}`);
  console.log(times.at(-1));
}
console.log(`\n${times.join("\n")}\n${showSeconds(0).padStart(9)}  in all\n`);
console.log(`${total.passed} passed, ${total.failed} failed`);
Deno.exit(total.failed === 0 ? 0 : 1);
