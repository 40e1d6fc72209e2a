// The world as plain data, in a record for each system.
import { Attachments, Format, Label } from "../api/components.ts";
import {
  type Component,
  defineComponent,
  type Entity,
  type Framebuffer,
  type Renderbuffer,
  slotOf,
} from "../api/entity.ts";
import { type Limits, MAX_WAITING_WRITE_BYTES } from "../api/limits.ts";
import type { ReadOptions } from "../api/options.ts";
import type { Dimensions } from "../pixels/geometry.ts";
import type { Pixels } from "../pixels/pixels.ts";
import type { Deferred } from "../platform/runtime.ts";
import { type Command, NONE, type Target } from "../work/commands.ts";
import type { Skipped } from "../work/steps.ts";
import type { Job } from "../work/submission.ts";
import { Image, type Lineage, type View } from "./image.ts";
import { guard, type Guarded, type Owned } from "./ownership.ts";
import type { Peaks } from "./peaks.ts";
import { Pool } from "./pool.ts";
import type { Storage } from "./storage.ts";
import { Store, type Watcher } from "./store.ts";

/** Private: what a renderbuffer stands for now. The resize system writes it. */
export const Backing: Component<View> = defineComponent("Backing");

/** Private: the images of a complete framebuffer. The attachments system writes it. */
export const Resolved: Component<Target> = defineComponent("Resolved");

/** Private: a renderbuffer as the framebuffer of it alone, when it was last used as one. The calls write it. */
export const SoleTarget: Component<Target> = defineComponent("SoleTarget");

/** Private: the renderbuffers whose size is relative to this one. The resize system writes it. */
export const Followers: Component<Set<Renderbuffer>> = defineComponent("Followers");

/** Private: the handles of a renderbuffer's parts, by level, layer and format. The calls write it. */
export const Parts: Component<Map<string, Renderbuffer>> = defineComponent("Parts");

/** Private: the framebuffers that this renderbuffer is attached to. The calls write it. */
export const Holders: Component<Set<Framebuffer>> = defineComponent("Holders");

/** Private: the entities that are despawned with this one. The calls write it. */
export const Belongings: Component<Set<Entity>> = defineComponent("Belongings");

/**
 * Private: this renderbuffer has changed, and the framebuffers that hold it are many, so each is brought up to date only
 * when it is needed. The attachments system writes it.
 */
export const HoldersLag: Component<true> = defineComponent("HoldersLag");

/** A command that takes in an image which lacks this frame's drawing, and the frame that last drew that. */
export interface Doubt {
  readonly command: Command;
  readonly image: Image;
  readonly drawnIn: number;
}

/** A screenshot that waits for its frame. */
export interface Capture extends Deferred<Pixels> {
  readonly renderbuffer: Renderbuffer;
  readonly options: ReadOptions<unknown>;
  /** The job that asked for it, whose frame is the only one that will do. */
  readonly job: Entity | undefined;
}

/** What the calls know about the world. */
export interface QueueState extends Owned<"calls"> {
  readonly commands: readonly Command[];
  /** Their number, with those that follow another. */
  readonly length: number;
  /** A read waits for this frame to end. */
  readonly hasReads: boolean;
  /** The callback of external work is running, so nothing before it still waits. */
  readonly isExternal: boolean;
  /** Some command may use a buffer of the user's. */
  readonly usesBuffers: boolean;
  /** The last of them that runs code of the user's. */
  readonly lastCallback: Command | undefined;
  /** How many more bytes of writes make it worth looking for those that the next one covers. */
  readonly bytesUntilSweep: number;
  /** The image that this frame wrote last, of each surface that it wrote. */
  readonly surfaces: ReadonlyMap<GPUCanvasContext, Image>;
  /** The last frame in which any drawing was skipped. */
  readonly skippedIn: number;
  /** What was skipped since the queue was last emptied. */
  readonly skipped: readonly Skipped[];
  readonly captures: ReadonlySet<Capture>;
  /** What may be worth a warning among the queued commands. */
  readonly doubts: readonly Doubt[];
  /** The bytes of exact storage that must exist along the queue. Kept only under a budget. */
  readonly demand: Guarded<Peaks, "peak" | "at"> | undefined;
  /** The image of every texture that was ever imported or handed out, so that none is imported twice. */
  readonly knownTextures: Guarded<WeakMap<GPUTexture, Image>, "get">;
}

/** What the resize system knows about the world. */
export interface SizeState extends Owned<"resize"> {
  /** The last viewport that had an area. */
  readonly viewport: Dimensions;
  readonly minimized: boolean;
  readonly viewportFollowers: ReadonlySet<Renderbuffer>;
  /** The renderbuffers whose capacity is relative, by what it follows. The viewport's have no key. */
  readonly capacityFollowers: ReadonlyMap<Renderbuffer | undefined, Set<Renderbuffer>>;
  /** The surfaces whose own size has no area. */
  readonly minimizedSurfaces: ReadonlySet<Renderbuffer>;
  /** The frame of the latest change of size. */
  readonly resizedIn: number;
  /** Exact bytes of the lasting images. */
  readonly requiredBytes: number;
}

/** What is left of a despawned target, and the frame in which it went. */
export interface Bequest extends Dimensions {
  readonly past: Lineage["past"];
  readonly steadySince: number;
  readonly frame: number;
}

/** What the allocation system knows about the world. */
export interface AllocationState extends Owned<"allocation"> {
  /** Lasting images that get storage at the next commit. */
  readonly unplaced: ReadonlySet<Image>;
  /** Images that were replaced or despawned, and may still hold storage. */
  readonly retired: readonly Image[];
  readonly padded: ReadonlySet<Image>;
  /** Transient images that an earlier part of this frame has filled, and their exact bytes. They last to its end. */
  readonly kept: ReadonlySet<Image>;
  readonly keptBytes: number;
  /** Images kept until the device confirms the copy out of them, with the frame of that copy. */
  readonly backups: ReadonlyMap<Image, number>;
  /** Images whose `backup` waits to be migrated into them again. */
  readonly restoring: ReadonlySet<Image>;
  readonly pool: Guarded<Pool, "bytes" | "size" | "oldest" | "newest" | "has" | "any" | "smallestFit">;
  /** For each kind, the targets that were lately despawned, oldest first. */
  readonly bequests: ReadonlyMap<string, Bequest[]>;
  /** The textures that wait for a renderbuffer with a capacity, and that no other may have. */
  readonly reserves: ReadonlyMap<Lineage, Storage>;
  /** Bytes of all planned storage, pool and backups included. */
  readonly heldBytes: number;
  readonly paddingBytes: number;
  /** Enough room to copy any one padded image into exact storage. */
  readonly unpadReserve: number;
  /** No padding is added before this frame. */
  readonly exactUntil: number;
  /** No padding can be given back before this frame. */
  readonly settleAt: number;
  /** The storage that transient images hold now. */
  readonly transientBytes: number;
  /** The most that has lately been, and in which frame. */
  readonly transientPeak: number;
  readonly transientPeakIn: number;
}

/** What the schedule knows about the world. */
export interface ClockState extends Owned<"schedule"> {
  /** The number of the frame being queued. */
  readonly frame: number;
  /** Systems or callbacks may be running. */
  readonly committing: boolean;
  readonly disposed: boolean;
  /** The job whose callback or commit is running. */
  readonly job: Job | undefined;
  /** Transient images that this frame's plan has already let go of. Only set while `"gpu"` systems run. */
  readonly endedTransients: ReadonlySet<Image> | undefined;
}

/** What the connection knows about the world. */
export interface LinkState extends Owned<"connection"> {
  /** What the present device can do. */
  readonly limits: Limits;
}

/** Everything in a world that is not on the device. The systems are functions over it. */
export class State {
  readonly store: Store = new Store();
  /** What the attachments system has yet to see. `Backing` changes with each of `Extent`, `Format` and `Samples`. */
  readonly changes: Watcher = this.store.watch([Attachments, Label, Backing]);
  readonly budget: number;
  readonly link: LinkState;
  readonly clock: ClockState = {
    frame: 0,
    committing: false,
    disposed: false,
    job: undefined,
    endedTransients: undefined,
  };
  readonly queue: QueueState = {
    commands: [],
    length: 0,
    hasReads: false,
    isExternal: false,
    usesBuffers: false,
    lastCallback: undefined,
    bytesUntilSweep: MAX_WAITING_WRITE_BYTES,
    surfaces: new Map(),
    skippedIn: -1,
    skipped: [],
    captures: new Set(),
    doubts: [],
    demand: undefined,
    knownTextures: guard(new WeakMap()),
  };
  readonly sizes: SizeState = {
    viewport: { width: 1, height: 1 },
    minimized: false,
    viewportFollowers: new Set(),
    capacityFollowers: new Map(),
    minimizedSurfaces: new Set(),
    resizedIn: -Infinity,
    requiredBytes: 0,
  };
  readonly allocation: AllocationState = {
    unplaced: new Set(),
    retired: [],
    padded: new Set(),
    kept: new Set(),
    keptBytes: 0,
    backups: new Map(),
    restoring: new Set(),
    pool: guard(new Pool()),
    bequests: new Map(),
    reserves: new Map(),
    heldBytes: 0,
    paddingBytes: 0,
    unpadReserve: 0,
    exactUntil: 0,
    settleAt: 0,
    transientBytes: 0,
    transientPeak: 0,
    transientPeakIn: 0,
  };

  constructor(limits: Limits, budget: number = Infinity) {
    this.link = { limits };
    this.budget = budget;
  }

  get frame(): number {
    return this.clock.frame;
  }

  get limits(): Limits {
    return this.link.limits;
  }

  /** The bytes of exact storage that exist whatever is queued. */
  get standingBytes(): number {
    return this.sizes.requiredBytes + this.allocation.keptBytes;
  }

  /** The present image of every renderbuffer. */
  get images(): Image[] {
    return this.store.values(Backing).filter((view) => view instanceof Image);
  }
}

/** An entity as messages call it: its label in quotes, or else its kind and slot. */
export function nameOf({ store }: State, entity: Entity): string {
  const label = store.get(entity, Label);
  if (label) return `"${label}"`;
  const kind = store.has(entity, Format) ? "renderbuffer" : store.has(entity, Attachments) ? "framebuffer" : "entity";
  return `${kind} #${slotOf(entity)}`;
}

/** Whether a surface's image has a picture that the commit is still to show, even if its entity has moved on. */
export function awaitsShowing({ queue }: State, image: Image): boolean {
  return image.declared.surface !== undefined && queue.surfaces.get(image.declared.surface.context) === image;
}

/** The handles of the parts of an image's renderbuffer. */
export function partsOf({ store }: State, { lineage: { entity } }: Image): Iterable<Renderbuffer> {
  return store.get(entity!, Parts)?.values() ?? NONE;
}
