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

/** Faults that the source has had, which the twin runs must find. */
export const FOR_THE_TWINS = {
  "a resolve is folded into a pass that sees the samples in the other view format": [
    "resources/work/dependencies.ts",
    "pass.target.views[pass.writes.indexOf(source.slice)]?.format.gpu === source.format.gpu",
    "pass.writes.includes(source.slice)",
    /channel|view format|format/,
  ],
  "an image whose only use is a skipped pure pass is never released": [
    "systems/allocation/allocation.ts",
    "releaseRetired(plan, isUsed);",
    "releaseRetired(plan);",
    /left without a target|exceed the budget/,
  ],
  "a surface that is resized before external work loses its picture": [
    "resources/state/state.ts",
    "return image.declared.surface !== undefined && queue",
    "return false && queue",
    /canvas/,
  ],
  "a write is left out although a callback may look at its texture": [
    "systems/calls/queue/covered_writes.ts",
    "later.nextUseOf(",
    "later.nextListing(",
    /channel/,
  ],
  "drawn 24-bit depth moves when padding is given back": [
    "systems/allocation/mobility.ts",
    "return !image.hasHeadroom || mayMoveAnywhere(image);",
    "return true;",
    /channel/,
  ],
  "the buffer for copies of edges is destroyed while a frame still uses it": [
    "systems/gpu/bindings/ring.ts",
    "outgrown.push(this.#pages.pop()!.buffer);",
    "this.#pages.pop()!.buffer.destroy();",
    /has been destroyed/,
  ],
};
