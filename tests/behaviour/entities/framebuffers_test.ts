import assert from "node:assert/strict";
import { Label, Samples, Size, Status } from "@framewright/framewright";
import { storedDepth } from "../../support/depth.ts";
import { colorTarget, worldTest } from "../../support/harness.ts";
import { assertPixels, BLUE, bytes, drawCode, drawColor, gradient, GREEN, image, RED } from "../../support/pixels.ts";

worldTest("each way to be incomplete has its code, and a reason that names the attachments", ({ world }) => {
  const make = (label, format, options) => world.renderbuffer({ label, format, ...options });
  const color = make("color", "RGBA8");
  const depth = make("depth", "DEPTH_COMPONENT24");
  const stencil = make("stencil", "STENCIL_INDEX8");
  const flat = make("flat", "RGBA8", { size: { width: 4, height: 0 } });
  const cases = [
    [{}, "INCOMPLETE_MISSING_ATTACHMENT", /nothing is attached/],
    [{ color: [null, null] }, "INCOMPLETE_MISSING_ATTACHMENT", /nothing is attached/],
    [{ color: [color, flat] }, "INCOMPLETE_ATTACHMENT", /"flat" at color1 is 4×0/],
    [{ color: [depth] }, "INCOMPLETE_ATTACHMENT", /"depth" at color0 is DEPTH_COMPONENT24, which has no color/],
    [{ depth: color }, "INCOMPLETE_ATTACHMENT", /"color" at depth is RGBA8, which has no depth/],
    [{ depthStencil: depth }, "INCOMPLETE_ATTACHMENT", /"depth" at stencil .* has no stencil/],
    [{ depth, stencil }, "UNSUPPORTED", /"depth" at depth and "stencil" at stencil are different images/],
    [{ color: [color, null, color] }, "UNSUPPORTED", /"color" at color0 is attached again at color2/],
  ];
  for (const [attachments, code, reason] of cases) {
    const status = world.status(world.framebuffer(attachments));
    assert.deepEqual([status.complete, status.code], [false, `FRAMEBUFFER_${code}`]);
    assert.match(status.reason, reason);
  }
});

worldTest("mixed sample counts are named, and the status follows each change", ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8", samples: 4, label: "color" });
  const depth = world.renderbuffer({ format: "DEPTH_COMPONENT16", label: "depth" });
  const targets = [0, 1].map(() => world.framebuffer({ color: [color], depth }));
  assert.equal(world.status(targets[0]).code, "FRAMEBUFFER_INCOMPLETE_MULTISAMPLE");
  assert.match(world.status(targets[0]).reason, /"color" at color0 has 4, "depth" at depth has 1; give them/);
  world.set(depth, Label, "z");
  assert.match(world.status(targets[0]).reason, /"z" at depth/);
  world.set(depth, Samples, 4);
  assert.deepEqual(targets.map((target) => world.status(target)), [{ complete: true }, { complete: true }]);
});

for (const points of [[0, 1, 2, 3, 4, 5, 6, 7], [1, 4, 7]]) {
  worldTest(`colour attachments at ${points} are cleared and drawn one by one`, async ({ world }) => {
    const color = Array.from(
      { length: 8 },
      (_, i) => points.includes(i) ? world.renderbuffer({ format: "RGBA8" }) : null,
    );
    const target = world.framebuffer({ color });
    assert.deepEqual(world.layout(target).targets, color.map((one) => one && { format: "rgba8unorm" }));
    const code = `struct Out { ${points.map((i) => `@location(${i}) c${i}: vec4f`)} }
      @fragment fn fragment() -> Out { return Out(${points.map((i) => `vec4f(${i}.0 / 255)`)}); }`;
    world.pass(target, {}, drawCode(world, target, code));
    world.pass(target, { clear: { color: color.map((_, i) => i === 4 ? RED : null) } });
    for (const i of points) assertPixels(await world.read(color[i]), i === 4 ? bytes(RED) : [i, i, i, i]);
  });
}

worldTest("the layout tests and writes depth", async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8", samples: 4 });
  const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8", samples: 4 });
  const scene = world.framebuffer({ color: [color], depthStencil: depth });
  world.pass(scene, {}, drawColor(world, scene, RED, { depth: 0.25 }));
  world.pass(scene, {}, drawColor(world, scene, GREEN, { depth: 0.5 }));
  assertPixels(await world.read(color), bytes(RED));
  assertPixels(await world.read(depth), [await storedDepth(world, "DEPTH_COMPONENT24", 0.25)]);
});

worldTest("a plane that is not attached is left alone", async ({ world }) => {
  const both = world.renderbuffer({ format: "DEPTH24_STENCIL8" });
  const [depthOnly, stencilOnly] = [{ depth: both }, { stencil: both }].map((one) => world.framebuffer(one));
  const face = { passOp: "replace" };
  const options = { depth: 0.25, reference: 9, depthStencil: { stencilFront: face, stencilBack: face } };
  const draw = (target, more) => drawCode(world, target, "@fragment fn fragment() {}", { ...options, ...more });
  world.pass(depthOnly, { clear: { depth: 0.5, stencil: 1 } }, draw(depthOnly));
  assertPixels(await world.read(both, { aspect: "stencil" }), [0]);
  world.pass(stencilOnly, { clear: { depth: 0 } }, draw(stencilOnly, { depth: 0.1 }));
  assertPixels(await world.read(both), [await storedDepth(world, "DEPTH_COMPONENT24", 0.25)]);
  assertPixels(await world.read(both, { aspect: "stencil" }), [9]);
});

for (const samples of [1, 4]) {
  worldTest(
    `attachments of different sizes render to their intersection, with ${samples} samples`,
    async ({ world }) => {
      const wide = world.renderbuffer({ format: "RGBA8", size: { width: 9, height: 4 }, samples });
      const tall = world.renderbuffer({ format: "DEPTH24_STENCIL8", size: { width: 5, height: 7 }, samples });
      const target = world.framebuffer({ color: [wide], depthStencil: tall });
      world.write(wide, image(9, 4, gradient));
      world.write(tall, image(5, 7, (x) => x < 2 ? 0 : 0.75, Float32Array));
      world.write(tall, image(5, 7, (x, y) => x + y * 30), { aspect: "stencil" });
      const draw = drawColor(world, target, RED);
      let area;
      world.pass(target, {}, (pass, frame) => (area = [frame.width, frame.height], draw(pass)));
      assertPixels(await world.read(wide), (x, y) => x >= 2 && x < 5 ? bytes(RED) : gradient(x, y));
      const [drawn, written] = [
        await storedDepth(world, "DEPTH_COMPONENT24", 0.5),
        await storedDepth(world, "DEPTH_COMPONENT24", 0.75),
      ];
      assertPixels(await world.read(tall), (x, y) => [x < 2 ? 0 : y < 4 ? drawn : written]);
      assertPixels(await world.read(tall, { aspect: "stencil" }), (x, y) => [x + y * 30]);
      assert.deepEqual(area, [5, 4]);

      world.pass(target, { clear: { color: BLUE } });
      assertPixels(await world.read(wide), (x, y) => x < 5 ? bytes(BLUE) : gradient(x, y));
    },
  );
}

worldTest("a stand-in keeps each sample apart", async ({ world }) => {
  const [color, alone] = colorTarget(world, { format: "R32F", samples: 4 });
  const depth = world.renderbuffer({ format: "DEPTH_COMPONENT16", samples: 4, size: { width: 2, height: 2 } });
  const mixed = world.framebuffer({ color: [color], depth });
  const shader = (body) => `@fragment fn fragment(@builtin(sample_index) i: u32) -> @location(0) vec4f { ${body} }`;
  world.pass(alone, {}, drawCode(world, alone, shader("return vec4f(f32(i) * 4);")));
  world.pass(mixed, {}, drawCode(world, mixed, shader("if (i != 0) { discard; } return vec4f(40);")));
  assertPixels(await world.read(color), (x, y) => [x < 2 && y < 2 ? 16 : 6]);
});

worldTest("a renderbuffer with no pixels reads as empty", async ({ world }) => {
  const [color] = colorTarget(world);
  world.set(color, Size, { width: 0, height: 3 });
  const { width, height, data } = await world.read(color);
  assert.deepEqual([width, height, data], [0, 3, new Uint8Array()]);
});

worldTest(
  "each of many framebuffers that share a renderbuffer follows it, and watchers hear of all",
  async ({ world }) => {
    const color = world.renderbuffer({ format: "RGBA8", size: { width: 2, height: 2 } });
    const targets = Array.from({ length: 40 }, () => world.framebuffer({ color: [color] }));
    using watcher = world.watch(Status);
    world.commit();
    watcher.drain();
    world.set(color, Size, { width: 0, height: 2 });
    assert.equal(world.status(targets[39]).complete, false);
    assert.equal(world.get(targets[20], Status).complete, false);
    assert.deepEqual(new Set(watcher.drain()), new Set(targets));
    for (const [index, target] of targets.entries()) {
      world.set(color, Size, { width: index + 1, height: 2 });
      world.clear(target, { color: RED });
      assertPixels(await world.read(color), bytes(RED));
    }
  },
);
