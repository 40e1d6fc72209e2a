import assert from "node:assert/strict";
import { World } from "@framewright/framewright";
import { handWritten, ours, peers } from "./field.ts";
import { type Counts, Meter, pixelOf } from "./meter.ts";
import {
  CLEAR,
  type Contender,
  DRAG_SIZES,
  DRAG_TARGETS,
  DRAWN,
  type Rig,
  scaled,
  type Size,
  STEADY_SIZE,
  STEADY_TARGETS,
  type TargetSpec,
} from "./workloads.ts";

/** The counts of one contender. */
export interface ContenderCounts {
  readonly name: string;
  /** The drag, from making the targets to its last frame. */
  readonly drag: Counts;
  /** The same, after 120 more frames at the last size. */
  readonly quiet: Counts;
  /** What one steady frame adds. */
  readonly steady: Counts;
}

/** Every contender, with Framewright first. */
export const counted: readonly Contender[] = [ours, ...peers, handWritten];

function since(before: Counts, now: Counts): Counts {
  return Object.fromEntries(
    Object.entries(now).map(([key, value]) => [key, value - before[key as keyof Counts]]),
  ) as unknown as Counts;
}

/** Fails unless one frame does the work that every contender must do, and leaves the right pixels in each far corner. */
async function checkFrame(
  meter: Meter,
  { name, device }: Contender,
  rig: Rig,
  specs: readonly TargetSpec[],
  size: Size,
  draw: boolean,
): Promise<void> {
  const before = { ...meter.counts };
  meter.attachments.length = 0;
  rig.frame(draw);
  const { passes, draws } = since(before, meter.counts);
  assert.deepEqual({ name, passes, draws }, { name, passes: specs.length, draws: draw ? specs.length : 0 });
  const expected = specs.flatMap((spec) => spec.colors.map((format) => ({ format, size: scaled(size, spec) })));
  await Promise.all(
    meter.attachments.splice(0).map(async ({ texture, clearValue }, index) => {
      const { format, size: [width, height] } = expected[index];
      assert.deepEqual([name, texture.format, clearValue], [name, format, CLEAR]);
      const pixel = await pixelOf(device, texture, width - 1, height - 1);
      assert(
        pixel.every((value, channel) => Math.abs(value - (draw ? DRAWN : CLEAR)[channel]) < 0.003),
        `${name} left ${pixel}`,
      );
    }),
  );
}

/** Checks a contender's passes, clear values and pixels, in both workloads. */
export async function checkWork(contender: Contender): Promise<void> {
  using meter = new Meter();
  for (const [specs, sizes] of [[DRAG_TARGETS, DRAG_SIZES.slice(0, 4)], [STEADY_TARGETS, [STEADY_SIZE]]] as const) {
    const rig = await contender.rig(specs, sizes[0]);
    for (const [index, size] of sizes.entries()) {
      rig.resize(size, false);
      await checkFrame(meter, contender, rig, specs, size, index % 2 === 1);
    }
    rig.dispose();
  }
}

/** Counts the drag and a steady frame. */
export async function count(contender: Contender): Promise<ContenderCounts> {
  using meter = new Meter();
  let rig = await contender.rig(DRAG_TARGETS, DRAG_SIZES[0]);
  for (const [index, size] of DRAG_SIZES.entries()) {
    if (index > 0) rig.resize(size, false);
    rig.frame(false);
  }
  const drag = { ...meter.counts };
  for (let frame = 0; frame < 120; frame++) rig.frame(false);
  const quiet = { ...meter.counts };
  rig.dispose();

  rig = await contender.rig(STEADY_TARGETS, STEADY_SIZE);
  rig.frame(false);
  const before = { ...meter.counts };
  rig.frame(false);
  const steady = since(before, meter.counts);
  rig.dispose();
  await contender.device.queue.onSubmittedWorkDone();
  return { name: contender.name, drag, quiet, steady };
}

/** The textures that a chain of 12 transient passes makes, each pass declaring the one before as its input. */
export async function countChain(): Promise<number> {
  using meter = new Meter();
  using world = await World.create({ width: 640, height: 360 });
  const chain = Array.from(
    { length: 12 },
    () => world.renderbuffer({ format: "RGBA16F", lifetime: "transient", sampled: true }),
  );
  chain.forEach((color, index) =>
    world.pass(world.framebuffer({ color: [color] }), { reads: chain.slice(Math.max(0, index - 1), index) }, () => {})
  );
  world.commit();
  await world.idle();
  return meter.counts.textures;
}

/** The bytes of the drag's targets at exactly one viewport size. */
export function exactBytes(size: Size): number {
  return DRAG_TARGETS.reduce((sum, spec) => {
    const [width, height] = scaled(size, spec);
    const texel = spec.colors.reduce((bytes, format) => bytes + (format === "rgba16float" ? 8 : 4), spec.depth ? 4 : 0);
    return sum + width * height * texel;
  }, 0);
}
