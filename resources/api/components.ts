import type { FormatName } from "../pixels/formats.ts";
import type { Dimensions } from "../pixels/geometry.ts";
import { type Component, defineComponent, type Entity, type Renderbuffer } from "./entity.ts";

/** A size as a multiple of the viewport's, or of another renderbuffer's. */
export interface RelativeSize {
  /** The factor for the width, and by default for the height. */
  readonly scale: number;
  /** The factor for the height. */
  readonly scaleY?: number;
  /** Which way to round a fraction of a pixel. `"down"` by default. */
  readonly round?: "down" | "up";
  /** The renderbuffer to follow. The viewport by default. */
  readonly of?: Renderbuffer;
}

/** How a renderbuffer is used. It is fixed at creation. */
export interface UsageValue {
  /** Whether shaders may read it: `true` promises exact storage, and `"padded"` allows padding. */
  readonly sampled: boolean | "padded";
  /** Whether it can be bound as a storage texture. */
  readonly storage: boolean;
  /** How long its contents last: always, for one frame, or always and with the frame before. */
  readonly lifetime: "persistent" | "transient" | "history";
  /** What a new size does to its contents: drop them, keep them at the top left, or stretch them. */
  readonly onResize: "clear" | "keep" | "rescale";
}

/** The levels and layers that a renderbuffer has at its present size. */
export interface ShapeValue {
  /** Mip levels. */
  readonly levels: number;
  /** Layers, which for a cube are its faces, and for a volume the depth of its first level. */
  readonly layers: number;
  /** The view dimension with which it binds. */
  readonly dimension: "2d" | "2d-array" | "cube" | "cube-array" | "3d";
}

/** Which level and layer of which renderbuffer a part is. */
export interface PartOfValue {
  /** The whole. */
  readonly whole: Renderbuffer;
  /** The mip level, or the first. */
  readonly level: number;
  /** The layer or the face of a cube, or the first. */
  readonly layer: number;
  /** The format in which it sees the bytes, if it was given one. */
  readonly format?: FormatName;
  /** Present if it has every level. */
  readonly allLevels?: true;
  /** Present if it has every layer. */
  readonly allLayers?: true;
  /** Present if it was asked to bind as an array. */
  readonly dimension?: "2d-array";
}

/** What is attached to a framebuffer. */
export interface AttachmentsValue {
  /** The colour points in order, with `null` for gaps. */
  readonly color: readonly (Renderbuffer | null)[];
  /** The depth point. */
  readonly depth: Renderbuffer | null;
  /** The stencil point. */
  readonly stencil: Renderbuffer | null;
}

/** What to attach to a framebuffer. Points that are left out are empty. */
export interface AttachmentsInput extends Partial<AttachmentsValue> {
  /** One renderbuffer for both the depth and the stencil point. */
  readonly depthStencil?: Renderbuffer | null;
}

/** OpenGL's name for why a framebuffer is incomplete. */
export type StatusCode =
  | "FRAMEBUFFER_INCOMPLETE_ATTACHMENT"
  | "FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT"
  | "FRAMEBUFFER_INCOMPLETE_MULTISAMPLE"
  | "FRAMEBUFFER_UNSUPPORTED";

/** Whether a framebuffer can be used and, if not, why not and how to fix it. */
export type StatusValue =
  | { readonly complete: true; readonly code?: undefined; readonly reason?: undefined }
  | { readonly complete: false; readonly code: StatusCode; readonly reason: string };

/** The texture behind a renderbuffer. It is larger than the extent while padded. */
export interface AllocationValue extends Dimensions {
  /** What the texture counts against the budget. An imported one counts nothing. */
  readonly bytes: number;
  /** Identifies the texture. Transient renderbuffers that share one have the same number. */
  readonly texture: number;
}

/** A renderbuffer's format. */
export const Format: Component<FormatName> = defineComponent("Format");

/** The size that a renderbuffer asks for, in pixels or relative to something else. */
export const Size: Component<Dimensions | RelativeSize> = defineComponent("Size");

/** The size up to which a renderbuffer is resized without a new texture. Setting or removing it keeps the contents. */
export const Capacity: Component<Dimensions | RelativeSize> = defineComponent("Capacity");

/** A renderbuffer's samples per pixel. It reads as 1 or 4: setting 0 gives 1, and 2 or 3 give 4. */
export const Samples: Component<number> = defineComponent("Samples");

/** What is attached to a framebuffer. */
export const Attachments: Component<AttachmentsValue, AttachmentsInput> = defineComponent("Attachments");

/** The name of an entity in messages, in the inspector and on the device's objects. */
export const Label: Component<string> = defineComponent("Label");

/** Read-only: the entity with which this one is despawned. */
export const Owner: Component<Entity, never> = defineComponent("Owner");

/** Read-only: how a renderbuffer is used. */
export const Usage: Component<UsageValue, never> = defineComponent("Usage");

/** Read-only: a renderbuffer's size in pixels. */
export const Extent: Component<Dimensions, never> = defineComponent("Extent");

/** Read-only: the levels and layers of a renderbuffer. It is absent from plain 2D ones, and from parts of one level and layer. */
export const Shape: Component<ShapeValue, never> = defineComponent("Shape");

/** Read-only: present on the handles that `world.part` gives. */
export const PartOf: Component<PartOfValue, never> = defineComponent("PartOf");

/** Read-only: whether a framebuffer is complete. */
export const Status: Component<StatusValue, never> = defineComponent("Status");

/** Read-only: the texture behind a renderbuffer. It is absent from a change of storage until the next commit. */
export const Allocation: Component<AllocationValue, never> = defineComponent("Allocation");
