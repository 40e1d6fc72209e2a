// What the races of single frames share: shaders, and bare WebGPU to run them with.
import { type DrawCallback, type Recipe, type Region, type Renderbuffer, World } from "@framewright/framewright";
import { decode } from "fast-png";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import type { Entrant } from "../turns.ts";
import type { Size } from "../workloads.ts";

/** 720p. */
export const HD: Size = [1280, 720];

/** 1080p. */
export const FULL_HD: Size = [1920, 1080];

/** The name of bare WebGPU in every table. */
export const BY_HAND = "by hand";

/** What a pass that covers its target clears it to first. */
export const BLANK = [0, 0, 0, 0];

/** A triangle that covers the target, whose fragments are given `uv` and `position`, and return `color`. */
export function fullScreen(color: string, declarations: string = ""): string {
  return `${declarations}
    struct Corner { @builtin(position) position: vec4f, @location(0) uv: vec2f }
    @vertex fn vertex(@builtin(vertex_index) index: u32) -> Corner {
      let uv = vec2f(f32(index & 1), f32(index >> 1)) * 2;
      return Corner(vec4f(uv.x * 2 - 1, 1 - uv.y * 2, 0, 1), uv);
    }
    @fragment fn fragment(@builtin(position) position: vec4f, @location(0) uv: vec2f) -> @location(0) vec4f {
      return ${color};
    }`;
}

/** Red and blue are equal, because Deno's encoder swaps them on some canvases. */
export const GRADIENT: string = fullScreen("vec4f(uv.xyx, 1)");

const GRADIENT_RECIPE: Recipe = { code: GRADIENT };

/** Draws {@linkcode GRADIENT} in a world. */
export const drawGradient: DrawCallback = (pass, frame) => {
  pass.setPipeline(frame.pipeline(GRADIENT_RECIPE));
  pass.draw(3);
};

/** A pipeline with one colour target. */
export function pipelineOf(
  device: GPUDevice,
  code: string,
  format: GPUTextureFormat,
  blend?: GPUBlendState,
): GPURenderPipeline {
  const module = device.createShaderModule({ code });
  return device.createRenderPipeline({
    layout: "auto",
    vertex: { module },
    fragment: { module, targets: [{ format, blend }] },
  });
}

/** A texture to draw into, sample and copy from. */
export function textureOf(
  device: GPUDevice,
  format: GPUTextureFormat,
  size: Size,
  more?: Partial<GPUTextureDescriptor>,
): GPUTexture {
  const { RENDER_ATTACHMENT, TEXTURE_BINDING, COPY_SRC, COPY_DST } = GPUTextureUsage;
  return device.createTexture({
    format,
    size: [...size],
    usage: RENDER_ATTACHMENT | TEXTURE_BINDING | COPY_SRC | COPY_DST,
    ...more,
  });
}

/** Group 0 of a pipeline, with resources bound from 0 on. */
export function groupOf(
  device: GPUDevice,
  pipeline: GPURenderPipeline | GPUComputePipeline,
  ...resources: GPUBindingResource[]
): GPUBindGroup {
  const entries = resources.map((resource, binding) => ({ binding, resource }));
  return device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
}

/** Records one full-screen pass. */
export function cover(
  encoder: GPUCommandEncoder,
  view: GPUTextureView,
  pipeline: GPURenderPipeline,
  group?: GPUBindGroup,
  loadOp: GPULoadOp = "clear",
): void {
  const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp, storeOp: "store" }] });
  pass.setPipeline(pipeline);
  if (group) pass.setBindGroup(0, group);
  pass.draw(3);
  pass.end();
}

/** Submits what `record` records. */
export function submit(device: GPUDevice, record: (encoder: GPUCommandEncoder) => void): void {
  const encoder = device.createCommandEncoder();
  record(encoder);
  device.queue.submit([encoder.finish()]);
}

/** A texture that holds {@linkcode GRADIENT}. */
export function gradientTexture(device: GPUDevice, format: GPUTextureFormat, size: Size): GPUTexture {
  const texture = textureOf(device, format, size);
  submit(device, (encoder) => cover(encoder, texture.createView(), pipelineOf(device, GRADIENT, format)));
  return texture;
}

/** The pixels of a texture. */
export async function pictureOfTexture(
  device: GPUDevice,
  texture: GPUTexture,
  region?: Region,
): Promise<ArrayLike<number>> {
  using world = await World.create({ device });
  return (await world.read(world.importTexture(texture), region)).data;
}

/** A new canvas's context, configured if there is a device. */
export function contextOf([width, height]: Size, device?: GPUDevice): GPUCanvasContext {
  const context = new OffscreenCanvas(width, height).getContext("webgpu") as GPUCanvasContext;
  if (device) context.configure({ device, format: "rgba8unorm" });
  return context;
}

/** What a canvas shows. */
export async function pictureOfCanvas(canvas: GPUCanvasContext["canvas"]): Promise<ArrayLike<number>> {
  return decode(await (await (canvas as OffscreenCanvas).convertToBlob()).bytes()).data;
}

/** Declares the texture that a shader reads. */
export const SOURCE = "@group(0) @binding(0) var source: texture_2d<f32>;";

/** The same, with a sampler. */
export const SAMPLED = `${SOURCE} @group(0) @binding(1) var linear: sampler;`;

/** That sampler. */
export const LINEAR: GPUSamplerDescriptor = { magFilter: "linear", minFilter: "linear" };

/** Framewright's entrant, whose turn is `queue` and a commit. */
export function ours(
  world: World,
  queue: () => void,
  picture: Entrant["picture"],
  name: string = FRAMEWRIGHT,
): Entrant {
  return { name, device: world.device, run: () => (queue(), world.commit()), picture };
}

/** The entrant of bare WebGPU, whose turn is one submit of what `record` records. */
export function bare(
  device: GPUDevice,
  record: (encoder: GPUCommandEncoder) => void,
  picture: Entrant["picture"],
): Entrant {
  return { name: BY_HAND, device, run: () => submit(device, record), picture };
}

/** What a renderbuffer holds, as an entrant's picture. */
export function pictureOf(world: World, renderbuffer: Renderbuffer, region?: Region): Entrant["picture"] {
  return async () => (await world.read(renderbuffer, region)).data;
}
