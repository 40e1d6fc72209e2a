/**
 * Tries `assertCost` on this machine: how often it fails the pipeline that was stored, and three that are dearer.
 *
 *     deno task bench:cost [runs]
 *
 * @module
 */
import { effect, RenderError, World } from "@framewright/framewright";
import { assertCost } from "@framewright/framewright/testing";

const RUNS = Number(Deno.args[0] ?? 100);

/** A store's own noise counts too, so it is made anew after this many runs. */
const RUNS_OF_A_STORE = 10;

const AS_STORED = { passes: 1, scale: 1, octaves: 8 };
const PIPELINES = {
  "as stored": AS_STORED,
  "an added pass": { ...AS_STORED, passes: 2 },
  "a doubled target": { ...AS_STORED, scale: 2 },
  // By timestamps on lavapipe, the pass takes as long as three octaves before it does any.
  "a shader that is twice as slow": { ...AS_STORED, octaves: 19 },
};

function wavesOf(octaves: number): string {
  return `fn shade(uv: vec2f) -> vec4f {
    var sum = uv.xyxy;
    for (var octave = 1; octave <= ${octaves}; octave++) { sum += sin(sum.yzwx * f32(octave)) / f32(octave); }
    return sum;
  }`;
}

async function passes({ passes, scale, octaves }: typeof AS_STORED, path: string, update: boolean): Promise<boolean> {
  await using world = await World.create({ width: 320, height: 180 });
  const [waves, small] = [1, scale / 8].map((scale) => world.renderbuffer({ format: "RGBA8", size: { scale } }));
  const code = wavesOf(octaves);
  const frame = (): void => {
    effect(world, waves, { code });
    for (let pass = 0; pass < passes; pass++) world.pass(small, {}, () => {});
  };
  return await assertCost(world, frame, path, { update }).then(() => true, (error) => {
    if (error instanceof RenderError && /may rise|may take/.test(error.message)) return false;
    throw error;
  });
}

const folder = await Deno.makeTempDir({ prefix: "framewright-" });
const alarms = new Map(Object.keys(PIPELINES).map((name) => [name, 0]));
try {
  for (let run = 0; run < RUNS; run++) {
    if (run % RUNS_OF_A_STORE === 0) await passes(AS_STORED, `${folder}/${run}.json`, true);
    for (const [name, pipeline] of Object.entries(PIPELINES)) {
      const isPassed = await passes(pipeline, `${folder}/${run - run % RUNS_OF_A_STORE}.json`, false);
      alarms.set(name, alarms.get(name)! + Number(!isPassed));
    }
  }
} finally {
  await Deno.remove(folder, { recursive: true });
}
for (const [name, count] of alarms) console.log(`${name.padEnd(32)} failed ${count} of ${RUNS} times`);
