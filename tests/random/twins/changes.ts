// The calls that make, resize and end targets and frames. Each is made in both twins.
import * as fc from "fast-check";
import { expect } from "../../support/expect.ts";
import { invalidDraw } from "../../support/pixels.ts";
import { spyOn } from "../../support/spy.ts";
import { classOf } from "../../tables/reference.ts";
import { Picture, Target } from "./targets.ts";
import { key, seldom, WORK } from "./work.ts";

const percent = (min, max) => fc.integer({ min, max });

/** A scale of the viewport or of another target, or hundredths of the program's first viewport. */
export const size = fc.oneof(
  { arbitrary: fc.constant({ scale: 1 }), weight: 12 },
  { arbitrary: fc.constant({ scale: 0.5 }), weight: 5 },
  { arbitrary: fc.record({ scale: fc.constantFrom(1, 0.5), of: fc.nat(7) }), weight: 1 },
  { arbitrary: fc.constant([100, 100]), weight: 1 },
  { arbitrary: fc.tuple(percent(5, 130), percent(5, 130)), weight: 2 },
);

/** The same for a capacity, which only the tuned twin has. */
export const capacity = fc.oneof(fc.constant({ scale: 1 }), fc.constant({ scale: 1.3 }), fc.constant([150, 150]), size);

const scaled = ({ width, height }, [across, down]) => ({
  width: Math.ceil(width * across / 100),
  height: Math.ceil(height * down / 100),
});

function sizeIn(twins, twin, size) {
  if (Array.isArray(size)) return scaled(twins.size, size);
  return { scale: size.scale, of: size.of === undefined ? undefined : twins.pick(size.of)?.handles.get(twin) };
}

function add(twins, key, options, make) {
  const target = new Target(key, options);
  const handles = twins.call((twin) => make(twin, target));
  if (!handles) return;
  twins.active.forEach((twin, index) => target.handles.set(twin, handles[index]));
  twins.targets.push(twins.latest = target);
  twins.targets.sort((a, b) => a.key - b.key);
  return target;
}

function despawn(twins, target) {
  twins.call((twin) => twin.world.despawn(target.handles.get(twin)));
  twins.targets.splice(twins.targets.indexOf(target), 1);
}

/** Makes a call that may give targets new images, and notes what that does to their contents. */
function reshape(twins, make) {
  const shapeOf = (target) => JSON.stringify(["Extent", "Format", "Samples"].map((name) => twins.get(target, name)));
  const before = twins.targets.map(shapeOf);
  twins.reshapes++;
  const capacityOf = (target) => twins.tuned.world.get(target.handles.get(twins.tuned), twins.tuned.library.Capacity);
  const capacities = twins.targets.map(capacityOf);
  const results = twins.call(make);
  // A capacity that changes moves the contents, as asked.
  twins.targets.forEach((target, index) => {
    const [old, now] = [capacities[index], capacityOf(target)];
    if (target.format.lossy && (old !== now || now?.scale)) target.slack = target.moved;
  });
  for (const target of twins.targets.filter((one, index) => shapeOf(one) !== before[index])) {
    const { onResize = "clear", imported } = target.options;
    target.format = classOf(twins.get(target, "Format")) ?? target.format;
    target.options.samples = twins.get(target, "Samples");
    if (!imported) target.held.clear();
    // A canvas shows the last picture that the frame drew, of whatever size.
    if (onResize === "clear" && !target.options.canvases) target.slack = [0, 0, 0, 0];
    else if (onResize === "rescale" || target.format.lossy) {
      target.takeIn([target.format.lossy ? target.moved : target.slack]);
    }
  }
  return results;
}

function resize(twins, { width, height }) {
  if (!reshape(twins, ({ world }) => world.resize(width, height))) return;
  if (width > 0) twins.viewport = { width, height };
  else twins.maySkip = true;
}

/** Moves each side by hundredths of its first length, and at least by a pixel. It stays below twice that length. */
function drag(twins, steps) {
  const [width, height] = ["width", "height"].map((side, axis) => {
    const first = twins.size[side];
    const step = Math.sign(steps[axis]) * Math.ceil(Math.abs(steps[axis]) * first / 100);
    return Math.max(1, Math.min(2 * first, 8190, (twins.viewport ?? twins.size)[side] + step));
  });
  resize(twins, { width, height });
}

function textureFor(twin, { format, shape, size }) {
  const texture = twin.world.device.createTexture({
    format: IMPORTED[format],
    size: { ...size, depthOrArrayLayers: shape?.layers },
    dimension: shape?.volume ? "3d" : "2d",
    usage: 0x17,
  });
  twin.owned.push(texture);
  return texture;
}

/** Makes the program's last calls that did work again. */
function redraw(twins, count) {
  for (const [name, args] of count > 0 ? twins.recent.slice(-count) : []) WORK[name][2](twins, args);
}

const step = fc.tuple(percent(-4, 6), percent(-4, 6));

/** Drops a frame of the tuned twin, which the plain one leaves out. The model's programs follow failures further. */
async function fail(twins, { how, by, calls }) {
  if (by) drag(twins, by);
  await twins.settle();
  if (by) drag(twins, by);
  const { tuned, plain, targets } = twins;
  const [slacks, { submits }] = [targets.map(({ slack }) => slack), tuned.world.stats()];
  const spy = how === "memory" && spyOn(tuned.world.device);
  twins.active = [tuned];
  try {
    for (const [name, args] of twins.recent.slice(-calls).filter(([, { via }]) => via !== "external")) {
      if (name !== "compute") WORK[name][2](twins, args);
    }
    const draw = how === "throws" ? () => expect(false, "injected") : invalidDraw;
    if (spy) spy.refuse = ({ width, size }) => (width ?? size[0]) > 1;
    // Under a budget with no room for it, nothing fails.
    if (!twins.call(({ world }) => world.pass(twins.victim, draw)) || spy) {
      targets.forEach((one) => twins.written.has(one) && one.doubt());
    }
    tuned.world.commit();
  } catch (error) {
    if (error.message !== "injected") throw error;
  } finally {
    if (spy) spy.restore();
    twins.active = [tuned, plain];
  }
  plain.world.commit();
  const ranInPart = tuned.world.stats().submits - submits > (how === "throws" ? 0 : 1);
  await tuned.world.idle();
  const lost = tuned.events.splice(0).flatMap(({ lost }) => lost);
  targets.forEach((target, index) => {
    const handles = [target.handles.get(tuned)];
    if (target.options.lifetime === "history") handles.push(tuned.world.previous(handles[0]));
    const isDoubted = handles.some((one) => lost.includes(one)) || (ranInPart && twins.written.has(target));
    target.slack = target.slack.map((one, channel) => Math.max(one, slacks[index][channel]));
    if (isDoubted) target.doubt();
    // A texture that the device refused is replaced.
    if (spy && !target.options.imported) target.held.clear();
  });
  tuned.log.length = 0;
  twins.written.clear();
  twins.endFrame();
  twins.seen.add(`failure: ${how}`);
}

/** Makes the last calls again, as a job in the tuned twin and as a frame in the plain one. Another job may fail first. */
async function job(twins, { calls, by, afterFailure }) {
  const { tuned: { world }, plain } = twins;
  await twins.settle();
  if (twins.maySkip) return;
  if (by) drag(twins, by);
  twins.commit();
  const spoil = () => world.pass(world.renderbuffer({ format: "RGBA8", size: { scale: 0.5 } }), invalidDraw);
  const failing = afterFailure && world.job(spoil).then(() => false, () => true);
  if (failing) plain.world.commit();
  // A journal that has overflowed fails all that is under way, as the manual says.
  if (failing && twins.shrunk.includes("MAX_REMEMBERED_COMMANDS")) await failing;
  await world.job(() => {
    twins.isInJob = true;
    for (const [name, args] of twins.recent.slice(-calls).filter(([, { via }]) => via !== "external")) {
      WORK[name][2](twins, args);
    }
    twins.isInJob = false;
    plain.world.commit();
    // A browser takes a canvas's picture at the next turn of the event loop.
    queueMicrotask(() => twins.endFrame());
  });
  expect(!failing || await failing, "a job with an invalid draw did not fail");
  twins.seen.add(failing ? "failed job" : "job");
}

const STORED = ["RGBA8", "RGBA16F", "R32F", "RGBA32F", "RGBA32UI"];
const SRGB_TWINS = { RGBA8: ["SRGB8_ALPHA8"], SRGB8_ALPHA8: ["RGBA8"] };
const IMPORTED = { RGBA8: "rgba8unorm", RGBA16F: "rgba16float", SRGB8_ALPHA8: "rgba8unorm-srgb", R8: "r8unorm" };

/** Each call's weight, the arbitraries of its arguments, and what it does. `programs.ts` has those of `create`. */
export const CHANGES = {
  create: [0, {}, (twins, args) => {
    const { key, size, shape, kind, twin: hasTwin, clean, capacity, ...options } = args;
    const { format } = options;
    const { isColor, isFloat } = new Target(key, options);
    if (kind === "surface" && /^(RGBA8|SRGB8_ALPHA8|RGBA16F)$/.test(format)) {
      const canvases = new Map(twins.active.map((twin) => [twin, twins.bench.canvasOn(twin.world.device, 1, 1)]));
      const make = (twin) => twin.world.surface(canvases.get(twin), { format, size: sizeIn(twins, twin, size) });
      add(twins, key, { format, sampled: true, lifetime: "transient", canvases }, make);
    } else if (kind === "imported" && IMPORTED[format]) {
      const layered = shape?.layers ? { layers: shape.layers, volume: shape.volume } : undefined;
      add(twins, key, { format, sampled: true, imported: true, ...layered }, (twin, { held }) => {
        held.set(
          twin,
          textureFor(twin, {
            format,
            shape: layered,
            size: twins.plain.world.viewport.width ? twins.plain.world.viewport : twins.size,
          }),
        );
        return twin.world.importTexture(held.get(twin));
      });
    } else {
      Object.assign(options, shape, { volume: isColor ? shape?.volume : undefined });
      if (shape || !(isFloat || !isColor) || format === "RGBA32F") options.samples = 1;
      if (options.lifetime === "transient") options.onResize = "clear";
      options.storage &&= STORED.includes(format) && !(options.samples > 1) && !shape?.cube;
      if (hasTwin) options.viewFormats = SRGB_TWINS[format];
      if (clean) options.clean = { color: [1, 0, 1, 0], depth: 0.5 + 2 ** -13, stencil: 77 };
      const reserves = capacity && !shape && options.sampled !== true && options.onResize !== "rescale";
      const make = (twin) =>
        twin.world.renderbuffer({
          ...options,
          size: shape?.cube ? { width: 6, height: 6 } : sizeIn(twins, twin, size),
          capacity: reserves && twin === twins.tuned ? sizeIn(twins, twin, capacity) : undefined,
        });
      const target = add(twins, key, options, make);
      if (target) target.madeWith = args;
      if (target && reserves) twins.seen.add("capacity");
    }
  }],
  despawn: [1, { target: key }, (twins, args) => {
    const target = twins.pick(args.target);
    if (target) despawn(twins, target);
  }],
  // Its successor takes over its past sizes.
  makeAnew: [2, { target: key, by: step, calls: fc.nat(3) }, (twins, args) => {
    const target = twins.pick(args.target, ({ madeWith }) => madeWith);
    if (!target) return;
    despawn(twins, target);
    drag(twins, args.by);
    CHANGES.create[2](twins, target.madeWith);
    redraw(twins, args.calls);
    twins.seen.add("made anew");
  }],
  reserve: [1, { target: key, capacity: fc.option(capacity, { nil: undefined, freq: 3 }) }, (twins, args) => {
    const target = twins.pick(args.target);
    if (!target) return;
    reshape(twins, (twin) => {
      if (twin !== twins.tuned) return;
      const { world, library: { Capacity } } = twin;
      if (args.capacity) world.set(target.handles.get(twin), Capacity, sizeIn(twins, twin, args.capacity));
      else world.remove(target.handles.get(twin), Capacity);
    });
  }],
  job: [1, { calls: percent(1, 4), by: seldom(step, 1), afterFailure: seldom(fc.constant(true), 2) }, job],
  handOut: [2, { target: key }, (twins, args) => {
    const suits = ({ options, format, isColor }) =>
      (options.lifetime ?? "persistent") === "persistent" && isColor && !format.opaque && !(options.samples > 1);
    const target = twins.pick(args.target, suits);
    const textures = target && twins.commit((twin) => twin.world.texture(target.handles.get(twin)));
    textures?.forEach((texture, index) => target.held.set(twins.active[index], texture));
  }],
  replaceTexture: [1, { target: key }, (twins, args) => {
    const target = twins.pick(args.target, (one) => one.options.imported);
    if (!target) return;
    const { format, layers, volume } = target.options;
    const options = { format, shape: { layers, volume }, size: twins.viewport ?? twins.size };
    const textures = new Map(twins.active.map((twin) => [twin, textureFor(twin, options)]));
    if (reshape(twins, (twin) => twin.world.replaceTexture(target.handles.get(twin), textures.get(twin)))) {
      target.held = textures;
    }
  }],
  reconfigure: [2, { target: key, size: seldom(size, 1), like: seldom(key, 2) }, (twins, args) => {
    const suits = ({ options }) => !options.imported && !options.cube && !options.canvases;
    const [target, like] = [twins.pick(args.target, suits), args.like !== undefined && twins.pick(args.like, suits)];
    if (!target) return;
    const changes = like && !target.options.viewFormats && { format: like.format.name, samples: like.options.samples };
    reshape(
      twins,
      (twin) =>
        twin.world.reconfigure(target.handles.get(twin), {
          ...changes,
          size: args.size && sizeIn(twins, twin, args.size),
        }),
    );
  }],
  step: [7, { by: step }, (twins, { by }) => drag(twins, by)],
  // Each frame of it makes the last `calls` again.
  drag: [3, { by: step, frames: percent(2, 5), calls: fc.nat(4) }, (twins, { by, frames, calls }) => {
    for (let frame = 0; frame < frames; frame++) {
      twins.commit();
      drag(twins, by);
      redraw(twins, calls);
    }
  }],
  jump: [
    1,
    { to: fc.tuple(percent(20, 100), percent(20, 160)) },
    (twins, { to }) => resize(twins, scaled(twins.size, to)),
  ],
  minimize: [1, {}, (twins) => resize(twins, { width: 0, height: 0 })],
  commit: [8, {}, (twins) => twins.commit()],
  // The next frame, at the same size.
  again: [3, { calls: percent(1, 5) }, (twins, { calls }) => (twins.commit(), redraw(twins, calls))],
  rest: [1, { frames: fc.constantFrom(4, 47) }, (twins, { frames }) => {
    for (let frame = 0; frame < frames; frame++) twins.commit();
  }],
  trim: [1, {}, (twins) => twins.call(({ world }) => world.trim())],
  // Without a commit, unless a read is waiting for one.
  ready: [3, {}, async (twins) => {
    if (twins.hasReads) twins.commit();
    await Promise.all(twins.active.map(({ world }) => world.ready()));
    // A browser has by now taken the pictures that the plain twin has presented.
    if (!globalThis.Deno) twins.presented.length = 0;
  }],
  settle: [1, {}, (twins) => twins.settle()],
  fail: [1, { how: fc.constantFrom("throws", "invalid", "memory"), by: seldom(step, 1), calls: percent(1, 4) }, fail],
  // The other device has WebGPU's default limits. What was made outside the worlds stays behind.
  replaceDevice: [0, {}, async (twins) => {
    await twins.settle();
    for (const target of twins.targets.filter(({ options }) => options.imported || options.canvases)) {
      despawn(twins, target);
    }
    const replaced = twins.call(({ world }) => world.replaceDevice(twins.bench.devices[1]));
    if (!replaced) return;
    await Promise.all(replaced);
    for (const twin of twins.active) twin.makeBuffer();
    for (const target of twins.targets) target.held.clear();
    twins.seen.add("another device");
  }],
};

/** Reads every plane of every picture that the program has left. */
export function readAll(twins) {
  for (const target of twins.targets) {
    const { levels = 1, layers } = twins.get(target, "Shape") ?? {};
    for (let level = 0; level < Math.min(levels, 3); level++) {
      for (const previous of target.options.lifetime === "history" ? [false, true] : [false]) {
        const picture = new Picture(target, { level, layer: layers > 1 ? "all" : 0, previous });
        twins.readPicture(picture, { aspect: target.format.kind === "stencil" ? "stencil" : undefined });
        if (/_STENCIL/.test(target.format.name)) twins.readPicture(picture, { aspect: "stencil" });
      }
    }
  }
}

/** Despawns every target, which must leave no texture behind. */
export function tearDown(twins) {
  for (const target of [...twins.targets]) despawn(twins, target);
  twins.commit();
  twins.call(({ world }) => world.trim());
  for (const { world } of twins.active) expect(world.stats().textures === 0, "a texture is left without a target");
}
