// What a test file takes from Deno, for a page. The page's query stands for the environment.
import { offerOnlyCompatibility } from "./compatibility.ts";

const settings = new URL(location.href).searchParams;

const tests = [];

export const Deno = {
  env: { get: (name) => settings.get(name) ?? undefined },
  inspect: (value) => typeof value === "object" ? Object.prototype.toString.call(value) : String(value),
  test(name, ...rest) {
    if (!rest[0].ignore) tests.push([name, rest.at(-1)]);
  },
};

if (settings.get("MODE") === "compatibility") offerOnlyCompatibility();

/** Runs the tests that the file has declared. Gives `[name, error]` for each test and step, with no error if it passed. */
globalThis.runTests = async () => {
  const results = [];
  const run = async (name, body) => {
    try {
      await body({ step: (step, inner) => run(`${name}: ${step}`, inner) });
      results.push([name]);
    } catch (error) {
      results.push([name, `${error.message}\n${error.cause?.message ?? ""}`]);
    }
  };
  for (const [name, body] of tests) await run(name, body);
  return results;
};

// Some cases look at transients that nothing has drawn. The browser's own warnings do not come this way.
console.warn = () => {};
