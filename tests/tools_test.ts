import assert from "node:assert/strict";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import { toPng } from "@framewright/framewright/png";
import { decodePng } from "./support/files.ts";
import { assertRefused, colorTarget, withWorld, worldTest } from "./support/harness.ts";
import { assertPixels, bytes, gradient, GREEN, image, RED } from "./support/pixels.ts";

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
