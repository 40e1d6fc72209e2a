// How views become the attachments of a pass. New storage may hold anything, so its first pass clears instead of loading.
import { type ClearValue, storedColor } from "../../../resources/pixels/formats.ts";
import type { Image, View } from "../../../resources/state/image.ts";
import type { Recorder } from "../recorder.ts";

const ZERO = [0, 0, 0, 0];

/** The colour that new storage holds. */
export function cleanColor({ format, declared: { clean } }: Image): number[] {
  return storedColor(format, clean?.color ?? ZERO);
}

/** Deno takes longer over an array than over a dictionary, and no time over zeros that are left out. */
function clearValueOf(color: readonly number[]): GPUColorDict | undefined {
  for (let channel = 0; channel < 4; channel++) {
    // Minus zero is a value of its own in a float.
    if (color[channel] !== 0 || 1 / color[channel] < 0) return { r: color[0], g: color[1], b: color[2], a: color[3] };
  }
}

/** A colour attachment. */
export function colorAttachment(
  recorder: Recorder,
  view: View,
  clear: ClearValue | undefined,
  storeOp: GPUStoreOp,
): GPURenderPassColorAttachment {
  const hasContents = recorder.define(view.slice);
  const attachment: GPURenderPassColorAttachment = {
    view: recorder.view(view),
    loadOp: "load",
    storeOp,
    clearValue: undefined,
  };
  if (view.image.isVolume) Object.assign(attachment, { depthSlice: view.slice.layer });
  if (hasContents && !clear) return attachment;
  attachment.loadOp = "clear";
  attachment.clearValue = clearValueOf(clear?.color ?? cleanColor(view.image));
  return attachment;
}

/** A depth-stencil attachment, which without a store operation is read-only. */
export function depthStencilAttachment(
  recorder: Recorder,
  view: View,
  clear: ClearValue | undefined,
  storeOp: GPUStoreOp | undefined,
): GPURenderPassDepthStencilAttachment {
  const { format: { depthBits, stencilBits }, image: { declared: { clean } } } = view;
  if (!storeOp) return { view: recorder.view(view), depthReadOnly: depthBits > 0, stencilReadOnly: stencilBits > 0 };
  const hasContents = recorder.define(view.slice);
  const attachment: GPURenderPassDepthStencilAttachment = {
    view: recorder.view(view),
    depthLoadOp: !depthBits ? undefined : hasContents && clear?.depth === undefined ? "load" : "clear",
    depthClearValue: depthBits ? clear?.depth ?? clean?.depth ?? 1 : undefined,
    depthStoreOp: depthBits ? storeOp : undefined,
  };
  if (stencilBits) {
    attachment.stencilLoadOp = hasContents && clear?.stencil === undefined ? "load" : "clear";
    attachment.stencilClearValue = clear?.stencil ?? clean?.stencil ?? 0;
    attachment.stencilStoreOp = storeOp;
  }
  return attachment;
}

/** Makes a colour attachment resolve into a view. */
export function addResolve(recorder: Recorder, attachment: GPURenderPassColorAttachment, target: View): void {
  attachment.resolveTarget = recorder.view(target);
  recorder.define(target.slice);
}

/** Begins a pass of the world's own into one view. */
export function beginOn(
  recorder: Recorder,
  view: View,
  label: string,
  clear?: ClearValue,
  resolveInto?: View,
): GPURenderPassEncoder {
  if (!view.format.isColor) {
    const depthStencil = depthStencilAttachment(recorder, view, clear, "store");
    return recorder.beginPass({ label, colorAttachments: [], depthStencilAttachment: depthStencil });
  }
  const color = colorAttachment(recorder, view, clear, "store");
  if (resolveInto) addResolve(recorder, color, resolveInto);
  return recorder.beginPass({ label, colorAttachments: [color] });
}
