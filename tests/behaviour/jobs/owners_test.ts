import assert from "node:assert/strict";
import { createGL, Owner } from "@framewright/framewright";
import { assertRefused, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { assertPixels, bytes, RED } from "../../support/pixels.ts";

worldTest("despawning an entity despawns all that it owns, and its queued work runs", async ({ world, device }) => {
  const view = world.spawn();
  const texture = device.createTexture({ size: [2, 2], format: "r8unorm", usage: 0x14 });
  const color = world.renderbuffer({ format: "RGBA8", lifetime: "history", layers: 2, owner: view });
  const owned = [
    world.framebuffer({ color: [color], owner: view }),
    world.surface(canvasOf(2, 2)[1], { owner: color }),
    world.importTexture(texture, { owner: world.part(color, { layer: 1 }) }),
    world.spawn({ owner: world.previous(color) }),
  ];
  const other = world.renderbuffer({ format: "R8", size: { scale: 1, of: color }, owner: null });
  assert.deepEqual(world.query(Owner), [color, ...owned].sort((a, b) => a % 2 ** 21 - b % 2 ** 21));
  assert.equal(world.get(color, Owner), view);
  assertRefused(() => world.set(other, Owner, view), "INVALID_OPERATION", /read-only/);
  assertRefused(() => world.remove(color, Owner), "INVALID_OPERATION", /read-only/);

  world.clear(color, { color: RED });
  const pixels = world.read(color);
  world.despawn(view);
  assert.deepEqual(world.query(), [other]);
  assertPixels(await pixels, bytes(RED));
  assertRefused(() => world.spawn({ owner: view }), "INVALID_OPERATION", /owner must be a live entity/);
  texture.destroy();
});

worldTest("owners nest to any depth, and what goes first leaves its owner", ({ world }) => {
  const root = world.spawn();
  const first = world.spawn({ owner: root });
  world.despawn(first);
  const stranger = world.spawn();
  for (let [depth, owner] = [0, root]; depth < 50_000; depth++) owner = world.spawn({ owner });
  world.despawn(root);
  assert.deepEqual(world.query(), [stranger]);
});

worldTest("spawn still serves as the callback of map", ({ world }) => {
  assert.equal(new Set(["a", "b"].map(world.spawn, world)).size, 2);
});

worldTest("a job owns what its callback makes, but for GL objects and what has another owner", async ({ world }) => {
  const [keeper, shared] = [world.spawn(), world.renderbuffer({ format: "R8", layers: 2, lifetime: "history" })];
  const gl = createGL(world);
  const kept = [keeper, shared, world.previous(shared)];
  const remove = world.addSystem("resize", () => void kept.push(world.spawn()));
  await world.job(() => {
    const own = world.renderbuffer({ format: "R8" });
    assert.equal(world.get(world.framebuffer(), Owner), world.get(own, Owner));
    assertRefused(() => world.despawn(world.get(own, Owner)), "INVALID_OPERATION", /the job that is running/);
    world.spawn({ owner: own });
    const [renderbuffer, texture, framebuffer] = [gl.createRenderbuffer(), gl.createTexture(), gl.createFramebuffer()];
    gl.bindRenderbuffer(gl.RENDERBUFFER, renderbuffer);
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.R8, 2, 2);
    kept.push(gl.renderbufferEntity(renderbuffer), gl.textureEntity(texture), gl.framebufferEntity(framebuffer));
    kept.push(world.spawn({ owner: null }), world.spawn({ owner: keeper }), world.part(shared, { layer: 1 }));
  });
  remove();
  assert.deepEqual(world.query().sort(), kept.sort());
});
