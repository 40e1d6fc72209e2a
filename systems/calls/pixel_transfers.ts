import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue, type RenderError } from "../../resources/api/errors.ts";
import type { ReadOptions, Region } from "../../resources/api/options.ts";
import { READ, WRITE } from "../../resources/arguments/options.ts";
import { check, integer, type Rule } from "../../resources/arguments/rules.ts";
import { type Aspect, type FormatInfo, formatInfo, integerRange } from "../../resources/pixels/formats.ts";
import {
  areaOf,
  type Dimensions,
  type Rect,
  sameSize,
  showSize,
  translate,
  whole,
} from "../../resources/pixels/geometry.ts";
import { arrayTypeOf, encodeRows, fitsFormat, type PixelArray, type Pixels } from "../../resources/pixels/pixels.ts";
import { deferred } from "../../resources/platform/runtime.ts";
import { COPY_DST, COPY_SRC } from "../../resources/platform/usages.ts";
import { type Image, imageName, Part, scratchImage, type View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { type Command, NONE, uses } from "../../resources/work/commands.ts";
import { Destination } from "../../resources/work/destination.ts";
import { allows } from "../../resources/work/routes.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { followSize } from "../allocation/groups.ts";
import { checkRenderbuffer, checkWritable } from "./checks.ts";
import { checkSliceAt } from "./parts.ts";
import { enqueue } from "./queue.ts";

/** Pixels to write: an array alone, or with its size, as a read gives it. */
export type PixelSource =
  | PixelArray
  | Uint8ClampedArray
  | (Dimensions & { readonly data: PixelArray | Uint8ClampedArray });

/** A rectangle of one plane, and the colour format in which its values travel. */
interface Plane {
  readonly rect: Rect;
  readonly aspect: Aspect;
  readonly carrier: FormatInfo;
}

/** The level and layer of a renderbuffer that a region names. */
function checkSlice(state: State, action: string, view: View, region: Region, rule: Rule): View {
  check(action, "region", region, rule);
  if (region.level === undefined && region.layer === undefined) return view;
  const { level = 0, layer = 0 } = region;
  if (view !== view.image) refuse("INVALID_OPERATION", action, "it is a part, and so has its level and layer already");
  checkSliceAt(state, action, view.image, level, layer);
  return new Part(view.image, level, layer);
}

/** What the region leaves out comes from `pixels`, so that a read can be written back as it is. */
function checkRegion(action: string, image: View, region: Region, pixels?: Partial<Pixels>): Plane {
  const { aspects } = image.format;
  const { x = 0, y = 0, aspect = aspects.find((one) => one === pixels?.aspect) ?? aspects[0] } = region;
  check(action, "x", x, integer(0, image.width));
  check(action, "y", y, integer(0, image.height));
  const { width = pixels?.width ?? image.width - x, height = pixels?.height ?? image.height - y } = region;
  check(action, "width", width, integer(0, image.width - x));
  check(action, "height", height, integer(0, image.height - y));
  if (!aspects.includes(aspect)) {
    refuseValue(
      "INVALID_OPERATION",
      action,
      `${image.format.name} has only ${aspects.join(" and ")}`,
      aspect,
    );
  }
  // WebGPU copies neither 24-bit depth nor part of any depth or stencil, so these always go through colour.
  const carrier = aspect === "color" ? image.format : formatInfo(aspect === "depth" ? "r32float" : "r8uint");
  return { rect: { x, y, width, height }, aspect, carrier };
}

/** Refuses an array that is not of the type and length for a plane. */
function checkData(action: string, { format }: View, { rect, aspect, carrier }: Plane, data: unknown): PixelArray {
  if (!fitsFormat(carrier, data)) {
    refuseValue("INVALID_VALUE", action, `${format.name} ${aspect} needs a ${arrayTypeOf(carrier).name}`, data);
  }
  const length = areaOf(rect) * carrier.channels;
  if (data.length === length) return data;
  refuseValue("INVALID_VALUE", action, `${showSize(rect)} pixels need ${length} values`, data.length);
}

function copiesDirectly(image: View, usage: number): boolean {
  return allows(image, usage) && image.format.isColor && image.samples === 1;
}

/** A scratch image for all of `image` resolved, and the command that fills it. */
export function resolved(image: View): [Image, Command] {
  const scratch = followSize(scratchImage(image.format, image), image.image);
  return [scratch, transferCommand(image, scratch)];
}

/** Implements `world.read`. */
export function read(state: State, renderbuffer: Renderbuffer, region: ReadOptions<unknown>): Promise<Pixels> {
  const view = checkRenderbuffer(state, "read a renderbuffer", renderbuffer);
  const action = `read ${imageName(view)}`;
  const image = checkSlice(state, action, view, region, READ);
  const plane = checkRegion(action, image, region);
  const { rect, aspect, carrier } = plane;
  const into = region.into === undefined ? undefined : checkData(action, image, plane, region.into);
  const format = image.format.name;
  if (areaOf(rect) === 0) {
    const data = into ?? new (arrayTypeOf(carrier))(0);
    return Promise.resolve({
      width: rect.width,
      height: rect.height,
      channels: carrier.channels,
      data,
      format,
      aspect,
    });
  }
  const batch: Command[] = [];
  let source: View = image;
  let part = rect;
  if (image.samples > 1 && image.format.resolvable) {
    [source, batch[0]] = resolved(image);
  } else if (!copiesDirectly(image, COPY_SRC)) {
    source = scratchImage(carrier, rect);
    if (sameSize(rect, image)) followSize(source.image, image.image);
    batch.push(transferCommand(image, source, translate(rect), [aspect]));
    part = whole(rect);
  }
  const { promise, resolve, reject: fail } = deferred<Pixels>();
  let rejected = false;
  const reject = (error: RenderError): void => {
    rejected = true;
    fail(error);
  };
  const destination = into && new Destination(into);
  const isRejected = (): boolean => rejected;
  batch.push({
    kind: "read",
    ...uses([source.slice], NONE),
    source,
    rect: part,
    format,
    aspect,
    into: destination,
    isRejected,
    resolve,
    reject,
  });
  // Reading a transient image as early as possible keeps it from holding its texture for the rest of the frame.
  enqueue(state, action, batch, image.image.transient ? { after: image.slice.queued.lastUse } : undefined);
  destination?.claim();
  return promise;
}

function checkValues(action: string, data: PixelArray, { aspect, carrier }: Plane): void {
  const tenBit = carrier.bits[0] === 10;
  if (!tenBit && aspect !== "depth") return;
  const greatest = [0, 1, 2, 3].map((channel) => tenBit ? integerRange(carrier, channel)[1] : 1);
  const index = data.findIndex((value, i) => !(value >= 0 && value <= greatest[i % 4]));
  if (index < 0) return;
  refuseValue("INVALID_VALUE", action, `data[${index}] must be from 0 to ${greatest[index % 4]}`, data[index]);
}

/** Implements `world.write`. */
export function write(state: State, renderbuffer: Renderbuffer, pixels: PixelSource, region: Region): void {
  const view = checkRenderbuffer(state, "write to a renderbuffer", renderbuffer);
  const action = `write to ${imageName(view)}`;
  const image = checkSlice(state, action, checkWritable(action, view), region, WRITE);
  const sized = ArrayBuffer.isView(pixels) ? undefined : pixels;
  const part = checkRegion(action, image, region, sized as Partial<Pixels> | undefined);
  const { rect, aspect, carrier } = part;
  if (sized && !sameSize(sized, rect)) {
    for (const side of ["width", "height"] as const) {
      check(action, `the ${side} of the pixels`, sized[side], integer(0));
    }
    refuse("INVALID_VALUE", action, `the pixels are ${showSize(sized)} and the region is ${showSize(rect)}`);
  }
  const data = checkData(action, image, part, sized ? sized.data : pixels);
  checkValues(action, data, part);
  if (data.length === 0) return;

  const payload = { bytes: encodeRows(carrier, rect, data) };
  const upload = (into: View, at: Rect): Command => {
    return { kind: "upload", ...uses(NONE, [into.slice], sameSize(at, into)), target: into, rect: at, payload };
  };
  if (copiesDirectly(image, COPY_DST)) return enqueue(state, action, [upload(image, rect)]);
  const scratch = scratchImage(carrier, rect);
  const transfer = transferCommand(scratch, image, translate(whole(rect), rect.x, rect.y), [aspect]);
  enqueue(state, action, [upload(scratch, whole(rect)), transfer]);
}
