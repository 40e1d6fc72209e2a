// The list of public calls, which the junk table and the promise checks share. `calls_test.ts` keeps it whole.
import * as library from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import { fromPng, toPng } from "@framewright/framewright/png";
import * as DESCRIPTORS from "../../resources/arguments/descriptors.ts";
import * as OPTIONS from "../../resources/arguments/options.ts";
import { EFFECT } from "../../systems/effects/options.ts";
import { ADD } from "../support/compute_cases.ts";
import { TRIANGLE } from "../support/drawing_cases.ts";
import { colorTarget, withWorld } from "../support/harness.ts";
import { canvasOf } from "../support/outside.ts";
import { RED } from "../support/pixels.ts";

const { createGL, defineComponent, effect, Label, Size, World } = library;

/** The rule for the options of each call that has some. */
export const RULES = {
  create: OPTIONS.WORLD,
  job: OPTIONS.LABELLED,
  writeBuffer: OPTIONS.LABELLED,
  readBuffer: OPTIONS.LABELLED,
  capture: OPTIONS.READ,
  spawn: OPTIONS.SPAWN,
  renderbuffer: OPTIONS.RENDERBUFFER,
  reconfigure: OPTIONS.CHANGES,
  surface: OPTIONS.SURFACE,
  importTexture: OPTIONS.IMPORT,
  part: OPTIONS.PART,
  framebuffer: OPTIONS.FRAMEBUFFER,
  pass: OPTIONS.PASS,
  encode: OPTIONS.WORK,
  external: OPTIONS.WORK,
  compute: OPTIONS.COMPUTE,
  clear: OPTIONS.MASKED_CLEAR,
  generateMipmaps: OPTIONS.MIPMAPS,
  blit: OPTIONS.BLIT,
  write: OPTIONS.WRITE,
  read: OPTIONS.READ,
  trace: OPTIONS.TRACE,
  present: OPTIONS.PRESENT,
  effect: EFFECT,
  pipeline: DESCRIPTORS.RECIPE,
  computePipeline: DESCRIPTORS.COMPUTE_RECIPE,
  sampler: DESCRIPTORS.SAMPLER_DESCRIPTOR,
};

/** The keys that a rule takes, which it lists when it refuses another. */
export const keysOf = (rule) => rule({ misspelt: 1 }).rule.replace("may only have ", "").split(", ");

function worldArguments(world, device) {
  const [color, target] = colorTarget(world, { sampled: true });
  const [other, otherTarget] = colorTarget(world);
  const [, smooth] = colorTarget(world, { samples: 4 });
  const owner = world.spawn();
  const rect = { x: 0, y: 0, width: 1, height: 1 };
  const region = { ...rect, aspect: "color", level: 0, layer: 0 };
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
      capacity: { width: 9, height: 9 },
      sampled: "padded",
      storage: false,
      lifetime: "history",
      onResize: "keep",
      label: "",
      levels: 1,
      layers: world.limits.compatibility ? undefined : 2,
      cube: false,
      volume: false,
      viewFormats: ["R8"],
      clean: clear,
      owner,
    }],
    spawn: [{ owner }],
    job: [{ label: "" }, () => {}],
    framebuffer: [{ color: [color], depth: null, stencil: null, depthStencil: null, label: "", owner }],
    despawn: [world.spawn()],
    alive: [color],
    attach: [world.framebuffer(), "color0", color],
    resize: [8, 6],
    reconfigure: [other, { format: "RGBA8", size: { width: 8, height: 6 }, samples: 1 }],
    previous: [world.renderbuffer({ format: "R8", lifetime: "history" })],
    surface: [canvasOf(2, 2)[1], {
      size: { scale: 1 },
      format: "RGBA8",
      srgb: false,
      alphaMode: "opaque",
      label: "",
      owner,
    }],
    external: [{ reads: [color], writes: [other], label: "" }, () => {}],
    writeBuffer: [device.createBuffer({ size: 64, usage: GPUBufferUsage.COPY_DST }), 0, new Float32Array(3), 1, 1, {
      label: "",
    }],
    readBuffer: [device.createBuffer({ size: 64, usage: GPUBufferUsage.COPY_SRC }), 4, 8, { label: "" }],
    compute: [{ reads: [color], writes: [other], label: "", timestampWrites }, () => {}],
    part: [color, { level: 0, layer: "all", format: "RGBA8", dimension: "2d-array" }],
    generateMipmaps: [color, { filter: "lanczos", alpha: "straight", label: "" }],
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
    clear: [target, {
      ...clear,
      color: [RED],
      scissor: rect,
      colorMask: [true, true, true, true],
      stencilMask: 1,
      label: "",
    }],
    blit: [target, otherTarget, {
      from: rect,
      to: rect,
      scissor: rect,
      flipX: true,
      flipY: true,
      filter: "linear",
      alpha: "straight",
      dither: false,
      aspects: ["color"],
      readBuffer: 0,
      drawBuffers: [0],
      fit: "cover",
      clamp: "from",
      blend: [{ color: { srcFactor: "one" }, alpha: {} }],
      label: "",
    }],
    trace: [{ full: true }],
    read: [color, { ...region, into: new Uint8Array(4), label: "x" }],
    write: [color, { width: 1, height: 1, data: new Uint8Array(4), aspect: "color" }, { ...region, label: "" }],
    capture: [color, { ...region, into: new Uint8Array(4), label: "x" }],
    present: [color, canvasOf(2, 2)[1], { filter: "linear", srgb: true, dither: true, fit: "contain", label: "" }],
    importTexture: [texture(), { label: "", cube: false, levels: "all", viewFormats: [], owner }],
    replaceTexture: [world.importTexture(texture()), texture()],
    texture: [color],
    replaceDevice: [device],
    addEventListener: ["error", () => {}, { once: true, signal: undefined }],
    removeEventListener: ["error", () => {}, { capture: false }],
    dispatchEvent: [new Event("test")],
    ...Object.fromEntries(["commit", "ready", "idle", "stats", "timings", "trim"].map((name) => [name, []])),
  };
}

function frameArguments(device, source) {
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
  return {
    view: [source, "color"],
    texture: [source],
    uvScale: [source],
    bindGroup: [layout, entries],
    uniforms: [[1, 2]],
    sampler: [{
      ...{ addressModeU: "repeat", addressModeV: "repeat", addressModeW: "repeat" },
      ...{ magFilter: "linear", minFilter: "linear", mipmapFilter: "linear", lodMinClamp: 0, lodMaxClamp: 1 },
      ...{ compare: "less", maxAnisotropy: 1, label: "" },
    }],
    pipeline: [recipe],
    computePipeline: [{ ...ADD, constants: { amount: 2 }, layout: "auto", label: "" }],
  };
}

/** Each of the other exports, with its arguments. */
function otherCalls(world, device) {
  const [[source], [color]] = [colorTarget(world, { sampled: true }), colorTarget(world)];
  const pixels = {
    width: 1,
    height: 1,
    channels: 4,
    data: Uint8Array.of(9, 9, 9, 99),
    format: "RGBA8",
    aspect: "color",
  };
  const range = { buffer: device.createBuffer({ size: 64, usage: GPUBufferUsage.UNIFORM }), offset: 0, size: 16 };
  return {
    create: [async (options) => (await World.create(options ?? null)).dispose(), {
      ...{ device, width: 1, height: 1, budget: 100, powerPreference: "low-power" },
      ...{ requiredFeatures: [], timing: false, strict: true, trimAfter: 1000 },
    }],
    effect: [effect, world, color, {
      code: "var<uniform> range: f32; fn shade(uv: vec2f) -> vec4f { return vec4f(); }",
      buffers: { range },
      inputs: { source },
      uniforms: { a: 1, b: [1, 2], c: [[1, 2, 3, 4]] },
      to: { x: 0, y: 0, width: 1, height: 1 },
      dither: false,
      blend: { color: { operation: "add" }, alpha: {} },
      label: "",
    }],
    toPng: [toPng, pixels, { range: [0, 255], premultiplied: true, bits: 16, as: undefined }],
    fromPng: [fromPng, toPng(pixels)],
    createGL: [createGL, world, { profile: "es3" }],
    defineComponent: [defineComponent, "Name"],
    inspectText: [inspectText, world],
    inspectHtml: [inspectHtml, world],
  };
}

/**
 * Every call by name, as `{ call, args, group }`. The arguments are good ones with every option, on entities of their own.
 * The group is `"world"`, `"frame"` or `"other"`.
 */
export function callsOn(world, device) {
  const calls = {};
  for (const [name, args] of Object.entries(worldArguments(world, device))) {
    // A context is one surface at a time.
    let call = (...given) => name === "surface" ? world.despawn(world.surface(...given)) : world[name](...given);
    if (name === "capture") call = (...given) => [world.capture(...given), world.commit()][0];
    calls[name] = { call, args, group: "world" };
  }
  const [[source], [target]] = [colorTarget(world, { sampled: true }), colorTarget(world)];
  for (const [name, args] of Object.entries(frameArguments(device, source))) {
    const call = (...given) => {
      if (name === "computePipeline") world.compute({}, (_, frame) => void frame.pipeline(...given));
      else world.pass(target, { reads: [source] }, (_, frame) => void frame[name](...given));
      world.commit();
    };
    calls[name in calls ? `frame.${name}` : name] = { call, args, group: "frame" };
  }
  for (const [name, [call, ...args]] of Object.entries(otherCalls(world, device))) {
    calls[name] = { call, args, group: "other" };
  }
  return calls;
}

/** Each part of a list of arguments at any depth, as `{ path, good, replaced(junk) }`, and each place for a key too many. */
export function* partsOf(value, path) {
  const isPlain = Array.isArray(value) || value?.constructor === Object && !Object.isFrozen(value);
  if (!isPlain) return;
  const withPart = (key) => (part) => Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: part });
  if (!Array.isArray(value)) yield { path, isExtra: true, replaced: withPart("misspelt") };
  for (const [key, good] of Object.entries(value)) {
    yield { path: `${path}.${key}`, good, replaced: withPart(key) };
    for (const inner of partsOf(good, `${path}.${key}`)) {
      yield { ...inner, replaced: (junk) => withPart(key)(inner.replaced(junk)) };
    }
  }
}

/** Runs `body(name, call, given)` as a step for each call, in a world of its own. */
export async function withEachCall(t, body, options = {}) {
  let names;
  await withWorld({}, ({ world, device }) => names = Object.keys(callsOn(world, device)));
  for (const name of names) {
    await t.step(
      name,
      () => withWorld(options, (given) => body(name, callsOn(given.world, given.device)[name], given)),
    );
  }
}
