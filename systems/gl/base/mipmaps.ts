// Which levels of a texture belong together.
import { refuse } from "../../../resources/api/errors.ts";
import { areaOf, type Dimensions, fullChain, levelSize, sameSize } from "../../../resources/pixels/geometry.ts";
import { clamp } from "./arguments.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";
import { FACES, type ImageDefinition, type Levels, type TextureObject } from "./objects.ts";

/** The first value of `TEXTURE_MAX_LEVEL`. */
export const INITIAL_MAX_LEVEL = 1000;

/** How many images each level of a texture has. */
export function facesOf({ target }: TextureObject): number {
  return target === GL.TEXTURE_CUBE_MAP ? FACES : 1;
}

/** Whether two images have one format and size. */
export function isAlike(a: ImageDefinition, b: ImageDefinition | undefined): boolean {
  return b !== undefined && a.format === b.format && sameSize(a, b) && a.depth === b.depth;
}

/** How many levels a full chain from an image has. */
export function levelsFrom({ target }: TextureObject, image: ImageDefinition): number {
  return fullChain(image, target === GL.TEXTURE_3D ? image.depth : 1);
}

/** What an image is, some levels further down its chain. An array keeps its layers, and a 3D texture halves them. */
export function shrunk({ target }: TextureObject, image: ImageDefinition, steps: number): ImageDefinition {
  const { internalformat, format } = image;
  const depth = target === GL.TEXTURE_3D ? Math.max(1, image.depth >> steps) : image.depth;
  return { internalformat, format, depth, ...levelSize(image, steps) };
}

/** What a level is, if it has pixels and all of its faces are alike. */
export function wholeLevel(
  texture: TextureObject,
  level: number,
  levels: Levels<ImageDefinition> = texture.levels,
): ImageDefinition | undefined {
  const faces = Array.from({ length: facesOf(texture) }, (_, face) => levels[level]?.[face]);
  const [first] = faces;
  return first && areaOf(first) * first.depth > 0 && faces.every((face) => isAlike(first, face)) ? first : undefined;
}

/** The first and last level that count, by the parameters and the size of the first. The last may be the lower. */
export function levelRange(texture: TextureObject): [base: number, last: number] {
  const { parameters, immutableLevels, levels } = texture;
  let base = parameters.get(GL.TEXTURE_BASE_LEVEL) ?? 0;
  let last = parameters.get(GL.TEXTURE_MAX_LEVEL) ?? INITIAL_MAX_LEVEL;
  if (immutableLevels) {
    base = Math.min(base, immutableLevels - 1);
    last = clamp(last, base, immutableLevels - 1);
  }
  const image = levels[base]?.find(Boolean);
  return [base, Math.min(last, base + (image ? levelsFrom(texture, image) : 1) - 1)];
}

/** The longest run of levels around `base` in which each is the next smaller one of the one before. */
export function chainAround(
  texture: TextureObject,
  base: number,
  levels: Levels<ImageDefinition> = texture.levels,
): [first: number, last: number] {
  const leadsOn = (level: number): boolean => {
    const image = wholeLevel(texture, level, levels);
    return image !== undefined && levelsFrom(texture, image) > 1 &&
      isAlike(shrunk(texture, image, 1), wholeLevel(texture, level + 1, levels));
  };
  let [first, last] = [base, base];
  while (first > 0 && leadsOn(first - 1)) first--;
  while (leadsOn(last)) last++;
  return [first, last];
}

/** Whether all levels that count are defined and fit together. */
export function isMipmapComplete(texture: TextureObject): boolean {
  const [base, last] = levelRange(texture);
  return base <= last && wholeLevel(texture, base) !== undefined && chainAround(texture, base)[1] >= last;
}

/** The base level of a texture. Refuses one that has no pixels, or whose faces differ. */
export function checkBaseLevel(action: string, texture: TextureObject): number {
  const [base] = levelRange(texture);
  if (wholeLevel(texture, base)) return base;
  const need = facesOf(texture) > 1 ? "six faces of one size and format" : "an image with pixels";
  refuse("INVALID_OPERATION", action, `the base level of texture ${texture.name}, level ${base}, needs ${need}`);
}

/** Whether both sides are powers of two, as OpenGL ES 2.0 wants of mipmaps. */
export function isPowerOfTwo({ width, height }: Dimensions): boolean {
  return (width & width - 1) === 0 && (height & height - 1) === 0;
}
