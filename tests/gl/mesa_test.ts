import assert from "node:assert/strict";
import * as fc from "fast-check";
import { PartOf } from "@framewright/framewright";
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { withWorld } from "../support/harness.ts";
import { isLong } from "../support/seeds.ts";
import { ALL_FORMATS, UPLOADS } from "./formats.ts";
import { openMesa } from "./mesa.ts";
import { pixelPrograms, runPixelProgram } from "./pixel_programs.ts";
import { referenceOn } from "./reference.ts";
import { contextOn } from "./screens.ts";
import { CALL_NAMES, runStateProgram, statePrograms } from "./state_programs.ts";
import { runTextureProgram, STEP_NAMES, textureProgramsFor } from "./texture_programs.ts";

// The long runs keep the quick ones' seed, since a program of seed 2 crashes Mesa 22 itself.
const seed = Number(Deno.env.get("SEED") ?? 1);
const COUNTS = isLong ? { state: 2000, pixels: 500, eachUpload: 5 } : { state: 200, pixels: 30, eachUpload: 1 };

let mesa;
try {
  mesa = openMesa();
} catch (error) {
  if (Deno.env.get("CI") && Deno.build.os === "linux") throw error;
  console.warn(`Skipping the tests against Mesa, which cannot be loaded: ${error.message}`);
}

/** `body` gets a function that runs random programs on both, in one world so that they share its pipelines. */
function mesaTest(name, body) {
  Deno.test(name, { ignore: !mesa }, () =>
    withWorld({}, async ({ world }) => {
      const differences = {};
      const compare = (programs, options, run) =>
        fc.assert(
          fc.asyncProperty(programs, async (program) => {
            try {
              await run(
                world,
                contextOn(world, program.screen),
                referenceOn(mesa, program.screen, differences),
                program,
              );
            } finally {
              world.commit();
              for (const entity of world.query().filter((one) => !world.has(one, PartOf))) world.despawn(entity);
              await world.ready();
            }
          }),
          { seed, ...options },
        );
      await body(compare);
      const manual = (await Deno.readTextFile(new URL("../../docs/maintainers/mesa.md", import.meta.url)))
        .toLowerCase();
      const undocumented = Object.keys(differences).filter((row) => !manual.includes(`| ${row.toLowerCase()}`));
      assert.deepEqual(undocumented, [], "every difference is in the manual");
    }));
}

/** How often each thing came up. */
class Tally extends Map {
  add(key) {
    this.set(key, (this.get(key) ?? 0) + 1);
  }
}

function assertSeen(seen, expected) {
  if (Deno.env.get("COUNTS")) console.log(expected.map((one) => `${one}: ${seen.get(one) ?? 0}`).join(", "));
  assert.deepEqual(expected.filter((one) => !seen.has(one)), [], "all came up");
}

const CALLS_ON_VOLUMES = CALL_NAMES.filter((name) => /3D$|Layer$|[tT]exParameter|^bindTexture|Mipmap/.test(name));
const COLOR_UPLOADS = UPLOADS.filter(({ format }) => format.bits);

mesaTest(`${COUNTS.state} random programs give Mesa's errors, queries and completeness`, async (compare) => {
  const outcomes = new Tally();
  await compare(
    statePrograms,
    { numRuns: COUNTS.state },
    (_, gl, reference, { calls }) => runStateProgram(gl, reference, calls, outcomes),
  );
  const faults = ["ATTACHMENT", "MISSING_ATTACHMENT", "MULTISAMPLE"].map((fault) => `INCOMPLETE_${fault}`);
  assertSeen(outcomes, CALL_NAMES.map((name) => `${name} 0`));
  assertSeen(outcomes, CALLS_ON_VOLUMES.map((name) => `3D ${name} 0`));
  if (isLong) {
    const images = CALLS_ON_VOLUMES.filter((name) => /3D$|Layer$/.test(name));
    assertSeen(outcomes, images.flatMap((name) => [`3D ${name} INVALID_VALUE`, `3D ${name} INVALID_OPERATION`]));
    assertSeen(
      outcomes,
      ["COMPLETE", "UNDEFINED", "UNSUPPORTED", ...faults].map((status) => `FRAMEBUFFER_${status}`),
    );
  }
});

mesaTest(`${COUNTS.pixels} random programs of clears, blits and reads give Mesa's pixels`, async (compare) => {
  const seen = new Tally();
  await compare(
    pixelPrograms,
    { numRuns: COUNTS.pixels, endOnFailure: true },
    (...args) => runPixelProgram(...args, seen),
  );
  assertSeen(
    seen,
    ["TEXTURE_2D", "TEXTURE_CUBE_MAP", "TEXTURE_2D_ARRAY", "TEXTURE_3D"].map((kind) => `${kind} attached`),
  );
  if (!isLong) return;
  assert.equal(ALL_FORMATS.length, 34);
  assertSeen(seen, ALL_FORMATS.map(({ name }) => name));
  assertSeen(seen, ["plain", "scaled", "resolve"].flatMap((kind) => [`${kind} NEAREST`, `${kind} LINEAR`]));
  assertSeen(seen, ["blit", "resolve"].flatMap((kind) => [`${kind} to 0`, `${kind} from 0`]));
});

function textureTest(textures, uploads, kinds, steps) {
  const name = `${uploads.length * COUNTS.eachUpload} random programs of uploads, copies and mipmaps`;
  mesaTest(`${name} give Mesa's pixels in ${textures}`, async (compare) => {
    const seen = new Tally();
    for (const [index, upload] of uploads.entries()) {
      const options = { seed: seed * uploads.length + index, numRuns: COUNTS.eachUpload, endOnFailure: true };
      await compare(textureProgramsFor(upload, kinds), options, (...args) => runTextureProgram(...args, seen));
    }
    assertSeen(seen, steps);
    if (isLong) assertSeen(seen, [...uploads.map(({ name }) => name), "copy from 0"]);
  });
}

textureTest(
  "2D textures, cubes and arrays",
  UPLOADS,
  [GL.TEXTURE_2D, GL.TEXTURE_CUBE_MAP, GL.TEXTURE_2D_ARRAY],
  STEP_NAMES,
);
textureTest("3D textures", COLOR_UPLOADS, [GL.TEXTURE_3D], STEP_NAMES.filter((name) => name !== "define by copy"));
