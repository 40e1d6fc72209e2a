// What callbacks are given.
import type { Renderbuffer } from "./entity.ts";

/** A bind group entry whose resource may also be a renderbuffer. */
export interface BindingEntry {
  /** The number in the shader's `@binding`. */
  readonly binding: number;
  /** A renderbuffer, or any resource that WebGPU takes. */
  readonly resource: Renderbuffer | GPUBindingResource;
  /** Which plane of a depth-stencil renderbuffer to bind. Depth by default. */
  readonly aspect?: "depth" | "stencil";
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
  /** A bind group that is cached and follows reallocation. Pass the same `layout` object every time. */
  bindGroup(layout: GPUBindGroupLayout, entries: readonly BindingEntry[]): GPUBindGroup;
}

/** Records the draw calls of a pass. Viewport and scissor are already set, and the pass is ended for you. */
export type DrawCallback = (pass: GPURenderPassEncoder, frame: Frame) => void;

/** Records compute or copy work. The encoder is finished for you. */
export type EncodeCallback = (encoder: GPUCommandEncoder, frame: Frame) => void;

/**
 * WGSL for `fn padded_uv(uv: vec2f, uv_scale: vec2f, texture_size: vec2u) -> vec2f`. It scales a UV into a
 * `sampled: "padded"` renderbuffer and clamps it half a texel inside, so that linear filtering never reaches padding.
 * Pass it `frame.uvScale(renderbuffer)` and `textureDimensions(texture)`.
 */
export const PADDED_UV_WGSL: string = `
fn padded_uv(uv: vec2f, uv_scale: vec2f, texture_size: vec2u) -> vec2f {
  let half_texel = 0.5 / vec2f(texture_size);
  return max(half_texel, min(uv * uv_scale, uv_scale - half_texel));
}
`;
