import { World } from "@framewright/framewright";
import { babylon } from "./contenders/babylon.js";
import { byHand, pooledJobs } from "./contenders/by_hand.ts";
import { framewright, framewrightJobs } from "./contenders/framewright.ts";
import { luma } from "./contenders/luma.js";
import { playcanvas } from "./contenders/playcanvas.js";
import { three, threeJobs } from "./contenders/three.js";
import { type Contender, DRAG_SIZES, type JobRunner } from "./workloads.ts";

/** The device of Framewright and of the hand-written contenders. Each peer requests its own. */
export const device: GPUDevice = (await World.create()).device;

/** Framewright. */
export const ours: Contender = framewright(device);

/** The four libraries. */
export const peers: readonly Contender[] = [await three(), await luma(), await playcanvas(), await babylon()];

/** Bare WebGPU with cached descriptors, which recreates its textures for each new size. */
export const handWritten: Contender = byHand("by hand", device);

/** Bare WebGPU with every size of the drag made beforehand. */
export const floor: Contender = byHand("floor", device, DRAG_SIZES);

/** Every way to run the jobs. */
export const jobRunners: readonly JobRunner[] = [
  framewrightJobs(device),
  pooledJobs(device, 4),
  pooledJobs(device, 16),
  await threeJobs(1),
  await threeJobs(4),
];
