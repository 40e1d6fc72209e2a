import type { AllocationValue } from "./components.ts";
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

/** Memory and counters. `world.stats()` gives all of them, the optional ones too. */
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
  /** Frames that were dropped so far, in whole or in part. */
  droppedFrames?: number;
  /** Pipelines made so far, for recipes, effects and the world's own work. */
  pipelinesCreated?: number;
  /** Bind groups made so far. */
  bindGroupsCreated?: number;
  /** Buffers made so far, but for the 8 bytes through which `idle` and `ready` wait. */
  buffersCreated?: number;
  /** Buffers held for uniforms and small writes. They are outside the budget. */
  uploadBytes?: number;
}

/** Options of `world.trace`. */
export interface TraceOptions {
  /**
   * Also gives the commands that were skipped or folded, each in its place, and the fields that say "in full". The frame
   * may then be one in which nothing ran. Of the commands skipped while minimised, it has the first 10,000.
   */
  readonly full?: boolean;
}

/** One image, as a command used it. */
export interface TraceUse {
  /** The renderbuffer, which may have been despawned since. It is absent for the world's own scratch images. */
  readonly renderbuffer?: Renderbuffer;
  /** Its label, or a stand-in for one. */
  readonly name: string;
  /** Whether its storage is shared within the frame. */
  readonly transient: boolean;
  /** The texture behind it, numbered as in `Allocation`. It means nothing in a command that was skipped. */
  readonly texture?: number;
  /** The level, if not all of the image was used, and not every level. */
  readonly level?: number;
  /** The layer, if not all of the image was used, and not every layer. */
  readonly layer?: number;
  /** In full: the size and bytes of the texture. */
  readonly allocation?: AllocationValue;
  /** In full: whether the texture is larger than the image. */
  readonly padded?: boolean;
  /** In full, for a write: whether it replaced all that was there. */
  readonly replaced?: boolean;
  /** In full, for an attachment: whether the pass cleared any of its planes. */
  readonly cleared?: boolean;
  /** In full, for an attachment: whether nothing looks at it again, so that the pass need not store it. */
  readonly discarded?: boolean;
}

/** One command of a frame, as `world.trace()` gives it. */
export interface TraceEntry {
  /** What it did. A `"transfer"` is a blit, a resolve or a copy. */
  readonly kind: "pass" | "compute" | "encode" | "transfer" | "fill" | "upload" | "read" | "present";
  /** The label of its call. Without one, a pass has that of its target, and the others none. */
  readonly label: string;
  /** What it read. */
  readonly reads: readonly TraceUse[];
  /** What it wrote, the targets of its resolves included. In full, those are entries of their own. */
  readonly writes: readonly TraceUse[];
  /** With `timing`, once the times have arrived: the milliseconds that its passes took on the device. */
  readonly gpuMs?: number;
  /** Present if it was dropped with its frame. Where the device drops it, that is known once the error has been told. */
  readonly dropped?: true;
  /** In full: the number of commits before its frame. */
  readonly frame?: number;
  /** In full: whether it need not run if nothing looks at its writes. */
  readonly pure?: boolean;
  /**
   * In full: why it did not run by itself. It was pure, or a write that a later one covers, and so `"unused"`, its
   * target was `"minimized"`, it lacked `"input"` that was skipped, or it was a clear, a resolve, a surface's present
   * or the copy of an effect's own target, and was `"folded"` into a pass.
   */
  readonly omitted?: "unused" | "minimized" | "input" | "folded";
  /**
   * In full: more about its kind. A transfer can be a plain `"resolve"`, a `"history"` that advances, or a `"move"` into
   * other storage. Encoded work can be `"external"`. A present can be of a `"surface"` that fits its canvas's texture.
   */
  readonly role?: "resolve" | "history" | "move" | "external" | "surface";
  /** In full: the label of the buffer that it wrote or read. */
  readonly buffer?: string;
}

/** The time that one frame took on the device, as `world.timings()` gives it. */
export interface Timings {
  /** Which frame it was, counted from 0. */
  readonly frame: number;
  /** The milliseconds of all its passes together. */
  readonly gpuMs: number;
  /** Each step that ran as passes, in order, with the label that it has in `trace()`. A blit without one has its target's. */
  readonly passes: readonly { readonly label: string; readonly gpuMs: number }[];
}

/** All that is counted as it happens. */
export type Tally =
  & Counters
  & Pick<Required<Stats>, "droppedFrames" | "pipelinesCreated" | "bindGroupsCreated" | "buffersCreated">;

/** A tally at zero. */
export function newTally(): Tally {
  return {
    textures: 0,
    bytes: 0,
    peakBytes: 0,
    texturesCreated: 0,
    bytesAllocated: 0,
    passes: 0,
    submits: 0,
    droppedFrames: 0,
    pipelinesCreated: 0,
    bindGroupsCreated: 0,
    buffersCreated: 0,
  };
}
