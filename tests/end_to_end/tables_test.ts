// The tables and the promise checks on Dawn, from the same source as in Deno. wgpu accepts much that WebGPU forbids.
import { inPage } from "../../scripts/chromium.ts";
import { pageFor, queryFor, report } from "./page/files.ts";

/** Only Deno can measure its memory, so `flat` is not here. */
const PROMISES = ["order", "steady", "heard", "untouched", "declared", "together", "padding", "wgsl"];

const FILES = [
  ...["failure", "junk"].map((table) => `tables/${table}_test.ts`),
  ...PROMISES.map((promise) => `tables/promises/${promise}_test.ts`),
];

/** The files whose paths differ in compatibility mode. */
const IN_BOTH_MODES = /together|padding/;

for (const file of FILES) {
  for (const mode of IN_BOTH_MODES.test(file) ? ["core", "compatibility"] : ["core"]) {
    Deno.test(`${file} passes in Chromium, on a ${mode} device`, async (t) => {
      const run = async (page) => {
        await page.goto(page.url() + queryFor(mode));
        await report(t, await page.evaluate('import("/test.js").then(() => runTests())'));
      };
      await inPage(await pageFor(file), {}, run);
    });
  }
}
