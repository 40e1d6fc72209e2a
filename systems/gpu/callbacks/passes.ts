import { sameSize } from "../../../resources/pixels/geometry.ts";
import type { Slice, View } from "../../../resources/state/image.ts";
import { USERS_REACH } from "../../../resources/wgsl/source.ts";
import type { EncodeCommand, PassCommand } from "../../../resources/work/commands.ts";
import type { Recorder } from "../recorder.ts";
import { addResolve, colorAttachment, depthStencilAttachment } from "../textures/attachments.ts";
import { prepareToBind, prepareToLoad } from "../textures/cleaning.ts";
import { textureSize } from "../textures/contents.ts";
import { type Namer, runCallback } from "./callback_frame.ts";

/** Records a pass of the user's. `discards` are the attachments that need not be stored. */
export function encodePass(recorder: Recorder, command: PassCommand, discards: readonly Slice[], name: Namer): void {
  const { target, clears, plan: { resolves }, drawing } = command;
  prepareToBind(recorder, command.reads, drawing?.isEffect ? 1 : USERS_REACH);
  for (let position = 0; position < target.views.length; position++) {
    if (!clears[position]?.color) prepareToLoad(recorder, target.views[position]);
  }

  // An array that grows takes room for 17 items.
  const colorAttachments = new Array<GPURenderPassColorAttachment | null>(target.color.length);
  let position = 0;
  for (let point = 0; point < colorAttachments.length; point++) {
    const view = target.color[point];
    const attachment = colorAttachments[point] = view &&
      colorAttachment(recorder, view, clears[position], storeOpOf(view, discards));
    if (!attachment) continue;
    const resolve = resolves?.[position];
    if (resolve) addResolve(recorder, attachment, resolve.target);
    position++;
  }
  const descriptor: GPURenderPassDescriptor = drawing?.queries
    ? { ...drawing.queries, colorAttachments }
    : { colorAttachments, depthStencilAttachment: undefined };
  if (command.label) descriptor.label = command.label;
  const depthStencil = target.depth ?? target.stencil;
  if (depthStencil) {
    const storeOp = drawing?.readOnly ? undefined : storeOpOf(depthStencil, discards);
    descriptor.depthStencilAttachment = depthStencilAttachment(recorder, depthStencil, clears[position], storeOp);
  }

  const pass = recorder.beginPass(descriptor);
  try {
    if (!drawing) return;
    if (!sameSize(textureSize(target.views[0]), target)) {
      pass.setViewport(0, 0, target.width, target.height, 0, 1);
      pass.setScissorRect(0, 0, target.width, target.height);
    }
    runCallback(recorder, command, name, pass);
  } finally {
    recorder.endPass(pass);
  }
}

/** Records a compute pass of the user's. */
export function encodeComputePass(recorder: Recorder, command: EncodeCommand, name: Namer): void {
  const pass = recorder.beginComputePass({ label: command.label, timestampWrites: command.timestampWrites });
  try {
    runCallback(recorder, command, name, pass);
  } finally {
    recorder.endPass(pass);
  }
}

function storeOpOf({ image, slice }: View, discards: readonly Slice[]): GPUStoreOp {
  return (discards.length > 0 && discards.includes(slice)) || image.device.storage!.memoryless ? "discard" : "store";
}
