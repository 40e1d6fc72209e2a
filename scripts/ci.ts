/**
 * Runs every check, and ends with the count of tests and checks that passed and failed.
 *
 * @module
 */
import $ from "dax";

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
  [deno, "task", "build"],
  // The README's own command.
  ["npx", "-y", "deno@2.9.6", "task", "test"],
  [deno, "task", "test:ordinary"],
  [deno, "task", "test:long"],
  [deno, "task", "test:docs"],
  [deno, "task", "test:window"],
  [deno, "task", "test:browser"],
  [deno, "task", "test:package"],
  [deno, "task", "test:released"],
  [deno, "task", "soak", "--frames", "20000"],
  [deno, "task", "bench", "--check"],
];

const total = { passed: 0, failed: 0 };
for (const step of STEPS) {
  $.logStep("Running", step.slice(1).join(" "));
  const { code, stdout } = await $`${step}`.env({ CI: "true", NO_COLOR: "1" }).stdout("inheritPiped").noThrow();
  const summary = /^(?:ok|FAILED) \| (\d+) passed.*? \| (\d+) failed/m.exec(stdout);
  // A step that is no test run counts as one check, and so does a test run that broke off.
  total.passed += summary ? Number(summary[1]) : Number(code === 0);
  total.failed += Math.max(Number(summary?.[2] ?? 0), Number(code !== 0));
}
console.log(`${total.passed} passed, ${total.failed} failed`);
Deno.exit(total.failed === 0 ? 0 : 1);
