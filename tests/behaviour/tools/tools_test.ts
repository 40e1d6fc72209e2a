import assert from "node:assert/strict";
import { effect, Label } from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import { toPng } from "@framewright/framewright/png";
import { decodePng } from "../../support/files.ts";
import { assertRefused, colorTarget, withWorld, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { assertPixels, bytes, gradient, GREEN, image, RED } from "../../support/pixels.ts";

const grey = (...values) => values.map((value) => [value, value, value, 255]);

worldTest("a PNG keeps 8-bit colour exactly", async ({ world }) => {
  const [color] = colorTarget(world);
  const valueAt = (x, y) => [...gradient(x, y).slice(0, 3), x * 30];
  world.write(color, image(8, 6, valueAt));
  assertPixels(decodePng(toPng(await world.read(color))), valueAt);
});

worldTest(
  "a PNG gives each other kind of readback a range that shows it",
  { width: 3, height: 1 },
  async ({ world }) => {
    const cases = [
      ["R8", Uint8Array.of(0, 10, 20), grey(0, 10, 20)],
      ["RG8", Uint8Array.of(1, 2, 3, 4, 5, 6), [[1, 2, 0, 255], [3, 4, 0, 255], [5, 6, 0, 255]]],
      ["RGB10_A2", Uint16Array.of(1023, 341, 0, 3, 0, 0, 0, 1, 0, 0, 0, 0), [[255, 85, 0, 255], [0, 0, 0, 85], [
        0,
        0,
        0,
        0,
      ]]],
      ["R32F", Float32Array.of(0, 0.2, 1), grey(0, 124, 255)],
      ["R32F", Float32Array.of(0.25, 1, 1000), grey(124, 188, 255)],
      ["R32F", Float32Array.of(-2, 0, 1), grey(0, 128, 191)],
      ["R32F", Float32Array.of(NaN, Infinity, 0), [[255, 0, 255, 255], ...grey(255, 0)]],
      ["R32F", Float32Array.of(5, 10, 15), grey(0, 64, 128), { range: [5, 25] }],
      ["R32UI", Uint32Array.of(0, 1, 3), grey(0, 85, 255)],
      ["R8I", Int8Array.of(-100, -50, 100), grey(0, 64, 255)],
      ["RGBA8UI", Uint8Array.of(3, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0), [[255, 0, 0, 255], [0, 85, 0, 255], [
        0,
        0,
        0,
        255,
      ]]],
      ["DEPTH_COMPONENT32F", Float32Array.of(0.98, 0.99, 1), grey(0, 217, 255)],
      ["STENCIL_INDEX8", Uint8Array.of(0, 1, 1), grey(0, 255, 255)],
    ];
    for (const [format, values, expected, options] of cases) {
      const one = world.renderbuffer({ format });
      world.write(one, values);
      assertPixels(decodePng(toPng(await world.read(one), options)), (x) => expected[x], 0, `${format} ${values}:`);
    }
  },
);

Deno.test("a PNG of bad pixels is refused", () => {
  const pixels = { width: 1, height: 1, channels: 1, data: Uint8Array.of(0) };
  assertRefused(() => toPng(Promise.resolve(pixels)), "INVALID_VALUE", /result of a read: received Promise/);
  assertRefused(() => toPng({ ...pixels, width: 0 }), "INVALID_VALUE", /width must be at least 1/);
  assertRefused(() => toPng({ ...pixels, channels: 4 }), "INVALID_VALUE", /must have 4 values: received 1/);
  assertRefused(() => toPng(pixels, { range: [1, 1] }), "INVALID_VALUE", /must differ/);
});

function queueChain(world) {
  const chain = ["a", "b", "c"].map((label) => colorTarget(world, { lifetime: "transient", label }));
  world.pass(chain[0][1], { clear: { color: RED }, label: "start" });
  world.blit(chain[0][1], chain[1][1]);
  world.blit(chain[1][1], chain[2][1]);
  world.pass(chain[2][1], { clear: { color: GREEN }, label: "end" });
}

const thumbnailsIn = (html) =>
  [...html.matchAll(/src="data:image\/png;base64,([^"]+)" alt="([^"]+)"/g)].map((
    [, data, alt],
  ) => [alt, decodePng(Uint8Array.fromBase64(data))]);

worldTest("the text inspector shows storage, status and sharing, and changes nothing", ({ world }) => {
  queueChain(world);
  world.framebuffer({ label: "bad", depth: colorTarget(world, { label: "\x1b[2Jtwo\nlines" })[0] });
  world.commit();
  const before = world.stats();
  const text = inspectText(world);
  assert.match(text, /^a +RGBA8 +transient +8×6 +8×6 in texture \d+ +192 B$/m);
  assert.match(text, /^bad +depth: \\u\{1b\}\[2Jtwo\\u\{a\}lines +FRAMEBUFFER_INCOMPLETE_ATTACHMENT: .*has no depth/m);
  assert.match(text, /^\d+ +a 1-2, c 3-4\n\d+ +b 2-3$/m);
  assert(!text.includes("\x1b"));
  assert.deepEqual(world.stats(), before);
});

worldTest(
  "the page has a thumbnail of each plane, and sees transients without changing how they share",
  async ({ world }) => {
    queueChain(world);
    const both = world.renderbuffer({
      format: "DEPTH24_STENCIL8",
      label: "z",
      size: { width: 1024, height: 4 },
      samples: 4,
    });
    world.clear(world.framebuffer({ depthStencil: both }), {
      depth: 0,
      stencil: 1,
      scissor: { x: 0, y: 0, width: 512, height: 4 },
    });
    const thumbnails = new Map(thumbnailsIn(await inspectHtml(world)));
    for (const [name, color] of [["a", RED], ["b", RED], ["c", GREEN]]) {
      assertPixels(
        thumbnails.get(`color of ${name}`),
        bytes(color),
      );
    }
    assertPixels(thumbnails.get("depth of z"), (x) => grey(x < 128 ? 0 : 255)[0]);
    assertPixels(thumbnails.get("stencil of z"), (x) => grey(x < 128 ? 255 : 0)[0]);
    assert.match(inspectText(world), /a 1-2, c 3-4/);

    const later = await inspectHtml(world);
    assert.deepEqual(thumbnailsIn(later).map(([alt]) => alt), ["depth of z", "stencil of z"]);
    assert.match(later, /Transient: inspect before the commit[^]*left:0.00%;width:40.00%">a 1-2</);
  },
);

worldTest("inspecting beside a history keeps the last frame's passes", async ({ world }) => {
  const [, target] = colorTarget(world, { lifetime: "history" });
  world.pass(target, { label: "accumulate" }, () => {});
  world.commit();
  for (let time = 0; time < 2; time++) assert.match(await inspectHtml(world), /1\. accumulate/);
});

Deno.test("ten times the transients make about ten times the page and the text", async () => {
  const lengths = [];
  for (const count of [20, 200]) {
    await withWorld({}, async ({ world }) => {
      const all = Array.from(
        { length: count },
        (_, i) => colorTarget(world, { lifetime: "transient", size: { width: i + 1, height: 1 } }),
      );
      for (const [, target] of all) world.clear(target, { color: RED });
      world.encode({ reads: all.map(([color]) => color) }, () => {});
      lengths.push([(await inspectHtml(world)).length, inspectText(world).length]);
    });
  }
  for (const kind of [0, 1]) assert(lengths[1][kind] < 11 * lengths[0][kind], `${lengths}`);
});

const draw = () => {};
const COPY = "fn shade(uv: vec2f) -> vec4f { return source(uv); }";
const transient = (world, label, options) =>
  world.renderbuffer({ format: "RGBA8", lifetime: "transient", sampled: true, label, ...options });
const surface = (world, options) => world.surface(canvasOf(1, 1)[1], { label: "screen", ...options });

/** The rows of the text's table of steps, with one bar between cells. */
const stepsOf = (world) => /^step +reads.*\n((?:.+\n?)*)/m.exec(inspectText(world))[1].trim().replace(/  +/g, " | ");
const textOf = (html) => html.replace(/<style>[^]*<\/style>/, "").replace(/(<[^>]*>|\s)+/g, " ");
const cardOf = (html, name) => textOf(html.split("<article").find((card) => card.includes(`<h3>${name}</h3>`)));

function queueEveryFate(world) {
  const fixed = { size: { width: 8, height: 6 } };
  const [smooth, flat, spare] = [["smooth", 4], ["flat", 1], ["spare", 1]].map(([label, samples]) =>
    transient(world, label, { samples, ...fixed })
  );
  const [follower, out] = [transient(world, "follower"), world.renderbuffer({ format: "R8", label: "out", ...fixed })];
  world.resize(0, 0);
  world.clear(smooth, { color: RED });
  world.pass(follower, { label: "hidden" }, draw);
  world.pass(smooth, { label: "scene", resolve: [flat] }, draw);
  world.pass(spare, { label: "debug", reads: [flat], pure: true }, draw);
  world.pass(out, { label: "compose", reads: [flat] }, draw);
  world.pass(out, { label: "overlay", reads: [follower] }, draw);
  world.commit();
}

worldTest("a full trace has what was skipped or folded in its place, and a plain one only what ran", ({ world }) => {
  queueEveryFate(world);
  assert.deepEqual(world.trace({ full: true }).map(({ label, kind, omitted }) => [label || kind, omitted]), [
    ["smooth", "folded"],
    ["hidden", "minimized"],
    ["scene", undefined],
    ["transfer", "folded"],
    ["debug", "unused"],
    ["compose", undefined],
    ["overlay", "input"],
  ]);
  const [scene, ...rest] = world.trace();
  assert.deepEqual([scene.writes.map(({ name }) => name), rest.length], [["smooth", "flat"], 1]);
  assert.deepEqual(Object.keys(scene), ["kind", "label", "reads", "writes"]);
  assert.deepEqual(Object.keys(scene.writes[0]), ["renderbuffer", "name", "transient", "texture"]);
});

worldTest("the inspector says what each step did to its attachments, or why it did not run", ({ world }) => {
  queueEveryFate(world);
  assert.deepEqual(stepsOf(world).split("\n"), [
    "1 smooth | smooth [cleared] | clear, folded into step 3",
    "2 hidden | follower | skipped: its target is minimised",
    "3 scene | smooth [cleared, discarded]",
    "4 resolve | smooth | flat | folded into step 3",
    "5 debug | flat | spare | skipped: pure, and nothing reads it",
    "6 compose | flat | out [loaded, stored]",
    "7 overlay | follower | out | skipped: its input was skipped",
  ]);
  assert.match(inspectText(world), /Frame 1 has 7 steps: 2 ran, 2 folded, 3 skipped\./);
});

worldTest("a frame in which nothing ran is traced only in full, and within bounds", ({ world }) => {
  const color = transient(world, "color");
  const labels = (options) => world.trace(options).map(({ label }) => label);
  world.pass(color, { label: "shown" }, draw);
  world.commit();
  world.pass(color, { label: "unused", pure: true }, draw);
  world.commit();
  assert.deepEqual([labels(), labels({ full: true })], [["shown"], ["unused"]]);
  world.resize(0, 0);
  for (let i = 0; i < 10_001; i++) world.pass(color, draw);
  world.commit();
  assert.deepEqual([labels(), labels({ full: true }).length], [["shown"], 10_000]);
});

/** Each makes its targets and returns what queues a frame. The pattern is what that frame must show. */
const FRAMES = {
  "a surface on its canvas": [/^1 screen \| screen \[cleared, stored\]$/, (world) => {
    const screen = surface(world);
    return () => world.pass(screen, draw);
  }],
  "a surface that the frame reads": [/present/, (world) => {
    const [screen, copy] = [surface(world), transient(world, "copy")];
    return () => (world.pass(screen, draw), world.blit(screen, copy));
  }],
  "a surface that is written to": [/present/, (world) => {
    const screen = surface(world);
    return () => world.write(screen, new Uint8Array(8 * 6 * 4));
  }],
  "a surface beside padding": [/present/, (world) => {
    const depth = transient(world, "depth", { format: "DEPTH_COMPONENT16", sampled: false });
    const target = world.framebuffer({ color: [surface(world)], depth });
    let width = 100;
    return () => (world.resize(width += 2, 100), world.pass(target, draw));
  }],
  "a surface drawn before external work": [/present/, (world) => {
    const screen = surface(world);
    return () => (world.pass(screen, draw), world.external({}, draw));
  }],
  "a resolve beside depth": [/smooth \[cleared, discarded\], z \[cleared, discarded\][^]*folded/, (world) => {
    const depth = transient(world, "z", { format: "DEPTH24_STENCIL8", samples: 4, sampled: false });
    const target = world.framebuffer({ color: [transient(world, "smooth", { samples: 4 })], depth });
    const flat = transient(world, "flat");
    return () => world.pass(target, { resolve: [flat] }, draw);
  }],
  "a resolve in another view format": [/^2 resolve [^|]*\|[^|]*\|[^|]*$/m, (world) => {
    const viewFormats = ["SRGB8_ALPHA8"];
    const depth = transient(world, "z", { format: "DEPTH_COMPONENT16", samples: 4 });
    const both = [transient(world, "smooth", { samples: 4, viewFormats }), transient(world, "flat", { viewFormats })];
    const target = world.framebuffer({ color: [both[0]], depth });
    const [from, to] = both.map((one) => world.part(one, { format: viewFormats[0] }));
    return () => (world.pass(target, draw), world.blit(from, to));
  }],
  "two resolves of one attachment": [/folded[^]*3 resolve \| smooth \| b$/, (world) => {
    const [smooth, a, b] = [transient(world, "smooth", { samples: 4 }), transient(world, "a"), transient(world, "b")];
    return () => (world.pass(smooth, { resolve: [a] }, draw), world.blit(smooth, b));
  }],
  "a resolve that comes later": [/3 resolve \| smooth \| flat$/, (world) => {
    const [smooth, flat] = [transient(world, "smooth", { samples: 4 }), transient(world, "flat")];
    return () => (world.pass(smooth, draw), world.pass(flat, draw), world.blit(smooth, flat));
  }],
  "a pure chain that nothing reads": [/discarded[^]*skipped[^]*skipped/, (world) => {
    const [a, b, c] = ["a", "b", "c"].map((label) => transient(world, label));
    return () => {
      world.pass(a, draw);
      effect(world, b, { code: COPY, inputs: { source: a } });
      effect(world, c, { code: COPY, inputs: { source: b } });
    };
  }],
  "a pure pass before external work": [/^1 a \| a \[cleared, stored\]\n/, (world) => {
    const a = transient(world, "a");
    return () => (world.pass(a, { pure: true }, draw), world.external({}, draw));
  }],
  "a read of the frame's own": [/stored[^]*transfer[^]*3 mine \| scratch/, (world) => {
    const depth = transient(world, "depth", { format: "DEPTH_COMPONENT16" });
    return () => (world.pass(depth, draw), world.read(depth, { label: "mine" }));
  }],
  "a history that the frame leaves alone": [/^1 a \| a \[cleared, discarded\]$/, (world) => {
    const [a, past] = [transient(world, "a"), world.renderbuffer({ format: "RGBA8", lifetime: "history" })];
    return () => (world.pass(past, draw), world.commit(), world.pass(a, draw));
  }],
  "a history that the frame adds to": [/^1 history advance/, (world) => {
    const past = world.renderbuffer({ format: "RGBA8", lifetime: "history" });
    return () => world.pass(past, draw);
  }],
  "layers and volumes": [/0\) \[cleared, stored\][^]*1\) \[cleared, discarded\][^]*fog.*stored/, (world) => {
    const [array, fog] = [
      transient(world, "array", { layers: 2 }),
      transient(world, "fog", { layers: 2, volume: true }),
    ];
    return () => {
      for (const layer of [0, 1]) world.pass(world.part(array, { layer }), draw);
      world.pass(world.part(fog), { reads: [world.part(array)] }, draw);
    };
  }],
};

for (const [name, [pattern, make]] of Object.entries(FRAMES)) {
  worldTest(`inspecting shows the steps of a frame that nobody inspects: ${name}`, async ({ world }) => {
    const queue = make(world);
    for (let frame = 0; frame < 3; frame++) queue(), world.commit();
    const undisturbed = stepsOf(world);
    assert.match(undisturbed, pattern);
    queue();
    await inspectHtml(world);
    assert.equal(stepsOf(world), undisturbed);
  });
}

worldTest("a surface whose canvas needs other bytes keeps its present", async ({ world }) => {
  const [, context] = canvasOf(8, 6);
  const screen = world.surface(context, { format: "rgba8unorm-srgb", alphaMode: "premultiplied" });
  world.pass(screen, draw);
  world.commit();
  assert.match(stepsOf(world), /present/);
  world.pass(screen, draw);
  await inspectHtml(world);
  assert.match(stepsOf(world), /present/);
});

worldTest("padding that a budget takes back for the inspector is no step", { budget: 110_000 }, async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8", label: "color" });
  world.renderbuffer({ format: "STENCIL_INDEX8", size: { width: 190, height: 190 } });
  for (const side of [60, 62]) world.resize(side, side), world.pass(color, draw), world.commit();
  world.pass(color, draw);
  await inspectHtml(world);
  assert(world.trace({ full: true }).some(({ role }) => role === "move"));
  assert.equal(stepsOf(world), "1 color | color [loaded, stored]");
});

worldTest("times and textures that only inspecting causes are not counted", { timing: true }, async ({ world }) => {
  const [screen, smooth, spare] = [
    surface(world),
    transient(world, "smooth", { samples: 4 }),
    transient(world, "spare"),
  ];
  transient(world, "idle", { format: "R8" });
  world.pass(smooth, { label: "scene" }, draw);
  world.pass(screen, { label: "show" }, draw);
  world.pass(spare, { pure: true, reads: [smooth], clear: { color: RED } }, draw);
  const html = await inspectHtml(world);
  const [scene, show] = world.trace().filter(({ kind }) => kind === "pass").map(({ gpuMs }) => gpuMs);
  assert(textOf(html).includes(`Total ≤ ${(scene + show).toFixed(3)} ms`));
  assert(textOf(html).includes(`1. scene ≤ ${scene.toFixed(3)} ms C D 2. show ${show.toFixed(3)} ms C S`));
  assert.match(html, /The targets use 1 texture, 768 B[^]*Inspecting kept smooth for longer/);
  assert.match(cardOf(html, "screen"), /allocation the canvas/);
  assert.match(cardOf(html, "spare"), /Drawn only for this page.* R 255 255 .*allocation none/);
  assert.match(cardOf(html, "idle"), /No step that ran in this frame wrote it\. format.*allocation none/);
});

worldTest("each thumbnail has the range of each channel, and marks what is not finite", async ({ world }) => {
  const make = (label, format, width, data) =>
    world.write(world.renderbuffer({ format, label, size: { width, height: 1 } }), data);
  make("exposure", "R16F", 1, Float32Array.of(2.3));
  make("far", "DEPTH_COMPONENT32F", 2, Float32Array.of(0.1, 1 - 2 ** -24));
  make("ids", "RG32I", 2, Int32Array.of(-7, 2 ** 31 - 1, 3, 0));
  make("opaque", "RGB8", 1, Uint8Array.of(1, 2, 3, 255));
  make(
    "light",
    "R32F",
    1024,
    Float32Array.from({ length: 1024 }, (_, x) => ({ 0: -2, 9: NaN, 20: -Infinity })[x] ?? 1),
  );
  const html = await inspectHtml(world);
  assert.match(cardOf(html, "exposure"), /class="one".* R 2\.3 2\.3 0 NaN, 0 infinite format/);
  assert.match(cardOf(html, "far"), / D 0\.1 0\.99999994 /);
  assert.match(cardOf(html, "ids"), / R -7 3 G 0 2147483647 format/);
  assert.match(cardOf(html, "opaque"), / B 3 3 format/);
  assert.match(cardOf(html, "light"), /class="one fault".* R -2 1 1 NaN, 1 infinite, first at 9, 0 /);
  assert.match(textOf(html), /light has 1 NaN, 1 infinite, and is first written in step \d+ Frame 1/);
  assert.deepEqual([...new Map(thumbnailsIn(html)).get("color of light").data.slice(8, 12)], [255, 0, 255, 255]);
});

worldTest(
  "a fault names the first and the last step that wrote it, under a label that reorders nothing",
  async ({ world }) => {
    const light = world.renderbuffer({ format: "R32F", label: "a\u202eb\x1b", size: { width: 1, height: 1 } });
    world.write(light, Float32Array.of(1));
    world.write(light, Float32Array.of(NaN));
    const html = await inspectHtml(world);
    assert.match(
      textOf(html),
      /a\\u\{202e\}b\\u\{1b\} has 1 NaN, 0 infinite, and is first written in step 1 and last in step 2/,
    );
    assert(!html.includes("\u202e") && !html.includes("\x1b"));
  },
);

worldTest("a transient that is read before any write is pointed out, and labels stay text", async ({ world }) => {
  const [early, out] = [transient(world, "early"), transient(world, "out")];
  world.set(early, Label, '"><i>');
  world.pass(out, { reads: [early], label: '"><i>' }, draw);
  world.pass(early, { reads: [out] }, draw);
  const html = await inspectHtml(world);
  assert.equal(textOf(html).match(/is transient, and is read in step \d/g).join().at(-1), "1");
  assert(!html.includes("<i>"));
  assert.match(stepsOf(world), /^1 "><i> \| "><i> \[never written\]/);
});

for (const volume of [false, true]) {
  worldTest(`256 layers make a short page that still finds a NaN in any: volume ${volume}`, async ({ world }) => {
    const deep = world.renderbuffer({ format: "R32F", layers: 256, levels: 2, volume, label: "deep" });
    world.generateMipmaps(deep);
    for (let layer = 130; layer < 140; layer++) world.write(deep, new Float32Array(48).fill(NaN, 0, 1), { layer });
    const html = await inspectHtml(world);
    assert.equal(thumbnailsIn(html).length, 13);
    assert.match(cardOf(html, "deep"), /color, all \d+ least greatest R 0 0 10 NaN.*layer 130, level 0/);
    assert.match(stepsOf(world), /^1 transfer ×\d+ \| deep \(level 0, layers 0-255\).*\n2 upload ×10 .*130-139\)$/);
    assert(html.length < 30_000);
  });
}

worldTest("compute passes and buffer work are steps with their names", ({ world, device }) => {
  const buffer = device.createBuffer({ label: "sums", size: 4, usage: GPUBufferUsage.COPY_DST });
  const mips = world.renderbuffer({ format: "RGBA8", layers: 2, levels: 2, storage: true, label: "mips" });
  const [above, below] = [0, 1].map((level) => world.part(mips, { level, layer: "all" }));
  world.compute({ label: "reduce", reads: [above], writes: [below] }, draw);
  world.writeBuffer(buffer, 0, new Uint8Array(4));
  world.commit();
  buffer.destroy();
  assert.equal(stepsOf(world), "1 reduce | mips (level 0) | mips (level 1) | compute\n2 sums | buffer write");
});

worldTest("transients show after external work, and when a system draws them", async ({ world }) => {
  const color = transient(world, "color");
  world.clear(color, { color: RED });
  world.external({ reads: [color] }, draw);
  assertPixels(thumbnailsIn(await inspectHtml(world))[0][1], bytes(RED));
  assert.deepEqual(world.trace().map(({ kind }) => kind), ["pass", "encode"], "a part that only reads is left out");
  const remove = world.addSystem("allocation", () => world.clear(color, { color: GREEN }));
  assertPixels(thumbnailsIn(await inspectHtml(world))[0][1], bytes(GREEN));
  remove();
  // A frame that only reads has not drawn it.
  world.read(color);
  assert.deepEqual(thumbnailsIn(await inspectHtml(world)), []);
});

Deno.test("ten times the steps and targets make about ten times the page", async () => {
  const lengths = [];
  for (const count of [30, 300]) {
    await withWorld({}, async ({ world }) => {
      const all = Array.from({ length: count }, () => transient(world, "link"));
      all.forEach((one, i) => world.pass(one, { reads: i ? [all[i - 1]] : [] }, draw));
      lengths.push((await inspectHtml(world)).length);
    });
  }
  assert(lengths[1] < 10 * lengths[0], `${lengths}`);
});
