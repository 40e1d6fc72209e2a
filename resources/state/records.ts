// What each system knows about an image, a slice or a texture. `Image` is a parameter, since images hold these.
import type { AllocationValue } from "../api/components.ts";
import type { Entity, Renderbuffer } from "../api/entity.ts";
import type { ClearValue } from "../pixels/formats.ts";
import type { Dimensions } from "../pixels/geometry.ts";
import type { Owned } from "./ownership.ts";

/** What outlives each image of a renderbuffer. */
export interface LineageOf<Image> extends Owned<"calls"> {
  /** None for scratch images and backups. */
  readonly entity: Renderbuffer | undefined;
  readonly label: string;
  readonly past: PastOf<Image>;
  /** Binding it reaches only its first level. So it is for an imported texture, until its levels are asked for. */
  readonly hidesLevels: boolean;
  /** The last frames in which drawing into it was queued, was skipped, and turned out to be dropped. Each is -1 at first. */
  readonly drawnIn: number;
  readonly skippedIn: number;
  readonly droppedIn: number;
  readonly hasWarned: boolean;
}

/** A renderbuffer's past sizes, from which the padding policy predicts. */
export interface PastOf<Image> extends Owned<"allocation"> {
  /** The extent that was placed last, and the texture size it got. */
  readonly extent?: Dimensions;
  readonly size?: Dimensions;
  /** The frames of its last change of size, and of its last move to a smaller texture. */
  readonly resizedIn?: number;
  readonly shrankIn?: number;
  /** The largest texture size that it has left for a smaller one. */
  readonly largest?: Dimensions;
  /** Its present drag goes back and forth. */
  readonly wavers?: boolean;
  /** The extent at the last growth. */
  readonly grewAt?: Dimensions;
  /** How often each recent size was jumped to. */
  readonly jumps?: ReadonlyMap<number, number>;
  /** Its latest images that are held as backups, oldest first. */
  readonly backups?: readonly Image[];
}

/** Images that meet in a pass and so need textures of one size. Groups are merged as a union-find. */
export interface SizeGroupOf<Image> extends Owned<"allocation"> {
  readonly parent: SizeGroupOf<Image> | undefined;
  /** Some member may not be padded. */
  readonly exact: boolean;
  /** The texture size that the first member to be placed chose. */
  readonly size: Dimensions | undefined;
  /** What one more pixel costs across the members. */
  readonly bytesPerPixel: number;
  /** The members that have a capacity. */
  readonly reserving: readonly Image[] | undefined;
}

/** What the calls know about an image. */
export interface ImageQueued extends Owned<"calls"> {
  /** The place in the queue of the last command that uses it, or -1. */
  readonly lastPosition: number;
  /** It must not be padded, even for a moment. */
  readonly exact: boolean;
  /** Its texture was handed out, and so never goes to another image. */
  readonly exported: boolean;
  /** For a surface: the last frame that did more than draw into it, for which a canvas's texture is not enough. */
  readonly offCanvasIn: number;
}

/** What the resize system knows about an image. */
export interface ImageSizing extends Owned<"resize"> {
  /** Its entity has moved on, so it ends with its last queued use. */
  readonly retired: boolean;
}

/** An image that holds another's contents. */
export interface Backup<Image> {
  readonly image: Image;
  /** The part of it that sizes in between have not cropped away. */
  readonly kept: Dimensions;
}

/** What the allocation system knows about an image. */
export interface ImageAllocation<Image> extends Owned<"allocation"> {
  /** Its storage, as far as has been planned. */
  readonly storage: StorageOf<Image> | undefined;
  /** For a transient image, the storage it had last. */
  readonly lastStorage: StorageOf<Image> | undefined;
  /** Holds the contents that a failed resize should have migrated into this image. */
  readonly backup: Backup<Image> | undefined;
  readonly group: SizeGroupOf<Image>;
  /** As far as has been planned, it holds nothing but these clear values. Planes that are left out are clean. */
  readonly clearedTo: ClearValue | undefined;
  /** The frame from which its size counts as unchanged. */
  readonly steadySince: number;
  /** How often the device has refused it a texture. */
  readonly refusals: number;
  /** It could not give padding back, and so takes none for the sake of a capacity beside it. */
  readonly staysLeast: boolean;
}

/** What the gpu system knows about an image. */
export interface ImageOnDevice<Image> extends Owned<"gpu"> {
  /** Its storage, as far as has been encoded. */
  readonly storage: StorageOf<Image> | undefined;
  /** When it was last copied to a canvas, that canvas's texture had its size and took its bytes as they were. */
  readonly fitsCanvas?: boolean;
}

/** What the calls know about a slice. */
export interface SliceQueued extends Owned<"calls"> {
  readonly lastUse: { readonly position: number } | undefined;
  /** The frame of the last command that wrote to it, or -1. */
  readonly writtenIn: number;
  /** For a transient slice, the frame in which it lacks drawing that was skipped. */
  readonly skippedIn: number;
}

/** What the gpu system knows about a slice. */
export interface SliceOnDevice extends Owned<"gpu"> {
  /** The texture holds this slice's pixels. Until then it holds anything, and is cleaned on first use. */
  readonly defined: boolean;
  /** The last submit that was the first to fill or clean it. */
  readonly definedIn: number;
  /** The submit in which its padding was made to repeat its edges, unless it has been written since. */
  readonly edgesIn: number;
  /** How many texels of padding those were. */
  readonly edgeTexels: number;
}

/** What the allocation system knows about a texture. */
export interface StorageAllocation<Image> extends Owned<"allocation"> {
  /** The image that holds it. None while it is pooled. */
  readonly owner: Image | undefined;
  /** The transient images whose `Allocation` shows it. */
  readonly tenants: ReadonlySet<Image>;
  /** The frame in which it was last given back to the pool. */
  readonly pooledIn: number;
  /** The job that it was made for. */
  readonly madeFor: Entity | undefined;
}

/** What the gpu system knows about a texture. */
export interface StorageOnDevice extends Owned<"gpu"> {
  readonly texture: GPUTexture | undefined;
  /** The label that `texture` has now. */
  readonly label: string;
  readonly views: ReadonlyMap<number, GPUTextureView>;
  /** The last submit that used it, which must happen before it is destroyed. */
  readonly usedIn: number;
  /** The device has said that it made the texture. */
  readonly isConfirmed: boolean;
}

/** A texture, and what the systems know about it. */
export interface StorageOf<Image> extends Dimensions {
  readonly bytes: number;
  /** What its holder's `Allocation` is. */
  readonly summary: AllocationValue;
  /** Format, samples and usage: storage of one kind is interchangeable. */
  readonly kind: string;
  /** It can only be attached, cleared and discarded, and may never be in memory. */
  readonly memoryless: boolean;
  /** Someone else made the texture, and it counts for nothing. */
  readonly foreign: boolean;
  readonly allocation: StorageAllocation<Image>;
  readonly device: StorageOnDevice;
}
