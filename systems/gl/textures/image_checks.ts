// The rules that uploads and copies share, on the image that they define or change.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { type Rect, showSize } from "../../../resources/pixels/geometry.ts";
import { toInt, toRect } from "../base/arguments.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { isPowerOfTwo } from "../base/mipmaps.ts";
import type { TextureImage, TextureObject } from "../base/objects.ts";
import { type ImageAddress, limitsOf } from "./texture_targets.ts";

/** A block of texels. */
export interface Box extends Rect {
  readonly z: number;
  readonly depth: number;
}

/** Refuses a border, which OpenGL ES has only as an argument. */
export function checkBorder(action: string, border: number): void {
  if (border !== 0) refuseValue("INVALID_VALUE", action, "border must be 0", border);
}

/** Refuses a size that a new image cannot have at its level. */
export function checkImageSize(context: Context, action: string, { texture, level }: ImageAddress, box: Box): void {
  const most = limitsOf(context, texture, level);
  const size = {
    width: toInt(action, "width", box.width, 0, most.side),
    height: toInt(action, "height", box.height, 0, most.side),
  };
  toInt(action, "depth", box.depth, 0, most.depth);
  if (texture.target === GL.TEXTURE_CUBE_MAP && size.width !== size.height) {
    refuseValue("INVALID_VALUE", action, "the face of a cube must be square", size);
  }
  if (!context.profile.es3 && level > 0 && !isPowerOfTwo(size)) {
    refuseValue("INVALID_VALUE", action, "in this profile, the sides of a mipmap must be powers of two", size);
  }
}

/** Refuses depth and stencil in a 3D texture. */
export function checkFormatFits(action: string, { target }: TextureObject, format: FormatInfo): void {
  if (target === GL.TEXTURE_3D && !format.isColor) {
    refuse("INVALID_OPERATION", action, `a 3D texture must be colour, and not ${format.name}; use TEXTURE_2D_ARRAY`);
  }
}

/** Refuses to define images in a texture that `texStorage` has made. */
export function checkMutable(action: string, { texture }: Pick<ImageAddress, "texture">): void {
  if (texture.immutableLevels) {
    refuse("INVALID_OPERATION", action, `texture ${texture.name} has immutable storage; change it with the Sub calls`);
  }
}

/** A box from a call's offsets and size. */
export function toBox(action: string, [x, y, z, width, height, depth]: number[]): Box {
  return { ...toRect(action, x, y, width, height), z: toInt(action, "z", z), depth: toInt(action, "depth", depth, 0) };
}

/** The image to change a part of. */
export function checkDefined(action: string, { texture, level, face }: ImageAddress): TextureImage {
  return texture.levels[level]?.[face] ??
    refuse("INVALID_OPERATION", action, `that image of texture ${texture.name}, at level ${level}, is not defined`);
}

/** Refuses a box that reaches outside an image. */
export function checkInside(action: string, box: Box, image: TextureImage): void {
  const { x, y, z } = box;
  if (
    Math.min(x, y, z) < 0 || x + box.width > image.width || y + box.height > image.height || z + box.depth > image.depth
  ) {
    refuseValue(
      "INVALID_VALUE",
      action,
      `the region must be inside the image, which is ${showSize(image)}×${image.depth}`,
      box,
    );
  }
}
