// Waiting for a frame, and reading it back. Each turn clears a target, so that the read is most of the work.
import { World } from "@framewright/framewright";
import { mapAtOnce, noteMapped, takeRange } from "../../systems/gpu/reads/shortcut.ts";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import { newDevice } from "../devices.ts";
import type { Entrant, Race, Races } from "../turns.ts";
import { CLEAR, type Size } from "../workloads.ts";
import { BY_HAND, FULL_HD, submit, textureOf } from "./bare.ts";

const SMALL: Size = [256, 256];
const TURNS = { warmUpMs: 500, turns: 60 };

function clearing(texture: GPUTexture): (encoder: GPUCommandEncoder) => void {
  const descriptor: GPURenderPassDescriptor = {
    colorAttachments: [{ view: texture.createView(), loadOp: "clear", storeOp: "store", clearValue: [...CLEAR] }],
  };
  return (encoder) => encoder.beginRenderPass(descriptor).end();
}

/**
 * An awaited `mapAsync`, and a copy of the bytes that outlives the mapping. With `shortcut` it takes Framewright's way
 * around Deno's sleep instead, and so is the least that a read can cost. Both widths need no row padding.
 */
function readByHand(device: GPUDevice, format: GPUTextureFormat, size: Size, shortcut: boolean): Entrant {
  const texture = textureOf(device, format, size);
  const bytesPerRow = size[0] * (format === "rgba16float" ? 8 : 4);
  const buffer = device.createBuffer({
    size: bytesPerRow * size[1],
    usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
  });
  const clear = clearing(texture);
  let bytes: ArrayBuffer;
  return {
    name: shortcut ? "the floor: by hand without the sleep" : BY_HAND,
    async run() {
      submit(device, (encoder) => {
        clear(encoder);
        encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow }, [...size]);
      });
      const mapped = buffer.mapAsync(GPUMapMode.READ);
      const range = shortcut && mapAtOnce(buffer, buffer.size);
      if (!range) {
        await mapped;
        noteMapped(device, buffer);
      }
      bytes = range ? takeRange(buffer, range)! : buffer.getMappedRange().slice(0);
      buffer.unmap();
    },
    picture: () => format === "rgba16float" ? new Float16Array(bytes) : new Uint8Array(bytes),
  };
}

async function read(format: GPUTextureFormat, size: Size): Promise<Race> {
  const world = await World.create({ width: size[0], height: size[1] });
  const color = world.renderbuffer({ format });
  const target = world.framebuffer({ color: [color] });
  const ours = (name: string, into?: Float32Array | Float16Array): Entrant => {
    let data: ArrayLike<number>;
    return {
      name,
      async run() {
        world.pass(target, { clear: { color: CLEAR } });
        ({ data } = into ? await world.read(color, { into }) : await world.read(color));
      },
      picture: () => data,
    };
  };
  const byHand = readByHand(await newDevice(), format, size, false);
  const floor = "Deno" in globalThis ? [readByHand(await newDevice(), format, size, true)] : [];
  const values = size[0] * size[1] * 4;
  const others = format === "rgba16float"
    ? [
      ours(`${FRAMEWRIGHT}, into Float32Array`, new Float32Array(values)),
      ours(`${FRAMEWRIGHT}, into Float16Array`, new Float16Array(values)),
    ]
    : [ours(FRAMEWRIGHT), await (await import("../contenders/three.js")).threeRead(size)];
  return { entrants: [byHand, ...others, ...floor], ...TURNS };
}

async function idle(): Promise<Race> {
  const world = await World.create({ width: SMALL[0], height: SMALL[1] });
  const device = await newDevice();
  const target = world.framebuffer({ color: [world.renderbuffer({ format: "RGBA8" })] });
  const clear = clearing(textureOf(device, "rgba8unorm", SMALL));
  const entrants = [
    { name: BY_HAND, run: () => (submit(device, clear), device.queue.onSubmittedWorkDone()) },
    { name: FRAMEWRIGHT, run: () => (world.pass(target, { clear: { color: CLEAR } }), world.commit(), world.idle()) },
  ];
  return { entrants, ...TURNS };
}

/** The races, by name. */
export const READ_RACES: Races = {
  "pass and read, 256×256": () => read("rgba8unorm", SMALL),
  "pass and read, 1080p": () => read("rgba8unorm", FULL_HD),
  "pass and read, 1080p rgba16float": () => read("rgba16float", FULL_HD),
  "pass, commit and wait": idle,
};
