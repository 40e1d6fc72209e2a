// Drawing and pixel checks that work in Deno and in a browser.
import { PADDED_UV_WGSL } from "@framewright/framewright";
import { leewayOf } from "./adapter.ts";

export const RED = [1, 0, 0, 1];
export const GREEN = [0, 1, 0, 1];
export const BLUE = [0, 0, 1, 1];
export const CLEAN = [0, 0, 0, 0];
export const bytes = (color) => color.map((channel) => Math.round(channel * 255));

export function pixelAt({ width, channels, data }, x, y) {
  return [...data.subarray((y * width + x) * channels, (y * width + x + 1) * channels)];
}

/** Checks every pixel against a value, or against a function of x and y. */
export function assertPixels(pixels, expected, tolerance = 0, label = "") {
  const { width, height, channels, data } = pixels;
  if (data.length === 0 || data.length !== width * height * channels) {
    throw new Error(`${label} has ${data.length} values`);
  }
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const want = typeof expected === "function" ? expected(x, y) : expected;
      for (let channel = 0; channel < channels; channel++) {
        const value = data[(y * width + x) * channels + channel];
        if (value === want[channel] || Math.abs(value - want[channel]) <= tolerance + leewayOf(pixels, value)) continue;
        throw new Error(`${label} pixel ${x},${y} of ${width}×${height} is [${pixelAt(pixels, x, y)}], not [${want}]`);
      }
    }
  }
}

/** An RGBA8 image in which neighbouring pixels differ. */
export const gradient = (x, y) => [x * 7 % 256, y * 11 % 256, (x + y) % 256, 255];

export function image(width, height, valueAt, Type = Uint8Array) {
  const values = Array.from({ length: width * height }, (_, i) => valueAt(i % width, Math.floor(i / width)));
  return { width, height, data: Type.from(values.flat()) };
}

/** A pipeline for one triangle over the whole viewport. `code` has `fn fragment`, which can take `in: In`. */
export function pipelineFor(world, framebuffer, code, { depth = 0.5, depthStencil, blend } = {}) {
  const module = world.device.createShaderModule({
    code: `
      struct In { @builtin(position) position: vec4f, @location(0) uv: vec2f }
      @vertex fn vertex(@builtin(vertex_index) i: u32) -> In {
        let uv = vec2f(f32(i & 1) * 2, f32(i >> 1) * 2);
        return In(vec4f(uv.x * 2 - 1, 1 - uv.y * 2, ${depth}, 1), uv);
      }
      ${code}`,
  });
  const layout = world.layout(framebuffer);
  return world.device.createRenderPipeline({
    ...layout,
    ...(depthStencil && { depthStencil: { ...layout.depthStencil, ...depthStencil } }),
    layout: "auto",
    vertex: { module, entryPoint: "vertex" },
    fragment: { module, entryPoint: "fragment", targets: layout.targets.map((one) => one && { ...one, blend }) },
  });
}

/** A draw callback that covers the render area. */
export function drawCode(world, framebuffer, code, options) {
  const pipeline = pipelineFor(world, framebuffer, code, options);
  const draw = (pass) => {
    pass.setPipeline(pipeline);
    pass.setStencilReference(options?.reference ?? 0);
    pass.draw(3);
  };
  return Object.assign(draw, { pipeline });
}

export function drawColor(world, framebuffer, color, options) {
  const code = `@fragment fn fragment() -> @location(0) vec4f { return vec4f(${color}); }`;
  return drawCode(world, framebuffer, code, options);
}

/** Returns `source => draw`, where the draw stretches `source` over the render area with linear filtering. */
export function sampler(world, framebuffer, expression = "value") {
  const { device } = world;
  const pipeline = pipelineFor(
    world,
    framebuffer,
    `${PADDED_UV_WGSL}
    @group(0) @binding(0) var source: texture_2d<f32>;
    @group(0) @binding(1) var linear: sampler;
    @group(0) @binding(2) var<uniform> scale: vec2f;
    @fragment fn fragment(in: In) -> @location(0) vec4f {
      let value = textureSample(source, linear, padded_uv(in.uv, scale, textureDimensions(source)));
      return ${expression};
    }`,
  );
  const layout = pipeline.getBindGroupLayout(0);
  const linear = device.createSampler({ magFilter: "linear", minFilter: "linear" });
  const scales = new Map();
  return (source) => (pass, frame) => {
    const scale = frame.uvScale(source);
    if (!scales.has(`${scale}`)) {
      scales.set(
        `${scale}`,
        device.createBuffer({ size: 16, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST }),
      );
      device.queue.writeBuffer(scales.get(`${scale}`), 0, new Float32Array(scale));
    }
    const resources = [source, linear, { buffer: scales.get(`${scale}`) }];
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, frame.bindGroup(layout, resources.map((resource, binding) => ({ binding, resource }))));
    pass.draw(3);
  };
}

/** A draw that the device refuses, because it has no pipeline. */
export const invalidDraw = (pass) => pass.draw(3);
