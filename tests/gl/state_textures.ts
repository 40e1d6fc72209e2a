// The texture calls of the random state programs.
import * as fc from "fast-check";
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { arrayFor, COLOR_FORMATS, FACES, LAYERED, pointOf, UPLOADS } from "./formats.ts";
import { NO_ENUM } from "./reference.ts";
import { coordinate, count, enums, matching, mostly, oneOf, point, slots, target } from "./state_values.ts";

const KINDS = [GL.TEXTURE_2D, GL.TEXTURE_CUBE_MAP, ...LAYERED];

/** A slot's texture mostly has the kind at the same index. */
const SLOT_KINDS = [...KINDS, GL.TEXTURE_2D];
const TEXTURES = slots("Texture");

const texture = mostly(TEXTURES, [0], 8);
const kind = enums(KINDS, FACES[0]);
const flat = enums([...FACES.map(() => GL.TEXTURE_2D), ...FACES], GL.TEXTURE_CUBE_MAP, ...LAYERED);
const layered = enums(LAYERED, GL.TEXTURE_2D);
const goodLevel = oneOf(0, 0, 0, 0, 1, 1, 2, 3);
const level = fc.oneof({ arbitrary: goodLevel, weight: 30 }, oneOf(-1, 40));
/** Level 13 is past the last of a 3D texture alone. To define it in others, Mesa would take gigabytes. */
const levelOfLayer = fc.oneof({ arbitrary: level, weight: 12 }, oneOf(13));
const size = mostly([[4, 4], [4, 4], [2, 2], [1, 1], [4, 2], [3, 3]], [[0, 0], [-1, 2], [2, -1], [1 << 20, 1 << 20]]);
const depth = mostly([2, 2, 2, 1, 3, 4, 8], [0, -1, 1 << 20]);
const border = mostly([0], [1, -1], 40);
const offset = mostly([0, 0, 0, 1], [-1, 5], 30);
const length = mostly([1, 1, 2, 0], [-1, 5], 30);

/** Most calls use one of a few formats, so that they often fit what is there. */
const COMMON = UPLOADS.filter(({ name }) => /^(RGBA8?|R8|DEPTH24_STENCIL8) from .*(BYTE|24_8)$/.test(name));
const upload = fc.oneof(oneOf(...COMMON), oneOf(...UPLOADS));
const withPixels = (pair, filled = true) => [...pair, filled ? new (arrayFor(pair[1]))(1024) : null];
const pair = fc.oneof(
  { arbitrary: upload.map(({ pair }) => pair), weight: 14 },
  oneOf([NO_ENUM, GL.UNSIGNED_BYTE], [GL.RGBA, NO_ENUM]),
);
const sized = upload.map(({ format }) => format.value);
const storageFormat = fc.oneof({ arbitrary: sized, weight: 14 }, oneOf(GL.RGBA, GL.DEPTH_COMPONENT, NO_ENUM));
const definition = fc.oneof(
  { arbitrary: upload.map(({ internalformat, pair }) => [internalformat, pair]), weight: 6 },
  fc.tuple(fc.oneof({ arbitrary: sized, weight: 5 }, oneOf(NO_ENUM)), pair),
);
const texImage = (targets, sides) =>
  fc.tuple(targets, level, definition, sides, border, fc.boolean())
    .map((
      [target, level, [internal, pair], sides, border, filled],
    ) => [target, level, internal, sides, border, withPixels(pair, filled)]);

const PARAMETERS = matching(/^TEXTURE_(M.._FILTER|WRAP_|M.._LOD|BASE_LEVEL|MAX_LEVEL|COMPARE_|SWIZZLE_|IMMUTABLE_)/);
const setting = fc.oneof(
  fc.tuple(oneOf(GL.TEXTURE_BASE_LEVEL, GL.TEXTURE_MAX_LEVEL), mostly([0, 1, 1, 2, 7], [-1])),
  fc.tuple(
    enums(PARAMETERS.filter((pname) => pname !== GL.TEXTURE_BASE_LEVEL)),
    oneOf(...matching(/^(NEAREST|LINEAR|REPEAT|CLAMP|MIRRORED|COMPARE|NONE|LESS|ALWAYS|ONE|GREEN$)/)),
  ),
);

/** The weight and the arguments of each call. Arrays among them are spread. */
export const TEXTURE_CALLS = {
  genTextures: [1, count],
  createTexture: [1],
  deleteTexture: [2, texture],
  deleteTextures: [1, fc.array(texture, { maxLength: 2 }).map((names) => [names])],
  isTexture: [1, texture],
  activeTexture: [1, enums([GL.TEXTURE0, GL.TEXTURE0, GL.TEXTURE1, GL.TEXTURE31], GL.TEXTURE0 - 1)],
  bindTexture: [4, fc.oneof(oneOf(...TEXTURES.map((name, i) => [SLOT_KINDS[i], name])), fc.tuple(kind, texture))],
  texParameteri: [3, kind, setting],
  texParameterf: [1, kind, setting],
  getTexParameter: [3, kind, enums(PARAMETERS)],
  texStorage2D: [2, enums(KINDS.slice(0, 2), ...LAYERED), mostly([1, 2, 3], [0, 9]), storageFormat, size],
  texStorage3D: [3, layered, mostly([1, 2, 3, 4], [0, 9]), storageFormat, size, depth],
  texImage2D: [6, texImage(flat, size)],
  texImage3D: [6, texImage(layered, fc.tuple(size, depth).map((sides) => sides.flat()))],
  texSubImage2D: [4, flat, level, offset, offset, length, length, pair.map((one) => withPixels(one))],
  texSubImage3D: [
    5,
    layered,
    levelOfLayer,
    offset,
    offset,
    offset,
    length,
    length,
    length,
    pair.map((one) => withPixels(one)),
  ],
  copyTexImage2D: [
    4,
    flat,
    level,
    enums([
      ...COMMON.map(({ internalformat }) => internalformat),
      GL.RGB,
      GL.RGBA,
      ...COLOR_FORMATS.map(({ value }) => value),
    ]),
    coordinate,
    coordinate,
    size,
    border,
  ],
  copyTexSubImage2D: [4, flat, goodLevel, offset, offset, coordinate, coordinate, length, length],
  copyTexSubImage3D: [5, layered, goodLevel, offset, offset, offset, coordinate, coordinate, length, length],
  generateMipmap: [3, kind],
  framebufferTexture2D: [
    6,
    target,
    point,
    fc.oneof(oneOf([GL.TEXTURE_2D, TEXTURES[0]], [FACES[3], TEXTURES[1]]), fc.tuple(flat, texture)),
    level,
  ],
  framebufferTextureLayer: [
    6,
    target,
    point,
    fc.oneof(oneOf(TEXTURES[2], TEXTURES[3]), texture),
    levelOfLayer,
    mostly([0, 1, 2], [-1, 1 << 20]),
  ],
};

/** Binds a texture of each kind, with one level or three, and attaches one of them. */
export const texturesSetUp = fc.tuple(upload, oneOf(1, 3), fc.boolean(), oneOf(0, 1, 2, 3, 3), oneOf(0, 0, 1, 2))
  .map(([{ internalformat, pair, format }, levels, immutable, attached, level]) => [
    ...KINDS.flatMap((kind, slot) => {
      const form = LAYERED.includes(kind) ? "3D" : "2D";
      const layersAt = (level) => form === "2D" ? [] : [kind === GL.TEXTURE_3D ? 4 >> level : 2];
      const images = (kind === GL.TEXTURE_CUBE_MAP ? FACES : [kind]).flatMap((target) =>
        Array.from(
          { length: levels },
          (_, i) => [`texImage${form}`, target, i, internalformat, 4 >> i, 4 >> i, ...layersAt(i), 0, ...pair, null],
        )
      );
      const storage = [`texStorage${form}`, kind, levels, format.value, 4, 4, ...layersAt(0)];
      return [["bindTexture", kind, TEXTURES[slot]], ...immutable ? [storage] : images];
    }),
    attached >= 2 ? ["framebufferTextureLayer", GL.READ_FRAMEBUFFER, pointOf(format), TEXTURES[attached], level, 1] : [
      "framebufferTexture2D",
      GL.READ_FRAMEBUFFER,
      pointOf(format),
      attached ? FACES[2] : GL.TEXTURE_2D,
      TEXTURES[attached],
      level,
    ],
  ]);
