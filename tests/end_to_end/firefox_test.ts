import assert from "node:assert/strict";
import { inFirefox } from "../../scripts/firefox.ts";
import { exampleFiles } from "../../scripts/serve.ts";
import { assertIsDemoScene, decodePng, keepPicture } from "../support/files.ts";
import { ROWS } from "../tables/reference_rows.ts";
import { checkFiles, EVERYWHERE } from "./page/checks.ts";

const checks = await checkFiles();

Deno.test("the bundle passes in Firefox", (t) =>
  inFirefox(checks, undefined, async (page) => {
    for (const name of [...EVERYWHERE, "labels", "recovery"]) {
      const run = `import("/checks.js").then(({ run }) => run("${name}", "core"))`;
      await t.step(name, async () => assert.deepEqual(await page.evaluate(run), []));
    }
  }));

Deno.test("pixels agree with the reference in Firefox", (t) =>
  inFirefox(checks, undefined, async (page) => {
    for (const name of Object.keys(ROWS)) {
      const run = `import("/reference.js").then(({ runRow }) => runRow(${JSON.stringify(name)}, "core"))`;
      await t.step(name, async () => assert(await page.evaluate(run) > 0));
    }
  }));

Deno.test("the browser example follows its canvas in Firefox, and opens a second view", async () => {
  await inFirefox(await exampleFiles(), { width: 500, height: 300 }, async (page) => {
    for (const [width, height] of [[500, 300], [533, 299], [611, 353]]) {
      await page.setViewport({ width, height });
      await page.waitForFunction(`document.querySelector("p").textContent.startsWith("${width}×${height}")`);
    }
    await page.click("button");
    await page.evaluate(async () => {
      for (let frame = 0; frame < 10; frame++) await new Promise(requestAnimationFrame);
    });
    for (const selector of ["#main", "#inset"]) {
      assertIsDemoScene(decodePng(await (await page.$(selector)).screenshot()));
    }
    await keepPicture("firefox.png", await page.screenshot());
  });
});

Deno.test("Firefox's profile reaches only the page's own server", async () => {
  let requests = 0;
  await using other = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(`${++requests}`),
  );
  const url = `http://127.0.0.1:${other.addr.port}/elsewhere`;
  await inFirefox(checks, undefined, (page) => page.evaluate(`fetch("${url}", { mode: "no-cors" }).then(() => {})`));
  assert.equal(requests, 0);
});
