// Every argument of every call, and every option, is given values of each wrong kind.
import assert from "node:assert/strict";
import * as library from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import { toPng } from "@framewright/framewright/png";
import { colorTarget, withWorld, worldTest } from "./support/harness.ts";
import { canvasOf } from "./support/outside.ts";
import { TRIANGLE } from "./support/drawing_cases.ts";
import { invalidDraw, RED, sampler } from "./support/pixels.ts";

const { createGL, defineComponent, Label, RenderError, Size, World } = library;

// deno-fmt-ignore
const JUNK = [
  undefined, null, true, -1, 0.5, NaN, 2 ** 53, 1n, "", "text", Symbol("junk"), () => {}, {}, Object.create(null), [], [[]],
  [null], [undefined, 1], [Symbol("junk")], new Map(), new Uint8Array(3), new BigInt64Array(4), new DataView(new ArrayBuffer(4)),
];

/** Copies of `value` with one part of it, at any depth, replaced by junk. */
function* spoiled(value) {
  const isPlain = Array.isArray(value) || value?.constructor === Object && !Object.isFrozen(value);
  for (const key of isPlain ? Object.keys(value) : []) {
    for (const part of [...JUNK, ...spoiled(value[key])]) {
      yield Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: part });
    }
  }
}

async function assertOnlyRenderErrors(name, call, args) {
  for (const junk of spoiled(args)) {
    const check = (error) => assert(error instanceof RenderError, `${name}(${Deno.inspect(junk)}): ${error.stack}`);
    try {
      const result = call(...junk);
      if (result instanceof Promise) await result;
    } catch (error) {
      check(error);
    }
  }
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
  const queries = { timestampWrites, occlusionQuerySet: undefined, maxDrawCount: 9 };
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
    writeBuffer: [device.createBuffer({ size: 64, usage: GPUBufferUsage.COPY_DST }), 0, new Float32Array(1)],
    part: [color, { level: 0, layer: 0, format: "RGBA8" }],
    generateMipmaps: [color],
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
      aspects: ["color"],
      readBuffer: 0,
      drawBuffers: [0],
    }],
    read: [color, { ...rect, aspect: "color", level: 0, layer: 0, into: new Uint8Array(4) }],
    write: [color, { width: 1, height: 1, data: new Uint8Array(4), aspect: "color" }, rect],
    present: [color, canvasOf(2, 2)[1], { filter: "linear", srgb: true, fit: "contain" }],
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
    "trace",
    "trim",
    "dispose",
  ];
  assert.deepEqual(
    Object.getOwnPropertyNames(World.prototype).filter((name) => ![...names, ...withoutArguments].includes(name)),
    [],
  );
  for (const name of names) {
    await withWorld({}, async ({ world, device }) => {
      await assertOnlyRenderErrors(name, (...args) => world[name](...args), samples(world, device)[name]);
      world.commit();
    });
  }
});

worldTest("junk in the other exports gives a RenderError", async ({ world, device }) => {
  const pixels = { width: 1, height: 1, channels: 4, data: new Uint8Array(4), format: "RGBA8", aspect: "color" };
  const create = async (options) => (await World.create(options ?? null)).dispose();
  await assertOnlyRenderErrors("create", create, [{
    device,
    width: 1,
    height: 1,
    budget: 100,
    powerPreference: "low-power",
    requiredFeatures: [],
    timing: true,
  }]);
  const [[source], [color]] = [colorTarget(world, { sampled: true }), colorTarget(world)];
  const options = {
    code: "fn shade(uv: vec2f) -> vec4f { return vec4f(); }",
    inputs: { source },
    uniforms: { a: 1, b: [1, 2] },
    blend: { color: { operation: undefined }, alpha: {} },
    label: "",
  };
  await assertOnlyRenderErrors("effect", library.effect, [world, color, options]);
  await world.replaceDevice((await World.create()).device);
  await assertOnlyRenderErrors("toPng", toPng, [pixels, { range: [0, 1], premultiplied: true }]);
  await assertOnlyRenderErrors("createGL", createGL, [world, { profile: "es3" }]);
  await assertOnlyRenderErrors("defineComponent", defineComponent, ["Name"]);
  for (const inspect of [inspectText, inspectHtml]) await assertOnlyRenderErrors(inspect.name, inspect, [world]);
});

worldTest("junk in a callback's calls gives a RenderError", async ({ world, device, errors }) => {
  const [source] = colorTarget(world, { sampled: true });
  const [, target] = colorTarget(world);
  const layout = device.createBindGroupLayout({ entries: [{ binding: 0, visibility: 2, texture: {} }] });
  const buffer = device.createBuffer({ size: 16, usage: GPUBufferUsage.UNIFORM });
  const entries = [{ binding: 0, resource: source, aspect: undefined }, {
    binding: 1,
    resource: { buffer, offset: 0, size: 16 },
  }];
  const recipe = {
    code: TRIANGLE,
    vertex: { buffers: [] },
    fragment: {},
    primitive: { topology: "line-list" },
    depthStencil: {},
    multisample: {},
    blend: [null],
    label: "",
  };
  const calls = {
    view: [source, undefined],
    texture: [source],
    uvScale: [source],
    bindGroup: [layout, entries],
    uniforms: [[1, 2]],
    sampler: [{ magFilter: "linear" }],
    pipeline: [recipe],
  };
  for (const [name, args] of Object.entries(calls)) {
    const call = (...junk) => {
      world.pass(target, { reads: [source] }, (_, frame) => void frame[name](...junk));
      world.commit();
    };
    await assertOnlyRenderErrors(name, call, args);
  }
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
