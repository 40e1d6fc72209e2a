// Runs a test file of Deno's, as it is, in a browser's page.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { bundle } from "../../../scripts/bundle.ts";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

const nodeAssert = {
  name: "node-assert",
  setup: (build) => build.onResolve({ filter: /^node:assert/ }, () => ({ path: here("assert.ts") })),
};

/** The files of a page whose `/test.js` declares the tests of `path`, for `runTests()`. */
export async function pageFor(path) {
  const options = { plugins: [nodeAssert], inject: [here("deno.ts")], minify: false };
  const { code } = await bundle(new URL(`../../${path}`, import.meta.url), "test.js", options);
  return { "/": '<link rel="icon" href="data:,">', "/test.js": code };
}

/** The query that gives a page its mode, and the settings of the random tests. */
export function queryFor(mode) {
  const given = ["SEED", "RUNS"].filter((name) => Deno.env.has(name)).map((name) => [name, Deno.env.get(name)]);
  return `?${new URLSearchParams([["MODE", mode], ...given])}`;
}

/** Makes a step of each result of `runTests()`. */
export async function report(t, results) {
  assert(results.length > 0);
  for (const [name, error] of results) await t.step(name, () => assert(error === null || error === undefined, error));
}
