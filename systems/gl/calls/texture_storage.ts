import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { areaOf, showSize } from "../../../resources/pixels/geometry.ts";
import { toInt } from "../base/arguments.ts";
import { CallGroup, type Signatures } from "../context/call_group.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import type { EnumName } from "../base/enums.ts";
import { checkFormatFits, checkImageSize, checkMutable, toBox } from "../textures/image_checks.ts";
import { checkBaseLevel, isAlike, isPowerOfTwo, levelRange, levelsFrom } from "../base/mipmaps.ts";
import type { ImageDefinition, Levels, TextureImage } from "../base/objects.ts";
import { isRenderable } from "../base/profiles.ts";
import { average, gather, planChain } from "../textures/stores.ts";
import { checkStorageFormat } from "../textures/texture_formats.ts";
import { boundTexture, FLAT_TARGETS, LAYERED_TARGETS, limitsOf } from "../textures/texture_targets.ts";

const STORAGE = "give a texture storage";
const MIPMAPS = "generate mipmaps";

function setStorage(
  context: Context,
  targets: readonly EnumName[],
  [target, levels, internalformat, ...sides]: number[],
): void {
  context.needEs3(STORAGE);
  const texture = boundTexture(context, STORAGE, target, targets);
  const format = checkStorageFormat(context, STORAGE, internalformat);
  sides.forEach((side, index) => toInt(STORAGE, ["width", "height", "depth"][index], side, 1));
  const count = toInt(STORAGE, "levels", levels, 1);
  const box = toBox(STORAGE, [0, 0, 0, ...sides]);
  const top = { internalformat, format, width: box.width, height: box.height, depth: box.depth };
  const most = levelsFrom(texture, top);
  if (count > most) {
    const size = texture.target === GL.TEXTURE_3D ? `${showSize(top)}×${top.depth}` : showSize(top);
    refuseValue("INVALID_OPERATION", STORAGE, `${size} has at most ${most} levels`, levels);
  }
  if (texture.name === 0) refuse("INVALID_OPERATION", STORAGE, "texture 0 is bound; bind one of your own");
  checkMutable(STORAGE, { texture });
  checkFormatFits(STORAGE, texture, format);
  checkImageSize(context, STORAGE, { texture, level: 0, face: 0 }, box);
  gather(context, texture, 0, planChain(texture, top, count));
  texture.immutableLevels = count;
}

function checkAverageable({ profile, extensions }: Context, image: ImageDefinition): void {
  const { format } = image;
  const fail = (rule: string): never => refuse("INVALID_OPERATION", MIPMAPS, rule);
  if (!format.isColor || format.isInteger || (profile.webgl && format.filterable !== true)) {
    fail(`${format.name} cannot be filtered`);
  }
  if (!isRenderable(format, extensions)) fail(`${format.name} needs EXT_color_buffer_float`);
  if (!profile.es3 && !isPowerOfTwo(image)) {
    fail(`in this profile the sides must be powers of two, not ${showSize(image)}`);
  }
}

/** The calls that give a texture a chain of levels. */
export class TextureStorageCalls extends CallGroup {
  /** Gives the bound 2D texture or cube all of its levels, whose sizes and format can then no longer change. */
  texStorage2D(target: number, levels: number, internalformat: number, width: number, height: number): void {
    setStorage(this.context, FLAT_TARGETS, [target, levels, internalformat, width, height, 1]);
  }

  /** `texStorage2D` for a 2D array or a 3D texture of `depth` layers. */
  texStorage3D(
    target: number,
    levels: number,
    internalformat: number,
    width: number,
    height: number,
    depth: number,
  ): void {
    setStorage(this.context, LAYERED_TARGETS, [target, levels, internalformat, width, height, depth]);
  }

  /** Fills the levels after the base level, up to the maximum level, each with the average of the one before. */
  generateMipmap(target: number): void {
    const { context } = this;
    const texture = boundTexture(context, MIPMAPS, target);
    const [base] = levelRange(texture);
    const top = texture.levels[base]?.[0];
    // OpenGL ES lets an image with no pixels pass, and WebGL does not.
    if (top && areaOf(top) * top.depth === 0 && target !== GL.TEXTURE_CUBE_MAP && !context.profile.webgl) {
      return checkAverageable(context, top);
    }
    checkBaseLevel(MIPMAPS, texture);
    checkAverageable(context, top!);
    // No level can be defined past the chain of the largest texture.
    const last = Math.min(levelRange(texture)[1], limitsOf(context, texture).lastLevel);
    if (last <= base) return;

    const planned: Levels<ImageDefinition> = [...texture.levels];
    planChain(texture, top!, last - base + 1).forEach((faces, step) => {
      const old = planned[base + step];
      planned[base + step] = faces.map((image, face) =>
        isAlike(image, old?.[face]) ? { ...old![face], ...image } : image
      );
    });
    gather(context, texture, base, planned);
    average(context, texture, texture.levels.slice(base, last + 1) as TextureImage[][]);
  }
}

/** The signatures of {@linkcode TextureStorageCalls}. */
export const TEXTURE_STORAGE_SIGNATURES: Signatures<TextureStorageCalls> = {
  texStorage2D: { takes: "enum int enum int int", works: true },
  texStorage3D: { takes: "enum int enum int int int", works: true },
  generateMipmap: { takes: "enum", works: true, layered: true },
};
