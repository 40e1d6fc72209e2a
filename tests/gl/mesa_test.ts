import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createGL } from "@framewright/framewright";
import { withWorld } from "../support/harness.ts";
import { ALL_FORMATS } from "./formats.ts";
import { openMesa } from "./mesa.ts";
import { pixelPrograms, runPixelProgram } from "./pixel_programs.ts";
import { referenceOn } from "./reference.ts";
import { CALL_NAMES, runStateProgram, statePrograms } from "./state_programs.ts";

const seed = Number(Deno.env.get("SEED") ?? 1);

let mesa;
try {
  mesa = openMesa();
} catch (error) {
  if (Deno.env.get("CI") && Deno.build.os === "linux") throw error;
  console.warn(`Skipping the tests against Mesa, which cannot be loaded: ${error.message}`);
}

Deno.test("2,000 random programs give Mesa's errors, queries and completeness", { ignore: !mesa }, async () => {
  const outcomes = new Set();
  const differences = {};
  const agrees = (program) =>
    withWorld({}, ({ world }) => runStateProgram(createGL(world), referenceOn(mesa, differences), program, outcomes));
  await fc.assert(fc.asyncProperty(statePrograms, agrees), { seed, numRuns: 2000 });

  const statuses = [
    "COMPLETE",
    "UNDEFINED",
    "UNSUPPORTED",
    "INCOMPLETE_ATTACHMENT",
    "INCOMPLETE_MISSING_ATTACHMENT",
    "INCOMPLETE_MULTISAMPLE",
  ];
  const expected = [...CALL_NAMES.map((name) => `${name} 0`), ...statuses.map((status) => `FRAMEBUFFER_${status}`)];
  assert.deepEqual(
    expected.filter((outcome) => !outcomes.has(outcome)),
    [],
    "every call succeeded, and every status came up",
  );
  const manual = (await Deno.readTextFile(new URL("../../docs/opengl.md", import.meta.url))).toLowerCase();
  assert.deepEqual(
    Object.keys(differences).filter((row) => !manual.includes(`| ${row.toLowerCase()}`)),
    [],
    "all are documented",
  );
});

Deno.test("500 random programs give Mesa's pixels", { ignore: !mesa }, async () => {
  const seen = new Set();
  const agrees = (program) =>
    withWorld({}, ({ world }) => runPixelProgram(world, createGL(world), referenceOn(mesa), program, seen));
  await fc.assert(fc.asyncProperty(pixelPrograms, agrees), { seed, numRuns: 500, endOnFailure: true });

  const blits = ["plain", "scaled", "resolve"].flatMap((kind) => [`${kind} NEAREST`, `${kind} LINEAR`]);
  assert.equal(ALL_FORMATS.length, 34);
  assert.deepEqual([...ALL_FORMATS.map(({ name }) => name), ...blits].filter((one) => !seen.has(one)), []);
});
