import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { ReadOptions, Region } from "../../resources/api/options.ts";
import { READ, WRITE } from "../../resources/arguments/options.ts";
import { check, integer } from "../../resources/arguments/rules.ts";
import { type Aspect, type FormatInfo, formatInfo, integerRange } from "../../resources/pixels/formats.ts";
import {
  areaOf,
  type Dimensions,
  intersect,
  type Rect,
  sameSize,
  showSize,
  translate,
  whole,
} from "../../resources/pixels/geometry.ts";
import { arrayTypeOf, encodeRows, fitsFormat, type PixelArray, type Pixels } from "../../resources/pixels/pixels.ts";
import { COPY_DST, COPY_SRC } from "../../resources/platform/usages.ts";
import { type Image, imageName, Part, scratchImage, type View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { type Command, NONE, pending, type Piece, uses } from "../../resources/work/commands.ts";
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
  /** What the rectangle takes of each layer that it reaches. */
  readonly pieces: readonly Piece[];
}

/** The pictures that a region names: one, or for a part with every layer, each of those. */
function checkPictures(state: State, action: string, view: View, region: Region): View[] {
  const { image, format, lineage, slice } = view;
  const isPart = view !== image;
  if (isPart && ((region.level !== undefined && !view.allLevels) || (region.layer !== undefined && !view.allLayers))) {
    refuse("INVALID_OPERATION", action, "it is a part, and so has its level and layer already");
  }
  const { level = slice.level, layer = slice.layer } = region;
  const isNamed = region.level !== undefined || region.layer !== undefined;
  if (isNamed) checkSliceAt(state, action, image, level, layer);
  if (!isPart || !view.allLayers || region.layer !== undefined) {
    return [isNamed ? new Part(image, level, layer, format, lineage) : view];
  }
  return Array.from({ length: image.layersAt(level) }, (_, layer) => new Part(image, level, layer, format, lineage));
}

/** What the region leaves out comes from `pixels`, so that a read can be written back as it is. */
function checkRegion(action: string, pictures: readonly View[], region: Region, pixels?: Partial<Pixels>): Plane {
  const image = { format: pictures[0].format, width: pictures[0].width, height: pictures[0].height * pictures.length };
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
  const pieces = pictures.map((view, index) => {
    return { view, rect: intersect(whole(view), { x, y: y - index * view.height, width, height }) };
  });
  return { rect: { x, y, width, height }, aspect, carrier, pieces: pieces.filter(({ rect }) => areaOf(rect) > 0) };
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

/** A piece that can be copied to a buffer. The commands that it needs are added to `batch`. */
function readable({ view, rect }: Piece, { aspect, carrier }: Plane, batch: Command[]): Piece {
  if (view.samples > 1 && view.format.resolvable) {
    const [scratch, command] = resolved(view);
    batch.push(command);
    return { view: scratch, rect };
  }
  if (copiesDirectly(view, COPY_SRC)) return { view, rect };
  const scratch = scratchImage(carrier, rect);
  if (sameSize(rect, view)) followSize(scratch, view.image);
  batch.push(transferCommand(view, scratch, translate(rect), [aspect]));
  return { view: scratch, rect: whole(rect) };
}

/** Implements `world.read`. */
export function read(state: State, renderbuffer: Renderbuffer, region: ReadOptions<unknown>): Promise<Pixels> {
  const view = checkRenderbuffer(state, "read a renderbuffer", renderbuffer);
  const action = `read ${imageName(view)}`;
  const plane = checkRegion(action, checkPictures(state, action, view, check(action, "region", region, READ)), region);
  const { rect: { width, height }, aspect, carrier } = plane;
  const array = region.into === undefined ? undefined : checkData(action, view, plane, region.into);
  const format = view.format.name;
  if (plane.pieces.length === 0) {
    const data = array ?? new (arrayTypeOf(carrier))(0);
    return Promise.resolve({ width, height, channels: carrier.channels, data, format, aspect });
  }
  const batch: Command[] = [];
  const pieces = plane.pieces.map((piece) => readable(piece, plane, batch));
  const [promise, settle] = pending<Pixels>();
  const into = array && new Destination(array);
  const common = uses(pieces.map(({ view }) => view.slice), NONE);
  batch.push({ kind: "read", ...common, pieces, width, height, format, aspect, carrier, into, ...settle });
  // Reading a transient image as early as possible keeps it from holding its texture for the rest of the frame.
  const after = view.image.transient && pieces.length === 1 ? plane.pieces[0].view.slice.queued.lastUse : undefined;
  enqueue(state, action, batch, { after });
  into?.claim();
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
  const pictures = checkPictures(state, action, checkWritable(action, view), check(action, "region", region, WRITE));
  const sized = ArrayBuffer.isView(pixels) ? undefined : pixels;
  const part = checkRegion(action, pictures, region, sized as Partial<Pixels> | undefined);
  const { rect, aspect, carrier } = part;
  if (sized && !sameSize(sized, rect)) {
    for (const side of ["width", "height"] as const) {
      check(action, `the ${side} of the pixels`, sized[side], integer(0));
    }
    refuse("INVALID_VALUE", action, `the pixels are ${showSize(sized)} and the region is ${showSize(rect)}`);
  }
  const data = checkData(action, view, part, sized ? sized.data : pixels);
  checkValues(action, data, part);
  if (data.length === 0) return;

  let start = 0;
  const batch = part.pieces.flatMap(({ view, rect }): Command[] => {
    const payload = {
      bytes: encodeRows(carrier, rect, data.subarray(start, start += areaOf(rect) * carrier.channels)),
    };
    const upload = (target: View, rect: Rect): Command => {
      return { kind: "upload", ...uses(NONE, [target.slice], sameSize(rect, target)), target, rect, payload };
    };
    if (copiesDirectly(view, COPY_DST)) return [upload(view, rect)];
    const scratch = scratchImage(carrier, rect);
    return [
      upload(scratch, whole(rect)),
      transferCommand(scratch, view, translate(whole(rect), rect.x, rect.y), [aspect]),
    ];
  });
  enqueue(state, action, batch);
}
