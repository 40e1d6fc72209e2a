// Mipmaps, filters, clears and resolves, beside the plainest shader or command that does the same.
import { type BlitOptions, World } from "@framewright/framewright";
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

const TURNS = { warmUpMs: 300, turns: 30 };

async function mipmaps(format: GPUTextureFormat): Promise<Race> {
  const size: Size = [2048, 2048];
  const world = await World.create({ width: size[0], height: size[1] });
  const device = await newDevice();
  const color = world.renderbuffer({ format, levels: "all" });
  world.pass(color, drawGradient);

  const texture = textureOf(device, format, size, { mipLevelCount: 12 });
  const views = Array.from({ length: 12 }, (_, baseMipLevel) => texture.createView({ baseMipLevel, mipLevelCount: 1 }));
  submit(device, (encoder) => cover(encoder, views[0], pipelineOf(device, GRADIENT, format)));
  const pipeline = pipelineOf(device, fullScreen("textureSample(source, linear, uv)", SAMPLED), format);
  const groups = views.slice(0, -1).map((view) => groupOf(device, pipeline, view, device.createSampler(LINEAR)));
  const entrants = [
    bare(
      device,
      (encoder) => groups.forEach((group, level) => cover(encoder, views[level + 1], pipeline, group)),
      () => pictureOfTexture(device, texture, { level: 2 }),
    ),
    ours(world, () => world.generateMipmaps(color), pictureOf(world, color, { level: 2 })),
    await (await import("../contenders/three.js")).threeMipmaps(size, format),
  ];
  return { entrants, warmUpMs: 1000, turns: 40, tolerance: 2 };
}

/** A blit of a 720p gradient, beside passes by hand that each have a size, a format and the body of `fn value(at)`. */
async function blit(
  from: GPUTextureFormat,
  options: BlitOptions,
  ...steps: [Size, GPUTextureFormat, string][]
): Promise<Race> {
  const world = await World.create({ width: HD[0], height: HD[1] });
  const device = await newDevice();
  const [[width, height], format] = steps[steps.length - 1];
  const [source, target] = [
    world.renderbuffer({ format: from }),
    world.renderbuffer({ format, size: { width, height } }),
  ];
  world.pass(source, drawGradient);
  let texture = gradientTexture(device, from, HD);
  const passes = steps.map(([size, format, body]) => {
    const code = fullScreen("value(vec2i(position.xy))", `${SOURCE} fn value(at: vec2i) -> vec4f { ${body} }`);
    const pipeline = pipelineOf(device, code, format);
    const group = groupOf(device, pipeline, texture.createView());
    texture = textureOf(device, format, size);
    return [texture.createView(), pipeline, group] as const;
  });
  const entrants = [
    bare(
      device,
      (encoder) => passes.forEach((pass) => cover(encoder, ...pass)),
      () => pictureOfTexture(device, texture),
    ),
    ours(world, () => world.blit(source, target, options), pictureOf(world, target)),
  ];
  return { entrants, ...TURNS };
}

const QUARTER: Size = [320, 180];

const eachOfSixteen = (statement: string): string =>
  `var sum = vec4f(); for (var y = 0; y < 4; y++) { for (var x = 0; x < 4; x++) {
    let one = textureLoad(source, at * 4 + vec2i(x, y), 0); ${statement}
  } } return sum;`;

const lanczosAlong = (axis: "x" | "y"): string =>
  `var sum = vec4f(); var total = 0.0; var texel = at;
  for (var i = max(0, at.${axis} * 4 - 10); i < min(i32(textureDimensions(source).${axis}), at.${axis} * 4 + 14); i++) {
    let x = (f32(i - at.${axis} * 4) - 1.5) * 0.7853982;
    let weight = sin(x) * sin(x / 3) / (x * x);
    texel.${axis} = i;
    sum += textureLoad(source, texel, 0) * weight;
    total += weight;
  }
  return sum / total;`;

const DITHER = `let noise = fract(52.9829189 * fract(dot(vec2f(at), vec2f(0.06711056, 0.00583715))));
  return textureLoad(source, at, 0) + vec4f(vec3f(noise - 0.5) / 255, 0);`;

async function copy(samples: 1 | 4): Promise<Race> {
  const world = await World.create({ width: HD[0], height: HD[1] });
  const device = await newDevice();
  const [source, target] = [samples, 1].map((samples) => world.renderbuffer({ format: "RGBA8", samples }));
  const [from, to] = [samples, 1].map((sampleCount) => textureOf(device, "rgba8unorm", HD, { sampleCount }));
  const attachment = {
    view: from.createView(),
    loadOp: "clear",
    clearValue: [1, 0.2, 0, 1],
    storeOp: "store",
  } as const;
  world.clear(source, { color: attachment.clearValue });
  submit(
    device,
    (encoder) =>
      encoder.beginRenderPass({ colorAttachments: [{ ...attachment, clearValue: [...attachment.clearValue] }] }).end(),
  );
  const resolve: GPURenderPassDescriptor = {
    colorAttachments: [{ view: attachment.view, loadOp: "load", storeOp: "store", resolveTarget: to.createView() }],
  };
  const record = (encoder: GPUCommandEncoder): void =>
    samples > 1
      ? encoder.beginRenderPass(resolve).end()
      : encoder.copyTextureToTexture({ texture: from }, { texture: to }, [...HD]);
  const entrants = [
    bare(device, record, () => pictureOfTexture(device, to)),
    ours(world, () => world.blit(source, target), pictureOf(world, target)),
  ];
  return { entrants, ...TURNS };
}

async function scissoredClear(): Promise<Race> {
  const world = await World.create({ width: HD[0], height: HD[1] });
  const device = await newDevice();
  const [color, texture] = [world.renderbuffer({ format: "RGBA8" }), textureOf(device, "rgba8unorm", HD)];
  const pipeline = pipelineOf(device, fullScreen("vec4f(1)"), "rgba8unorm");
  const descriptor: GPURenderPassDescriptor = {
    colorAttachments: [{ view: texture.createView(), loadOp: "load", storeOp: "store" }],
  };
  const record = (encoder: GPUCommandEncoder): void => {
    const pass = encoder.beginRenderPass(descriptor);
    pass.setScissorRect(10, 10, 1200, 700);
    pass.setPipeline(pipeline);
    pass.draw(3);
    pass.end();
  };
  const options = { color: [1, 1, 1, 1], scissor: { x: 10, y: 10, width: 1200, height: 700 } };
  const entrants = [
    bare(device, record, () => pictureOfTexture(device, texture)),
    ours(world, () => world.clear(color, options), pictureOf(world, color)),
  ];
  return { entrants, ...TURNS };
}

/** The races, by name. */
export const FILTER_RACES: Races = {
  "mipmaps of 2048², rgba8unorm": () => mipmaps("rgba8unorm"),
  "mipmaps of 2048², rgba16float": () => mipmaps("rgba16float"),
  "area blit of 720p to a quarter": () =>
    blit("rgba8unorm", { filter: "area" }, [QUARTER, "rgba8unorm", eachOfSixteen("sum += one / 16;")]),
  "max blit of 720p to a quarter": () =>
    blit("r32float", { filter: "max" }, [QUARTER, "r32float", eachOfSixteen("sum = max(sum, one);")]),
  "Lanczos blit of 720p to a quarter": () =>
    blit("rgba8unorm", { filter: "lanczos" }, [[320, 720], "rgba32float", lanczosAlong("x")], [
      QUARTER,
      "rgba8unorm",
      lanczosAlong("y"),
    ]),
  "dithered blit at 720p": () => blit("rgba16float", { dither: true }, [HD, "rgba8unorm", DITHER]),
  "copy at 720p": () => copy(1),
  "resolve at 720p": () => copy(4),
  "scissored clear at 720p": scissoredClear,
};
