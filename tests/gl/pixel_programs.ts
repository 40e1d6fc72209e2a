// Random programs of clears, blits and reads that compare pixels, within one step of the coarsest format on the way.
import * as fc from "fast-check";
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { showEnum } from "../../systems/gl/base/enums.ts";
import { COLOR_FORMATS, DEPTH_STENCIL_FORMATS, LAYERED, pointOf } from "./formats.ts";
import { Run, stepsOf } from "./pixel_run.ts";
import { screens } from "./screens.ts";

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

/** Where in a texture an attachment is. Without this it is a renderbuffer. */
const texture = sometimes(fc.record({
  kind: fc.noBias(fc.constantFrom(GL.TEXTURE_2D, GL.TEXTURE_CUBE_MAP, GL.TEXTURE_CUBE_MAP, ...LAYERED)),
  level: fc.noBias(fc.nat(2)),
  layer: fc.noBias(fc.nat(5)),
}));

const framebuffer = fc.record({
  colors: fc.array(fc.record({ format: pick, width: rarely(side), texture }), { minLength: 1, maxLength: 3 }),
  depthStencil: sometimes(fc.record({ format: rarely(pick), texture }), 4),
  width: side,
  height: sometimes(side),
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
  screen: sometimes(screens),
  framebuffers: fc.array(framebuffer, { minLength: 2, maxLength: 3 }),
  actions: fc.array(action, { minLength: 4, maxLength: 14 }),
});

export const REQUIRED = {
  unorm: [GL.RGBA, GL.UNSIGNED_BYTE],
  uint: [GL.RGBA_INTEGER, GL.UNSIGNED_INT],
  sint: [GL.RGBA_INTEGER, GL.INT],
  float: [GL.RGBA, GL.FLOAT],
};

/** A sample that falls exactly between two pixels may take either, so such lengths are nudged. */
const withoutTies = (source, target) => (source & -source) > (target & -target) ? source - 1 : source;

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
    if (!source.name || !target.name) {
      run.seen.add(`${image.samples ? "resolve" : "blit"} ${source.name ? "to" : "from"} 0`);
    }
    for (const [index, into] of target.colors.entries()) {
      if (!drawBuffers[index] || !(bits & 0x4000)) continue;
      // Row "widened formats": Mesa alone rounds to fewer than 8 bits, and may do so twice on the way.
      const rounding = into.format.bits[0] < 8 && image.steps[0] > 1 / 32 ? stepsOf(into.format) : [0, 0, 0, 0];
      into.steps = into.steps.map((step, c) => Math.max(step, image.steps[c] + rounding[c]));
    }
  },

  read(run, _, { box, pair, pack: [alignment, longer, skipRows, skipPixels] }, source, image) {
    if (image.samples && !image.isDefault) return;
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
      pair && !image.isDefault ? chosen : REQUIRED[image.format.kind],
      `reading ${box} of ${source.width}×${source.height}`,
    );
    for (const name of Object.keys(settings)) run.call("pixelStorei", GL[name], Number(name === "PACK_ALIGNMENT"));
  },
};

function paintScreen(run, { color, planes, samples, width, height }) {
  const [first, depthStencil] = [color, planes].map((format, index) =>
    format &&
    { name: 40 + index, isDefault: true, format, width, height, samples, steps: format.bits && stepsOf(format) }
  );
  for (const image of [first, depthStencil]) if (image) run.paint(image);
  return { name: 0, colors: [first], depthStencil, width, height };
}

/** Runs a program on both, and adds to `seen` the formats that it compared and the kinds of blit that it made. */
export async function runPixelProgram(world, gl, reference, program, seen) {
  const run = new Run(world, gl, reference, seen);
  const formats = COLOR_FORMATS.filter(({ kind }) => kind === program.kind);
  const images = [];
  run.call("pixelStorei", GL.PACK_ALIGNMENT, 1);
  const screen = program.screen && program.kind === "unorm" ? paintScreen(run, program.screen) : undefined;
  const sharedPlanes = screen?.depthStencil?.format ?? from(DEPTH_STENCIL_FORMATS, program.depthFormat);
  const framebuffers = program.framebuffers.map(
    ({ colors, depthStencil, width, height = width, multisampled }, index) => {
      const samples = multisampled && program.kind === "unorm" ? 4 : 0;
      const make = (format, { width: wide = width, texture }) => {
        const isTexture = texture && !samples && format.name !== "STENCIL_INDEX8" &&
          (texture.kind !== GL.TEXTURE_CUBE_MAP || wide === height) && (texture.kind !== GL.TEXTURE_3D || format.bits);
        images.push(
          run[isTexture ? "textureImage" : "image"](
            images.length + 1,
            format,
            wide,
            height,
            isTexture ? texture : samples,
          ),
        );
        if (isTexture) seen.add(`${showEnum(texture.kind)} attached`);
        run.paint(images.at(-1));
        return images.at(-1);
      };
      // A resolve needs one format on both sides, so first attachments often have it.
      const shared = screen?.colors[0].format ?? from(formats, program.framebuffers[0].colors[0].format);
      const made = colors.map((one, i) =>
        make(i === 0 && one.format % 2 ? shared : from(formats, one.format >> 1), one)
      );
      const other = depthStencil &&
        make(
          depthStencil.format === undefined ? sharedPlanes : from(DEPTH_STENCIL_FORMATS, depthStencil.format),
          depthStencil,
        );
      run.call("bindFramebuffer", GL.FRAMEBUFFER, index + 1);
      made.forEach((image, i) => run.attach(GL.FRAMEBUFFER, GL.COLOR_ATTACHMENT0 + i, image));
      if (other) run.attach(GL.FRAMEBUFFER, pointOf(other.format), other);
      return {
        name: index + 1,
        colors: made,
        depthStencil: other,
        width: Math.min(...made.map((one) => one.width), other?.width ?? Infinity),
        height,
      };
    },
  );

  if (screen) {
    framebuffers.push(screen);
    images.push(...screen.colors, ...screen.depthStencil ? [screen.depthStencil] : []);
  }

  for (const action of program.actions) {
    const target = from(framebuffers, action.target ?? 0);
    const source = from(
      action.kind === "blit" ? framebuffers.filter((one) => one !== target) : framebuffers,
      action.source ?? 0,
    );
    const image = from(source.colors, action.readBuffer ?? 0);
    run.call("bindFramebuffer", GL.DRAW_FRAMEBUFFER, target.name);
    run.call("bindFramebuffer", GL.READ_FRAMEBUFFER, source.name);
    run.call("readBuffer", source.name ? GL.COLOR_ATTACHMENT0 + source.colors.indexOf(image) : GL.BACK);
    if (action.drawBuffers) {
      const buffers = action.drawBuffers.map((on, i) =>
        !on ? GL.NONE : target.name ? GL.COLOR_ATTACHMENT0 + i : GL.BACK
      );
      run.call("drawBuffers", target.name ? buffers : buffers.slice(0, 1));
    }
    run.setState(action);
    ACTIONS[action.kind](run, target, action, source, image);
  }

  run.setState({});
  for (const image of images) {
    if (image.format.depth) run.comparePlane(image, "depth");
    if (image.format.stencil) run.comparePlane(image, "stencil");
    if (!image.format.bits) continue;
    const readable = image.samples && !image.isDefault ? run.copyOf(image, image.format, GL.COLOR_BUFFER_BIT) : image;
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
