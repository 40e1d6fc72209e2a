import assert from "node:assert/strict";
import { isExact } from "../../support/adapter.ts";
import { storedDepth } from "../../support/depth.ts";
import { colorTarget, worldTest } from "../../support/harness.ts";
import { assertPixels, BLUE, bytes, CLEAN, drawCode, gradient, GREEN, image, RED } from "../../support/pixels.ts";

function gradientTarget(world, options) {
  const [color, target] = colorTarget(world, options);
  world.write(color, image(8, 6, gradient));
  return [color, target];
}

const rect = (x, y, width, height) => ({ x, y, width, height });
const within = (r, x, y) => x >= r.x && x < r.x + r.width && y >= r.y && y < r.y + r.height;

const CASES = {
  "copies whole area to whole area": [{}, gradient],
  "moves a sub-rectangle": [
    { from: rect(1, 2, 3, 2), to: rect(4, 0, 3, 2) },
    (x, y) => within(rect(4, 0, 3, 2), x, y) ? gradient(x - 3, y + 2) : CLEAN,
  ],
  "clips at the source": [{ from: rect(-2, 3, 8, 6) }, (x, y) => x >= 2 && y < 3 ? gradient(x - 2, y + 3) : CLEAN],
  "clips at the target without changing the scale": [
    { to: rect(-5, -3, 24, 18) },
    (x, y) => gradient((x + 5) / 3 | 0, (y + 3) / 3 | 0),
  ],
  "flips both ways": [{ flipX: true, flipY: true }, (x, y) => gradient(7 - x, 5 - y)],
  "flips and clips": [{ from: rect(4, 0, 8, 6), flipX: true }, (x, y) => x >= 4 ? gradient(11 - x, y) : CLEAN],
  "shrinks": [{ to: rect(0, 0, 4, 2) }, (x, y) => x < 4 && y < 2 ? gradient(x * 2 + 1, y * 3 + 1) : CLEAN],
  "keeps within a scissor": [{ scissor: rect(6, -4, 9, 6) }, (x, y) => x >= 6 && y < 2 ? gradient(x, y) : CLEAN],
  "takes 32-bit rectangles": [
    { from: rect(-(2 ** 31), 0, 2 ** 32 - 1, 6), to: rect(-(2 ** 31), 0, 2 ** 32 - 1, 6) },
    gradient,
  ],
  "does nothing for an empty rectangle": [{ from: rect(1, 1, 0, 3) }, () => CLEAN],
};

for (const [name, [options, expected]] of Object.entries(CASES)) {
  worldTest(`blit ${name}`, async ({ world }) => {
    for (const [from, to] of [[1, 1], [4, 1], [1, 4], [4, 4]]) {
      const [, source] = gradientTarget(world, { samples: from });
      const [color, target] = colorTarget(world, { samples: to });
      world.blit(source, target, options);
      assertPixels(await world.read(color), expected, 0, `${from} to ${to} samples:`);
    }
  });
}

worldTest("linear blits interpolate and clamp at the edge, for unfilterable floats too", async ({ world }) => {
  const [from, source] = colorTarget(world, { format: "R32F", size: { width: 2, height: 1 } });
  const [color, target] = colorTarget(world, { format: "R32F", size: { width: 4, height: 2 } });
  world.write(from, Float32Array.of(0, 8));
  world.blit(source, target, { filter: "linear" });
  assertPixels(await world.read(color), (x) => [[0, 2, 6, 8][x]]);
});

worldTest("blit converts between formats and sRGB, into several draw buffers", async ({ world }) => {
  const colors = ["SRGB8_ALPHA8", "bgra8unorm", "RG16F", "RGB8", "RGBA8"].map((format) =>
    world.renderbuffer({ format })
  );
  const target = world.framebuffer({ color: colors });
  const source = world.framebuffer({ color: [null, world.renderbuffer({ format: "RGBA32F" })] });
  world.clear(source, { color: [0.2, 2, -1, 0.4] });
  world.blit(source, target, { drawBuffers: [0, 1, 2, 3] });
  const expected = [[124, 255, 0, 102], [51, 255, 0, 102], [Math.f16round(0.2), 2], [51, 255, 0, 255], CLEAN];
  for (const [i, color] of colors.entries()) assertPixels(await world.read(color), expected[i]);
  world.blit(target, target, { readBuffer: 0, drawBuffers: [4] });
  assertPixels(await world.read(colors[4]), [51, 255, 0, 102], 1);
});

worldTest("integer blits are exact, and clamp to a narrower target", async ({ world }) => {
  const [, source] = colorTarget(world, { format: "RGBA32I" });
  const colors = ["RG32I", "RGBA8I"].map((format) => world.renderbuffer({ format }));
  world.clear(source, { color: [2 ** 31 - 1, 1 - 2 ** 31, -5, 100] });
  world.blit(source, world.framebuffer({ color: colors }));
  assertPixels(await world.read(colors[0]), [2 ** 31 - 1, 1 - 2 ** 31]);
  assertPixels(await world.read(colors[1]), [127, -128, -5, 100]);
});

worldTest("a blit within one image reads what was there before", async ({ world }) => {
  const [color, target] = gradientTarget(world);
  world.blit(target, target, { from: rect(0, 0, 6, 6), to: rect(2, 0, 6, 6) });
  assertPixels(await world.read(color), (x, y) => gradient(x < 2 ? x : x - 2, y));
});

worldTest(
  "4-sample depth cleared to 0.25 resolves to 0.25, and stencil is kept unless asked for",
  async ({ world }) => {
    const [from, to] = [4, 1].map((samples) => world.renderbuffer({ format: "DEPTH24_STENCIL8", samples }));
    const [source, target] = [from, to].map((depthStencil) => world.framebuffer({ depthStencil }));
    world.clear(source, { depth: 0.25, stencil: 1 });
    world.clear(target, { stencil: 2 });
    world.blit(source, target, { aspects: ["depth"] });
    assertPixels(await world.read(to), [await storedDepth(world, "DEPTH_COMPONENT24", 0.25)]);
    assertPixels(await world.read(to, { aspect: "stencil" }), [2]);
  },
);

worldTest(
  "blit uses a copy or a resolve target where it can, and a cached shader where not",
  async ({ world, spy }) => {
    const [, plain] = colorTarget(world);
    const [, smooth] = colorTarget(world, { samples: 4 });
    const [color, target] = colorTarget(world);
    for (const one of [plain, smooth, target]) world.clear(one, { color: RED });
    world.blit(plain, target, { flipX: true });
    world.commit();
    spy.reset();
    spy.passes = [];
    world.blit(plain, target, { from: rect(0, 0, 2, 2), to: rect(1, 1, 2, 2) });
    world.blit(smooth, target);
    world.blit(plain, target, { flipY: true });
    world.commit();
    assert.deepEqual(spy.passes.map(({ colorAttachments: [one] }) => "resolveTarget" in one), [true, false]);
    assert.deepEqual([spy.made.copies, spy.made.pipelines, spy.made.bindGroups, spy.made.buffers], [1, 0, 0, 0]);
    assertPixels(await world.read(color), bytes(RED));
  },
);

worldTest("masked clears write only their channels, exactly for 32-bit integers", async ({ world }) => {
  const [color, target] = colorTarget(world, { format: "RGBA32UI" });
  world.clear(target, { color: [1, 2, 3, 4] });
  const colorMask = [true, false, true, false];
  world.clear(target, { color: [0xffffffff, 9, 0x7fc00001, 9], colorMask, scissor: rect(-1, -1, 3, 99) });
  assertPixels(await world.read(color), (x) => x < 2 ? [0xffffffff, 2, 0x7fc00001, 4] : [1, 2, 3, 4]);
});

worldTest(
  "hundreds of scissored clears in a frame keep their own values",
  { width: 600, height: 1 },
  async ({ world }) => {
    const [color, target] = colorTarget(world);
    const colorAt = (x) => [RED, GREEN, BLUE][x % 3];
    for (let x = 0; x < 600; x++) world.clear(target, { color: colorAt(x), scissor: rect(x, 0, 1, 1) });
    assertPixels(await world.read(color), (x) => bytes(colorAt(x)));
  },
);

worldTest("filters make no NaN of an infinity, or of a vast magnification", async ({ world }) => {
  const [source, target] = [3, 6].map((width) => world.renderbuffer({ format: "RGBA32F", size: { width, height: 1 } }));
  const redsAfter = async (reds, options) => {
    world.write(source, Float32Array.from(reds.flatMap((red) => [red, 0, 0, 0])));
    world.blit(source, target, options);
    return [...(await world.read(target)).data].filter((_, index) => index % 4 === 0);
  };
  const reds = await redsAfter([1, Infinity, 1], { filter: "linear" });
  if (isExact) assert.deepEqual(reds, [1, ...Array(4).fill(Infinity), 1]);
  const to = { x: 0, y: 0, width: 200_000, height: 1 };
  assert.deepEqual(await redsAfter([3, 1, 1], { filter: "area", to }), Array(6).fill(3));
});

worldTest("a deep zoom puts the edges of texels on the right pixels", async ({ world }) => {
  const [texels, pixels] = [8000, 2000];
  for (const [along, across, side, other] of [["x", "y", "width", "height"], ["y", "x", "height", "width"]]) {
    const line = (length) => world.renderbuffer({ format: "R32F", size: { [side]: length, [other]: 1 } });
    const span = (first, length) => ({ [along]: first, [across]: 0, [side]: length, [other]: 1 });
    const [source, target] = [line(texels), line(pixels)];
    world.write(source, Float32Array.from({ length: texels }, (_, index) => index));
    const zooms = [[7000, 4, 300_001], [0, texels, 40_001], [0, texels, 5_000_003], [3, 7001, 2 ** 28 - 1]];
    zooms.push([-1000, 16_384, 2 ** 28 - 1], [-(2 ** 30), 2 ** 31, 3 * 2 ** 30]);
    for (const [first, from, to] of zooms) {
      for (const flip of [false, true]) {
        // The window is near the middle of the stretched image.
        const offset = from === 2 ** 31 ? to / 2 - (flip ? 9000 : 0) : Math.floor(to / 2) - pixels / 2 - 123;
        const centre = (pixel) => {
          const steps = BigInt(2 * (flip ? to - 1 - (pixel + offset) : pixel + offset) + 1);
          return first + Number(steps * BigInt(from) * 2n ** 20n / BigInt(2 * to)) / 2 ** 20;
        };
        const options = { from: span(first, from), to: span(-offset, to), [along === "x" ? "flipX" : "flipY"]: flip };
        const what = `${from} to ${to} along ${along}, flipped ${flip}:`;
        world.blit(source, target, options);
        assertPixels(await world.read(target), (x, y) => [Math.floor(centre(x + y))], 0, what);
        world.blit(source, target, { ...options, filter: "linear" });
        assertPixels(await world.read(target), (x, y) => [Math.max(0, centre(x + y) - 0.5)], 2 ** -10, what);
      }
    }
  }
});

worldTest("a blit from a vast rectangle filters what the source has of it", async ({ world }) => {
  const [source, target] = [4, 1].map((width) => world.renderbuffer({ format: "R32F", size: { width, height: 1 } }));
  world.write(source, Float32Array.of(1, 2, 4, 9));
  for (const width of [2 ** 20, 2 ** 31, 2 ** 32]) {
    world.blit(source, target, { from: rect(-width / 2, 0, width, 1), filter: "area" });
    assertPixels(await world.read(target), [4], 0, `${width}:`);
  }
  world.blit(source, target, { from: rect(3 - 2 ** 31, 0, 2 ** 32 - 1, 1), filter: "linear" });
  assertPixels(await world.read(target), [4]);
  // This pixel covers about 4,096 texels, with its centre near the first.
  world.reconfigure(source, { size: { width: 1024, height: 1 } });
  world.write(source, Float32Array.from({ length: 1024 }, (_, index) => index));
  const options = { from: rect(-2047, 0, 2 ** 32 - 1, 1), to: rect(0, 0, 2 ** 20, 1), filter: "area" };
  world.blit(source, target, options);
  assertPixels(await world.read(target), [511.5]);
});

for (const filter of ["area", "lanczos"]) {
  worldTest(`${filter} keeps samples apart in a flip, and combines them where it scales`, async ({ world }) => {
    const make = (options) => world.renderbuffer({ format: "R32F", samples: 4, ...options });
    const [source, flipped, halved] = [make(), make(), make({ size: { scale: 0.5 } })];
    const code = "@fragment fn fragment(@builtin(sample_index) i: u32) -> @location(0) vec4f { return vec4f(f32(i)); }";
    world.pass(source, drawCode(world, source, code));
    for (const [target, greatest] of [[flipped, 3], [halved, 1.5]]) {
      const most = make({ samples: 1 });
      world.blit(source, target, { filter, flipY: true });
      world.blit(target, most, { filter: "max" });
      assertPixels(await world.read(most), [greatest]);
    }
  });
}
