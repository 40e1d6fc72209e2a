import { type FormatInfo, formatInfo, FORMATS, type GLFormatName } from "../../resources/formats.ts";
import { MAX_COLOR_ATTACHMENTS, MAX_SAMPLES } from "../../resources/limits.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";

/** Which OpenGL the GL layer behaves as. */
export type ProfileName = "es3" | "es2" | "desktop";

/** What sets one profile apart from the others. */
export interface Profile {
  readonly name: ProfileName;
  /** The accepted `internalformat` values. */
  readonly formats: ReadonlyMap<number, FormatInfo>;
  readonly maxColorAttachments: number;
  readonly maxSamples: number;
  /** Attachments must have one size. */
  readonly equalSizes: boolean;
  /** It has the calls and enums that came with OpenGL ES 3.0. */
  readonly es3: boolean;
}

type Entry = [number, FormatInfo];

const SIZED = Object.entries(GL).filter(([name]) => FORMATS.has(name))
  .map(([name, value]): Entry => [value, FORMATS.get(name)!]);
const isFloatColor = ([, format]: Entry): boolean => format.isColor && format.type === "float";

/** What `EXT_color_buffer_float` adds. */
export const FLOAT_FORMATS: readonly Entry[] = SIZED.filter(isFloatColor);

const ES2_NAMES = ["RGBA4", "RGB565", "RGB5_A1", "DEPTH_COMPONENT16", "STENCIL_INDEX8"];

const UNSIZED: [number, GLFormatName][] = [
  [GL.RED, "R8"],
  [GL.RG, "RG8"],
  [GL.RGB, "RGB8"],
  [GL.RGBA, "RGBA8"],
  [GL.DEPTH_COMPONENT, "DEPTH_COMPONENT24"],
  [GL.DEPTH_STENCIL, "DEPTH24_STENCIL8"],
  [GL.STENCIL_INDEX, "STENCIL_INDEX8"],
];

const es3: Profile = {
  name: "es3",
  formats: new Map(SIZED.filter((entry) => !isFloatColor(entry))),
  maxColorAttachments: MAX_COLOR_ATTACHMENTS,
  maxSamples: MAX_SAMPLES,
  equalSizes: false,
  es3: true,
};

/** Every profile. */
export const PROFILES: Record<ProfileName, Profile> = {
  es3,
  es2: {
    name: "es2",
    formats: new Map(SIZED.filter(([, { name }]) => ES2_NAMES.includes(name))),
    maxColorAttachments: 1,
    maxSamples: 0,
    equalSizes: true,
    es3: false,
  },
  desktop: {
    ...es3,
    name: "desktop",
    formats: new Map([...es3.formats, ...UNSIZED.map(([value, name]): Entry => [value, formatInfo(name)])]),
  },
};
