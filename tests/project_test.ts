import assert from "node:assert/strict";
import $ from "dax";
import { FORMATS } from "../resources/formats.ts";
import { GLCalls } from "../systems/gl/gl.ts";
import { World } from "../systems/world.ts";
import { ROOT, snippetsOf } from "./support/files.ts";

const PAGES = ["README.md", ...[...ROOT.join("docs").readDirSync()].map(({ name }) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md"));

Deno.test("the core has no dependency, and its imports run one way", async () => {
  const { modules } = await $`${Deno.execPath()} info --json mod.ts`.cwd(ROOT).json();
  const relative = (url) => url.replace(`${ROOT.toFileUrl()}/`, "");
  const imports = new Map(modules.map(({ specifier, dependencies = [] }) => [
    relative(specifier),
    dependencies.map(({ code, type }) => relative((code ?? type).specifier)),
  ]));
  assert.deepEqual([...imports.keys()].filter((path) => !/^(mod\.ts|resources\/|systems\/)/.test(path)), []);
  const cleared = new Set();
  const visit = (path, trail) => {
    assert(!trail.includes(path), `a circle: ${[...trail, path].join(" → ")}`);
    if (cleared.has(path)) return;
    for (const next of imports.get(path)) {
      assert(!path.startsWith("resources/") || next.startsWith("resources/"), `${path} imports ${next}`);
      visit(next, [...trail, path]);
    }
    cleared.add(path);
  };
  visit("mod.ts", []);
});

Deno.test("every snippet of the manual is of a kind that CI runs", async () => {
  const commands = "npx -y deno@2.9.6 task demo\nnpx -y deno@2.9.6 task test";
  // The package test runs the installation page's snippets, and `test:docs` all TypeScript.
  for (const page of PAGES.filter((path) => path !== "docs/installing.md")) {
    for (const { language, code } of await snippetsOf(page)) {
      assert(language === "ts" || code === commands, `${page}: ${code}`);
    }
  }
});

Deno.test("the manual's links and tasks exist", async () => {
  const { tasks } = await ROOT.join("deno.json").readJson();
  for (const page of PAGES) {
    const text = await ROOT.join(page).readText();
    for (const [, link] of text.matchAll(/\]\(([^)#]+)/g)) {
      assert(ROOT.join(page, "..", link).existsSync(), `${page}: ${link}`);
    }
    for (const [, task] of text.matchAll(/deno task ([\w:]+)/g)) assert(task in tasks, `${page}: ${task}`);
  }
});

Deno.test("the manual names every call and every format", async () => {
  const methods = ({ prototype }) => Object.getOwnPropertyNames(prototype).filter((name) => name !== "constructor");
  for (
    const [page, names] of [["api", methods(World)], ["opengl", methods(GLCalls)], ["formats", [...FORMATS.keys()]]]
  ) {
    const text = await ROOT.join(`docs/${page}.md`).readText();
    assert.deepEqual(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(text)), [], page);
  }
});
