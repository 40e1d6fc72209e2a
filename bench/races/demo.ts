// The demo's whole frame on a canvas during a drag, beside the same by hand with recreation.
import { World } from "@framewright/framewright";
import { ADD, BLOOM_LEVELS, BLUR, BRIGHT, TONE_MAP } from "../../examples/scene/bloom.ts";
import { createScene } from "../../examples/scene/scene.ts";
import { cameraAt, DRAWS, SKY } from "../../examples/scene/stage.ts";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import { newDevice } from "../devices.ts";
import type { Entrant, Races } from "../turns.ts";
import { DRAG_SIZES, type Size } from "../workloads.ts";
import { BY_HAND, contextOf, cover, fullScreen, groupOf, pictureOfCanvas, pipelineOf, submit } from "./bare.ts";

const HDR = "rgba16float";
const DEPTH = "depth24plus-stencil8";
const TIME = 0.6;

/** Every twelfth size of the drag, since this scene is slow in software. */
const SIZES = DRAG_SIZES.filter((_, frame) => frame % 12 === 0);

/** An effect's code with plain samplers for its inputs. */
function withInputs(code: string, ...names: string[]): string {
  const inputs = names.map((name, index) => `
    @group(0) @binding(${index + 1}) var ${name}_texture: texture_2d<f32>;
    fn ${name}(uv: vec2f) -> vec4f { return textureSampleLevel(${name}_texture, linear, uv, 0); }
    fn ${name}_size() -> vec2f { return vec2f(textureDimensions(${name}_texture)); }`);
  return fullScreen("shade(uv)", `@group(0) @binding(0) var linear: sampler; ${inputs.join("")} ${code}`);
}

function byHand(device: GPUDevice): Entrant {
  const context = contextOf(SIZES[0], device);
  const buffer = device.createBuffer({ size: 80, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST });
  const module = device.createShaderModule({ code: DRAWS[0].recipe.code });
  const draws = DRAWS.map(({ recipe, ...counts }) => {
    const pipeline = device.createRenderPipeline({
      layout: "auto",
      vertex: { ...recipe.vertex, module },
      fragment: { ...recipe.fragment, module, targets: [{ format: HDR, blend: recipe.blend as GPUBlendState }] },
      depthStencil: { format: DEPTH, depthCompare: "less", depthWriteEnabled: true },
      multisample: { count: 4 },
    });
    return { ...counts, pipeline, group: groupOf(device, pipeline, { buffer }) };
  });
  const linear = device.createSampler({ magFilter: "linear", minFilter: "linear" });
  const [bright, down, up] = [[BRIGHT], [BLUR], [BLUR, ADD]].map(([code, blend]) =>
    pipelineOf(device, withInputs(code as string, "source"), HDR, blend as GPUBlendState)
  );
  const toneMap = pipelineOf(device, withInputs(TONE_MAP, "hdr", "bloom"), "rgba8unorm");
  const textures: GPUTexture[] = [];

  const frame = (encoder: GPUCommandEncoder, [width, height]: Size): void => {
    for (const texture of textures.splice(0)) texture.destroy();
    const make = (format: GPUTextureFormat, sampleCount: number, level: number = 0): GPUTextureView => {
      const usage = GPUTextureUsage.RENDER_ATTACHMENT | (sampleCount > 1 ? 0 : GPUTextureUsage.TEXTURE_BINDING);
      textures.push(device.createTexture({ format, sampleCount, usage, size: [width >> level, height >> level] }));
      return textures.at(-1)!.createView();
    };
    const chain = Array.from({ length: BLOOM_LEVELS + 1 }, (_, level) => make(HDR, 1, level));
    Object.assign(context.canvas, { width, height });
    device.queue.writeBuffer(buffer, 0, new Float32Array(cameraAt(TIME, width / height)));
    const pass = encoder.beginRenderPass({
      colorAttachments: [{
        view: make(HDR, 4),
        resolveTarget: chain[0],
        loadOp: "clear",
        storeOp: "discard",
        clearValue: [...SKY],
      }],
      depthStencilAttachment: {
        view: make(DEPTH, 4),
        depthLoadOp: "clear",
        depthClearValue: 1,
        depthStoreOp: "discard",
        stencilLoadOp: "clear",
        stencilStoreOp: "discard",
      },
    });
    for (const { pipeline, group, vertices, instances } of draws) {
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, group);
      pass.draw(vertices, instances);
    }
    pass.end();
    for (let level = 1; level <= BLOOM_LEVELS; level++) {
      const pipeline = level === 1 ? bright : down;
      cover(encoder, chain[level], pipeline, groupOf(device, pipeline, linear, chain[level - 1]));
    }
    for (let level = BLOOM_LEVELS - 1; level > 0; level--) {
      cover(encoder, chain[level], up, groupOf(device, up, linear, chain[level + 1]), "load");
    }
    cover(
      encoder,
      context.getCurrentTexture().createView(),
      toneMap,
      groupOf(device, toneMap, linear, chain[0], chain[1]),
    );
  };
  return {
    name: BY_HAND,
    device,
    run: (turn) => submit(device, (encoder) => frame(encoder, SIZES[turn % SIZES.length])),
    picture: () => pictureOfCanvas(context.canvas),
  };
}

/** The race, by name. */
export const DEMO_RACES: Races = {
  async "the demo on a canvas, in a drag"() {
    const world = await World.create();
    const context = contextOf(SIZES[0]);
    const scene = createScene(world, { output: world.surface(context) });
    const ours: Entrant = {
      name: FRAMEWRIGHT,
      device: world.device,
      run(turn) {
        world.resize(...SIZES[turn % SIZES.length]);
        scene.render(TIME);
        world.commit();
      },
      picture: () => pictureOfCanvas(context.canvas),
    };
    const { length } = SIZES;
    return {
      entrants: [byHand(await newDevice()), ours],
      warmUpTurns: length,
      turns: 2 * length,
      turnsPerSample: length,
    };
  },
};
