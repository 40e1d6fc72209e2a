// Runs in the page. It is bundled apart from the library, which it is given as the built bundle.
import {
  checkColorFormat,
  checkDepthStencilFormat,
  COLOR_CASES,
  DEPTH_STENCIL_CASES,
  TIER1_CASES,
} from "../support/format_cases.ts";
import { colorTarget as target, compatibilityDevice, expect, expectRefused, expectSame } from "../support/expect.ts";
import { DRAWING_CASES, SURFACE_CASES } from "../support/drawing_cases.ts";
import { COMPUTE_CASES } from "../support/compute_cases.ts";
import { PICTURE_CASES, WEB_IMAGE_CASES } from "../support/picture_cases.ts";
import { RANGE_CASES } from "../support/range_cases.ts";
import { checkTiming, CORE_SHAPE_CASES, SHAPE_CASES } from "../support/shape_cases.ts";
import {
  assertPixels,
  bytes,
  CLEAN,
  drawColor,
  gradient,
  GREEN,
  image,
  invalidDraw,
  RED,
  sampler,
} from "../support/pixels.ts";

const isFirefox = navigator.userAgent.includes("Firefox");

/** A canvas over black, in sRGB, as a page would show it. */
function look(canvas) {
  const { width, height } = canvas;
  const page = new OffscreenCanvas(width, height).getContext("2d");
  page.fillRect(0, 0, width, height);
  page.drawImage(canvas, 0, 0);
  return { width, height, channels: 4, data: page.getImageData(0, 0, width, height).data };
}

async function checkAll(world, cases, ...rest) {
  for (const [name, check] of Object.entries(cases)) {
    world.resize(8, 6);
    await check(world, ...rest).catch((error) => expect(false, `${name}: ${error.message}`));
  }
}

const CHECKS = {
  async formats(world) {
    const colors = world.limits.features.has("texture-formats-tier1") ? [...COLOR_CASES, ...TIER1_CASES] : COLOR_CASES;
    for (const [cases, check] of [[colors, checkColorFormat], [DEPTH_STENCIL_CASES, checkDepthStencilFormat]]) {
      for (const one of cases) {
        for (const samples of one.multisample ? [1, 4] : [1]) {
          const lacks = samples > 1 && /int$|^(rgba16float|RGBA16F|r32float|R32F)$/.test(one.format) ||
            one.format === "bgra8unorm-srgb";
          if (!lacks || !world.limits.compatibility) await check(world, one, samples);
          else expectRefused(() => world.renderbuffer({ format: one.format, samples }), /compatibility mode/);
        }
      }
    }
  },

  async blits(world) {
    for (const [from, to] of [[1, 1], [4, 1], [1, 4], [4, 4]]) {
      const [source, sourceTarget] = target(world, { samples: from });
      const [color, colorTarget] = target(world, { samples: to, format: "bgra8unorm" });
      world.write(source, image(8, 6, gradient));
      world.blit(sourceTarget, colorTarget, { to: { x: 2, y: -3, width: 24, height: 18 }, flipY: true });
      assertPixels(await world.read(color), (x, y) => x < 2 ? CLEAN : gradient((x - 2) / 3 | 0, 5 - ((y + 3) / 3 | 0)));
      const [copy] = target(world, { samples: to });
      world.blit(source, copy);
      assertPixels(await world.read(copy), gradient);
    }
    const [ramp, small] = target(world, { format: "R32F", size: { width: 2, height: 1 } });
    const [stretched, large] = target(world, { format: "R16F", size: { width: 4, height: 2 } });
    world.write(ramp, Float32Array.of(0, 8));
    world.blit(small, large, { filter: "linear" });
    assertPixels(await world.read(stretched), (x) => [[0, 2, 6, 8][x]]);
  },

  async resize(world, { Allocation }) {
    const [smooth, scene] = target(world, { samples: 4, lifetime: "transient" });
    const [resolved] = target(world, { sampled: "padded" });
    const [output, post] = target(world, { size: { scale: 2 } });
    const kept = world.renderbuffer({ format: "DEPTH24_STENCIL8", samples: 4, onResize: "keep" });
    world.clear(world.framebuffer({ depthStencil: kept }), { stencil: 0xa5 });
    const draw = sampler(world, post)(resolved);
    const layer = world.part(world.renderbuffer({ format: "DEPTH_COMPONENT32F", layers: 2 }), { layer: 1 });
    for (let size = 8; size <= 40; size++) {
      world.resize(size, size);
      world.pass(scene, { clear: { color: [size / 255, 0, 0, 1] }, resolve: [resolved] });
      world.pass(post, { reads: [resolved] }, draw);
      world.pass(layer, { clear: { depth: 0.25 } });
      assertPixels(await world.read(output), [size, 0, 0, 255]);
    }
    expect(world.get(smooth, Allocation).width > 40, "the drag was padded");
    world.trim();
    assertPixels(await world.read(layer), [0.25]);
    assertPixels(await world.read(kept, { aspect: "stencil" }), (x, y) => [x < 8 && y < 6 ? 0xa5 : 0]);
  },

  async shapes(world) {
    await checkAll(world, { ...SHAPE_CASES, ...!world.limits.compatibility && CORE_SHAPE_CASES });
    await checkTiming(world);
  },

  drawing: (world, library, errors) => checkAll(world, DRAWING_CASES, library, errors),

  surfaces: (world, library) => checkAll(world, SURFACE_CASES, library, look),

  compute: (world, library) => checkAll(world, COMPUTE_CASES, library),

  ranges: (world, library) => checkAll(world, RANGE_CASES, library),

  pictures: (world, library) => checkAll(world, { ...PICTURE_CASES, ...WEB_IMAGE_CASES }, library),

  async refusals(world, { World }) {
    const make = (options) => world.renderbuffer({ format: "RGBA8", size: { width: 4, height: 4 }, ...options });
    const layer = world.part(make({ layers: 2, sampled: true }), { layer: 1 });
    expect(world.limits.compatibility, "the device is in compatibility mode");
    expectRefused(() => make({ cube: true, layers: 12 }), /compatibility mode has no cube arrays/);
    expectRefused(() => make({ viewFormats: ["SRGB8_ALPHA8"] }), /compatibility mode has no viewFormats/);
    expectRefused(() => make({ format: "RG32F", storage: true }), /storage texture on a device in compatibility mode/);
    expectRefused(
      () => world.pass(target(world)[1], { reads: [layer] }),
      /compatibility mode cannot sample the one layer/,
    );
    expect(
      /compatibility mode/.test(world.status(world.framebuffer({ color: [make(), make({ format: "RGB8" })] })).reason),
      "masks differ",
    );
    const core = await World.create();
    core.renderbuffer({ format: "bgra8unorm-srgb" });
    expectRefused(() => core.replaceDevice(world.device), /compatibility mode has no bgra8unorm-srgb/);
    core.dispose();
  },

  async memoryless(world, _, errors) {
    const { device } = world;
    const usages = {};
    const create = device.createTexture.bind(device);
    device.createTexture = (
      descriptor,
    ) => ((usages[descriptor.label] ??= []).push(descriptor.usage), create(descriptor));
    const transient = (label, options) =>
      world.renderbuffer({ format: "RGBA8", samples: 4, lifetime: "transient", label, ...options });
    const [smooth, depth] = [transient("smooth"), transient("depth", { format: "DEPTH_COMPONENT24" })];
    const scene = world.framebuffer({ color: [smooth], depth });
    const [color] = target(world);
    const frame = (value) => world.pass(scene, { clear: { color: value, depth: 1 }, resolve: [color] }, () => {});
    for (const size of [30, 31, 33, 32]) {
      world.resize(size, size);
      frame(RED);
      assertPixels(await world.read(color), bytes(RED));
    }
    const isTransient = (usage) => usage === (GPUTextureUsage.TRANSIENT_ATTACHMENT | GPUTextureUsage.RENDER_ATTACHMENT);
    expectSame([usages.smooth.map(isTransient), usages.depth.map(isTransient)], [[true, true], [true, true]]);
    // What is looked at again needs memory.
    frame(RED);
    world.pass(scene, {}, drawColor(world, scene, GREEN));
    assertPixels(await world.read(smooth), bytes(GREEN));
    const [exact] = target(world, { sampled: true });
    world.pass(scene, { clear: { color: GREEN, depth: 1 }, resolve: [exact] }, () => {});
    assertPixels(await world.read(exact), bytes(GREEN));
    // So does what cannot be resolved within its pass, since that samples the result's target.
    const [lone, [sampled]] = [transient("lone"), target(world, { sampled: "padded" })];
    world.pass(lone, { clear: { color: RED }, reads: [sampled] }, () => {});
    world.blit(lone, sampled);
    assertPixels(await world.read(sampled), bytes(RED));
    // And what must be cleaned by a draw.
    const ids = transient("ids", { format: "R32UI", samples: 1, clean: { color: [0x7fffffff, 0, 0, 0] } });
    world.pass(world.framebuffer({ color: [color, ids] }), { clear: { color: [GREEN, null] } }, () => {});
    assertPixels(await world.read(color), bytes(GREEN));
    // One that is imported would have to be stored, or loaded.
    const usage = GPUTextureUsage.TRANSIENT_ATTACHMENT | GPUTextureUsage.RENDER_ATTACHMENT;
    const imported = world.importTexture(create({ size: [32, 32], format: "rgba8unorm", usage }));
    expectRefused(() => world.pass(imported, { clear: { color: RED } }), /TRANSIENT_ATTACHMENT.*"transient"/);
    // After an invalid frame nothing else is discarded, but these still must be.
    world.pass(scene, invalidDraw);
    world.commit();
    await world.idle();
    expectSame(errors.splice(0).map(({ code }) => code), ["INVALID_OPERATION"]);
    frame(RED);
    assertPixels(await world.read(color), bytes(RED));
  },

  async canvases(world, _, errors) {
    const show = (format, color, options, settings) => {
      const [one, scene] = target(world, { format });
      const canvas = new OffscreenCanvas(8, 6);
      if (settings) canvas.getContext("webgpu").configure({ device: world.device, format: "rgba8unorm", ...settings });
      world.clear(scene, { color });
      world.present(one, canvas.getContext("webgpu"), options);
      world.commit();
      return look(canvas);
    };
    // Firefox has no canvas of floats, and no other colour space.
    for (const format of ["rgba8unorm", "bgra8unorm", ...isFirefox ? [] : ["rgba16float"]]) {
      for (const colorSpace of isFirefox ? ["srgb"] : ["srgb", "display-p3"]) {
        for (const [alphaMode, expected] of [["premultiplied", [102, 81, 56, 255]], ["opaque", [149, 118, 80, 255]]]) {
          const settings = { format, colorSpace, alphaMode, toneMapping: { mode: "extended" } };
          assertPixels(
            show("RGBA16F", [0.3, 0.18, 0.08, 0.5], { srgb: true }, settings),
            expected,
            1,
            JSON.stringify(settings),
          );
        }
      }
    }
    const linear = { format: "rgba16float", colorSpace: "srgb-linear" };
    if (!isFirefox) assertPixels(show("RGBA16F", [0.3, 0.18, 0.08, 1], { srgb: true }, linear), [149, 118, 80, 255], 1);
    assertPixels(show("RGBA8", [1, 0.2, 0, 0]), [255, 51, 0, 255]);

    const [color, scene] = target(world);
    world.clear(scene, { color: GREEN });
    world.present(color, new OffscreenCanvas(world.limits.maxSize + 1, 1).getContext("webgpu"));
    assertPixels(await world.read(color), bytes(GREEN));
    expect(/canvas is too large/.test(errors.pop().message), "the canvas is named");
  },

  /** The device answers by itself in Chromium, and only when something is submitted in Firefox. */
  async waits(world) {
    const { queue } = world.device;
    const [submit, workDone] = [queue.submit.bind(queue), queue.onSubmittedWorkDone.bind(queue)];
    const counts = { nudges: 0, waits: 0 };
    queue.submit = (buffers) => (counts.nudges += buffers.length === 0, submit(buffers));
    const [color] = target(world);
    const readFrames = async () => {
      for (let frame = 0; frame < 20; frame++) {
        world.clear(color, { color: [frame / 255, 0, 0, 1] });
        assertPixels(await world.read(color), [frame, 0, 0, 255]);
      }
    };
    await readFrames();
    counts.nudges = 0;
    await readFrames();
    expect(isFirefox ? counts.nudges >= 20 : counts.nudges === 0, `${counts.nudges} empty submits for 20 reads`);

    // A slow frame has the device tried again, which makes nothing.
    const { device } = world;
    const create = device.createBuffer;
    let made = 0;
    device.createBuffer = (descriptor) => (made++, create.call(device, descriptor));
    queue.onSubmittedWorkDone = () => new Promise((resolve) => setTimeout(resolve, 100)).then(workDone);
    for (let frame = 0; frame < 3; frame++) await world.idle();
    device.createBuffer = create;
    expectSame(made, 0);

    // A device that keeps up has answered each question before the world has to wait for it.
    let asked;
    queue.onSubmittedWorkDone = () => (counts.waits += isInReady, asked = workDone());
    let isInReady = false;
    for (let frame = 0; frame < 600; frame++) {
      world.clear(color, { color: RED });
      world.commit();
      await asked;
      isInReady = true;
      await world.ready();
      isInReady = false;
    }
    expectSame([counts.waits, asked !== undefined], [0, true]);
  },

  /** Each world is disposed in the task of its last commit. */
  async disposal(_, { World }) {
    const nextFrame = () => new Promise(requestAnimationFrame);
    for (const frames of [1, 5, 1, 5]) {
      for (const isTransferred of [false, true]) {
        const element = document.body.appendChild(document.createElement("canvas"));
        const canvas = isTransferred ? element.transferControlToOffscreen() : element;
        const world = await World.create({ width: 100, height: 80 });
        const surface = world.surface(canvas.getContext("webgpu"));
        for (let frame = 0; frame < frames; frame++) {
          if (frame > 0) await nextFrame();
          world.clear(surface, { color: RED });
          world.commit();
        }
        world.dispose();
        const late = new Promise((resolve) => setTimeout(resolve, 20_000, "the page's frames have stopped"));
        const going = Promise.all([world.device.lost, nextFrame().then(nextFrame).then(nextFrame).then(nextFrame)]);
        expectSame(await Promise.race([going.then(() => "going"), late]), "going");
      }
    }
  },

  labels(world, { Label }) {
    const [color, scene] = target(world, { label: "first" });
    world.commit();
    world.set(color, Label, "second");
    world.clear(scene, { color: RED });
    expect(world.texture(color).label === "second", "the texture follows its label");
  },

  async recovery(world, _, errors) {
    const [color, scene] = target(world);
    for (const label of ["sky", "broken"]) {
      world.pass(scene, { label, clear: { color: RED } }, label === "sky" ? () => {} : invalidDraw);
    }
    const error = await world.read(color).catch((error) => error);
    expect(
      (isFirefox ? /pass "broken"/ : /in pass "broken"/).test(error.message),
      `the error names the pass: ${error.message}`,
    );
    assertPixels(await world.read(color), CLEAN);
    world.device.destroy();
    await new Promise((resolve) => world.addEventListener("devicerestored", resolve));
    world.clear(scene, { color: GREEN });
    assertPixels(await world.read(color), bytes(GREEN));
    const codes = errors.splice(0).map(({ code }) => code).join();
    expect(codes === "INVALID_OPERATION,DEVICE_LOST", codes);
  },
};

export async function run(name, mode) {
  const library = await import(`${location.origin}/framewright.js`);
  const device = mode === "compatibility" ? await compatibilityDevice() : undefined;
  const world = await library.World.create({ width: 8, height: 6, device, timing: name === "shapes" });
  const errors = [];
  world.addEventListener("error", ({ error }) => errors.push(error));
  // Some cases look at what a transient holds when nothing has drawn it.
  world.addEventListener("warning", () => {});
  await CHECKS[name](world, library, errors);
  await world.idle();
  world.dispose();
  // With many devices left to its collector, Chromium hangs.
  device?.destroy();
  return errors.map(({ message }) => message);
}
