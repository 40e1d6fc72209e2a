import {
  type Framebuffer,
  PADDED_UV_WGSL,
  type PassOptions,
  type Renderbuffer,
  type World,
} from "@framewright/framewright";

/** A triangle that covers the render area. Its fragments get `@location(0) uv: vec2f`. */
const FULL_SCREEN_WGSL = `
struct Corner { @builtin(position) position: vec4f, @location(0) uv: vec2f }

@vertex fn vertex(@builtin(vertex_index) index: u32) -> Corner {
  let uv = vec2f(f32(index & 1), f32(index >> 1)) * 2;
  return Corner(vec4f(uv.x * 2 - 1, 1 - uv.y * 2, 0, 1), uv);
}`;

/** What a full-screen pass reads, and how it shades. */
export interface EffectOptions {
  /** WGSL with `fn shade(uv: vec2f) -> vec3f`. It samples input `name` with `name(uv, offset_in_texels)`. */
  readonly code: string;
  readonly inputs: Record<string, Renderbuffer>;
  /** Adds to the target instead of replacing it. */
  readonly additive?: boolean;
  readonly label: string;
}

/** Builds a full-screen pass, and returns a function that queues it. It works on padded and exact inputs alike. */
export function effect(
  world: World,
  target: Framebuffer,
  { code, inputs, additive, label }: EffectOptions,
): () => void {
  const { device } = world;
  const reads = Object.values(inputs);
  const samplers = Object.keys(inputs).map((name, index) => `
    @group(0) @binding(${index + 2}) var ${name}_texture: texture_2d<f32>;
    fn ${name}(uv: vec2f, offset: vec2f) -> vec4f {
      let size = textureDimensions(${name}_texture);
      let scale = uv_scales[${index}].xy;
      return textureSampleLevel(${name}_texture, linear, padded_uv(uv + offset / (scale * vec2f(size)), scale, size), 0);
    }`);
  const module = device.createShaderModule({
    code: `${FULL_SCREEN_WGSL}${PADDED_UV_WGSL}
      @group(0) @binding(0) var linear: sampler;
      @group(0) @binding(1) var<uniform> uv_scales: array<vec4f, ${reads.length}>;
      ${samplers.join("")}${code}
      @fragment fn fragment(@location(0) uv: vec2f) -> @location(0) vec4f { return vec4f(shade(uv), 1); }`,
  });
  const blend: GPUBlendState | undefined = additive
    ? { color: { srcFactor: "one", dstFactor: "one" }, alpha: {} }
    : undefined;
  const targets = world.layout(target).targets.map((one) => one && { ...one, blend });
  const pipeline = device.createRenderPipeline({ layout: "auto", vertex: { module }, fragment: { module, targets } });

  const layout = pipeline.getBindGroupLayout(0);
  const buffer = device.createBuffer({
    size: 16 * reads.length,
    usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST,
  });
  const linear = device.createSampler({ magFilter: "linear", minFilter: "linear" });
  const entries = [linear, { buffer }, ...reads].map((resource, binding) => ({ binding, resource }));
  // Clearing tells the world that the old contents are not needed.
  const options: PassOptions = { reads, label, clear: additive ? undefined : { color: [0, 0, 0, 1] } };
  return () =>
    world.pass(target, options, (pass, frame) => {
      device.queue.writeBuffer(buffer, 0, new Float32Array(reads.flatMap((one) => [...frame.uvScale(one), 0, 0])));
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, frame.bindGroup(layout, entries));
      pass.draw(3);
    });
}
