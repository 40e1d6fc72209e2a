// Rectangles, blends, chains, lists and screenshots, each beside the same work by hand.
import { type BlitOptions, effect, type Rect, World } from "@framewright/framewright";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import { newDevice } from "../devices.ts";
import type { Race, Races } from "../turns.ts";
import type { Size } from "../workloads.ts";
import {
  bare,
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
  SOURCE,
  submit,
  textureOf,
} from "./bare.ts";

const TURNS = { warmUpMs: 500, turns: 80 };
const FORMAT = "rgba8unorm";
const ALL: Rect = { x: 0, y: 0, width: HD[0], height: HD[1] };

const start = (): Promise<World> => World.create({ width: HD[0], height: HD[1] });

/** Records a pass that covers one rectangle, and keeps the rest. */
function coverRect(
  encoder: GPUCommandEncoder,
  view: GPUTextureView,
  { x, y, width, height }: Rect,
  pipeline: GPURenderPipeline,
  group?: GPUBindGroup,
): void {
  const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: "load", storeOp: "store" }] });
  pass.setViewport(x, y, width, height, 0, 1);
  pass.setPipeline(pipeline);
  if (group) pass.setBindGroup(0, group);
  pass.draw(3);
  pass.end();
}

/** The third entrant shows that the cost follows the rectangle, and not the target. */
async function rectangle(): Promise<Race> {
  const [world, device, whole] = [await start(), await newDevice(), await start()];
  const to = { x: 320, y: 180, width: 640, height: 360 };
  const value = "vec4f(0.5 + 0.5 * sin(uv.xyx * 20), 1)";
  const [target, other] = [world, whole].map((one) => one.renderbuffer({ format: FORMAT }));
  const [texture, pipeline] = [textureOf(device, FORMAT, HD), pipelineOf(device, fullScreen(value), FORMAT)];
  const [view, code] = [texture.createView(), `fn shade(uv: vec2f) -> vec4f { return ${value}; }`];
  const entrants = [
    bare(device, (encoder) => coverRect(encoder, view, to, pipeline), () => pictureOfTexture(device, texture)),
    ours(world, () => effect(world, target, { code, to }), pictureOf(world, target)),
    ours(whole, () => effect(whole, other, { code }), undefined, `${FRAMEWRIGHT}, four times the area`),
  ];
  return { entrants, ...TURNS };
}

/** A blit of a gradient of this size into 720p, beside a pass over `rect` that gives `value`. */
async function blit(size: Size, options: BlitOptions, rect: Rect, value: string): Promise<Race> {
  const [world, device] = [await start(), await newDevice()];
  const source = world.renderbuffer({ format: FORMAT, size: { width: size[0], height: size[1] } });
  const target = world.renderbuffer({ format: FORMAT });
  world.pass(source, drawGradient);
  const isSampled = value.includes("linear");
  const pipeline = pipelineOf(
    device,
    fullScreen(value, isSampled ? SAMPLED : SOURCE),
    FORMAT,
    options.blend as GPUBlendState,
  );
  const sampler = isSampled ? [device.createSampler(options.filter ? LINEAR : {})] : [];
  const group = groupOf(device, pipeline, gradientTexture(device, FORMAT, size).createView(), ...sampler);
  const texture = textureOf(device, FORMAT, HD);
  const view = texture.createView();
  const entrants = [
    bare(device, (encoder) => coverRect(encoder, view, rect, pipeline, group), () => pictureOfTexture(device, texture)),
    ours(world, () => world.blit(source, target, options), pictureOf(world, target)),
  ];
  return { entrants, ...TURNS };
}

/** By hand, two textures take turns. */
async function chain(): Promise<Race> {
  const [world, device] = [await start(), await newDevice()];
  const source = world.renderbuffer({ format: FORMAT, sampled: "padded" });
  world.pass(source, drawGradient);
  const code = "fn shade(uv: vec2f) -> vec4f { return source(uv).gbra; }";
  const pipeline = pipelineOf(device, fullScreen("textureLoad(source, vec2i(position.xy), 0).gbra", SOURCE), FORMAT);
  const textures = [gradientTexture(device, FORMAT, HD), textureOf(device, FORMAT, HD)];
  const views = textures.map((texture) => texture.createView());
  const groups = views.map((view) => groupOf(device, pipeline, view));
  const steps = [0, 1, 0, 1];
  const entrants = [
    bare(
      device,
      (encoder) => steps.forEach((from) => cover(encoder, views[1 - from], pipeline, groups[from])),
      () => pictureOfTexture(device, textures[0]),
    ),
    ours(
      world,
      () => steps.forEach(() => effect(world, source, { code, inputs: { source } })),
      pictureOf(world, source),
    ),
  ];
  return { entrants, ...TURNS, turns: 40 };
}

/** By hand, one buffer has room for the longest list, and a bind group for each length is made beforehand. */
async function lights(): Promise<Race> {
  const [world, device] = [await World.create({ width: 640, height: 360 }), await newDevice()];
  const target = world.renderbuffer({ format: FORMAT });
  const lists = Array.from(
    { length: 16 },
    (_, turn) => Float32Array.from({ length: 4 * (turn + 1) }, (_, index) => index * 0.37 % 1),
  );
  const code = `var<storage> lights: array<vec4f>;
    fn shade(uv: vec2f) -> vec4f {
      var sum = vec4f();
      for (var i = 0u; i < arrayLength(&lights); i++) { sum += lights[i] * saturate(0.5 - distance(lights[i].xy, uv)); }
      return sum;
    }`;
  const pipeline = pipelineOf(device, fullScreen("shade(uv)", `@group(0) @binding(0) ${code}`), FORMAT);
  const buffer = device.createBuffer({ size: 256, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST });
  const groups = lists.map(({ byteLength: size }) => groupOf(device, pipeline, { buffer, size }));
  const texture = textureOf(device, FORMAT, [640, 360]);
  const view = texture.createView();
  const theirs = bare(device, () => {}, () => pictureOfTexture(device, texture));
  const entrants = [
    {
      ...theirs,
      run(turn: number) {
        device.queue.writeBuffer(buffer, 0, lists[turn % 16]);
        submit(device, (encoder) => cover(encoder, view, pipeline, groups[turn % 16]));
      },
    },
    {
      ...ours(world, () => {}, pictureOf(world, target)),
      run(turn: number) {
        effect(world, target, { code, buffers: { lights: lists[turn % 16] } });
        world.commit();
      },
    },
  ];
  return { entrants, ...TURNS };
}

async function volume(): Promise<Race> {
  const [side, layers] = [256, 64];
  const [world, device] = [await World.create({ width: side, height: side }), await newDevice()];
  const [source, target] = [0, 1].map(() =>
    world.part(world.renderbuffer({ format: FORMAT, layers, volume: true }), { layer: "all" })
  );
  const data = Uint8Array.from({ length: side * side * layers * 4 }, (_, index) => index % 251);
  const size = [side, side, layers];
  const [from, to] = [0, 1].map(() => textureOf(device, FORMAT, [side, side], { size, dimension: "3d" }));
  world.write(source, data);
  device.queue.writeTexture({ texture: from }, data, { bytesPerRow: side * 4, rowsPerImage: side }, size);
  const last = { layer: layers - 1 };
  const entrants = [
    bare(
      device,
      (encoder) => encoder.copyTextureToTexture({ texture: from }, { texture: to }, size),
      () => pictureOfTexture(device, to, last),
    ),
    ours(world, () => world.blit(source, target), pictureOf(world, target, last)),
  ];
  return { entrants, ...TURNS };
}

async function singleResolve(): Promise<Race> {
  const [world, device] = [await start(), await newDevice()];
  const [scene, output] = [0, 1].map(() => world.renderbuffer({ format: FORMAT }));
  const [from, to] = [0, 1].map(() => textureOf(device, FORMAT, HD));
  const [view, pipeline] = [from.createView(), pipelineOf(device, GRADIENT, FORMAT)];
  const record = (encoder: GPUCommandEncoder): void => {
    cover(encoder, view, pipeline, undefined, "load");
    encoder.copyTextureToTexture({ texture: from }, { texture: to }, [...HD]);
  };
  const entrants = [
    bare(device, record, () => pictureOfTexture(device, to)),
    ours(world, () => world.pass(scene, { resolve: [output] }, drawGradient), pictureOf(world, output)),
  ];
  return { entrants, ...TURNS };
}

/** The races of reads set a read beside one by hand, so this sets a capture beside a read. */
async function capture(): Promise<Race> {
  const entrantOf = async (name: string, isCaptured: boolean) => {
    const world = await start();
    const target = world.renderbuffer({ format: FORMAT, lifetime: "transient" });
    if (isCaptured) world.addSystem(() => world.pass(target, drawGradient));
    let data: Uint8Array;
    const run = async (): Promise<void> => {
      if (!isCaptured) world.pass(target, drawGradient);
      const pixels = isCaptured ? world.capture(target) : world.read(target);
      world.commit();
      ({ data } = await pixels);
    };
    return { name, run, picture: () => data };
  };
  return { entrants: [await entrantOf("a read", false), await entrantOf("a capture", true)], ...TURNS };
}

const OVER: GPUBlendState = { color: { srcFactor: "src-alpha", dstFactor: "one-minus-src-alpha" }, alpha: {} };

/** The races, by name. */
export const COMPOSING_RACES: Races = {
  "composing: an effect on a quarter of 720p": rectangle,
  "composing: a blended blit": () => blit(HD, { blend: OVER }, ALL, "textureLoad(source, vec2i(position.xy), 0)"),
  "composing: a blit at a whole-number scale": () =>
    blit([300, 180], { fit: "integer" }, { ...ALL, x: 40, width: 1200 }, "textureSample(source, linear, uv)"),
  "composing: a cell of an atlas, enlarged": () =>
    blit(
      [512, 512],
      { from: { x: 128, y: 128, width: 128, height: 128 }, filter: "linear", clamp: "from" },
      ALL,
      "textureSample(source, linear, clamp(0.25 + uv / 4, vec2f(128.5 / 512), vec2f(255.5 / 512)))",
    ),
  "composing: four effects on one target": chain,
  "composing: a list of 1 to 16 lights": lights,
  "composing: a copy of a volume": volume,
  "composing: a resolve from one sample": singleResolve,
  "composing: a capture": capture,
};
