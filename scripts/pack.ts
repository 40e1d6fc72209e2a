/**
 * Writes `dist/framewright.tgz`, and unpacks it into `dist/package`, which `npm install` of the repository uses.
 *
 * @module
 */
import $ from "dax";

Deno.chdir(`${import.meta.dirname}/..`);
await $`rm -rf dist/package && mkdir -p dist`;
// It lists each private module as having no types. The public ones have them, which the package test checks.
const { code, combined } = await $`${Deno.execPath()} pack --allow-dirty --output dist/framewright.tgz`
  .captureCombined().quiet().noThrow();
if (code !== 0) {
  console.error(combined);
  Deno.exit(code);
}
await $`tar -xzf dist/framewright.tgz -C dist`;
console.log("Wrote dist/framewright.tgz");
