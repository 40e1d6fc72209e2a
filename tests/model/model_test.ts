import assert from "node:assert/strict";
import $ from "dax";
import * as library from "@framewright/framewright";
import { sharedDevice } from "../support/harness.ts";
import { checkPrograms } from "./run.ts";

const seed = Number(Deno.env.get("SEED") ?? 1);
const isLong = Boolean(Deno.env.get("FRAMEWRIGHT_LONG"));
const numRuns = Number(Deno.env.get("RUNS") ?? (isLong ? 1000 : 200));

Deno.test("random programs with injected faults agree with a model on the CPU", async () => {
  const seen = await checkPrograms(library, await sharedDevice(), { seed, numRuns });
  if (Deno.env.get("RUNS")) console.log(seen);
});

const PLANTED = {
  "a reused texture is not cleaned": [
    "systems/gpu/textures/contents.ts",
    "image.slices.forEach(forgetContents);",
    "for (const slice of image.slices) slice.device.defined = image.format.isColor;",
    /pixel/,
  ],
  "two overlapping transients share a texture": [
    "systems/allocation/lifetimes.ts",
    "? !isNeeded(slice)",
    "? image.lineage.entity !== undefined || !isNeeded(slice)",
    /pixel|not injected|rejected for no fault/,
  ],
  "a dropped frame counts as done": [
    "systems/recovery/taint.ts",
    "for (const slice of [...entry.initialized, ...entry.atRisk]) this.spoil(slice, error);",
    "",
    /pixel/,
  ],
  "only the first level of a reused texture is cleaned": [
    "systems/gpu/textures/contents.ts",
    "image.slices.forEach(forgetContents);",
    "for (const slice of image.slices) slice.device.defined = slice.level > 0 && image.format.isColor;",
    /pixel/,
  ],
  "a copy misses its layer": [
    "systems/gpu/recorder.ts",
    "origin: [x, y, view.slice.layer]",
    "origin: [x, y, 0]",
    /pixel|not injected|rejected for no fault/,
  ],
  "24-bit depth goes through a stand-in": [
    "systems/calls/stand_ins.ts",
    "format.lossyInShaders || (",
    "(",
    /pixel/,
  ],
  "a shared texture is cleaned only by a flag": [
    "systems/recovery/connection.ts",
    "this.gpu!.scrub(image)",
    "void image",
    /pixel/,
  ],
  "work on a skipped transient runs": [
    "systems/calls/skipping.ts",
    "slice.queued.skippedIn === state.frame",
    "false",
    /should have been skipped/,
  ],
  "padding ignores the budget": [
    "systems/allocation/placement.ts",
    "if (state.budget === Infinity) return true;",
    "return true;",
    /exceed the budget/,
  ],
};

for (const [fault, [file, sound, planted, symptom]] of isLong ? Object.entries(PLANTED) : []) {
  Deno.test(`the model finds it when ${fault}`, async () => {
    const root = $.path(import.meta.dirname).join("../..");
    const copy = $.path(await Deno.makeTempDir());
    try {
      for (const part of ["mod.ts", "resources", "systems"]) await root.join(part).copy(copy.join(part));
      const source = await copy.join(file).readText();
      assert(source.includes(sound), `${file} no longer has the line to plant the fault in`);
      await copy.join(file).writeText(source.replace(sound, planted));
      const faulty = await import(copy.join("mod.ts").toFileUrl().href);
      const search = checkPrograms(faulty, await sharedDevice(), { seed: 1, numRuns: 600, endOnFailure: true });
      await assert.rejects(search, ({ cause }) => symptom.test(cause.message));
    } finally {
      await copy.remove({ recursive: true });
    }
  });
}
