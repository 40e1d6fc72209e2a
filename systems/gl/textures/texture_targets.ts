// Finding the texture that a target means.
import { refuse } from "../../../resources/api/errors.ts";
import { fullChain } from "../../../resources/pixels/geometry.ts";
import { cached } from "../../../resources/platform/cache.ts";
import { toInt } from "../base/arguments.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { type EnumName, indexFrom, isAmong, refuseEnum, showEnum } from "../base/enums.ts";
import { FACES, newTexture, type TextureObject } from "../base/objects.ts";

/** The targets of the calls on three dimensions. */
export const LAYERED_TARGETS: readonly EnumName[] = ["TEXTURE_2D_ARRAY", "TEXTURE_3D"];

/** The targets of the calls on two. */
export const FLAT_TARGETS: readonly EnumName[] = ["TEXTURE_2D", "TEXTURE_CUBE_MAP"];

/** Refuses a target that the profile lacks, or that is not among `accepted`. */
export function checkTextureTarget(
  { profile }: Context,
  action: string,
  target: number,
  accepted: readonly EnumName[] = profile.es3 ? [...FLAT_TARGETS, ...LAYERED_TARGETS] : FLAT_TARGETS,
): void {
  if (!isAmong(target, accepted)) refuseEnum(action, `target must be ${accepted.join(" or ")}`, target);
}

/** The texture that the active unit has at a target. Only outside WebGL is texture 0 a texture. */
export function boundTexture(
  context: Context,
  action: string,
  target: number,
  accepted?: readonly EnumName[],
): TextureObject {
  checkTextureTarget(context, action, target, accepted);
  const bound = context.units[context.activeUnit].get(target);
  if (!bound && context.profile.webgl) {
    refuse("INVALID_OPERATION", action, `no texture is bound to ${showEnum(target)}`);
  }
  return bound ?? cached(context.defaultTextures, target, () => newTexture(0, target));
}

/** The kind of texture and the face that a call on two dimensions means by a target. */
export function checkImageTarget(action: string, target: number): [target: number, face: number] {
  const face = indexFrom(GL.TEXTURE_CUBE_MAP_POSITIVE_X, FACES, target);
  if (face !== undefined) return [GL.TEXTURE_CUBE_MAP, face];
  if (target === GL.TEXTURE_2D) return [target, 0];
  refuseEnum(action, "target must be TEXTURE_2D or a face of a cube", target);
}

/** For textures of this one's kind: the greatest sides at a level, and the last level. */
export function limitsOf(
  { world: { limits } }: Context,
  { target }: TextureObject,
  level: number = 0,
): { side: number; depth: number; lastLevel: number } {
  const isVolume = target === GL.TEXTURE_3D;
  const top = isVolume ? limits.maxVolumeSize! : limits.maxSize;
  const side = top >> level;
  return { side, depth: isVolume ? side : limits.maxLayers!, lastLevel: fullChain({ width: top, height: 1 }) - 1 };
}

/** Refuses a level that no texture of this kind can have. */
export function checkLevel(context: Context, action: string, texture: TextureObject, level: number): number {
  return toInt(action, "level", level, 0, limitsOf(context, texture).lastLevel);
}

/** One image of a bound texture. */
export interface ImageAddress {
  readonly texture: TextureObject;
  readonly level: number;
  readonly face: number;
}

/** The image that a target and a level mean, in a call on two dimensions or on three. */
export function boundImage(
  context: Context,
  action: string,
  target: number,
  level: number,
  dimensions: 2 | 3,
): ImageAddress {
  if (dimensions === 3) context.needEs3(action);
  const [kind, face] = dimensions === 2 ? checkImageTarget(action, target) : [target, 0];
  const texture = boundTexture(context, action, kind, dimensions === 3 ? LAYERED_TARGETS : undefined);
  return { texture, level: checkLevel(context, action, texture, level), face };
}
