import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue, show } from "../../../resources/api/errors.ts";
import type { WriteOptions } from "../../../resources/api/options.ts";
import { WRITE } from "../../../resources/arguments/options.ts";
import { check, integer } from "../../../resources/arguments/rules.ts";
import { type Aspect, type FormatInfo, formatInfo, integerRange } from "../../../resources/pixels/formats.ts";
import { areaOf, sameSize, showSize, translate, whole } from "../../../resources/pixels/geometry.ts";
import { type RgbPixels, sizeOfWebImage } from "../../../resources/pixels/pictures.ts";
import { encodeRows, fitsFormat, type PixelArray, type Pixels, plainArray } from "../../../resources/pixels/pixels.ts";
import { COPY_DST } from "../../../resources/platform/usages.ts";
import { imageName, scratchImage, type View } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import {
  type Command,
  NONE,
  type Piece,
  type UploadSource,
  withUses,
  type Write,
} from "../../../resources/work/commands.ts";
import { transferCommand } from "../../../resources/work/transfers.ts";
import { type UploadRoute, uploadRouteOf } from "../../../resources/work/uploads.ts";
import type { Plan } from "../../allocation/ledger.ts";
import { hasRoom } from "../../allocation/placement.ts";
import { planPreload } from "../../allocation/preloads.ts";
import { takesWebImages, withDevice } from "../../gpu/device.ts";
import { refuseOverBudget } from "../queue/budget.ts";
import { checkRenderbuffer, checkWritable } from "../checks/handles.ts";
import { own } from "../own.ts";
import { enqueue, labelled } from "../queue/queue.ts";
import { checkData, checkPictures, checkRegion, copiesDirectly, type Plane } from "../checks/regions.ts";

/** What writing needs of the device, ahead of the commit. */
export interface Preloader {
  /** Absent while there is no working device. */
  readonly gpu: unknown;
  readonly device: GPUDevice;
  /** Runs a plan at once. */
  maintain<Result>(write: (plan: Plan) => Result): Result;
}

function checkValues(action: string, data: PixelArray, { carrier }: Plane, channels: number): void {
  const tenBit = carrier.bits[0] === 10;
  const greatest = [0, 1, 2, 3].map((channel) => tenBit ? integerRange(carrier, channel)[1] : 1);
  const index = data.findIndex((value, i) => !(value >= 0 && value <= greatest[i % channels]));
  if (index < 0) return;
  refuseValue("INVALID_VALUE", action, `data[${index}] must be from 0 to ${greatest[index % channels]}`, data[index]);
}

/** Puts the source's pixels on their route, in `format`, and makes the commands that bring them into a piece. */
function writeBy(
  preloader: Preloader,
  route: UploadRoute,
  { view, rect }: Piece,
  aspect: Aspect,
  format: FormatInfo,
  source: UploadSource,
): Write {
  const commands: Command[] = [];
  const write = { route, slice: view.slice, aspect, rect, bytes: 0, commands };
  let target: View;
  if (route === "preload" || "webImage" in source) {
    target = preloader.maintain((plan) => planPreload(plan, format, source));
    write.bytes = target.image.bytes;
  } else {
    const payload = { bytes: encodeRows(format, rect, source.data, source.channels) };
    target = copiesDirectly(view, COPY_DST) ? view : scratchImage(format, rect);
    const fields = { kind: "upload", target, rect: target === view ? rect : whole(rect), payload, write } as const;
    commands.push(withUses(fields, NONE, [target.slice], sameSize(rect, target)));
    write.bytes = payload.bytes.length;
  }
  if (target === view) return write;
  const transfer = transferCommand(target, view, translate(whole(rect), rect.x, rect.y), [aspect]);
  own(transfer).write = write;
  commands.push(transfer);
  return write;
}

function pixelWrites(
  state: State,
  action: string,
  preloader: Preloader,
  view: View,
  plane: Plane,
  given: unknown,
): Write[] {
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
  const data = plainArray(checkData(action, view, plane, pixels ? pixels.data : given, channels));
  if (aspect === "depth" || carrier.bits[0] === 10) checkValues(action, data, plane, channels);
  // Within a commit the pool is ahead of the device, and a budget is better spent on targets.
  const mayPreload = preloader.gpu !== undefined && !state.clock.committing && state.budget === Infinity;
  let start = 0;
  return pieces.map((piece) => {
    const values = pieces.length === 1 ? data : data.subarray(start, start += areaOf(piece.rect) * channels);
    const route = uploadRouteOf(carrier, piece.rect, mayPreload);
    return writeBy(preloader, route, piece, aspect, carrier, { size: piece.rect, data: values, channels });
  });
}

function webImageWrites(
  state: State,
  action: string,
  preloader: Preloader,
  { format }: View,
  plane: Plane,
  webImage: unknown,
): Write[] {
  const { data, colorSpace = "srgb" } = webImage as { data?: unknown; colorSpace?: string };
  // Not every runtime copies from an `ImageData`, whose bytes can as well go up as they are.
  const bytes = data instanceof Uint8ClampedArray && colorSpace === "srgb"
    ? new Uint8Array(data.buffer, data.byteOffset, data.length)
    : undefined;
  if (!bytes && !takesWebImages(preloader.device)) {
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
  if (!preloader.gpu) return [];
  const writeAs = (carrier: FormatInfo): Write[] => {
    const needed = areaOf(plane.rect) * carrier.bytes;
    if (!hasRoom(state, needed)) refuseOverBudget(state, action, needed, state.allocation.heldBytes + needed);
    let row = 0;
    return plane.pieces.map((piece) => {
      const [size, firstRow] = [piece.rect, row];
      row += size.height;
      const source = bytes
        ? { size, data: bytes.subarray(4 * size.width * firstRow, 4 * size.width * row), channels: 4 }
        : { size, webImage, firstRow };
      return withDevice(action, () => writeBy(preloader, "preload", piece, "color", carrier, source));
    });
  };
  if (bytes) return writeAs(formatInfo("rgba8unorm"));
  const wider = formatInfo(format.bits[0] === 8 ? "rgba8unorm" : "rgba32float");
  // WebGPU copies into all others, though Firefox leaves out ten bits.
  if (format.feature !== undefined || format.hiddenAlpha) return writeAs(wider);
  try {
    return writeAs(format);
  } catch (error) {
    if (format.bits[0] !== 10) throw error;
    return writeAs(wider);
  }
}

/** Implements `world.write`. */
export function write(
  state: State,
  renderbuffer: Renderbuffer,
  given: unknown,
  region: WriteOptions,
  preloader: Preloader,
): void {
  const view = checkRenderbuffer(state, "write to a renderbuffer", renderbuffer);
  const action = `write to ${imageName(view)}`;
  const pictures = checkPictures(state, action, checkWritable(action, view), check(action, "region", region, WRITE));
  // Where its bytes are the format's own, an `ImageData` is pixels like any others.
  const isPlain = view.format.channels === 4 && fitsFormat(view.format, (given as Pixels)?.data);
  const webSize = isPlain ? undefined : sizeOfWebImage(given);
  const sized = webSize ?? (ArrayBuffer.isView(given) ? undefined : given as Pixels | undefined);
  const plane = checkRegion(action, pictures, region, sized);
  if (sized && !sameSize(sized, plane.rect)) {
    for (const side of ["width", "height"] as const) check(action, `the ${side} of the pixels`, sized[side], integer());
    refuse("INVALID_VALUE", action, `the pixels are ${showSize(sized)} and the region is ${showSize(plane.rect)}`);
  }
  if (webSize && areaOf(webSize) === 0) {
    refuse("INVALID_VALUE", action, `${show(given)} has no pixels; it is closed, or not loaded yet`);
  }
  const writes = (webSize ? webImageWrites : pixelWrites)(state, action, preloader, view, plane, given);
  const batch = writes.length === 1 ? writes[0].commands : writes.flatMap(({ commands }) => commands);
  enqueue(state, action, labelled(batch, region.label));
  for (const { bytes } of writes) own(state.queue).bytesUntilSweep -= bytes;
}
