// The random calls of the model test. Each is made on the real world first, and on the model only if that accepts it.
import * as fc from "fast-check";
import { expect, expectSame } from "../../support/expect.ts";
import { image, invalidDraw } from "../../support/pixels.ts";
import { eachSlice } from "../../support/shape_cases.ts";
import { MIXED, UNSURE } from "./model.ts";
import { clearOf, colorOf, paint, pipelineOf, samplingEntries, storeRecipe } from "./painting.ts";

const pick = fc.nat(1000);
const side = fc.integer({ min: 1, max: 30 });
const size = fc.oneof(
  { arbitrary: fc.record({ scale: fc.constantFrom(1, 1, 1, 0.5) }), weight: 6 },
  { arbitrary: fc.record({ scale: fc.constantFrom(1, 0.5), of: pick }), weight: 1 },
  { arbitrary: fc.constant({ width: 20, height: 16 }), weight: 1 },
  { arbitrary: fc.record({ width: side, height: side }), weight: 1 },
);
const rect = fc.record({
  x: fc.integer({ min: -4, max: 12 }),
  y: fc.integer({ min: -4, max: 12 }),
  width: side,
  height: side,
});

const overlaps = (area, rect) =>
  !rect || (rect.x < area.width && rect.y < area.height && rect.x + rect.width > 0 && rect.y + rect.height > 0);
const from = (list, index) => list.at(index % list.length);
const familyOf = (model, { wholes }) => model.buffers.filter((one) => one.wholes[0] === wholes[0]);
const isDepth = (buffer) => buffer.format !== "RGBA8";
const inside = (area, x, y) => x >= area.x && x < area.x + area.width && y >= area.y && y < area.y + area.height;

/**
 * Makes a call that needs complete framebuffers, and writes to the last. Returns them resolved, or nothing if it was
 * refused or skipped. `call` returns the pictures that it reads and the buffers that it writes, or false.
 */
function onTargets({ model, world, seen }, targets, call) {
  if (targets.includes(undefined)) return [];
  const resolved = targets.map((target) => model.resolve(target));
  expectSame(targets.map(({ entity }) => world.status(entity).complete), resolved.map(Boolean));
  const queued = world.stats().queuedCommands;
  const uses = !resolved.includes(undefined) && call(...resolved);
  if (uses === false) return [];
  const { all } = resolved.at(-1);
  const { reads = [], writes = all } = uses ?? {};
  const ran = world.stats().queuedCommands > queued;
  const mustSkip = model.isMinimized(all) || reads.some(({ skipped }) => skipped);
  expect(!(ran && mustSkip), "work ran that should have been skipped");
  // Drawing over a part of what was skipped may be skipped too.
  if (!ran && (mustSkip || writes.some(({ picture }) => picture.skipped))) {
    seen.skipped++;
    model.skip(writes);
    return [];
  }
  for (const { picture } of writes) picture.skipped = false;
  return resolved;
}

function sizeFor(buffers, { of, ...rest }) {
  const parent = of === undefined ? undefined : from(buffers, of);
  return parent ? [{ ...rest, of: parent }, { ...rest, of: parent.entity }] : [rest, rest];
}

function resize({ model, world }, width, height) {
  world.resize(width, height);
  model.minimized = width === 0;
  if (width > 0) model.viewport = { width, height };
  model.updateSizes();
}

const create = {
  depth: fc.constantFrom(false, false, true),
  samples: fc.constantFrom(1, 1, 4),
  sampled: fc.constantFrom(false, "padded", "padded", true),
  lifetime: fc.constantFrom("persistent", "persistent", "transient", "transient", "history"),
  onResize: fc.constantFrom("clear", "clear", "keep", "rescale"),
  size,
  shape: fc.constantFrom(null, null, null, null, null, { layers: 2 }, { levels: 2 }, { levels: 2, layers: 2 }, {
    layers: 2,
    volume: true,
  }),
  storage: fc.constantFrom(false, false, true),
};

/** Each action's weight, the arbitraries of its arguments, and what it does. */
export const ACTIONS = {
  create: [3, create, ({ model, world }, { depth, size, shape, ...options }) => {
    if (options.lifetime === "transient") options.onResize = "clear";
    if (shape) options.samples = 1;
    if (depth && shape?.volume) shape = { layers: 2 };
    options.storage &&= !depth && options.samples === 1;
    options.format = depth ? "DEPTH24_STENCIL8" : "RGBA8";
    const [modelSize, realSize] = sizeFor(model.buffers, size);
    const whole = world.renderbuffer({ ...options, ...shape, size: realSize });
    const previousOf = (entity) => options.lifetime === "history" ? world.previous(entity) : undefined;
    for (const at of eachSlice(shape?.levels ?? 1, shape?.layers ?? 1)) {
      const entity = shape ? world.part(whole, at) : whole;
      const buffer = {
        ...options,
        ...at,
        isLayer: Boolean(shape?.layers),
        volume: shape?.volume,
        size: modelSize,
        entity,
        previousEntity: previousOf(entity),
        wholes: [whole, previousOf(whole)],
      };
      model.add(buffer);
      const framebuffer = world.framebuffer(depth ? { depthStencil: entity } : { color: [entity] });
      model.targets.push({ entity: framebuffer, [depth ? "depthStencil" : "color0"]: buffer });
    }
  }],
  import: [
    1,
    { width: fc.oneof(side, fc.constant(20)), height: fc.constant(16) },
    ({ model, world, imports }, size) => {
      const descriptor = { size, format: "rgba8unorm", usage: 0x15 };
      const texture = GPUDevice.prototype.createTexture.call(world.device, descriptor);
      const buffer = {
        format: "RGBA8",
        samples: 1,
        sampled: true,
        size,
        texture,
        imported: true,
        entity: world.importTexture(texture),
      };
      buffer.wholes = [buffer.entity];
      imports.push(texture);
      model.add(buffer);
      model.targets.push({ entity: world.framebuffer({ color: [buffer.entity] }), color0: buffer });
    },
  ],
  handOut: [1, { buffer: pick }, (run, args) => {
    const buffer = from(
      run.model.buffers.filter((one) =>
        one.lifetime === "persistent" && one.samples === 1 && !isDepth(one) && one.entity === one.wholes[0]
      ),
      args.buffer,
    );
    if (buffer) run.commit(() => buffer.texture = run.world.texture(buffer.entity));
  }],
  despawn: [1, { buffer: pick }, ({ model, world }, args) => {
    const buffer = from(model.buffers, args.buffer);
    if (!buffer) return;
    world.despawn(buffer.wholes[0]);
    for (const one of familyOf(model, buffer)) model.remove(one);
  }],
  attach: [
    3,
    { target: pick, buffer: pick, second: fc.boolean(), detach: fc.constantFrom(false, false, true) },
    ({ model, world }, args) => {
      const [target, buffer] = [from(model.targets, args.target), from(model.buffers, args.buffer)];
      if (!buffer) return;
      const point = isDepth(buffer) ? "depthStencil" : args.second ? "color1" : "color0";
      world.attach(target.entity, point, args.detach ? null : buffer.entity);
      target[point] = args.detach ? null : buffer;
    },
  ],
  drag: [5, { by: fc.integer({ min: -2, max: 3 }) }, (run, { by }) => {
    const { width, height } = run.model.viewport;
    resize(run, Math.max(1, width + by), Math.max(1, height + by));
  }],
  jump: [
    1,
    { width: side, height: side },
    (run, to) => resize(run, to.width, to.height),
  ],
  minimize: [1, {}, (run) => resize(run, 0, 0)],
  setSize: [1, { buffer: pick, size }, ({ model, world, library }, args) => {
    const buffer = from(model.buffers, args.buffer);
    if (!buffer || buffer.imported) return;
    const [modelSize, realSize] = sizeFor(
      model.buffers.slice(0, model.buffers.indexOf(familyOf(model, buffer)[0])),
      args.size,
    );
    world.set(buffer.wholes[0], library.Size, realSize);
    for (const one of familyOf(model, buffer)) one.size = modelSize;
    model.updateSizes();
  }],
  clear: [4, { target: pick, scissor: fc.option(rect, { nil: undefined, freq: 2 }) }, (run, { scissor, ...args }) => {
    const [target, id] = [from(run.model.targets, args.target), run.nextId()];
    const [area] = onTargets(run, [target], (area) => {
      run.world.clear(target.entity, { ...clearOf(id), scissor });
      if (!overlaps(area, scissor)) return false;
    });
    const valueAt = (x, y) => !scissor || inside(scissor, x, y) ? id : undefined;
    for (const { picture } of area?.all ?? []) picture.paint(area, valueAt, run.model.frame);
  }],
  draw: [6, { target: pick, clear: fc.boolean(), resolve: pick, pure: fc.boolean() }, (run, args) => {
    const { model, world } = run;
    const [target, background, id] = [from(model.targets, args.target), run.nextId(), run.nextId()];
    const source = target?.color0;
    const fits = ({ samples, format, picture }) =>
      source?.samples > 1 && samples === 1 && format === "RGBA8" &&
      picture.width === source.picture.width && picture.height === source.picture.height;
    const into = from([undefined, ...model.buffers.filter(fits)], args.resolve);
    const [area] = onTargets(run, [target], () => {
      const options = {
        clear: args.clear ? clearOf(background) : undefined,
        resolve: into && [into.entity],
        pure: args.pure,
      };
      world.pass(target.entity, options, paint(pipelineOf(world, target.entity, "paint"), id, id, 0.5));
    });
    if (into && model.resolve(target) && (!area || model.isMinimized([into]))) model.skip([into]);
    if (!area) return;
    const valueAt = (x) => x < Math.ceil(area.width / 2) ? id : args.clear ? background : undefined;
    for (const { picture } of area.all) picture.paint(area, valueAt, model.frame);
    if (into && !model.isMinimized([into])) {
      into.picture.skipped = false;
      into.picture.paintFrom(source.picture, source.picture, (x, y) => source.picture.at(x, y), model.frame);
    }
  }],
  // Draws colour where the depth equals that of an earlier call, as after a depth prepass.
  decal: [3, { target: pick, pixel: pick }, (run, args) => {
    const { model, world } = run;
    const [target, id] = [from(model.targets.filter((one) => one.depthStencil), args.target), run.nextId()];
    const depth = target?.depthStencil.picture;
    const match = depth && from(depth.pixels, args.pixel);
    if (!(match >= 0) || depth.drift > 0) return;
    const [area] = onTargets(run, [target], () => {
      world.pass(target.entity, {}, paint(pipelineOf(world, target.entity, "decal"), id, match, 1));
    });
    const valueAt = (x, y) => depth.at(x, y) === match ? id : depth.at(x, y) < 0 ? UNSURE : undefined;
    for (const { picture } of area?.colors ?? []) {
      picture.mayHold.add(id);
      picture.paint(area, valueAt, model.frame);
    }
    if (area) depth.paint(area, () => undefined, model.frame);
  }],
  sample: [
    4,
    { target: pick, buffer: pick, previous: fc.boolean(), stretch: fc.boolean(), pure: fc.boolean() },
    (run, args) => {
      const { model, world } = run;
      const target = from(model.targets, args.target);
      const buffer = from(
        model.buffers.filter((one) => one.sampled && one.picture.width > 0 && one.samples === 1 && !isDepth(one)),
        args.buffer,
      );
      if (!buffer || buffer.volume || (buffer.isLayer && world.limits.compatibility)) return;
      const [entity, source] = args.previous && buffer.previous
        ? [buffer.previousEntity, buffer.previous]
        : [buffer.entity, buffer.picture];
      const [area] = onTargets(run, [target], ({ all, colors }) => {
        if (colors.length === 0 || all.some((one) => one.entity === entity)) return false;
        const pipeline = pipelineOf(world, target.entity, args.stretch ? "sample" : "load");
        world.pass(target.entity, { reads: [entity], pure: args.pure }, (pass, frame) => {
          const entries = args.stretch ? samplingEntries(run, entity, frame) : [{ binding: 0, resource: entity }];
          if (!args.stretch) {
            pass.setViewport(0, 0, Math.min(frame.width, source.width), Math.min(frame.height, source.height), 0, 1);
          }
          pass.setPipeline(pipeline);
          pass.setBindGroup(0, frame.bindGroup(pipeline.getBindGroupLayout(0), entries));
          pass.draw(3);
        });
        return { reads: [source] };
      });
      // Where a pixel's centre falls on or near the border between two texels, either may be taken.
      const texel = (at, from, to) => {
        const place = (at + 0.5) * from / to;
        return Math.abs(place - Math.round(place)) < 0.01 ? NaN : Math.floor(place);
      };
      const valueAt = args.stretch
        ? (x, y) => source.at(texel(x, source.width, area.width), texel(y, source.height, area.height)) ?? MIXED
        : (x, y) => x < source.width && y < source.height ? source.at(x, y) : undefined;
      for (const { picture } of area?.colors ?? []) picture.paintFrom(source, area, valueAt, model.frame);
      // Depth that was garbage or never cleaned is in doubt with the rest of the pass.
      for (const { picture } of area?.all ?? []) picture.paintFrom(source, area, () => undefined, model.frame);
    },
  ],
  blit: [
    4,
    { source: pick, target: pick, rects: fc.option(fc.tuple(rect, rect), { freq: 2 }), flipX: fc.boolean() },
    (run, args) => {
      const { model, world } = run;
      const [source, target] = [from(model.targets, args.source), from(model.targets, args.target)];
      let pairs, sourceAt;
      const [, b] = onTargets(run, [source, target], (a, b) => {
        const color = a.colors.length > 0 && b.colors.length > 0;
        const depth = source.depthStencil && target.depthStencil;
        pairs = [
          ...color ? b.colors.map((to) => [a.colors[0], to]) : [],
          ...depth ? [[source.depthStencil, depth]] : [],
        ];
        const aspects = [...color ? ["color"] : [], ...depth ? ["depth", "stencil"] : []];
        world.blit(source.entity, target.entity, {
          aspects,
          from: args.rects?.[0],
          to: args.rects?.[1],
          flipX: args.flipX,
        });
        const [f, t] = args.rects ?? [a, b].map(({ width, height }) => ({ x: 0, y: 0, width, height }));
        sourceAt = (x, y) => {
          const column = args.flipX ? t.x + t.width - 1 - x : x - t.x;
          const u = f.x + Math.floor((2 * column + 1) * f.width / (2 * t.width));
          const v = f.y + Math.floor((2 * (y - t.y) + 1) * f.height / (2 * t.height));
          return inside(t, x, y) && u >= 0 && v >= 0 && u < a.width && v < a.height && [u, v];
        };
        const reaches = Array.from({ length: b.width * b.height }).some((_, i) =>
          sourceAt(i % b.width, Math.floor(i / b.width))
        );
        return reaches && pairs.length > 0 &&
          { reads: pairs.map(([one]) => one.picture), writes: pairs.map(([, other]) => other) };
      });
      if (!b) return;
      for (const [before, { picture }] of pairs.map(([one, other]) => [one.picture.copy(), other])) {
        picture.paintFrom(before, b, (x, y) => sourceAt(x, y) ? before.at(...sourceAt(x, y)) : undefined, model.frame);
        picture.drift = Math.max(picture.drift, before.drift + 1);
      }
    },
  ],
  write: [2, { buffer: pick, width: side }, (run, args) => {
    const buffer = from(run.model.buffers.filter((one) => !isDepth(one) && one.picture.width > 0), args.buffer);
    if (!buffer) return;
    const ids = [run.nextId(), run.nextId()];
    const area = { width: Math.min(args.width, buffer.picture.width), height: buffer.picture.height };
    const valueAt = (x, y) => ids[(x + y * 2) % 3 ? 0 : 1];
    run.world.write(buffer.entity, image(area.width, area.height, (x, y) => colorOf(valueAt(x, y))));
    buffer.picture.paint(area, valueAt, run.model.frame);
    buffer.picture.skipped &&= run.model.minimized && area.width < buffer.picture.width;
  }],
  // Stores a call's colour in the left half of a buffer, or of every layer of its level, and its number in a buffer.
  compute: [3, { buffer: pick }, (run, args) => {
    const { model, world, counter } = run;
    const buffer = from(model.buffers.filter((one) => one.storage && one.picture.width > 0), args.buffer);
    if (!buffer) return;
    const entity = buffer.isLayer ? world.part(buffer.wholes[0], { level: buffer.level, layer: "all" }) : buffer.entity;
    const all = familyOf(model, buffer).filter(({ level }) => level === buffer.level);
    const [id, queued] = [run.nextId(), world.stats().queuedCommands];
    const recipe = storeRecipe(buffer.volume ? "3d" : buffer.isLayer ? "2d_array" : "2d");
    world.compute({ writes: [entity] }, (pass, frame) => {
      pass.setPipeline(frame.pipeline(recipe));
      pass.setBindGroup(0, frame.bindGroup(0, [entity, frame.uniforms(colorOf(id)), counter.buffer]));
      pass.dispatchWorkgroups(Math.ceil(frame.width / 2), frame.height, all.length);
    });
    const ran = world.stats().queuedCommands > queued;
    expect(!(ran && model.isMinimized(all)), "work ran that should have been skipped");
    expect(
      ran || model.isMinimized(all) || all.some(({ picture }) => picture.skipped),
      "work was skipped for no reason",
    );
    if (!ran) return model.skip(all);
    for (const { picture } of all) {
      picture.paint(picture, (x) => x < Math.ceil(picture.width / 2) ? id : undefined, model.frame);
      picture.skipped = false;
    }
    counter.set(id, model.frame);
  }],
  writeBuffer: [1, {}, (run) => {
    const id = run.nextId();
    run.world.writeBuffer(run.counter.buffer, 0, Uint32Array.of(id));
    run.counter.set(id, run.model.frame);
  }],
  readBuffer: [2, {}, (run) => run.readCounter()],
  readLayers: [2, { buffer: pick }, (run, args) => {
    const buffer = from(run.model.buffers.filter((one) => one.isLayer && one.picture.width > 0), args.buffer);
    if (buffer) run.readLayers(familyOf(run.model, buffer).filter(({ level }) => level === buffer.level));
  }],
  // Submits by itself: a write of one row, or nothing but an error.
  submit: [2, { buffer: pick, fault: fc.constantFrom(undefined, undefined, "invalid", "thrown") }, (run, args) => {
    const { model, world, world: { device } } = run;
    const buffer = from(
      model.buffers.filter((one) => !isDepth(one) && one.samples === 1 && !one.imported && one.picture.width > 0),
      args.buffer,
    );
    if (!buffer || model.isMinimized([buffer]) || buffer.picture.skipped) return;
    const { picture, level: mipLevel, layer } = buffer;
    const id = run.nextId();
    run.commit(() =>
      world.external({ writes: [buffer.entity] }, (frame) => {
        if (!args.fault) {
          const { data } = image(picture.width, 1, () => colorOf(id));
          device.queue.writeTexture(
            { texture: frame.texture(buffer.entity), mipLevel, origin: [0, 0, layer] },
            data,
            {},
            [picture.width, 1],
          );
          return picture.paint(picture, (_, y) => y === 0 ? id : undefined, model.frame);
        }
        run.noteFault(args.fault);
        if (args.fault === "thrown") throw new Error("injected");
        const encoder = device.createCommandEncoder();
        const pass = encoder.beginComputePass();
        pass.dispatchWorkgroups(1);
        pass.end();
        device.queue.submit([encoder.finish()]);
      })
    );
  }],
  read: [7, { buffer: pick, previous: fc.boolean(), stencil: fc.boolean() }, (run, args) => {
    const buffer = from(run.model.buffers, args.buffer);
    if (buffer) run.read(buffer, args.previous, isDepth(buffer) ? (args.stencil ? "stencil" : "depth") : "color");
  }],
  commit: [6, {}, (run) => run.commit()],
  external: [2, {}, (run) => run.commit(() => run.world.external({}, () => {}))],
  rest: [1, {}, (run) => Array.from({ length: 50 }, () => run.commit())],
  trim: [1, {}, ({ world }) => world.trim()],
  // The actions that yield, which the runner makes itself.
  settle: [1, {}],
  wait: [2, { how: fc.constantFrom("ready", "idle", "read") }],
  badDraw: [2, { target: pick, throws: fc.boolean(), clear: fc.boolean() }, (run, { throws, ...args }) => {
    const [target, id] = [from(run.model.targets, args.target), run.nextId()];
    const draw = (pass) => {
      run.noteFault(throws ? "thrown" : "invalid");
      if (throws) throw new Error("injected");
      invalidDraw(pass);
    };
    const [area] = onTargets(
      run,
      [target],
      () => run.world.pass(target.entity, { clear: args.clear ? clearOf(id) : undefined }, draw),
    );
    // The clear may run apart from the draw, when stand-ins split them.
    for (const { picture } of area?.all ?? []) picture.paint(area, () => args.clear ? id : undefined, run.model.frame);
  }],
  refuse: [1, { after: fc.nat(3) }, (run, { after }) => {
    run.spy.refuse = () => after-- === 0 && (run.noteFault("refused"), true);
  }],
};

/** An action with random arguments, but for those that are given. A negative pick counts from the newest. */
function actionOf(name, given = {}) {
  return fc.tuple(fc.constant(name), fc.record(ACTIONS[name][1]).map((args) => ({ ...args, ...given })));
}

const anyAction = fc.oneof(
  ...Object.entries(ACTIONS).map(([name, [weight]]) => ({ weight, arbitrary: actionOf(name) })),
);

const PLAIN = { depth: false, shape: null, storage: false };
const FIXED = { ...PLAIN, lifetime: "persistent", size: { width: 20, height: 16 } };

/** Runs of calls that chance alone would too seldom put together. */
const anyStory = fc.oneof(
  // A lasting image is last used by a pure pass that nothing needs.
  fc.tuple(
    actionOf("create", { ...PLAIN, lifetime: "transient" }),
    actionOf("create", { ...FIXED, samples: 1, sampled: true }),
    actionOf("commit"),
    actionOf("sample", { target: -2, buffer: -1, pure: true }),
    actionOf("despawn", { buffer: -1 }),
  ),
  // A fixed-size target takes in a transient whose drawing was skipped.
  fc.tuple(
    actionOf("create", { ...PLAIN, lifetime: "transient", size: { scale: 1 } }),
    actionOf("create", FIXED),
    actionOf("minimize"),
    actionOf("draw", { target: -2 }),
    actionOf("blit", { source: -2, target: -1 }),
    actionOf("drag"),
  ),
  // A frame that was to clean a reused texture is dropped, and the next one copies from it into a shared one.
  fc.tuple(
    actionOf("import"),
    actionOf("create", { ...FIXED, samples: 1 }),
    actionOf("draw", { target: -1 }),
    actionOf("despawn", { buffer: -1 }),
    actionOf("commit"),
    actionOf("create", { ...FIXED, samples: 1 }),
    actionOf("badDraw", { target: -1, throws: false }),
    actionOf("commit"),
    actionOf("blit", { source: -1, target: -3 }),
    actionOf("settle"),
  ),
);

/** A budget, and calls that start by making some renderbuffers. */
export const programs = fc.record({
  budget: fc.oneof(fc.constant(Infinity), fc.integer({ min: 4000, max: 50_000 })),
  calls: fc.tuple(
    fc.array(actionOf("create"), { minLength: 3, maxLength: 6 }),
    fc.array(fc.oneof({ arbitrary: fc.tuple(anyAction), weight: 100 }, { arbitrary: anyStory, weight: 1 }), {
      maxLength: 100,
      size: "max",
    }),
  ).map(([first, rest]) => [...first, ...rest.flat()]),
});
