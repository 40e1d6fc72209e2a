import assert from "node:assert/strict";
import {
  Allocation,
  Attachments,
  defineComponent,
  Extent,
  Format,
  Label,
  Samples,
  Size,
  Status,
  World,
} from "@framewright/framewright";
import { assertRefused, colorTarget, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, CLEAN, GREEN, RED } from "../../support/pixels.ts";

const Tag = defineComponent("Tag");

worldTest("a stale handle stays an error however often its slot is reused", ({ world }) => {
  const stale = world.renderbuffer({ format: "RGBA8" });
  world.despawn(stale);
  for (let reuse = 0; reuse < 70_000; reuse++) {
    const entity = world.spawn();
    assert(!world.alive(stale) && entity !== stale);
    world.despawn(entity);
  }
  world.renderbuffer({ format: "RGBA8" });
  assertRefused(() => world.get(stale, Format), "INVALID_OPERATION", /stale/);
});

worldTest("a handle of another world is refused", async ({ world, device }) => {
  using other = await World.create({ device });
  world.renderbuffer({ format: "RGBA8" });
  assertRefused(() => world.read(other.renderbuffer({ format: "RGBA8" })), "INVALID_OPERATION", /another world/);
});

worldTest("queries mix built-in components and the user's own", ({ world }) => {
  const [a, target] = colorTarget(world);
  const [b] = colorTarget(world);
  const plain = world.spawn();
  for (const entity of [plain, b, target]) world.set(entity, Tag, entity);
  assert.deepEqual(world.query(Format, Extent), [a, b]);
  assert.deepEqual(world.query(Tag), [target, b, plain]);
  assert.deepEqual(world.query(Status, Tag), [target]);
  world.remove(b, Tag);
  world.despawn(target);
  assert.deepEqual([world.query(Tag), world.has(b, Tag), world.get(plain, Tag)], [[plain], false, plain]);
});

worldTest("watchers see each change once, derived ones too, and no write of the same value", ({ world }) => {
  const [color, target] = colorTarget(world);
  const fixed = world.renderbuffer({ format: "R8", size: { width: 2, height: 2 } });
  world.commit();
  using watcher = world.watch(Extent, Status, Size, Attachments, Tag);
  world.resize(9, 9);
  world.resize(10, 10);
  assert.deepEqual(watcher.drain(), [color]);
  world.set(fixed, Size, { width: 2, height: 2 });
  world.attach(target, "color0", color);
  assert.deepEqual(watcher.drain(), []);
  world.set(fixed, Tag, 1);
  world.despawn(color);
  assert.deepEqual(watcher.drain(), [fixed, target]);
});

worldTest("derived components are never stale, and cannot be changed", ({ world }) => {
  const [color, target] = colorTarget(world, { size: { scale: 0.5 } });
  assert.equal(world.get(color, Allocation), undefined);
  world.commit();
  assert.equal(world.get(color, Allocation).bytes, 4 * 3 * 4);
  world.resize(100, 50);
  assert.deepEqual([world.get(color, Extent), world.get(color, Allocation)], [{ width: 50, height: 25 }, undefined]);
  world.set(color, Format, "DEPTH_COMPONENT16");
  assert.equal(world.get(target, Status).code, "FRAMEBUFFER_INCOMPLETE_ATTACHMENT");
  for (const component of [Extent, Status, Allocation]) {
    assertRefused(() => world.set(color, component, {}), "INVALID_OPERATION", /read-only/);
  }
  assert.throws(() => world.get(color, Extent).width = 1, TypeError);
  assert.throws(() => world.get(target, Attachments).color.push(null), TypeError);
});

worldTest("a value is copied when it is set", async ({ world }) => {
  const size = { width: 2, height: 2 };
  const clear = { color: [...RED] };
  const [color, target] = colorTarget(world, { size });
  world.pass(target, { clear });
  size.width = 5;
  clear.color[1] = 1;
  assert.equal(world.get(color, Size).width, 2);
  assertPixels(await world.read(color), bytes(RED));
});

worldTest("sizes round down, forgive float error and follow chains", { width: 100, height: 100 }, ({ world }) => {
  const make = (size) => world.renderbuffer({ format: "R8", size });
  const half = make({ scale: 0.5 });
  const all = [
    make({ scale: 0.29 }),
    make({ scale: 1e-9 }),
    make({ width: 3.9, height: 0 }),
    make({ scale: 0.5, of: half }),
  ];
  const extents = () => all.map((entity) => Object.values(world.get(entity, Extent)));
  assert.deepEqual(extents(), [[29, 29], [1, 1], [3, 0], [25, 25]]);
  world.resize(203.7, 10);
  assert.deepEqual(extents(), [[58, 2], [1, 1], [3, 0], [50, 2]]);
});

worldTest("a despawned renderbuffer is detached, and its followers keep size and contents", async ({ world }) => {
  const [parent, parentTarget] = colorTarget(world);
  const [child, childTarget] = colorTarget(world, { size: { scale: 0.5, of: parent } });
  world.pass(childTarget, { clear: { color: RED } });
  world.despawn(parent);
  world.resize(20, 20);
  assert.deepEqual(world.get(parentTarget, Attachments), { color: [], depth: null, stencil: null });
  assert.deepEqual(world.get(child, Size), { width: 4, height: 3 });
  assertPixels(await world.read(child), bytes(RED));
});

worldTest("each change of storage cleans, and setting the same value does not", async ({ world }) => {
  const [color, target] = colorTarget(world);
  const changes = [[Size, { width: 3, height: 3 }], [Format, "RGBA4"], [Samples, 4], [Size, { scale: 1 }]];
  for (const [component, value] of changes) {
    world.pass(target, { clear: { color: RED } });
    world.set(color, component, value);
    assertPixels(await world.read(color), CLEAN);
    world.pass(target, { clear: { color: GREEN } });
    world.set(color, component, value);
    world.set(color, Label, "renamed");
    world.resize(8, 6);
    assertPixels(await world.read(color), bytes(GREEN));
  }
  world.resize(9, 9);
  world.resize(8, 6);
  assertPixels(await world.read(color), CLEAN);
});

worldTest("systems run before their stages, and what they queue lands in the same submit", async ({ world, spy }) => {
  const [color, target] = colorTarget(world);
  const log = [];
  const removers = [
    world.addSystem("gpu", (world) => {
      log.push(`gpu ${world.get(color, Allocation).width}`);
      world.clear(target, { color: GREEN, scissor: { x: 0, y: 0, width: 1, height: 9 } });
    }),
    world.addSystem("allocation", () => (log.push("allocation"), world.pass(target, { clear: { color: RED } }))),
    world.addSystem("attachments", () => log.push(`attachments ${world.get(color, Extent).width}`)),
    world.addSystem("resize", () => (log.push("resize"), world.resize(3, 3))),
  ];
  world.commit();
  assert.equal(spy.made.submits, 1);
  for (const remove of removers) remove();
  assertPixels(await world.read(color), (x) => bytes(x ? RED : GREEN));
  assert.deepEqual(log, ["resize", "attachments 3", "allocation", "gpu 3"]);
});

worldTest("a gpu system cannot use a transient whose storage is already planned away", ({ world }) => {
  const [color, target] = colorTarget(world, { lifetime: "transient" });
  world.addSystem("gpu", () => world.read(color));
  world.pass(target, { clear: { color: RED } });
  assertRefused(() => world.commit(), "INVALID_OPERATION", /has ended by the "gpu" stage/);
});

worldTest("a size is right for a device pixel ratio that is a 32-bit float", ({ world }) => {
  for (const percent of [30, 67, 90, 110, 115, 133, 170, 230]) {
    const ratio = Math.fround(percent / 100);
    world.resize(900, 1000);
    for (const round of ["down", "up"]) {
      const scaled = world.renderbuffer({ format: "R8", size: { scale: ratio, round } });
      assert.deepEqual(world.get(scaled, Extent), { width: 9 * percent, height: 10 * percent });
      world.despawn(scaled);
    }
    world.resize(900 * ratio, 1000 * ratio);
    assert.deepEqual(world.viewport, { width: 9 * percent, height: 10 * percent });
  }
  world.resize(8191.99, 0.999);
  assert.deepEqual(world.viewport, { width: 0, height: 0 });
});
