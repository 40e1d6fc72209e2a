import assert from "node:assert/strict";
import { posix } from "node:path";
import $ from "dax";
import { FORMATS } from "../../resources/pixels/formats.ts";
import { createGL } from "../../systems/gl/gl.ts";
import { World } from "../../systems/world.ts";
import { DECLARATION } from "../random/tunable.ts";
import { OPTIMIZERS, SHRUNK } from "../random/twins/tuning.ts";
import { inTempFolder, PAGES, ROOT, snippetsOf, USERS_PAGES } from "../support/files.ts";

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

/** In each of these folders, a part may import only those before it. */
const LAYERS = {
  "systems":
    "gpu allocation attachments resize calls recovery connection schedule.ts jobs.ts world.ts effects gl tools",
  "systems/calls": "own.ts checks queue entities work",
  "systems/gl": "base pixels context framebuffers textures calls gl.ts mod.ts",
  "systems/tools": "display.ts png png.ts inspect inspect.ts testing testing.ts",
};

/** What `gl` and `tools` may import of the systems. `assertCost` asks the device itself for its fixed work and its name. */
const FOR_THE_LAYERS = ["systems/gpu/device.ts", "systems/world.ts", "systems/gpu/tracing/fixed_work.ts"];

async function sourceFiles() {
  const paths = await $`git ls-files --cached --others --exclude-standard resources systems`.cwd(ROOT).lines();
  return paths.filter((path) => ROOT.join(path).existsSync()).map((path) => {
    const text = ROOT.join(path).readTextSync();
    const imports = [...text.matchAll(/from "(\.[^"]*)";$/gm)].map(([, to]) => posix.join(path, "..", to));
    return { path, text, imports, part: path.split("/")[1] };
  });
}

Deno.test("folders import one way, and only a system's own folder opens its records", async () => {
  for (const { path, text, imports, part } of await sourceFiles()) {
    const opened = [...text.matchAll(/function own<Record extends Owned<"(\w+)">>/g)].map(([, system]) => system);
    for (const system of opened) assert([`systems/${system}/own.ts`, `systems/${system}.ts`].includes(path), path);
    if (opened.length === 0 && path !== "resources/state/ownership.ts") {
      assert.doesNotMatch(text, /\bWritable</, path);
    }
    for (const to of imports.filter((one) => one.startsWith("systems/") && one.split("/")[1] !== part)) {
      assert(!to.endsWith("/own.ts"), `${path} imports ${to}`);
      assert(!["gl", "tools"].includes(part) || FOR_THE_LAYERS.includes(to), `${path} imports ${to}`);
    }
    for (const [folder, order] of Object.entries(LAYERS).filter(([folder]) => path.startsWith(`${folder}/`))) {
      const rankOf = (file) => order.split(" ").indexOf(file.slice(folder.length + 1).split("/")[0]);
      assert(rankOf(path) >= 0, `${path} has no place in the order of ${folder}`);
      for (const to of imports.filter((one) => one.startsWith(`${folder}/`))) {
        assert(rankOf(to) <= rankOf(path), `${path} imports ${to}`);
      }
    }
  }
});

Deno.test("one file answers whether an image may move", async () => {
  const asking = (await sourceFiles()).filter(({ text }) => /\.lossyInShaders|clearedTo = /.test(text));
  assert.deepEqual(asking.map(({ path }) => path), ["systems/allocation/mobility.ts"]);
});

Deno.test("the twin runs know every threshold and every optimiser", async () => {
  const declared = (await sourceFiles()).flatMap(({ text }) => [...text.matchAll(DECLARATION)]);
  const namesOf = (type) => declared.filter((match) => match[3] === type).map((match) => match[2]).sort();
  assert.deepEqual(namesOf("Threshold"), Object.keys(SHRUNK).sort());
  assert.deepEqual(namesOf("Optimizer"), OPTIMIZERS.toSorted());
});

Deno.test("the manual lists a frame's systems as the schedule does", () => {
  const source = ROOT.join("systems/schedule.ts").readTextSync();
  const listOf = (name) =>
    new RegExp(`const ${name}: .* = \\[([^\\]]*)`).exec(source)[1].match(/[^\s,]+/g)
      .flatMap((item) => item.startsWith("...") ? listOf(item.slice(3)) : item);
  const section = ROOT.join("docs/maintainers/architecture.md").readTextSync().split("## A frame")[1].split("\n## ")[0];
  assert.deepEqual([...section.matchAll(/^\| `(.*?)`/gm)].map(([, name]) => name), listOf("FRAME"));
});

Deno.test("only the gpu system calls the device", async () => {
  for (const { path, text } of (await sourceFiles()).filter(({ part }) => part !== "gpu")) {
    const code = text.replace(/\/\*[^]*?\*\//g, "");
    assert.doesNotMatch(code, /\bdevice\??\.(create|queue|push|pop|destroy)|\.(createView|getCurrentTexture)\(/, path);
  }
});

Deno.test("the types let a system write its own records, and no others", () =>
  inTempFolder(async (folder) => {
    const url = (path) => JSON.stringify(ROOT.join(path).toFileUrl().href);
    const refused = [
      "image.width = 1",
      "image.device.storage = undefined",
      "own(image).width = 1",
      "own(image.allocation).storage = undefined",
      "own(image.slice.queued).writtenIn = 0",
      "own(state.sizes).minimized = true",
      "state.allocation.unplaced.add(image)",
      "state.allocation.pool.take(image.allocation.storage!)",
    ];
    await folder.join("writer.ts").writeText(`
      import type { Image } from ${url("resources/state/image.ts")};
      import type { State } from ${url("resources/state/state.ts")};
      import { own } from ${url("systems/gpu/own.ts")};
      export function write(state: State, image: Image): void {
        own(image.device).storage = undefined;
        ${refused.map((line) => `// @ts-expect-error\n${line};`).join("\n")}
      }`);
    await $`${Deno.execPath()} check --quiet writer.ts`.cwd(folder);
  }));

Deno.test("a read's array has the type of a literal format, and handles of all formats still mix", () =>
  inTempFolder(async (folder) => {
    const arrayOf = ({ type, bits, isColor, depthBits }) =>
      (isColor ? type === "float" : depthBits)
        ? "Float32"
        : `${/^s/.test(type) ? "Int" : "Uint"}${bits[0] <= 8 ? 8 : bits[0] <= 16 ? 16 : 32}`;
    await folder.join("types.ts").writeText(`
      import { effect, type FormatName, type PixelArray, type Pixels, type Renderbuffer, World } from ${
      JSON.stringify(ROOT.join("mod.ts").toFileUrl().href)
    };
      const world = await World.create();
      ${
      [...FORMATS.values()].map((format) =>
        `(await world.read(world.renderbuffer({ format: "${format.name}" }))).data satisfies ${
          arrayOf(format)
        }Array<ArrayBuffer>;`
      ).join("\n")
    }
      let color = world.renderbuffer({ format: "RGBA8" });
      const { data, width } = await world.read(world.previous(world.part(color)), { x: 1 });
      new ImageData(new Uint8ClampedArray(data.buffer), width);
      // @ts-expect-error
      data satisfies Float32Array;
      const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8" });
      (await world.read(depth, { aspect: "stencil" })).data satisfies Uint8Array;
      (await world.read(color, { into: new Float16Array(4) })).data satisfies Float16Array;
      const any: Renderbuffer = color;
      let pixels: Pixels = await world.read(color);
      let unknown = (await world.read(any)).data;
      unknown = new Int8Array(1) as PixelArray;
      interface Look { exposure: number; tint: Float32Array }
      interface Layers { scene: Renderbuffer }
      effect(world, color, { code: "", uniforms: {} as Look, inputs: {} as Layers });
      // @ts-expect-error
      effect(world, color, { code: "", uniforms: { exposure: "1" } });
      // @ts-expect-error
      effect(world, color, { code: "", inputs: { scene: 1 } });
      const grab = (into?: Uint8Array) => world.read(color, { into });
      world.write(color, new Float16Array(4));
      const changed = (await world.read(any)).data;
      if (changed instanceof Float32Array) changed.length;
      let latest = await world.read(color);
      latest = await world.read(depth);
      latest = await world.read(any);
      [world.read(depth)].push(world.read(color), world.read(depth, { aspect: "stencil" }));
      color = depth;
      color = any;
      [color].push(world.renderbuffer({ format: "R8" as FormatName }));`);
    await $`${Deno.execPath()} check --quiet types.ts`.cwd(folder);
  }));

Deno.test("every snippet of the manual is of a kind that CI runs", async () => {
  const commands = "npx -y deno@2.9.6 task demo\nnpx -y deno@2.9.6 task test";
  // The package test runs the installation page's snippets, and `test:docs` all TypeScript.
  for (const page of PAGES.filter((path) => path !== "docs/installing.md")) {
    for (const { language, code } of await snippetsOf(page)) {
      assert(language === "ts" || code === commands, `${page}: ${code}`);
    }
  }
});

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));

Deno.test("the manual's links and tasks exist", async () => {
  const { tasks } = await ROOT.join("deno.json").readJson();
  for (const page of PAGES) {
    const text = await ROOT.join(page).readText();
    for (const [, link, anchor] of text.matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)) {
      const file = link ? ROOT.join(page, "..", link) : ROOT.join(page);
      assert(file.existsSync(), `${page}: ${link}`);
      assert(!anchor || anchorsOf(await file.readText()).includes(anchor), `${page}: ${link}#${anchor}`);
    }
    for (const [, task] of text.matchAll(/deno task ([\w:]+)/g)) assert(task in tasks, `${page}: ${task}`);
  }
});

Deno.test("the manual names every call and every format", async () => {
  using world = await World.create();
  const methods = (object) =>
    Object.getOwnPropertyNames(Object.getPrototypeOf(object)).filter((name) => name !== "constructor");
  for (
    const [page, names] of [["api", methods(world)], ["opengl", methods(createGL(world))], ["formats", [
      ...FORMATS.keys(),
    ]]]
  ) {
    const text = await ROOT.join(`docs/${page}.md`).readText();
    assert.deepEqual(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(text)), [], page);
  }
});

Deno.test("the README leads to every page", async () => {
  const readme = await ROOT.join("README.md").readText();
  assert.deepEqual(PAGES.filter((page) => page !== "README.md" && !readme.includes(`](${page})`)), []);
});

Deno.test("no page of the manual sends its reader to the maintainers' pages", () => {
  const sends = (page) => page !== "README.md" && ROOT.join(page).readTextSync().includes("maintainers/");
  assert.deepEqual(USERS_PAGES.filter(sends), []);
});

Deno.test("the users' pages have none of the implementation's own words", async () => {
  const own =
    /\b(slice|lineage|scratch|stand-in|transfer|route|migration|backup|staging|journal|taint|stale|garbage)s?\b/i;
  for (const page of USERS_PAGES) assert.equal(own.exec(await ROOT.join(page).readText())?.[0], undefined, page);
});
