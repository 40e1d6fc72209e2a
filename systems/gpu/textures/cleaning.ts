// Makes new storage read as clean.
import { ALL_CHANNELS, needsDrawing } from "../../../resources/pixels/formats.ts";
import { whole } from "../../../resources/pixels/geometry.ts";
import { COPY_DST, RENDER_ATTACHMENT } from "../../../resources/platform/usages.ts";
import { type Image, type Slice, type View, viewOfSlice } from "../../../resources/state/image.ts";
import { allows } from "../../../resources/work/routes.ts";
import type { Recorder } from "../recorder.ts";
import { drawFill } from "../transfers/draws.ts";
import { beginOn, cleanColor } from "./attachments.ts";
import { textureSize } from "./contents.ts";
import { repeatEdges } from "./edges.ts";

/** Cleans a slice that is about to be read, or written in part, if nothing has filled it yet. */
export function ensureDefined(recorder: Recorder, slice: Slice): void {
  if (slice.device.defined) return;
  const { image } = slice;
  const view = viewOfSlice(slice);
  const pass = beginOn(recorder, view, "Framewright clean");
  if (needsDrawing(image.format, image.declared.clean)) {
    drawFill(recorder, pass, view, whole(textureSize(view)), { color: cleanColor(image) }, ALL_CHANNELS);
  }
  pass.end();
}

/** Makes slices ready for shaders that sample up to `reach` texels beyond a UV. */
export function prepareToBind(recorder: Recorder, slices: readonly Slice[], reach: number): void {
  for (const slice of slices) {
    ensureDefined(recorder, slice);
    // The callback may reach it through a view of its own, so its texture must count as used.
    if (slice.image.isShared) recorder.texture(slice.image);
    if (slice.image.declared.usage.sampled) repeatEdges(recorder, slice, reach);
  }
}

/** Cleans a view that is about to be attached, if the load operation could not do that exactly. */
export function prepareToLoad(recorder: Recorder, { format, image, slice }: View): void {
  const { clean } = image.declared;
  if (clean && (format !== image.format || needsDrawing(format, clean))) ensureDefined(recorder, slice);
}

/** Cleans all that needs it of a shared image, as far as the usage of its texture allows. */
export function scrubSlices(recorder: Recorder, image: Image): void {
  if (allows(image, RENDER_ATTACHMENT)) return image.slices.forEach((slice) => ensureDefined(recorder, slice));
  for (const slice of image.slices) {
    if (recorder.define(slice) || !allows(image, COPY_DST) || !image.format.isColor) continue;
    const view = viewOfSlice(slice);
    const bytesPerRow = view.width * view.format.bytes;
    recorder.tools.device.queue.writeTexture(recorder.location(view, 0, 0), new Uint8Array(bytesPerRow * view.height), {
      bytesPerRow,
    }, [view.width, view.height]);
  }
}
