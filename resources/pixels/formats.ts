/** The sized formats of OpenGL ES 3.0, and the float formats that HDR needs, without the `GL_` prefix. */
export type GLFormatName =
  | `${"R" | "RG" | "RGBA"}${"8" | "8UI" | "8I" | "16UI" | "16I" | "32UI" | "32I" | "16F" | "32F"}`
  | "RGB8"
  | "RGB565"
  | "SRGB8_ALPHA8"
  | "RGB5_A1"
  | "RGBA4"
  | "RGB10_A2"
  | "RGB10_A2UI"
  | "R11F_G11F_B10F"
  | `DEPTH_COMPONENT${"16" | "24" | "32F"}`
  | `DEPTH${"24" | "32F"}_STENCIL8`
  | "STENCIL_INDEX8";

/** A renderbuffer format, by its OpenGL name or its WebGPU name. */
export type FormatName = GLFormatName | GPUTextureFormat | `${"r" | "rg" | "rgba"}16${"unorm" | "snorm"}`;

/** One plane of an image. */
export type Aspect = "color" | "depth" | "stencil";

/** What to clear one image to. Planes that are left out are kept. */
export interface ClearValue {
  color?: readonly number[];
  depth?: number;
  stencil?: number;
}

/** The write mask for all of red, green, blue and alpha. */
export const ALL_CHANNELS = 0xf;

/** The write mask for all stencil bits, and so the greatest stencil value. */
export const ALL_BITS = 0xff;

/** The greatest finite value that a float channel can be cleared to. */
export const FLOAT32_MAX = 3.4028234663852886e38;

/** Everything that Framewright knows about one format. */
export interface FormatInfo {
  readonly name: FormatName;
  /** The WebGPU format behind it. */
  readonly gpu: GPUTextureFormat;
  /** How colour, or else depth, or else stencil values are stored. */
  readonly type: "unorm" | "snorm" | "float" | "uint" | "sint";
  /** Stored bits of red, green, blue and alpha. */
  readonly bits: readonly number[];
  readonly depthBits: number;
  readonly stencilBits: number;
  readonly aspects: readonly Aspect[];
  readonly isColor: boolean;
  readonly isInteger: boolean;
  /** Channels in a readback. */
  readonly channels: 1 | 2 | 4;
  /** Bytes in a texel. */
  readonly bytes: number;
  /** The texture has an alpha channel that the format lacks, and which must stay one. */
  readonly hiddenAlpha: boolean;
  readonly srgb: boolean;
  readonly bgra: boolean;
  readonly multisample: boolean;
  /** WebGPU accepts it as a resolve target. */
  readonly resolvable: boolean;
  /** It is cleared by a draw, because SwiftShader's load operation clamps its values to 8 bits. */
  readonly clearsByDrawing: boolean;
  /** A trip through a shader can move a value by a step. Only a copy of the whole texture is exact. */
  readonly lossyInShaders: boolean;
  /** `true`, `false`, or the feature that storage usage needs. */
  readonly storage: boolean | string;
  /** What it adds to `maxColorAttachmentBytesPerSample`, and the alignment it starts on. */
  readonly cost: number;
  readonly alignment: number;
  /** The device feature that rendering to it needs. */
  readonly feature?: string;
  /** `true`, `false`, or the feature that linear filtering needs. */
  readonly filterable: boolean | string;
  /** What a compatibility-mode device lacks: the format, or one of its uses. */
  readonly coreOnly?: "format" | "multisample" | "storage";
}

type Traits = Partial<FormatInfo>;
type Row = [
  gpu: Exclude<FormatName, GLFormatName>,
  gl: GLFormatName[],
  type: FormatInfo["type"],
  bits: number[],
  traits?: Traits,
];

const STORAGE: Traits = { storage: true };
const WIDE: Traits = { storage: true, multisample: false };
const FOUR_BYTES: Traits = { cost: 8 };
const TIER1 = "texture-formats-tier1";
const NARROW: Traits = { storage: TIER1 };
const PACKED: Traits = { ...NARROW, cost: 8, alignment: 4 };
const SIGNED: Traits = { ...NARROW, feature: TIER1 };
const DEEP: Traits = { ...SIGNED, resolvable: false, filterable: false };

// deno-fmt-ignore
const ROWS: Row[] = [
  ["r8unorm",         ["R8"],             "unorm", [8], NARROW],
  ["r8uint",          ["R8UI"],           "uint",  [8], NARROW],
  ["r8sint",          ["R8I"],            "sint",  [8], NARROW],
  ["r16uint",         ["R16UI"],          "uint",  [16], NARROW],
  ["r16sint",         ["R16I"],           "sint",  [16], NARROW],
  ["r16float",        ["R16F"],           "float", [16], NARROW],
  ["r32uint",         ["R32UI"],          "uint",  [32], WIDE],
  ["r32sint",         ["R32I"],           "sint",  [32], WIDE],
  ["r32float",        ["R32F"],           "float", [32], { ...STORAGE, resolvable: false, coreOnly: "multisample" }],
  ["rg8unorm",        ["RG8"],            "unorm", [8, 8], NARROW],
  ["rg8uint",         ["RG8UI"],          "uint",  [8, 8], NARROW],
  ["rg8sint",         ["RG8I"],           "sint",  [8, 8], NARROW],
  ["rg16uint",        ["RG16UI"],         "uint",  [16, 16], NARROW],
  ["rg16sint",        ["RG16I"],          "sint",  [16, 16], NARROW],
  ["rg16float",       ["RG16F"],          "float", [16, 16], NARROW],
  ["rg32uint",        ["RG32UI"],         "uint",  [32, 32], { ...WIDE, coreOnly: "storage" }],
  ["rg32sint",        ["RG32I"],          "sint",  [32, 32], { ...WIDE, coreOnly: "storage" }],
  ["rg32float",       ["RG32F"],          "float", [32, 32], { ...WIDE, coreOnly: "storage" }],
  ["rgba8unorm",      ["RGBA8", "RGB5_A1", "RGBA4", "RGB8", "RGB565"],
                                          "unorm", [8, 8, 8, 8], { ...FOUR_BYTES, ...STORAGE }],
  ["rgba8unorm-srgb", ["SRGB8_ALPHA8"],   "unorm", [8, 8, 8, 8], { ...FOUR_BYTES, srgb: true }],
  ["bgra8unorm",      [],                 "unorm", [8, 8, 8, 8], { ...FOUR_BYTES, bgra: true, storage: "bgra8unorm-storage" }],
  ["bgra8unorm-srgb", [],                 "unorm", [8, 8, 8, 8], { ...FOUR_BYTES, bgra: true, srgb: true, coreOnly: "format" }],
  ["rgba8uint",       ["RGBA8UI"],        "uint",  [8, 8, 8, 8], STORAGE],
  ["rgba8sint",       ["RGBA8I"],         "sint",  [8, 8, 8, 8], STORAGE],
  ["rgba16uint",      ["RGBA16UI"],       "uint",  [16, 16, 16, 16], STORAGE],
  ["rgba16sint",      ["RGBA16I"],        "sint",  [16, 16, 16, 16], STORAGE],
  ["rgba16float",     ["RGBA16F"],        "float", [16, 16, 16, 16], { ...STORAGE, coreOnly: "multisample" }],
  ["rgba32uint",      ["RGBA32UI"],       "uint",  [32, 32, 32, 32], WIDE],
  ["rgba32sint",      ["RGBA32I"],        "sint",  [32, 32, 32, 32], WIDE],
  ["rgba32float",     ["RGBA32F"],        "float", [32, 32, 32, 32], WIDE],
  ["rgb10a2unorm",    ["RGB10_A2"],       "unorm", [10, 10, 10, 2], PACKED],
  ["rgb10a2uint",     ["RGB10_A2UI"],     "uint",  [10, 10, 10, 2], { ...PACKED, clearsByDrawing: true }],
  ["rg11b10ufloat",   ["R11F_G11F_B10F"], "float", [11, 11, 10], { ...PACKED, feature: "rg11b10ufloat-renderable" }],

  ["r8snorm",         [],                 "snorm", [8], SIGNED],
  ["rg8snorm",        [],                 "snorm", [8, 8], SIGNED],
  ["rgba8snorm",      [],                 "snorm", [8, 8, 8, 8], { ...SIGNED, ...FOUR_BYTES, ...STORAGE }],
  ["r16unorm",        [],                 "unorm", [16], DEEP],
  ["r16snorm",        [],                 "snorm", [16], DEEP],
  ["rg16unorm",       [],                 "unorm", [16, 16], DEEP],
  ["rg16snorm",       [],                 "snorm", [16, 16], DEEP],
  ["rgba16unorm",     [],                 "unorm", [16, 16, 16, 16], DEEP],
  ["rgba16snorm",     [],                 "snorm", [16, 16, 16, 16], DEEP],

  ["depth16unorm",          ["DEPTH_COMPONENT16"],  "unorm", [], { bytes: 2, depthBits: 16 }],
  ["depth24plus",           ["DEPTH_COMPONENT24"],  "unorm", [], { bytes: 4, depthBits: 24 }],
  ["depth32float",          ["DEPTH_COMPONENT32F"], "float", [], { bytes: 4, depthBits: 32 }],
  ["depth24plus-stencil8",  ["DEPTH24_STENCIL8"],   "unorm", [], { bytes: 4, depthBits: 24, stencilBits: 8 }],
  ["depth32float-stencil8", ["DEPTH32F_STENCIL8"],  "float", [], { bytes: 8, depthBits: 32, stencilBits: 8, feature: "depth32float-stencil8" }],
  ["stencil8",              ["STENCIL_INDEX8"],     "uint",  [], { bytes: 1, stencilBits: 8 }],
];

const WITHOUT_ALPHA: Traits = { bits: [8, 8, 8, 0], hiddenAlpha: true, storage: false };
const GL_TRAITS: { [name in GLFormatName]?: Traits } = { RGB8: WITHOUT_ALPHA, RGB565: WITHOUT_ALPHA };

function expand([gpu, glNames, type, bits, traits = {}]: Row): FormatInfo[] {
  const isColor = bits.length > 0;
  const isInteger = isColor && (type === "uint" || type === "sint");
  const bytes = bits.reduce((sum, channel) => sum + channel, 0) / 8;
  const present = { color: isColor, depth: traits.depthBits, stencil: traits.stencilBits };
  const info: FormatInfo = {
    name: gpu,
    gpu: gpu as GPUTextureFormat,
    type,
    bits: [0, 1, 2, 3].map((channel) => bits[channel] ?? 0),
    depthBits: 0,
    stencilBits: 0,
    aspects: (["color", "depth", "stencil"] as const).filter((aspect) => present[aspect]),
    isColor,
    isInteger,
    channels: bits.length > 2 ? 4 : bits.length === 2 ? 2 : 1,
    bytes,
    hiddenAlpha: false,
    srgb: false,
    bgra: false,
    multisample: true,
    resolvable: isColor && !isInteger && traits.multisample !== false,
    storage: false,
    cost: bytes,
    alignment: isColor ? bits[0] / 8 : 1,
    feature: undefined,
    filterable: isColor && !isInteger && (bits[0] < 32 || "float32-filterable"),
    coreOnly: isInteger && traits.multisample !== false ? "multisample" : undefined,
    clearsByDrawing: false,
    lossyInShaders: traits.depthBits === 24,
    ...traits,
  };
  // OpenGL has no multisampled integers. WebGPU has some, so its own names keep them.
  const multisample = info.multisample && !isInteger;
  return [...glNames.map((name) => ({ ...info, name, multisample, ...GL_TRAITS[name] })), info];
}

/** Every format, by each of its names. */
export const FORMATS: ReadonlyMap<string, FormatInfo> = new Map(ROWS.flatMap(expand).map((info) => [info.name, info]));

/** The table's row for a name that is known to be in it. */
export function formatInfo(name: FormatName): FormatInfo {
  return FORMATS.get(name)!;
}

/** The same bytes with sRGB's encoding if they lack it, and without if they have it. */
export function twinOf({ gpu, srgb, hiddenAlpha }: FormatInfo): FormatInfo | undefined {
  return hiddenAlpha ? undefined : FORMATS.get(srgb ? gpu.replace("-srgb", "") : `${gpu}-srgb`);
}

/** A clear colour as a texture of this format takes it. */
export function storedColor({ bits, isInteger, hiddenAlpha }: FormatInfo, color: ArrayLike<number>): number[] {
  const stored = [color[0], color[1], color[2], hiddenAlpha ? 1 : color[3]];
  for (let channel = 0; isInteger && channel < 4; channel++) if (!bits[channel]) stored[channel] = 0;
  return stored;
}

/** The least and greatest value of one channel of an integer format. */
export function integerRange(format: FormatInfo, channel: number): [min: number, max: number] {
  const bits = format.bits[channel] || format.bits[0];
  return format.type === "sint" ? [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] : [0, 2 ** bits - 1];
}

/** Whether a load operation may not clear to this value exactly. Direct3D 12 takes integers through a 32-bit float. */
export function needsDrawing(format: FormatInfo, value: ClearValue | undefined): boolean {
  if (!format.isInteger || !value?.color) return false;
  return format.clearsByDrawing || value.color.some((channel) => Math.fround(channel) !== channel);
}

/** The WGSL scalar that a shader reads from a colour format, or writes to it. */
export function scalarOf(format: FormatInfo): "f32" | "u32" | "i32" {
  return format.type === "uint" ? "u32" : format.type === "sint" ? "i32" : "f32";
}
