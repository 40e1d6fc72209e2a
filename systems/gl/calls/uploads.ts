import { refuse } from "../../../resources/api/errors.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { areaOf } from "../../../resources/pixels/geometry.ts";
import { CallGroup, type Signatures } from "../context/call_group.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { isAmong, refuseEnum } from "../base/enums.ts";
import {
  type Box,
  checkBorder,
  checkDefined,
  checkFormatFits,
  checkImageSize,
  checkInside,
  checkMutable,
  toBox,
} from "../textures/image_checks.ts";
import { entityOf, type TextureImage } from "../base/objects.ts";
import type { Pair } from "../pixels/pixel_formats.ts";
import { checkLayout } from "../pixels/pixel_store.ts";
import { defineImage } from "../textures/stores.ts";
import { checkInternalformat, checkPairEnums, checkPairFits } from "../textures/texture_formats.ts";
import { boundImage, type ImageAddress, LAYERED_TARGETS } from "../textures/texture_targets.ts";
import { unpack } from "../pixels/unpack.ts";

type Source = [pair: Pair, pixels: ArrayBufferView | null, offset: number];

const DEFINE = "define a texture image";
const CHANGE = "change a texture image";
const NO_ARRAY = "WebGL has no array for this type";

/** Checks the pixels for a box, and returns what writes them into an image. */
function prepareUpload(
  context: Context,
  action: string,
  { texture }: ImageAddress,
  format: FormatInfo,
  box: Box,
  [pair, pixels, offset]: Source,
): (image: TextureImage) => void {
  const { world, pixelStore, profile } = context;
  const { x, y, z, width, height, depth } = box;
  const isLayered = isAmong(texture.target, LAYERED_TARGETS);
  if (!format.isColor && !profile.es3) refuse("INVALID_OPERATION", action, "WebGL 1 cannot upload depth; pass null");
  const request = { pair, pixels, offset, width, height, depth: isLayered ? depth : undefined };
  const layout = checkLayout(context, action, "UNPACK", request);
  const flip = pixelStore.get(GL.UNPACK_FLIP_Y_WEBGL) === true;
  const premultiply = pixelStore.get(GL.UNPACK_PREMULTIPLY_ALPHA_WEBGL) === true;
  if (isLayered && (flip || premultiply)) {
    refuse("INVALID_OPERATION", action, "layers cannot be flipped or premultiplied");
  }
  return (image) => {
    for (let layer = 0; areaOf(box) > 0 && layer < depth; layer++) {
      for (const aspect of format.aspects) {
        const plane = unpack({ layout, layer, width, height, flip, premultiply }, format, aspect);
        world.write(entityOf(world, image, z + layer), plane, { x, y, width, height, aspect });
      }
    }
  };
}

function define(
  context: Context,
  address: ImageAddress,
  internalformat: number,
  [width, height, depth, border]: number[],
  ...source: Source
): void {
  const { profile } = context;
  const { texture, level, face } = address;
  const [pair, pixels] = source;
  const box = toBox(DEFINE, [0, 0, 0, width, height, depth]);
  checkBorder(DEFINE, border);
  checkPairEnums(context, DEFINE, pair);
  // WebGL reports a wrong size whatever the format is, and Mesa only for a format that it accepts.
  if (profile.webgl) checkImageSize(context, DEFINE, address, box);
  const format = checkInternalformat(context, DEFINE, internalformat, pair[1], "INVALID_VALUE");
  const image = { internalformat, format, width: box.width, height: box.height, depth: box.depth };
  checkPairFits(context, DEFINE, image, pair);
  checkFormatFits(DEFINE, texture, format);
  checkMutable(DEFINE, address);
  if (!profile.webgl) checkImageSize(context, DEFINE, address, box);
  if (!format.isColor && !profile.es3 && (level > 0 || texture.target !== GL.TEXTURE_2D)) {
    refuse("INVALID_OPERATION", DEFINE, "in WebGL 1, only level 0 of a 2D texture can be depth");
  }
  const covers = pixels !== null && pixels !== undefined;
  if (covers && profile.webgl && pair[1] === GL.FLOAT_32_UNSIGNED_INT_24_8_REV) {
    refuseEnum(DEFINE, NO_ARRAY, pair[1], "INVALID_OPERATION");
  }
  const fill = covers ? prepareUpload(context, DEFINE, address, format, box, source) : undefined;
  defineImage(context, texture, { level, face, image, filled: covers ? box : undefined, fill });
}

function change(context: Context, address: ImageAddress, region: number[], ...source: Source): void {
  const [pair] = source;
  const box = toBox(CHANGE, region);
  const image = checkDefined(CHANGE, address);
  checkPairEnums(context, CHANGE, pair);
  if (context.profile.webgl && pair[1] === GL.FLOAT_32_UNSIGNED_INT_24_8_REV) refuseEnum(CHANGE, NO_ARRAY, pair[1]);
  checkPairFits(context, CHANGE, image, pair);
  checkInside(CHANGE, box, image);
  prepareUpload(context, CHANGE, address, image.format, box, source)(image);
}

/** The calls that fill textures from arrays. The first row of an array is row 0. */
export class UploadCalls extends CallGroup {
  /** Defines one level of the bound 2D texture, or of a face of the bound cube. With `null` it is not filled. */
  texImage2D(
    target: number,
    level: number,
    internalformat: number,
    width: number,
    height: number,
    border: number,
    format: number,
    type: number,
    pixels: ArrayBufferView | null,
    srcOffset: number = 0,
  ): void {
    const address = boundImage(this.context, DEFINE, target, level, 2);
    define(this.context, address, internalformat, [width, height, 1, border], [format, type], pixels, srcOffset);
  }

  /** Defines one level of the bound 2D array or 3D texture, with `depth` layers. */
  texImage3D(
    target: number,
    level: number,
    internalformat: number,
    width: number,
    height: number,
    depth: number,
    border: number,
    format: number,
    type: number,
    pixels: ArrayBufferView | null,
    srcOffset: number = 0,
  ): void {
    const address = boundImage(this.context, DEFINE, target, level, 3);
    define(this.context, address, internalformat, [width, height, depth, border], [format, type], pixels, srcOffset);
  }

  /** Replaces a rectangle of one level of the bound 2D texture, or of a face of the bound cube. */
  texSubImage2D(
    target: number,
    level: number,
    xoffset: number,
    yoffset: number,
    width: number,
    height: number,
    format: number,
    type: number,
    pixels: ArrayBufferView | null,
    srcOffset: number = 0,
  ): void {
    const address = boundImage(this.context, CHANGE, target, level, 2);
    change(this.context, address, [xoffset, yoffset, 0, width, height, 1], [format, type], pixels, srcOffset);
  }

  /** Replaces a rectangle of `depth` layers of one level of the bound 2D array or 3D texture. */
  texSubImage3D(
    target: number,
    level: number,
    xoffset: number,
    yoffset: number,
    zoffset: number,
    width: number,
    height: number,
    depth: number,
    format: number,
    type: number,
    pixels: ArrayBufferView | null,
    srcOffset: number = 0,
  ): void {
    const address = boundImage(this.context, CHANGE, target, level, 3);
    change(this.context, address, [xoffset, yoffset, zoffset, width, height, depth], [format, type], pixels, srcOffset);
  }
}

/** The signatures of {@linkcode UploadCalls}. */
export const UPLOAD_SIGNATURES: Signatures<UploadCalls> = {
  texImage2D: { takes: "enum int enum int int int enum enum view uint?", works: true },
  texImage3D: { takes: "enum int enum int int int int enum enum view uint?", works: true, layered: true },
  texSubImage2D: { takes: "enum int int int int int enum enum view uint?", works: true },
  texSubImage3D: { takes: "enum int int int int int int int enum enum view uint?", works: true, layered: true },
};
