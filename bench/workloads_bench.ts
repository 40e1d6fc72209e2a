/**
 * One round of every timed workload, as `Deno.bench` groups. `ROUND` picks the contender that goes first, and `ONLY` is
 * a pattern for the workloads to run.
 *
 * @module
 */
import { Size, World } from "@framewright/framewright";
import { byHand } from "./contenders/by_hand.ts";
import { drain, settle, startDrag } from "./drive.ts";
import { device, floor, handWritten, jobRunners, ours, peers } from "./field.ts";
import { CLEAR, type Contender, DRAG_SIZES, STEADY_SIZE, STEADY_TARGETS } from "./workloads.ts";

type Run = (timer: Deno.BenchContext) => Promise<void>;

const ROUND = Number(Deno.env.get("ROUND") ?? 0);
const ONLY = new RegExp(Deno.env.get("ONLY") ?? "");
const STEADY_FRAMES = 10;
const IDLE_FRAMES = 1000;

/** Registers a group, with the first run as its baseline. Short runs want `repeats`. */
function compare(group: string, runs: [name: string, run: Run][], repeats: number = 1): void {
  for (let turn = 0; turn < runs.length && ONLY.test(group); turn++) {
    const index = (turn + ROUND) % runs.length;
    const [name, fn] = runs[index];
    Deno.bench({ name, fn, group, baseline: index === 0, n: repeats, warmup: repeats - 1 });
  }
}

/** Times `work` until the device has finished it. */
async function timed(timer: Deno.BenchContext, device: GPUDevice, work: () => void): Promise<void> {
  timer.start();
  work();
  const drained = drain(device);
  timer.end();
  await drained;
}

function drag(contender: Contender, mode: "resize" | "clear" | "draw"): [string, Run] {
  return [contender.name, async (timer) => {
    const rig = await startDrag(contender, mode === "draw");
    await timed(timer, contender.device, () => {
      for (const size of DRAG_SIZES.slice(1)) {
        rig.resize(size, mode === "resize");
        if (mode !== "resize") rig.frame(mode === "draw");
      }
    });
    rig.dispose();
  }];
}

function steady(contender: Contender): [string, Run] {
  return [contender.name, async (timer) => {
    const rig = await contender.rig(STEADY_TARGETS, STEADY_SIZE);
    for (let frame = 0; frame < 3; frame++) rig.frame(false);
    await drain(contender.device);
    await timed(timer, contender.device, () => {
      for (let frame = 0; frame < STEADY_FRAMES; frame++) rig.frame(false);
    });
    rig.dispose();
  }];
}

/** Adds `count` entities: half are small renderbuffers, and half their framebuffers. */
function populate(world: World, count: number): void {
  for (let made = 0; made < count; made += 2) {
    world.framebuffer({ color: [world.renderbuffer({ format: "R8", size: { width: 1, height: 1 } })] });
  }
}

// Each of these has a device of its own, because a device stays slower once it has held many textures.
function besideIdle(count: number, width: number, height: number): [string, Run] {
  return [`beside ${count}`, async (timer) => {
    using world = await World.create();
    populate(world, count);
    const color = world.renderbuffer({ format: "RGBA8" });
    const target = world.framebuffer({ color: [color] });
    world.commit();
    await settle(world.device);
    await timed(timer, world.device, () => {
      for (let frame = 0; frame < IDLE_FRAMES; frame++) {
        world.set(color, Size, { width: width - frame % 8, height });
        world.pass(target, { clear: { color: CLEAR } });
        world.commit();
      }
    });
  }];
}

/** The device's own share of that: one cached pass, beside as many textures as those entities have. */
function bareBesideIdle(count: number, width: number, height: number): [string, Run] {
  return [`by hand beside ${count}`, async (timer) => {
    using world = await World.create();
    const hand = byHand("", world.device);
    const idle = await hand.rig(Array(count / 2).fill(STEADY_TARGETS[0]), [1, 1]);
    const rig = await hand.rig([STEADY_TARGETS[0]], [width, height]);
    await settle(world.device);
    await timed(timer, world.device, () => {
      for (let frame = 0; frame < IDLE_FRAMES; frame++) rig.frame(false);
    });
    idle.dispose();
  }];
}

function creating(count: number): [string, Run] {
  return [`${count} entities`, async (timer) => {
    using world = await World.create({ device });
    await settle(device);
    await timed(timer, device, () => populate(world, count));
  }];
}

compare("resize step", [ours, ...peers, handWritten].map((one) => drag(one, "resize")), 10);
compare("drag with clears", [ours, ...peers, handWritten, floor].map((one) => drag(one, "clear")));
compare("drag with draws", [ours, ...peers, handWritten, floor].map((one) => drag(one, "draw")));
compare("steady", [ours, ...peers, handWritten].map(steady), 5);
compare(
  "jobs",
  jobRunners.map((runner) => [runner.name, async (timer) => {
    await settle(device);
    timer.start();
    await runner.run(() => {});
    timer.end();
  }]),
);
for (const [width, height] of [[32, 32], [640, 360]]) {
  const runs = [besideIdle, bareBesideIdle].flatMap((make) => [20, 40_000].map((count) => make(count, width, height)));
  compare(`idle, ${width}×${height}`, runs);
}
compare("creating", [creating(40_000), creating(400_000)]);
