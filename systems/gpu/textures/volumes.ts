// wgpu notes only for a whole level of a volume whether it has been zeroed, and gets that wrong for single layers. After
// a copy into any layer but the first, it zeroes the level later on. After a clear of one layer, it never does.
// And a copy out of any layer but the first gives whatever the memory held.
import { type FormatInfo, scalarOf } from "../../../resources/pixels/formats.ts";
import { BUFFER_USAGE, COPY_SRC, STORAGE_BINDING, TEXTURE_BINDING } from "../../../resources/platform/usages.ts";
import { catchErrors } from "../device.ts";

const LABEL = "Framewright volume";

const initialized = new WeakSet<GPUTexture>();

/**
 * Before a volume's first use: has the device zero those levels that it still means to. Levels that it knows as written
 * stay as they are. That takes a submit of its own, so that no dropped frame takes it along.
 */
export function initializeVolume(device: GPUDevice, texture: GPUTexture, format: FormatInfo): void {
  if (initialized.has(texture)) return;
  initialized.add(texture);
  // If the texture is unusable, the frame that uses it says so.
  const caught = catchErrors(device, "out-of-memory", "validation");
  const encoder = device.createCommandEncoder();
  const buffer = device.createBuffer({ label: LABEL, size: format.bytes, usage: BUFFER_USAGE.COPY_DST });
  for (let mipLevel = 0; mipLevel < texture.mipLevelCount; mipLevel++) {
    if (texture.usage & COPY_SRC) encoder.copyTextureToBuffer({ texture, mipLevel }, { buffer }, [1]);
    else if (texture.usage & (TEXTURE_BINDING | STORAGE_BINDING)) bindLevel(device, encoder, texture, format, mipLevel);
  }
  device.queue.submit([encoder.finish()]);
  buffer.destroy();
  caught();
}

/** Records a dispatch that does nothing, which counts as a use of the level. */
function bindLevel(
  device: GPUDevice,
  encoder: GPUCommandEncoder,
  texture: GPUTexture,
  format: FormatInfo,
  baseMipLevel: number,
): void {
  const scalar = scalarOf(format);
  const type = texture.usage & TEXTURE_BINDING ? `3d<${scalar}>` : `storage_3d<${format.gpu}, write>`;
  const code = `@group(0) @binding(0) var level: texture_${type};
@compute @workgroup_size(1) fn main() { _ = textureDimensions(level); }`;
  const module = device.createShaderModule({ code });
  const pipeline = device.createComputePipeline({ layout: "auto", compute: { module, entryPoint: "main" } });
  const entries = [{ binding: 0, resource: texture.createView({ baseMipLevel, mipLevelCount: 1 }) }];
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.dispatchWorkgroups(1);
  pass.end();
}
