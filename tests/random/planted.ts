// Faults to plant in copies of the source. Each has its file, the text that it replaces, its own text, and its symptom.

/** Faults that the model must find. */
export const FOR_THE_MODEL = {
  "a reused texture is not cleaned": [
    "systems/gpu/textures/contents.ts",
    "image.slices.forEach(forgetContents);",
    "for (const slice of image.slices) slice.device.defined = image.format.isColor;",
    /pixel/,
  ],
  "two overlapping transients share a texture": [
    "systems/allocation/lifetimes.ts",
    "? !later.needs(slice)",
    "? image.lineage.entity !== undefined || !later.needs(slice)",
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
    "systems/calls/work/stand_ins.ts",
    "!movesExactly(view) || (",
    "(",
    /pixel/,
  ],
  "a shared texture is cleaned only by a flag": [
    "systems/recovery/aftermath.ts",
    "host.gpu!.scrub(image)",
    "void image",
    /pixel/,
  ],
  "work on a skipped transient runs": [
    "systems/calls/queue/skipping.ts",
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
