// Random programs for the twins, as plain data.
import * as fc from "fast-check";
import { CLASSES } from "../../tables/reference.ts";
import { capacity, CHANGES, size } from "./changes.ts";
import { OPTIMIZERS, SHRUNK } from "./tuning.ts";
import { seldom, WORK } from "./work.ts";

/**
 * A software adapter takes longer over a new pipeline than over a whole program. So programs come in families, which
 * have targets of the same formats and shapes, and draw their work from this many calls.
 */
const CALLS_OF_A_FAMILY = 50;

/** A call with random arguments, but for those that are given. */
const callOf = (table, name, given) =>
  fc.tuple(fc.constant(name), fc.record(table[name][1]).map((args) => ({ ...args, ...given })));
const anyOf = (table) =>
  fc.oneof(...Object.entries(table).map(([name, [weight]]) => ({ weight, arbitrary: callOf(table, name) })));
const yes = (odds) => seldom(fc.constant(true), odds);

const namesOf = (...kinds) => CLASSES.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
const SHAPES = [{ layers: 2 }, { levels: 3 }, { levels: "all", layers: 2 }, { layers: 3, volume: true }, {
  cube: true,
}];

/** The keys of the targets that every family has. Three more have formats that the families take in turn. */
const [HELD, PLAIN, SMOOTH, SHAPED, DEPTH] = [0, 1, 2, 3, 4].map((key) => [key, 0]);

/** What decides the pipelines of a family's targets. */
function castOf(family) {
  const [colors, depths] = [namesOf("unorm", "float", "integer"), namesOf("depth", "stencil")];
  const format = fc.constant(["RGBA8", "RGBA16F", "RGBA8", "SRGB8_ALPHA8"][family % 4]);
  const [samples, shape, twin] = [
    seldom(fc.constant(4)),
    fc.constantFrom(...SHAPES),
    fc.constant(family % 4 > 1 || undefined),
  ];
  const other = (name) => ({ format: fc.constant(name), samples, shape: seldom(shape), storage: yes(1) });
  return fc.tuple(...[
    { format, storage: yes(2) },
    { format, twin },
    { format, twin, samples: fc.constant(4) },
    { format, twin, shape: fc.constant(SHAPES[family % SHAPES.length]), storage: yes(1) },
    { format: fc.constant("DEPTH24_STENCIL8"), samples },
    other(colors[2 * family % colors.length]),
    other(colors[(2 * family + 1) % colors.length]),
    other(depths[family % depths.length]),
  ].map((member) => fc.record(member)));
}

const ALONE = { second: undefined, depth: undefined };
const WHOLE = { from: undefined, to: undefined, scissor: undefined, flipX: undefined, filter: undefined };
const work = (name, given) => callOf(WORK, name, given);
const usingHeld = fc.oneof(
  work("pass", { target: PLAIN, sees: "held", source: HELD }),
  work("copyByHand", { via: "encode", source: PLAIN, target: HELD, held: true }),
);

/** Runs of calls that an optimiser must get right, and that chance alone would too seldom put together. */
const STORIES = [
  [
    work("clear", { target: HELD, ...ALONE, scissor: undefined, masked: undefined }),
    usingHeld,
    work("pass", { target: HELD }),
  ],
  [
    work("write", { target: HELD }),
    usingHeld,
    work("write", { target: HELD, region: undefined }),
    callOf(CHANGES, "ready"),
  ],
  [work("pass", { target: SMOOTH, sees: "held", source: HELD, resolve: HELD })],
  [work("pass", { target: SMOOTH, resolve: PLAIN }), work("read", { source: [-1, 0] }), work("present")],
  [work("pass", { target: SMOOTH }), work("blit", { source: [2, 8], target: [1, 8], ...WHOLE })],
  [work("pass", { target: PLAIN, depth: DEPTH }), work("pass", { target: HELD, depth: DEPTH, clear: undefined })],
  [
    callOf(CHANGES, "step"),
    work("write", { target: [7, 0] }),
    work("gather", { source: 7 }),
    work("gather", { source: 4 }),
  ],
  [work("capture", { source: 1 }), work("pass", { target: PLAIN }), work("readBuffer"), callOf(CHANGES, "commit")],
  [
    callOf(CHANGES, "step"),
    work("effect", { target: SMOOTH, inputs: [[5, 0], PLAIN, HELD], how: "wide", ownInput: undefined, to: undefined }),
  ],
  [
    callOf(CHANGES, "step"),
    work("pass", { target: DEPTH }),
    callOf(CHANGES, "commit"),
    callOf(CHANGES, "trim"),
    work("read", { source: DEPTH, region: undefined, stencil: undefined }),
  ],
];

const usage = fc.record({
  size,
  sampled: fc.constantFrom(undefined, "padded", "padded", "padded", "padded", "padded", "padded", true),
  lifetime: fc.constantFrom(undefined, undefined, undefined, "transient", "transient", "history"),
  onResize: fc.constantFrom(undefined, undefined, "keep", "rescale"),
  clean: yes(5),
  capacity: seldom(capacity, 5),
});

const between = (min, max) => fc.integer({ min, max });
const viewport = (width, height) => fc.record({ width: between(...width), height: between(...height) });

/** Long thin targets cross most real thresholds, and are quick to fill. */
const VIEWPORTS = {
  small: viewport([6, 30], [6, 30]),
  real: fc.oneof(
    { arbitrary: viewport([8, 40], [260, 1500]), weight: 16 },
    { arbitrary: viewport([1000, 4000], [3, 20]), weight: 14 },
    { arbitrary: viewport([6000, 7900], [2, 4]), weight: 4 },
    { arbitrary: viewport([256, 400], [256, 300]), weight: 5 },
    { arbitrary: fc.constant({ width: 1280, height: 720 }), weight: 1 },
  ),
};

const KINDS = {
  [HELD[0]]: seldom(fc.constant("imported"), 1),
  [PLAIN[0]]: seldom(fc.constant("surface"), 4),
  [SHAPED[0]]: seldom(fc.constant("imported"), 4),
};

function programOf(sizes, cast, calls, stories) {
  const createAs = (key) =>
    fc.tuple(usage, KINDS[key] ?? fc.constant(undefined)).map(([options, kind]) => {
      const create = ["create", { key, ...cast[key], ...options, kind }];
      return key === HELD[0] && !kind && !options.lifetime ? [create, ["handOut", { target: key }]] : [create];
    });
  const run = fc.oneof(
    { arbitrary: fc.tuple(fc.constantFrom(...calls)), weight: 26 },
    { arbitrary: fc.constantFrom(...stories), weight: 3 },
    { arbitrary: fc.tuple(anyOf(CHANGES)), weight: 19 },
    { arbitrary: fc.nat(cast.length - 1).chain(createAs), weight: 1 },
  );
  const names = Object.keys(SHRUNK);
  return fc.record({
    size: VIEWPORTS[sizes],
    bytesPerPixel: seldom(between(40, 200)),
    shrunk: sizes === "small" ? fc.oneof(fc.constant(names), fc.subarray(names)) : fc.constant([]),
    off: seldom(fc.subarray(OPTIMIZERS, { maxLength: 2 }), 6),
    creates: fc.tuple(...cast.map((_, key) => fc.option(createAs(key), { freq: 5 }))),
    // Most programs start in a drag, so that their targets are padded.
    start: fc.option(fc.tuple(callOf(CHANGES, "drag", { frames: 2, calls: 1 })), { freq: 3 }),
    runs: fc.array(run, { minLength: 12, maxLength: 40, size: "max" }),
    replacesAt: seldom(fc.nat(30), 40),
  }).map(({ size, bytesPerPixel, shrunk, off, creates, start, runs, replacesAt }) => ({
    size,
    budget: bytesPerPixel && bytesPerPixel * size.width * size.height,
    shrunk,
    off,
    calls: [
      ...creates,
      start,
      ...replacesAt === undefined ? runs : runs.toSpliced(replacesAt, 0, [["replaceDevice", {}]]),
    ]
      .flatMap((calls) => calls ?? []),
  }));
}

/** The programs of a seed, at `"small"` sizes with shrunk thresholds, or at `"real"` ones. */
export async function* programsOf(sizes, seed, count, families) {
  for (let index = 0; index < families; index++) {
    // Those at real sizes go through the formats from the other end.
    const family = seed * 100 + (sizes === "small" ? index : 97 - index);
    const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: family, numRuns, unbiased: true });
    const [cast] = await sample(castOf(family), 1);
    const calls = await sample(anyOf(WORK), CALLS_OF_A_FAMILY);
    const stories = (await sample(fc.tuple(...STORIES.map((story) => fc.tuple(...story))), 2)).flat();
    for (const program of await sample(programOf(sizes, cast, calls, stories), Math.ceil(count / families))) {
      // It is what a failure prints, without the arguments that are left out.
      yield JSON.parse(JSON.stringify(program));
    }
  }
}
