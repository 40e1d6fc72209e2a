import type { Tally } from "../../resources/api/stats.ts";

/** Makes the objects that a steady frame should not need, and counts them. */
export class Maker {
  readonly device: GPUDevice;
  readonly #tally: Tally;

  constructor(device: GPUDevice, tally: Tally) {
    this.device = device;
    this.#tally = tally;
  }

  buffer(label: string, size: number, usage: number): GPUBuffer {
    this.#tally.buffersCreated++;
    return this.device.createBuffer({ label: `Framewright ${label}`, size, usage });
  }

  bindGroup(descriptor: GPUBindGroupDescriptor): GPUBindGroup {
    this.#tally.bindGroupsCreated++;
    return this.device.createBindGroup(descriptor);
  }

  renderPipeline(descriptor: GPURenderPipelineDescriptor): GPURenderPipeline {
    this.#tally.pipelinesCreated++;
    return this.device.createRenderPipeline(descriptor);
  }

  computePipeline(descriptor: GPUComputePipelineDescriptor): GPUComputePipeline {
    this.#tally.pipelinesCreated++;
    return this.device.createComputePipeline(descriptor);
  }
}
