import { type FormatInfo, formatInfo, FORMATS, type GLFormatName } from "../../../resources/pixels/formats.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";
import { type EnumName, type EnumTable, isAmong, lookUp } from "./enums.ts";

/** Which OpenGL the GL layer behaves as. */
export type ProfileName = "es3" | "es2" | "desktop" | "webgl1" | "webgl2";

/** An extension that a profile may offer. */
export type Extension = "EXT_color_buffer_float" | "WEBGL_depth_texture";

/** What sets one profile apart from the others. */
export interface Profile {
  readonly name: ProfileName;
  /** It has the calls, enums and formats that came with OpenGL ES 3.0. */
  readonly es3: boolean;
  /** WebGL's own rules apply. */
  readonly webgl: boolean;
  /** The unsized formats that its renderbuffers accept, and what each stands for. */
  readonly unsized: EnumTable<GLFormatName>;
  readonly extensions: readonly Extension[];
}

/** Every profile. */
export const PROFILES: Record<ProfileName, Profile> = {
  es3: { name: "es3", es3: true, webgl: false, unsized: {}, extensions: ["EXT_color_buffer_float"] },
  es2: { name: "es2", es3: false, webgl: false, unsized: {}, extensions: [] },
  desktop: {
    name: "desktop",
    es3: true,
    webgl: false,
    unsized: {
      RED: "R8",
      RG: "RG8",
      RGB: "RGB8",
      RGBA: "RGBA8",
      DEPTH_COMPONENT: "DEPTH_COMPONENT24",
      DEPTH_STENCIL: "DEPTH24_STENCIL8",
      STENCIL_INDEX: "STENCIL_INDEX8",
    },
    extensions: ["EXT_color_buffer_float"],
  },
  webgl1: {
    name: "webgl1",
    es3: false,
    webgl: true,
    unsized: { DEPTH_STENCIL: "DEPTH24_STENCIL8" },
    extensions: ["WEBGL_depth_texture"],
  },
  webgl2: {
    name: "webgl2",
    es3: true,
    webgl: true,
    unsized: { DEPTH_STENCIL: "DEPTH24_STENCIL8" },
    extensions: ["EXT_color_buffer_float"],
  },
};

/** The error for a texture that this layer cannot hold. Its enum is valid in WebGL, so there the operation is at fault. */
export function lackCode({ webgl }: Profile): "INVALID_OPERATION" | "INVALID_ENUM" {
  return webgl ? "INVALID_OPERATION" : "INVALID_ENUM";
}

const ES2_FORMATS: readonly EnumName[] = ["RGBA4", "RGB565", "RGB5_A1", "DEPTH_COMPONENT16", "STENCIL_INDEX8"];

let sized: EnumTable<FormatInfo> | undefined;

/** The format of a sized `internalformat`, if the world has it. */
export function sizedFormat(internalformat: number): FormatInfo | undefined {
  return lookUp(sized ??= Object.fromEntries([...FORMATS].filter(([name]) => name in GL)), internalformat);
}

/** OpenGL's name for a format that may have WebGPU's. The order of the channels in memory does not show. */
export function inGLTerms(format: FormatInfo): FormatInfo {
  if (format.name in GL) return format;
  const gpu = format.gpu.replace("bgra", "rgba");
  return [...FORMATS.values()].find((other) => other.gpu === gpu && other.name in GL) ?? format;
}

/** Whether a format can be rendered to, which for float colour takes an extension. */
export function isRenderable(format: FormatInfo, extensions: ReadonlyMap<Extension, object>): boolean {
  return !format.isColor || format.type !== "float" || extensions.has("EXT_color_buffer_float");
}

/** The format that a renderbuffer gets for an `internalformat`, if the profile accepts that. */
export function renderbufferFormat(
  { es3, unsized }: Profile,
  extensions: ReadonlyMap<Extension, object>,
  internalformat: number,
): FormatInfo | undefined {
  const name = lookUp(unsized, internalformat);
  if (name) return formatInfo(name);
  const format = sizedFormat(internalformat);
  return format && (es3 ? isRenderable(format, extensions) : isAmong(internalformat, ES2_FORMATS)) ? format : undefined;
}
