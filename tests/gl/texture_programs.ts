// Random programs that define, fill, copy into and average one texture, and then compare every image of it.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { showEnum } from "../../systems/gl/base/enums.ts";
import { arrayFor, FACES, LAYERED, UPLOADS } from "./formats.ts";
import { REQUIRED } from "./pixel_programs.ts";
import { Run, stepsOf } from "./pixel_run.ts";
import { screens } from "./screens.ts";
import { oneOf } from "./state_values.ts";

const pick = fc.noBias(fc.nat(9999));
const from = (list, index) => list[index % list.length];
const picks = (count) => fc.array(pick, { minLength: count, maxLength: count });

/** Mesa and we average an odd size in different ways, so only powers of two get mipmaps generated. */
const size = oneOf([8, 8], [4, 8], [8, 2], [4, 4], [5, 3], [7, 7], [6, 9]);

const step = fc.record({
  kind: oneOf("upload", "upload", "copy", "copy", "redefine", "define by copy", "mipmap", "some mipmaps", "gather"),
  image: pick,
  box: picks(6),
  data: pick,
  store: picks(6),
});

/** Programs that start from one of the ways to fill a texture, of one of these kinds. */
export const textureProgramsFor = (upload, kinds) =>
  fc.record({
    upload: fc.constant(upload),
    kind: oneOf(...kinds),
    size,
    depth: oneOf(1, 2, 4, 4, 16, 5),
    // `texStorage` takes no unsized format, so with it such an upload would never come up.
    immutable: upload.internalformat === upload.format.value ? fc.boolean() : fc.constant(false),
    order: picks(24),
    store: picks(6),
    screen: fc.option(screens, { nil: undefined, freq: 2 }),
    steps: fc.array(step, { minLength: 2, maxLength: 7, size: "max" }),
  });

const HALVES = [0, 0x3000, 0x3400, 0x3800, 0x3a00, 0x3c00, 0x4000, 0x4100];

/** Pixels that differ from place to place. Floats are such that every float format holds them exactly. */
function pixelsOf({ pair: [format, type] }, seed) {
  const random = () => seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  const small = () => from(HALVES, random() >>> 20);
  const pixels = new (arrayFor(type))(16384);
  if (type === GL.HALF_FLOAT) return pixels.map(small);
  if (type === GL.UNSIGNED_INT_10F_11F_11F_REV) return pixels.map(() => small() >> 4 | small() << 7 | small() << 17);
  if (type === GL.FLOAT) return pixels.map(() => (random() >>> 28) / (format === GL.DEPTH_COMPONENT ? 16 : 4));
  if (type !== GL.FLOAT_32_UNSIGNED_INT_24_8_REV) return pixels.map(() => random() ^ random() >>> 16);
  const depths = new Float32Array(pixels.buffer);
  for (let i = 0; i < pixels.length; i += 2) [depths[i], pixels[i + 1]] = [(random() >>> 24) / 256, random() >>> 9];
  return pixels;
}

/** The texture of a program, and what has been done to its levels. */
class Subject {
  constructor(run, { upload, kind, size: [width, height], depth, immutable, screen }) {
    if (kind === GL.TEXTURE_CUBE_MAP) height = width;
    Object.assign(this, { run, upload, kind, immutable, screen, format: upload.format });
    const isVolume = kind === GL.TEXTURE_3D;
    this.isLayered = LAYERED.includes(kind);
    this.form = this.isLayered ? "3D" : "2D";
    this.levels = Array.from(
      { length: 32 - Math.clz32(Math.max(width, height, isVolume ? depth : 1)) },
      (_, level) => ({
        width: Math.max(1, width >> level),
        height: Math.max(1, height >> level),
        depth: isVolume ? Math.max(1, depth >> level) : 3,
        // Row "widened formats". Any other upload is exact.
        steps: this.format.bits?.[0] < 8 ? stepsOf(this.format) : [0, 0, 0, 0],
      }),
    );
    const targets = kind === GL.TEXTURE_CUBE_MAP ? FACES : [kind];
    this.images = this.levels.flatMap((_, level) => targets.map((target) => ({ target, level })));
  }

  /** Sets the unpack settings for a box, and returns its pixels as the last arguments of a call. */
  pixels(upload, seed, [width, height], [alignment, longer, taller, ...skips]) {
    const settings = {
      ALIGNMENT: 1 << alignment % 4,
      ROW_LENGTH: longer % 3 && width + longer % 3,
      IMAGE_HEIGHT: taller % 3 && height + taller % 3,
      SKIP_PIXELS: skips[0] % 3,
      SKIP_ROWS: skips[1] % 3,
      SKIP_IMAGES: skips[2] % 2,
    };
    for (const [name, value] of Object.entries(settings)) this.run.call("pixelStorei", GL[`UNPACK_${name}`], value);
    this.run.seen.add(upload.name);
    return [...upload.pair, pixelsOf(upload, seed)];
  }

  sidesOf({ width, height, depth }) {
    return this.isLayered ? [width, height, depth] : [width, height];
  }

  defineEmpty(gl, { target, level }, size = this.levels[level]) {
    const { internalformat, pair } = this.upload;
    gl[`texImage${this.form}`](target, level, internalformat, ...this.sidesOf(size), 0, ...pair, null);
  }

  /** Generates the levels after `base` up to `last`, if the sides are powers of two. */
  average(base, last) {
    const { run, kind, levels } = this;
    const { width, depth } = levels[0];
    if (width % 4 !== 0 || (kind === GL.TEXTURE_3D && depth & depth - 1)) return false;
    const limitTo = (...range) =>
      [GL.TEXTURE_BASE_LEVEL, GL.TEXTURE_MAX_LEVEL].forEach((pname, i) =>
        run.call("texParameteri", kind, pname, range[i])
      );
    limitTo(base, last);
    const isDone = run.call("generateMipmap", kind);
    limitTo(0, levels.length - 1);
    for (let level = base + 1; isDone && level <= last; level++) this.loosen(level, levels[level - 1].steps);
    return isDone;
  }

  fill({ target, level }, seed, store) {
    const sides = this.sidesOf(this.levels[level]);
    const pixels = this.pixels(this.upload, seed, sides, store);
    const [call, ...args] = this.immutable
      ? ["texSubImage", ...sides.map(() => 0), ...sides]
      : ["texImage", this.upload.internalformat, ...sides, 0];
    assert(this.run.call(call + this.form, target, level, ...args, ...pixels), this.run.gl.getErrorReason());
  }

  /** A box inside a level, as offsets and sides. */
  boxIn(level, picks) {
    const limits = this.sidesOf(this.levels[level]);
    const offsets = limits.map((limit, axis) => picks[axis] % limit);
    return [offsets, limits.map((limit, axis) => 1 + picks[3 + axis] % (limit - offsets[axis]))];
  }

  /** Makes the read buffer something to copy from, with a margin around any level, and returns where to start. */
  readFromSource(level, seed) {
    const { run, format, screen } = this;
    const fitsScreen = screen && ["R8", "RG8", "RGB8", screen.color.name].includes(format.name);
    const size = fitsScreen ? screen : { width: 12, height: 12 };
    const source = fitsScreen
      ? { name: seed % 40, isDefault: true, format: screen.color }
      : run.image(60, format, size.width, size.height, 0);
    run.paint(source);
    run.setState({ scissor: [0, 0, 1, 1], colorMask: [false, true, false, true] });
    this.loosen(level);
    return { ...size, isDefault: fitsScreen };
  }

  /** Allows a level one more step, for a clear or an average that each side rounds by itself. */
  loosen(level, base = this.levels[level].steps) {
    const step = this.format.kind === "float"
      ? this.format.bits.map((bits) => 2 ** (bits > 11 ? -8 : -3))
      : stepsOf(this.format);
    this.levels[level].steps = [0, 1, 2, 3].map((c) => Math.max(this.levels[level].steps[c], base[c] + (step[c] ?? 0)));
  }
}

const STEPS = {
  upload(subject, { target, level }, { box, data, store }) {
    const others = UPLOADS.filter(({ internalformat, format }) =>
      internalformat === subject.upload.internalformat && format.name === subject.format.name
    );
    const [offsets, sides] = subject.boxIn(level, box);
    const pixels = subject.pixels(from(others, data), data, sides, store);
    return subject.run.call(`texSubImage${subject.form}`, target, level, ...offsets, ...sides, ...pixels);
  },

  copy(subject, { target, level }, { box, data }) {
    if (!subject.format.bits) return false;
    const source = subject.readFromSource(level, data);
    const [offsets, [width, height]] = subject.boxIn(level, box);
    // Texels whose pixels are outside the source are undefined in OpenGL.
    const corner = [data % 4, (data >> 3) % 4];
    if (corner[0] + width > source.width || corner[1] + height > source.height) return false;
    if (source.isDefault) subject.run.seen.add("copy from 0");
    return subject.run.call(`copyTexSubImage${subject.form}`, target, level, ...offsets, ...corner, width, height);
  },

  "define by copy"(subject, { target, level }, { data }) {
    const { format, immutable, isLayered, levels, run, upload } = subject;
    if (!format.bits || immutable || isLayered || upload.internalformat !== format.value) return false;
    const source = subject.readFromSource(level, data);
    const { width, height } = levels[level];
    if (source.width <= width || source.height <= height) return false;
    return run.call("copyTexImage2D", target, level, format.value, 1, 1, width, height, 0);
  },

  /** Gives an image another size, so that it leaves the others, and then its own again. Row "levels out of order". */
  redefine(subject, image, { data, store }) {
    if (subject.immutable) return false;
    subject.defineEmpty(subject.run.gl, image, { width: 3, height: 3, depth: 3 });
    subject.fill(image, data, store);
    return true;
  },

  mipmap: (subject) => subject.average(0, subject.levels.length - 1),

  /** Leaves out the first level or the last, which must keep its pixels. */
  "some mipmaps": (subject, _, { data }) => subject.average(data % 2, subject.levels.length - 2 + data % 2),

  /** Moves our images into one renderbuffer, which must not show. */
  gather: ({ run }) => run.gl.textureEntity(1),
};

/** The kinds of step, as `runTextureProgram` notes those that did something. */
export const STEP_NAMES = Object.keys(STEPS);

/** Runs a program on both, and adds to `seen` the uploads and the steps that it made. */
export async function runTextureProgram(world, gl, reference, program, seen) {
  const run = new Run(world, gl, reference, seen);
  const subject = new Subject(run, program);
  const { kind, format, levels, images, isLayered } = subject;
  run.call("pixelStorei", GL.PACK_ALIGNMENT, 1);
  run.call("bindTexture", kind, 1);
  if (program.immutable) {
    assert(run.call(`texStorage${subject.form}`, kind, levels.length, format.value, ...subject.sidesOf(levels[0])));
  }
  // Row "levels out of order": Mesa alone is told how many there will be, and first gets them from the largest down.
  reference.texParameteri(kind, GL.TEXTURE_MAX_LEVEL, levels.length - 1);
  for (const image of program.immutable ? [] : images) subject.defineEmpty(reference, image);
  const shuffled = images.map((image, index) => [program.order[index], image]).sort(([a], [b]) => a - b);
  for (const [seed, image] of shuffled) subject.fill(image, seed, program.store);
  for (const step of program.steps) if (STEPS[step.kind](subject, from(images, step.image), step)) seen.add(step.kind);

  run.setState({});
  for (const [level, { width, height, depth, steps }] of levels.entries()) {
    for (let layer = 0; layer < (isLayered ? depth : images.length / levels.length); layer++) {
      const image = { name: 1, format, width, height, samples: 0, steps, texture: { name: 1, kind, level, layer } };
      if (format.depth) run.comparePlane(image, "depth");
      if (format.stencil) run.comparePlane(image, "stencil");
      if (!format.bits) continue;
      run.alone(GL.READ_FRAMEBUFFER, image);
      const pair = format.name === "RGB10_A2" ? [GL.RGBA, GL.UNSIGNED_INT_2_10_10_10_REV] : REQUIRED[format.kind];
      run.compareColor(
        image,
        [0, 0, width, height],
        pair,
        `level ${level}, layer ${layer} of a ${showEnum(kind)} from ${program.upload.name}:`,
      );
    }
  }
  await run.finish();
}
