/**
 * Render targets for WebGPU, managed as entities and by OpenGL's rules.
 *
 * ```ts
 * import { World } from "@framewright/framewright";
 * import assert from "node:assert/strict";
 *
 * using world = await World.create({ width: 1280, height: 720 });
 * const color = world.renderbuffer({ format: "RGBA8", samples: 4 });
 * const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8", samples: 4 });
 * const scene = world.framebuffer({ color: [color], depthStencil: depth });
 *
 * world.resize(320, 200);
 * world.pass(scene, { clear: { color: [1, 0, 0, 1], depth: 1 } });
 * world.commit();
 *
 * const { width, data } = await world.read(color);
 * assert.equal(width, 320);
 * assert.deepEqual([...data.subarray(0, 4)], [255, 0, 0, 255]);
 * ```
 *
 * @module
 */

export { World } from "./systems/world.ts";
export { effect } from "./systems/effects/effect.ts";
export type { EffectOptions } from "./systems/effects/options.ts";
export * from "./systems/gl/mod.ts";
export type { PixelSource, RgbPixels, WebImage } from "./resources/pixels/pictures.ts";

export {
  Allocation,
  Attachments,
  Capacity,
  Extent,
  Format,
  Label,
  Owner,
  PartOf,
  Samples,
  Shape,
  Size,
  Status,
  Usage,
} from "./resources/api/components.ts";
export type {
  AllocationValue,
  AttachmentsInput,
  AttachmentsValue,
  PartOfValue,
  RelativeSize,
  ShapeValue,
  StatusCode,
  StatusValue,
  UsageValue,
} from "./resources/api/components.ts";
export { defineComponent } from "./resources/api/entity.ts";
export type { AnyComponent, Component, Entity, Framebuffer, MadeAs, Renderbuffer } from "./resources/api/entity.ts";
export { type ErrorCode, RenderError } from "./resources/api/errors.ts";
export type { RenderErrorEvent, RenderWarningEvent, WorldEventMap, WorldEvents } from "./resources/api/events.ts";
export type { Aspect, FormatName, GLFormatName } from "./resources/pixels/formats.ts";
export { PADDED_UV_WGSL } from "./resources/wgsl/source.ts";
export type {
  Bindable,
  BindingEntry,
  ComputeCallback,
  ComputeFrame,
  ComputeRecipe,
  DrawCallback,
  EncodeCallback,
  ExternalCallback,
  Frame,
  Recipe,
} from "./resources/api/frame.ts";
export type { Dimensions, Rect } from "./resources/pixels/geometry.ts";
export type { Limits } from "./resources/api/limits.ts";
export type * from "./resources/api/options.ts";
export type { ArrayOf, PixelArray, Pixels, PixelsOf, Sealed } from "./resources/pixels/pixels.ts";
export type { Counters, Stats, Timings, TraceEntry, TraceOptions, TraceUse } from "./resources/api/stats.ts";
export type { Watcher } from "./resources/state/store.ts";
