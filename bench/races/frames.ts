// What a game or tool does in every frame, beside the same in bare WebGPU.
import { type DrawCallback, effect, type FormatName, type Renderbuffer, World } from "@framewright/framewright";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import { newDevice } from "../devices.ts";
import type { Entrant, Race, Races } from "../turns.ts";
import type { Size } from "../workloads.ts";
import {
  BLANK,
  BY_HAND,
  contextOf,
  cover,
  drawGradient,
  FULL_HD,
  fullScreen,
  GRADIENT,
  gradientTexture,
  groupOf,
  HD,
  LINEAR,
  ours,
  pictureOfCanvas,
  pictureOfTexture,
  pipelineOf,
  SAMPLED,
  SOURCE,
  submit,
  textureOf,
} from "./bare.ts";

const TURNS = { warmUpMs: 1000, turns: 80 };

const start = (): Promise<World> => World.create({ width: HD[0], height: HD[1] });

function gradientIn(world: World, format: FormatName): Renderbuffer {
  const color = world.renderbuffer({ format, sampled: "padded" });
  world.pass(world.framebuffer({ color: [color] }), drawGradient);
  return color;
}

/** One pass by hand from a 720p gradient into an 8-bit target. */
function passByHand(
  device: GPUDevice,
  from: GPUTextureFormat,
  size: Size,
  code: string,
  ...more: GPUBindingResource[]
): Entrant {
  const target = textureOf(device, "rgba8unorm", size);
  const [view, pipeline] = [target.createView(), pipelineOf(device, code, target.format)];
  const group = groupOf(device, pipeline, gradientTexture(device, from, HD).createView(), ...more);
  return {
    name: BY_HAND,
    device,
    run: () => submit(device, (encoder) => cover(encoder, view, pipeline, group)),
    picture: () => pictureOfTexture(device, target),
  };
}

async function canvas(): Promise<Race> {
  const { threeCanvas } = await import("../contenders/three.js");
  const world = await start();
  const device = await newDevice();
  const [bare, direct, presented] = [contextOf(HD, device), contextOf(HD), contextOf(HD)];
  const pipeline = pipelineOf(device, GRADIENT, "rgba8unorm");
  const surface = world.framebuffer({ color: [world.surface(direct)] });
  const color = world.renderbuffer({ format: "RGBA8" });
  const target = world.framebuffer({ color: [color] });
  const clear = { color: BLANK };
  const three = await threeCanvas(HD);
  const entrants: Entrant[] = [
    {
      name: BY_HAND,
      device,
      run: () => submit(device, (encoder) => cover(encoder, bare.getCurrentTexture().createView(), pipeline)),
      picture: () => pictureOfCanvas(bare.canvas),
    },
    ours(
      world,
      () => world.pass(surface, { clear }, drawGradient),
      () => pictureOfCanvas(direct.canvas),
      `${FRAMEWRIGHT}, surface`,
    ),
    ours(
      world,
      () => (world.pass(target, { clear }, drawGradient), world.present(color, presented)),
      () => pictureOfCanvas(presented.canvas),
      `${FRAMEWRIGHT}, present`,
    ),
    { ...three, picture: () => pictureOfCanvas(three.canvas) },
  ];
  return { entrants, ...TURNS };
}

async function blit(from: GPUTextureFormat, [width, height]: Size, filter: "nearest" | "linear"): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const [source, target] = [gradientIn(world, from), world.renderbuffer({ format: "RGBA8", size: { width, height } })];
  const byHand = filter === "linear"
    ? passByHand(
      device,
      from,
      [width, height],
      fullScreen("textureSample(source, linear, uv)", SAMPLED),
      device.createSampler(LINEAR),
    )
    : passByHand(device, from, [width, height], fullScreen("textureLoad(source, vec2i(position.xy), 0)", SOURCE));
  const mine = ours(world, () => world.blit(source, target, { filter }), async () => (await world.read(target)).data);
  return { entrants: [byHand, mine], ...TURNS };
}

async function tint(): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const [source, target] = [gradientIn(world, "RGBA16F"), world.renderbuffer({ format: "RGBA8" })];
  const tint = [0.9, 0.8, 0.7, 1];
  const buffer = device.createBuffer({ size: 16, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST });
  const wgsl = fullScreen(
    "textureSample(source, linear, uv) * tint",
    `${SAMPLED} @group(0) @binding(2) var<uniform> tint: vec4f;`,
  );
  const byHand = passByHand(device, "rgba16float", HD, wgsl, device.createSampler(LINEAR), { buffer });
  const code = "fn shade(uv: vec2f) -> vec4f { return source(uv) * uniforms.tint; }";
  const entrants: Entrant[] = [
    { ...byHand, run: (turn) => (device.queue.writeBuffer(buffer, 0, new Float32Array(tint)), byHand.run(turn)) },
    ours(
      world,
      () => effect(world, target, { code, inputs: { source }, uniforms: { tint } }),
      async () => (await world.read(target)).data,
    ),
  ];
  return { entrants, ...TURNS };
}

async function history(): Promise<Race> {
  const world = await start();
  const device = await newDevice();
  const code = fullScreen("mix(textureLoad(source, vec2i(position.xy), 0), vec4f(uv.xyx, 1), 0.25)", SOURCE);
  const pipeline = pipelineOf(device, code, "rgba16float");
  const textures = [0, 1].map(() => textureOf(device, "rgba16float", HD));
  const views = textures.map((texture) => texture.createView());
  const groups = views.map((view) => groupOf(device, pipeline, view));
  let last = 0;

  const color = world.renderbuffer({ format: "RGBA16F", lifetime: "history", sampled: true });
  const [target, previous, recipe] = [world.framebuffer({ color: [color] }), world.previous(color), { code }];
  const draw: DrawCallback = (pass, frame) => {
    pass.setPipeline(frame.pipeline(recipe));
    pass.setBindGroup(0, frame.bindGroup(0, [{ binding: 0, resource: previous }]));
    pass.draw(3);
  };
  const entrants: Entrant[] = [
    {
      name: BY_HAND,
      device,
      run: () => submit(device, (encoder) => cover(encoder, views[last ^= 1], pipeline, groups[last ^ 1])),
      picture: () => pictureOfTexture(device, textures[last]),
    },
    ours(
      world,
      () => world.pass(target, { clear: { color: BLANK }, reads: [previous] }, draw),
      async () => (await world.read(color)).data,
    ),
  ];
  return { entrants, ...TURNS };
}

/** The races, by name. */
export const FRAME_RACES: Races = {
  "a 720p draw on a canvas": canvas,
  "blit, rgba16float to rgba8unorm at 720p": () => blit("rgba16float", HD, "nearest"),
  "linear blit, 720p to 1080p": () => blit("rgba8unorm", FULL_HD, "linear"),
  "linear blit of rgba16float, 720p to 1080p": () => blit("rgba16float", FULL_HD, "linear"),
  "a 720p effect": tint,
  "a 720p history pass": history,
};
