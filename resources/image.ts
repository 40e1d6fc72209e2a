import type { AllocationValue, UsageValue } from "./components.ts";
import type { Renderbuffer } from "./entity.ts";
import type { FormatInfo } from "./formats.ts";
import { areaOf, type Dimensions, sameSize } from "./geometry.ts";

/** One texture. It exists as a plan first, and gets its `texture` when the gpu system reaches it. */
export interface Storage extends Dimensions {
  readonly bytes: number;
  /** What its holder's `Allocation` is. */
  readonly allocation: AllocationValue;
  /** Format, samples and usage: storage of one kind is interchangeable. */
  readonly kind: string;
  /** The image that holds it. None while it is pooled. */
  owner?: Image;
  /** The transient images whose `Allocation` shows it. */
  readonly tenants: Set<Image>;
  /** The frame in which it was last given back to the pool. */
  pooledIn: number;
  /** `"imported"` is never pooled or destroyed. `"exported"` is never pooled, since others may still hold it. */
  access: "private" | "imported" | "exported";
  gpu?: GPUTexture;
  /** The label that `gpu` has now. */
  label: string;
  views: { [aspect in GPUTextureAspect]?: GPUTextureView };
  /** The last submit that used it, which must happen before it is destroyed. */
  usedIn: number;
}

/** Images that meet in a pass and so need textures of one size. Groups are merged as a union-find. */
export interface SizeGroup {
  parent?: SizeGroup;
  /** Some member may not be padded. */
  exact: boolean;
  /** The texture size that the first member to be placed chose. */
  size?: Dimensions;
  /** What one more pixel costs across the members. */
  bytesPerPixel: number;
}

/** A renderbuffer's past sizes. It outlives each image, and the padding policy predicts from it. */
export interface Trail {
  /** The extent that was placed last, and the texture size it got. */
  extent?: Dimensions;
  size?: Dimensions;
  /** The texture size before the last growth, kept for a drag that turns back. */
  outgrown?: Dimensions;
  /** The extent at the last growth. */
  grewAt?: Dimensions;
  /** How often each recent size was jumped to. */
  jumps?: Map<number, number>;
  /** Its latest images that are held as backups, oldest first. */
  backups?: Image[];
}

/** The two images of a history renderbuffer. */
export interface History {
  readonly current: Image;
  readonly previous: Image;
  /** The frame that last wrote `current`, until `previous` has caught up. */
  writtenIn?: number;
}

/** What an image needs to know of a queued command. */
export interface QueuedUse {
  /** The position in the queue. */
  index: number;
}

/** The fields that never change in an image. */
export interface ImageShape extends Dimensions {
  readonly format: FormatInfo;
  readonly samples: number;
}

/**
 * The pixels of a renderbuffer at one format, size and sample count. A change to any of them makes a new image, and
 * queued commands keep the old one: that is how calls take effect in program order.
 */
export class Image implements ImageShape {
  readonly format: FormatInfo;
  readonly width: number;
  readonly height: number;
  readonly samples: number;
  /** The bytes of exact storage. */
  readonly bytes: number;
  readonly kind: string;
  readonly transient: boolean;
  readonly usage: UsageValue;
  /** None for scratch images and backups. */
  entity: Renderbuffer | undefined = undefined;
  label = "";
  trail: Trail = {};
  history: History | undefined = undefined;
  imported = false;
  /** It must not be padded, even for a moment. */
  exact: boolean;
  /** The frame of the renderbuffer's last change of size. */
  resizedIn = -Infinity;
  /** Its entity has moved on, so it ends with its last queued use. */
  retired = false;
  /** The frame of the last command that wrote to it, or -1. */
  writtenIn = -1;
  /** How often the device has refused it a texture. */
  refusals = 0;
  lastUse: QueuedUse | undefined = undefined;
  /** Its storage, as far as the allocation system has planned. */
  storage: Storage | undefined = undefined;
  /** For a transient image, the storage it had last. */
  lastStorage: Storage | undefined = undefined;
  /** Its storage, as far as the gpu system has encoded. */
  bound: Storage | undefined = undefined;
  /** `bound` holds this image's pixels. Until then it holds anything, and is cleaned on first use. */
  defined = false;
  /** Holds the contents that a failed resize should have carried into this image. */
  backup: Image | undefined = undefined;
  /** For the backup made when padding is given back: the image whose old texture it holds. */
  origin: Image | undefined = undefined;
  #group: SizeGroup;

  constructor(shape: ImageShape, usage: UsageValue) {
    this.format = shape.format;
    this.width = shape.width;
    this.height = shape.height;
    this.samples = shape.samples;
    this.usage = usage;
    this.bytes = bytesAt(shape, shape);
    this.kind = kindOf(shape, usage);
    this.transient = usage.lifetime === "transient";
    this.exact = usage.sampled === true || (usage.storage && usage.sampled !== "padded");
    this.#group = { exact: this.exact, bytesPerPixel: shape.format.bytes * shape.samples };
  }

  get group(): SizeGroup {
    while (this.#group.parent) this.#group = this.#group.parent;
    return this.#group;
  }

  get padded(): boolean {
    return this.storage !== undefined && !sameSize(this.storage, this);
  }

  /** Asks for the same texture size as `other`, which has the same extent. */
  join(other: Image): void {
    let smaller = this.group;
    let larger = other.group;
    if (smaller === larger) return;
    // Hanging the smaller under the larger keeps the chains short, however long a member lives.
    if (smaller.bytesPerPixel > larger.bytesPerPixel) [smaller, larger] = [larger, smaller];
    smaller.parent = larger;
    larger.exact ||= smaller.exact;
    larger.size ??= smaller.size;
    larger.bytesPerPixel += smaller.bytesPerPixel;
  }

  /** Joins the source of a resolve, unless that would cost either its padding: a shader can resolve between any sizes. */
  joinIfPaddable(other: Image): void {
    if (!this.group.exact && !other.group.exact) this.join(other);
  }

  /** Takes the texture size of `other` for a short while, without weighing on its group. */
  follow(other: Image): void {
    this.#group = other.group;
  }
}

const kinds = new Map<FormatInfo, string[]>();

/** Kinds are interned, because the pool hashes one for every image it serves. */
function kindOf({ format, samples }: ImageShape, { storage }: UsageValue): string {
  if (!kinds.has(format)) kinds.set(format, []);
  return kinds.get(format)![samples + Number(storage)] ??= `${format.gpu} ${samples} ${storage}`;
}

/** The bytes of a texture of `size` for an image of this shape. */
export function bytesAt(shape: ImageShape, size: Dimensions): number {
  return areaOf(size) * shape.format.bytes * shape.samples;
}

const SCRATCH: UsageValue = { sampled: false, storage: false, lifetime: "transient", onResize: "clear" };

/** An image of no entity, which lives between two commands. */
export function scratchImage(format: FormatInfo, size: Dimensions, samples: number = 1): Image {
  const image = new Image({ format, width: size.width, height: size.height, samples }, SCRATCH);
  image.label = "scratch";
  image.retired = true;
  return image;
}

let storagesMade = 0;

/** Describes a texture of `size` for `image`. */
export function newStorage(image: Image, size: Dimensions): Storage {
  const { width, height } = size;
  const bytes = image.imported ? 0 : bytesAt(image, size);
  return {
    width,
    height,
    bytes,
    allocation: Object.freeze({ width, height, bytes, texture: ++storagesMade }),
    kind: image.kind,
    owner: undefined,
    tenants: new Set(),
    pooledIn: 0,
    access: image.imported ? "imported" : "private",
    gpu: undefined,
    label: image.label,
    views: {},
    usedIn: -1,
  };
}
