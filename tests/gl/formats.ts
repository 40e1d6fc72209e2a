// The 34 formats of OpenGL ES 3.0's renderbuffer table, with the bits that the table gives them.
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";

const plain = [["R", 1], ["RG", 2], ["RGBA", 4]].flatMap(([prefix, channels]) =>
  ["8", "8UI", "8I", "16UI", "16I", "32UI", "32I"].map((
    suffix,
  ) => [prefix + suffix, Array(channels).fill(parseInt(suffix))])
);

const packed = Object.entries({
  RGB8: [8, 8, 8],
  RGB565: [5, 6, 5],
  SRGB8_ALPHA8: [8, 8, 8, 8],
  RGB5_A1: [5, 5, 5, 1],
  RGBA4: [4, 4, 4, 4],
  RGB10_A2: [10, 10, 10, 2],
  RGB10_A2UI: [10, 10, 10, 2],
});

export const COLOR_FORMATS = [...plain, ...packed].map(([name, bits]) => ({
  name,
  value: GL[name],
  bits,
  kind: name.endsWith("UI") ? "uint" : name.endsWith("I") ? "sint" : "unorm",
}));

export const DEPTH_STENCIL_FORMATS = Object.entries({
  DEPTH_COMPONENT16: [16, 0],
  DEPTH_COMPONENT24: [24, 0],
  DEPTH_COMPONENT32F: [32, 0],
  DEPTH24_STENCIL8: [24, 8],
  DEPTH32F_STENCIL8: [32, 8],
  STENCIL_INDEX8: [0, 8],
}).map(([name, [depth, stencil]]) => ({ name, value: GL[name], depth, stencil }));

export const ALL_FORMATS = [...COLOR_FORMATS, ...DEPTH_STENCIL_FORMATS];

export const pointOf = ({ bits, depth, stencil }) =>
  bits
    ? GL.COLOR_ATTACHMENT0
    : depth && stencil
    ? GL.DEPTH_STENCIL_ATTACHMENT
    : depth
    ? GL.DEPTH_ATTACHMENT
    : GL.STENCIL_ATTACHMENT;

export const formatNamed = (name) => [...ALL_FORMATS, ...FLOAT_FORMATS].find((format) => format.name === name);

export const FLOAT_FORMATS = Object.entries({
  R16F: [16],
  RG16F: [16, 16],
  RGBA16F: [16, 16, 16, 16],
  R32F: [32],
  RG32F: [32, 32],
  RGBA32F: [32, 32, 32, 32],
  R11F_G11F_B10F: [11, 11, 10],
}).map(([name, bits]) => ({ name, value: GL[name], bits, kind: "float" }));

/** Each line is an internal format, its pixel format, and its types. An unsized one names what each type makes of it. */
const TEXTURE_TABLE = `
  RGB RGB UNSIGNED_BYTE=RGB8 UNSIGNED_SHORT_5_6_5=RGB565
  RGBA RGBA UNSIGNED_BYTE=RGBA8 UNSIGNED_SHORT_4_4_4_4=RGBA4 UNSIGNED_SHORT_5_5_5_1=RGB5_A1
  DEPTH_COMPONENT DEPTH_COMPONENT UNSIGNED_SHORT=DEPTH_COMPONENT16 UNSIGNED_INT=DEPTH_COMPONENT24
  DEPTH_STENCIL DEPTH_STENCIL UNSIGNED_INT_24_8=DEPTH24_STENCIL8
  RGB8 RGB UNSIGNED_BYTE
  RGB565 RGB UNSIGNED_BYTE UNSIGNED_SHORT_5_6_5
  SRGB8_ALPHA8 RGBA UNSIGNED_BYTE
  RGBA4 RGBA UNSIGNED_BYTE UNSIGNED_SHORT_4_4_4_4
  RGB5_A1 RGBA UNSIGNED_BYTE UNSIGNED_SHORT_5_5_5_1 UNSIGNED_INT_2_10_10_10_REV
  RGB10_A2 RGBA UNSIGNED_INT_2_10_10_10_REV
  RGB10_A2UI RGBA_INTEGER UNSIGNED_INT_2_10_10_10_REV
  R11F_G11F_B10F RGB UNSIGNED_INT_10F_11F_11F_REV HALF_FLOAT FLOAT
  DEPTH_COMPONENT16 DEPTH_COMPONENT UNSIGNED_SHORT UNSIGNED_INT
  DEPTH_COMPONENT24 DEPTH_COMPONENT UNSIGNED_INT
  DEPTH_COMPONENT32F DEPTH_COMPONENT FLOAT
  DEPTH24_STENCIL8 DEPTH_STENCIL UNSIGNED_INT_24_8
  DEPTH32F_STENCIL8 DEPTH_STENCIL FLOAT_32_UNSIGNED_INT_24_8_REV
  ${
  [["R", "RED"], ["RG", "RG"], ["RGBA", "RGBA"]].map(([sized, base]) => `
    ${sized}8 ${base} UNSIGNED_BYTE
    ${sized}16F ${base} HALF_FLOAT FLOAT
    ${sized}32F ${base} FLOAT
    ${sized}8UI ${base}_INTEGER UNSIGNED_BYTE
    ${sized}8I ${base}_INTEGER BYTE
    ${sized}16UI ${base}_INTEGER UNSIGNED_SHORT
    ${sized}16I ${base}_INTEGER SHORT
    ${sized}32UI ${base}_INTEGER UNSIGNED_INT
    ${sized}32I ${base}_INTEGER INT`).join("")
}`;

/** Every way to fill a renderable texture. */
export const UPLOADS = TEXTURE_TABLE.split("\n").filter((line) => line.trim()).flatMap((line) => {
  const [internal, base, ...types] = line.trim().split(" ");
  return types.map((entry) => {
    const [type, sized = internal] = entry.split("=");
    const name = `${internal} from ${type}`;
    return { name, internalformat: GL[internal], pair: [GL[base], GL[type]], format: formatNamed(sized) };
  });
});

/** The array for a pixel type. */
export function arrayFor(type) {
  const name = Object.keys(GL).find((name) => GL[name] === type) ?? "UNSIGNED_BYTE";
  if (/^(UNSIGNED_SHORT|HALF)/.test(name)) return Uint16Array;
  if (/UNSIGNED_INT/.test(name)) return Uint32Array;
  return { BYTE: Int8Array, SHORT: Int16Array, INT: Int32Array, FLOAT: Float32Array }[name] ?? Uint8Array;
}

export const TARGETS = [GL.FRAMEBUFFER, GL.DRAW_FRAMEBUFFER, GL.READ_FRAMEBUFFER];
export const LAYERED = [GL.TEXTURE_2D_ARRAY, GL.TEXTURE_3D];

export const FACES = [0, 1, 2, 3, 4, 5].map((face) => GL.TEXTURE_CUBE_MAP_POSITIVE_X + face);
