// The calls that do work. Each has the arbitraries of its arguments, and makes its call in both twins.
import * as fc from "fast-check";
import { depthOf, drawRecipe, effectCode, GATHER, storeRecipe } from "./shaders.ts";
import { Picture } from "./targets.ts";

/** A target's key, or -1 for the one that was written last. */
export const key = fc.oneof({ arbitrary: fc.nat(7), weight: 3 }, { arbitrary: fc.constant(-1), weight: 2 });
export const seldom = (arbitrary, odds = 3) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: odds }, { arbitrary, weight: 1 });
const yes = (odds) => seldom(fc.constant(true), odds);
const place = fc.tuple(key, fc.nat(15));

/** In hundredths of a picture, and perhaps reaching outside it. */
const share = fc.tuple(...[[-10, 60], [-10, 60], [10, 120], [10, 120]].map(([min, max]) => fc.integer({ min, max })));

function rectIn({ width, height }, shares) {
  if (!shares) return undefined;
  const [x, y, across, down] = shares.map((value, index) => Math.ceil(value * (index % 2 ? height : width) / 100));
  return { x, y, width: across, height: down };
}

function regionIn(extent, shares) {
  const { x = 0, y = 0, width, height } = rectIn(extent, shares) ?? extent;
  const [left, top] = [Math.min(Math.abs(x), extent.width - 1), Math.min(Math.abs(y), extent.height - 1)];
  return {
    x: left,
    y: top,
    width: Math.min(width, extent.width - left),
    height: Math.min(height, extent.height - top),
  };
}

const samplesOf = (target) => target.options.samples ?? 1;
const isSameSize = (a, b) => a.width === b.width && a.height === b.height;
const aspectOf = ({ format }, stencil) =>
  format.kind === "stencil" || (stencil && /STENCIL/.test(format.name)) ? "stencil" : undefined;
const gpuFormatOf = (twin, picture) => twin.world.layout(picture.in(twin)).targets[0].format;

function clearValuesFor(pictures, id) {
  const colorFor = ({ target }) => [3, 5, 7, 11].map((factor) => id * factor % 101 / (target.isFloat ? 100 : 1));
  const color = pictures.filter(({ target }) => target.isColor).map(colorFor);
  return {
    color: color.length > 0 ? color : undefined,
    depth: depthOf(id),
    stencil: id % 256,
  };
}

const attachments = { target: place, second: seldom(place, 2), depth: seldom(place, 1) };

/** Pictures that can be attached together: colour first, and then depth or stencil. */
function pickAttachments(twins, args, suits = () => true) {
  const first = twins.pickPicture(args.target, suits);
  if (!first?.target.isColor) return first ? [first] : [];
  const fits = (isColor) => (one) =>
    one !== first.target && one.isColor === isColor && samplesOf(one) === samplesOf(first.target) && suits(one);
  const others = [[args.second, true], [args.depth, false]];
  return [first, ...others.map(([at, isColor]) => at && twins.pickPicture(at, fits(isColor)))].filter(Boolean);
}

/** A renderbuffer, or a framebuffer that stays, as a program's would, and so keeps its attachments' sizes tied. */
function framebufferOf(twin, pictures) {
  const handles = pictures.map((picture) => picture.in(twin));
  if (handles.length === 1) return handles[0];
  const { format, isColor } = pictures.at(-1).target;
  const point = format.kind === "stencil" ? "stencil" : /STENCIL/.test(format.name) ? "depthStencil" : "depth";
  const options = isColor ? { color: handles } : { color: handles.slice(0, -1), [point]: handles.at(-1) };
  // It is kept, and so must outlive a job that makes it.
  return (twin.framebuffers ??= {})[handles] ??= twin.world.framebuffer({ ...options, owner: null });
}

function noiseFor({ kind, Type, most, name }, length, id, aspect) {
  const data = new (aspect === "stencil" ? Uint8Array : Type)(length);
  const top = aspect === "stencil"
    ? 256
    : kind === "integer"
    ? Math.min(most, 2 ** 20)
    : Type === Uint8Array
    ? 256
    : 1024;
  for (let index = 0, state = id * 2654435761 | 1; index < length; index++) {
    state ^= state << 13, state ^= state >>> 17, state ^= state << 5;
    const value = (state >>> 0) % (name === "RGB10_A2" && index % 4 === 3 ? 4 : top);
    // Written depth lies between the depths that are drawn.
    data[index] = data instanceof Float32Array ? (value + 1 / 8) / 1024 : value;
  }
  return data;
}

/** Records a callback's own commands, in `encode` or in `external`. */
function recordOwn({ world }, via, uses, record) {
  if (via === "encode") return world.encode(uses, record);
  world.external(uses, (frame) => {
    const encoder = world.device.createCommandEncoder();
    record(encoder, frame);
    world.device.queue.submit([encoder.finish()]);
  });
}

const GREATEST = { color: { operation: "max" }, alpha: { operation: "max" } };
const via = fc.constantFrom("encode", "external");
const isPlainColor = (one) => one.isColor && samplesOf(one) === 1;
const isHeldColor = (one) =>
  one.held.size > 0 && one.isFloat && !one.isShaped && samplesOf(one) === 1 && !/32F/.test(one.format.name);

/** Each call's weight, the arbitraries of its arguments, and what it does. */
export const WORK = {
  clear: [5, { ...attachments, scissor: seldom(share), masked: yes(5) }, (twins, args) => {
    const pictures = pickAttachments(twins, args);
    if (pictures.length === 0) return;
    const options = {
      ...clearValuesFor(pictures, twins.nextId()),
      scissor: rectIn(twins.get(pictures[0], "Extent"), args.scissor),
      ...args.masked && { colorMask: [true, false, true, false], stencilMask: 0x3c },
    };
    const replaces = pictures.length === 1 && !args.scissor && !args.masked;
    twins.work("clear", pictures, [], replaces, (twin) => twin.world.clear(framebufferOf(twin, pictures), options));
  }],

  // It may load or sample a renderbuffer that it lists, or load a texture that it holds itself and does not list.
  pass: [9, {
    ...attachments,
    clear: seldom(fc.constantFrom("all", "all", "depth"), 1),
    sees: seldom(fc.constantFrom("load", "sample", "held", "held"), 1),
    source: place,
    resolve: seldom(place, 1),
    readOnly: yes(6),
    pure: yes(2),
  }, (twins, args) => {
    const pictures = pickAttachments(twins, args);
    if (pictures.length === 0) return;
    const targets = pictures.map(({ target }) => target);
    const [colors, [depth]] = [true, false].map((isColor) =>
      pictures.filter(({ target }) => target.isColor === isColor)
    );
    const suits = args.sees === "held"
      ? isHeldColor
      : (one) =>
        one.isFloat && one.options.sampled && samplesOf(one) === 1 && !one.options.volume &&
        !/32F/.test(one.format.name);
    const source = args.sees && colors.length > 0 &&
      twins.pickPicture(args.source, (one) => suits(one) && !targets.includes(one), { mayBePrevious: true });
    const sees = !source ? "nothing" : args.sees === "sample" ? "sample" : "load";
    const resolves = (one) =>
      samplesOf(one) === 1 && one.format === targets[0].format && one !== targets[0] &&
      isSameSize(twins.get(one, "Extent"), twins.get(pictures[0], "Extent"));
    const into = args.resolve && colors.length > 0 &&
      twins.pickPicture(args.resolve, resolves);
    const readOnly = args.readOnly && depth?.target.options.sampled && colors.length > 0;
    const { color, ...planes } = clearValuesFor(pictures, twins.nextId());
    const clear = args.clear && { ...args.clear === "all" && { color }, ...!readOnly && planes };
    const recipe = drawRecipe(
      colors.map(({ target }) => target.scalar),
      sees,
      /STENCIL/.test(depth?.target.format.name),
    );
    const id = twins.nextId();
    const extent = source && twins.get(source, "Extent");
    const slacks = [
      ...source ? [sees === "sample" ? source.target.sampled : source.target.slack] : [],
      // Depth that is in doubt decides which pixels are drawn.
      ...depth?.target.slack[0] > 2 ** -15 ? [[0, 0, 0, 0].fill(Infinity)] : [],
    ];
    const queue = (twin) => {
      const held = args.sees === "held" && source && source.target.held.get(twin);
      const listed = source && !held && source.in(twin);
      const reads = [listed, readOnly && depth.in(twin)].filter(Boolean);
      const options = { clear, reads, pure: args.pure, resolve: into ? [into.in(twin)] : undefined };
      twin.world.pass(framebufferOf(twin, pictures), options, (pass, frame) => {
        if (!args.pure) twin.log.push([id, frame.width, frame.height]);
        const sizes = source ? [extent.width, extent.height, ...held ? [1, 1] : frame.uvScale(listed)] : [0, 0, 0, 0];
        const resources = [frame.uniforms([id, depthOf(id), frame.width, frame.height, ...sizes])];
        if (source) resources.push(listed || held.createView());
        if (sees === "sample") resources.push(frame.sampler({ magFilter: "linear", minFilter: "linear" }));
        pass.setPipeline(frame.pipeline(recipe));
        pass.setBindGroup(0, frame.bindGroup(0, resources));
        pass.setStencilReference(id % 256);
        pass.draw(3);
      });
    };
    const before = depth?.target.slack;
    twins.work(args.sees === "held" && source ? "pass on a held texture" : "pass", pictures, slacks, false, queue);
    if (depth && depth.target.slack[0] !== Infinity) depth.target.slack = before;
    if (!into) return;
    into.target.takeIn([targets[0].moved]);
    twins.written.add(into.target);
    twins.seen.add("resolve");
  }],

  effect: [6, {
    target: place,
    inputs: fc.array(place, { maxLength: 3 }),
    how: fc.constantFrom("load", "own", "wide", "wide"),
    finish: seldom(fc.constantFrom("blend", "dither")),
    to: seldom(share),
    ownInput: yes(2),
  }, (twins, args) => {
    const output = twins.pickPicture(args.target, (one) => one.isFloat);
    if (!output) return;
    const inputs = args.inputs.flatMap((at) => {
      const suits = (one) => one.options.sampled && (one !== output.target || one.options.lifetime === "history");
      const isOwn = args.ownInput && at === args.inputs[0] && output.target.options.sampled;
      const picture = isOwn ? output : twins.pickPicture(at, suits, { mayBePrevious: true });
      if (isOwn) twins.seen.add("effect on its own target");
      if (!picture) return [];
      const { target } = picture;
      const previous = picture.previous || (target === output.target && !isOwn);
      const isWhole = target.options.volume || (target.isShaped && at[1] < 8);
      const handleIn = (twin) => {
        const handle = isWhole
          ? target.handles.get(twin)
          : new Picture(target, { ...picture, previous: false }).in(twin);
        return previous ? twin.world.previous(handle) : handle;
      };
      return { target, handleIn, scalar: target.scalar, dimension: isWhole && twins.get(target, "Shape")?.dimension };
    });
    const blends = args.finish === "blend" && !/32F/.test(output.target.format.name);
    const options = {
      code: effectCode(inputs, args.how),
      uniforms: { shift: twins.nextId() % 16 / 16 },
      to: rectIn(twins.get(output, "Extent"), args.to),
      ...blends ? { blend: GREATEST } : { dither: args.finish === "dither" },
    };
    const slacks = inputs.map(({ target }) =>
      // Depth comes in red, and a stencil or an integer in doubt can be anything.
      args.how === "load" || !target.isFloat ? target.slack : target.sampled
    );
    twins.work(
      inputs.length > 1 ? "effect on several inputs" : "effect",
      [output],
      slacks,
      !blends && !args.to,
      (twin) => {
        const named = Object.fromEntries(inputs.map(({ handleIn }, index) => ["abc"[index], handleIn(twin)]));
        twin.library.effect(twin.world, output.in(twin), { ...options, inputs: named });
      },
    );
  }],

  blit: [7, {
    source: place,
    target: place,
    from: seldom(share),
    to: seldom(share),
    scissor: seldom(share, 8),
    flipX: yes(5),
    filter: seldom(fc.constantFrom("linear", "linear", "area", "lanczos", "min", "max"), 1),
    finish: seldom(fc.constantFrom({ alpha: "straight" }, { dither: true }), 8),
    fit: seldom(fc.constantFrom("contain", "cover", "integer"), 5),
    clamp: seldom(fc.constant("from"), 2),
    blends: yes(6),
    allLayers: yes(1),
  }, (twins, args) => {
    const from = twins.pickPicture(args.source, undefined, { mayBePrevious: true });
    const source = from?.target;
    const suits = (one) => source.isColor ? one.isColor && one.scalar === source.scalar : one.format === source.format;
    const to = from && twins.pickPicture(args.target, suits);
    if (!to) return;
    const averages = source.isFloat && /linear|area|lanczos/.test(args.filter);
    const filter = averages || /min|max/.test(args.filter) ? args.filter : undefined;
    const finish = averages && filter !== "lanczos" ? args.finish : undefined;
    const [fromExtent, toExtent] = [from, to].map((picture) => twins.get(picture, "Extent"));
    const rects = {
      from: rectIn(fromExtent, args.from),
      to: rectIn(toExtent, args.to),
      scissor: rectIn(toExtent, args.scissor),
    };
    const blend = args.blends && !finish && !/32F/.test(to.target.format.name) ? GREATEST : undefined;
    const options = { ...rects, flipX: args.flipX, filter, ...finish, fit: args.fit, clamp: args.clamp, blend };
    const isRange = args.allLayers && source.options.layers && to.target.options.layers;
    if (isRange) from.layer = to.layer = "all";
    // Dividing by alpha magnifies any difference.
    const gain = finish?.alpha && source.slack.some(Boolean) ? Infinity : filter === "lanczos" ? 2.5 : 1;
    const slack = filter === "linear" && gain === 1
      ? source.sampled
      : averages
      ? source.plus(1, 0, gain).map((one) => Number.isNaN(one) ? Infinity : one)
      : source.moved;
    const replaces = !args.from && !args.to && !args.scissor && !args.fit && !blend && source !== to.target;
    twins.work("blit", [to], [slack], replaces, (twin) => twin.world.blit(from.in(twin), to.in(twin), options));
  }],

  gather: [1, { source: key, target: place }, (twins, args) => {
    const source = twins.pick(
      args.source,
      (one) => one.format.kind === "depth" && samplesOf(one) === 1 && !one.isShaped,
    );
    const to = twins.pickPicture(args.target, (one) => one.isFloat);
    if (!source || !to) return;
    const { width, height } = twins.get(source, "Extent");
    // No depth that the programs make is near the one that is compared with.
    const slack = source.slack.map(() => source.slack[0] > 2 ** -18 ? Infinity : 0);
    twins.work("gather", [to], [slack], false, (twin) => {
      const depth = source.handles.get(twin);
      twin.world.pass(to.in(twin), { reads: [depth] }, (pass, frame) => {
        const uniforms = frame.uniforms([width, height, ...frame.uvScale(depth)]);
        pass.setPipeline(frame.pipeline(GATHER));
        pass.setBindGroup(0, frame.bindGroup(0, [depth, frame.sampler({ compare: "less" }), uniforms]));
        pass.draw(3);
      });
    });
  }],

  mipmaps: [1, { target: key, filter: fc.constantFrom("area", "area", "max") }, (twins, args) => {
    const target = twins.pick(args.target, (one) => one.options.levels);
    if (!target) return;
    const filter = target.isFloat ? args.filter : "max";
    const slack = filter === "area" || target.format.lossy
      ? target.plus(twins.get(target, "Shape").levels)
      : target.slack;
    const queue = (twin) => twin.world.generateMipmaps(target.handles.get(twin), { filter });
    twins.work("mipmaps", [{ target }], [slack], false, queue);
  }],

  write: [
    6,
    { target: place, region: seldom(share, 1), stencil: yes(2), times: fc.constantFrom(1, 1, 2, 3) },
    (twins, args) => {
      const picture = twins.pickPicture(args.target);
      for (let time = 0; picture && time < args.times; time++) {
        const { format } = picture.target;
        const aspect = aspectOf(picture.target, args.stencil);
        const region = { ...regionIn(twins.get(picture, "Extent"), time === 2 ? undefined : args.region), aspect };
        const data = noiseFor(format, region.width * region.height * format.channels, twins.nextId(), aspect);
        const replaces = !args.region && !/_STENCIL/.test(format.name);
        twins.work("write", [picture], [], replaces, (twin) => twin.world.write(picture.in(twin), data, region));
      }
    },
  ],

  compute: [2, { target: place }, (twins, args) => {
    const picked = twins.pickPicture(args.target, (one) => one.options.storage);
    if (!picked) return;
    const { target, level } = picked;
    const { layers, volume } = target.options;
    const picture = new Picture(target, { level, layer: layers ? "all" : 0 });
    const format = gpuFormatOf(twins.plain, new Picture(target));
    const recipe = storeRecipe(format, target.scalar, volume ? "3d" : layers ? "2d_array" : "2d");
    const [id, depth] = [twins.nextId(), twins.get(picture, "Shape")?.layers ?? 1];
    twins.work("compute", [picture], [], false, (twin) => {
      const written = picture.in(twin);
      twin.world.compute({ writes: [written] }, (pass, frame) => {
        const width = Math.ceil(frame.width * 0.7);
        pass.setPipeline(frame.pipeline(recipe));
        pass.setBindGroup(0, frame.bindGroup(0, [written, frame.uniforms([id, width]), twin.buffer]));
        pass.dispatchWorkgroups(Math.ceil(width / 8), Math.ceil(frame.height * 0.7), depth);
      });
    });
  }],

  // With `held`, its target is a texture that it does not list.
  copyByHand: [3, { via, source: place, target: place, held: yes(2) }, (twins, args) => {
    const to = twins.pickPicture(args.target, args.held ? isHeldColor : isPlainColor);
    const suits = (one) => isPlainColor(one) && one.format === to.target.format && one !== to.target;
    const from = to && twins.pickPicture(args.source, suits, { mayBePrevious: true });
    if (!from) return;
    const size = ["width", "height"].map((side) =>
      Math.min(...[from, to].map((one) => twins.get(one, "Extent")[side]))
    );
    twins.work(args.via, [to], [from.target.slack], false, (twin) => {
      const [source, target, held] = [from.in(twin), to.in(twin), args.held && to.target.held.get(twin)];
      const at = (texture, { level, layer }) => ({ texture, mipLevel: level, origin: [0, 0, layer] });
      recordOwn(twin, args.via, { reads: [source], writes: held ? [] : [target] }, (encoder, frame) => {
        encoder.copyTextureToTexture(at(frame.texture(source), from), at(held || frame.texture(target), to), size);
      });
    });
  }],

  // It clears colour beside depth that it keeps, which needs textures of one size.
  passByHand: [2, { via, ...attachments }, (twins, args) => {
    const suits = (one) =>
      !one.isShaped && !one.format.opaque && isSameSize(twins.get(one, "Extent"), twins.get(first, "Extent"));
    const first = twins.pick(args.target[0], (one) => !one.isShaped);
    const pictures = first ? pickAttachments(twins, args, suits).map(({ target }) => new Picture(target)) : [];
    if (pictures.length === 0) return;
    const { color = [] } = clearValuesFor(pictures, twins.nextId());
    const depth = pictures.find(({ target }) => !target.isColor)?.target;
    const depthOps = depth && {
      ...depth.format.kind === "depth" && { depthLoadOp: "load", depthStoreOp: "store" },
      ...aspectOf(depth, true) && { stencilLoadOp: "load", stencilStoreOp: "store" },
    };
    twins.work(args.via, pictures, [], false, (twin) => {
      const writes = pictures.map((picture) => picture.in(twin));
      recordOwn(twin, args.via, { writes }, (encoder, frame) => {
        const views = writes.map((one) => frame.texture(one).createView({ usage: GPUTextureUsage.RENDER_ATTACHMENT }));
        encoder.beginRenderPass({
          colorAttachments: color.map((clearValue, index) => ({
            view: views[index],
            loadOp: "clear",
            storeOp: "store",
            clearValue,
          })),
          depthStencilAttachment: depth && { view: views.at(-1), ...depthOps },
        }).end();
      });
    });
    if (depth) depth.slack = depth.moved;
  }],

  present: [1, { source: place, fit: fc.constantFrom("fill", "contain", "cover", "integer") }, (twins, args) => {
    const picture = twins.pickPicture(args.source, (one) => one.isFloat, { mayBePrevious: true });
    if (!picture || twins.active.length === 1) return;
    const contexts = new Map(twins.active.map((twin) => [twin, twins.bench.canvasOn(twin.world.device, 23, 17)]));
    const queue = (twin) => twin.world.present(picture.in(twin), contexts.get(twin), { fit: args.fit, srgb: false });
    if (twins.call(queue)) {
      twins.presented.push({
        contexts,
        slack: picture.target.sampled.map((one) => one + 1 / 255),
      });
    }
  }],

  read: [7, { source: place, region: seldom(share), stencil: yes(1), allLayers: yes(2) }, (twins, args) => {
    const picture = twins.pickPicture(args.source, undefined, { mayBePrevious: true });
    if (!picture || twins.active.length === 1) return;
    if (args.allLayers && picture.target.options.layers) picture.layer = "all";
    const region = args.region && regionIn(twins.get(picture, "Extent"), args.region);
    twins.readPicture(picture, { ...region, aspect: aspectOf(picture.target, args.stencil) });
  }],

  // It comes after whatever else the frame does, so it takes the slack that the target has then.
  capture: [1, { source: key }, (twins, args) => {
    const suits = (one) => !one.isShaped && (one.options.lifetime !== "transient" || one.writtenAt === twins.reshapes);
    const target = twins.pick(args.source, suits);
    if (!target || twins.active.length === 1 || twins.maySkip || twins.budget || twins.isInJob) return;
    const capture = (twin) => twin.world.capture(target.handles.get(twin)).catch(() => "gone");
    twins.captures.push({ target, promises: twins.active.map(capture), image: twins.reshapes });
  }],

  writeBuffer: [1, { words: fc.constantFrom(1, 1, 200) }, (twins, { words }) => {
    if (twins.active.length === 1) return;
    const data = new Uint32Array(words).fill(twins.nextId());
    twins.work("writeBuffer", [], [], false, ({ world, buffer }) => world.writeBuffer(buffer, 0, data));
  }],

  readBuffer: [1, {}, (twins) => {
    if (twins.active.length === 1) return;
    twins.read("the buffer", ({ world, buffer }) => world.readBuffer(buffer), (tuned, plain) => {
      const [ours, theirs] = [tuned, plain].map((bytes) => `${new Uint32Array(bytes)}`);
      if (ours !== theirs) throw new Error(`it starts with ${ours.slice(0, 20)}, not ${theirs.slice(0, 20)}`);
      twins.seen.add("readBuffer");
    });
  }],
};
