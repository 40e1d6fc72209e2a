// Many small calls in a frame, where what counts is the calling thread.
import { effect, World } from "@framewright/framewright";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import { newDevice } from "../devices.ts";
import type { Entrant, Race, Races } from "../turns.ts";
import type { Size } from "../workloads.ts";
import {
  bare,
  BLANK,
  BY_HAND,
  cover,
  drawGradient,
  fullScreen,
  GRADIENT,
  gradientTexture,
  groupOf,
  HD,
  LINEAR,
  ours,
  pictureOf,
  pictureOfTexture,
  pipelineOf,
  SAMPLED,
  submit,
  textureOf,
} from "./bare.ts";

const CALLS = 100;
const TINY: Size = [16, 16];
const TURNS = { warmUpMs: 1000, turns: 100, calls: CALLS };

const start = (): Promise<World> => World.create({ width: TINY[0], height: TINY[1] });

function repeat(call: (index: number) => void): void {
  for (let index = 0; index < CALLS; index++) call(index);
}

function bufferOf(device: GPUDevice, size: number): GPUBuffer {
  const { STORAGE, UNIFORM, COPY_SRC, COPY_DST } = GPUBufferUsage;
  return device.createBuffer({ size, usage: STORAGE | UNIFORM | COPY_SRC | COPY_DST });
}

function bytesOf(device: GPUDevice, buffer: GPUBuffer): Entrant["picture"] {
  return async () => {
    using world = await World.create({ device });
    return new Uint8Array(await world.readBuffer(buffer));
  };
}

/** By hand, each pass has its own part of one buffer, which is written once a frame. */
async function effects(): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const tint = [1, 0.999, 1, 1];
  const code = fullScreen(
    "textureSample(source, linear, uv) * tint",
    `${SAMPLED} @group(0) @binding(2) var<uniform> tint: vec4f;`,
  );
  const [pipeline, sampler, buffer] = [
    pipelineOf(device, code, "rgba8unorm"),
    device.createSampler(LINEAR),
    bufferOf(device, CALLS * 256),
  ];
  const textures = Array.from({ length: CALLS + 1 }, () => gradientTexture(device, "rgba8unorm", TINY));
  const views = textures.map((texture) => texture.createView());
  const groups = views.slice(1).map((_, index) =>
    groupOf(device, pipeline, views[index], sampler, { buffer, offset: index * 256, size: 16 })
  );
  const floats = new Float32Array(CALLS * 64);
  const record = (encoder: GPUCommandEncoder): void => {
    repeat((index) => floats.set(tint, index * 64));
    device.queue.writeBuffer(buffer, 0, floats);
    repeat((index) => cover(encoder, views[index + 1], pipeline, groups[index]));
  };

  const chain = textures.map(() => world.renderbuffer({ format: "RGBA8", sampled: "padded" }));
  world.pass(chain[0], drawGradient);
  const shade = "fn shade(uv: vec2f) -> vec4f { return source(uv) * uniforms.tint; }";
  const link = (index: number): void =>
    effect(world, chain[index + 1], { code: shade, inputs: { source: chain[index] }, uniforms: { tint } });
  const entrants = [
    bare(device, record, () => pictureOfTexture(device, textures[CALLS])),
    ours(world, () => repeat(link), pictureOf(world, chain[CALLS])),
    await (await import("../contenders/three.js")).threeChain(TINY, CALLS, tint),
  ];
  return { entrants, ...TURNS, warmUpMs: 3000 };
}

const SCRAMBLE = `@group(0) @binding(0) var<storage, read_write> words: array<u32>;
  @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) { words[id.x] = words[id.x] * 31 + id.x; }`;

async function compute(passes: number, groups: number): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const [theirs, mine] = [device, world.device].map((one) => bufferOf(one, groups * 256));
  const pipeline = device.createComputePipeline({
    layout: "auto",
    compute: { module: device.createShaderModule({ code: SCRAMBLE }) },
  });
  const group = groupOf(device, pipeline, { buffer: theirs });
  const record = (encoder: GPUCommandEncoder): void => {
    for (let count = 0; count < passes; count++) {
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, group);
      pass.dispatchWorkgroups(groups);
      pass.end();
    }
  };
  const recipe = { code: SCRAMBLE };
  const queue = (): void => {
    for (let count = 0; count < passes; count++) {
      world.compute({}, (pass, frame) => {
        pass.setPipeline(frame.pipeline(recipe));
        pass.setBindGroup(0, frame.bindGroup(0, [mine]));
        pass.dispatchWorkgroups(groups);
      });
    }
  };
  return {
    entrants: [bare(device, record, bytesOf(device, theirs)), ours(world, queue, bytesOf(world.device, mine))],
    ...TURNS,
    calls: passes,
  };
}

/** A write to a buffer before each copy out of it. By hand, the writes go to one buffer of their own first. */
async function orderedWrites(): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const [all, small, theirs] = [CALLS * 16, 16, CALLS * 16].map((size) => bufferOf(device, size));
  const [mySmall, mine] = [16, CALLS * 16].map((size) => bufferOf(world.device, size));
  const [words, one] = [new Uint32Array(CALLS * 4), new Uint32Array(4)];
  const record = (encoder: GPUCommandEncoder): void => {
    repeat((index) => {
      words.set(one.fill(index), index * 4);
      encoder.copyBufferToBuffer(all, index * 16, small, 0, 16);
      encoder.copyBufferToBuffer(small, 0, theirs, index * 16, 16);
    });
    device.queue.writeBuffer(all, 0, words);
  };
  const pair = (index: number): void => {
    world.writeBuffer(mySmall, 0, one.fill(index));
    world.encode({}, (encoder) => encoder.copyBufferToBuffer(mySmall, 0, mine, index * 16, 16));
  };
  return {
    entrants: [
      bare(device, record, bytesOf(device, theirs)),
      ours(world, () => repeat(pair), bytesOf(world.device, mine)),
    ],
    ...TURNS,
  };
}

async function volume(): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const whole = world.renderbuffer({ format: "RGBA8", layers: CALLS, volume: true });
  const layers = Array.from({ length: CALLS }, (_, layer) => world.part(whole, { layer }));
  const texture = textureOf(device, "rgba8unorm", TINY, { size: [...TINY, CALLS], dimension: "3d" });
  const [view, pipeline] = [texture.createView(), pipelineOf(device, GRADIENT, "rgba8unorm")];
  const descriptors = layers.map((_, depthSlice) => ({
    colorAttachments: [{ view, depthSlice, loadOp: "clear", storeOp: "store" } as const],
  }));
  const record = (encoder: GPUCommandEncoder): void =>
    repeat((index) => {
      const pass = encoder.beginRenderPass(descriptors[index]);
      pass.setPipeline(pipeline);
      pass.draw(3);
      pass.end();
    });
  const options = { clear: { color: BLANK } };
  const entrants = [
    bare(device, record, () => pictureOfTexture(device, texture, { layer: 7 })),
    ours(world, () => repeat((index) => world.pass(layers[index], options, drawGradient)), pictureOf(world, layers[7])),
  ];
  return { entrants, ...TURNS };
}

async function external(): Promise<Race> {
  const world = await World.create({ width: HD[0], height: HD[1] });
  const device = await newDevice();
  const [color, texture] = [world.renderbuffer({ format: "RGBA8" }), textureOf(device, "rgba8unorm", HD)];
  const [view, pipeline] = [texture.createView(), pipelineOf(device, GRADIENT, "rgba8unorm")];
  const myPipeline = pipelineOf(world.device, GRADIENT, "rgba8unorm");
  const queue = (): void =>
    world.external(
      { writes: [color] },
      (frame) => submit(world.device, (encoder) => cover(encoder, frame.view(color), myPipeline)),
    );
  const byHand = bare(device, (encoder) => cover(encoder, view, pipeline), () => pictureOfTexture(device, texture));
  return { entrants: [byHand, ours(world, queue, pictureOf(world, color))], ...TURNS, calls: 1 };
}

async function readBuffer(): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const [buffer, myBuffer] = [device, world.device].map((one) => {
    const made = bufferOf(one, 256);
    one.queue.writeBuffer(made, 0, new Uint8Array(256).map((_, index) => index));
    return made;
  });
  const staging = device.createBuffer({ size: 256, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
  let [theirs, mine] = [new ArrayBuffer(0), new ArrayBuffer(0)];
  const byHand = async (): Promise<void> => {
    submit(device, (encoder) => encoder.copyBufferToBuffer(buffer, 0, staging, 0, 256));
    await staging.mapAsync(GPUMapMode.READ);
    theirs = staging.getMappedRange().slice(0);
    staging.unmap();
  };
  const run = async (): Promise<void> => {
    const read = world.readBuffer(myBuffer);
    world.commit();
    mine = await read;
  };
  const entrants = [
    { name: BY_HAND, run: byHand, picture: () => new Uint8Array(theirs) },
    { name: FRAMEWRIGHT, run, picture: () => new Uint8Array(mine) },
  ];
  return { entrants, warmUpMs: 300, turns: 60 };
}

/** The races, by name. */
export const CALL_RACES: Races = {
  "a chain of 100 effects": effects,
  "a compute pass over a million words": () => compute(1, 2 ** 14),
  "100 compute passes of one workgroup": () => compute(CALLS, 1),
  "100 of writeBuffer and encode": orderedWrites,
  "100 layers of a volume": volume,
  "external, a 720p draw": external,
  "readBuffer of 256 bytes": readBuffer,
};
