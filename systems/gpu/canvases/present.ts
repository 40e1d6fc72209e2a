import { twinOf } from "../../../resources/pixels/formats.ts";
import { type Dimensions, type Rect, sameSize, stretch, whole } from "../../../resources/pixels/geometry.ts";
import { COPY_DST, COPY_SRC } from "../../../resources/platform/usages.ts";
import type { PresentCommand } from "../../../resources/work/commands.ts";
import { allows } from "../../../resources/work/transfers.ts";
import type { Recorder } from "../recorder.ts";
import { ensureDefined } from "../textures/cleaning.ts";
import { drawBlit } from "../transfers/draws.ts";
import { ENCODE_SRGB, PREMULTIPLIED, SWAP_RED_AND_BLUE, TO_DISPLAY_P3 } from "../transfers/shaders.ts";
import { shaderInput } from "../transfers/transfers.ts";
import type { Canvases, Picture } from "./canvases.ts";

/** What must happen to a view's values for a canvas to show them right. */
function finishFor(picture: Picture, srgb: boolean): number {
  let finish = picture.swapsRedAndBlue ? SWAP_RED_AND_BLUE : 0;
  if (!srgb) return finish;
  if (picture.wideGamut) finish |= TO_DISPLAY_P3;
  if (!picture.linear) finish |= picture.premultiplied ? ENCODE_SRGB | PREMULTIPLIED : ENCODE_SRGB;
  return finish;
}

/** Whether the canvas is to have the very bytes of a command's source. */
function takesBytes(picture: Picture, { source, srgb }: PresentCommand): boolean {
  const { format } = source;
  return sameSize(source, picture.texture) && (format.srgb ? twinOf(format)! : format).gpu === picture.format.gpu &&
    finishFor(picture, srgb) === (format.srgb ? ENCODE_SRGB : 0);
}

/** Whether a surface can live in its canvas's texture. */
export function canHold(picture: Picture, command: PresentCommand): boolean {
  return takesBytes(picture, command) && (picture.hasTwin || !command.source.format.srgb);
}

/** Where on a canvas a picture goes. A canvas too small for a whole-number scale contains it. */
function fitted(source: Dimensions, canvas: Dimensions, fit: PresentCommand["fit"]): Rect {
  if (fit === "fill") return whole(canvas);
  const most = Math.min(canvas.width / source.width, canvas.height / source.height);
  const scale = fit === "integer" && most >= 1 ? Math.floor(most) : most;
  const [width, height] = [source.width, source.height].map((side) => Math.max(1, Math.round(side * scale)));
  return { x: (canvas.width - width) >> 1, y: (canvas.height - height) >> 1, width, height };
}

function beginPicture(recorder: Recorder, { texture }: Picture): GPURenderPassEncoder {
  return recorder.beginPass({
    label: "Framewright present",
    colorAttachments: [{ view: texture.createView(), loadOp: "clear", clearValue: [0, 0, 0, 1], storeOp: "store" }],
  });
}

/** Records putting a view on a canvas, unless it is there already. */
export function encodePresent(recorder: Recorder, canvases: Canvases, command: PresentCommand): void {
  const { source } = command;
  const picture = canvases.acquireFor(command);
  if (!picture) return;
  const { texture, format } = picture;
  ensureDefined(recorder, source.slice);
  if (recorder.texture(source) === texture) return;
  if (texture.usage & COPY_DST && allows(source, COPY_SRC) && source.samples === 1 && takesBytes(picture, command)) {
    return recorder.encoder.copyTextureToTexture(recorder.location(source, 0, 0), { texture }, [
      source.width,
      source.height,
    ]);
  }
  const image = shaderInput(recorder, command);
  const pass = beginPicture(recorder, picture);
  const mapping = stretch(whole(image), fitted(image, texture, command.fit), image)!;
  const input = {
    image,
    aspect: "color" as const,
    mapping,
    filter: command.filter,
    finish: finishFor(picture, command.srgb),
    repeats: false,
  };
  drawBlit(recorder, pass, input, { format, samples: 1 }, "color");
  pass.end();
}

/** Records clearing a canvas. */
export function encodeBlank(recorder: Recorder, canvases: Canvases, context: GPUCanvasContext): void {
  const picture = canvases.acquire(context, "a clean picture");
  if (picture) beginPicture(recorder, picture).end();
}
