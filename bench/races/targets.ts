// Making and filling many targets, beside bare WebGPU and four libraries. counts.ts checks their work.
import { Size, World } from "@framewright/framewright";
import { byHand, pooledJobs } from "../contenders/by_hand.ts";
import { FRAMEWRIGHT, framewright, framewrightJobs } from "../contenders/framewright.ts";
import { newDevice } from "../devices.ts";
import type { Entrant, Race, Races } from "../turns.ts";
import { CLEAR, type Contender, type JobRunner, runJobs, STEADY_SIZE, STEADY_TARGETS } from "../workloads.ts";
import { BY_HAND } from "./bare.ts";
import { everyone } from "./drags.ts";

async function steady(contenders: readonly Contender[], draw: boolean, turns: number): Promise<Race> {
  const entrants: Entrant[] = [];
  for (const contender of contenders) {
    const rig = await contender.rig(STEADY_TARGETS, STEADY_SIZE);
    entrants.push({ name: contender.name, device: contender.device, run: () => rig.frame(draw) });
  }
  return { entrants, warmUpMs: 400, turns };
}

function jobs(runners: readonly JobRunner[], turns: number): Race {
  return {
    entrants: runners.map((runner) => ({ name: runner.name, run: () => runJobs(runner) })),
    warmUpTurns: 1,
    turns,
  };
}

/** Adds `count` entities: half are small renderbuffers, and half their framebuffers. */
function populate(world: World, count: number): void {
  for (let made = 0; made < count; made += 2) {
    world.framebuffer({ color: [world.renderbuffer({ format: "R8", size: { width: 1, height: 1 } })] });
  }
}

/** A tiny frame beside idle entities or as many textures, each on a device of its own. */
async function besideIdle(): Promise<Race> {
  const entrants: Entrant[] = [];
  for (const count of [20, 40_000]) {
    const hand = byHand(`${BY_HAND} beside ${count}`, await newDevice());
    const [idle, rig] = [
      await hand.rig(Array(count / 2).fill(STEADY_TARGETS[0]), [1, 1]),
      await hand.rig([STEADY_TARGETS[0]], [32, 32]),
    ];
    // Naming the idle textures keeps them from the collector.
    entrants.push({ name: hand.name, device: hand.device, run: () => (rig.frame(false), idle) });

    const world = await World.create();
    populate(world, count);
    const color = world.renderbuffer({ format: "RGBA8" });
    const target = world.framebuffer({ color: [color] });
    const run = (turn: number): void => {
      world.set(color, Size, { width: 32 - turn % 8, height: 32 });
      world.pass(target, { clear: { color: CLEAR } });
      world.commit();
    };
    entrants.push({ name: `${FRAMEWRIGHT} beside ${count}`, device: world.device, run });
  }
  return { entrants, warmUpMs: 300, turns: 500 };
}

async function creating(): Promise<Race> {
  const device = await newDevice();
  const entrants = [40_000, 400_000].map((count) => ({
    name: `${count} entities`,
    async run(): Promise<void> {
      using world = await World.create({ device });
      populate(world, count);
    },
  }));
  return { entrants, turns: 2 };
}

/** The races, by name. */
export const TARGET_RACES: Races = {
  async "200 passes with a callback"() {
    return {
      ...await steady([byHand(BY_HAND, await newDevice()), framewright(await newDevice())], true, 150),
      warmUpMs: 3000,
      calls: STEADY_TARGETS.length,
    };
  },
  "steady, beside libraries": async () => steady(await everyone(), false, 30),
  async "jobs"() {
    const [ours, awaited] = [framewrightJobs(await newDevice(), false), framewrightJobs(await newDevice(), true)];
    return jobs([pooledJobs(await newDevice(), 16), ours, awaited], 3);
  },
  async "jobs, beside three.js"() {
    const { threeJobs } = await import("../contenders/three.js");
    return jobs([pooledJobs(await newDevice(), 16), await threeJobs(4), await threeJobs(1)], 1);
  },
  "idle entities beside a 32×32 frame": besideIdle,
  creating,
};
