// Installs a copy of this checkout in each way that docs/installing.md gives, with that page's own snippets.
import assert from "node:assert/strict";
import $ from "dax";
import * as esbuild from "esbuild";
import { chromium } from "playwright-core";
import { decodePng, inTempFolder, ROOT, snippetsOf } from "../support/files.ts";
import { assertPixels } from "../support/pixels.ts";

const PROGRAM = `
import { createGL, type Pixels, World } from "@framewright/framewright";
import * as layer from "@framewright/framewright/gl";
import { inspectText } from "@framewright/framewright/inspect";
import { fromPng, toPng } from "@framewright/framewright/png";
import { assertPicture } from "@framewright/framewright/testing";

using world = await World.create({ width: 4, height: 3 });
const color = world.renderbuffer({ format: "RGBA8", samples: 4, label: "installed" });
world.pass(world.framebuffer({ color: [color] }), { clear: { color: [1, 0.2, 0, 1] } });
const pixels: Pixels = await world.read(color);
await Deno.writeFile("frame.png", toPng(pixels));
await assertPicture(pixels, "frame.png");
world.write(color, fromPng(toPng(pixels)));
console.log(inspectText(world), layer.createGL === createGL && createGL(world).RGBA8);

export function neverCalled(): void {
  // @ts-expect-error This would pass unnoticed if the package had no types.
  world.renderbuffer({ format: "RGB9" });
  // @ts-expect-error So would this.
  createGL(world).clear("color");
  // @ts-expect-error And this.
  assertPicture(pixels, "frame.png", { tolerance: "1" });
}`;

const NODE_CHECK = `
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fromPng } from "@framewright/framewright/png";
import { assertPicture } from "@framewright/framewright/testing";

const pixels = fromPng(readFileSync("node.png"));
const light = (scale) => ({ ...pixels, format: "RGBA32F", data: Float32Array.from(pixels.data, (one) => one * scale) });
await assertPicture(pixels, new URL("stored/color.png", import.meta.url));
await assertPicture(light(1), "stored/light.png");
await assert.rejects(assertPicture(light(2), "stored/light.png", { update: false }), /received 65536 of 65536/);`;

const [links, tarball, git, ...others] = await snippetsOf("docs/installing.md");
assert.deepEqual(others, []);

async function copyCheckout(to) {
  const files = await $`git ls-files --cached --others --exclude-standard`.cwd(ROOT).lines();
  for (const file of files.filter((one) => ROOT.join(one).existsSync())) {
    await to.join(file).parent().ensureDir();
    await ROOT.join(file).copyFile(to.join(file));
  }
  await $`git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm copy`.cwd(
    to,
  );
}

const shell = async (app, { code }) => {
  await app.join("package.json").writeText("{}");
  const { success } = await new Deno.Command("sh", { args: ["-ec", code], cwd: app.toString() }).spawn().status;
  assert(success, code);
};

const WAYS = {
  'a clone named in "links"': (app) => app.join("deno.json").writeText(links.code),
  "the tarball": async (app) => {
    await shell(app, tarball);
    const listing = await $`tar -tzf ../framewright/dist/framewright.tgz`.cwd(app).lines();
    assert(listing.includes("package/mod.d.ts"));
    assert.deepEqual(listing.filter((path) => /test(?!ing)|bench|examples|scripts/.test(path)), []);
  },
  "npm install git+file": (app) => shell(app, git),
};

for (const [way, install] of Object.entries(WAYS)) {
  Deno.test(`a frame renders after installing from ${way}`, () =>
    inTempFolder(async (folder) => {
      await copyCheckout(folder.join("framewright"));
      const app = await folder.join("app").ensureDir();
      await install(app);
      await app.join("main.ts").writeText(PROGRAM);
      const output = await $`${Deno.execPath()} run --check --allow-read=. --allow-write=. main.ts`.cwd(app).text();
      assert.match(output, /installed +RGBA8 ×4[^]*32856$/);
      assertPixels(decodePng(await app.join("frame.png").readBytes()), [255, 51, 0, 255]);
    }));
}

Deno.test("the tarball renders under Node, on Dawn", () =>
  inTempFolder(async (folder) => {
    await copyCheckout(folder.join("framewright"));
    const app = await folder.join("app").ensureDir();
    await shell(app, { code: `${tarball.code}\nnpm install webgpu@0.6.2` });
    await ROOT.join("examples/node/main.mjs").copyFile(app.join("main.mjs"));
    // Dawn refuses lavapipe. Debian's Chromium brings a software driver that it takes.
    const swiftShader = $.path("/usr/lib/chromium/vk_swiftshader_icd.json");
    await $`node main.mjs`.cwd(app).env(swiftShader.existsSync() ? { VK_ICD_FILENAMES: swiftShader.toString() } : {});
    assertPixels(decodePng(await app.join("node.png").readBytes()), (x, y) => [255 - x, 255 - y, 51, 255]);

    await app.join("check.mjs").writeText(NODE_CHECK);
    assert.match((await $`node check.mjs`.cwd(app).quiet().noThrow()).stderr, /no picture is stored/);
    await $`node check.mjs --update && node check.mjs`.cwd(app);
  }));

Deno.test("the tarball's PNG calls bundle for a browser, and run there", () =>
  inTempFolder(async (folder) => {
    await copyCheckout(folder.join("framewright"));
    const app = await folder.join("app").ensureDir();
    await shell(app, tarball);
    const { outputFiles: [script] } = await esbuild.build({
      stdin: { contents: 'export * from "@framewright/framewright/png";', resolveDir: app.toString() },
      bundle: true,
      globalName: "png",
      target: "chrome113",
      write: false,
    }).finally(esbuild.stop);
    const original = await ROOT.join("docs/demo.png").readBytes();
    const browser = await chromium.launch({
      executablePath: await $.which(Deno.env.get("CHROMIUM") ?? "chromium"),
      args: ["--disable-background-networking", "--disable-component-update"],
    });
    try {
      const page = await browser.newPage();
      await page.addScriptTag({ content: script.text });
      const copy = await page.evaluate((file) => globalThis.png.toPng(globalThis.png.fromPng(file)), original);
      const [before, after] = [original, copy].map((file) => decodePng(file).data);
      assert(after.length === before.length && after.every((value, index) => value === before[index]));
    } finally {
      await browser.close();
    }
  }));

Deno.test("package.json and deno.json describe the same package", async () => {
  const [npm, deno] = await Promise.all(["package.json", "deno.json"].map((file) => ROOT.join(file).readJson()));
  assert.deepEqual([npm.name, npm.version, Object.keys(npm.exports)], [
    deno.name,
    deno.version,
    Object.keys(deno.exports),
  ]);
  assert.deepEqual(Object.keys(npm.dependencies), ["fast-png", "fflate"]);
  for (const [name, range] of Object.entries(npm.dependencies)) {
    assert.equal(deno.imports[name], `npm:${name}@${range}`);
  }
});
