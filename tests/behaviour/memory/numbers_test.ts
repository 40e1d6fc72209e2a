// The numbers that the manual promises, each from both sides of its bound.
import assert from "node:assert/strict";
import { Allocation, Size, World } from "@framewright/framewright";
import { assertRejected, colorTarget, commitFrames, takeErrors, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, CLEAN, invalidDraw, RED, sampler } from "../../support/pixels.ts";

const MiB = 2 ** 20;
const square = (side) => ({ width: side, height: side });
const range = (length) => Array.from({ length }, (_, index) => index);

/** Commits a renderbuffer at each size in turn, and returns the width of its texture each time. */
function widthsAt(world, sides) {
  const [color] = colorTarget(world, { size: square(sides[0]) });
  return sides.map((side) => {
    world.set(color, Size, square(side));
    world.commit();
    return world.get(color, Allocation).width;
  });
}

worldTest("a small step grows a small texture 1.43 times", ({ world }) => {
  assert.deepEqual(widthsAt(world, [100, 101, 143, 144]), [100, 143, 143, 205]);
});

/** The sides of a slow drag through some others, in steps of at most ten pixels. */
function slowly(first, ...stops) {
  const sides = [first];
  for (const stop of stops) {
    do sides.push(sides.at(-1) + Math.max(-10, Math.min(10, stop - sides.at(-1)))); while (sides.at(-1) !== stop);
  }
  return sides;
}

/** The widths of the textures that a renderbuffer has in turn. */
const texturesAt = (world, sides) => widthsAt(world, sides).filter((width, index, all) => width !== all[index - 1]);

worldTest("a larger one grows to the next multiple of 82 that is at least 41 away", ({ world }) => {
  assert.deepEqual([902, 903].map((side) => texturesAt(world, slowly(820, side))), [[820, 902], [820, 902, 984]]);
  assert.deepEqual([860, 862].map((side) => widthsAt(world, [side, side + 1])[1]), [902, 984]);
});

worldTest("a texture of more than 1,312 pixels a side grows by a sixteenth", ({ world }) => {
  assert.deepEqual(widthsAt(world, [1600, 1601]), [1600, 1700]);
});

worldTest("a fast drag gets headroom for five of its steps, in both directions", ({ world }) => {
  assert.deepEqual(texturesAt(world, [1000, 1040, 1080, 1120, 1160, 1200]), [1000, 1200]);
  assert.deepEqual(texturesAt(world, [1001, 961, 921, 881, 841, 801, 761]), [1001, 761]);
});

worldTest("a side that is not being dragged gets no padding, and leaves it to the other", ({ world }) => {
  const [color] = colorTarget(world, { size: square(820) });
  const sizes = slowly(820, 903).map((width) => {
    world.set(color, Size, { width, height: 820 });
    world.commit();
    return `${world.get(color, Allocation).width}×${world.get(color, Allocation).height}`;
  });
  assert.deepEqual([...new Set(sizes)], ["820×820", "902×902", "1074×820"]);
});

worldTest("a drag moves to a smaller texture once it is 90 pixels smaller", ({ world }) => {
  assert.deepEqual(texturesAt(world, slowly(1000, 910, 909, 850)), [1000, 909]);
});

worldTest("a step back after a growth keeps the texture, however large the growth was", ({ world }) => {
  assert.deepEqual(widthsAt(world, [862, 863, 855, 854]), [862, 984, 984, 854]);
});

for (const [pause, last] of [[18, 984], [19, 890]]) {
  worldTest(`a drag that turns ${pause + 1} commits after shrinking then shrinks to ${last}`, ({ world }) => {
    assert.equal(widthsAt(world, slowly(1000, 909, ...Array(pause).fill(909), 910, 880)).at(-1), last);
  });
}

worldTest("a drag that comes back gets no larger a texture than it began with", ({ world }) => {
  assert.deepEqual(texturesAt(world, slowly(950, 850, ...Array(20).fill(850), 950)), [950, 850, 902, 950]);
});

worldTest("a drag that wavers makes no more textures, and the next drag follows its size again", ({ world }) => {
  const wavering = slowly(1000, 880, 1000, 880, 1000, 880, 1000, 940);
  const textures = texturesAt(world, [...wavering, ...Array(50).fill(940), ...slowly(940, 840)]);
  assert.deepEqual(textures, [1000, 900, 984, 1000, 940, 840]);
});

worldTest("a target that shrinks in larger steps keeps its texture until that is 2.5 times too large", ({ world }) => {
  assert.deepEqual(widthsAt(world, [1000, 800, 640, 500, 400, 398]), [1000, 1000, 1000, 1000, 1000, 398]);
});

worldTest("a jump borrows a texture of at most twice the area", ({ world }) => {
  assert.deepEqual(widthsAt(world, [141, 20, 100, 30, 99]), [141, 20, 141, 30, 99]);
});

worldTest("the third jump to a size gets an exact texture", ({ world }) => {
  assert.deepEqual(widthsAt(world, [130, 20, 100, 20, 100, 20, 100]), [130, 20, 130, 20, 130, 20, 100]);
});

worldTest("padding is given back after 45 commits at one size", ({ world }) => {
  assert.deepEqual(widthsAt(world, [100, ...Array(45).fill(101)]).slice(-2), [143, 101]);
});

for (const [frames, resizing] of [[45, false], [300, true]]) {
  worldTest(`a pooled texture goes after ${frames} commits`, ({ world, spy }) => {
    const [color] = colorTarget(world, { format: "R8", size: square(3) });
    colorTarget(world);
    world.commit();
    world.despawn(color);
    const isPooled = () => [...spy.live.values()].some(({ format }) => format === "r8unorm");
    for (let frame = 1; frame <= frames; frame++) {
      if (resizing) world.resize(8 + frame % 2, 6);
      world.commit();
      assert.equal(isPooled(), frame < frames, `${frame}`);
    }
  });
}

for (const together of [false, true]) {
  worldTest(
    `45 transients of 8 MiB, in ${together ? "one frame" : "a frame each"}, leave 256 MiB in the pool`,
    ({ world, spy }) => {
      const targets = range(45).map((i) =>
        colorTarget(world, { lifetime: "transient", size: { width: 2048 - i, height: 1024 } })[1]
      );
      const frame = () => {
        for (const target of targets) {
          world.pass(target, { clear: { color: CLEAN } });
          if (!together) world.commit();
        }
        world.commit();
      };
      frame();
      assert(spy.bytes > 248 * MiB && spy.bytes <= 256 * MiB, `${spy.bytes / MiB}`);
      if (!together) return assert(spy.peakBytes <= 264 * MiB, "it is cut before a new texture is made");
      spy.reset();
      frame();
      assert(spy.made.textures <= 14, `what is kept serves the next frame: ${spy.made.textures} were made`);
    },
  );
}

worldTest("the pool may hold as much as the lasting targets", ({ world }) => {
  const all = range(6).map((i) => world.renderbuffer({ format: "RGBA8", size: { width: 8192 - i, height: 4096 } }));
  world.commit();
  for (const [index, pooled] of [[5, 1], [4, 2], [3, 3], [2, 2]]) {
    world.despawn(all[index]);
    world.commit();
    assert.equal(Math.round(world.stats().pooledBytes / (128 * MiB)), pooled);
  }
});

worldTest("transients that need more than 256 MiB at once are not made again in every frame", ({ world, spy }) => {
  const all = range(5).map(() => world.renderbuffer({ format: "RGBA8", lifetime: "transient", size: square(4096) }));
  for (let frame = 0; frame < 2; frame++) {
    world.encode({ writes: all }, () => {});
    world.commit();
  }
  assert.equal(spy.made.textures, 5);
});

worldTest("the pool keeps at most 512 idle textures", ({ world, spy }) => {
  const all = range(600).map(() => colorTarget(world)[0]);
  world.commit();
  for (const color of all) world.despawn(color);
  commitFrames(world, 3);
  assert.equal(spy.live.size, 512);
});

worldTest("textures that wait for a submit to be destroyed force one at 256 MiB", ({ world, spy }) => {
  const [color, target] = colorTarget(world, { sampled: true });
  for (const step of range(12)) {
    world.set(color, Size, { width: 4096 - step, height: 4096 });
    world.pass(target, {}, () => {});
  }
  world.commit();
  assert.deepEqual([spy.made.submits, Math.round(spy.peakBytes / (64 * MiB))], [3, 5]);
});

/** Keeps the device from finishing, until the returned function is called. */
function stall(device) {
  const { promise, resolve } = Promise.withResolvers();
  const done = device.queue.onSubmittedWorkDone.bind(device.queue);
  const { mapAsync } = GPUBuffer.prototype;
  device.queue.onSubmittedWorkDone = () => promise.then(done);
  GPUBuffer.prototype.mapAsync = function (...args) {
    return promise.then(() => mapAsync.apply(this, args));
  };
  return () => {
    delete device.queue.onSubmittedWorkDone;
    GPUBuffer.prototype.mapAsync = mapAsync;
    resolve();
  };
}

const PRESSURES = {
  "64 MiB of reads": [16, square(1024), (world, [color]) => world.read(color)],
  "64 MiB of writes": [16, square(1024), (world, [color]) => world.write(color, new Uint8Array(4 * MiB))],
  "512 reads": [512, square(1), (world, [color]) => world.read(color)],
  "256 submits": [256, square(1), (world, [, target]) => world.pass(target, {}, () => {})],
};

for (const [what, [limit, size, job]] of Object.entries(PRESSURES)) {
  worldTest(`ready() waits at ${what}, and not before`, async ({ world, device }) => {
    const target = colorTarget(world, { size });
    const resume = stall(device);
    let jobs = 0;
    const loop = (async () => {
      while (jobs <= limit) {
        jobs++;
        job(world, target);
        world.commit();
        await world.ready();
      }
    })();
    for (let before = -1; before !== jobs;) {
      before = jobs;
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    resume();
    assert.equal(jobs, limit);
    await loop;
  });
}

for (const [idle, made] of [[63, 0], [129, 1]]) {
  worldTest(`a bind group is made ${made} times after ${idle} idle frames`, ({ world, spy }) => {
    const [source] = colorTarget(world, { sampled: true });
    const [, target] = colorTarget(world);
    const draw = sampler(world, target)(source);
    const frame = () => (world.pass(target, { reads: [source] }, draw), world.commit());
    frame();
    commitFrames(world, idle);
    spy.reset();
    frame();
    assert.equal(spy.made.bindGroups, made);
  });
}

worldTest("staging buffers go after 120 commits without a read", async ({ world, spy }) => {
  await world.read(colorTarget(world)[0]);
  commitFrames(world, 118);
  assert.equal(spy.buffers.size, 1);
  world.commit();
  assert.deepEqual([spy.buffers.size, world.stats().stagingBytes], [0, 0]);
});

worldTest("buffers for uniforms and small writes show in stats, and go with trim", ({ world, spy }) => {
  const color = world.renderbuffer({ format: "R8", size: { width: 4, height: 1 } });
  world.write(color, new Uint8Array(4));
  world.commit();
  assert.deepEqual([spy.buffers.size, world.stats().uploadBytes], [1, 2 ** 16]);
  world.trim();
  assert.deepEqual([spy.buffers.size, world.stats().uploadBytes], [0, 0]);
});

worldTest("at most 128 MiB of staging buffers stay idle", { width: 2048, height: 4096 }, async ({ world }) => {
  const [color] = colorTarget(world);
  await Promise.all(range(5).map(() => world.read(color).then(() => {})));
  assert.equal(world.stats().stagingBytes, 128 * MiB);
});

worldTest(
  "callbacks get encoders of their own for 60 frames after a validation error",
  async ({ world, spy, errors }) => {
    const [color, target] = colorTarget(world);
    world.pass(target, {}, invalidDraw);
    await assertRejected(world.read(color), "INVALID_OPERATION");
    takeErrors(errors, "INVALID_OPERATION");
    const encoders = range(61).map(() => {
      spy.reset();
      for (const _ of range(2)) world.pass(target, {}, () => {});
      world.commit();
      return spy.made.encoders;
    });
    assert.deepEqual(encoders, [...Array(60).fill(2), 1]);
  },
);

for (const [commands, isLost] of [[16_384, false], [16_385, true]]) {
  worldTest(
    `after ${commands} commands without yielding, a bystander is ${isLost ? "lost" : "kept"}`,
    async ({ world, errors }) => {
      const [[bystander, bystanderTarget], [, target]] = [colorTarget(world), colorTarget(world)];
      world.pass(target, {}, invalidDraw);
      world.commit();
      world.clear(bystanderTarget, { color: RED });
      for (const count of range(commands - 2)) {
        world.encode({}, () => {});
        if (count % 1000 === 0) world.commit();
      }
      world.commit();
      await world.idle();
      assert.equal(takeErrors(errors, "INVALID_OPERATION")[0].lost.includes(bystander), isLost);
      assertPixels(await world.read(bystander), isLost ? CLEAN : bytes(RED));
    },
  );
}

for (const [commits, isLost] of [[10, false], [11, true]]) {
  worldTest(
    `contents that were moved ${commits} commits before a refusal is heard are ${isLost ? "lost" : "restored"}`,
    async ({ world, spy, errors }) => {
      const [color, target] = colorTarget(world, { onResize: "keep" });
      world.clear(target, { color: RED });
      world.commit();
      spy.refuse = () => true;
      world.resize(9, 6);
      commitFrames(world, commits);
      spy.refuse = undefined;
      await world.idle();
      assert.deepEqual(takeErrors(errors, "OUT_OF_MEMORY").flatMap(({ lost }) => lost), isLost ? [color] : []);
      assertPixels(await world.read(color, { width: 8 }), isLost ? CLEAN : bytes(RED));
    },
  );
}

Deno.test("a world asks for a new device four times, with pauses of 2.6 seconds in all", async () => {
  using world = await World.create();
  const { setTimeout } = globalThis;
  const pauses = [];
  const gaveUp = new Promise((resolve) =>
    world.addEventListener("error", ({ error }) => /no adapter/.test(error.message) && resolve())
  );
  navigator.gpu.requestAdapter = () => Promise.resolve(null);
  globalThis.setTimeout = (callback, pause) => (pauses.push(pause), setTimeout(callback));
  try {
    world.device.destroy();
    await gaveUp;
  } finally {
    globalThis.setTimeout = setTimeout;
    delete navigator.gpu.requestAdapter;
  }
  assert.deepEqual(pauses, [0, 100, 500, 2000]);
});

worldTest("ready() sits out the sleep of a buffer's first map, and not a busy device", async ({ world, device }) => {
  const after = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const resume = stall(device);
  const read = world.read(colorTarget(world)[0]);
  world.commit();
  await after(20);
  const order = [];
  await Promise.all([after(5).then(() => order.push("timer")), world.ready().then(() => order.push("ready"))]);
  assert.deepEqual([order, world.stats().readsInFlight], [["timer", "ready"], 1]);
  resume();
  await read;
});

worldTest("the first wait of a steady loop counts no buffer", async ({ world }) => {
  const [, target] = colorTarget(world);
  for (const _ of range(300)) {
    world.clear(target, { color: RED });
    world.commit();
    await world.ready();
  }
  assert.equal(world.stats().buffersCreated, 0);
});
