import type { PartOfValue, ShapeValue, UsageValue } from "../api/components.ts";
import { slotOf } from "../api/entity.ts";
import type { ClearValue, FormatInfo } from "../pixels/formats.ts";
import { areaOf, type Dimensions, fullChain, levelSize, sameSize, union } from "../pixels/geometry.ts";
import type { Owned } from "./ownership.ts";
import type {
  ImageAllocation,
  ImageOnDevice,
  ImageQueued,
  ImageSizing,
  LineageOf,
  SizeGroupOf,
  SliceOnDevice,
  SliceQueued,
} from "./records.ts";

/** A format, a size and a sample count. */
export interface ImageShape extends Dimensions {
  readonly format: FormatInfo;
  readonly samples: number;
}

/** A renderbuffer's handle, label and past sizes. */
export type Lineage = LineageOf<Image>;

/** Images that need textures of one size. */
export type SizeGroup = SizeGroupOf<Image>;

/** The canvas that a surface is. */
export interface CanvasSettings {
  readonly context: GPUCanvasContext;
  /** The format that it prefers, or was configured with. */
  readonly ownFormat: FormatInfo;
  readonly alphaMode: GPUCanvasAlphaMode | undefined;
}

/** What a renderbuffer was created with, and hands on to each of its images. */
export interface Declaration {
  readonly usage: UsageValue;
  /** The most levels that it has. Its size may allow fewer. */
  readonly levels: number;
  readonly layers: number;
  readonly dimension: ShapeValue["dimension"];
  /** Its parts may see its bytes with or without sRGB. */
  readonly twin: boolean;
  readonly clean: ClearValue | undefined;
  /** The texture, if someone else owns it. */
  readonly imported?: GPUTexture;
  /** The canvas, if it is a surface. */
  readonly surface?: CanvasSettings;
}

/** The declaration of a plain 2D image. */
export function plainDeclaration(usage: UsageValue): Declaration {
  return {
    usage,
    levels: 1,
    layers: 1,
    dimension: "2d",
    twin: false,
    clean: undefined,
    imported: undefined,
    surface: undefined,
  };
}

/** Whether it is more than one 2D image, or binds as more. */
export function isShaped({ levels, dimension }: Declaration): boolean {
  return levels > 1 || dimension !== "2d";
}

/** What a renderbuffer handle stands for at one moment. */
export interface View extends ImageShape {
  readonly image: Image;
  readonly lineage: Lineage;
  /** What attaching, reading or writing it reaches. */
  readonly slice: Slice;
  /** What binding it reaches. */
  readonly slices: readonly Slice[];
  /** Whether that is every level, and every layer, and how it binds. */
  readonly allLevels: boolean;
  readonly allLayers: boolean;
  readonly dimension: ShapeValue["dimension"];
}

/** Whether a view binds as more than one 2D image. */
export function isRange({ allLevels, allLayers }: View): boolean {
  return allLevels || allLayers;
}

/** One level of one layer of an image. Uses, cleanliness and taint are tracked for each. */
export class Slice {
  declare readonly image: Image;
  declare readonly level: number;
  declare readonly layer: number;
  readonly queued: SliceQueued = { lastUse: undefined, writtenIn: -1, skippedIn: -1 };
  declare readonly device: SliceOnDevice;

  constructor(image: Image, level: number, layer: number) {
    this.image = image;
    this.level = level;
    this.layer = layer;
    this.device = { defined: image.imported !== undefined, definedIn: -1, edgesIn: -1, edgeTexels: 0 };
  }
}

/** A view of one slice, or of a range from it on. A level that the image's size does not have is 0×0. */
export class Part implements View {
  declare readonly image: Image;
  declare readonly lineage: Lineage;
  declare readonly format: FormatInfo;
  declare readonly width: number;
  declare readonly height: number;
  declare readonly samples: number;
  declare readonly slice: Slice;
  declare readonly slices: readonly Slice[];
  declare readonly allLevels: boolean;
  declare readonly allLayers: boolean;
  declare readonly dimension: ShapeValue["dimension"];

  constructor(
    image: Image,
    level: number,
    layer: number,
    format: FormatInfo = image.format,
    lineage: Lineage = image.lineage,
    { allLevels, allLayers, dimension }: Partial<PartOfValue> = {},
  ) {
    const exists = level < image.levels && layer < image.layersAt(level);
    ({ width: this.width, height: this.height } = exists ? levelSize(image, level) : { width: 0, height: 0 });
    this.image = image;
    this.lineage = lineage;
    this.format = format;
    this.samples = image.samples;
    this.slice = exists ? image.sliceAt(level, layer) : new Slice(image, level, layer);
    this.allLevels = allLevels === true;
    this.allLayers = allLayers === true;
    this.dimension = allLayers ? dimension ?? image.dimension : "2d";
    const isInRange = (one: Slice): boolean =>
      (this.allLevels || one.level === level) && (this.allLayers || one.layer === layer);
    this.slices = exists && isRange(this) ? image.slices.filter(isInRange) : [this.slice];
  }
}

/** A view of a slice, in its image's own format. */
export function viewOfSlice({ image, level, layer }: Slice): View {
  return !isRange(image) ? image : new Part(image, level, layer);
}

/** Where an image comes from. */
export interface Descent {
  /** The frame of the renderbuffer's last change of size. */
  readonly resizedIn?: number;
  /** It inherits that it must not be padded. */
  readonly exact?: boolean;
  /** It is the world's own, and belongs to no entity. */
  readonly internal?: boolean;
  readonly capacity?: Dimensions;
  readonly history?: History;
  readonly origin?: Image;
}

/**
 * The pixels of a renderbuffer at one format, size and sample count. A change to any of them makes a new image, and
 * queued commands keep the old one: that is how calls take effect in program order. What it is never changes, and
 * what a system knows about it is in that system's record.
 */
export class Image implements View {
  declare readonly format: FormatInfo;
  declare readonly width: number;
  declare readonly height: number;
  declare readonly samples: number;
  declare readonly levels: number;
  declare readonly layers: number;
  declare readonly declared: Declaration;
  declare readonly lineage: Lineage;
  declare readonly capacity: Dimensions | undefined;
  /** The smallest texture that it can have: its extent, or with a capacity what holds both. That is its exact storage. */
  declare readonly least: Dimensions;
  /** The bytes of that. */
  declare readonly bytes: number;
  declare readonly kind: string;
  declare readonly transient: boolean;
  declare readonly imported: GPUTexture | undefined;
  declare readonly history: History | undefined;
  /** For the backup made when padding is given back: the image whose old texture it holds. */
  declare readonly origin: Image | undefined;
  readonly image: Image = this;
  declare readonly slice: Slice;
  declare readonly slices: readonly Slice[];
  declare readonly allLevels: boolean;
  declare readonly allLayers: boolean;
  declare readonly dimension: ShapeValue["dimension"];
  /** For each layer, its levels. It is left out if there is only one slice. */
  readonly #grid: Slice[][] | undefined;

  declare readonly queued: ImageQueued;
  declare readonly sizing: ImageSizing;
  declare readonly allocation: ImageAllocation<Image>;
  readonly device: ImageOnDevice<Image> = { storage: undefined };

  constructor(shape: ImageShape, declared: Declaration, lineage: Lineage, descent: Descent) {
    const { usage } = declared;
    const { resizedIn = -Infinity, internal = false, capacity } = descent;
    this.format = shape.format;
    this.width = shape.width;
    this.height = shape.height;
    this.samples = shape.samples;
    this.layers = declared.layers;
    this.dimension = declared.dimension;
    this.levels = declared.levels === 1
      ? 1
      : Math.min(declared.levels, fullChain(shape, this.isVolume ? this.layers : 1));
    this.allLevels = declared.levels > 1;
    this.allLayers = declared.dimension !== "2d";
    this.declared = declared;
    this.lineage = lineage;
    this.capacity = capacity;
    this.least = capacity ? union(shape, capacity) : this;
    this.bytes = this.bytesAt(this.least.width, this.least.height);
    this.kind = kindOf(this);
    this.transient = usage.lifetime === "transient";
    this.imported = declared.imported;
    this.history = descent.history;
    this.origin = descent.origin;
    this.#grid = this.levels * this.layers > 1 ? gridOf(this) : undefined;
    this.slices = this.#grid?.flat() ?? [new Slice(this, 0, 0)];
    this.slice = this.slices[0];

    const exact = descent.exact || mustBeExact(declared);
    this.queued = { lastPosition: -1, exact, exported: false, offCanvasIn: -1 };
    this.sizing = { retired: internal };
    this.allocation = {
      storage: undefined,
      lastStorage: undefined,
      backup: undefined,
      group: {
        parent: undefined,
        exact: exact || (!internal && resizedIn === -Infinity),
        size: undefined,
        bytesPerPixel: this.bytesAt(1, 1),
        reserving: capacity && [this],
      },
      clearedTo: undefined,
      steadySince: resizedIn,
      refusals: 0,
      staysLeast: false,
    };
  }

  /** Whether its planned storage is larger than it is. */
  get padded(): boolean {
    const { storage } = this.allocation;
    return storage !== undefined && !sameSize(storage, this);
  }

  /** Whether that is larger than it must be. */
  get hasHeadroom(): boolean {
    const { storage } = this.allocation;
    return storage !== undefined && !sameSize(storage, this.least);
  }

  /** Whether it has a texture only from its first use in a frame to its last. */
  get borrowsStorage(): boolean {
    return this.transient && !this.capacity;
  }

  /** Whether a command that waits for a commit uses it. */
  get isQueued(): boolean {
    return this.queued.lastPosition >= 0;
  }

  /** Whether nothing may write to it. */
  get isReadOnly(): boolean {
    return this.history?.previous === this;
  }

  /** Whether someone else holds its texture too. */
  get isShared(): boolean {
    return this.imported !== undefined || this.queued.exported;
  }

  sliceAt(level: number, layer: number): Slice {
    return this.#grid?.[layer][level] ?? this.slice;
  }

  /** Whether its layers are the depth of a 3D texture. */
  get isVolume(): boolean {
    return this.dimension === "3d";
  }

  layersAt(level: number): number {
    return this.isVolume ? Math.max(1, this.layers >> level) : this.layers;
  }

  /** The bytes of a texture of this size for it. */
  bytesAt(width: number, height: number): number {
    let pixels = width * height * this.layers;
    for (let level = 1; level < this.levels; level++) {
      pixels += areaOf(levelSize({ width, height }, level)) * this.layersAt(level);
    }
    return pixels * this.format.bytes * this.samples;
  }
}

function gridOf(image: Image): Slice[][] {
  const grid = Array.from({ length: image.layers }, (): Slice[] => []);
  for (let level = 0; level < image.levels; level++) {
    for (let layer = 0; layer < image.layersAt(level); layer++) grid[layer].push(new Slice(image, level, layer));
  }
  return grid;
}

/** The two images of a history renderbuffer. */
export class History implements Owned<"calls"> {
  declare readonly __owner?: "calls";
  readonly current: Image;
  readonly previous: Image;
  /** The frame that last wrote `current`, until `previous` has caught up. */
  readonly writtenIn: number | undefined = undefined;

  constructor(make: (history: History, side: "current" | "previous") => Image) {
    this.current = make(this, "current");
    this.previous = make(this, "previous");
  }
}

function mustBeExact({ usage: { sampled, storage }, levels, dimension, imported, surface }: Declaration): boolean {
  // Levels, volumes and the faces of a cube are sampled across their edges, which padding would move.
  return (sampled === true && !surface) || (storage && sampled !== "padded") || imported !== undefined || levels > 1 ||
    dimension.startsWith("cube") || dimension === "3d";
}

const kinds = new Map<FormatInfo, string[]>();

/** Kinds are interned, because the pool hashes one for every image it serves. */
function kindOf({ format, samples, levels, declared }: Image): string {
  const { usage: { storage }, layers, dimension, twin } = declared;
  if (twin || isShaped(declared)) return `${format.gpu} ${samples} ${storage} ${levels} ${layers} ${dimension} ${twin}`;
  if (!kinds.has(format)) kinds.set(format, []);
  return kinds.get(format)![samples + Number(storage)] ??= `${format.gpu} ${samples} ${storage}`;
}

/** A lineage that has no entity yet, or never will. */
export function newLineage(label: string = ""): Lineage {
  return {
    entity: undefined,
    label,
    past: {},
    hidesLevels: false,
    drawnIn: -1,
    skippedIn: -1,
    droppedIn: -1,
    hasWarned: false,
  };
}

/** The declaration of the world's own images. */
export const SCRATCH: Declaration = plainDeclaration({
  sampled: false,
  storage: false,
  lifetime: "transient",
  onResize: "clear",
});

/** An image of no entity, which lives between two commands. */
export function scratchImage(format: FormatInfo, { width, height }: Dimensions, samples: number = 1): Image {
  return new Image({ format, width, height, samples }, SCRATCH, newLineage("scratch"), { internal: true });
}

/** A view as messages call it. */
export function imageName({ lineage: { label, entity } }: View): string {
  return label ? `"${label}"` : entity === undefined ? "a backup" : `renderbuffer #${slotOf(entity)}`;
}
