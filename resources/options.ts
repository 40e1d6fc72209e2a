import type { AttachmentsInput, RelativeSize, UsageValue } from "./components.ts";
import type { Renderbuffer } from "./entity.ts";
import type { Aspect, FormatName } from "./formats.ts";
import type { Dimensions, Rect } from "./geometry.ts";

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
}

/** The components that decide a renderbuffer's storage. */
export interface StorageOptions {
  /** An OpenGL name without its prefix, such as `"RGB565"`, or a renderable WebGPU format. */
  readonly format: FormatName;
  /** In pixels, or relative to the viewport or another renderbuffer. `{ scale: 1 }` by default. */
  readonly size?: Dimensions | RelativeSize;
  /** 0 and 1 mean single-sampled, which is the default. 2 to 4 give 4. */
  readonly samples?: number;
}

/** Options of `world.renderbuffer`. */
export interface RenderbufferOptions extends StorageOptions, Partial<UsageValue> {
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** Options of `world.framebuffer`. */
export interface FramebufferOptions extends AttachmentsInput {
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** A place in a framebuffer where a renderbuffer can be attached. */
export type AttachmentPoint = `color${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7}` | "depth" | "stencil" | "depthStencil";

/** Red, green, blue and alpha. Integer formats take whole numbers within their range. */
export type Color = readonly number[];

/** What to clear. Whatever is left out, or has no attachment, is kept. */
export interface ClearValues {
  /** One colour for all colour attachments, or one for each, with `null` to keep it. */
  readonly color?: Color | readonly (Color | null)[];
  /** From 0 to 1. */
  readonly depth?: number;
  /** From 0 to 255. */
  readonly stencil?: number;
}

/** Options of `world.clear`. */
export interface ClearOptions extends ClearValues {
  /** The only pixels that change. It may reach outside the framebuffer. */
  readonly scissor?: Rect;
  /** Whether red, green, blue and alpha are written. */
  readonly colorMask?: readonly boolean[];
  /** The stencil bits that are written. */
  readonly stencilMask?: number;
}

/** Options of `world.pass`. */
export interface PassOptions {
  /** What to clear before drawing. */
  readonly clear?: ClearValues;
  /** The renderbuffers that the pass samples. */
  readonly reads?: readonly Renderbuffer[];
  /** For each colour attachment, a single-sampled renderbuffer to resolve it into, or `null`. */
  readonly resolve?: readonly (Renderbuffer | null)[];
  /** Its name in messages and tools. The framebuffer's by default. */
  readonly label?: string;
}

/** Options of `world.encode`. */
export interface EncodeOptions {
  /** The renderbuffers that the work only reads. */
  readonly reads?: readonly Renderbuffer[];
  /** The renderbuffers that the work changes. They keep what it does not overwrite. */
  readonly writes?: readonly Renderbuffer[];
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** Options of `world.blit`. */
export interface BlitOptions {
  /** The source rectangle, which may reach outside. The whole render area by default. */
  readonly from?: Rect;
  /** The target rectangle, which may reach outside. The whole render area by default. */
  readonly to?: Rect;
  /** Mirrors left and right. */
  readonly flipX?: boolean;
  /** Mirrors top and bottom. */
  readonly flipY?: boolean;
  /** `"nearest"` by default. `"linear"` is for colour that is not integer. */
  readonly filter?: "nearest" | "linear";
  /** The planes to move. `["color"]` by default. */
  readonly aspects?: readonly Aspect[];
  /** The index of the source's colour attachment. Its first by default. */
  readonly readBuffer?: number;
  /** The indices of the target's colour attachments. All of them by default. */
  readonly drawBuffers?: readonly number[];
  /** The only target pixels that change. */
  readonly scissor?: Rect;
}

/** The part of a renderbuffer to read or write. By default, all of it from `x` and `y` on. */
export interface Region extends Partial<Rect> {
  /** For depth-stencil formats, `"depth"` (the default) or `"stencil"`. */
  readonly aspect?: Aspect;
}

/** Options of `world.present`. */
export interface PresentOptions {
  /** How to scale when the canvas has another size. `"linear"` by default. */
  readonly filter?: "nearest" | "linear";
  /** Treats the values as linear light and shows them sRGB-encoded. By default only for sRGB formats. */
  readonly srgb?: boolean;
}

/** Options of `world.importTexture`. */
export interface ImportOptions {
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
