// The draws of the world's own shaders.
import { MAX_SAMPLES } from "../../../resources/api/limits.ts";
import {
  ALL_BITS,
  ALL_CHANNELS,
  type Aspect,
  type ClearValue,
  integerRange,
  scalarOf,
} from "../../../resources/pixels/formats.ts";
import { type Axis, type Rect, relativeTo, sameSize, texelsPerPixel } from "../../../resources/pixels/geometry.ts";
import type { View } from "../../../resources/state/image.ts";
import { stepsFor } from "../../../resources/wgsl/output.ts";
import { type SourceKind, valuesOf } from "../../../resources/wgsl/source.ts";
import { NONE, type TransferCommand } from "../../../resources/work/commands.ts";
import { WRITE_RGB } from "../../../resources/work/layout.ts";
import { combinesSamples, type Route } from "../../../resources/work/routes.ts";
import { layersUnder } from "../../../resources/work/transfers.ts";
import type { Recorder } from "../recorder.ts";
import { textureSize } from "../textures/contents.ts";
import type { DrawnRoute } from "./filters.ts";
import { PARAM_WORDS, type ShaderSource, sourceGroup, type Variant } from "./shaders.ts";

const LAYERS_WORD = 10;
const VALUE_WORD = 12;
const DEPTH_WORD = 16;
const FIRST_WORD = 18;
const AREA_WORD = 20;

/** How far a shader can count along an axis, with room for its signs. */
const MAX_UNITS = 2 ** 31;

/** A pixel that covers this many texels covers all of any texture, so a longer step changes nothing. */
const MAX_STEP_TEXELS = 2 ** 17;

/** The parameters of the draw that is being recorded. */
const words = new Uint32Array(PARAM_WORDS);
const floats = new Float32Array(words.buffer);
const bytes = new Uint8Array(words.buffer);
const dynamicOffset = new Uint32Array(1);

function bindParams({ tools }: Recorder, pass: GPURenderPassEncoder): void {
  const { buffer, offset, size } = tools.rings.uniforms.add(bytes);
  dynamicOffset[0] = offset;
  const bindGroup = tools.bindGroups.get(tools.pipelines.paramsLayout(), [{ buffer, size }], "");
  pass.setBindGroup(0, bindGroup, dynamicOffset, 0, 1);
}

function confine(pass: GPURenderPassEncoder, target: View, rect: Rect): void {
  if (sameSize(rect, textureSize(target))) return;
  // With a scissor alone, Mesa 22 also writes some samples of the pixels to its left and above it.
  pass.setViewport(rect.x, rect.y, rect.width, rect.height, 0, 1);
  pass.setScissorRect(rect.x, rect.y, rect.width, rect.height);
}

/**
 * An axis in 32 bits, counted from a `base` texel just before those that `pixels` pixels reach. That is exact unless
 * the rectangles are vast, and then the unit gets coarser. The spare texel keeps that rounding from going below zero.
 */
function narrowed({ start, step, unit }: Axis, pixels: number): Axis & { base: number } {
  const stride = Math.sign(step) * Math.min(Math.abs(step), MAX_STEP_TEXELS * unit);
  const base = Math.floor((Math.min(start, start + step * (pixels - 1)) - Math.abs(stride) / 2) / unit) - 1;
  const kept = Math.min(unit, 2 * Math.floor(MAX_UNITS / 2 / (Math.abs(stride) * pixels / unit + 3)));
  const rescale = (value: number): number => Math.trunc(value * (kept / unit));
  return { base, start: rescale(start - base * unit), step: rescale(stride), unit: kept };
}

/** For a shift or a halving: the texel at which the target's pixel 0 would start. */
function originOf({ start, step, unit }: Axis, firstPixel: number): number {
  return Math.floor((start - step * (firstPixel + 0.5)) / unit);
}

/** Whether a draw can do without parameters, since a pixel's own place tells its texels. */
function isAligned({ mapping: { rect, x, y }, target }: TransferCommand, route: Route): boolean {
  // An integer is clamped by parameters, and the clear that stencil starts with has the layout of all clears.
  if (target.format.isInteger || target.format.stencilBits) return false;
  return (route === "shift" || route === "halve") && originOf(x, rect.x) === 0 && originOf(y, rect.y) === 0;
}

/** How far inside the centres of its outer texels a sampler stays, so that no rounding takes it beyond them. */
const SAMPLER_MARGIN = 1 / 256;

/** Whether a route finds its texels by `locate`, and so counts them from the corner of its bounds. */
function locates(route: Route): boolean {
  return route !== "shift" && route !== "enlarge" && route !== "halve" && route !== "sampler";
}

function writeParams(
  image: View,
  { mapping, bounds, target: { format }, filter }: TransferCommand,
  route: Route,
): void {
  const { rect, x, y, z } = bounds && locates(route) ? relativeTo(mapping, bounds) : mapping;
  words.fill(0);
  if (route === "shift" || route === "halve") {
    // The halves keep interpolation from changing the whole numbers.
    floats.set([originOf(x, rect.x) + 0.5, originOf(y, rect.y) + 0.5], AREA_WORD);
  } else if (route === "sampler" || route === "enlarge") {
    const { width, height } = route === "sampler" ? textureSize(image) : { width: 1, height: 1 };
    const [u, v] = [x.step / x.unit / width, y.step / y.unit / height];
    const origin = [x.start / x.unit / width - u / 2, y.start / y.unit / height - v / 2];
    floats.set([...origin, u * rect.width, v * rect.height], AREA_WORD);
    if (bounds) {
      const inset = 0.5 + SAMPLER_MARGIN;
      const [right, bottom] = [bounds.x + bounds.width - inset, bounds.y + bounds.height - inset];
      floats.set([(bounds.x + inset) / width, (bounds.y + inset) / height, right / width, bottom / height], VALUE_WORD);
    }
  } else {
    const [u, v] = [narrowed(x, rect.width), narrowed(y, rect.height)];
    // Moved back to the target's pixel 0, which saves the shader a uniform. The words wrap, as its sums do.
    const start = [u.start - u.step * rect.x, v.start - v.step * rect.y];
    const { width, height } = bounds ?? image;
    words.set([u.base, v.base, ...start, u.step, v.step, u.unit, v.unit, width - 1, height - 1]);
    if (bounds) words.set([bounds.x, bounds.y], FIRST_WORD);
  }
  if (z) {
    words.set(layersUnder(z, filter, image), LAYERS_WORD);
    floats.set(z, DEPTH_WORD);
  }
  if (format.isInteger) words.set([0, 1, 2, 3].map((channel) => integerRange(format, channel)[1]), VALUE_WORD);
}

/** Draws one plane of a view, or the channels or bits of it in `mask`: from a source, or else the clear value. */
function draw(
  { tools: { pipelines, make, limits: { compatibility } } }: Recorder,
  pass: GPURenderPassEncoder,
  { format, samples }: View,
  aspect: Aspect,
  mask: number,
  source?: ShaderSource,
  bit: number = 0,
  blend?: GPUBlendState,
): void {
  const scalar = aspect === "color" ? scalarOf(format) : "f32";
  const variant: Variant = { source, aspect, scalar, format: format.gpu, samples, mask, compatibility, blend };
  const byMask = source?.perSample === "masked";
  for (let sample = 0; sample < (byMask ? MAX_SAMPLES : 1); sample++) {
    pass.setPipeline(pipelines.get(byMask ? { ...variant, sampleMask: 1 << sample } : variant, make));
    pass.draw(3, 1, 0, sample << 3 | bit);
  }
}

/** Draws one plane of a transfer into the pass, which is on its target. `image` is what stands for its source. */
export function drawTransfer(
  recorder: Recorder,
  pass: GPURenderPassEncoder,
  command: TransferCommand,
  image: View,
  route: DrawnRoute,
  aspect: Aspect,
): void {
  const { pipelines, bindGroups, limits } = recorder.tools;
  const { target, mapping, premultiplies, dither, bounds, blend } = command;
  const from = image.format.isColor ? "color" : aspect;
  const to = target.format.isColor ? "color" : aspect;
  const kind: SourceKind = {
    values: valuesOf(image.format, from),
    bindsAsDepth: false,
    dimension: mapping.z ? "3d" : "2d",
    multisampled: image.samples > 1,
    opaque: image.format.hiddenAlpha,
    premultiplies,
    exactSrgb: dither && image.format.srgb,
    origin: bounds && locates(route) ? "params.first" : undefined,
    sampler: route === "sampler" ? "bilinear" : undefined,
  };
  const keepsSamples = image.samples > 1 && target.samples > 1 && !combinesSamples(command);
  const perSample = !keepsSamples ? undefined : limits.compatibility ? "masked" : "each";
  const axis = route === "lanczos" && texelsPerPixel(mapping.x) === 1 ? "y" : "x";
  // What is blended is rounded after that, by the device.
  const lastSteps = blend ? NONE : stepsFor(target.format, dither);
  const steps = command.steps.length > 0 ? [...command.steps, ...lastSteps] : lastSteps;
  const aligned = isAligned(command, route);
  const isFinite = image.format.type !== "float";
  const isDeep = mapping.z !== undefined;
  const source: ShaderSource = {
    kind,
    route,
    aligned,
    isBounded: bounds !== undefined,
    isFinite,
    isDeep,
    axis,
    perSample,
    steps,
  };
  confine(pass, target, mapping.rect);
  if (!aligned) {
    writeParams(image, command, route);
    bindParams(recorder, pass);
  }
  const view = recorder.view(image, from);
  const resources = kind.sampler ? [view, pipelines.sampler()] : [view];
  pass.setBindGroup(sourceGroup(source), bindGroups.get(pipelines.sourceLayout(kind), resources, image.lineage.label));

  const channels = blend && target.format.hiddenAlpha ? WRITE_RGB : ALL_CHANNELS;
  if (to !== "stencil") return draw(recorder, pass, target, to, channels, source, 0, blend);
  pass.setStencilReference(0);
  draw(recorder, pass, target, to, ALL_BITS);
  pass.setStencilReference(ALL_BITS);
  for (let bit = 0; bit < 8; bit++) draw(recorder, pass, target, to, 1 << bit, source, bit);
}

/** Draws a clear value over a rectangle. It reaches the shader as raw bits, so 32-bit integers stay exact. */
export function drawFill(
  recorder: Recorder,
  pass: GPURenderPassEncoder,
  image: View,
  rect: Rect,
  value: ClearValue,
  mask: number,
): void {
  confine(pass, image, rect);
  words.fill(0);
  (image.format.isInteger ? words : floats).set(value.color ?? [value.depth ?? 0], VALUE_WORD);
  bindParams(recorder, pass);
  if (value.color) draw(recorder, pass, image, "color", mask);
  if (value.depth !== undefined) draw(recorder, pass, image, "depth", 0);
  if (value.stencil !== undefined) {
    pass.setStencilReference(value.stencil);
    // The write mask is part of a pipeline. A draw for each bit needs eight of those instead of 255.
    const masks = mask === ALL_BITS ? [mask] : [1, 2, 4, 8, 16, 32, 64, 128].filter((bit) => mask & bit);
    for (const bits of masks) draw(recorder, pass, image, "stencil", bits);
  }
}
