import assert from "node:assert/strict";
import { effect, World } from "@framewright/framewright";
import { inspectHtml } from "@framewright/framewright/inspect";
import { assertRefused, assertRejected, sharedDevice, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { assertPixels, BLUE, bytes, GREEN, invalidDraw, RED } from "../../support/pixels.ts";

const TARGETS = {
  surface: (world) => world.surface(canvasOf(1, 1)[1]),
  transient: (world) => world.renderbuffer({ format: "RGBA8", lifetime: "transient", samples: 4 }),
  persistent: (world) => world.renderbuffer({ format: "RGBA8" }),
  history: (world) => world.renderbuffer({ format: "RGBA8", lifetime: "history" }),
};

for (const stage of [[], ["resize"], ["gpu"]]) {
  worldTest(`a capture and the inspector get what a system of the stage "${stage}" draws`, async ({ world }) => {
    world.addEventListener("warning", assert.fail);
    world.addSystem("gpu", () => {});
    for (const [name, make] of Object.entries(TARGETS)) {
      const target = make(world);
      let [color, runs] = [RED, 0];
      const remove = world.addSystem(...stage, () => (runs++, world.clear(target, { color })));
      world.commit();
      const pixels = world.capture(target);
      await world.idle();
      assert.equal(runs, 1, "it ends no frame");
      color = [0, 1, 0.2, 1];
      world.commit();
      assertPixels(await pixels, bytes(color), 0, name);
      color = [0, 0, 123 / 255, 1];
      assert.match(await inspectHtml(world), /\b123\b/, name);
      remove();
      world.despawn(target);
    }
  });
}

worldTest("a system with no stage runs with those of allocation", ({ world }) => {
  const order = [];
  for (const stage of [["gpu"], ["allocation"], [], ["attachments"]]) {
    world.addSystem(...stage, () => void order.push(`${stage}`));
  }
  world.commit();
  assert.deepEqual(order, ["attachments", "allocation", "", "gpu"]);
});

worldTest("a capture waits for the frame that writes a transient, and comes after all of it", async ({ world }) => {
  const [scene, kept] = [TARGETS.transient(world), TARGETS.persistent(world)];
  const options = { x: 1, y: 1, width: 2, height: 1, into: new Uint8Array(8) };
  const [late, soon] = [world.capture(scene, options), world.capture(kept)];
  options.width = 5;
  world.clear(kept, { color: RED });
  world.commit();
  assertPixels(await soon, bytes(RED));
  world.resize(0, 0);
  world.clear(scene, { color: RED });
  world.commit();
  await Promise.all([world.ready(), world.idle()]);
  world.resize(9, 9);
  world.clear(scene, { color: GREEN });
  world.external({}, () => {});
  world.clear(scene, { color: BLUE });
  world.commit();
  assertPixels(await late, bytes(BLUE));
  assert.equal((await late).data, options.into);
});

worldTest(
  "a capture rejects if its frame is dropped, its region has gone, or its target goes",
  async ({ world, errors }) => {
    const scene = TARGETS.transient(world);
    assertRefused(() => world.capture(scene, { x: 9 }), "INVALID_VALUE", /Cannot capture/);
    const dropped = world.capture(scene);
    world.pass(scene, invalidDraw);
    world.commit();
    await assertRejected(dropped, "INVALID_OPERATION", /dropped/);
    const outside = world.capture(scene, { x: 7 });
    world.resize(4, 4);
    world.clear(scene, { color: RED });
    world.commit();
    await assertRejected(outside, "INVALID_VALUE", /x must be at most 4/);
    const orphan = world.capture(world.part(scene));
    world.despawn(scene);
    await assertRejected(orphan, "INVALID_OPERATION", /despawned/);
    errors.length = 0;

    const other = await World.create({ device: await sharedDevice() });
    const never = other.capture(TARGETS.persistent(other));
    await other[Symbol.asyncDispose]();
    await assertRejected(never, "INVALID_OPERATION", /disposed/);
  },
);

worldTest('a capture that a "gpu" system asks for waits for a frame that still has the picture', async ({ world }) => {
  for (const make of Object.values(TARGETS)) {
    const target = make(world);
    let pixels;
    const removals = [
      world.addSystem(() => world.clear(target, { color: RED })),
      world.addSystem("gpu", () => void (pixels ??= world.capture(target))),
    ];
    world.commit();
    world.commit();
    assertPixels(await pixels, bytes(RED));
    for (const remove of removals) remove();
  }
});

worldTest("a capture of a transient's layer or level waits until that one is written", async ({ world }) => {
  const target = world.renderbuffer({ format: "RGBA8", layers: 2, levels: 2, lifetime: "transient" });
  const parts = [{ layer: 1 }, { level: 1 }, {}];
  const captures = parts.map((part) => world.capture(target, part));
  for (const [index, part] of parts.entries()) {
    world.clear(world.part(target, part), { color: [RED, GREEN, BLUE][index] });
    world.commit();
  }
  for (const [index, color] of [RED, GREEN, BLUE].entries()) assertPixels(await captures[index], bytes(color));
});

worldTest("drawing that is clipped away is a frame's drawing, for a capture and the warning", async ({ world }) => {
  const warnings = [];
  world.addEventListener("warning", ({ message }) => warnings.push(message));
  const [sprite, outside] = [TARGETS.persistent(world), { x: 100, y: 0, width: 2, height: 2 }];
  const draws = [
    (hud) => world.blit(sprite, hud, { to: outside }),
    (hud) => world.clear(hud, { color: RED, scissor: outside }),
    (hud) => effect(world, hud, { code: "fn shade(uv: vec2f) -> vec4f { return vec4f(1); }", to: outside }),
  ];
  for (const draw of draws) {
    const hud = TARGETS.transient(world);
    world.clear(hud, { color: RED });
    world.commit();
    const pixels = world.capture(hud);
    draw(hud);
    world.blit(hud, sprite);
    world.commit();
    world.despawn(hud);
    assertPixels(await pixels, [0, 0, 0, 0]);
  }
  await world.idle();
  assert.deepEqual(warnings, []);
});
