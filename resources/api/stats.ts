import type { Renderbuffer } from "./entity.ts";

/** What a world has done on its devices. */
export interface Counters {
  /** Textures alive now. */
  textures: number;
  /** Their bytes, pool and padding included. This is what `budget` caps. */
  bytes: number;
  /** The most that `bytes` has been. */
  peakBytes: number;
  /** Textures made so far. */
  texturesCreated: number;
  /** The bytes of all those. */
  bytesAllocated: number;
  /** Render passes begun so far, the world's own clears and blits included. */
  passes: number;
  /** Submits so far. */
  submits: number;
}

/** Memory and counters, as `world.stats()` gives them. */
export interface Stats extends Counters {
  /** What the persistent and history renderbuffers need at exactly their extents. */
  requiredBytes: number;
  /** The part of `bytes` that is padding on those. */
  paddingBytes: number;
  /** The part of `bytes` in the pool, where transient storage also rests between frames. */
  pooledBytes: number;
  /** Buffers held for readback. They are outside the budget. */
  stagingBytes: number;
  /** The cap on `bytes`, or `Infinity`. */
  budget: number;
  /** Commits so far. */
  frames: number;
  /** Commands waiting for the next commit. */
  queuedCommands: number;
  /** Reads that were committed and have not settled. */
  readsInFlight: number;
}

/** One image, as a command used it. */
export interface TraceUse {
  /** The renderbuffer, which may have been despawned since. It is absent for the world's own scratch images. */
  readonly renderbuffer?: Renderbuffer;
  /** Its label, or a stand-in for one. */
  readonly name: string;
  /** Whether its storage is shared within the frame. */
  readonly transient: boolean;
  /** The texture behind it, numbered as in `Allocation`. */
  readonly texture?: number;
  /** The level, if not all of the image was used, and not every level. */
  readonly level?: number;
  /** The layer, if not all of the image was used, and not every layer. */
  readonly layer?: number;
}

/** One command of a frame, as `world.trace()` gives it. */
export interface TraceEntry {
  /** What it did. A `"transfer"` is a blit, a resolve or a copy. */
  readonly kind: "pass" | "compute" | "encode" | "transfer" | "fill" | "upload" | "read" | "present";
  /** The label of a pass or of encoded work. Empty otherwise. */
  readonly label: string;
  /** What it read. */
  readonly reads: readonly TraceUse[];
  /** What it wrote, the targets of its resolves included. */
  readonly writes: readonly TraceUse[];
  /** With `timing`, and once `idle()` has resolved: the milliseconds that its passes took on the device. */
  readonly gpuMs?: number;
}

/** Counters at zero. */
export function newCounters(): Counters {
  return { textures: 0, bytes: 0, peakBytes: 0, texturesCreated: 0, bytesAllocated: 0, passes: 0, submits: 0 };
}
