// Many callers on one world, and the service's thumbnails beside sharp.
import assert from "node:assert/strict";
import { effect, type Pixels, type Renderbuffer, RenderError, World } from "@framewright/framewright";
import { fromPng } from "@framewright/framewright/png";
import { BUDGET, thumbnail } from "../../examples/service/service.ts";
import { FRAMEWRIGHT } from "../contenders/framewright.ts";
import type { Race, Races } from "../turns.ts";

const CALLERS = 64;
const JOBS_PER_TURN = 500;
const TURNS = 10;

/** What the world may gain from the first half of the timed jobs to the second. */
const MAX_GROWTH = 1.25;

const PAINT = "fn shade(uv: vec2f) -> vec4f { return vec4f(uniforms.color / 255, f32(uv.x > 0.5), 1); }";
const COPY = "fn shade(uv: vec2f) -> vec4f { return scene(uv); }";
const TYPO = COPY.replace("(uv);", "(vu);");

const isBad = (job: number): boolean => job % 20 === 19;
const sizeOf = (job: number) => ({ width: 100 + job * 7919 % 301, height: 100 + job * 104729 % 293 });
const colorOf = (job: number): number[] => [job & 255, job >> 8 & 255];

function targetsIn(world: World, size?: { width: number; height: number }): Renderbuffer[] {
  const scene = world.renderbuffer({ format: "RGBA8", size, sampled: "padded", lifetime: "transient" });
  return [scene, world.renderbuffer({ format: "RGBA8", size })];
}

function render(world: World, [scene, output]: Renderbuffer[], job: number): Promise<Pixels> {
  effect(world, scene, { code: PAINT, uniforms: { color: colorOf(job) } });
  effect(world, output, { code: isBad(job) ? TYPO : COPY, inputs: { scene } });
  return world.read(output);
}

/** Each job's number is in every pixel, so its corners and its centre tell whose picture it is. */
function checkPixels(job: number, { width, height, data }: Pixels): void {
  assert.deepEqual({ width, height }, sizeOf(job));
  const [red, green] = colorOf(job);
  for (const [x, y] of [[0, 0], [width - 1, 0], [0, height - 1], [width - 1, height - 1], [width >> 2, height >> 1]]) {
    const at = (y * width + x) * 4;
    assert(
      data[at] === red && data[at + 1] === green && data[at + 2] === (x > width / 2 ? 255 : 0),
      `job ${job} is wrong`,
    );
  }
}

/** The one caller has shared targets and reads in flight, and is spared the jobs with a bad shader. */
async function callers(): Promise<Race> {
  const [alone, world] = [await World.create(), await World.create({ strict: true })];
  const shared = targetsIn(alone);
  const oneCaller = async (turn: number): Promise<void> => {
    const reads = [];
    for (let job = turn * JOBS_PER_TURN; job < (turn + 1) * JOBS_PER_TURN; job++) {
      if (isBad(job)) continue;
      alone.resize(sizeOf(job).width, sizeOf(job).height);
      reads.push(render(alone, shared, job).then((pixels) => checkPixels(job, pixels)));
      await alone.ready();
    }
    await Promise.all(reads);
  };
  const held: number[] = [];
  const manyCallers = async (turn: number): Promise<void> => {
    let next = turn * JOBS_PER_TURN;
    await Promise.all(Array.from({ length: CALLERS }, async () => {
      for (let job: number; (job = next++) < (turn + 1) * JOBS_PER_TURN;) {
        await world.job(() => render(world, targetsIn(world, sizeOf(job)), job)).then(
          (pixels) => (assert(!isBad(job)), checkPixels(job, pixels)),
          (error) => assert(isBad(job) && error instanceof RenderError && error.line === 1, error),
        );
      }
    }));
    const { bytes, stagingBytes, uploadBytes } = world.stats();
    held.push(bytes + stagingBytes + uploadBytes);
    assert.equal(world.query().length, 0);
    if (held.length < TURNS + 2) return;
    const [early, late] = [held.slice(2, -TURNS / 2), held.slice(-TURNS / 2)].map((half) => Math.max(...half));
    console.error(
      `The jobs' world held at most ${early >> 20} MiB in the first half, and ${late >> 20} in the second.`,
    );
    assert(late <= early * MAX_GROWTH);
  };
  const entrants = [{ name: "one caller, shared targets", run: oneCaller }, {
    name: `${CALLERS} callers`,
    run: manyCallers,
  }];
  return { entrants, warmUpTurns: 2, turns: TURNS, calls: JOBS_PER_TURN };
}

/** From a file to a file, eight at a time. sharp has its defaults, and so filters by Lanczos and not in linear light. */
async function thumbnails(): Promise<Race> {
  const sharp = (await import("sharp")).default;
  sharp.cache(false);
  const file = await Deno.readFile(new URL("../../docs/demo.png", import.meta.url));
  const world = await World.create({ budget: BUDGET });
  const entrantOf = (name: string, make: () => Promise<Uint8Array>) => ({
    name,
    async run() {
      const [first] = await Promise.all(Array.from({ length: 8 }, make));
      assert.equal(fromPng(first).width, 256);
    },
  });
  const entrants = [
    entrantOf("sharp", () => sharp(file).resize(256, 256, { fit: "inside" }).png().toBuffer()),
    entrantOf(FRAMEWRIGHT, () => thumbnail(world, file, { width: 256, height: 256 })),
  ];
  return { entrants, warmUpMs: 1000, turns: 12 };
}

/** The races, by name. */
export const JOB_RACES: Races = {
  "5,000 jobs of 64 callers, one in 20 with a bad shader": callers,
  "the service's thumbnails of the demo picture": thumbnails,
};
