import assert from "node:assert/strict";
import $ from "dax";
import * as esbuild from "esbuild";
import { decodePng, inTempFolder, ROOT } from "../support/files.ts";
import { pixelAt } from "../support/pixels.ts";

Deno.test("the GL example shows its triangle upright, and the effect's reflection under it", () =>
  inTempFolder(async (folder) => {
    const path = folder.join("triangle.png");
    await $`${Deno.execPath()} task --quiet example:gl ${path.toString()}`.cwd(ROOT).quiet();
    const png = decodePng(await path.readBytes());
    assert.deepEqual([png.width, png.height, ...pixelAt(png, 2, 2)], [512, 512, 20, 23, 33, 255]);
    const strongest = ([x, y]) => ((color) => color.indexOf(Math.max(...color)))(pixelAt(png, x, y).slice(0, 3));
    assert.deepEqual([[256, 70], [400, 325], [112, 325], [390, 365]].map(strongest), [0, 1, 2, 1]);
    assert(pixelAt(png, 390, 365)[1] < pixelAt(png, 400, 325)[1] - 50, "the reflection is dimmer");
  }));

Deno.test("a bundle that takes only World from mod.ts has no GL code, also without package.json's hint", async () => {
  const glFilesWith = async (name) => {
    const { metafile } = await esbuild.build({
      stdin: { contents: `export { ${name} } from "./mod.ts";`, resolveDir: ROOT.toString() },
      bundle: true,
      format: "esm",
      minify: true,
      ignoreAnnotations: true,
      metafile: true,
      write: false,
    });
    const [{ inputs }] = Object.values(metafile.outputs);
    return Object.keys(inputs).filter((path) => path.includes("systems/gl/") && inputs[path].bytesInOutput > 0);
  };
  try {
    assert.deepEqual(await glFilesWith("World"), []);
    assert((await glFilesWith("createGL")).length > 0);
  } finally {
    await esbuild.stop();
  }
});
