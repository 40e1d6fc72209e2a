import assert from "node:assert/strict";
import { Allocation, Size } from "@framewright/framewright";
import { storedDepth } from "../../support/depth.ts";
import {
  assertRefused,
  assertRejected,
  colorTarget,
  commitFrames,
  takeErrors,
  withWorld,
  worldTest,
} from "../../support/harness.ts";
import {
  assertPixels,
  BLUE,
  bytes,
  CLEAN,
  gradient,
  GREEN,
  image,
  invalidDraw,
  RED,
  sampler,
} from "../../support/pixels.ts";

const boom = () => {
  throw new Error("boom");
};

/** A new target on a pooled texture that is still red from its last owner. */
function onDirtyTexture(world, options) {
  const [owner, ownerTarget] = colorTarget(world);
  world.clear(ownerTarget, { color: RED });
  world.commit();
  world.despawn(owner);
  return colorTarget(world, options);
}

worldTest("what a draw throws comes out of commit, names its pass, and drops only that frame", async ({ world }) => {
  const [color, target] = colorTarget(world);
  world.clear(target, { color: GREEN });
  world.commit();
  const thrown = new Error("boom");
  world.clear(target, { color: RED });
  const early = world.read(color);
  world.pass(target, { label: "bloom" }, () => {
    throw thrown;
  });
  world.pass(target, {}, () => assert.fail("the rest of the frame is skipped"));
  const late = world.read(color);
  assert.throws(() => world.commit(), (error) => error === thrown && error.thrownIn === 'pass "bloom"');
  for (const read of [early, late]) await assertRejected(read, "INVALID_OPERATION", /pass "bloom" threw: boom/);
  assertPixels(await world.read(color), bytes(GREEN));
});

worldTest("a throw in the commit that a read makes is fired as an event", async ({ world, errors }) => {
  const [color, target] = colorTarget(world);
  world.pass(target, {}, boom);
  await assertRejected(world.read(color), "INVALID_OPERATION", /boom/);
  assert.equal(takeErrors(errors, "INVALID_OPERATION")[0].error.cause.message, "boom");
});

for (const stage of ["resize", "attachments", "allocation", "gpu"]) {
  worldTest(`a system that throws before "${stage}" drops the frame`, async ({ world }) => {
    const [color, target] = onDirtyTexture(world);
    const remove = world.addSystem(stage, boom);
    world.clear(target, { color: GREEN });
    const read = world.read(color);
    assert.throws(() => world.commit(), /boom/);
    remove();
    await assertRejected(read, "INVALID_OPERATION", new RegExp(`system "boom" before "${stage}"`));
    assertPixels(await world.read(color), CLEAN);
  });
}

worldTest(
  "a validation error rejects the frame's reads, names the pass, and the next frame works",
  async ({ world, errors }) => {
    const [color, target] = onDirtyTexture(world);
    world.pass(target, { label: "broken", clear: { color: GREEN } }, invalidDraw);
    await assertRejected(
      world.read(color),
      "INVALID_OPERATION",
      /dropped the frame for an error in pass "broken": .*ipeline/,
    );
    assert.deepEqual(takeErrors(errors, "INVALID_OPERATION").map(({ lost }) => lost), [[color]]);
    assertPixels(await world.read(color), CLEAN);
    world.clear(target, { color: BLUE });
    assertPixels(await world.read(color), bytes(BLUE));
  },
);

worldTest("among several passes, a repeated error is narrowed to the one at fault", async ({ world, errors }) => {
  const [color, target] = colorTarget(world);
  const frame = () => {
    for (const label of ["sky", "broken", "hud"]) {
      world.pass(target, { label }, label === "broken" ? invalidDraw : () => {});
    }
    return world.read(color);
  };
  await assertRejected(frame(), "INVALID_OPERATION", /in one of pass "sky", pass "broken", pass "hud"/);
  await assertRejected(frame(), "INVALID_OPERATION", /in pass "broken":/);
  takeErrors(errors, "INVALID_OPERATION");
});

worldTest(
  "while passes are being told apart, overdrawn targets still keep their last pass",
  async ({ world, errors }) => {
    const [color, target] = colorTarget(world);
    world.clear(target, { color: BLUE });
    await world.read(color);
    world.pass(target, {}, invalidDraw);
    await assertRejected(world.read(color), "INVALID_OPERATION");
    takeErrors(errors, "INVALID_OPERATION");
    for (const value of [RED, GREEN]) world.pass(target, { clear: { color: value } }, () => {});
    assertPixels(await world.read(color), bytes(GREEN));
  },
);

worldTest("frames issued before a failure is known never show unrendered pixels", async ({ world, errors }) => {
  const [bystander, bystanderTarget] = colorTarget(world);
  world.clear(bystanderTarget, { color: BLUE });
  const [color, target] = onDirtyTexture(world);
  world.pass(target, { clear: { color: GREEN } }, invalidDraw);
  world.commit();
  const [copy, copyTarget] = colorTarget(world);
  world.blit(target, copyTarget);
  const [copied, untouched] = [world.read(copy), world.read(bystander)];
  world.commit();
  const uncommitted = world.read(color);
  for (const read of [copied, uncommitted]) await assertRejected(read, "INVALID_OPERATION", /dropped the frame/);
  assertPixels(await untouched, bytes(BLUE));
  for (const one of [color, copy]) assertPixels(await world.read(one), CLEAN);
  assert.deepEqual(takeErrors(errors, "INVALID_OPERATION")[0].lost, [color, copy]);
});

worldTest(
  "a failure that is known only after tens of thousands of commands still leaks nothing",
  async ({ world, errors }) => {
    const [color, target] = onDirtyTexture(world);
    world.pass(target, { clear: { color: GREEN } }, invalidDraw);
    world.commit();
    const [copy, copyTarget] = colorTarget(world);
    world.blit(target, copyTarget);
    const copied = world.read(copy);
    for (let frame = 0; frame < 40; frame++) {
      for (let i = 0; i < 1000; i++) world.encode({}, () => {});
      world.commit();
    }
    await assertRejected(copied, "INVALID_OPERATION");
    for (const one of [color, copy]) assertPixels(await world.read(one), CLEAN);
    takeErrors(errors, "INVALID_OPERATION");
  },
);

for (const [fault, draw] of [["an exception", boom], ["a validation error", invalidDraw]]) {
  worldTest(`kept contents and history survive ${fault} in the frame of a resize`, async ({ world, errors }) => {
    const [canvas, target] = colorTarget(world, { onResize: "keep", lifetime: "history" });
    world.write(canvas, image(8, 6, gradient));
    world.commit();
    world.pass(target, {}, draw);
    world.resize(9, 7);
    world.pass(target, { clear: { color: RED } }, draw);
    await assertRejected(world.read(canvas), "INVALID_OPERATION");
    await world.idle();
    takeErrors(errors, "INVALID_OPERATION");
    for (const one of [world.previous(canvas), canvas]) {
      assertPixels(await world.read(one), (x, y) => x < 8 && y < 6 ? gradient(x, y) : CLEAN);
    }
  });
}

worldTest("an error is logged only when nobody listens", async ({ world, device }) => {
  using quiet = await world.constructor.create({ device });
  const [, target] = colorTarget(quiet);
  const logged = [];
  const log = console.error;
  console.error = (error) => logged.push(error.code);
  try {
    quiet.addEventListener("error", () => logged.push("heard"), { once: true });
    for (let frame = 0; frame < 2; frame++) {
      quiet.pass(target, {}, invalidDraw);
      quiet.commit();
      await quiet.idle();
    }
  } finally {
    console.error = log;
  }
  assert.deepEqual(logged, ["heard", "INVALID_OPERATION"]);
});

worldTest(
  "inside draw, changes wait for the next frame, and commit and trim are refused",
  async ({ world, spy, device }) => {
    const [source, sourceTarget] = colorTarget(world, { sampled: true });
    const [color, target] = colorTarget(world);
    const draw = sampler(world, target)(source);
    let inner;
    world.clear(sourceTarget, { color: GREEN });
    world.pass(target, { reads: [source] }, (pass, frame) => {
      world.despawn(source);
      world.resize(3, 3);
      inner = world.read(color);
      for (
        const call of [
          () => world.commit(),
          () => world.trim(),
          () => world.texture(color),
          () => world.replaceDevice(device),
        ]
      ) {
        assertRefused(call, "INVALID_OPERATION", /a commit is running/);
      }
      assert.equal(spy.live.size, 2);
      draw(pass, frame);
    });
    assertPixels(await world.read(color), bytes(GREEN));
    assert.equal((await inner).width, 3);
    world.trim();
    assert.equal(spy.live.size, 1);
  },
);

worldTest("disposal inside draw follows the submit", async ({ world, spy }) => {
  const [color, target] = colorTarget(world);
  world.pass(target, {}, () => world.dispose());
  await assertRejected(world.read(color), "INVALID_OPERATION", /disposed/);
  assert.deepEqual([spy.made.submits, spy.live.size], [1, 0]);
  assertRefused(() => world.commit(), "INVALID_OPERATION", /disposed/);
});

worldTest("disposal settles reads that are queued, submitted and being mapped", async ({ world }) => {
  const [color] = colorTarget(world);
  const reads = [world.read(color)];
  while (world.stats().readsInFlight === 0) await null;
  await new Promise((resolve) => setTimeout(resolve));
  reads.push(world.read(color));
  world.commit();
  reads.push(world.read(color));
  world.dispose();
  const [, ...later] = await Promise.allSettled(reads);
  assert.deepEqual(later.map(({ reason }) => reason.code), ["INVALID_OPERATION", "INVALID_OPERATION"]);
  // The maps end while nothing is left to deliver them to.
  await new Promise((resolve) => setTimeout(resolve, 40));
});

Deno.test("failing each allocation of a frame in turn loses nothing, and the next frame is exact", async () => {
  let failed = 0;
  for (let reached = true; reached; failed++) {
    await withWorld({ width: 40, height: 30 }, async ({ world, spy, errors }) => {
      const [canvas] = colorTarget(world, { onResize: "keep" });
      const [bystander] = colorTarget(world, { size: { width: 20, height: 20 } });
      const [smooth, depth] = ["RGBA8", "DEPTH_COMPONENT16"].map((format) =>
        world.renderbuffer({ format, samples: 4 })
      );
      const scene = world.framebuffer({ color: [smooth], depth });
      const [between, betweenTarget] = colorTarget(world, { lifetime: "transient", sampled: "padded" });
      const [output, outputTarget] = colorTarget(world, { lifetime: "history" });
      const draw = sampler(world, outputTarget)(between);
      const frame = () => {
        world.pass(scene, { clear: { color: GREEN, depth: 0.5 } });
        world.blit(scene, betweenTarget);
        world.pass(outputTarget, { reads: [between] }, draw);
        return [world.read(output), world.read(depth)];
      };
      world.write(canvas, image(40, 30, gradient));
      world.set(bystander, Size, { width: 21, height: 21 });
      world.write(bystander, image(21, 21, gradient));
      await Promise.all(frame());

      let allocations = 0;
      spy.refuse = () => allocations++ === failed;
      world.resize(44, 33);
      const reads = frame();
      world.commit();
      spy.refuse = undefined;
      reached = allocations > failed;
      if (!reached) return;
      for (const read of reads) await assertRejected(read, "OUT_OF_MEMORY", /no memory for .*injected/);
      await world.idle();
      takeErrors(errors, "OUT_OF_MEMORY");
      assert.deepEqual([world.stats().paddingBytes], [0]);

      const [color, depths] = await Promise.all(frame());
      assertPixels(color, bytes(GREEN));
      assertPixels(depths, [await storedDepth(world, "DEPTH_COMPONENT16", 0.5)]);
      for (const one of [canvas, smooth, output]) assert.equal(world.get(one, Allocation).width, 44);
      assertPixels(await world.read(canvas), (x, y) => x < 40 && y < 30 ? gradient(x, y) : CLEAN);
      assertPixels(await world.read(bystander), gradient);
    });
  }
  assert(failed >= 7, `only ${failed} allocations were tried`);
});

worldTest("a target whose padding cannot be given back keeps it, with its contents", async ({ world, spy, errors }) => {
  const [color] = colorTarget(world, { size: { width: 20, height: 20 } });
  world.commit();
  world.set(color, Size, { width: 21, height: 21 });
  world.write(color, image(21, 21, gradient));
  world.commit();
  spy.refuse = () => true;
  while (world.stats().paddingBytes > 0) world.commit();
  await world.idle();
  assertPixels(await world.read(color), gradient);
  assert.deepEqual(takeErrors(errors, "OUT_OF_MEMORY").flatMap(({ lost }) => lost), []);
  spy.refuse = undefined;
  commitFrames(world, 60);
  assertPixels(await world.read(color), gradient);
  assert.equal(spy.bytes, 21 * 21 * 4);
});

worldTest("a target that the device keeps refusing does not stop the others", async ({ world, spy, errors }) => {
  const [color, target] = colorTarget(world);
  const [huge] = colorTarget(world, { label: "huge" });
  let outOfMemory = 0;
  world.addEventListener("outofmemory", () => outOfMemory++);
  spy.refuse = ({ label }) => label === "huge";
  world.clear(target, { color: GREEN });
  await assertRejected(world.read(color), "OUT_OF_MEMORY", /"huge"/);
  for (let frame = 0; frame < 3; frame++) assertPixels(await world.read(color), bytes(GREEN));
  await assertRejected(world.read(huge), "OUT_OF_MEMORY");
  assert.deepEqual([takeErrors(errors, "OUT_OF_MEMORY").length, outOfMemory], [3, 3]);
});

worldTest("a createTexture that throws is out of memory too", async ({ world, spy, errors }) => {
  const [color, target] = colorTarget(world);
  spy.refuse = boom;
  world.clear(target, { color: RED });
  const read = world.read(color);
  assertRefused(() => world.commit(), "OUT_OF_MEMORY");
  spy.refuse = undefined;
  await assertRejected(read, "OUT_OF_MEMORY");
  await world.idle();
  takeErrors(errors, "OUT_OF_MEMORY");
  assertPixels(await world.read(color), CLEAN);
});

worldTest(
  "contents that come back from a backup lack what a size in between had cropped",
  async ({ world, spy, errors }) => {
    const [canvas] = colorTarget(world, { onResize: "keep" });
    world.write(canvas, image(8, 6, gradient));
    world.commit();
    spy.refuse = () => true;
    world.resize(3, 2);
    world.resize(30, 20);
    world.commit();
    spy.refuse = undefined;
    await world.idle();
    assert.deepEqual(takeErrors(errors, "OUT_OF_MEMORY").flatMap(({ lost }) => lost), []);
    assertPixels(await world.read(canvas), (x, y) => x < 3 && y < 2 ? gradient(x, y) : CLEAN);
  },
);

for (const [fault, draw] of [["an exception", boom], ["a validation error", invalidDraw]]) {
  worldTest(`a history that was swapped keeps both frames through ${fault}`, async ({ world, errors }) => {
    const [color, target] = colorTarget(world, { lifetime: "history" });
    for (const value of [RED, GREEN]) world.clear(target, { color: value }), world.commit();
    world.pass(target, { clear: { color: BLUE } }, draw);
    await assertRejected(world.read(color), "INVALID_OPERATION");
    await world.idle();
    assert.deepEqual(takeErrors(errors, "INVALID_OPERATION").flatMap(({ lost }) => lost), []);
    for (const one of [color, world.previous(color)]) assertPixels(await world.read(one), bytes(GREEN));
  });
}
