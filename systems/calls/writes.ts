import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue, show } from "../../resources/api/errors.ts";
import type { Region } from "../../resources/api/options.ts";
import { WRITE } from "../../resources/arguments/options.ts";
import { check, integer } from "../../resources/arguments/rules.ts";
import { type Aspect, type FormatInfo, formatInfo, integerRange } from "../../resources/pixels/formats.ts";
import { areaOf, type Rect, sameSize, showSize, translate, whole } from "../../resources/pixels/geometry.ts";
import { type RgbPixels, sizeOfWebImage } from "../../resources/pixels/pictures.ts";
import { encodeRows, fitsFormat, type PixelArray, type Pixels } from "../../resources/pixels/pixels.ts";
import type { Optimizer, Threshold } from "../../resources/platform/tuning.ts";
import { COPY_DST } from "../../resources/platform/usages.ts";
import { type Image, imageName, scratchImage, type View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { type Command, NONE, type Piece, type UploadSource, withUses } from "../../resources/work/commands.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { hasRoom } from "../allocation/placement.ts";
import { takesWebImages, withDevice } from "../gpu/device.ts";
import { refuseOverBudget } from "./budget.ts";
import { checkRenderbuffer, checkWritable } from "./checks.ts";
import { waitingBytesOf } from "./covered_writes.ts";
import { own } from "./own.ts";
import { enqueue } from "./queue.ts";
import { checkData, checkPictures, checkRegion, copiesDirectly, type Plane } from "./regions.ts";

const PRELOADS_WRITES: Optimizer = true;

/** What writing needs of the device, ahead of the commit. */
export interface Stager {
  /** Absent while there is no working device. */
  readonly gpu: unknown;
  readonly device: GPUDevice;
  /** A scratch image that has these pixels in its corner, now. */
  stage(format: FormatInfo, source: UploadSource): Image;
}

/** From this size on, pixels go straight to a pooled texture. That saves copying them, and costs a texture. */
const MIN_STAGED_BYTES: Threshold = 2 ** 18;

function checkValues(action: string, data: PixelArray, { carrier }: Plane, channels: number): void {
  const tenBit = carrier.bits[0] === 10;
  const greatest = [0, 1, 2, 3].map((channel) => tenBit ? integerRange(carrier, channel)[1] : 1);
  const index = data.findIndex((value, i) => !(value >= 0 && value <= greatest[i % channels]));
  if (index < 0) return;
  refuseValue("INVALID_VALUE", action, `data[${index}] must be from 0 to ${greatest[index % channels]}`, data[index]);
}

function stagedCommand(
  stager: Stager,
  { view, rect }: Piece,
  aspect: Aspect,
  format: FormatInfo,
  source: UploadSource,
): Command {
  const scratch = stager.stage(format, source);
  const command = transferCommand(scratch, view, translate(whole(rect), rect.x, rect.y), [aspect]);
  own(command).isUpload = true;
  return command;
}

function copiedCommands(
  { view, rect }: Piece,
  { aspect, carrier }: Plane,
  data: PixelArray,
  channels: number,
): Command[] {
  const payload = { bytes: encodeRows(carrier, rect, data, channels) };
  const upload = (target: View, rect: Rect): Command => {
    return withUses({ kind: "upload", target, rect, payload }, NONE, [target.slice], sameSize(rect, target));
  };
  if (copiesDirectly(view, COPY_DST)) return [upload(view, rect)];
  const scratch = scratchImage(carrier, rect);
  return [
    upload(scratch, whole(rect)),
    transferCommand(scratch, view, translate(whole(rect), rect.x, rect.y), [aspect]),
  ];
}

function pixelCommands(
  state: State,
  action: string,
  stager: Stager,
  view: View,
  plane: Plane,
  given: unknown,
): Command[] {
  const { aspect, carrier, pieces } = plane;
  const pixels = ArrayBuffer.isView(given) ? undefined : given as RgbPixels | undefined;
  const channels = pixels?.channels === 3 && carrier.channels === 4 ? 3 : carrier.channels;
  // Pixels of the right length have always been taken, whatever else they say.
  if (
    pixels?.channels && pixels.channels !== channels &&
    (pixels.data as PixelArray)?.length !== areaOf(plane.rect) * channels
  ) {
    refuseValue(
      "INVALID_VALUE",
      action,
      `${view.format.name} takes ${channels} channel${channels > 1 ? "s" : ""}`,
      pixels.channels,
    );
  }
  const data = checkData(action, view, plane, pixels ? pixels.data : given, channels);
  if (aspect === "depth" || carrier.bits[0] === 10) checkValues(action, data, plane, channels);
  // Within a commit the pool is ahead of the device, and a budget is better spent on targets.
  const mayStage = PRELOADS_WRITES && stager.gpu && !state.clock.committing && state.budget === Infinity;
  let start = 0;
  const commands: Command[] = [];
  for (const piece of pieces) {
    const values = pieces.length === 1 ? data : data.subarray(start, start += areaOf(piece.rect) * channels);
    if (mayStage && areaOf(piece.rect) * carrier.bytes >= MIN_STAGED_BYTES) {
      commands.push(stagedCommand(stager, piece, aspect, carrier, { size: piece.rect, data: values, channels }));
    } else {
      commands.push(...copiedCommands(piece, plane, values, channels));
    }
  }
  return commands;
}

function webImageCommands(
  state: State,
  action: string,
  stager: Stager,
  { format }: View,
  plane: Plane,
  webImage: unknown,
): Command[] {
  if (!takesWebImages(stager.device)) {
    const rule = `this runtime cannot copy from ${
      show(webImage)
    }; write { width, height, data } instead, as fromPng or another decoder gives it`;
    refuse("INVALID_OPERATION", action, rule);
  }
  if (!format.isColor || format.isInteger) {
    refuseValue("INVALID_OPERATION", action, "only normalised and float colour can take a web image", format.name);
  }
  if (state.clock.committing) {
    refuse("INVALID_OPERATION", action, "a commit is running; write a web image outside callbacks and systems");
  }
  if (!stager.gpu) return [];
  // WebGPU copies into all others.
  const isOdd = format.feature !== undefined || format.hiddenAlpha;
  const staged = isOdd ? formatInfo(format.bits[0] === 8 ? "rgba8unorm" : "rgba32float") : format;
  const bytes = areaOf(plane.rect) * staged.bytes;
  if (!hasRoom(state, bytes)) refuseOverBudget(state, action, bytes, state.allocation.heldBytes + bytes);
  let firstRow = 0;
  return plane.pieces.map((piece) => {
    const source = { size: piece.rect, webImage, firstRow };
    firstRow += piece.rect.height;
    return withDevice(action, () => stagedCommand(stager, piece, "color", staged, source));
  });
}

/** Implements `world.write`. */
export function write(state: State, renderbuffer: Renderbuffer, given: unknown, region: Region, stager: Stager): void {
  const view = checkRenderbuffer(state, "write to a renderbuffer", renderbuffer);
  const action = `write to ${imageName(view)}`;
  const pictures = checkPictures(state, action, checkWritable(action, view), check(action, "region", region, WRITE));
  // Where its bytes are the format's own, an `ImageData` is pixels like any others.
  const webSize = fitsFormat(view.format, (given as Pixels)?.data) ? undefined : sizeOfWebImage(given);
  const sized = webSize ?? (ArrayBuffer.isView(given) ? undefined : given as Pixels | undefined);
  const plane = checkRegion(action, pictures, region, sized);
  if (sized && !sameSize(sized, plane.rect)) {
    for (const side of ["width", "height"] as const) check(action, `the ${side} of the pixels`, sized[side], integer());
    refuse("INVALID_VALUE", action, `the pixels are ${showSize(sized)} and the region is ${showSize(plane.rect)}`);
  }
  if (webSize && areaOf(webSize) === 0) {
    refuse("INVALID_VALUE", action, `${show(given)} has no pixels; it is closed, or not loaded yet`);
  }
  const commands = (webSize ? webImageCommands : pixelCommands)(state, action, stager, view, plane, given);
  enqueue(state, action, commands);
  for (let index = 0; index < commands.length; index++) {
    own(state.queue).bytesUntilSweep -= waitingBytesOf(commands[index]);
  }
}
