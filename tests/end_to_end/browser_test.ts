import assert from "node:assert/strict";
import * as esbuild from "esbuild";
import { inspectHtml } from "@framewright/framewright/inspect";
import { createScene } from "../../examples/scene/scene.ts";
import { bundle } from "../../scripts/bundle.ts";
import { inPage } from "../../scripts/chromium.ts";
import { exampleFiles } from "../../scripts/serve.ts";
import { assertIsDemoScene, decodePng, keepPicture, PAGES, ROOT, snippetsOf } from "../support/files.ts";
import { worldTest } from "../support/harness.ts";
import { ROWS } from "../tables/reference_rows.ts";
import { checkFiles, EVERYWHERE } from "./page/checks.ts";

const checks = await checkFiles();
const MODES = {
  core: [...EVERYWHERE, "memoryless", "labels", "recovery"],
  compatibility: [...EVERYWHERE, "memoryless", "refusals"],
};

for (const [mode, names] of Object.entries(MODES)) {
  Deno.test(`the bundle passes in Chromium, on a ${mode} device`, (t) =>
    inPage(checks, {}, async (page) => {
      for (const name of names) {
        await t.step(name, async () => {
          assert.deepEqual(
            await page.evaluate(`import("/checks.js").then(({ run }) => run("${name}", "${mode}"))`),
            [],
          );
        });
      }
    }));
}

for (const mode of Object.keys(MODES)) {
  Deno.test(`pixels agree with the reference in Chromium, on a ${mode} device`, (t) =>
    inPage(checks, {}, async (page) => {
      for (const name of Object.keys(ROWS)) {
        const run = `import("/reference.js").then(({ runRow }) => runRow(${JSON.stringify(name)}, "${mode}"))`;
        await t.step(name, async () => assert(await page.evaluate(run) > 0));
      }
    }));
}

const [seed, runs] = [Number(Deno.env.get("SEED") ?? 1), Number(Deno.env.get("RUNS") ?? 200)];

for (const mode of Object.keys(MODES)) {
  Deno.test(`random programs agree with the model in Chromium, on a ${mode} device`, () =>
    inPage(
      checks,
      {},
      (page) => page.evaluate(`import("/model.js").then(({ runModel }) => runModel("${mode}", ${seed}, ${runs}))`),
    ));
}

for (const [sizes, count] of [["small", runs], ["real", runs / 5]]) {
  Deno.test(`programs at ${sizes} sizes agree with their plain twins in Chromium`, () =>
    inPage(checks, {}, async (page) => {
      const run = `import("/twins.js").then(({ runTwins }) => runTwins("${sizes}", ${seed}, ${count}))`;
      assert(await page.evaluate(run) > count);
    }));
}

/** A snippet of the manual as a module that takes all it needs from `snippets_in_browser.ts`. */
async function snippetForPage(snippet) {
  const source = snippet.replace('import assert from "node:assert/strict"', 'import { assert } from "/host.js"')
    .replace(/from "@framewright[^"]*"/g, 'from "/host.js"');
  return (await esbuild.transform(`import { Deno } from "/host.js";\n${source}`, { loader: "ts" })).code;
}

Deno.test("the manual's snippets run in Chromium, on a compatibility device", async (t) => {
  const host = (await bundle(new URL("snippets_in_browser.ts", import.meta.url), "host.js")).code;
  const snippets = {};
  for (const page of PAGES) {
    for (const [index, { language, code }] of (await snippetsOf(page)).entries()) {
      // A page has no files to store a cost in.
      if (language === "ts" && !code.includes("assertCost")) {
        snippets[`/${page}/${index + 1}.js`] = await snippetForPage(code);
      }
    }
  }
  await esbuild.stop();
  const picture = await ROOT.join("docs/demo.png").readBytes();
  await inPage({ "/": checks["/"], "/host.js": host, "/docs/demo.png": picture, ...snippets }, {}, async (page) => {
    for (const path of Object.keys(snippets)) await t.step(path, () => page.evaluate(`import("${path}")`));
  });
});

Deno.test("the source map leads back to the sources, by relative paths", async () => {
  assert.match(checks["/framewright.js"], /sourceMappingURL=framewright.js.map\n$/);
  const { sources } = await ROOT.join("dist/framewright.js.map").readJson();
  assert(sources.includes("../systems/world.ts"));
  assert.deepEqual(sources.filter((path) => !/^\.\.\/(mod\.ts|resources\/|systems\/(?!tools))/.test(path)), []);
});

Deno.test("the browser example follows its canvas at a fractional pixel ratio, is hidden, and opens a second view", async () => {
  await inPage(
    await exampleFiles(),
    { viewport: { width: 301, height: 181 }, deviceScaleFactor: 1.75 },
    async (page) => {
      for (const [width, height] of [[301, 181], [333, 199], [411, 223]]) {
        await page.setViewportSize({ width, height });
        await page.getByText(`${Math.floor(width * 1.75)}×${Math.floor(height * 1.75)}`).waitFor();
      }
      const shows = async (selector) => {
        await page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))");
        const sizes = await page.locator(selector).evaluate((
          canvas,
        ) => [[canvas.width, canvas.height], [canvas.clientWidth, canvas.clientHeight]]);
        assert.deepEqual(sizes[0], sizes[1].map((side) => Math.floor(side * 1.75)));
        assertIsDemoScene(decodePng(await page.screenshot({ clip: await page.locator(selector).boundingBox() })));
      };
      const hideMain = (hidden) => page.locator("#main").evaluate((canvas, to) => canvas.hidden = to, hidden);
      await shows("#main");
      await hideMain(true);
      await page.getByText(/^0×0/).waitFor();
      await page.getByRole("button").click();
      await shows("#inset");
      await hideMain(false);
      await shows("#main");
      await keepPicture("browser.png", await page.screenshot());
    },
  );
});

worldTest(
  "the inspector's page loads its thumbnails, and shows labels as text",
  { width: 640, height: 360 },
  async ({ world }) => {
    const label = `"><img src=x onerror="document.title='ran'"><script>document.title='ran'</script>&amp;`;
    const scene = createScene(world);
    scene.render(0);
    world.commit();
    const marked = world.renderbuffer({
      format: "R32UI",
      label,
      lifetime: "transient",
      size: { width: 16, height: 9 },
    });
    world.framebuffer({ depth: marked, label });
    world.resize(660, 371);
    scene.render(0.6);
    world.pass(world.framebuffer({ color: [marked] }), { label, clear: { color: [7, 0, 0, 0] } });
    const html = await inspectHtml(world);
    await inPage({ "/": html }, { viewport: { width: 1300, height: 900 } }, async (page) => {
      await keepPicture("inspector.png", await page.screenshot({ fullPage: true }));
      assert.equal(await page.title(), "Framewright inspector");
      assert.equal(await page.locator("h3").last().textContent(), label);
      assert.equal(await page.locator("script").count(), 0);
      assert.deepEqual(
        await page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)"),
        Array(11).fill(true),
      );
      assert.equal(await page.locator(".target bdi").last().textContent(), label);
      assert((await page.locator(".grid").boundingBox()).y < 200, "the grid is at the top");
      const cell = page.locator(".cell").last();
      const [at, column] = [await cell.boundingBox(), await page.locator(".target").last().boundingBox()];
      assert.deepEqual([at.x, at.width], [column.x, column.width]);

      await page.setViewportSize({ width: 380, height: 700 });
      assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 380);
      await page.locator(".step a").last().click();
      const [{ x, width }, head] = [await cell.boundingBox(), await page.locator(".head").last().boundingBox()];
      assert(x >= head.x + head.width && x + width <= 380, "a step's link brings its cell beside its name");
    });
  },
);
