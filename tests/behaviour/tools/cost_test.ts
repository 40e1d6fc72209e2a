// No test here depends on the machine's speed: a stored time is made a thousand times too short or too long.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import $ from "dax";
import { effect, World } from "@framewright/framewright";
import { assertCost } from "@framewright/framewright/testing";
import { inTempFolder, ROOT } from "../../support/files.ts";
import { assertRejected, withWorld } from "../../support/harness.ts";
import { invalidDraw, RED } from "../../support/pixels.ts";

const SKY = "fn shade(uv: vec2f) -> vec4f { return vec4f(uv, 1, 1); }";
const FRAMES = 3;

/** Checks a small pipeline on a device of its own. `more` adds to each frame. */
async function check(path, { more, scale = 1, timing, strict, ...options } = {}) {
  await using world = await World.create({ width: 16, height: 8, timing, strict });
  const sky = world.renderbuffer({ format: "RGBA8", label: "sky", size: { scale } });
  const copy = world.renderbuffer({ format: "RGBA8", size: { scale } });
  await assertCost(
    world,
    (index) => {
      effect(world, sky, { code: SKY, label: "sky" });
      world.blit(sky, copy);
      return more?.({ world, sky, copy, index });
    },
    path.toString(),
    { frames: FRAMES, slower: 1e6, ...options },
  );
}

const costTest = (name, body) =>
  Deno.test(name, () => inTempFolder((folder) => body(folder.join("new/cost.json"), folder)));
const assertFails = (checked, pattern) => assertRejected(checked, "INVALID_OPERATION", pattern);

/** What version 1 stores for that pipeline, with the time of another machine. */
const STORED = {
  format: "framewright-cost",
  version: 1,
  frames: 3,
  counts: {
    passes: 3,
    computePasses: 0,
    copies: 3,
    uploads: 0,
    encodes: 0,
    texturesCreated: 2,
    pipelinesCreated: 1,
    peakBytes: 1024,
  },
  steps: ["pass: sky", "transfer: sky"],
  times: { "Another GPU": { draws: 8, ratio: 0.9 } },
};

async function store(path, text = JSON.stringify(STORED, null, 2)) {
  await path.parent().ensureDir();
  await path.write(typeof text === "string" ? Buffer.from(text) : text);
}

async function warningsOf(body) {
  const [{ warn }, warnings] = [console, []];
  console.warn = (message) => warnings.push(message);
  await body().finally(() => console.warn = warn);
  return warnings;
}

costTest("a missing cost fails until an update stores it, and times of other adapters stay", async (path) => {
  await assertFails(check(path), /no cost is stored there\n.*--update.*deno test -A -u/);
  await check(path, { update: true });
  const { times, ...rest } = await path.readJson();
  assert.deepEqual([{ ...rest, times: STORED.times }, Object.keys(times).length], [STORED, 1]);
  assert.deepEqual(await warningsOf(() => check(path)), []);

  await store(path);
  assert.match((await warningsOf(() => check(path))).join(), /has no time for .*only counts were compared/);
  await check(path, { update: true });
  assert.deepEqual(Object.keys((await path.readJson()).times).sort(), ["Another GPU", ...Object.keys(times)].sort());
  await assertFails(check(path, { frames: 4 }), /frames must be 3, as stored: received 4/);
});

costTest("each count that rises fails, with both figures and the new step", async (path) => {
  await store(path);
  const once = (add) => ({ more: (given) => given.index === 0 && add(given) });
  const cases = [
    [
      { more: ({ world, copy }) => world.pass(copy, { label: "hud" }, () => {}) },
      /passes: stored 3, now 6\nNew in the last frame: "pass: hud"/,
    ],
    [{ scale: 2 }, /the most bytes held: stored 1024, now 4096/],
    [once(({ world, sky, copy }) => world.blit(copy, sky)), /copies: stored 3, now 4/],
    [
      once(({ world, sky }) => world.write(sky, new Uint8Array(4), { width: 1, height: 1 })),
      /uploads: stored 0, now 1/,
    ],
    [once(({ world }) => world.compute({}, () => {})), /compute passes: stored 0, now 1/],
    [once(({ world }) => world.encode({}, () => {})), /encode and external calls: stored 0, now 1/],
    [once(({ world }) => world.renderbuffer({ format: "R8" })), /textures made: stored 2, now 3/],
    [once(({ world, copy }) => effect(world, copy, { code: `${SKY} ` })), /pipelines made: stored 1, now 2/],
    // A frame that commits by itself hides nothing.
    [
      once(({ world, copy }) => world.read(copy).then(() => world.clear(copy, { color: RED }))),
      /passes: stored 3, now 4/,
    ],
  ];
  for (const [change, pattern] of cases) await assertFails(check(path, change), pattern);
  assert.deepEqual(await path.readJson(), STORED);
  await warningsOf(() => check(path, { scale: 0.5 }));
});

costTest("a time that is too long fails, and with timing names the pass that grew", async (path) => {
  await check(path, { update: true, timing: true });
  const cost = await path.readJson();
  const [[adapter, time]] = Object.entries(cost.times);
  assert.match(adapter, /with timing$/);
  const scaled = (factor) => {
    const times = { [adapter]: { ...time, ratio: time.ratio * factor, passes: { sky: time.passes.sky * factor } } };
    return path.writeJson({ ...cost, times });
  };
  await scaled(1e-3);
  const pattern =
    /may take at most 1.5 times the stored time, and took \d+[^]*stored .*, now .*\nThe pass that grew most is "sky"/;
  await assertFails(check(path, { timing: true, slower: undefined }), pattern);
  await scaled(1e3);
  await check(path, { timing: true, slower: undefined });
});

costTest("a dropped frame fails, in any round, and is never stored", async (path) => {
  for (const failsAt of [1, 2 * FRAMES + 1]) {
    let calls = 0;
    const more = ({ world, copy }) => calls++ === failsAt && world.pass(copy, { label: "broken" }, invalidDraw);
    await assertFails(check(path, { update: true, more }), /frame 1 failed, and would look cheap: .*"broken"/);
  }
  assert.equal(path.existsSync(), false);
});

costTest("a damaged or newer file is left alone, and line endings or a byte-order mark do not matter", async (path) => {
  const text = JSON.stringify(STORED, null, 2);
  const changed = (fields) => JSON.stringify({ ...STORED, ...fields });
  const cases = [
    ...["", text.slice(0, -9), `<<<<<<< HEAD\n${text}`].map((one) => [one, /damaged.*JSON/]),
    ...["null", '{ "name": "app" }'].map((one) => [one, /no stored cost.*format must be/]),
    [changed({ version: 2, counts: null }), /has version 2, and this Framewright reads 1/],
    [changed({ version: "1" }), /version must be/],
    [changed({ frames: 0 }), /frames must be/],
    [changed({ counts: { ...STORED.counts, copies: "3" } }), /counts.copies must be/],
    [changed({ steps: [1] }), /steps must be/],
    [changed({ times: [] }), /times must be/],
    ...[null, { draws: 1e9, ratio: 1 }, { draws: 1 }].map((a) => [changed({ times: { a } }), /time of "a" must/]),
  ];
  await withWorld({}, async ({ world }) => {
    for (const [bad, pattern] of cases) {
      for (const update of [false, true]) {
        await store(path, bad);
        await assertRejected(assertCost(world, assert.fail, path.toString(), { update }), "INVALID_VALUE", pattern);
        assert.equal(await path.readText(), bad);
      }
    }
  });
  for (const encoding of ["utf8", "utf16le"]) {
    await store(path, Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, encoding));
    await assertFails(check(path, { scale: 2 }), /stored 1024, now 4096/);
  }
});

Deno.test("bad arguments are refused before a frame runs", () =>
  withWorld({}, async ({ world }) => {
    const cases = [
      [/expected a World/, {}, assert.fail, "a.json"],
      [/frame must be a function/, world, "a.json"],
      [/path must end in .json/, world, assert.fail, "a.png"],
      [/frames must be at least 1/, world, assert.fail, "a.json", { frames: 0 }],
      [/slower must be at least 1/, world, assert.fail, "a.json", { slower: 0.5 }],
      [/tolerance/, world, assert.fail, "a.json", { tolerance: 1 }],
    ];
    for (const [pattern, ...args] of cases) await assertRejected(assertCost(...args), "INVALID_VALUE", pattern);
  }));

costTest("Deno's own -u stores pictures and costs", async (_, folder) => {
  await folder.join("deno.json").writeJson({ links: [ROOT.toString()] });
  await folder.join("a_test.ts").writeText(`
    import { World } from "@framewright/framewright";
    import { assertCost, assertPicture } from "@framewright/framewright/testing";
    Deno.test("checks", async () => {
      await using world = await World.create({ width: 2, height: 2 });
      const color = world.renderbuffer({ format: "RGBA8" });
      await assertPicture(await world.read(color), "a.png");
      await assertCost(world, () => world.pass(color, {}, () => {}), "a.json", { frames: 1 });
    });`);
  const stores = async (...flags) => {
    await $`${Deno.execPath()} test --allow-read --allow-write --no-check ${flags}`.cwd(folder).quiet().noThrow();
    return ["a.png", "a.json"].map((name) => folder.join(name).existsSync());
  };
  assert.deepEqual([await stores(), await stores("-u")], [[false, false], [true, true]]);
});

costTest("frames whose work is left out fail, and so does a second check of a world at once", async (path) => {
  const [file, options] = [path.toString(), { frames: FRAMES, update: true }];
  await withWorld({}, async ({ world }) => {
    const [unread, shown, fixed] = [{ lifetime: "transient" }, {}, { size: { width: 2, height: 2 } }]
      .map((more) => world.renderbuffer({ format: "RGBA8", ...more }));
    const draw = (...targets) => () => targets.forEach((target) => effect(world, target, { code: SKY }));
    await assertFails(assertCost(world, draw(), file, options), /do nothing/);
    await assertFails(assertCost(world, draw(unread), file, options), /do nothing/);
    world.resize(0, 0);
    await assertFails(assertCost(world, draw(fixed, shown), file, options), /skip their drawing/);
    assert.equal(path.existsSync(), false);
    const outcomes = await Promise.allSettled([0, 1].map(() => assertCost(world, draw(fixed), file, options)));
    assert.match(outcomes.map(({ reason }) => reason ?? "").join(""), /^RenderError: [^:]*: another check[^:]*$/);
    assert.equal((await path.readJson()).counts.passes, FRAMES);
  });
});

costTest("a frame that commits by itself runs the systems once", (path) =>
  withWorld({}, async ({ world }) => {
    const target = world.renderbuffer({ format: "RGBA8" });
    world.addSystem(() => effect(world, target, { code: SKY }));
    for (const frame of [() => {}, () => world.read(target), () => world.job(() => {})]) {
      await assertCost(world, frame, path.toString(), { frames: FRAMES, update: true });
      assert.equal((await path.readJson()).counts.passes, FRAMES);
    }
  }));

costTest(
  "a check outlives the collection of the adapter, on the world's device and on the caller's",
  async (_, folder) => {
    await folder.join("deno.json").writeJson({ links: [ROOT.toString()] });
    await folder.join("a.js").writeText(`
    import { World } from "@framewright/framewright";
    import { assertCost } from "@framewright/framewright/testing";
    for (const device of [undefined, await navigator.gpu.requestAdapter().then((one) => one.requestDevice())]) {
      await using world = await World.create({ device });
      const color = world.renderbuffer({ format: "RGBA8" });
      for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setTimeout(resolve, gc()));
      await assertCost(world, () => world.pass(color, () => {}), "a.json", { frames: 1, update: true });
    }`);
    await $`${Deno.execPath()} run -A --v8-flags=--expose-gc a.js`.cwd(folder).quiet();
    assert.equal(Object.keys((await folder.join("a.json").readJson()).times).length, 1);
  },
);
