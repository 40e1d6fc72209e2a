// Valid WGSL means to the library what it means to the device's compiler, however it is spelt.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { effect } from "@framewright/framewright";
import { parseModule } from "../../../resources/wgsl/declarations.ts";
import { worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, GREEN, RED } from "../../support/pixels.ts";
import { runsOf, seed } from "../../support/seeds.ts";
import { COVER } from "../reference_rows.ts";

const LINE_BREAKS = ["\n", "\r", "\r\n", "\v", "\f", "\x85", "\u2028", "\u2029"];
const DECOYS = [
  "@location(3)",
  "@fragment fn decoy() {",
  "}",
  "const A = 3;",
  "var<storage> half: f32;",
  "a(vec2f())",
  "é😀",
];

/** What may stand between two tokens. */
const GAP = fc.oneof(
  { weight: 8, arbitrary: fc.constant(" ") },
  fc.constantFrom("\t", "\u200e", "\u200f", "/**/", ...LINE_BREAKS),
  fc.tuple(fc.constantFrom(...DECOYS, "/*", "*/"), fc.constantFrom(...LINE_BREAKS)).map(([text, end]) =>
    ` // ${text}${end}`
  ),
  fc.constantFrom(...DECOYS, "//", "/* /**/ */", "*", "/ ").map((text) => ` /* ${text} */`),
  // Only where the compiler takes it does such a program count.
  { weight: 2, arbitrary: fc.constant("") },
);

/** Code whose words are apart by single spaces, with other gaps between them. */
function respelt(code, gaps) {
  const words = code.trim().split(/\s+/);
  const isTight = (index) => /\w$/.test(words[index]) && /^\w/.test(words[index + 1] ?? "");
  return words.map((word, index) => word + (gaps[index % gaps.length] || (isTight(index) ? " " : ""))).join("");
}

const GAPS = fc.array(GAP, { minLength: 7, maxLength: 40 });

/** Expressions for a number. `A` is 2 and `Б` is 5, and `Whole` is an integer. */
const SPELLINGS = [
  (n) => `${n}`,
  (n) => `0x${n}u ,`,
  (n) => `A + ${n} - 2`,
  (n) => `( Б * ${n} + A ) / Б`,
  (n) => `Whole ( ${n + 5} % Б )`,
  (n) => `( ${n} << 2 ) >> 2u`,
  (n) => `min ( max ( ${n} , A - 2 ) , Б , )`,
  (n) => `- ( - ${n} )`,
  (n) => `( ${n} | 8 ) & 7`,
  (n) => `i32 ( ${n}.0 ) + A / Б`,
  (n) => `i32 ( ${2 * n}.0 / 2 + 0e+0 ) + A * 0`,
];

const RECIPES = fc.record({
  locations: fc.shuffledSubarray([0, 1, 2], { minLength: 1 }),
  spellings: fc.array(fc.constantFrom(...SPELLINGS), { minLength: 3, maxLength: 3 }),
  isAliased: fc.boolean(),
  order: fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 6 }),
  gaps: GAPS,
}).map(({ locations, spellings, isAliased, order, gaps }) => {
  const attributes = locations.map((location, index) => `@ location ( ${spellings[index](location)} )`);
  const isStruct = locations.length > 1 || isAliased;
  const pieces = [
    "fn other ( ) -> i32 { const A = 7 ; const Б = 1 ; return A + Б ; }",
    "const A = 2 ; const Б : i32 = A + 3 ;",
    "alias Whole = Signed ; alias Signed = i32 ; alias Result = Out ;",
    `struct Out { ${
      attributes.map((attribute, index) => `${attribute} fragment${index} : vec4 < f32 > ,`).join(" ")
    } }`,
    `@ fragment fn location ( @ location ( 0 ) uv : vec2f ) -> ${
      isStruct ? isAliased ? "Result" : "Out" : `${attributes[0]} vec4f`
    }
      { return ${
      isStruct ? `Out ( ${locations.map(() => "vec4f ( 1 , 0 , 0 , 1 )").join(" , ")} )` : "vec4f ( 1 , 0 , 0 , 1 )"
    } ; }`,
    "const_assert A < Б ;",
  ];
  return { locations, code: `${COVER}\n${respelt(order.map((index) => pieces[index]).join(" "), gaps)}` };
});

async function compiles(device, code) {
  device.pushErrorScope("validation");
  device.createShaderModule({ code });
  return !await device.popErrorScope();
}

/** Runs `check` on each program that the compiler takes, which must be most of them. */
async function fuzz(programs, check) {
  const numRuns = runsOf(40, 1000);
  let taken = 0;
  await fc.assert(fc.asyncProperty(programs, async (program) => void (await check(program) && taken++)), {
    seed,
    numRuns,
  });
  assert(taken > numRuns / 2, `the compiler took ${taken}`);
}

const ONE = { width: 1, height: 1 };

worldTest("a recipe writes just the attachments that its code does", ONE, async ({ world, device }) => {
  const color = [0, 1, 2].map(() => world.renderbuffer({ format: "RGBA8" }));
  const target = world.framebuffer({ color });
  await fuzz(RECIPES, async ({ locations, code }) => {
    // Compatibility mode has one write mask for all.
    if (world.limits.compatibility && locations.length < 3) return true;
    if (!await compiles(device, code)) return false;
    world.pass(
      target,
      { clear: { color: GREEN } },
      (pass, frame) => (pass.setPipeline(frame.pipeline({ code })), pass.draw(3)),
    );
    const reads = await Promise.all(color.map((one) => world.read(one)));
    reads.forEach((pixels, index) => assertPixels(pixels, bytes(locations.includes(index) ? RED : GREEN)));
    return true;
  });
});

/** Each name that the added code takes from WGSL, and some of its own locals. */
const NAMES =
  "pow array min max clamp floor round select bitcast abs sampler textureLoad textureSampleLevel vec2u vec3f vec4u i32 u32 value size position flat"
    .split(" ");

/** Statements that leave 0.5 in `found`, if the input is sampled between its two texels. `NAME` is a constant of 0.5. */
const BODIES = [
  "found = a ( vec2f ( NAME ) ) . r ;",
  "{ let uv = vec2f ( NAME ) ; found = a ( uv ) . r ; }",
  "for ( var uv = vec2f ( NAME ) ; found == 0 ; ) { found = a ( ( uv ) , ) . r ; }",
  "found = tap ( vec2f ( NAME ) ) ;",
  "{ let NAME = vec2f ( NAME ) ; found = a ( NAME ) . r ; }",
  "{ var < function > uv : Place = Pair ( NAME ) . NAME * vec2f ( 1 ) ; found = a ( uv ) . r + a ( uv ) . g ; }",
  "switch 1 { case 1 : { let uv = uv * 0 + NAME ; found = a ( uv ) . r ; } default : { } }",
];

const EFFECTS = fc.record({
  name: fc.constantFrom(...NAMES),
  body: fc.constantFrom(...BODIES),
  order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
  gaps: GAPS,
  dither: fc.boolean(),
  isList: fc.boolean(),
}).map(({ name, body, order, gaps, dither, isList }) => {
  const pieces = [
    "const NAME = 0.5 ; struct Pair { NAME : f32 }",
    "alias Place = vec2 < Real , > ; alias Real = f32 ;",
    `var < uniform ${dither ? "" : ","} > half : f32 ;`,
    body.includes("tap") ? "fn tap ( uv : Place ) -> f32 { return a ( uv ) . r ; }" : "",
    `@ must_use fn shade ( uv : Place , ) -> vec4 < Real > { var found = 0.0 ; ${body} return vec4f ( found , half , 0 , 1 ) ; }`,
  ];
  const code = respelt(order.map((index) => pieces[index]).join(" ").replaceAll("NAME", name), gaps);
  return { code, dither, uniforms: isList ? { list: [RED] } : { gain: 1 } };
});

worldTest(
  "an effect is read by WGSL's scopes, and no name of its own breaks it",
  { width: 2, height: 1 },
  async ({ world, device }) => {
    const [a, target] = ["R16F", "SRGB8_ALPHA8"].map((format) => world.renderbuffer({ format, sampled: true }));
    const half = device.createBuffer({ size: 16, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST });
    world.write(a, Float32Array.of(0, 1));
    world.writeBuffer(half, 0, Float32Array.of(0.5));
    await fuzz(EFFECTS, async (options) => {
      // To be a module by itself, it needs its input and a binding.
      const { keyword } = parseModule(options.code).byName.get("half");
      const alone = `${options.code.slice(0, keyword.at)}@group(0) @binding(0) ${options.code.slice(keyword.at)}
      fn a(uv: vec2f) -> vec4f { return vec4f(); }`;
      if (!await compiles(device, alone)) return false;
      effect(world, target, { ...options, inputs: { a }, buffers: { half } });
      assertPixels(await world.read(target), [188, 188, 0, 255], 1);
      return true;
    });
  },
);

worldTest("an input may be named after what only the added code needs", ONE, async ({ world }) => {
  const pow = world.renderbuffer({ format: "SRGB8_ALPHA8", sampled: true, clean: { color: RED } });
  const target = world.renderbuffer({ format: "SRGB8_ALPHA8" });
  const code = "fn shade(uv: vec2f) -> vec4f { return pow(uv) * array(uv); }";
  effect(world, target, { code, inputs: { pow, array: pow }, uniforms: { list: [RED] }, dither: true });
  assertPixels(await world.read(target), bytes(RED));
});

worldTest(
  "a location that only the compiler can work out is refused if an attachment is left out",
  ONE,
  ({ world }) => {
    const code = `${COVER} @fragment fn fragment() -> @location(array(0, 1)[1]) vec4f { return vec4f(1); }`;
    const color = [0, 1].map(() => world.renderbuffer({ format: "RGBA8" }));
    world.pass(world.framebuffer({ color }), (_, frame) => frame.pipeline({ code }));
    assert.throws(() => world.commit(), /each @location must be arithmetic on whole numbers/);
  },
);

// A scan that is quadratic takes many minutes over these, and the benchmark's scaling table has the times.
worldTest(
  "long code, and long chains in code that is not valid, end without an error of ours",
  ONE,
  ({ world, errors }) => {
    const count = 100_000;
    const chain = (link) =>
      Array.from({ length: count / 10 }, (_, index) => link(`n${index}`, `n${index + 1}`)).join("");
    const target = world.renderbuffer({ format: "RGBA8" });
    const texts = [
      `/* ${"x ".repeat(count)} */`,
      `const table = array(${"1, ".repeat(count)});`,
      chain((name, next) => `const ${name} = ${next} + ${next};`),
      chain((name, next) => `alias ${name} = ${next}; @group(n0) @binding(${name}) var v${name}: ${name};`),
      `const n0 = ${"(".repeat(count)}`,
      `fn other() { ${"var<".repeat(count)} }`,
      "@".repeat(count),
    ];
    for (const text of texts) {
      // The compiler stops at once, so only the library reads all of it.
      const code =
        `? texture_storage; @fragment fn fragment() -> @location(n0) vec4f {} fn shade(uv: vec2f) -> vec4f {} ${text};`;
      world.pass(target, (_, frame) => void frame.pipeline({ code }));
      effect(world, target, { code });
      world.commit();
    }
    return world.idle().then(() => assert.equal(errors.splice(0).length, texts.length));
  },
);

const SHADE = "fn shade(uv: vec2f) -> vec4f { return vec4f(1); }";
const FRAGMENT = "@fragment fn fragment() -> @location(0) vec4f { return vec4f(1); }";

worldTest("a slip of syntax in a recipe gets the compiler's message and its line", ONE, async ({ world, errors }) => {
  const target = world.renderbuffer({ format: "RGBA8" });
  for (const slip of ["const a = 1", "fn open() {", "}"]) {
    world.pass(target, (_, frame) => void frame.pipeline({ code: `\n${slip} ${FRAGMENT}` }));
    await assert.rejects(world.read(target), { message: /WGSL line 2/, line: 2 }, slip);
  }
  errors.length = 0;
});

worldTest("an error of types has the line of its expression, and not that of its function", ONE, async ({ world }) => {
  for (
    const slip of ["return 1.0;", "return grey(uv);", "return vec4f(1) + vec3f(uv, 1);", "let a = 2; return vec4f(1);"]
  ) {
    const code =
      `fn grey(a: f32) -> vec4f { return vec4f(a); }\nfn shade(uv: vec2f) -> vec4f {\nlet a = 1;\n${slip}\n}`;
    const job = world.job(() => effect(world, world.renderbuffer({ format: "RGBA8" }), { code }));
    await assert.rejects(job, { message: /WGSL line 4/, line: 4 }, slip);
  }
});

worldTest("an effect's errors speak of the code that it was given", ONE, async ({ world, errors, device }) => {
  const [target, source] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", sampled: true }));
  const failure = async (code, more) => (effect(world, target, { code, ...more }), await world.read(target));
  await assert.rejects(failure(`${SHADE}\nconst a = 1`), { message: /^Cannot .*is a ; missing/, line: 2 });
  await assert.rejects(failure(`\ufeff${SHADE}`), { message: /U\+FEFF/, line: 1 });
  await assert.rejects(
    failure("fn min(a: f32) -> f32 { return a; }\nfn shade(uv: vec2f) -> vec4f { return vec4f(min(1, 2)); }", {
      inputs: { source },
    }),
    ({ message, line }) => line === 2 && !message.includes("fw_"),
  );
  await assert.rejects(
    failure(
      `@group(0) @binding(0) var own: texture_2d<f32>; ${SHADE.replace("vec4f(1)", "textureLoad(own, vec2i(), 0)")}`,
    ),
    ({ message, line = 1 }) => line === 1 && !/WGSL line [2-9]/.test(message),
  );
  const buffers = { list: device.createBuffer({ size: 4, usage: GPUBufferUsage.STORAGE }) };
  await assert.rejects(
    failure(`var<storage> list: f32; ${SHADE}`, { inputs: { storage: source }, buffers }),
    /clashes/,
  );
  errors.length = 0;
});

worldTest("a location beyond 31 bits is never guessed", ONE, ({ world }) => {
  const color = [0, 1].map(() => world.renderbuffer({ format: "RGBA8" }));
  const code = COVER + FRAGMENT.replace("(0)", "(0xFFFFFFFFu >> 31)");
  world.pass(world.framebuffer({ color }), (_, frame) => void frame.pipeline({ code }));
  assert.throws(() => world.commit(), /each @location must be/);
});
