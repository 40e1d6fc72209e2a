// The 34 formats of OpenGL ES 3.0's renderbuffer table, with the bits that the table gives them.
import { GL_CONSTANTS as GL } from "../../systems/gl/constants.ts";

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
