// How the number of a call becomes colour, depth and stencil on the device.
import { PADDED_UV_WGSL } from "@framewright/framewright";
import { pipelineFor } from "../../support/pixels.ts";
import { CLEAN } from "./model.ts";

export const colorOf = (id) => id === CLEAN ? [0, 0, 0, 0] : [id, 255 - id, 0, 255];

/** Depths of which many move by a step in a shader, and which a clear and a draw round alike. */
export const depthOf = (id) => id === CLEAN ? 1 : Math.fround((0xffffff - id * 32771) / 0xffffff);

export const clearOf = (id) => ({ color: colorOf(id).map((value) => value / 255), depth: depthOf(id), stencil: id });

const VALUES = {
  paint: "vec4f(1)",
  decal: "vec4f(1)",
  load: "textureLoad(source, vec2i(in.position.xy), 0)",
  sample: "textureSample(source, nearest, padded_uv(in.uv, scale, textureDimensions(source)))",
};

const pipelines = new Map();

/** Draws the call's number, which arrives as the blend constant and stencil reference, or copies a source. */
export function pipelineOf(world, framebuffer, mode) {
  const layout = world.layout(framebuffer);
  const key = JSON.stringify([layout, mode]);
  if (!pipelines.has(key)) {
    const points = layout.targets.flatMap((target, index) => target ? [index] : []);
    const outputs = points.length === 0 ? "@fragment fn fragment() {}" : `
      struct Out { ${points.map((i) => `@location(${i}) c${i}: vec4f`)} }
      @fragment fn fragment(in: In) -> Out { return Out(${points.map(() => VALUES[mode])}); }`;
    const face = { passOp: mode === "paint" ? "replace" : "keep" };
    const constant = { srcFactor: "constant", dstFactor: "zero" };
    const code = `${PADDED_UV_WGSL}
      @group(0) @binding(0) var source: texture_2d<f32>;
      @group(0) @binding(1) var nearest: sampler;
      @group(0) @binding(2) var<uniform> scale: vec2f;
      ${outputs}`;
    const depthCompare = mode === "decal" ? "equal" : "always";
    pipelines.set(
      key,
      pipelineFor(world, framebuffer, code, {
        blend: VALUES[mode] === VALUES.paint ? { color: constant, alpha: constant } : undefined,
        depthStencil: layout.depthStencil &&
          { depthCompare, depthWriteEnabled: mode === "paint", stencilFront: face, stencilBack: face },
      }),
    );
  }
  return pipelines.get(key);
}

/** A draw of call `id` over a share of the width, at the depth of call `depthId`. */
export const paint = (pipeline, id, depthId, share) => (pass, { width, height }) => {
  // The viewport maps the triangle's depth to the call's own.
  pass.setViewport(0, 0, Math.ceil(width * share), height, depthOf(depthId), depthOf(depthId));
  pass.setPipeline(pipeline);
  pass.setBlendConstant(clearOf(id).color);
  pass.setStencilReference(id);
  pass.draw(3);
};

const scales = new Map();
let nearest;

export function samplingEntries({ world: { device } }, entity, frame) {
  const scale = frame.uvScale(entity);
  if (!scales.has(`${scale}`)) {
    const buffer = GPUDevice.prototype.createBuffer.call(device, { size: 8, usage: 0x48 });
    device.queue.writeBuffer(buffer, 0, new Float32Array(scale));
    scales.set(`${scale}`, buffer);
  }
  nearest ??= device.createSampler();
  return [entity, nearest, { buffer: scales.get(`${scale}`) }].map((resource, binding) => ({ binding, resource }));
}

/** Stores a colour in a storage texture of this dimension, and the colour's call in a buffer. */
export const storeRecipe = (dimension) => ({
  code: `@group(0) @binding(0) var written: texture_storage_${dimension}<rgba8unorm, write>;
    @group(0) @binding(1) var<uniform> color: vec4f;
    @group(0) @binding(2) var<storage, read_write> counter: u32;
    @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
      textureStore(written, ${{ "2d": "id.xy", "2d_array": "id.xy, id.z", "3d": "id" }[dimension]}, color / 255);
      counter = u32(color.r);
    }`,
});
