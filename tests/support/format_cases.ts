// What each format must do, written apart from the library's own table. It runs in Deno and in a browser.
import { assertPixels, drawCode, image } from "./pixels.ts";

const unorm = (names, channels, extra) => ({
  names,
  channels,
  Type: Uint8Array,
  scalar: "f32",
  samples: true,
  values: [[0.2, 0.4, 0.6, 0.8], [1, 0.6, 0, 0.4]],
  reads: [[51, 102, 153, 204], [255, 153, 0, 102]],
  ...extra,
});
const float = (names, channels, samples, extra) => ({
  names,
  channels,
  Type: Float32Array,
  scalar: "f32",
  samples,
  values: [[1000, -0.25, 3.5, 0.5], [0.125, 64, -2, 7]],
  ...extra,
});
const integer = (names, channels, Type) => {
  const bits = Type.BYTES_PER_ELEMENT * 8;
  const signed = Type.name.startsWith("Int");
  const [min, max] = signed ? [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] : [0, 2 ** bits - 1];
  const values = [[max, min, 3, max - 1], [min + 1, max, 5, 2]];
  return { names, channels, Type, scalar: signed ? "i32" : "u32", samples: bits < 32 && "webgpu", values };
};

const byChannels = [["R", 1], ["RG", 2], ["RGBA", 4]].flatMap(([prefix, channels]) => {
  const names = (gl, gpu) => [prefix + gl, prefix.toLowerCase() + gpu];
  return [
    unorm(names("8", "8unorm"), channels),
    float(names("16F", "16float"), channels, true),
    float(names("32F", "32float"), channels, channels === 1),
    integer(names("8UI", "8uint"), channels, Uint8Array),
    integer(names("8I", "8sint"), channels, Int8Array),
    integer(names("16UI", "16uint"), channels, Uint16Array),
    integer(names("16I", "16sint"), channels, Int16Array),
    integer(names("32UI", "32uint"), channels, Uint32Array),
    integer(names("32I", "32sint"), channels, Int32Array),
  ];
});

export const COLOR_CASES = [
  ...byChannels,
  unorm(["RGB5_A1", "RGBA4", "bgra8unorm"], 4),
  unorm(["RGB8", "RGB565"], 4, { reads: [[51, 102, 153, 255], [255, 153, 0, 255]], clean: [0, 0, 0, 255] }),
  unorm(["SRGB8_ALPHA8", "rgba8unorm-srgb", "bgra8unorm-srgb"], 4, {
    reads: [[124, 170, 203, 204], [255, 203, 0, 102]],
    tolerance: 1,
  }),
  unorm(["RGB10_A2", "rgb10a2unorm"], 4, {
    Type: Uint16Array,
    values: [[1 / 3, 1, 0, 2 / 3], [1, 2 / 3, 1 / 3, 1]],
    reads: [[341, 1023, 0, 2], [1023, 682, 341, 3]],
  }),
  { ...integer(["RGB10_A2UI", "rgb10a2uint"], 4, Uint16Array), values: [[1023, 0, 512, 3], [1, 1022, 7, 2]] },
  float(["R11F_G11F_B10F", "rg11b10ufloat"], 4, true, {
    values: [[1024, 0.25, 3.5, 1], [0.125, 64, 0, 1]],
    clean: [0, 0, 0, 1],
  }),
].flatMap(({ names, samples, ...rest }) =>
  names.map((format) => ({
    format,
    multisample: samples === "webgpu" ? format === format.toLowerCase() : samples,
    reads: rest.values,
    clean: [0, 0, 0, 0],
    ...rest,
  }))
);

/** The formats of `texture-formats-tier1`, for a device that has it. */
export const TIER1_CASES = [["r", 1], ["rg", 2], ["rgba", 4]].flatMap(([prefix, channels]) =>
  [["8snorm", Int8Array, 127], ["16snorm", Int16Array, 32767], ["16unorm", Uint16Array, 65535]].map(
    ([suffix, Type, unit]) => {
      const reads = [[unit, 0, 5, 100], [suffix.endsWith("snorm") ? -unit : 1, 77, unit, 3]];
      const values = reads.map((color) => color.map((code) => code / unit));
      return {
        format: prefix + suffix,
        channels,
        Type,
        scalar: "f32",
        multisample: true,
        values,
        reads,
        clean: [0, 0, 0, 0],
      };
    },
  )
);

export const DEPTH_STENCIL_CASES = [
  [["DEPTH_COMPONENT16", "depth16unorm"], 2 ** -16, false],
  [["DEPTH_COMPONENT24", "depth24plus"], 2 ** -23, false],
  [["DEPTH_COMPONENT32F", "depth32float"], 0, false],
  [["DEPTH24_STENCIL8", "depth24plus-stencil8"], 2 ** -23, true],
  [["DEPTH32F_STENCIL8", "depth32float-stencil8"], 0, true],
  [["STENCIL_INDEX8", "stencil8"], undefined, true],
].flatMap(([names, tolerance, stencil]) =>
  names.map((format) => ({ format, tolerance, depth: tolerance !== undefined, stencil, multisample: true }))
);

const size = { width: 5, height: 3 };
const scissor = { x: 1, y: 1, width: 2, height: 1 };
const inScissor = (x, y) => y === 1 && (x === 1 || x === 2);

/** Creates, clears, draws into, scissors, writes and blits a colour format, reading back after each. */
export async function checkColorFormat(
  world,
  { format, channels, Type, scalar, values, reads, clean, tolerance },
  samples,
) {
  const [color, copy] = [samples, 1].map((samples) => world.renderbuffer({ format, size, samples }));
  const [target, copyTarget] = [color, copy].map((one) => world.framebuffer({ color: [one] }));
  const checks = [];
  const expect = (step, source, expected) =>
    checks.push(
      world.read(source).then((pixels) => {
        if (pixels.channels !== channels || !(pixels.data instanceof Type)) throw new Error(`${format}: wrong array`);
        assertPixels(pixels, expected, tolerance, `${format} ×${samples} ${step}:`);
      }),
    );

  expect("new", color, clean);
  world.pass(target, { clear: { color: values[0] } });
  expect("cleared", color, reads[0]);
  const code = `@fragment fn fragment() -> @location(0) vec4<${scalar}> { return vec4<${scalar}>(${values[1]}); }`;
  world.pass(target, { clear: { color: values[1] } }, () => {});
  expect("cleared for a draw", color, reads[1]);
  world.pass(target, { clear: { color: values[0] } }, drawCode(world, target, code));
  expect("drawn", color, reads[1]);
  world.clear(target, { color: values[0], scissor });
  expect("scissored", color, (x, y) => reads[inScissor(x, y) ? 0 : 1]);
  const checker = (x, y) => reads[x === 0 || (x + y) % 3 === 0 ? 0 : 1].slice(0, channels);
  world.write(color, image(5, 3, checker, Type));
  expect("written", color, checker);
  world.blit(target, copyTarget, { flipX: true });
  expect("blitted", copy, (x, y) => checker(4 - x, y));
  await Promise.all(checks);
  for (const entity of [color, copy, target, copyTarget]) world.despawn(entity);
}

/** The same for a depth or stencil format, plane by plane. */
export async function checkDepthStencilFormat(world, { format, depth, stencil, tolerance }, samples) {
  const [buffer, copy] = [samples, 1].map((samples) => world.renderbuffer({ format, size, samples }));
  const [target, copyTarget] = [buffer, copy].map((one) =>
    world.framebuffer({ depth: depth ? one : null, stencil: stencil ? one : null })
  );
  const aspects = [...depth ? ["depth"] : [], ...stencil ? ["stencil"] : []];
  const checks = [];
  const expect = (step, source, valuesAt) =>
    checks.push(...aspects.map(async (aspect) => {
      const pixels = await world.read(source, { aspect });
      const isDepth = aspect === "depth";
      if (!(pixels.data instanceof (isDepth ? Float32Array : Uint8Array))) throw new Error(`${format}: wrong array`);
      const label = `${format} ×${samples} ${aspect} ${step}:`;
      assertPixels(pixels, (x, y) => [valuesAt(x, y)[isDepth ? 0 : 1]], isDepth ? tolerance : 0, label);
    }));

  expect("new", buffer, () => [1, 0]);
  world.pass(target, { clear: { depth: 0.75, stencil: 0xa5 } });
  expect("cleared", buffer, () => [0.75, 0xa5]);
  const face = { passOp: "replace" };
  const depthStencil = stencil ? { stencilFront: face, stencilBack: face } : {};
  world.pass(
    target,
    {},
    drawCode(world, target, "@fragment fn fragment() {}", { depth: 0.25, depthStencil, reference: 7 }),
  );
  expect("drawn", buffer, () => [0.25, 7]);
  world.clear(target, { depth: 0.5, stencil: 0xf8, stencilMask: 0x3c, scissor });
  expect("scissored", buffer, (x, y) => inScissor(x, y) ? [0.5, 0x3b] : [0.25, 7]);
  const ramp = (x, y) => [(y * 5 + x) / 16, (y * 5 + x) * 18];
  if (depth) world.write(buffer, image(5, 3, (x, y) => ramp(x, y)[0], Float32Array));
  if (stencil) world.write(buffer, image(5, 3, (x, y) => ramp(x, y)[1]), { aspect: "stencil" });
  expect("written", buffer, ramp);
  world.blit(target, copyTarget, { aspects });
  expect("copied", copy, ramp);
  world.blit(target, copyTarget, { aspects, flipY: true });
  expect("flipped", copy, (x, y) => ramp(x, 2 - y));
  await Promise.all(checks);
  for (const entity of [buffer, copy, target, copyTarget]) world.despawn(entity);
}
