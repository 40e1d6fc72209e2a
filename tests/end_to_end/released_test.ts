// Takes each release's manual and examples from git, and type-checks and runs them against today's source.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import $ from "dax";
import { inTempFolder, ROOT } from "../support/files.ts";

const RELEASES = ["6448fe3", "078d065", "c0b744d"];
const TODAYS = ["mod.ts", "resources", "systems", "scripts"];

const deno = (folder, ...args) => $`${Deno.execPath()} ${args}`.cwd(folder).env({ NO_COLOR: "1" });

/** Runs tests, and fails if there were fewer than `least`. */
async function assertPass(folder, least, ...args) {
  const { code, combined } = await deno(folder, "test", "-A", ...args).captureCombined().quiet().noThrow();
  assert.equal(code, 0, combined);
  assert(Number(/^ok \| (\d+) passed/m.exec(combined)[1]) >= least, combined);
}

/** Every name that a module exports, as a value or as a type. */
async function namesIn(folder, path) {
  const { nodes } = await deno(folder, "doc", "--json", path).stderr("null").json();
  return Object.values(nodes).flatMap(({ symbols }) => symbols).filter(({ declarations }) =>
    declarations.some(({ declarationKind }) => declarationKind === "export")
  ).map(({ name }) => name);
}

/** Stores a picture of each kind of values with `--update`. Otherwise checks them, and that other values do not pass. */
const PICTURES = `
  import assert from "node:assert/strict";
  import { World } from "@framewright/framewright";
  import { assertPicture } from "@framewright/framewright/testing";
  using world = await World.create({ width: 37, height: 21 });
  for (const format of ["RGBA8", "RGBA16F", "R32F", "RGB10_A2", "RG16I", "RGBA32UI", "DEPTH_COMPONENT32F", "STENCIL_INDEX8"]) {
    const target = world.renderbuffer({ format });
    const { data } = await world.read(target);
    world.write(target, data.map((_, index) => data instanceof Float32Array ? index % 97 / 97 : index % 97 % 4));
    const pixels = await world.read(target);
    await assertPicture(pixels, \`stored/\${format}.png\`);
    if (Deno.args.includes("--update")) continue;
    pixels.data[5] += 1;
    await assert.rejects(assertPicture(pixels, \`stored/\${format}.png\`), /received 1 of 777/);
  }`;

/** How many textures a drag makes, and of which size, is tuning and no promise. */
async function forgetCounts(folder) {
  const file = folder.join("tests/examples_test.ts");
  await file.writeText(
    (await file.readText()).replace(/in \d+×\d+, \d+ textures made/, "in \\d+×\\d+, \\d+ textures made"),
  );
}

for (const release of RELEASES) {
  Deno.test(`programs written for ${release} keep working`, (t) =>
    inTempFolder(async (folder) => {
      await $`git archive ${release} | tar -x -C ${folder}`.cwd(ROOT);
      const [released, today] = await Promise.all([folder, ROOT].map((root) => root.join("deno.json").readJson()));

      await t.step("its exports and tasks are all there", async () => {
        for (const [name, path] of Object.entries(released.exports)) {
          const [before, now] = [await namesIn(folder, path), await namesIn(ROOT, today.exports[name])];
          assert(before.length > 0);
          assert.deepEqual(before.filter((one) => !now.includes(one)), [], name);
        }
        assert.deepEqual(Object.keys(released.tasks).filter((task) => !(task in today.tasks)), []);
      });

      const storesPictures = "./testing" in released.exports;
      await folder.join("pictures.js").writeText(PICTURES);
      if (storesPictures) await deno(folder, "run", "-A", "pictures.js", "--update");
      await forgetCounts(folder);

      // The examples in its doc comments are part of its manual.
      const sources = await $`git grep -l ${"```ts"} ${release} -- mod.ts resources systems`.cwd(ROOT).lines();
      const comments = sources.map((name) =>
        folder.join(name.slice(release.length + 1)).readTextSync().replace(/^ \* ?/gm, "")
      );
      await folder.join("docs/comments.md").writeText(
        comments.flatMap((text) => text.match(/^```ts[^]*?^```/gm)).join("\n\n"),
      );
      for (
        const part of [
          ...TODAYS,
          ...folder.join("examples/three").existsSync() ? ["examples/three/deno.json", "examples/three/deno.lock"] : [],
        ]
      ) {
        await folder.join(part).remove({ recursive: true });
        await ROOT.join(part).copy(folder.join(part));
      }
      await folder.join("deno.json").writeJson({
        ...released,
        exports: today.exports,
        imports: { ...today.imports, ...released.imports },
      });

      if (storesPictures) {
        await t.step("the pictures that it stored open whole", async () => {
          assert(Buffer.from(await folder.join("stored/R32F.png").readBytes()).includes("fwVL"));
          await deno(folder, "run", "-A", "pictures.js");
        });
      }
      await t.step("its snippets type-check and run", () => assertPass(folder, 15, "--doc", "README.md", "docs/"));
      await t.step("its examples type-check", async () => {
        // The examples for three.js and Node have dependencies of their own.
        const names = [...folder.join("examples").readDirSync()].map(({ name }) => name);
        const plain = names.filter((name) => name !== "three" && name !== "node").map((name) => `examples/${name}`);
        await deno(folder, "check", "--quiet", ...plain);
        if (names.includes("three")) {
          await deno(folder, "check", "--quiet", "--config", "examples/three/deno.json", "examples/three");
        }
      });
      await t.step("its examples pass its own tests of them", async () => {
        await assertPass(folder, 7, "--no-check", "tests/examples_test.ts", "tests/end_to_end/window_test.ts");
        await assertPass(folder, 1, "--no-check", "--filter", "browser example", "tests/end_to_end/browser_test.ts");
      });
    }));
}
