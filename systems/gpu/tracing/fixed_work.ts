// The work that `assertCost` measures against. Stored times are ratios to it, so a change needs a new version of their file.
import { RENDER_ATTACHMENT } from "../../../resources/platform/usages.ts";

const SIDE = 256;

const CODE = `
@vertex fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
  return vec4f(f32(index & 1) * 4 - 1, f32(index >> 1) * 4 - 1, 0, 1);
}
@fragment fn fragment(@builtin(position) at: vec4f) -> @location(0) vec4f { return fract(sin(at.xyxy) * at.yxyx); }`;

/** Blending keeps a device from leaving out the draws that others cover. */
const ADD: GPUBlendComponent = { srcFactor: "one", dstFactor: "one" };

/** Any number of like draws, on a texture of their own. */
export class FixedWork {
  readonly #device: GPUDevice;
  readonly #texture: GPUTexture;
  readonly #view: GPUTextureView;
  readonly #pipeline: GPURenderPipeline;

  constructor(device: GPUDevice) {
    const module = device.createShaderModule({ code: CODE });
    this.#device = device;
    this.#texture = device.createTexture({ size: [SIDE, SIDE], format: "rgba8unorm", usage: RENDER_ATTACHMENT });
    this.#view = this.#texture.createView();
    this.#pipeline = device.createRenderPipeline({
      layout: "auto",
      vertex: { module },
      fragment: { module, targets: [{ format: "rgba8unorm", blend: { color: ADD, alpha: ADD } }] },
    });
  }

  submit(draws: number): void {
    const encoder = this.#device.createCommandEncoder();
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: this.#view, loadOp: "clear", storeOp: "store" }],
    });
    pass.setPipeline(this.#pipeline);
    pass.draw(3, draws);
    pass.end();
    this.#device.queue.submit([encoder.finish()]);
  }

  dispose(): void {
    this.#texture.destroy();
  }
}
