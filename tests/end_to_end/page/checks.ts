// The page that each browser runs its checks in.
import $ from "dax";
import { bundle } from "../../../scripts/bundle.ts";
import { buildTunable } from "../../random/tunable.ts";
import { ROOT } from "../../support/files.ts";

/** The checks of `in_browser.ts` that pass on every device. */
export const EVERYWHERE = "formats blits resize shapes canvases drawing surfaces compute ranges pictures waits disposal"
  .split(" ");

const codeOf = async (name) => (await bundle(new URL(`../${name}`, import.meta.url), "checks.js")).code;

/** The files of the page. The library is the built bundle. */
export async function checkFiles() {
  await $`${Deno.execPath()} task --quiet build`.cwd(ROOT);
  return {
    "/": '<!DOCTYPE html><link rel="icon" href="data:,">',
    "/framewright.js": await ROOT.join("dist/framewright.js").readText(),
    "/checks.js": await codeOf("in_browser.ts"),
    "/reference.js": await codeOf("reference_in_browser.ts"),
    "/model.js": await codeOf("model_in_browser.ts"),
    "/twins.js": await codeOf("twins_in_browser.ts"),
    "/tunable.js": await buildTunable(),
  };
}
