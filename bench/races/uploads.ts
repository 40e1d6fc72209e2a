// Getting pixels to the device, alone and in a video filter.
import { effect, World } from "@framewright/framewright";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import { newDevice } from "../devices.ts";
import type { Entrant, Race, Races } from "../turns.ts";
import type { Size } from "../workloads.ts";
import {
  bare,
  BY_HAND,
  cover,
  FULL_HD,
  fullScreen,
  groupOf,
  HD,
  ours,
  pictureOf,
  pictureOfTexture,
  pipelineOf,
  SOURCE,
  submit,
  textureOf,
} from "./bare.ts";

const TURNS = { warmUpMs: 1000, turns: 60 };

function pixelsOf([width, height]: Size, channels: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(width * height * channels).map((_, index) => index % channels === 3 ? 255 : index % 251);
}

/** The least that a write can cost if it keeps its place among a frame's commands. */
function writeInOrder(device: GPUDevice, size: Size, data: Uint8Array<ArrayBuffer>): Entrant {
  const [kept, texture] = [0, 1].map(() => textureOf(device, "rgba8unorm", size));
  const record = (encoder: GPUCommandEncoder): void => {
    device.queue.writeTexture({ texture: kept }, data, { bytesPerRow: size[0] * 4 }, [...size]);
    encoder.copyTextureToTexture({ texture: kept }, { texture }, [...size]);
  };
  return { ...bare(device, record, () => pictureOfTexture(device, texture)), name: "the floor: by hand, in order" };
}

async function write(size: Size, channels: 3 | 4): Promise<Race> {
  const [width, height] = size;
  const world = await World.create({ width, height });
  const device = await newDevice();
  const [color, texture] = [world.renderbuffer({ format: "RGBA8" }), textureOf(device, "rgba8unorm", size)];
  const data = pixelsOf(size, channels);
  const rgba = channels === 4 ? data : pixelsOf(size, 4);
  const run = (): void => {
    for (let from = 0, to = 0; channels === 3 && from < data.length; from += 3, to += 4) {
      rgba[to] = data[from];
      rgba[to + 1] = data[from + 1];
      rgba[to + 2] = data[from + 2];
    }
    device.queue.writeTexture({ texture }, rgba, { bytesPerRow: width * 4 }, [width, height]);
    device.queue.submit([]);
  };
  const pixels = channels === 3 ? { width, height, channels, data } : data;
  const entrants: Entrant[] = [
    { name: BY_HAND, device, run, picture: () => pictureOfTexture(device, texture) },
    ours(world, () => world.write(color, pixels), pictureOf(world, color)),
  ];
  if (channels === 4) {
    const { threeUpload } = await import("../contenders/three.js");
    entrants.push(await threeUpload(size, data), writeInOrder(await newDevice(), size, data));
  }
  return { entrants, ...TURNS };
}

async function tiles(): Promise<Race> {
  const world = await World.create({ width: 320, height: 320 });
  const device = await newDevice();
  const [color, texture] = [world.renderbuffer({ format: "RGBA8" }), textureOf(device, "rgba8unorm", [320, 320])];
  const data = pixelsOf([32, 32], 4);
  const regions = Array.from(
    { length: 100 },
    (_, index) => ({ x: index % 10 * 32, y: Math.floor(index / 10) * 32, width: 32, height: 32 }),
  );
  const run = (): void => {
    for (const { x, y } of regions) {
      device.queue.writeTexture({ texture, origin: [x, y] }, data, { bytesPerRow: 128 }, [32, 32]);
    }
    device.queue.submit([]);
  };
  const entrants = [
    { name: BY_HAND, device, run, picture: () => pictureOfTexture(device, texture) },
    ours(world, () => regions.forEach((region) => world.write(color, data, region)), pictureOf(world, color)),
  ];
  return { entrants, ...TURNS, calls: regions.length };
}

/** One rectangle a frame, of another size each time. */
async function dirtyRectangles(): Promise<Race> {
  const world = await World.create({ width: FULL_HD[0], height: FULL_HD[1] });
  const device = await newDevice();
  const [color, texture] = [world.renderbuffer({ format: "RGBA8" }), textureOf(device, "rgba8unorm", FULL_HD)];
  const data = pixelsOf(FULL_HD, 4);
  const pixelsAt = (turn: number): { width: number; height: number; data: Uint8Array<ArrayBuffer> } => {
    const [width, height] = [900 + turn * 389 % 1000, 500 + turn * 211 % 570];
    return { width, height, data: data.subarray(0, width * height * 4) };
  };
  const byHand = (turn: number): void => {
    const { width, height, data } = pixelsAt(turn);
    device.queue.writeTexture({ texture }, data, { bytesPerRow: width * 4 }, [width, height]);
    device.queue.submit([]);
  };
  const run = (turn: number): void => (world.write(color, pixelsAt(turn)), world.commit());
  const entrants = [
    { name: BY_HAND, device, run: byHand, picture: () => pictureOfTexture(device, texture) },
    { name: FRAMEWRIGHT, device: world.device, run, picture: pictureOf(world, color) },
  ];
  return { entrants, warmUpMs: 300, turns: 200 };
}

/** Each frame is written, shaded and read. */
async function video(): Promise<Race> {
  const world = await World.create({ width: HD[0], height: HD[1] });
  const device = await newDevice();
  const data = pixelsOf(HD, 4);
  const [mine, theirs] = [0, 1].map(() => new Uint8Array(data.length));

  const [texture, shaded] = [0, 1].map(() => textureOf(device, "rgba8unorm", HD));
  const pipeline = pipelineOf(
    device,
    fullScreen("textureLoad(source, vec2i(position.xy), 0).bgra", SOURCE),
    "rgba8unorm",
  );
  const [view, group] = [shaded.createView(), groupOf(device, pipeline, texture.createView())];
  const buffer = device.createBuffer({ size: data.length, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
  const layout = { bytesPerRow: HD[0] * 4 };
  const byHand = async (): Promise<void> => {
    device.queue.writeTexture({ texture }, data, layout, [...HD]);
    submit(device, (encoder) => {
      cover(encoder, view, pipeline, group);
      encoder.copyTextureToBuffer({ texture: shaded }, { buffer, ...layout }, [...HD]);
    });
    await buffer.mapAsync(GPUMapMode.READ);
    theirs.set(new Uint8Array(buffer.getMappedRange()));
    buffer.unmap();
  };

  const [source, output] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", sampled: true }));
  const options = { code: "fn shade(uv: vec2f) -> vec4f { return source(uv).bgra; }", inputs: { source } };
  const run = (): Promise<unknown> => {
    world.write(source, data);
    effect(world, output, options);
    const read = world.read(output, { into: mine });
    world.commit();
    return read;
  };
  return {
    entrants: [{ name: BY_HAND, run: byHand, picture: () => theirs }, { name: FRAMEWRIGHT, run, picture: () => mine }],
    ...TURNS,
  };
}

/** The races, by name. */
export const UPLOAD_RACES: Races = {
  "write, 1080p": () => write(FULL_HD, 4),
  "write, 1001×1000": () => write([1001, 1000], 4),
  "write, 1080p of three channels": () => write(FULL_HD, 3),
  "write, 100 tiles of 32×32": tiles,
  "write, rectangles of varying size": dirtyRectangles,
  "a 720p video filter": video,
};
