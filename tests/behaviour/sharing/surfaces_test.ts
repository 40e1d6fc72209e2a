import assert from "node:assert/strict";
import * as library from "@framewright/framewright";
import { drawRecipe, shade, SURFACE_CASES, TRIANGLE } from "../../support/drawing_cases.ts";
import {
  assertRefused,
  assertRejected,
  colorTarget,
  commitFrames,
  plainDevice,
  takeErrors,
  worldTest,
} from "../../support/harness.ts";
import { canvasOf, shown } from "../../support/outside.ts";
import { assertPixels, BLUE, bytes, gradient, GREEN, image, invalidDraw, RED } from "../../support/pixels.ts";

const { effect, Extent, Format, Size, World } = library;

for (const [name, check] of Object.entries(SURFACE_CASES)) worldTest(name, ({ world }) => check(world, library, shown));

function screenOf(world, options) {
  const [canvas, context] = canvasOf(1, 1);
  const screen = world.surface(context, options);
  return { canvas, context, screen, target: world.framebuffer({ color: [screen] }) };
}

for (const format of [undefined, "rgba8unorm-srgb"]) {
  worldTest(
    `a surface alone takes no texture, copy or further pass, also in a drag: ${format}`,
    async ({ world, spy }) => {
      const { canvas, target } = screenOf(world, { format });
      for (const width of [40, 41, 42, 42]) {
        world.resize(width, 30);
        world.pass(target, drawRecipe({ code: TRIANGLE }, GREEN));
        world.commit();
      }
      assert.deepEqual([spy.made.textures, spy.made.copies, world.stats().passes, world.trace().length], [0, 0, 4, 1]);
      assertPixels(await shown(canvas), bytes(GREEN));
    },
  );
}

worldTest("a surface goes through a stand-in only while what is beside it is padded", async ({ world, spy }) => {
  const { canvas, screen } = screenOf(world);
  const [smooth, scene] = colorTarget(world, { samples: 4, lifetime: "transient" });
  const copiesAt = (width) => {
    spy.reset();
    world.resize(width, 30);
    world.pass(scene, { clear: { color: GREEN }, resolve: [screen] });
    world.commit();
    return spy.made.copies;
  };
  assert.deepEqual([40, 40, 41, 42].map(copiesAt), [0, 0, 1, 1]);
  assert(world.get(smooth, library.Allocation).width > 42);
  assert.equal(Array(50).fill(42).map(copiesAt).at(-1), 0);
  assertPixels(await shown(canvas), bytes(GREEN));
});

worldTest(
  "a frame that does not write to a surface leaves its canvas as it is, and the next starts clean",
  async ({ world }) => {
    const { canvas, screen, target } = screenOf(world);
    world.clear(target, { color: RED });
    world.commit();
    world.resize(20, 20);
    await world.read(screen);
    world.resize(0, 0);
    world.clear(target, { color: GREEN });
    commitFrames(world, 3);
    assert.equal(canvas.width, 8);
    assertPixels(await shown(canvas), bytes(RED));
    world.resize(8, 6);
    world.clear(target, { color: BLUE, scissor: { x: 0, y: 0, width: 1, height: 6 } });
    world.commit();
    assertPixels(await shown(canvas), (x) => x ? [0, 0, 0, 255] : bytes(BLUE));
  },
);

worldTest(
  "a second surface has a size of its own, which its targets follow, and is minimised by itself",
  async ({ world }) => {
    const [first, second] = [screenOf(world), screenOf(world, { size: { width: 4, height: 2 } })];
    const [half, halfTarget] = colorTarget(world, { size: { scale: 0.5, of: second.screen }, lifetime: "transient" });
    const frame = (color) => {
      for (const target of [first.target, halfTarget]) world.clear(target, { color });
      world.blit(half, second.screen);
      world.commit();
    };
    world.set(second.screen, Size, { width: 10, height: 4 });
    frame(RED);
    world.set(second.screen, Size, { width: 0, height: 0 });
    frame(GREEN);
    assert.deepEqual([second.canvas.width, world.get(half, Extent)], [10, { width: 5, height: 2 }]);
    assertPixels(await shown(first.canvas), bytes(GREEN));
    assertPixels(await shown(second.canvas), bytes(RED));
    world.set(second.screen, Size, { width: 3, height: 3 });
    world.resize(0, 0);
    frame(BLUE);
    assertPixels(await shown(first.canvas), bytes(GREEN));
    assertPixels(await shown(second.canvas), bytes(BLUE));
  },
);

worldTest("a surface shows what was written last, by any kind of work", async ({ world, device }) => {
  const { canvas, screen, target } = screenOf(world);
  world.clear(target, { color: RED });
  world.resize(5, 4);
  world.write(screen, image(5, 4, gradient));
  world.commit();
  assertPixels(await shown(canvas), gradient);

  world.clear(target, { color: GREEN });
  world.external(
    { writes: [screen] },
    (frame) => device.queue.writeTexture({ texture: frame.texture(screen) }, Uint8Array.from(bytes(RED)), {}, [1, 1]),
  );
  world.commit();
  assertPixels(await shown(canvas), (x, y) => bytes(x + y ? GREEN : RED));

  world.addSystem("gpu", () => effect(world, screen, { code: shade("vec4f(0, 0, 1, 1)") }));
  world.commit();
  assertPixels(await shown(canvas), bytes(BLUE));
});

const SETTINGS = [
  [{ alphaMode: "premultiplied" }, undefined, [255, 0, 255, 51]],
  [{ alphaMode: "premultiplied", format: "SRGB8_ALPHA8" }, undefined, [255, 0, 255, 51]],
  [{ alphaMode: "opaque" }, { format: "rgba8unorm", alphaMode: "premultiplied" }, [51, 0, 51, 255]],
  [{}, { format: "rgba8unorm", alphaMode: "premultiplied" }, [255, 0, 255, 51]],
];

for (const [options, settings, expected] of SETTINGS) {
  worldTest(
    `a surface with ${JSON.stringify(options)} on a canvas with ${JSON.stringify(settings)} shows ${expected}`,
    async ({ world, device }) => {
      const [canvas, context] = canvasOf(1, 1);
      if (settings) context.configure({ device, ...settings });
      world.clear(world.framebuffer({ color: [world.surface(context, options)] }), { color: [0.2, 0, 0.2, 0.2] });
      world.commit();
      assertPixels(await shown(canvas), expected);
    },
  );
}

for (const order of ["resize external", "external resize trim", "external resize external", "despawn external"]) {
  worldTest(`a surface's picture lasts to the commit through: ${order}`, { budget: 1000 }, async ({ world }) => {
    const { canvas, screen, target } = screenOf(world);
    const [other] = colorTarget(world);
    const steps = {
      resize: () => world.resize(9, 6),
      external: () => world.external({ writes: [other] }, () => {}),
      trim: () => world.trim(),
      despawn: () => world.despawn(screen),
    };
    world.clear(target, { color: GREEN });
    for (const step of order.split(" ")) steps[step]();
    world.commit();
    assertPixels(await shown(canvas), bytes(GREEN));
    world.trim();
    assert.equal(world.stats().textures, 1);
  });
}

worldTest("a canvas has its own format back after a surface of half floats", async ({ world }) => {
  const { canvas, context, screen, target } = screenOf(world, { format: "rgba16float" });
  world.clear(target, { color: RED });
  world.commit();
  world.despawn(screen);
  const next = world.surface(context);
  assert.equal(world.get(next, Format), "rgba8unorm");
  effect(world, next, { code: shade("vec4f(0, 1, 0, 1)") });
  world.commit();
  assertPixels(await shown(canvas), bytes(GREEN));
});

worldTest("an OffscreenCanvas of half floats can be drawn to and read, but refuses its picture", async ({ world }) => {
  const { canvas, screen, target } = screenOf(world, { format: "rgba16float" });
  world.clear(target, { color: [2, 0.5, 0, 1] });
  assertPixels(await world.read(screen), [2, 0.5, 0, 1]);
  await assertRejected(canvas.convertToBlob(), "INVALID_OPERATION", /rgba16float OffscreenCanvas: .*raw bytes/);
  assertRefused(() => canvas.transferToImageBitmap(), "INVALID_OPERATION", /use an 8-bit format/);
});

Deno.test("a canvas whose device has gone says so when it is asked for its picture", async () => {
  const world = await World.create();
  const { canvas, target } = screenOf(world);
  world.clear(target, { color: RED });
  world.commit();
  await world[Symbol.asyncDispose]();
  await assertRejected(canvas.convertToBlob(), "DEVICE_LOST", /before the world is disposed/);
  assertRefused(() => canvas.transferToImageBitmap(), "DEVICE_LOST", /before the world is disposed/);
});

worldTest("a format that a canvas lacks is reported in the first frame, and once", async ({ world, errors }) => {
  const { context, target } = screenOf(world, { format: "rgba16float" });
  context.configure = () => {
    throw new TypeError("no such format");
  };
  for (let frame = 0; frame < 5; frame++) {
    world.clear(target, { color: RED });
    world.commit();
    await world.idle();
    assert.equal(errors.length, 1);
  }
  assert.match(errors.pop().error.message, /cannot be configured: no such format/);
});

/** What a canvas of half floats holds after `draw`. No window here offers them, so `present` makes it pass for one. */
async function halfFloatsAfter(world, isWindow, alphaMode, draw) {
  const [canvas, context] = canvasOf(8, 6);
  if (isWindow) canvas.present = () => {};
  context.configure({ device: world.device, format: "rgba16float", usage: 0x15, alphaMode });
  draw(context);
  world.commit();
  return (await world.read(world.importTexture(context.getCurrentTexture()))).data;
}

const paint = (world, one, color) => (world.clear(world.framebuffer({ color: [one] }), { color }), one);

const WAYS_TO_SHOW = {
  "a surface": (world, context, color) => paint(world, world.surface(context), color),
  "encoded half floats": (world, context, color) =>
    world.present(paint(world, world.renderbuffer({ format: "RGBA16F" }), color), context),
  "encoded bytes": (world, context, color) =>
    world.present(paint(world, world.renderbuffer({ format: "RGBA8", samples: 4 }), color), context),
  "linear light": (world, context, color) =>
    world.present(paint(world, world.renderbuffer({ format: "RGBA16F" }), color), context, { srgb: true }),
  "an sRGB format": (world, context, color) =>
    world.present(paint(world, world.renderbuffer({ format: "SRGB8_ALPHA8" }), color), context),
};

for (const [what, show] of Object.entries(WAYS_TO_SHOW)) {
  worldTest(`a window of half floats gets the light that a browser's canvas shows: ${what}`, async ({ world }) => {
    const decode = (value) => value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
    for (const [alphaMode, color] of [["opaque", [0.02, 0.5, 1.5, 1]], ["premultiplied", [0.01, 0.2, 0.4, 0.6]]]) {
      const draw = (context) => show(world, context, color);
      const encoded = await halfFloatsAfter(world, false, alphaMode, draw);
      const light = await halfFloatsAfter(world, true, alphaMode, draw);
      assert(encoded[1] > 0.1);
      light.forEach((value, index) => {
        const expected = index % 4 === 3 ? encoded[3] : decode(encoded[index] / encoded[3]) * encoded[3];
        assert(Math.abs(value / expected - 1) < 0.005, `${alphaMode}: ${value} for ${expected}`);
      });
    }
  });
}

worldTest("a surface takes the format of its canvas, or half floats", async ({ world, device }) => {
  const [canvas, context] = canvasOf(1, 1);
  context.configure({ device, format: "bgra8unorm" });
  const screen = world.surface(context);
  const frame = () => (world.clear(world.framebuffer({ color: [screen] }), { color: RED }), world.commit());
  frame();
  assert.equal(world.get(screen, Format), "bgra8unorm");
  assertPixels(await shown(canvas), bytes(RED));
  world.set(screen, Format, "RGBA16F");
  frame();
  assert.equal(context.getConfiguration().format, "rgba16float");
});

worldTest(
  "a surface that gives no texture costs only its picture, and one works again after faults",
  async ({ world, errors }) => {
    const { canvas, context, screen } = screenOf(world);
    const [color] = colorTarget(world);
    const both = world.framebuffer({ color: [screen, color] });
    context.getCurrentTexture = () => assert.fail("Outdated");
    world.clear(both, { color: RED });
    assertPixels(await world.read(color), bytes(RED));
    delete context.getCurrentTexture;
    world.pass(both, invalidDraw);
    await assertRejected(world.read(color), "INVALID_OPERATION");
    takeErrors(errors, "INVALID_OPERATION");
    await world.replaceDevice(await plainDevice());
    world.clear(both, { color: GREEN });
    world.commit();
    assertPixels(await shown(canvas), bytes(GREEN));
  },
);

worldTest("a context used twice, and what a canvas cannot be, are refused", async ({ world, device }) => {
  const { context, screen } = screenOf(world, { label: "main" });
  const other = await World.create({ device });
  for (
    const call of [
      () => world.surface(context),
      () => other.surface(context),
      () => world.present(colorTarget(world)[0], context),
    ]
  ) {
    assertRefused(call, "INVALID_OPERATION", /already the surface "main"/);
  }
  assertRefused(
    () => screenOf(world, { format: "R8" }),
    "INVALID_ENUM",
    /one of rgba8unorm, rgba8unorm-srgb, rgba16float: received "R8"/,
  );
  assertRefused(() => world.set(screen, Format, "bgra8unorm"), "INVALID_ENUM", /format of this canvas/);
  assertRefused(() => world.reconfigure(screen, { samples: 4 }), "INVALID_OPERATION", /cannot be multisampled/);
  world.despawn(screen);
  other.surface(context);
  other.dispose();
  assert(world.alive(world.surface(context)));
});

worldTest("presenting at the canvas's size and format is a copy", async ({ world, spy }) => {
  for (const format of ["RGBA8", "SRGB8_ALPHA8"]) {
    const [[color], [canvas, context]] = [colorTarget(world, { format }), canvasOf(8, 6)];
    spy.reset();
    world.write(color, image(8, 6, (x, y) => gradient(x, y).with(3, 7)));
    world.present(color, context);
    world.commit();
    assert.deepEqual([spy.made.copies, world.stats().passes], [1, 0]);
    assertPixels(await shown(canvas), gradient);
  }
});
