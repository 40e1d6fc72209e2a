import {
  type FillCommand,
  isPlainResolve,
  isWholeCopy,
  storesAlike,
  type TransferCommand,
  type UploadCommand,
} from "../../resources/commands.ts";
import {
  ALL_BITS,
  ALL_CHANNELS,
  type Aspect,
  type FormatInfo,
  integerRange,
  scalarOf,
} from "../../resources/formats.ts";
import { type Dimensions, type Mapping, type Rect, sameSize, translationOf } from "../../resources/geometry.ts";
import type { View } from "../../resources/image.ts";
import { rowPitch } from "../../resources/pixels.ts";
import { BUFFER_USAGE, COPY_DST, COPY_SRC } from "../../resources/usages.ts";
import { textureSize } from "./contents.ts";
import { own } from "./own.ts";
import { beginOn, ensureDefined } from "./passes.ts";
import type { Recorder } from "./recorder.ts";
import { OPAQUE, PARAM_WORDS, ROUND_TO_HALF, ROUND_TO_PACKED, type ShaderSource, type Variant } from "./shaders.ts";

const VALUE_WORD = 12;

/** The side of a draw that is written. */
export interface Surface {
  readonly format: FormatInfo;
  readonly samples: number;
}

/** The side of a blit that is read, and how. */
export interface BlitSource {
  readonly image: View;
  readonly aspect: Aspect;
  readonly mapping: Mapping;
  readonly linear: boolean;
  readonly finish: number;
}

function variantOf({ format, samples }: Surface, aspect: Aspect, mask: number, source?: ShaderSource): Variant {
  return { source, aspect, scalar: aspect === "color" ? scalarOf(format) : "f32", format: format.gpu, samples, mask };
}

function roundingFor({ type, bits }: FormatInfo): number {
  return type !== "float" ? 0 : bits[0] === 16 ? ROUND_TO_HALF : bits[0] === 11 ? ROUND_TO_PACKED : 0;
}

function bindParams({ tools }: Recorder, pass: GPURenderPassEncoder, rect: Rect, words: ArrayLike<number>): void {
  const { resource, offset } = tools.params.add(words);
  // With a scissor alone, Mesa 22 also writes some samples of the pixels to its left and above it.
  pass.setViewport(rect.x, rect.y, rect.width, rect.height, 0, 1);
  pass.setScissorRect(rect.x, rect.y, rect.width, rect.height);
  pass.setBindGroup(0, tools.bindGroups.get(tools.pipelines.paramsLayout(), [{ binding: 0, resource }], ""), [offset]);
}

function draw(recorder: Recorder, pass: GPURenderPassEncoder, variant: Variant, bit: number = 0): void {
  pass.setPipeline(recorder.tools.pipelines.get(variant));
  pass.draw(3, 1, 0, bit);
}

/** Draws one plane of a source into the pass, which is on `target`. */
export function drawBlit(
  recorder: Recorder,
  pass: GPURenderPassEncoder,
  { image, aspect: from, mapping: { rect, x, y }, linear, finish }: BlitSource,
  target: Surface,
  to: Aspect,
): void {
  const { pipelines, bindGroups } = recorder.tools;
  const scalar = from === "color" ? scalarOf(image.format) : from === "depth" ? "f32" : "u32";
  const blends = from === "color" && scalar === "f32";
  const sampling = image.samples === 1 ? "single" : target.samples > 1 ? "each" : blends ? "mean" : "first";
  if (image.format.hiddenAlpha || target.format.hiddenAlpha) finish |= OPAQUE;
  if (linear || sampling === "mean" || image.format.gpu !== target.format.gpu) finish |= roundingFor(target.format);
  const source: ShaderSource = { scalar, sampling, linear, isStencil: from === "stencil", finish };
  const greatest = [0, 1, 2, 3].map((channel) => integerRange(target.format, channel)[1]);
  const placement = [rect.x, rect.y, x.start, y.start, x.step, y.step, x.unit, y.unit];
  bindParams(recorder, pass, rect, [...placement, image.width - 1, image.height - 1, 0, 0, ...greatest]);
  const entries = [{ binding: 0, resource: recorder.view(image, from) }];
  pass.setBindGroup(1, bindGroups.get(pipelines.sourceLayout(source), entries, image.lineage.label));

  if (to !== "stencil") return draw(recorder, pass, variantOf(target, to, ALL_CHANNELS, source));
  pass.setStencilReference(0);
  draw(recorder, pass, variantOf(target, to, ALL_BITS));
  pass.setStencilReference(ALL_BITS);
  for (let bit = 0; bit < 8; bit++) draw(recorder, pass, variantOf(target, to, 1 << bit, source), bit);
}

/** Prepares an image for a copy. Padding is always cleaned, because a NaN left there would get through filtering. */
function prepareForCopy(recorder: Recorder, image: View, written: Dimensions): void {
  if (sameSize(written, textureSize(image))) recorder.define(image.slice);
  else ensureDefined(recorder, image);
}

function tryCopy(
  recorder: Recorder,
  command: TransferCommand,
): boolean {
  const { source, target, mapping } = command;
  const origin = translationOf(mapping);
  if (!origin || !storesAlike(source, target) || source.samples !== target.samples) return false;
  const from = recorder.texture(source);
  const to = recorder.texture(target);
  if (!(from.usage & COPY_SRC && to.usage & COPY_DST)) return false;
  const { rect } = mapping;
  let size: Dimensions = rect;
  if (source.samples > 1 || !source.format.isColor) {
    // WebGPU copies these only as whole textures.
    if (!isWholeCopy(command) || !sameSize(textureSize(source), textureSize(target))) return false;
    size = textureSize(source);
  }
  prepareForCopy(recorder, target, size);
  recorder.encoder.copyTextureToTexture(
    { texture: from, origin: [origin.x, origin.y] },
    { texture: to, origin: [rect.x, rect.y] },
    [size.width, size.height],
  );
  return true;
}

/** Records a transfer in the cheapest way that WebGPU has for it: a copy, a resolve, or else a draw. */
export function encodeTransfer(recorder: Recorder, command: TransferCommand): void {
  const { source: image, target, mapping, linear } = command;
  if (command.carry && !image.slice.device.defined) return;
  if (command.plain) return beginOn(recorder, target, "Framewright move", command.plain).end();
  ensureDefined(recorder, image);
  if (tryCopy(recorder, command)) return;
  if (isPlainResolve(command) && sameSize(textureSize(image), textureSize(target))) {
    return beginOn(recorder, image, "Framewright resolve", undefined, target).end();
  }
  const pass = beginOn(recorder, target, "Framewright blit");
  for (const aspect of command.aspects) {
    const source = { image, aspect: image.format.isColor ? "color" : aspect, mapping, linear, finish: 0 };
    drawBlit(recorder, pass, source, target, target.format.isColor ? "color" : aspect);
  }
  pass.end();
}

/** Records a scissored or masked clear. The value reaches the shader as raw bits, so 32-bit integers stay exact. */
export function encodeFill(recorder: Recorder, { target: image, rect, value, mask }: FillCommand): void {
  const words = new Uint32Array(PARAM_WORDS);
  const numbers = image.format.isInteger ? words : new Float32Array(words.buffer);
  numbers.set(value.color ?? [value.depth ?? 0], VALUE_WORD);
  const pass = beginOn(recorder, image, "Framewright clear");
  bindParams(recorder, pass, rect, words);
  if (value.color) draw(recorder, pass, variantOf(image, "color", mask));
  if (value.depth !== undefined) draw(recorder, pass, variantOf(image, "depth", 0));
  if (value.stencil !== undefined) {
    pass.setStencilReference(value.stencil);
    // The write mask is part of a pipeline. A draw for each bit needs eight of those instead of 255.
    const masks = mask === ALL_BITS ? [mask] : [1, 2, 4, 8, 16, 32, 64, 128].filter((bit) => mask & bit);
    for (const bits of masks) draw(recorder, pass, variantOf(image, "stencil", bits));
  }
  pass.end();
}

/** Records an upload. It goes through a buffer, since `writeTexture` would overtake the commands before it. */
export function encodeUpload(recorder: Recorder, command: UploadCommand): void {
  const { target: image, rect } = command;
  const { device } = recorder.tools;
  const rows = command.payload.bytes!;
  own(command.payload).bytes = undefined;
  prepareForCopy(recorder, image, rect);
  const bytesPerRow = rowPitch(image.format, rect.width);
  const band = Math.floor(device.limits.maxBufferSize! / bytesPerRow);
  for (let y = 0; y < rect.height; y += band) {
    const bytes = rows.subarray(y * bytesPerRow, (y + band) * bytesPerRow);
    const usage = BUFFER_USAGE.COPY_SRC | BUFFER_USAGE.COPY_DST;
    const buffer = device.createBuffer({ label: "Framewright upload", size: bytes.length, usage });
    recorder.temporaries.push(buffer);
    device.queue.writeBuffer(buffer, 0, bytes);
    recorder.encoder.copyBufferToTexture(
      { buffer, bytesPerRow },
      { texture: recorder.texture(image), origin: [rect.x, rect.y + y] },
      [rect.width, bytes.length / bytesPerRow],
    );
  }
}
