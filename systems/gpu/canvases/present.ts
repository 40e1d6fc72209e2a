import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { fitted, sameSize, stretch, whole } from "../../../resources/pixels/geometry.ts";
import { type Declaration, Image, newLineage, SCRATCH } from "../../../resources/state/image.ts";
import { newStorage } from "../../../resources/state/storage.ts";
import type { OutputStep } from "../../../resources/wgsl/output.ts";
import type { PresentCommand } from "../../../resources/work/commands.ts";
import { keepsBytes } from "../../../resources/work/routes.ts";
import { transferCommand } from "../../../resources/work/transfers.ts";
import { own } from "../own.ts";
import type { Recorder } from "../recorder.ts";
import { ensureDefined } from "../textures/cleaning.ts";
import { bind } from "../textures/contents.ts";
import { encodeTransfer } from "../transfers/transfers.ts";
import type { Canvases, Picture } from "./canvases.ts";

/** What must happen to a command's values for a canvas to show them right. */
function stepsOnto(picture: Picture, { srgb: isLight }: PresentCommand): OutputStep[] {
  const steps: OutputStep[] = isLight && picture.wideGamut ? ["toDisplayP3"] : [];
  const curve: OutputStep | false = isLight ? !picture.linear && "encodeSrgb" : picture.decodes && "decodeSrgb";
  if (curve) steps.push(...picture.premultiplied ? ["unpremultiply", curve, "premultiply"] as const : [curve]);
  if (picture.swapsRedAndBlue) steps.push("swapRedAndBlue");
  return steps;
}

/** Whether a surface can live in its canvas's texture. */
export function canHold(picture: Picture, command: PresentCommand): boolean {
  const { source } = command;
  return sameSize(source, picture.texture) && keepsBytes(source, picture, stepsOnto(picture, command)) &&
    (picture.hasTwin || !source.format.srgb);
}

const CANVAS: Declaration = { ...SCRATCH, clean: { color: [0, 0, 0, 1] } };

/** An image in a canvas's texture, which is black where nothing is drawn. */
function imageIn(texture: GPUTexture, format: FormatInfo): Image {
  const shape = { format, width: texture.width, height: texture.height, samples: 1 };
  const image = new Image(shape, CANVAS, newLineage("canvas"), { internal: true });
  bind(image, newStorage(image, image, false, texture));
  return image;
}

/** Records putting a view on a canvas, unless it is there already. */
export function encodePresent(recorder: Recorder, canvases: Canvases, command: PresentCommand): void {
  const { source } = command;
  const picture = canvases.acquireFor(command);
  if (!picture) return;
  const { texture, format } = picture;
  if (recorder.texture(source) === texture) return ensureDefined(recorder, source.slice);
  own(source.image.device).fitsCanvas = canHold(picture, command);
  // Where only the lack of alpha tells the formats apart, a copy will do.
  const target = imageIn(texture, format.gpu === source.format.gpu ? source.format : format);
  const mapping = stretch(whole(source), fitted(source, whole(texture), command.fit), source, whole(texture));
  const transfer = transferCommand(source, target, mapping, format.aspects, command.filter);
  encodeTransfer(recorder, {
    ...transfer,
    steps: stepsOnto(picture, command),
    dither: command.dither,
    plan: command.plan,
  });
}

/** Records clearing a canvas. */
export function encodeBlank(recorder: Recorder, canvases: Canvases, context: GPUCanvasContext): void {
  const picture = canvases.acquire(context);
  if (picture) ensureDefined(recorder, imageIn(picture.texture, picture.format).slice);
}
