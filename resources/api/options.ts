import type { Aspect, FormatName } from "../pixels/formats.ts";
import type { Dimensions, Rect } from "../pixels/geometry.ts";
import type { AttachmentsInput, RelativeSize, UsageValue } from "./components.ts";
import type { Entity, Renderbuffer } from "./entity.ts";

/** Options of `World.create`. */
export interface WorldOptions {
  /** The device to use, which the world never destroys. By default it requests one of its own. */
  readonly device?: GPUDevice;
  /** The width of the viewport. 1 by default. */
  readonly width?: number;
  /** The height of the viewport. 1 by default. */
  readonly height?: number;
  /** The most bytes of textures that the world may hold at any moment. */
  readonly budget?: number;
  /** Which adapter to prefer, for each device that the world requests. */
  readonly powerPreference?: GPUPowerPreference;
  /** Features that every device of the world must have. */
  readonly requiredFeatures?: Iterable<GPUFeatureName | (string & Record<never, never>)>;
  /** A late failure also rejects the next `idle()` or `ready()`, once, and is then not logged. */
  readonly strict?: boolean;
  /** Measures each pass on the device, for `timings()` and `trace()`. It needs the feature `"timestamp-query"`. */
  readonly timing?: boolean;
  /** Calls `trim()` this many milliseconds after the last commit and its reads have settled. It keeps no process alive. */
  readonly trimAfter?: number;
}

/** What every call that does work takes. */
export interface WorkOptions {
  /** Its name in messages, `trace()` and `timings()`. */
  readonly label?: string;
}

/** Options of `world.spawn`, and of every other call that makes an entity. */
export interface SpawnOptions {
  /** Despawning this entity despawns the new one too. Inside a job it is that job by default, and `null` is none. */
  readonly owner?: Entity | null;
}

/** The components that decide a renderbuffer's storage. */
export interface StorageOptions {
  /** An OpenGL name without its prefix, such as `"RGB565"`, or a renderable WebGPU format. */
  readonly format: FormatName;
  /** In pixels, as those of a picture, or relative to the viewport or another renderbuffer. `{ scale: 1 }` by default. */
  readonly size?: Dimensions | RelativeSize;
  /** 0 and 1 mean single-sampled, which is the default. 2 to 4 give 4. */
  readonly samples?: number;
}

/** Options of `world.renderbuffer`. */
export interface RenderbufferOptions extends StorageOptions, Partial<UsageValue>, SpawnOptions {
  /** Its texture is at least this large from the start, so that no size within this allocates. */
  readonly capacity?: Dimensions | RelativeSize;
  /** A number of mip levels, or `"all"` for a full chain that follows the size. */
  readonly levels?: number | "all";
  /** Makes it a 2D array or, with `cube`, a cube array of this many faces. */
  readonly layers?: number;
  /** Makes it a cube, which is square and has six layers. */
  readonly cube?: boolean;
  /** Makes it a 3D colour texture that is `layers` deep. Its depth halves with each level. */
  readonly volume?: boolean;
  /** The formats in which its parts may see its bytes: the same with or without sRGB. */
  readonly viewFormats?: readonly FormatName[];
  /** What new storage holds. Zero colour, depth one and stencil zero by default. */
  readonly clean?: CleanValues;
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** What a renderbuffer holds before anything is drawn. Planes that its format lacks are ignored. */
export interface CleanValues extends ClearValues {
  /** One colour. */
  readonly color?: AnyColor;
}

/** Options of `world.part`. */
export interface PartOptions {
  /** The mip level. 0 by default. */
  readonly level?: number;
  /** The layer. A cube's are +X, -X, +Y, -Y, +Z and -Z. 0 by default. */
  readonly layer?: number;
  /** One of the renderbuffer's `viewFormats`. */
  readonly format?: FormatName;
}

/** Options of `world.part` for a part that may have every level or every layer. */
export interface RangeOptions extends Omit<PartOptions, "level" | "layer"> {
  /** The mip level, or `"all"`. 0 by default. */
  readonly level?: number | "all";
  /** The layer, or `"all"`. 0 by default. */
  readonly layer?: number | "all";
  /** With every layer: binds it as an array, which is how a compute pass writes a cube. */
  readonly dimension?: "2d-array";
}

/** Options of `world.framebuffer`. */
export interface FramebufferOptions extends AttachmentsInput, SpawnOptions {
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** A place in a framebuffer where a renderbuffer can be attached. */
export type AttachmentPoint = `color${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7}` | "depth" | "stencil" | "depthStencil";

/** Red, green, blue and alpha. Integer formats take whole numbers within their range. */
export type Color = readonly number[];

/** A colour as four numbers, or by the names of its channels. */
export type AnyColor = Color | Readonly<GPUColorDict>;

/** What to clear. Whatever is left out, or has no attachment, is kept. */
export interface ClearValues {
  /** One colour for all colour attachments, or one for each, with `null` to keep it. */
  readonly color?: AnyColor | readonly (AnyColor | null)[];
  /** From 0 to 1. */
  readonly depth?: number;
  /** From 0 to 255. */
  readonly stencil?: number;
}

/** Options of `world.clear`. */
export interface ClearOptions extends ClearValues, WorkOptions {
  /** The only pixels that change. It may reach outside the framebuffer. */
  readonly scissor?: Rect;
  /** Whether red, green, blue and alpha are written. */
  readonly colorMask?: readonly boolean[];
  /** The stencil bits that are written. */
  readonly stencilMask?: number;
}

/** What a pass asks the device to count, as in WebGPU. */
export interface PassQueries {
  /** Where to write the times of its beginning and end. */
  readonly timestampWrites?: GPURenderPassTimestampWrites;
  /** The set for `beginOcclusionQuery`. */
  readonly occlusionQuerySet?: GPUQuerySet;
  /** The most draw calls that it may make. */
  readonly maxDrawCount?: number;
}

/** Options of `world.pass`. */
export interface PassOptions extends PassQueries {
  /** What to clear before drawing. */
  readonly clear?: ClearValues;
  /** The renderbuffers that the pass samples. Its own depth-stencil image among them is attached read-only. */
  readonly reads?: readonly Renderbuffer[];
  /** `draw` changes nothing but the attachments. The pass is then skipped if they are transient and nothing reads them. */
  readonly pure?: boolean;
  /** For each colour attachment, a single-sampled renderbuffer to resolve it into, or `null`. One sample is copied. */
  readonly resolve?: readonly (Renderbuffer | null)[];
  /** Its name in messages and tools. The framebuffer's by default. */
  readonly label?: string;
}

/** Options of `world.encode` and `world.external`. */
export interface EncodeOptions {
  /** The renderbuffers that the work only reads. */
  readonly reads?: readonly Renderbuffer[];
  /** The renderbuffers that the work changes. They keep what it does not overwrite. */
  readonly writes?: readonly Renderbuffer[];
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** Options of `world.compute`. */
export interface ComputeOptions extends EncodeOptions {
  /** Where to write the times of its beginning and end, as in WebGPU. */
  readonly timestampWrites?: GPUComputePassTimestampWrites;
}

/** Options of `world.generateMipmaps`. */
export interface MipmapOptions extends WorkOptions {
  /** `"area"` by default. `"min"` and `"max"` are also for depth and integers. */
  readonly filter?: "area" | "lanczos" | "min" | "max";
  /** `"straight"` weighs colour by its alpha. By default each channel is filtered by itself, as `"premultiplied"` needs. */
  readonly alpha?: "premultiplied" | "straight";
}

/**
 * A picture is stretched to `"fill"` a rectangle, which is the default. Or it keeps its shape, and is as large as the
 * rectangle can `"contain"`, large enough to `"cover"` it, or contained at an `"integer"` scale.
 */
export type Fit = "fill" | "contain" | "cover" | "integer";

/** Options of `world.blit`. */
export interface BlitOptions extends Pick<MipmapOptions, "alpha" | "label"> {
  /** The source rectangle, which may reach outside. The whole render area by default. */
  readonly from?: Rect;
  /** The target rectangle, which may reach outside. The whole render area by default. */
  readonly to?: Rect;
  /** Mirrors left and right. */
  readonly flipX?: boolean;
  /** Mirrors top and bottom. */
  readonly flipY?: boolean;
  /** `"nearest"` by default. That, `"min"` and `"max"` are also for depth and integers. */
  readonly filter?: "nearest" | "linear" | "area" | "lanczos" | "min" | "max";
  /** Keeps the mean, by a fixed pattern, where colour is cut to 8 or 10 bits. */
  readonly dither?: boolean;
  /** The planes to move. `["color"]` by default, or all that a source renderbuffer has. */
  readonly aspects?: readonly Aspect[];
  /** The index of the source's colour attachment. Its first by default. */
  readonly readBuffer?: number;
  /** The indices of the target's colour attachments. All of them by default. */
  readonly drawBuffers?: readonly number[];
  /** The only target pixels that change. */
  readonly scissor?: Rect;
  /** How `from` is fitted into `to`, in whose centre it lies. What it does not cover is kept. */
  readonly fit?: Fit;
  /** Where filters stop: at the edge of the `"image"`, which is the default, or of `"from"`, as a cell of an atlas needs. */
  readonly clamp?: "image" | "from";
  /** How colour is blended with what the target holds: for all colour attachments, or for each. */
  readonly blend?: GPUBlendState | readonly (GPUBlendState | null)[];
}

/** The part of a renderbuffer to read or write. By default, all of it from `x` and `y` on. */
export interface Region extends Partial<Rect> {
  /** For depth-stencil formats, `"depth"` (the default) or `"stencil"`. */
  readonly aspect?: Aspect;
  /** The mip level of a whole renderbuffer. 0 by default. */
  readonly level?: number;
  /** Its layer. 0 by default. */
  readonly layer?: number;
}

/** Options of `world.write`. */
export interface WriteOptions extends Region, WorkOptions {}

/** Options of `world.read` and `world.capture`. */
export interface ReadOptions<Data = never> extends Region {
  /** The array to fill, which becomes `data`. Half floats can also go into a `Float16Array`. */
  readonly into?: Data;
  /** Its name in `trace()`. */
  readonly label?: string;
}

/** Options of `world.surface`. */
export interface SurfaceOptions extends SpawnOptions {
  /** The size that the canvas is given. It follows the viewport by default. One with no area is a minimised window's. */
  readonly size?: Dimensions | RelativeSize;
  /** The canvas's own format, which is the default, its sRGB twin, or `"rgba16float"`. */
  readonly format?: FormatName;
  /** Gives it the sRGB twin of the canvas's own format, so that it takes linear light. It cannot go with `format`. */
  readonly srgb?: boolean;
  /** As in WebGPU. By default it is what the context was configured with, or else `"opaque"`. */
  readonly alphaMode?: GPUCanvasAlphaMode;
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** Options of `world.present`. */
export interface PresentOptions extends WorkOptions {
  /** How to scale when the canvas has another size. `"linear"` by default, and `"nearest"` for a whole-number fit. */
  readonly filter?: "nearest" | "linear";
  /** Keeps the mean, by a fixed pattern, where colour is cut to 8 bits. */
  readonly dither?: boolean;
  /** Treats the values as linear light and shows them sRGB-encoded. By default only for sRGB formats. */
  readonly srgb?: boolean;
  /** How the picture is fitted into the canvas, which is black where it does not reach. */
  readonly fit?: Fit;
}

/** Options of `world.importTexture`. */
export interface ImportOptions extends SpawnOptions {
  /** Binds its layers as a cube, or a cube array. */
  readonly cube?: boolean;
  /** Binds all levels of a texture with one layer. So does taking a part of it, or generating its mipmaps. */
  readonly levels?: "all";
  /** The `viewFormats` that the texture was made with. */
  readonly viewFormats?: readonly FormatName[];
  /** Its name in messages and tools. The texture's label by default. */
  readonly label?: string;
}

/** The stages of a commit, in order. */
export type Stage = "resize" | "attachments" | "allocation" | "gpu";

/** The parts of a render pipeline descriptor that depend on the framebuffer. */
export interface Layout {
  /** For `fragment.targets`. */
  targets: (GPUColorTargetState | null)[];
  /** Present with a depth or stencil attachment. Depth is tested with `"less"` and written. */
  depthStencil?: GPUDepthStencilState;
  /** The sample count. */
  multisample: GPUMultisampleState;
}
