// Random programs of clears, blits and reads that compare pixels, within one step of the coarsest format on the way.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { GL_CONSTANTS as GL, showEnum } from "../../systems/gl/constants.ts";
import { COLOR_FORMATS, DEPTH_STENCIL_FORMATS, pointOf } from "./formats.ts";

const pick = fc.noBias(fc.nat(9999));
const from = (list, index) => list[index % list.length];
const side = fc.noBias(fc.integer({ min: 3, max: 11 }));
const place = fc.noBias(fc.integer({ min: -2, max: 4 }));
const length = fc.noBias(fc.integer({ min: 1, max: 10 }));
const box = fc.tuple(place, place, length, length);
const shades = fc.array(fc.noBias(fc.integer({ min: -50, max: 1050 })).map((n) => n / 1000), {
  minLength: 4,
  maxLength: 4,
});
const sometimes = (arbitrary, freq = 2) => fc.option(arbitrary, { nil: undefined, freq });
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, arbitrary);
const flags = (count) => fc.array(fc.constantFrom(true, true, false), { minLength: count, maxLength: count });

const framebuffer = fc.record({
  colors: fc.array(fc.record({ format: pick, width: rarely(side) }), { minLength: 1, maxLength: 3 }),
  depthStencil: sometimes(rarely(pick).map((format) => ({ format })), 4),
  width: side,
  height: side,
  multisampled: fc.constantFrom(false, false, true),
});

const state = {
  target: pick,
  scissor: rarely(box),
  drawBuffers: flags(3),
  colorMask: rarely(flags(4)),
  depthMask: flags(1),
  stencilMask: rarely(fc.nat(255)),
};
const action = fc.oneof(
  fc.record({ kind: fc.constant("clear"), ...state, values: shades, form: pick }),
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant("blit"),
      ...state,
      source: pick,
      readBuffer: pick,
      from: box,
      to: box,
      shape: pick,
      flips: flags(4),
      mask: pick,
      linear: fc.boolean(),
    }),
  },
  fc.record({
    kind: fc.constant("read"),
    source: pick,
    readBuffer: pick,
    box,
    pair: fc.boolean(),
    pack: fc.tuple(fc.constantFrom(1, 2, 4, 8), fc.nat(3), fc.nat(2), fc.nat(2)),
  }),
);

export const pixelPrograms = fc.record({
  kind: fc.noBias(fc.constantFrom("unorm", "unorm", "uint", "sint")),
  depthFormat: pick,
  framebuffers: fc.array(framebuffer, { minLength: 2, maxLength: 3 }),
  actions: fc.array(action, { minLength: 4, maxLength: 14 }),
});

const ARRAYS = {
  [GL.UNSIGNED_BYTE]: Uint8Array,
  [GL.BYTE]: Int8Array,
  [GL.SHORT]: Int16Array,
  [GL.INT]: Int32Array,
  [GL.UNSIGNED_INT]: Uint32Array,
  [GL.UNSIGNED_INT_2_10_10_10_REV]: Uint32Array,
};
const FIELDS = {
  [GL.UNSIGNED_SHORT_5_6_5]: [[11, 5], [5, 6], [0, 5]],
  [GL.UNSIGNED_SHORT_4_4_4_4]: [[12, 4], [8, 4], [4, 4], [0, 4]],
  [GL.UNSIGNED_INT_2_10_10_10_REV]: [[0, 10], [10, 10], [20, 10], [30, 2]],
};
const CHANNELS = { [GL.RED]: 1, [GL.RG]: 2, [GL.RED_INTEGER]: 1, [GL.RG_INTEGER]: 2 };
const REQUIRED = {
  unorm: [GL.RGBA, GL.UNSIGNED_BYTE],
  uint: [GL.RGBA_INTEGER, GL.UNSIGNED_INT],
  sint: [GL.RGBA_INTEGER, GL.INT],
};

const toLinear = (value) => value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;

/** One step of each channel, in linear light. An sRGB step is widest just below white. */
const stepsOf = ({ name, bits }) =>
  [0, 1, 2, 3].map((c) =>
    !bits[c] ? 0 : name === "SRGB8_ALPHA8" && c < 3 ? 1 - toLinear(254 / 255) : 1 / (2 ** bits[c] - 1)
  );

/** A sample that falls exactly between two pixels may take either, so such lengths are nudged. */
const withoutTies = (source, target) => (source & -source) > (target & -target) ? source - 1 : source;

class Run {
  #checks = [];

  constructor(world, gl, reference, seen) {
    Object.assign(this, { world, gl, reference, seen });
  }

  /** Makes a call on both, and returns whether it succeeded. */
  call(name, ...args) {
    const [ours, theirs] = [this.gl, this.reference].map((gl) => (gl[name](...args), showEnum(gl.getError())));
    assert.equal(ours, theirs, `${name}(${args}) gave ${ours}, and Mesa ${theirs}: ${this.gl.getErrorReason()}`);
    return ours === "0";
  }

  image(name, format, width, height, samples) {
    assert(this.call("bindRenderbuffer", GL.RENDERBUFFER, name));
    assert(this.call("renderbufferStorageMultisample", GL.RENDERBUFFER, samples, format.value, width, height));
    return { name, format, width, height, samples, steps: format.bits && stepsOf(format) };
  }

  /** Binds a framebuffer that holds one image alone. */
  alone(target, image) {
    this.call("bindFramebuffer", target, 100 + image.name);
    this.call("framebufferRenderbuffer", target, pointOf(image.format), GL.RENDERBUFFER, image.name);
  }

  setState({ scissor, colorMask = [true, true, true, true], depthMask = [true], stencilMask = 255 }) {
    this.call(scissor ? "enable" : "disable", GL.SCISSOR_TEST);
    if (scissor) this.call("scissor", ...scissor);
    this.call("colorMask", ...colorMask);
    this.call("depthMask", ...depthMask);
    this.call("stencilMask", stencilMask);
  }

  clearColor({ kind, bits }, index, values) {
    const whole = values.map((value, c) => Math.round(Math.min(1, Math.max(0, value)) * (2 ** (bits[c] ?? 8) - 1)));
    if (kind === "unorm") this.call("clearBufferfv", GL.COLOR, index, values);
    else if (kind === "uint") this.call("clearBufferuiv", GL.COLOR, index, whole);
    else this.call("clearBufferiv", GL.COLOR, index, whole.map((value, c) => value - 2 ** ((bits[c] ?? 8) - 1)));
  }

  /** New storage is undefined in Mesa, so each image starts with overlapping patches. */
  paint(image) {
    this.alone(GL.FRAMEBUFFER, image);
    [undefined, [1, 0, 2, 20], [0, 2, 20, 1], [2, 1, 4, 3], [5, 0, 1, 20]].forEach((scissor, patch) => {
      const values = [0, 1, 2, 3].map((c) => (image.name * 0.37 + patch * 0.61 + c * 0.23) % 1);
      this.setState({ scissor });
      if (image.format.bits) this.clearColor(image.format, 0, values);
      else this.call("clearBufferfi", GL.DEPTH_STENCIL, 0, values[0], Math.floor(values[1] * 256));
    });
  }

  /** Reads the read buffer on both, and compares the whole arrays, so also what neither may have touched. */
  compareColor(image, box, [format, type], label) {
    const [ours, theirs] = [0, 1].map(() => new (ARRAYS[type] ?? Uint16Array)(2048).fill(77));
    const filled = this.gl.readPixels(...box, format, type, ours);
    this.reference.readPixels(...box, format, type, theirs);
    assert.deepEqual([this.gl.getError(), this.reference.getError()], [0, 0], this.gl.getErrorReason());
    const steps = [...image.steps];
    const fields = FIELDS[type];
    const channels = CHANNELS[format] ?? 4;
    const agree = (a, b, channel, max) => {
      if (a === b || image.format.kind !== "unorm") return a === b;
      const decode = image.format.name === "SRGB8_ALPHA8" && channel < 3 ? toLinear : (value) => value;
      // Reading out rounds each side to a whole number once more.
      return Math.abs(decode(a / max) - decode(b / max)) <= Math.ceil(steps[channel] * max - 1e-6) / max + 1e-6;
    };
    this.#check(filled.then(() =>
      ours.forEach((a, i) => {
        const b = theirs[i];
        const same = fields
          ? fields.every(([shift, bits], c) =>
            agree(a >>> shift & 2 ** bits - 1, b >>> shift & 2 ** bits - 1, c, 2 ** bits - 1)
          )
          : agree(a, b, i % channels, 255);
        if (!same) {
          assert.fail(`${label} ${image.format.name} as ${showEnum(type)}: element ${i} is ${a}, and in Mesa ${b}`);
        }
      })
    ));
    this.seen.add(image.format.name);
  }

  /** A single-sampled copy of a plane in both implementations, for what cannot be read directly. */
  copyOf(image, format, mask) {
    const copy = { ...this.image(50, format, image.width, image.height, 0), steps: image.steps };
    this.call("deleteFramebuffer", 150);
    this.alone(GL.DRAW_FRAMEBUFFER, copy);
    this.alone(GL.READ_FRAMEBUFFER, image);
    const corners = [0, 0, image.width, image.height];
    assert(this.call("blitFramebuffer", ...corners, ...corners, mask, GL.NEAREST));
    return copy;
  }

  /** OpenGL ES cannot read depth or stencil. Mesa's extensions can, and on our side the world does. */
  comparePlane(image, aspect) {
    const isDepth = aspect === "depth";
    const format = isDepth ? image.format : DEPTH_STENCIL_FORMATS.at(-1);
    const copy = this.copyOf(image, format, isDepth ? GL.DEPTH_BUFFER_BIT : GL.STENCIL_BUFFER_BIT);
    this.alone(GL.READ_FRAMEBUFFER, copy);
    const [Type, type, max] = !isDepth
      ? [Uint8Array, GL.UNSIGNED_BYTE, 1]
      : format.depth === 32
      ? [Float32Array, GL.FLOAT, 1]
      : [Uint32Array, GL.UNSIGNED_INT, 2 ** 32 - 1];
    const theirs = new Type(image.width * image.height);
    this.reference.readPixels(
      0,
      0,
      image.width,
      image.height,
      isDepth ? GL.DEPTH_COMPONENT : GL.STENCIL_INDEX,
      type,
      theirs,
    );
    assert.equal(this.reference.getError(), 0);
    // Both drivers move depth through 32-bit floats, whose own step near one comes on top.
    const step = isDepth ? 1 / (2 ** format.depth - 1) + 2 ** -23 : 0;
    for (const { name } of [image, copy]) {
      this.#check(
        this.world.read(this.gl.renderbufferEntity(name), { aspect }).then(({ data }) =>
          data.forEach((value, i) => {
            if (Math.abs(value - theirs[i] / max) <= step) return;
            assert.fail(
              `${aspect} of ${image.format.name} ×${image.samples}: pixel ${i} is ${value}, and in Mesa ${
                theirs[i] / max
              }`,
            );
          })
        ),
      );
    }
    this.seen.add(image.format.name);
  }

  #check(promise) {
    this.#checks.push(promise.catch((error) => error));
  }

  async finish() {
    for (const error of await Promise.all(this.#checks)) if (error) throw error;
  }
}

const ACTIONS = {
  clear(run, { colors, depthStencil }, { values, form }) {
    const stencil = Math.floor(values[1] * 300);
    if (form % 4 === 0 && colors[0].format.kind === "unorm") {
      run.call("clearColor", ...values);
      run.call("clearDepth", values[2]);
      run.call("clearStencil", stencil);
      return run.call("clear", from([0x4000, 0x4500, 0x4100, 0x400], form >> 2));
    }
    const index = (form >> 2) % colors.length;
    run.clearColor(colors[index].format, index, values);
    // Row "float depth outside 0 to 1".
    const depth = depthStencil?.format.depth === 32 ? Math.min(1, Math.max(0, values[0])) : values[0];
    if (form % 4 === 1) run.call("clearBufferfi", GL.DEPTH_STENCIL, 0, depth, stencil);
    if (form % 4 === 2) run.call("clearBufferfv", GL.DEPTH, 0, [depth]);
    if (form % 4 === 3) run.call("clearBufferiv", GL.STENCIL, 0, [stencil]);
  },

  blit(
    run,
    target,
    { from: [sx, sy, sw, sh], to: [tx, ty, tw, th], shape, flips, mask, linear, drawBuffers, scissor },
    source,
    image,
  ) {
    const scales = shape % 2 === 1 && !image.samples;
    const confine = (start, length, limit) => {
      start = Math.max(0, Math.min(start, limit - 1));
      return [start, Math.min(length, limit - start)];
    };
    // Row "clipped at the source": a blit that leaves its source is neither scaled nor clipped at the target.
    if (shape % 4 === 0 && !image.samples && !scissor) {
      [[tx, sw], [ty, sh]] = [confine(tx, sw, target.width), confine(ty, sh, target.height)];
    } else {
      [[sx, sw], [sy, sh]] = [confine(sx, sw, source.width), confine(sy, sh, source.height)];
    }
    if (scales) [sw, sh] = [withoutTies(sw, tw), withoutTies(sh, th)];
    else [tw, th] = [sw, sh];
    if (image.samples) [tx, ty, flips] = [sx, sy, [true, true, true, true]];
    const [[sx0, sx1], [sy0, sy1], [tx0, tx1], [ty0, ty1]] = [[sx, sw], [sy, sh], [tx, tw], [ty, th]]
      .map(([start, length], i) => flips[i] ? [start, start + length] : [start + length, start]);
    const bits = from([0x4000, 0x4000, 0x4500, 0x4500, 0x100, 0x400], mask);
    const filter = linear && bits === 0x4000 && image.format.kind === "unorm" ? GL.LINEAR : GL.NEAREST;
    if (!run.call("blitFramebuffer", sx0, sy0, sx1, sy1, tx0, ty0, tx1, ty1, bits, filter)) return;
    run.seen.add(`${image.samples ? "resolve" : scales ? "scaled" : "plain"} ${showEnum(filter)}`);
    for (const [index, into] of target.colors.entries()) {
      if (!drawBuffers[index] || !(bits & 0x4000)) continue;
      // Row "widened formats": Mesa alone rounds to fewer than 8 bits, and may do so twice on the way.
      const rounding = into.format.bits[0] < 8 && image.steps[0] > 1 / 32 ? stepsOf(into.format) : [0, 0, 0, 0];
      into.steps = into.steps.map((step, c) => Math.max(step, image.steps[c] + rounding[c]));
    }
  },

  read(run, _, { box, pair, pack: [alignment, longer, skipRows, skipPixels] }, source, image) {
    if (image.samples) return;
    const settings = {
      PACK_ALIGNMENT: alignment,
      PACK_ROW_LENGTH: longer && box[2] + longer,
      PACK_SKIP_ROWS: skipRows,
      PACK_SKIP_PIXELS: skipPixels,
    };
    for (const [name, value] of Object.entries(settings)) run.call("pixelStorei", GL[name], value);
    const chosen = [GL.IMPLEMENTATION_COLOR_READ_FORMAT, GL.IMPLEMENTATION_COLOR_READ_TYPE].map((name) =>
      run.gl.getParameter(name)
    );
    run.compareColor(
      image,
      box,
      pair ? chosen : REQUIRED[image.format.kind],
      `reading ${box} of ${source.width}×${source.height}`,
    );
    for (const name of Object.keys(settings)) run.call("pixelStorei", GL[name], Number(name === "PACK_ALIGNMENT"));
  },
};

/** Runs a program on both, and adds to `seen` the formats that it compared and the kinds of blit that it made. */
export async function runPixelProgram(world, gl, reference, program, seen) {
  const run = new Run(world, gl, reference, seen);
  const formats = COLOR_FORMATS.filter(({ kind }) => kind === program.kind);
  const images = [];
  run.call("pixelStorei", GL.PACK_ALIGNMENT, 1);
  const framebuffers = program.framebuffers.map(({ colors, depthStencil, width, height, multisampled }, index) => {
    const samples = multisampled && program.kind === "unorm" ? 4 : 0;
    const make = (format, wide = width) => {
      images.push(run.image(images.length + 1, format, wide, height, samples));
      run.paint(images.at(-1));
      return images.at(-1);
    };
    // A resolve needs one format on both sides, so first attachments often have it.
    const shared = program.framebuffers[0].colors[0].format;
    const made = colors.map((one, i) =>
      make(from(formats, i === 0 && one.format % 2 ? shared : one.format >> 1), one.width)
    );
    const other = depthStencil && make(from(DEPTH_STENCIL_FORMATS, depthStencil.format ?? program.depthFormat));
    run.call("bindFramebuffer", GL.FRAMEBUFFER, index + 1);
    made.forEach(({ name }, i) =>
      run.call("framebufferRenderbuffer", GL.FRAMEBUFFER, GL.COLOR_ATTACHMENT0 + i, GL.RENDERBUFFER, name)
    );
    if (other) run.call("framebufferRenderbuffer", GL.FRAMEBUFFER, pointOf(other.format), GL.RENDERBUFFER, other.name);
    return {
      name: index + 1,
      colors: made,
      depthStencil: other,
      width: Math.min(...made.map((one) => one.width), other?.width ?? Infinity),
      height,
    };
  });

  for (const action of program.actions) {
    const target = from(framebuffers, action.target ?? 0);
    const source = from(
      action.kind === "blit" ? framebuffers.filter((one) => one !== target) : framebuffers,
      action.source ?? 0,
    );
    const image = from(source.colors, action.readBuffer ?? 0);
    run.call("bindFramebuffer", GL.DRAW_FRAMEBUFFER, target.name);
    run.call("bindFramebuffer", GL.READ_FRAMEBUFFER, source.name);
    run.call("readBuffer", GL.COLOR_ATTACHMENT0 + source.colors.indexOf(image));
    if (action.drawBuffers) {
      run.call(
        "drawBuffers",
        action.drawBuffers.map((on, i) => on ? GL.COLOR_ATTACHMENT0 + i : GL.NONE),
      );
    }
    run.setState(action);
    ACTIONS[action.kind](run, target, action, source, image);
  }

  run.setState({});
  for (const image of images) {
    if (image.format.depth) run.comparePlane(image, "depth");
    if (image.format.stencil) run.comparePlane(image, "stencil");
    if (!image.format.bits) continue;
    const readable = image.samples ? run.copyOf(image, image.format, GL.COLOR_BUFFER_BIT) : image;
    run.alone(GL.READ_FRAMEBUFFER, readable);
    const pair = image.format.name === "RGB10_A2"
      ? [GL.RGBA, GL.UNSIGNED_INT_2_10_10_10_REV]
      : REQUIRED[image.format.kind];
    run.compareColor(
      readable,
      [0, 0, image.width, image.height],
      pair,
      `finally, ${image.width} wide ×${image.samples}`,
    );
  }
  await run.finish();
}
