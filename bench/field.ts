import { babylon } from "./contenders/babylon.js";
import { byHand } from "./contenders/by_hand.ts";
import { framewright } from "./contenders/framewright.ts";
import { luma } from "./contenders/luma.js";
import { playcanvas } from "./contenders/playcanvas.js";
import { three } from "./contenders/three.js";
import { newDevice } from "./devices.ts";
import type { Contender } from "./workloads.ts";

/** Framewright. */
export const ours: Contender = framewright(await newDevice());

/** The four libraries. */
export const peers: readonly Contender[] = [await three(), await luma(), await playcanvas(), await babylon()];

/** Bare WebGPU with cached descriptors, which recreates its textures for each new size. */
export const handWritten: Contender = byHand("by hand", await newDevice());
