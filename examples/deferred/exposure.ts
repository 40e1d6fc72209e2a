// Auto exposure: a compute pass meters the picture, and an effect reads the result, with no trip to the CPU.
import { type ComputeRecipe, effect, type Renderbuffer, type World } from "@framewright/framewright";

/** The geometric mean of what is lit, from a grid of 64 by 64 pixels. */
const METER: ComputeRecipe = {
  code: `
    @group(0) @binding(0) var light: texture_2d<f32>;
    @group(0) @binding(1) var<uniform> size: vec2f;
    @group(0) @binding(2) var<storage, read_write> exposure: f32;
    var<workgroup> rows: array<vec2f, 64>;
    @compute @workgroup_size(64) fn main(@builtin(local_invocation_index) row: u32) {
      var sum = vec2f();
      for (var column = 0.0; column < 64; column += 1) {
        let color = textureLoad(light, vec2i((vec2f(column, f32(row)) + 0.5) / 64 * size), 0).rgb;
        let luminance = dot(color, vec3f(0.2126, 0.7152, 0.0722));
        if (luminance > 0.005) { sum += vec2f(log(luminance), 1); }
      }
      rows[row] = sum;
      workgroupBarrier();
      if (row > 0) { return; }
      for (var other = 1; other < 64; other++) { sum += rows[other]; }
      exposure = 0.18 / exp(sum.x / max(sum.y, 1));
    }`,
};

const EXPOSE = `
  var<storage> exposure: f32;
  fn shade(uv: vec2f) -> vec4f { return vec4f(1 - exp(-light(uv).rgb * exposure), 1); }`;

/** Queues metering `light` into the buffer `exposure`, and showing it on `screen` at that exposure. */
export function expose(world: World, light: Renderbuffer, exposure: GPUBuffer, screen: Renderbuffer): void {
  world.compute({ reads: [light], label: "meter" }, (pass, frame) => {
    pass.setPipeline(frame.pipeline(METER));
    pass.setBindGroup(0, frame.bindGroup(0, [light, frame.uniforms([frame.width, frame.height]), exposure]));
    pass.dispatchWorkgroups(1);
  });
  effect(world, screen, { code: EXPOSE, inputs: { light }, buffers: { exposure }, label: "exposure" });
}
