// A sampler's arithmetic is not exact, so however a UV is clamped, the first row and column of padding get some weight.
// They are made to repeat the image's edge, which gives what clamping to the edge of an exact texture gives.
import { type Rect, sameSize } from "../../../resources/pixels/geometry.ts";
import { rowPitch } from "../../../resources/pixels/pixels.ts";
import type { Optimizer } from "../../../resources/platform/tuning.ts";
import { type Slice, type View, viewOfSlice } from "../../../resources/state/image.ts";
import { own } from "../own.ts";
import type { Recorder } from "../recorder.ts";
import { textureSize } from "./contents.ts";

const KEEPS_EDGES: Optimizer = true;

/** Prepares a slice, which must have been cleaned, for a sampler. */
export function repeatEdges(recorder: Recorder, slice: Slice): void {
  const { image, image: { format } } = slice;
  if (!format.filterable || image.samples > 1 || sameSize(textureSize(image), image)) return;
  if (KEEPS_EDGES && slice.device.edgesIn === recorder.id) return;
  own(slice.device).edgesIn = recorder.id;
  copyEdges(recorder, viewOfSlice(slice));
}

function copyEdges(recorder: Recorder, view: View): void {
  const { format, width, height } = view;
  const texture = textureSize(view);
  // WebGPU copies nothing within one level and layer, so it goes by way of a buffer.
  const repeat = (from: Rect, x: number, y: number): void => {
    const bytesPerRow = rowPitch(format, from.width);
    const buffer = recorder.tools.rings.edges.lend(bytesPerRow * from.height, recorder.temporaries);
    const passage = { buffer, bytesPerRow };
    recorder.encoder.copyTextureToBuffer(recorder.location(view, from.x, from.y), passage, [from.width, from.height]);
    recorder.encoder.copyBufferToTexture(passage, recorder.location(view, x, y), [from.width, from.height]);
  };
  if (texture.width > width) repeat({ x: width - 1, y: 0, width: 1, height }, width, 0);
  if (texture.height > height) {
    repeat({ x: 0, y: height - 1, width: Math.min(width + 1, texture.width), height: 1 }, 0, height);
  }
}
