import type { Command, Target } from "./commands.ts";
import { Attachments, Format, Label } from "./components.ts";
import { type Component, defineComponent, type Entity, type Framebuffer, type Renderbuffer, slotOf } from "./entity.ts";
import type { Dimensions } from "./geometry.ts";
import type { Image } from "./image.ts";
import type { Limits } from "./limits.ts";
import { Pool } from "./pool.ts";
import { Store, type Watcher } from "./store.ts";

/** Private: the image that a renderbuffer holds now. */
export const Backing: Component<Image> = defineComponent("Backing");

/** Private: the images of a complete framebuffer. */
export const Resolved: Component<Target> = defineComponent("Resolved");

/** Private: the renderbuffers whose size is relative to this one. */
export const Followers: Component<Set<Renderbuffer>> = defineComponent("Followers");

/** Private: the framebuffers that this renderbuffer is attached to. */
export const Holders: Component<Set<Framebuffer>> = defineComponent("Holders");

/** Everything in a world that is not on the device. The systems are functions over it. */
export class State {
  readonly store: Store = new Store();
  /** What the attachments system has yet to see. `Backing` changes with each of `Extent`, `Format` and `Samples`. */
  readonly changes: Watcher = this.store.watch([Attachments, Label, Backing]);
  limits: Limits;
  readonly budget: number;

  /** The last viewport that had an area. */
  viewport: Dimensions = { width: 1, height: 1 };
  minimized = false;
  readonly viewportFollowers = new Set<Renderbuffer>();

  /** The number of the frame being queued. */
  frame = 0;
  /** The frame of the latest change of size. */
  resizedIn = -Infinity;
  queue: Command[] = [];
  /** Transient images that this frame's plan has already let go of. Only set while `"gpu"` systems run. */
  spent: ReadonlySet<Image> | undefined = undefined;

  /** Lasting images that get storage at the next commit. */
  readonly unplaced = new Set<Image>();
  /** Images that were replaced or despawned, and may still hold storage. */
  retired: Image[] = [];
  readonly padded = new Set<Image>();
  /** Images kept until the device confirms the copy out of them, with the frame of that copy. */
  readonly backups = new Map<Image, number>();
  /** Images whose `backup` waits to be carried into them again. */
  readonly restoring = new Set<Image>();
  readonly pool: Pool = new Pool();
  /** Every texture that was ever imported or handed out, so that none is imported twice. */
  readonly knownTextures = new WeakMap<GPUTexture, Image>();

  /** Exact bytes of the lasting images. */
  requiredBytes = 0;
  /** Bytes of all planned storage, pool and backups included. */
  heldBytes = 0;
  paddingBytes = 0;
  /** Enough room to copy any one padded image into exact storage. */
  unpadReserve = 0;
  /** No padding is added before this frame. */
  exactUntil = 0;

  constructor(limits: Limits, budget: number = Infinity) {
    this.limits = limits;
    this.budget = budget;
  }
}

/** An entity as messages call it: its label in quotes, or else its kind and slot. */
export function nameOf({ store }: State, entity: Entity): string {
  const label = store.get(entity, Label);
  if (label) return `"${label}"`;
  const kind = store.has(entity, Format) ? "renderbuffer" : store.has(entity, Attachments) ? "framebuffer" : "entity";
  return `${kind} #${slotOf(entity)}`;
}

/** An image as messages call it. */
export function imageName({ label, entity }: Image): string {
  return label ? `"${label}"` : entity === undefined ? "a backup" : `renderbuffer #${slotOf(entity)}`;
}
