// What callbacks are given.
import type { Renderbuffer } from "./entity.ts";

/** What can be bound: a renderbuffer, all of a buffer, or any resource that WebGPU takes. */
export type Bindable = Renderbuffer | GPUBuffer | GPUBindingResource;

/** A bind group entry whose resource may also be a renderbuffer. */
export interface BindingEntry {
  /** The number in the shader's `@binding`. */
  readonly binding: number;
  /** What is bound there. */
  readonly resource: Bindable;
  /** Which plane of a depth-stencil renderbuffer to bind. Depth by default. */
  readonly aspect?: "depth" | "stencil";
}

/** A render pipeline, less its module and all that the framebuffer decides. */
export interface Recipe {
  /** WGSL with a vertex entry point and, unless it only writes depth, a fragment one. */
  readonly code: string;
  /** As in WebGPU. */
  readonly vertex?: Omit<GPUVertexState, "module">;
  /** As in WebGPU, with `code` for a module of its own. `null` leaves the stage out, so that no colour is written. */
  readonly fragment?: (Omit<GPUFragmentState, "module" | "targets"> & { readonly code?: string }) | null;
  /** As in WebGPU. */
  readonly primitive?: GPUPrimitiveState;
  /** What is to differ from testing depth with `"less"` and writing it. It is ignored without such an attachment. */
  readonly depthStencil?: Partial<Omit<GPUDepthStencilState, "format">>;
  /** As in WebGPU. */
  readonly multisample?: Omit<GPUMultisampleState, "count">;
  /** For all colour attachments, or for each. */
  readonly blend?: GPUBlendState | readonly (GPUBlendState | null)[];
  /** The channels that are written, as in WebGPU: for all colour attachments, or for each. */
  readonly writeMask?: number | readonly (number | null)[];
  /** A layout of your own, as dynamic offsets need. `"auto"` by default. */
  readonly layout?: GPUPipelineLayout | "auto";
  /** Its name in messages and on the device. */
  readonly label?: string;
}

/** A compute pipeline, with WGSL in place of its module. */
export interface ComputeRecipe extends Pick<Recipe, "layout" | "label"> {
  /** WGSL with a compute entry point. */
  readonly code: string;
  /** Which one, if there are several. */
  readonly entryPoint?: string;
  /** The values of its `override` declarations. */
  readonly constants?: Readonly<Record<string, number>>;
}

/** What a `draw` or `encode` callback can use. It is valid only until that callback returns. */
export interface Frame {
  /** The width of the render area. In `encode`, of the first renderbuffer written, else read, else the viewport. */
  readonly width: number;
  /** The matching height. */
  readonly height: number;
  /** A view of a renderbuffer that is listed in `reads` or `writes`. Depth-stencil formats give depth by default. */
  view(renderbuffer: Renderbuffer, aspect?: "depth" | "stencil"): GPUTextureView;
  /** The texture of a renderbuffer that is listed in `reads` or `writes`, for copies. */
  texture(renderbuffer: Renderbuffer): GPUTexture;
  /** The part of the texture that the renderbuffer fills, along u and v. It is `[1, 1]` without padding. */
  uvScale(renderbuffer: Renderbuffer): [number, number];
  /**
   * A bind group that is cached and follows reallocation. Pass the same `layout` object every time, or the number of a
   * group of the pipeline that {@linkcode Frame.pipeline} gave last. A plain resource takes its index as its binding.
   */
  bindGroup(layout: GPUBindGroupLayout | number, entries: readonly (BindingEntry | Bindable)[]): GPUBindGroup;
  /** The pipeline for this pass's attachments on the present device. It is cached by the recipe object. */
  pipeline(recipe: Recipe): GPURenderPipeline;
  /** A buffer binding that holds a copy of `data`, for this use alone. Plain numbers become 32-bit floats. */
  uniforms(data: BufferSource | ArrayBufferView | readonly number[]): GPUBufferBinding;
  /** A cached sampler of the present device. */
  sampler(descriptor?: GPUSamplerDescriptor): GPUSampler;
}

/** What a `compute` callback can use. Its size is as in `encode`. */
export interface ComputeFrame extends Omit<Frame, "pipeline"> {
  /** The pipeline on the present device. It is cached by the recipe object. */
  pipeline(recipe: ComputeRecipe): GPUComputePipeline;
}

/** Records the dispatches of a compute pass, which is ended for you. */
export type ComputeCallback = (pass: GPUComputePassEncoder, frame: ComputeFrame) => void;

/** Records the draw calls of a pass. Viewport and scissor are already set, and the pass is ended for you. */
export type DrawCallback = (pass: GPURenderPassEncoder, frame: Frame) => void;

/** Records compute or copy work. The encoder is finished for you. */
export type EncodeCallback = (encoder: GPUCommandEncoder, frame: Frame) => void;

/** Submits work of its own, at once. Only the top left `frame.width` by `frame.height` pixels of a texture count. */
export type ExternalCallback = (frame: Frame) => void;
