import type { PassCommand } from "../../resources/commands.ts";
import type { ClearValue } from "../../resources/formats.ts";
import { sameSize } from "../../resources/geometry.ts";
import type { View } from "../../resources/image.ts";
import { type Namer, runCallback } from "./callback_frame.ts";
import { textureSize } from "./contents.ts";
import type { Recorder } from "./recorder.ts";

const TRANSPARENT = [0, 0, 0, 0];
const OPAQUE_BLACK = [0, 0, 0, 1];

/** New storage may hold anything, so its first pass clears instead of loading. That is how it comes to be clean. */
function colorAttachment(
  recorder: Recorder,
  image: View,
  clear: ClearValue | undefined,
  storeOp: GPUStoreOp,
): GPURenderPassColorAttachment {
  const view = recorder.view(image);
  const hasContents = recorder.define(image.slice);
  if (hasContents && !clear) return { view, loadOp: "load", storeOp };
  const clearValue = clear?.color ?? (image.format.hiddenAlpha ? OPAQUE_BLACK : TRANSPARENT);
  return { view, loadOp: "clear", clearValue, storeOp };
}

function depthStencilAttachment(
  recorder: Recorder,
  image: View,
  clear: ClearValue | undefined,
  storeOp: GPUStoreOp,
): GPURenderPassDepthStencilAttachment {
  const attachment: GPURenderPassDepthStencilAttachment = { view: recorder.view(image) };
  const hasContents = recorder.define(image.slice);
  if (image.format.depthBits) {
    attachment.depthLoadOp = hasContents && clear?.depth === undefined ? "load" : "clear";
    attachment.depthClearValue = clear?.depth ?? 1;
    attachment.depthStoreOp = storeOp;
  }
  if (image.format.stencilBits) {
    attachment.stencilLoadOp = hasContents && clear?.stencil === undefined ? "load" : "clear";
    attachment.stencilClearValue = clear?.stencil ?? 0;
    attachment.stencilStoreOp = storeOp;
  }
  return attachment;
}

/** Begins a pass of the world's own into one image. */
export function beginOn(
  recorder: Recorder,
  image: View,
  label: string,
  clear?: ClearValue,
  resolveInto?: View,
): GPURenderPassEncoder {
  if (!image.format.isColor) {
    const depthStencil = depthStencilAttachment(recorder, image, clear, "store");
    return recorder.beginPass({ label, colorAttachments: [], depthStencilAttachment: depthStencil });
  }
  const color = colorAttachment(recorder, image, clear, "store");
  if (resolveInto) addResolve(recorder, color, resolveInto);
  return recorder.beginPass({ label, colorAttachments: [color] });
}

function addResolve(recorder: Recorder, attachment: GPURenderPassColorAttachment, target: View): void {
  attachment.resolveTarget = recorder.view(target);
  recorder.define(target.slice);
}

/** Cleans an image that is about to be read, or written in part, if nothing has filled it yet. */
export function ensureDefined(recorder: Recorder, image: View): void {
  if (!image.slice.device.defined) beginOn(recorder, image, "Framewright clean").end();
}

/** Records a pass of the user's. */
export function encodePass(recorder: Recorder, command: PassCommand, discards: number, name: Namer): void {
  const { target, clears, plan: { resolves }, draw } = command;
  for (const image of command.bindings) ensureDefined(recorder, image);

  const colorAttachments: (GPURenderPassColorAttachment | null)[] = [];
  let position = 0;
  for (const image of target.color) {
    if (!image) {
      colorAttachments.push(null);
      continue;
    }
    const attachment = colorAttachment(recorder, image, clears[position], storeOpOf(discards, position));
    const resolve = resolves?.[position];
    if (resolve) addResolve(recorder, attachment, resolve.target);
    colorAttachments.push(attachment);
    position++;
  }
  const descriptor: GPURenderPassDescriptor = { colorAttachments };
  if (command.label) descriptor.label = command.label;
  const depthStencil = target.depth ?? target.stencil;
  if (depthStencil) {
    const storeOp = storeOpOf(discards, position);
    descriptor.depthStencilAttachment = depthStencilAttachment(recorder, depthStencil, clears[position], storeOp);
  }

  const pass = recorder.beginPass(descriptor);
  try {
    if (!draw) return;
    if (!sameSize(textureSize(target.views[0]), target)) {
      pass.setViewport(0, 0, target.width, target.height, 0, 1);
      pass.setScissorRect(0, 0, target.width, target.height);
    }
    runCallback(recorder, command, name, draw, pass);
  } finally {
    pass.end();
  }
}

function storeOpOf(discards: number, position: number): GPUStoreOp {
  return discards >> position & 1 ? "discard" : "store";
}
