/**
 * Every timed workload. Contenders take turns within each round, so that a slow spell of the machine hits them alike.
 * `ROUNDS` sets the number of rounds, and `ONLY` is a pattern for the workloads to run.
 *
 * @module
 */
import { Size, World } from "@framewright/framewright";
import { drain, settle, startDrag } from "./drive.ts";
import { device, floor, handWritten, jobRunners, ours, peers } from "./field.ts";
import { type Contender, DRAG_SIZES, STEADY_SIZE, STEADY_TARGETS } from "./workloads.ts";

type Run = (timer: Deno.BenchContext) => Promise<void>;

const ROUNDS = Number(Deno.env.get("ROUNDS") ?? 5);
const ONLY = new RegExp(Deno.env.get("ONLY") ?? "");
const STEADY_FRAMES = 30;
const IDLE_FRAMES = 2000;

/** Registers one group for each round, starting each round with another contender. */
function compare(workload: string, rounds: number, runs: [name: string, run: Run][]): void {
  for (let round = 0; round < rounds && ONLY.test(workload); round++) {
    for (let turn = 0; turn < runs.length; turn++) {
      const index = (turn + round) % runs.length;
      const [name, fn] = runs[index];
      Deno.bench({ name, fn, group: `${workload}, round ${round + 1}`, baseline: index === 0, n: 1, warmup: 0 });
    }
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
    rig.frame(false);
    await settle(contender.device);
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

function besideIdle(count: number): [string, Run] {
  return [`beside ${count}`, async (timer) => {
    using world = await World.create({ device });
    populate(world, count);
    const color = world.renderbuffer({ format: "RGBA8" });
    const target = world.framebuffer({ color: [color] });
    world.commit();
    await settle(device);
    await timed(timer, device, () => {
      for (let frame = 0; frame < IDLE_FRAMES; frame++) {
        world.set(color, Size, { width: 32 + frame % 8, height: 32 });
        world.pass(target, { clear: { color: [1, 0, 0, 1] } });
        world.commit();
      }
    });
  }];
}

function creating(count: number): [string, Run] {
  return [`${count} entities`, async (timer) => {
    using world = await World.create({ device });
    await settle(device);
    await timed(timer, device, () => populate(world, count));
  }];
}

compare("resize step", ROUNDS * 2 - 1, [ours, ...peers, handWritten].map((one) => drag(one, "resize")));
compare("drag with clears", ROUNDS, [ours, ...peers, handWritten, floor].map((one) => drag(one, "clear")));
compare("drag with draws", ROUNDS, [ours, ...peers, handWritten, floor].map((one) => drag(one, "draw")));
compare("steady", ROUNDS * 3, [ours, ...peers, handWritten].map(steady));
compare(
  "jobs",
  ROUNDS,
  jobRunners.map((runner) => [runner.name, async (timer) => {
    await settle(device);
    timer.start();
    await runner.run(() => {});
    timer.end();
  }]),
);
compare("idle", ROUNDS, [besideIdle(20), besideIdle(40_000)]);
compare("creating", ROUNDS, [creating(40_000), creating(400_000)]);
