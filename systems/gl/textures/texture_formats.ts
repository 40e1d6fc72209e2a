// Which formats a texture can have, and what it can be filled from.
import { type ErrorCode, refuse } from "../../../resources/api/errors.ts";
import { type FormatInfo, formatInfo, type GLFormatName } from "../../../resources/pixels/formats.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { type EnumName, type EnumTable, isAmong, lookUp, refuseEnum, showEnum } from "../base/enums.ts";
import {
  checkPairAmong,
  colorFormatOf,
  ES2_TYPES,
  exactTypeOf,
  type Pair,
  PIXEL_FORMATS,
  PIXEL_TYPES,
  showPair,
} from "../pixels/pixel_formats.ts";
import { lackCode, sizedFormat } from "../base/profiles.ts";

/** For each unsized format, what it becomes with each type that it accepts. */
const UNSIZED: EnumTable<EnumTable<GLFormatName>> = {
  RGB: { UNSIGNED_BYTE: "RGB8", UNSIGNED_SHORT_5_6_5: "RGB565" },
  RGBA: { UNSIGNED_BYTE: "RGBA8", UNSIGNED_SHORT_4_4_4_4: "RGBA4", UNSIGNED_SHORT_5_5_5_1: "RGB5_A1" },
  DEPTH_COMPONENT: { UNSIGNED_SHORT: "DEPTH_COMPONENT16", UNSIGNED_INT: "DEPTH_COMPONENT24" },
  DEPTH_STENCIL: { UNSIGNED_INT_24_8: "DEPTH24_STENCIL8" },
};

/** The types of the sized formats that accept others than their exact one. */
const TYPES: EnumTable<readonly EnumName[]> = {
  RGB565: ["UNSIGNED_BYTE", "UNSIGNED_SHORT_5_6_5"],
  RGBA4: ["UNSIGNED_BYTE", "UNSIGNED_SHORT_4_4_4_4"],
  RGB5_A1: ["UNSIGNED_BYTE", "UNSIGNED_SHORT_5_5_5_1", "UNSIGNED_INT_2_10_10_10_REV"],
  R16F: ["HALF_FLOAT", "FLOAT"],
  RG16F: ["HALF_FLOAT", "FLOAT"],
  RGBA16F: ["HALF_FLOAT", "FLOAT"],
  R11F_G11F_B10F: ["UNSIGNED_INT_10F_11F_11F_REV", "HALF_FLOAT", "FLOAT"],
  DEPTH_COMPONENT16: ["UNSIGNED_SHORT", "UNSIGNED_INT"],
  DEPTH_COMPONENT24: ["UNSIGNED_INT"],
  DEPTH_COMPONENT32F: ["FLOAT"],
  DEPTH24_STENCIL8: ["UNSIGNED_INT_24_8"],
  DEPTH32F_STENCIL8: ["FLOAT_32_UNSIGNED_INT_24_8_REV"],
};

/** The bits that OpenGL gives the formats that are stored with more. */
const NOMINAL_BITS: EnumTable<readonly number[]> = { RGB565: [5, 6, 5, 0], RGBA4: [4, 4, 4, 4], RGB5_A1: [5, 5, 5, 1] };

const GREY: readonly EnumName[] = ["ALPHA", "LUMINANCE", "LUMINANCE_ALPHA"];

const NEVER_COPIED: readonly EnumName[] = ["R8_SNORM", "RG8_SNORM", "RGB8_SNORM", "RGBA8_SNORM", "RGB9_E5"];

// deno-fmt-ignore
const UNRENDERABLE: readonly EnumName[] = [
  "SRGB8", "RGB16F", "RGB32F", "RGB8UI", "RGB8I", "RGB16UI", "RGB16I", "RGB32UI", "RGB32I",
];

const CANNOT_HOLD = "a texture here is a render target, and this layer cannot hold a format that is not renderable";

function hasDepthTextures({ profile, extensions }: Context): boolean {
  return profile.es3 || extensions.has("WEBGL_depth_texture");
}

/** The format of a sized `internalformat`, if this profile's textures have it. Refuses one that the world lacks. */
function sizedTextureFormat({ profile }: Context, action: string, internalformat: number): FormatInfo | undefined {
  if (isAmong(internalformat, profile.es3 ? [...GREY, ...NEVER_COPIED, ...UNRENDERABLE] : GREY)) {
    refuseEnum(action, CANNOT_HOLD, internalformat, lackCode(profile));
  }
  if (!profile.es3 || (internalformat === GL.STENCIL_INDEX8 && profile.name !== "desktop")) return undefined;
  return sizedFormat(internalformat);
}

/** The format that `texStorage` gives. */
export function checkStorageFormat(context: Context, action: string, internalformat: number): FormatInfo {
  return sizedTextureFormat(context, action, internalformat) ??
    refuseEnum(action, "internalformat must be a sized texture format", internalformat);
}

/** The format of an `internalformat`, which for an unsized one depends on the type. `code` is for an unknown one. */
export function checkInternalformat(
  context: Context,
  action: string,
  internalformat: number,
  type: number,
  code: ErrorCode,
): FormatInfo {
  const { profile } = context;
  const sized = sizedTextureFormat(context, action, internalformat);
  if (sized) return sized;
  const isColor = internalformat === GL.RGB || internalformat === GL.RGBA;
  const types = isColor || (hasDepthTextures(context) && profile.name !== "webgl2")
    ? lookUp(UNSIZED, internalformat)
    : undefined;
  const name = profile.name === "desktop"
    ? lookUp(profile.unsized, internalformat)
    : types && (lookUp(types, type) ?? Object.values(types)[0]);
  return name ? formatInfo(name) : refuseEnum(
    action,
    `internalformat must be a texture format of the ${profile.name} profile`,
    internalformat,
    code,
  );
}

/** The format that `copyTexImage2D` gives. */
export function checkCopyInternalformat(context: Context, action: string, internalformat: number): FormatInfo {
  if (isAmong(internalformat, NEVER_COPIED)) refuseEnum(action, "no copy can have that format", internalformat);
  return checkInternalformat(context, action, internalformat, GL.UNSIGNED_BYTE, "INVALID_ENUM");
}

/** Refuses a `format` or a `type` that the profile does not know. */
export function checkPairEnums(context: Context, action: string, [format, type]: Pair): void {
  const { es3, name } = context.profile;
  const isOfDepth = (value: number, names: EnumName[]): boolean => hasDepthTextures(context) && isAmong(value, names);
  const knowsFormat = es3
    ? lookUp(PIXEL_FORMATS, format) && (format !== GL.STENCIL_INDEX || name === "desktop")
    : isAmong(format, ["RGB", "RGBA", ...GREY]) || isOfDepth(format, ["DEPTH_COMPONENT", "DEPTH_STENCIL"]);
  if (!knowsFormat) refuseEnum(action, `format must be a pixel format of the ${name} profile`, format);
  const knowsType = es3
    ? lookUp(PIXEL_TYPES, type)
    : isAmong(type, ES2_TYPES) || isOfDepth(type, ["UNSIGNED_SHORT", "UNSIGNED_INT", "UNSIGNED_INT_24_8"]);
  if (!knowsType) refuseEnum(action, `type must be a pixel type of the ${name} profile`, type);
}

function acceptedPairs({ profile }: Context, internalformat: number, format: FormatInfo): Pair[] {
  const unsized = lookUp(UNSIZED, internalformat);
  if (unsized) {
    // Before OpenGL ES 3.0, an image keeps the type that it was defined with.
    return Object.entries(unsized).filter(([, name]) => profile.es3 || name === format.name)
      .map(([type]) => [internalformat, GL[type as EnumName]]);
  }
  const base = format.isColor
    ? colorFormatOf(format, format.bits.filter(Boolean).length)
    : format.stencilBits
    ? GL.DEPTH_STENCIL
    : GL.DEPTH_COMPONENT;
  const types = lookUp(TYPES, internalformat)?.map((name) => GL[name]) ?? [exactTypeOf(format)];
  return types.map((type) => [base, type]);
}

/** Desktop OpenGL converts between any pixels of one kind. */
function convertsOnDesktop(format: FormatInfo, pair: Pair): boolean {
  const { channels, integer = false, planes = ["color"] } = lookUp(PIXEL_FORMATS, pair[0])!;
  const { packed, float, planar = false } = lookUp(PIXEL_TYPES, pair[1])!;
  if (isAmong(pair[0], GREY) || pair[1] === GL.UNSIGNED_INT_5_9_9_9_REV) return false;
  return `${planes}` === `${format.aspects}` && integer === format.isInteger && planar === planes.length > 1 &&
    !(float && (integer || planes[0] === "stencil")) && (packed?.length ?? channels) === channels;
}

/** Refuses a pair that cannot fill an image. */
export function checkPairFits(
  context: Context,
  action: string,
  { internalformat, format }: { internalformat: number; format: FormatInfo },
  pair: Pair,
): void {
  const rule = (): string => `${showEnum(internalformat)} takes`;
  if (context.profile.name !== "desktop") {
    checkPairAmong(action, rule, acceptedPairs(context, internalformat, format), pair);
  } else if (!convertsOnDesktop(format, pair)) {
    refuse("INVALID_OPERATION", action, `${rule()} only pixels of its own kind: received ${showPair(pair)}`);
  }
}

function refuseCopy(action: string, from: FormatInfo, to: FormatInfo, rule: string): never {
  refuse("INVALID_OPERATION", action, `the read buffer is ${from.name} and the texture ${to.name}, and ${rule}`);
}

/** Refuses to copy from the read buffer into a format. Desktop OpenGL converts all but integers. */
export function checkCopyFormats({ profile }: Context, action: string, from: FormatInfo, to: FormatInfo): void {
  const converts = profile.name === "desktop";
  if (!to.isColor) refuseCopy(action, from, to, "only colour can be copied");
  if (from.type !== to.type && (!converts || from.isInteger || to.isInteger)) {
    refuseCopy(action, from, to, "a copy cannot change the type of the values");
  }
  if (converts) return;
  if (to.bits.some((bits, channel) => bits && !from.bits[channel])) {
    refuseCopy(action, from, to, "a copy cannot add a channel");
  }
  if (from.srgb !== to.srgb) refuseCopy(action, from, to, "a copy cannot change the encoding");
}

/** Refuses a copy that would define channels of other sizes than those it reads. */
export function checkCopyBits({ profile }: Context, action: string, from: FormatInfo, to: FormatInfo): void {
  const [given, wanted] = [from, to].map(({ name, bits }) => NOMINAL_BITS[name as EnumName] ?? bits);
  if (profile.name !== "desktop" && wanted.some((bits, channel) => bits && bits !== given[channel])) {
    refuseCopy(action, from, to, "the sizes of their channels must match");
  }
}
