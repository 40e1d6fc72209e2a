import {
  byLayout,
  CLEAR,
  type Contender,
  drawWgsl,
  type JobRunner,
  JOBS,
  scaled,
  type Size,
  type TargetSpec,
} from "../workloads.ts";

/** The pipeline of the full-screen draw, which neither tests nor writes depth. */
export function pipelinesOn(device: GPUDevice): (spec: TargetSpec) => GPURenderPipeline {
  return byLayout((spec) => {
    const module = device.createShaderModule({ code: drawWgsl(spec) });
    return device.createRenderPipeline({
      layout: "auto",
      vertex: { module },
      fragment: { module, targets: spec.colors.map((format) => ({ format })) },
      depthStencil: spec.depth
        ? { format: "depth24plus", depthWriteEnabled: false, depthCompare: "always" }
        : undefined,
    });
  });
}

interface Targets {
  readonly textures: GPUTexture[];
  readonly passes: GPURenderPassDescriptor[];
}

function makeTargets(device: GPUDevice, specs: readonly TargetSpec[], size: Size): Targets {
  const textures: GPUTexture[] = [];
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
  const passes = specs.map((spec): GPURenderPassDescriptor => {
    const view = (format: GPUTextureFormat): GPUTextureView =>
      textures[textures.push(device.createTexture({ format, usage, size: [...scaled(size, spec)] })) - 1].createView();
    return {
      colorAttachments: spec.colors.map((format) => ({
        view: view(format),
        loadOp: "clear",
        storeOp: "store",
        clearValue: [...CLEAR],
      })),
      ...spec.depth &&
        {
          depthStencilAttachment: {
            view: view("depth24plus"),
            depthLoadOp: "clear",
            depthStoreOp: "store",
            depthClearValue: 1,
          },
        },
    };
  });
  return { textures, passes };
}

/** Bare WebGPU with cached descriptors. It recreates its textures, or with `sizes` has those made and used beforehand. */
export function byHand(name: string, device: GPUDevice, sizes: readonly Size[] = []): Contender {
  const pipelineFor = pipelinesOn(device);
  const premade = new Map<string, Targets>();
  return {
    name,
    device,
    rig(specs, size) {
      const pipelines = specs.map(pipelineFor);
      let targets: Targets | undefined;
      const frame = (draw: boolean): void => {
        const encoder = device.createCommandEncoder();
        targets!.passes.forEach((descriptor, index) => {
          const pass = encoder.beginRenderPass(descriptor);
          if (draw) {
            pass.setPipeline(pipelines[index]);
            pass.draw(3);
          }
          pass.end();
        });
        device.queue.submit([encoder.finish()]);
      };
      const dispose = (): void => {
        if (sizes.length === 0) targets?.textures.forEach((texture) => texture.destroy());
      };
      const resize = (size: Size): void => {
        dispose();
        targets = premade.get(`${size}`) ?? makeTargets(device, specs, size);
      };
      for (const one of sizes) {
        if (premade.has(`${one}`)) continue;
        premade.set(`${one}`, targets = makeTargets(device, specs, one));
        frame(false);
      }
      resize(size);
      return { resize, frame, dispose };
    },
  };
}

/** A pool written for these jobs alone: textures for each size, reused buffers, and some reads in flight. */
export function pooledJobs(device: GPUDevice, inFlight: number): JobRunner {
  const pitchOf = (width: number): number => Math.ceil(width * 4 / 256) * 256;
  const largest = Math.max(...JOBS.map(({ size: [width, height] }) => pitchOf(width) * height));
  return {
    name: `pool by hand, ${inFlight} in flight`,
    async run(done) {
      const pool = new Map<string, { textures: GPUTexture[]; views: GPUTextureView[] }>();
      const targetsFor = (size: Size): NonNullable<ReturnType<typeof pool.get>> => {
        if (!pool.has(`${size}`)) {
          const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
          const textures = [4, 1].map((sampleCount) =>
            device.createTexture({ size: [...size], format: "rgba8unorm", sampleCount, usage })
          );
          pool.set(`${size}`, { textures, views: textures.map((texture) => texture.createView()) });
        }
        return pool.get(`${size}`)!;
      };
      let next = 0;
      const lane = async (): Promise<void> => {
        const buffer = device.createBuffer({ size: largest, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
        for (let job = next++; job < JOBS.length; job = next++) {
          const { size, size: [width, height], color } = JOBS[job];
          const { textures, views: [view, resolveTarget] } = targetsFor(size);
          const bytesPerRow = pitchOf(width);
          const encoder = device.createCommandEncoder();
          encoder.beginRenderPass({
            colorAttachments: [{ view, resolveTarget, loadOp: "clear", storeOp: "discard", clearValue: color }],
          }).end();
          encoder.copyTextureToBuffer({ texture: textures[1] }, { buffer, bytesPerRow }, [width, height]);
          device.queue.submit([encoder.finish()]);
          await buffer.mapAsync(GPUMapMode.READ, 0, bytesPerRow * height);
          const rows = buffer.getMappedRange(0, bytesPerRow * height);
          const data = new Uint8Array(width * height * 4);
          for (let y = 0; y < height; y++) data.set(new Uint8Array(rows, y * bytesPerRow, width * 4), y * width * 4);
          buffer.unmap();
          done(job, data.subarray(0, 4));
        }
        buffer.destroy();
      };
      await Promise.all(Array.from({ length: inFlight }, lane));
      for (const { textures } of pool.values()) textures.forEach((texture) => texture.destroy());
    },
  };
}
