import { refuse } from "../../../resources/api/errors.ts";
import { ALL_BITS, ALL_CHANNELS } from "../../../resources/pixels/formats.ts";
import {
  areaOf,
  type Dimensions,
  sameSize,
  translate,
  translationOf,
  whole,
} from "../../../resources/pixels/geometry.ts";
import { inStoredBands, rowPitch } from "../../../resources/pixels/pixels.ts";
import { COPY_DST } from "../../../resources/platform/usages.ts";
import { type Image, imageName, type Slice, type View } from "../../../resources/state/image.ts";
import type {
  BufferCommand,
  FillCommand,
  TransferCommand,
  UploadCommand,
  UploadSource,
} from "../../../resources/work/commands.ts";
import { routeOf } from "../../../resources/work/routes.ts";
import { forQueue } from "../device.ts";
import { own } from "../own.ts";
import type { Recorder } from "../recorder.ts";
import { beginOn, cleanColor } from "../textures/attachments.ts";
import { ensureDefined, prepareToLoad } from "../textures/cleaning.ts";
import { textureSize } from "../textures/contents.ts";
import { repeatEdges } from "../textures/edges.ts";
import { drawFill, drawTransfer } from "./draws.ts";
import { copyWebImage } from "./web_images.ts";

/** Prepares an image for a copy, which is all the cleaning that its texture needs if it fills that. */
function prepareForCopy(recorder: Recorder, image: View, written: Dimensions, slice: Slice = image.slice): void {
  if (!sameSize(written, textureSize(image))) ensureDefined(recorder, slice);
  recorder.define(slice);
}

function encodeCopy(
  recorder: Recorder,
  { source, target, mapping, layers = 1 }: Pick<TransferCommand, "source" | "target" | "mapping" | "layers">,
): void {
  const { x, y } = translationOf(mapping)!;
  const { rect } = mapping;
  const size = source.samples > 1 || !source.format.isColor ? textureSize(source) : rect;
  const { image, slice: { level, layer } } = target;
  for (let index = 0; index < layers; index++) {
    prepareForCopy(recorder, target, size, image.sliceAt(level, layer + index));
  }
  const [from, to] = [recorder.texture(source), recorder.texture(target)];
  // Deno aborts on a copy of several layers of an array that were last used in different ways.
  const depth = source.image.isVolume && image.isVolume ? layers : 1;
  for (let index = 0; index < layers; index += depth) {
    recorder.encoder.copyTextureToTexture(
      { texture: from, mipLevel: source.slice.level, origin: [x, y, source.slice.layer + index] },
      { texture: to, mipLevel: level, origin: [rect.x, rect.y, layer + index] },
      [size.width, size.height, depth],
    );
  }
}

/** Cleans what an image has gained in a texture that it has taken over. */
function encodeGrowth(recorder: Recorder, { target, mapping: { rect: kept } }: TransferCommand): void {
  const { width, height, format, image } = target;
  recorder.define(target.slice);
  if (sameSize(kept, target)) return;
  const { depth = 1, stencil = 0 } = image.declared.clean ?? {};
  const value = format.isColor
    ? { color: cleanColor(image) }
    : { depth: format.depthBits ? depth : undefined, stencil: format.stencilBits ? stencil : undefined };
  const pass = beginOn(recorder, target, "Framewright clean");
  const right = { x: kept.width, y: 0, width: width - kept.width, height };
  const below = { x: 0, y: kept.height, width: kept.width, height: height - kept.height };
  for (const rect of [right, below]) {
    if (areaOf(rect) > 0) drawFill(recorder, pass, target, rect, value, format.isColor ? ALL_CHANNELS : ALL_BITS);
  }
  pass.end();
}

/** Records a transfer in the cheapest way that WebGPU has for it. */
export function encodeTransfer(recorder: Recorder, command: TransferCommand): void {
  const { source, target, plan: { via } } = command;
  if (command.migrates && !source.slice.device.defined) return;
  if (command.inPlace) return encodeGrowth(recorder, command);
  if (command.write?.route === "preload" && !source.slice.device.defined) {
    refuse("OUT_OF_MEMORY", `write to ${imageName(target)}`, "the device made no texture for its pixels");
  }
  if (command.clearedTo) return beginOn(recorder, target, "Framewright move", command.clearedTo).end();
  for (const slice of command.reads) ensureDefined(recorder, slice);
  if (command.plan.takesTexture) return void recorder.define(target.slice);
  // A window's texture takes no copies.
  const takesCopies = (recorder.texture(target).usage & COPY_DST) !== 0;
  const route = routeOf(
    recorder.tools.limits,
    command,
    sameSize(textureSize(source), textureSize(target)),
    takesCopies,
  );
  if (route === "copy") return encodeCopy(recorder, command);
  if (route === "resolve") return beginOn(recorder, source, "Framewright resolve", undefined, target).end();
  if (via) encodeCopy(recorder, { source, target: via, mapping: translate(whole(source)) });
  else if (route === "sampler") repeatEdges(recorder, source.slice);
  prepareToLoad(recorder, target);
  const pass = beginOn(recorder, target, `Framewright ${route} blit`);
  for (const aspect of command.aspects) drawTransfer(recorder, pass, command, via ?? source, route, aspect);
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
  const { device, rings } = recorder.tools;
  const rows = command.payload.bytes!;
  own(command.payload).bytes = undefined;
  prepareForCopy(recorder, image, rect);
  const bytesPerRow = rowPitch(image.format, rect.width);
  const band = Math.floor(device.limits.maxBufferSize! / bytesPerRow);
  for (let y = 0; y < rect.height; y += band) {
    const bytes = rows.subarray(y * bytesPerRow, (y + band) * bytesPerRow);
    const { buffer, offset } = command.write.route === "ring" ? rings.writes.add(bytes) : rings.large.send(bytes);
    const to = recorder.location(image, rect.x, rect.y + y);
    recorder.encoder.copyBufferToTexture({ buffer, offset, bytesPerRow }, to, [rect.width, bytes.length / bytesPerRow]);
  }
}

/** Puts an upload's pixels into the corner of a scratch image, on the device's own queue. */
export function preload(device: GPUDevice, image: Image, source: UploadSource): void {
  const { format } = image;
  const { width } = source.size;
  const texture = image.device.storage?.device.texture;
  if (!texture) return;
  if ("webImage" in source) {
    copyWebImage(device, source.webImage, source.firstRow, texture, source.size);
  } else {
    const bytesPerRow = width * format.bytes;
    inStoredBands(format, source.size, source.data, source.channels, (bytes, y) => {
      const size = [width, bytes.length / bytesPerRow];
      device.queue.writeTexture({ texture, origin: [0, y] }, forQueue(bytes), { bytesPerRow }, size);
    });
  }
  own(image.slice.device).defined = true;
}

/** Records a write to a buffer of the user's. */
export function encodeBufferWrite(recorder: Recorder, { buffer, offset, payload }: BufferCommand): void {
  const bytes = payload.bytes!;
  own(payload).bytes = undefined;
  const source = recorder.tools.rings.writes.add(bytes);
  recorder.encoder.copyBufferToBuffer(source.buffer, source.offset, buffer, offset, bytes.length);
}
