/**
 * Races the drag on Dawn, in Chromium. `--check` times nothing, and `ROUNDS` and `ONLY` are as for `run.ts`.
 *
 * @module
 */
import { bundle } from "../scripts/bundle.ts";
import { inPage } from "../scripts/chromium.ts";
import { ONLY } from "./races/all.ts";
import { reportRace } from "./report.ts";
import type { Samples } from "./turns.ts";

const isCheck = Deno.args.includes("--check");
const { code } = await bundle(new URL("in_browser.ts", import.meta.url), "races.js");
const files = { "/": '<link rel="icon" href="data:,">', "/races.js": code };

// The resize step is left out, since Dawn makes a texture in another process, and gives it memory only when it is used.
for (const name of ["drag with clears", "drag with draws"].filter((one) => ONLY.test(one))) {
  const script = `import("/races.js").then(({ race }) => race(${JSON.stringify(name)}, ${isCheck}))`;
  const runOnce = (): Promise<Samples> => inPage(files, {}, (page) => page.evaluate(script));
  await (isCheck ? runOnce() : reportRace(`${name}, in Chromium`, runOnce));
}
if (isCheck) console.log("Every contender runs in Chromium without an error.");
