// The junk table: every argument of every call, and every nested option, is given values of each wrong kind.
import assert from "node:assert/strict";
import * as library from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import { fromPng, toPng } from "@framewright/framewright/png";
import { assertRefused, colorTarget, withWorld, worldTest } from "../support/harness.ts";
import { canvasOf } from "../support/outside.ts";
import { ADD } from "../support/compute_cases.ts";
import { TRIANGLE } from "../support/drawing_cases.ts";
import { invalidDraw, RED, sampler } from "../support/pixels.ts";

const { createGL, defineComponent, Label, RenderError, Size, World } = library;

// deno-fmt-ignore
const JUNK = [
  undefined, null, true, -1, 0.5, NaN, 2 ** 53, 1n, "", "text", Symbol("junk"), () => {}, {}, Object.create(null), [], [[]],
  [null], [undefined, 1], [Symbol("junk")], new Map(), new Uint8Array(3), new BigInt64Array(4), new DataView(new ArrayBuffer(4)),
];

/** What a value is, as far as a call should care. */
function kindOf(value) {
  if (typeof value !== "object" || value === null) {
    return value === null || Number.isNaN(value) ? `${value}` : typeof value;
  }
  return ArrayBuffer.isView(value) ? "bytes" : value.constructor?.name ?? "Object";
}

/** By the end of a path: the other kinds of value that mean something there. */
const ALSO_FINE = [
  [/^alive|^defineComponent|Listener/, /./],
  [/(color|resolve|blend|buffers|writeMask)\.\d$|depth$|[sS]tencil$|^attach\.2$/, /null/],
  [/^pipeline\.0\.(vertex|fragment|primitive|multisample|blend|writeMask)$/, /null/],
  [/constants\.\w+$/, /boolean/],
  [/^pass\.1$/, /function/],
  [/^bindGroup\.1\.\d\.resource$/, /number/],
  [/requiredFeatures$/, /Map/],
  [/^uniforms\.0$|uniforms\.\w+$/, /bytes|number/],
  [/^uniforms\.0\.\d$/, /NaN/],
  // Pixels say which plane they came from, and may go into any other.
  [/^write\.1\.aspect$|^toPng\.0\.(format|aspect)$/, /./],
];

/** The objects whose keys are the caller's own. */
const OPEN = /(inputs|uniforms|buffers|constants)$|^(write\.1|toPng\.0)$|Listener/;

/** Copies of `value` with one part of it, at any depth, replaced by junk, or with one key too many. */
function* spoiled(value, path) {
  const isPlain = Array.isArray(value) || value?.constructor === Object && !Object.isFrozen(value);
  if (!isPlain) return;
  const withPart = (key, part) => Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: part });
  if (!Array.isArray(value) && !OPEN.test(path)) yield { copy: withPart("misspelt", 1), path: `${path}.misspelt` };
  for (const [key, good] of Object.entries(value)) {
    const here = `${path}.${key}`;
    for (const junk of JUNK) {
      const mayPass = junk === undefined || kindOf(junk) === kindOf(good) ||
        ALSO_FINE.some(([where, kinds]) => where.test(here) && kinds.test(kindOf(junk)));
      yield { copy: withPart(key, junk), path: here, junk, mayPass };
    }
    for (const inner of spoiled(good, here)) yield { ...inner, copy: withPart(key, inner.copy) };
  }
}

/** All that a refused call must leave as it was. */
function stateOf(world) {
  const components = [library.Format, Size, library.Samples, library.Attachments, Label];
  const entities = world.query().map((entity) => components.map((component) => world.get(entity, component)));
  return JSON.stringify([entities, world.viewport, world.stats().queuedCommands]);
}

/** Junk is refused with an error that names its key or shows it, and changes nothing. */
async function assertRefusesJunk(name, call, args, world) {
  const faults = [];
  for (const { copy, path, junk, mayPass } of spoiled(args, name)) {
    const before = world && stateOf(world);
    try {
      const result = call(...copy);
      if (result instanceof Promise) await result;
      if (!mayPass) faults.push(`${path} takes ${Deno.inspect(junk)}`);
    } catch (error) {
      const keys = path.split(".").slice(1).filter((key) => !/^\d/.test(key));
      const isNamed = mayPass || /received|expected|listed in reads|converted to a GPU/.test(error.message) ||
        keys.some((key) => error.message.includes(key));
      if (!(error instanceof RenderError && isNamed)) faults.push(`${path} = ${Deno.inspect(junk)}: ${error.stack}`);
      if (world && stateOf(world) !== before) faults.push(`${path} = ${Deno.inspect(junk)} changed the world`);
    }
  }
  assert.deepEqual(faults, []);
}

/** Good arguments for each method, on entities of their own. */
function samples(world, device) {
  const [color, target] = colorTarget(world, { sampled: true });
  const [other, otherTarget] = colorTarget(world);
  const [, smooth] = colorTarget(world, { samples: 4 });
  const rect = { x: 0, y: 0, width: 1, height: 1 };
  const clear = { color: RED, depth: 1, stencil: 0 };
  const texture = () =>
    GPUDevice.prototype.createTexture.call(device, { size: [2, 2], format: "r8unorm", usage: 0x14 });
  const timestampWrites = { querySet: device.createQuerySet({ type: "timestamp", count: 1 }), endOfPassWriteIndex: 0 };
  const queries = {
    timestampWrites,
    occlusionQuerySet: device.createQuerySet({ type: "occlusion", count: 1 }),
    maxDrawCount: 9,
  };
  return {
    renderbuffer: [{
      format: "R8",
      size: { scale: 1, scaleY: 1, round: "up", of: color },
      samples: 1,
      sampled: true,
      storage: false,
      lifetime: "history",
      onResize: "keep",
      label: "",
      levels: 2,
      layers: 2,
      cube: false,
      volume: false,
      viewFormats: ["R8"],
      clean: clear,
    }],
    framebuffer: [{ color: [color], depth: null, stencil: null, depthStencil: null, label: "" }],
    despawn: [world.spawn()],
    alive: [color],
    attach: [world.framebuffer(), "color0", color],
    resize: [8, 6],
    reconfigure: [other, { format: "RGBA8", size: { width: 8, height: 6 }, samples: 1 }],
    previous: [color],
    surface: [canvasOf(2, 2)[1], { size: { scale: 1 }, format: "RGBA8", alphaMode: "opaque", label: "" }],
    external: [{ reads: [color], writes: [other], label: "" }, () => {}],
    writeBuffer: [device.createBuffer({ size: 64, usage: GPUBufferUsage.COPY_DST }), 0, new Float32Array(3), 1, 1],
    readBuffer: [device.createBuffer({ size: 64, usage: GPUBufferUsage.COPY_SRC }), 4, 8],
    compute: [{ reads: [color], writes: [other], label: "", timestampWrites }, () => {}],
    part: [color, { level: 0, layer: "all", format: "RGBA8", dimension: "2d-array" }],
    generateMipmaps: [color, { filter: "lanczos", alpha: "straight" }],
    get: [color, Size],
    has: [color, Size],
    set: [other, Size, { scale: 1 }],
    remove: [color, Label],
    query: [Size],
    watch: [Size],
    addSystem: ["gpu", () => {}],
    status: [target],
    layout: [target],
    pass: [smooth, { clear, reads: [color], resolve: [other], label: "", pure: true, ...queries }, () => {}],
    encode: [{ reads: [color], writes: [other], label: "" }, () => {}],
    clear: [target, { ...clear, color: [RED], scissor: rect, colorMask: [true, true, true, true], stencilMask: 1 }],
    blit: [target, otherTarget, {
      from: rect,
      to: rect,
      scissor: rect,
      flipX: true,
      flipY: true,
      filter: "linear",
      alpha: "straight",
      dither: true,
      aspects: ["color"],
      readBuffer: 0,
      drawBuffers: [0],
    }],
    trace: [{ full: true }],
    read: [color, { ...rect, aspect: "color", level: 0, layer: 0, into: new Uint8Array(4), label: "x" }],
    write: [color, { width: 1, height: 1, data: new Uint8Array(4), aspect: "color" }, rect],
    present: [color, canvasOf(2, 2)[1], { filter: "linear", srgb: true, dither: true, fit: "contain" }],
    importTexture: [texture(), { label: "", cube: false, levels: "all", viewFormats: [] }],
    replaceTexture: [world.importTexture(texture()), texture()],
    texture: [color],
    replaceDevice: [device],
    addEventListener: ["error", () => {}, { once: true, signal: undefined }],
    removeEventListener: ["error", () => {}, { capture: false }],
    dispatchEvent: [new Event("test")],
  };
}

Deno.test("junk in any argument of the world gives a RenderError, or does no harm", async () => {
  let names;
  await withWorld({}, ({ world, device }) => names = Object.keys(samples(world, device)));
  const withoutArguments = [
    "constructor",
    "device",
    "limits",
    "viewport",
    "spawn",
    "commit",
    "ready",
    "idle",
    "stats",
    "timings",
    "trim",
    "dispose",
  ];
  assert.deepEqual(
    Object.getOwnPropertyNames(World.prototype).filter((name) => ![...names, ...withoutArguments].includes(name)),
    [],
  );
  for (const name of names) {
    await withWorld({}, async ({ world, device }) => {
      // A context is one surface at a time.
      const call = (...args) => name === "surface" ? world.despawn(world.surface(...args)) : world[name](...args);
      await assertRefusesJunk(name, call, samples(world, device)[name], world);
      world.commit();
    });
  }
});

worldTest("junk in the other exports gives a RenderError", async ({ world, device }) => {
  const pixels = { width: 1, height: 1, channels: 4, data: new Uint8Array(4), format: "RGBA8", aspect: "color" };
  const create = async (options) => (await World.create(options ?? null)).dispose();
  await assertRefusesJunk("create", create, [{
    device,
    width: 1,
    height: 1,
    budget: 100,
    powerPreference: "low-power",
    requiredFeatures: [],
    timing: false,
    strict: true,
  }]);
  const [[source], [color]] = [colorTarget(world, { sampled: true }), colorTarget(world)];
  const options = {
    code: "var<uniform> range: f32; fn shade(uv: vec2f) -> vec4f { return vec4f(); }",
    buffers: {
      range: { buffer: device.createBuffer({ size: 64, usage: GPUBufferUsage.UNIFORM }), offset: 0, size: 16 },
    },
    inputs: { source },
    uniforms: { a: 1, b: [1, 2], c: [[1, 2, 3, 4]] },
    dither: false,
    blend: { color: { operation: "add" }, alpha: {} },
    label: "",
  };
  await assertRefusesJunk("effect", library.effect, [world, color, options]);
  await world.replaceDevice((await World.create()).device);
  await assertRefusesJunk("toPng", toPng, [pixels, { range: [0, 1], premultiplied: true }]);
  await assertRefusesJunk("fromPng", fromPng, [toPng(pixels)]);
  await assertRefusesJunk("createGL", createGL, [world, { profile: "es3" }]);
  await assertRefusesJunk("defineComponent", defineComponent, ["Name"]);
  for (const inspect of [inspectText, inspectHtml]) await assertRefusesJunk(inspect.name, inspect, [world]);
});

worldTest("junk in a callback's calls gives a RenderError", async ({ world, device, errors }) => {
  const [source] = colorTarget(world, { sampled: true });
  const [, target] = colorTarget(world);
  const layout = device.createBindGroupLayout({ entries: [{ binding: 0, visibility: 2, texture: {} }] });
  const buffer = device.createBuffer({ size: 16, usage: GPUBufferUsage.UNIFORM });
  const entries = [{ binding: 0, resource: source, aspect: "color" }, {
    binding: 1,
    resource: { buffer, offset: 0, size: 16 },
  }];
  const attributes = [{ format: "float32", offset: 0, shaderLocation: 0 }];
  const face = { compare: "less", failOp: "keep", depthFailOp: "keep", passOp: "keep" };
  const recipe = {
    code: TRIANGLE,
    vertex: {
      buffers: [{ arrayStride: 4, stepMode: "vertex", attributes }],
      constants: { a: 1 },
      entryPoint: "vertex",
    },
    fragment: { entryPoint: "fragment", code: TRIANGLE },
    writeMask: [1],
    layout: "auto",
    primitive: { topology: "line-list", cullMode: "none", unclippedDepth: false },
    depthStencil: {
      depthCompare: "less",
      depthWriteEnabled: true,
      stencilFront: face,
      depthBias: 1,
      depthBiasClamp: 0,
    },
    multisample: { mask: 1, alphaToCoverageEnabled: false },
    blend: [{ color: { srcFactor: "one" }, alpha: {} }],
    label: "",
  };
  const calls = {
    view: [source, "color"],
    texture: [source],
    uvScale: [source],
    bindGroup: [layout, entries],
    uniforms: [[1, 2]],
    sampler: [{ magFilter: "linear", lodMaxClamp: 1, maxAnisotropy: 1 }],
    pipeline: [recipe],
  };
  for (const [name, args] of Object.entries(calls)) {
    const call = (...junk) => {
      world.pass(target, { reads: [source] }, (_, frame) => void frame[name](...junk));
      world.commit();
    };
    await assertRefusesJunk(name, call, args);
    for (const holder of [undefined, {}]) {
      world.pass(target, { reads: [source] }, (_, frame) => void frame[name].apply(holder, args));
      assertRefused(() => world.commit(), "INVALID_OPERATION", /a method without its frame: call it on the frame/);
    }
  }
  const compute = (...junk) => {
    world.compute({}, (_, frame) => void frame.pipeline(...junk));
    world.commit();
  };
  await assertRefusesJunk("pipeline", compute, [{ ...ADD, constants: { amount: 2 }, layout: "auto", label: "" }]);
  await world.idle();
  // What only the device can judge, it reports later.
  for (const { error } of errors.splice(0)) assert(error instanceof RenderError);
  world.pass(target, { reads: [source] }, sampler(world, target)(source));
  await world.read(source);
});

worldTest("a listener with null for its options hears errors", async ({ world, errors }) => {
  let heard = 0;
  world.addEventListener("error", () => heard++, null);
  world.pass(colorTarget(world)[1], {}, invalidDraw);
  world.commit();
  await world.idle();
  assert.deepEqual([heard, errors.splice(0).length], [1, 1]);
});
