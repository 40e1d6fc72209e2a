/**
 * Races the drag on Dawn, in Chromium, or with `--firefox` the waits for the device in Firefox. `--check` times nothing,
 * and `ROUNDS` and `ONLY` are as for `run.ts`.
 *
 * @module
 */
import { bundle } from "../scripts/bundle.ts";
import { inPage } from "../scripts/chromium.ts";
import { inFirefox } from "../scripts/firefox.ts";
import { ONLY } from "./races/all.ts";
import { reportRace } from "./report.ts";
import type { Samples } from "./turns.ts";

const isCheck = Deno.args.includes("--check");
const { code } = await bundle(new URL("in_browser.ts", import.meta.url), "races.js");
const files = { "/": '<link rel="icon" href="data:,">', "/races.js": code };

const { browser, races, evaluate } = Deno.args.includes("--firefox")
  ? {
    browser: "Firefox",
    races: ["pass and read, 256×256", "pass, commit and wait"],
    evaluate: (script: string) => inFirefox(files, undefined, (page) => page.evaluate(script)),
  }
  : {
    browser: "Chromium",
    // The resize step is left out: Dawn makes a texture in another process, and gives it memory only when it is used.
    races: ["drag with clears", "drag with draws"],
    evaluate: (script: string) => inPage(files, {}, (page) => page.evaluate(script)),
  };

for (const name of races.filter((one) => ONLY.test(one))) {
  const script = `import("/races.js").then(({ race }) => race(${JSON.stringify(name)}, ${isCheck}))`;
  const runOnce = (): Promise<Samples> => evaluate(script) as Promise<Samples>;
  await (isCheck ? runOnce() : reportRace(`${name}, in ${browser}`, runOnce));
}
if (isCheck) console.log(`Every contender runs in ${browser} without an error.`);
