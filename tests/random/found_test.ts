// Programs on which the twins once differed, as their shrunk failures print them.
import { withBenches } from "./benches.ts";
import { runTwins } from "./twins/run.ts";

const create = (key, more) => ["create", { key, format: "RGBA8", size: { scale: 1 }, ...more }];

const PROGRAMS = {
  "a transient still lacks its skipped drawing when only its capacity has changed": {
    size: { width: 27, height: 19 },
    calls: [
      create(1, { size: [9, 89], lifetime: "transient", capacity: { scale: 1 } }),
      create(4, { format: "DEPTH24_STENCIL8" }),
      ["minimize"],
      ["pass", { target: [1, 0], depth: [4, 0], source: [-1, 5] }],
      ["makeAnew", { target: -1, by: [-2, 2], calls: 2 }],
      ["drag", { by: [4, -4], frames: 2, calls: 4 }],
    ],
  },
  "a read of a transient settles after an earlier read": {
    calls: [
      create(0, { lifetime: "transient" }),
      create(1),
      ["clear", { target: [0] }],
      ["pass", { target: [1] }],
      ["read", { source: [1] }],
      ["read", { source: [0] }],
    ],
  },
  "a clear is not folded past a callback that may use its texture": {
    calls: [
      create(0, { kind: "imported" }),
      create(1),
      ["clear", { target: [0] }],
      ["pass", { target: [1], sees: "held", source: [0] }],
      ["pass", { target: [0] }],
    ],
  },
  "a resolve is not folded into a pass that may use its target's texture": {
    calls: [
      create(0, { kind: "imported" }),
      create(2, { samples: 4 }),
      ["pass", { target: [2], sees: "held", source: [0], resolve: [0] }],
    ],
  },
  "a texture that was handed out lasts for the callbacks before its resize": {
    calls: [
      create(0),
      ["handOut", { target: 0 }],
      create(1, { size: [100, 100] }),
      create(2, { lifetime: "transient" }),
      ["pass", { target: [1], sees: "held", source: [0] }],
      ["pass", { target: [2], pure: true }],
      ["step", { by: [5, 5] }],
    ],
  },
  "a texture that was handed out lasts for the callbacks before its despawn": {
    calls: [
      create(0),
      ["handOut", { target: 0 }],
      create(1),
      ["write", { target: [1], times: 1 }],
      ["copyByHand", { via: "encode", source: [1], target: [0], held: true }],
      ["despawn", { target: 0 }],
    ],
  },
  "colour that stands in beside drawn 24-bit depth keeps what lies beyond the render area": {
    calls: [
      create(0),
      create(1, { size: { scale: 0.5 } }),
      create(4, { format: "DEPTH24_STENCIL8" }),
      ["pass", { target: [4] }],
      ["drag", { by: [2, 2], frames: 1, calls: 1 }],
      ["commit"],
      ["trim"],
      ["clear", { target: [0] }],
      ["pass", { target: [0], second: [1], depth: [4] }],
    ],
  },
  "a filter between multisampled targets gives the same in one pass as in two": {
    shrunk: ["MAX_TEXELS"],
    calls: [
      create(0, { samples: 4 }),
      ...[1, 2].map((key) => create(key, { samples: 4, size: [20, 20] })),
      ["pass", { target: [0] }],
      ["pass", { target: [0] }],
      ["blit", { source: [0], target: [1], filter: "area" }],
      ["blit", { source: [1], target: [2], filter: "max" }],
      ["blit", { source: [0], target: [1], filter: "min" }],
    ],
  },
  "a surface is shown right after its last use, which is as long as the budget counts it": {
    size: { width: 24, height: 8 },
    budget: 8448,
    off: ["READS_EARLY"],
    calls: [
      create(1, { format: "RGBA16F", kind: "surface" }),
      create(2, { format: "RGBA16F", samples: 4 }),
      ["clear", { target: [1] }],
    ],
  },
};

Deno.test("the twins agree where they once did not", (t) =>
  withBenches({}, async ([bench]) => {
    for (const [name, program] of Object.entries(PROGRAMS)) {
      await t.step(name, () => runTwins(bench, { size: { width: 27, height: 6 }, ...program }));
    }
  }));
