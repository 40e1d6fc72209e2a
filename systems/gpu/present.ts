import type { PresentCommand } from "../../resources/commands.ts";
import { sameSize, stretch, whole } from "../../resources/geometry.ts";
import { imageName } from "../../resources/image.ts";
import { shaderInput } from "./blits.ts";
import type { Canvases, Picture } from "./canvases.ts";
import { ensureDefined } from "./cleaning.ts";
import { drawBlit } from "./draws.ts";
import type { Recorder } from "./recorder.ts";
import { ENCODE_SRGB, OPAQUE, PREMULTIPLIED, SWAP_RED_AND_BLUE, TO_DISPLAY_P3 } from "./shaders.ts";

/** What must happen to a view's values for a canvas to show them right. */
function finishFor(picture: Picture, srgb: boolean): number {
  let finish = picture.showsAlpha ? OPAQUE : 0;
  if (picture.swapsRedAndBlue) finish |= SWAP_RED_AND_BLUE;
  if (!srgb) return finish;
  if (picture.wideGamut) finish |= TO_DISPLAY_P3;
  if (!picture.linear) finish |= picture.premultiplied ? ENCODE_SRGB | PREMULTIPLIED : ENCODE_SRGB;
  return finish;
}

function beginPicture(recorder: Recorder, { texture, premultiplied }: Picture): GPURenderPassEncoder {
  const clearValue = [0, 0, 0, premultiplied ? 0 : 1];
  return recorder.beginPass({
    label: "Framewright present",
    colorAttachments: [{ view: texture.createView(), loadOp: "clear", clearValue, storeOp: "store" }],
  });
}

/** Records drawing a view over a canvas. */
export function encodePresent(recorder: Recorder, canvases: Canvases, command: PresentCommand): void {
  const { source: view, context } = command;
  const picture = canvases.acquire(context, imageName(view));
  if (!picture) return;
  const { texture, format } = picture;
  ensureDefined(recorder, view.slice);
  const image = shaderInput(recorder, command);
  const pass = beginPicture(recorder, picture);
  const mapping = stretch(whole(image), whole(texture), image)!;
  const filter = sameSize(image, texture) ? "nearest" : command.filter;
  const source = { image, aspect: "color" as const, mapping, filter, finish: finishFor(picture, command.srgb) };
  drawBlit(recorder, pass, source, { format, samples: 1 }, "color");
  pass.end();
}

/** Records clearing a canvas. */
export function encodeBlank(recorder: Recorder, canvases: Canvases, context: GPUCanvasContext): void {
  const picture = canvases.acquire(context, "a clean picture");
  if (picture) beginPicture(recorder, picture).end();
}
