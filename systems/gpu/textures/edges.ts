// A sampler's arithmetic is not exact, so however a UV is clamped, the first row and column of padding get some weight.
// They are made to repeat the image's edge, which gives what clamping to the edge of an exact texture gives.
import { edgesOf, sameSize } from "../../../resources/pixels/geometry.ts";
import { rowPitch } from "../../../resources/pixels/pixels.ts";
import type { Optimizer } from "../../../resources/platform/tuning.ts";
import { type Slice, type View, viewOfSlice } from "../../../resources/state/image.ts";
import { own } from "../own.ts";
import type { Recorder } from "../recorder.ts";
import { textureSize } from "./contents.ts";

const KEEPS_EDGES: Optimizer = true;

/** Prepares a slice, which must have been cleaned, for a sampler that reaches this many texels beyond its edges. */
export function repeatEdges(recorder: Recorder, slice: Slice, texels: number = 1): void {
  const { image, image: { format }, device } = slice;
  // Depth and stencil take no such copies, so the allocation system plans draws for them.
  const needsCopies = texels > 1 ? format.isColor : format.filterable;
  if (!needsCopies || image.samples > 1 || sameSize(textureSize(image), image)) return;
  if (KEEPS_EDGES && device.edgesIn === recorder.id && device.edgeTexels >= texels) return;
  own(device).edgesIn = recorder.id;
  own(device).edgeTexels = texels;
  copyEdges(recorder, viewOfSlice(slice), texels);
}

/** Notes that a slice's edges may have changed. */
export function forgetEdges({ device }: Slice): void {
  own(device).edgesIn = -1;
}

function copyEdges(recorder: Recorder, view: View, texels: number): void {
  for (const { edge, beyond } of edgesOf(view, textureSize(view), texels)) {
    // WebGPU copies nothing within one level and layer, so it goes by way of a buffer.
    const bytesPerRow = rowPitch(view.format, edge.width);
    const buffer = recorder.tools.rings.edges.lend(bytesPerRow * edge.height, recorder.temporaries);
    const [passage, size] = [{ buffer, bytesPerRow }, [edge.width, edge.height]];
    recorder.encoder.copyTextureToBuffer(recorder.location(view, edge.x, edge.y), passage, size);
    for (let y = beyond.y; y < beyond.y + beyond.height; y += edge.height) {
      for (let x = beyond.x; x < beyond.x + beyond.width; x += edge.width) {
        recorder.encoder.copyBufferToTexture(passage, recorder.location(view, x, y), size);
      }
    }
  }
}
