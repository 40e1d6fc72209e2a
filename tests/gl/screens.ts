// Default framebuffers that Mesa has as pbuffers too.
import * as fc from "fast-check";
import { createGL } from "@framewright/framewright";
import { formatNamed } from "./formats.ts";

const among = (...names) => fc.noBias(fc.constantFrom(...names)).map(formatNamed);
const side = fc.noBias(fc.integer({ min: 3, max: 11 }));

export const screens = fc.record({
  color: among("RGBA8", "RGBA8", "RGB8"),
  planes: among("DEPTH24_STENCIL8", "DEPTH24_STENCIL8", "DEPTH_COMPONENT16", "none"),
  samples: fc.noBias(fc.constantFrom(0, 0, 0, 4)),
  width: side,
  height: side,
});

/** A context like Mesa's, which always has the float formats, on such a screen or on none. */
export function contextOn(world, screen) {
  let defaultFramebuffer;
  if (screen) {
    const { color, planes, samples, width, height } = screen;
    const make = ({ name }) => world.renderbuffer({ format: name, samples, size: { width, height } });
    const point = planes?.stencil ? "depthStencil" : "depth";
    defaultFramebuffer = world.framebuffer({ color: [make(color)], [point]: planes && make(planes) });
  }
  const gl = createGL(world, { defaultFramebuffer });
  gl.getExtension("EXT_color_buffer_float");
  return gl;
}
