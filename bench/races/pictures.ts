// Saving and loading a 1080p PNG, beside sharp with its defaults.
import assert from "node:assert/strict";
import { type Pixels, World } from "@framewright/framewright";
import { fromPng, toPng } from "@framewright/framewright/png";
import { createScene } from "../../examples/scene/scene.ts";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import type { Entrant, Race, Races } from "../turns.ts";
import { FULL_HD } from "./bare.ts";

const [WIDTH, HEIGHT] = FULL_HD;
const TURNS = { warmUpMs: 300, turns: 12 };

/** Loaded late, so that no other race has libvips in its process. */
const loadSharp = async () => (await import("sharp")).default;

async function demoFrame(): Promise<Pixels> {
  using world = await World.create({ width: WIDTH, height: HEIGHT });
  const scene = createScene(world);
  scene.render(0.6);
  return await world.read(scene.output);
}

function gradient(): Pixels {
  const data = new Uint8Array(WIDTH * HEIGHT * 4);
  for (let y = 0; y < HEIGHT; y++) {
    for (let x = 0; x < WIDTH; x++) {
      const [u, v] = [x / (WIDTH - 1), y / (HEIGHT - 1)];
      data.set([u, v, (u + v) / 2, 1].map((value) => Math.round(value * 255)), (y * WIDTH + x) * 4);
    }
  }
  return { width: WIDTH, height: HEIGHT, channels: 4, data, format: "RGBA8", aspect: "color" };
}

/** The size of a file is a count, so it is checked. Each contender's name shows it. */
async function save(pixels: Pixels): Promise<Race> {
  const sharp = await loadSharp();
  const entrantOf = async (name: string, run: () => Uint8Array | Promise<Uint8Array>) => {
    const file = await run();
    const entrant: Entrant = {
      name: `${name}, ${Math.round(file.length / 1000)} kB`,
      run,
      picture: () => sharp(file).raw().toBuffer(),
    };
    return { entrant, bytes: file.length };
  };
  const raw = { width: WIDTH, height: HEIGHT, channels: 4 } as const;
  const theirs = await entrantOf("sharp", () => sharp(pixels.data, { raw }).png().toBuffer());
  const ours = await entrantOf(FRAMEWRIGHT, () => toPng(pixels));
  assert(ours.bytes <= theirs.bytes, `toPng wrote ${ours.bytes} bytes, and sharp only ${theirs.bytes}`);
  return { entrants: [theirs.entrant, ours.entrant], ...TURNS };
}

async function load(file: Uint8Array): Promise<Race> {
  const sharp = await loadSharp();
  // Otherwise libvips may answer from its memory of the last turn.
  sharp.cache(false);
  const entrantOf = (name: string, run: () => Uint8Array | Promise<Uint8Array>): Entrant => ({
    name,
    run,
    picture: run,
  });
  const theirs = entrantOf("sharp", () => sharp(file).raw().toBuffer());
  return { entrants: [theirs, entrantOf(FRAMEWRIGHT, () => fromPng(file).data)], ...TURNS };
}

/** The races, by name. */
export const PICTURE_RACES: Races = {
  "toPng, the demo at 1080p": async () => save(await demoFrame()),
  "toPng, a gradient at 1080p": () => save(gradient()),
  "fromPng, the demo at 1080p": async () => load(toPng(await demoFrame())),
};
