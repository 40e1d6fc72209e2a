import { type Dimensions, sameSize, translate, translationOf, whole } from "../../../resources/pixels/geometry.ts";
import { rowPitch } from "../../../resources/pixels/pixels.ts";
import { BUFFER_USAGE, COPY_DST } from "../../../resources/platform/usages.ts";
import type { View } from "../../../resources/state/image.ts";
import type {
  BufferCommand,
  FillCommand,
  PresentCommand,
  TransferCommand,
  UploadCommand,
} from "../../../resources/work/commands.ts";
import { isPlainCopy, isPlainResolve } from "../../../resources/work/transfers.ts";
import { own } from "../own.ts";
import type { Recorder } from "../recorder.ts";
import { beginOn } from "../textures/attachments.ts";
import { ensureDefined, prepareToLoad } from "../textures/cleaning.ts";
import { textureSize } from "../textures/contents.ts";
import { drawBlit, drawFill } from "./draws.ts";

/** Prepares an image for a copy. Padding is always cleaned, because a NaN left there would get through filtering. */
function prepareForCopy(recorder: Recorder, image: View, written: Dimensions): void {
  if (sameSize(written, textureSize(image))) recorder.define(image.slice);
  else ensureDefined(recorder, image.slice);
}

function encodeCopy(
  recorder: Recorder,
  { source, target, mapping }: Pick<TransferCommand, "source" | "target" | "mapping">,
): void {
  const { x, y } = translationOf(mapping)!;
  const { rect } = mapping;
  const size = source.samples > 1 || !source.format.isColor ? textureSize(source) : rect;
  prepareForCopy(recorder, target, size);
  recorder.encoder.copyTextureToTexture(recorder.location(source, x, y), recorder.location(target, rect.x, rect.y), [
    size.width,
    size.height,
  ]);
}

/** What a shader is to read for a command's source, which must have been cleaned. */
export function shaderInput(recorder: Recorder, { source, plan: { via } }: TransferCommand | PresentCommand): View {
  if (via) encodeCopy(recorder, { source, target: via, mapping: translate(whole(source)) });
  return via ?? source;
}

/** Records a transfer in the cheapest way that WebGPU has for it: a copy, a resolve, or else a draw. */
export function encodeTransfer(recorder: Recorder, command: TransferCommand): void {
  const { source, target, mapping, filter } = command;
  if (command.migrates && !source.slice.device.defined) return;
  if (command.clearedTo) return beginOn(recorder, target, "Framewright move", command.clearedTo).end();
  ensureDefined(recorder, source.slice);
  const sameTextureSize = sameSize(textureSize(source), textureSize(target));
  // A window's texture takes no copies.
  const takesCopies = !target.image.declared.surface || recorder.texture(target).usage & COPY_DST;
  if (takesCopies && isPlainCopy(recorder.tools.limits, command, sameTextureSize)) return encodeCopy(recorder, command);
  if (isPlainResolve(command) && sameTextureSize) {
    return beginOn(recorder, source, "Framewright resolve", undefined, target).end();
  }
  const image = shaderInput(recorder, command);
  prepareToLoad(recorder, target);
  const pass = beginOn(recorder, target, "Framewright blit");
  for (const aspect of command.aspects) {
    const input = {
      image,
      aspect: image.format.isColor ? "color" : aspect,
      mapping,
      filter,
      finish: 0,
      repeats: command.migrates,
    };
    drawBlit(recorder, pass, input, target, target.format.isColor ? "color" : aspect);
  }
  pass.end();
}

/** Records a scissored or masked clear. */
export function encodeFill(recorder: Recorder, { target: image, rect, value, mask }: FillCommand): void {
  prepareToLoad(recorder, image);
  const pass = beginOn(recorder, image, "Framewright clear");
  drawFill(recorder, pass, image, rect, value, mask);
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
      recorder.location(image, rect.x, rect.y + y),
      [rect.width, bytes.length / bytesPerRow],
    );
  }
}

/** Records a write to a buffer of the user's. */
export function encodeBufferWrite(recorder: Recorder, { buffer, offset, payload }: BufferCommand): void {
  const bytes = payload.bytes!;
  own(payload).bytes = undefined;
  const source = recorder.tools.transit.add(bytes);
  recorder.encoder.copyBufferToBuffer(source.buffer, source.offset, buffer, offset, bytes.length);
}
