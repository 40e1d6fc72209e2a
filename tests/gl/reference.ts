// What the GL layer is held to: Mesa, changed only where docs/maintainers/mesa.md lists a difference. Each change is
// marked with its row there. The rest gives Mesa the WebGL and OpenGL 4.5 call forms that OpenGL ES lacks.
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { TARGETS } from "./formats.ts";
import { textureReference } from "./reference_textures.ts";

/** Names that programs use without generating them, which OpenGL ES allows. */
export const UNGENERATED_NAMES = [1000, 1001, 1002, 1003, 1004];

/** A value that no call accepts as an enum. */
export const NO_ENUM = 0x1234;

const EMPTY_FRAMEBUFFER = 9999;
const SPARE_NAME = 9998;
const TRIAL_FRAMEBUFFER = 9997;
const BGRA = 0x80e1;
const INDEX = 0x8222;
const WIDENED = [GL.RGB565, GL.RGB5_A1, GL.RGBA4];
const UNSIGNED_SHORT_1_5_5_5_REV = 0x8366;
const FLOAT_PARAMETERS = [GL.COLOR_CLEAR_VALUE, GL.DEPTH_CLEAR_VALUE];
const COLOR_POINTS = Array.from({ length: 8 }, (_, index) => GL.COLOR_ATTACHMENT0 + index);
const TEXTURE_QUERIES = ["OBJECT_NAME", "TEXTURE_LEVEL", "TEXTURE_CUBE_MAP_FACE", "TEXTURE_LAYER"]
  .map((name) => GL[`FRAMEBUFFER_ATTACHMENT_${name}`]);
const between = (value, first, last) => value >= first && value <= last;

/** Starts a new context, on a screen or none. `used` counts how often each difference was needed. */
export function referenceOn(mesa, screen, used = {}) {
  mesa.reset(screen);
  let error = 0;
  const note = (row) => used[row] = (used[row] ?? 0) + 1;
  const fail = (code) => (error = code, null);
  const integer = (pname) => mesa.getIntegers(pname)[0];
  const attachment = (target, point, pname) => mesa.getFramebufferAttachmentParameter(target, point, pname);
  const nameAt = (target, point) => attachment(target, point, GL.FRAMEBUFFER_ATTACHMENT_OBJECT_NAME);
  const isTextureAt = (target, point) =>
    attachment(target, point, GL.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) === GL.TEXTURE;
  const imageAt = (target, point) =>
    isTextureAt(target, point)
      ? `${TEXTURE_QUERIES.map((pname) => attachment(target, point, pname))}`
      : nameAt(target, point);
  const bindingOf = (target) =>
    integer(target === GL.READ_FRAMEBUFFER ? GL.READ_FRAMEBUFFER_BINDING : GL.FRAMEBUFFER_BINDING);

  const objects = (kind) => {
    const created = new Set();
    const seen = new Set(UNGENERATED_NAMES);
    // Mesa may hand a deleted name out again, which would make two of the program's names one.
    const fresh = () => {
      for (;;) {
        const [name] = mesa[`gen${kind}s`](1);
        if (!seen.has(name)) return seen.add(name), name;
      }
    };
    const remove = (names) => (names.forEach((name) => created.delete(name)), mesa[`delete${kind}s`](names));
    const [target, binding] = kind === "Renderbuffer"
      ? [GL.RENDERBUFFER, GL.RENDERBUFFER_BINDING]
      : [GL.READ_FRAMEBUFFER, GL.READ_FRAMEBUFFER_BINDING];
    /** Runs a call with the named object bound. */
    const named = (name, call) => {
      const isDefault = name === 0 && kind === "Framebuffer";
      if (!isDefault && !created.has(name) && !mesa[`is${kind}`](name)) return fail(GL.INVALID_OPERATION);
      const before = integer(binding);
      mesa[`bind${kind}`](target, name);
      const result = call(target);
      mesa[`bind${kind}`](target, before);
      return result;
    };
    const create = () => {
      const name = fresh();
      return created.add(name), name;
    };
    const many = (make) => (count) => count < 0 ? mesa[`gen${kind}s`](count) : Array.from({ length: count }, make);
    const methods = {
      [`gen${kind}s`]: many(fresh),
      [`create${kind}`]: create,
      [`create${kind}s`]: many(() => [create()].map((name) => named(name, () => name))[0]),
      [`delete${kind}s`]: remove,
      [`delete${kind}`]: (name) => remove([name]),
    };
    return { methods, named, created };
  };
  const renderbuffers = objects("Renderbuffer");
  const framebuffers = objects("Framebuffer");
  const textures = objects("Texture");

  /** Row "widened formats". Channel sizes below 8 belong only to those, and to the 2-bit alpha beside 10-bit red. */
  const widen = (bits, red) => bits && red < 8 ? (note("widened formats"), 8) : bits;
  const hasDuplicate = (target) => {
    const images = COLOR_POINTS.map((point) => imageAt(target, point)).filter(Boolean);
    return new Set(images).size < images.length;
  };
  /** Whether a colour point has a texture's image that would be incomplete at any point, and by itself. */
  const hasFaultyTexture = (target) =>
    COLOR_POINTS.filter((point) => isTextureAt(target, point)).some((point) => {
      const [name, level, face, layer] = TEXTURE_QUERIES.map((pname) => attachment(target, point, pname));
      if (!mesa.isTexture(name)) return false;
      const [read, before] = [GL.READ_FRAMEBUFFER, bindingOf(GL.READ_FRAMEBUFFER)];
      mesa.bindFramebuffer(read, TRIAL_FRAMEBUFFER);
      const statuses = [GL.COLOR_ATTACHMENT0, GL.DEPTH_ATTACHMENT].map((trial) => {
        if (reference.isLayered(name)) mesa.framebufferTextureLayer(read, trial, name, level, layer);
        else mesa.framebufferTexture2D(read, trial, face || GL.TEXTURE_2D, name, level);
        const result = mesa.checkFramebufferStatus(read);
        mesa.framebufferRenderbuffer(read, trial, GL.RENDERBUFFER, 0);
        return result;
      });
      mesa.bindFramebuffer(read, before);
      return !statuses.includes(GL.FRAMEBUFFER_COMPLETE);
    });
  const status = (target) => {
    // Row "completeness after a texture changes". Detaching at a point that the programs never use makes Mesa look again.
    if (TARGETS.includes(target) && bindingOf(target)) {
      mesa.framebufferRenderbuffer(target, GL.COLOR_ATTACHMENT6, GL.RENDERBUFFER, 0);
    }
    const result = mesa.checkFramebufferStatus(target);
    if (result === GL.FRAMEBUFFER_INCOMPLETE_MULTISAMPLE && hasFaultyTexture(target)) {
      return note("two faults at once"), GL.FRAMEBUFFER_INCOMPLETE_ATTACHMENT;
    }
    if (result !== GL.FRAMEBUFFER_COMPLETE || !bindingOf(target)) return result;
    const [depth, stencil] = [GL.DEPTH_ATTACHMENT, GL.STENCIL_ATTACHMENT].map((point) => imageAt(target, point));
    if (depth && stencil && depth !== stencil) {
      return note("depth and stencil in two images"), GL.FRAMEBUFFER_UNSUPPORTED;
    }
    return hasDuplicate(target) ? (note("one image twice"), GL.FRAMEBUFFER_UNSUPPORTED) : result;
  };
  /** Runs a call while the framebuffers that only Mesa calls complete are made incomplete in Mesa too. */
  const unsupportedAsIncomplete = (call) => (...args) => {
    const undo = [[GL.DRAW_FRAMEBUFFER, GL.FRAMEBUFFER_BINDING], [GL.READ_FRAMEBUFFER, GL.READ_FRAMEBUFFER_BINDING]]
      .filter(([target]) => status(target) !== mesa.checkFramebufferStatus(target))
      .map(([target, binding]) => [target, integer(binding)]);
    for (const [target] of undo) mesa.bindFramebuffer(target, EMPTY_FRAMEBUFFER);
    const result = call(...args);
    for (const [target, name] of undo) mesa.bindFramebuffer(target, name);
    return result;
  };
  const readSamples = () => {
    const draw = bindingOf(GL.DRAW_FRAMEBUFFER);
    mesa.bindFramebuffer(GL.DRAW_FRAMEBUFFER, bindingOf(GL.READ_FRAMEBUFFER));
    const samples = integer(GL.SAMPLES);
    mesa.bindFramebuffer(GL.DRAW_FRAMEBUFFER, draw);
    return samples;
  };
  const resolvesAcrossEncodings = () => {
    const encodingOf = (target, pname) => {
      const point = (screen || bindingOf(target)) && integer(pname);
      return point && attachment(target, point, GL.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) &&
        attachment(target, point, GL.FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING);
    };
    const source = encodingOf(GL.READ_FRAMEBUFFER, GL.READ_BUFFER);
    const targets = COLOR_POINTS.map((_, index) => encodingOf(GL.DRAW_FRAMEBUFFER, GL.DRAW_BUFFER0 + index));
    if (!source || targets.every((target) => !target || target === source)) return false;
    return readSamples() > 0;
  };
  const blitsOntoItself = (mask) => {
    const [read, draw] = [GL.READ_FRAMEBUFFER, GL.DRAW_FRAMEBUFFER];
    if (!bindingOf(read) || !bindingOf(draw)) return false;
    const pairs = [
      ...COLOR_POINTS.map((_, i) => [GL.COLOR_BUFFER_BIT, integer(GL.READ_BUFFER), integer(GL.DRAW_BUFFER0 + i)]),
      [GL.DEPTH_BUFFER_BIT, GL.DEPTH_ATTACHMENT, GL.DEPTH_ATTACHMENT],
      [GL.STENCIL_BUFFER_BIT, GL.STENCIL_ATTACHMENT, GL.STENCIL_ATTACHMENT],
    ];
    return pairs.some(([bit, from, to]) =>
      mask & bit && from && to && isTextureAt(read, from) && imageAt(read, from) === imageAt(draw, to)
    );
  };
  /** Runs a call that reads. Where Mesa could crash, it gets a framebuffer that it refuses for the same reason. */
  const reading = (call) =>
    unsupportedAsIncomplete((...args) => {
      const name = bindingOf(GL.READ_FRAMEBUFFER);
      const result = status(GL.READ_FRAMEBUFFER);
      const isUndefined = result === GL.FRAMEBUFFER_UNDEFINED;
      if (!isUndefined && (result !== GL.FRAMEBUFFER_COMPLETE || integer(GL.READ_BUFFER) !== GL.NONE)) {
        return call(...args);
      }
      note("reading from NONE");
      const samples = name && readSamples();
      mesa.bindFramebuffer(GL.READ_FRAMEBUFFER, isUndefined ? EMPTY_FRAMEBUFFER : SPARE_NAME);
      if (!isUndefined) {
        const before = integer(GL.RENDERBUFFER_BINDING);
        mesa.bindRenderbuffer(GL.RENDERBUFFER, SPARE_NAME);
        mesa.renderbufferStorageMultisample(GL.RENDERBUFFER, samples, GL.RGBA8, 1, 1);
        mesa.bindRenderbuffer(GL.RENDERBUFFER, before);
        mesa.framebufferRenderbuffer(GL.READ_FRAMEBUFFER, GL.COLOR_ATTACHMENT1, GL.RENDERBUFFER, SPARE_NAME);
      }
      call(...args);
      mesa.bindFramebuffer(GL.READ_FRAMEBUFFER, name);
    });
  const needComplete = ["clear", "clearBufferfv", "clearBufferiv", "clearBufferuiv", "clearBufferfi"];

  const reference = {
    ...mesa,
    ...renderbuffers.methods,
    ...framebuffers.methods,
    ...textures.methods,
    ...Object.fromEntries(needComplete.map((name) => [name, unsupportedAsIncomplete(mesa[name])])),

    blitFramebuffer: unsupportedAsIncomplete((...args) => {
      if (!(args[8] & GL.COLOR_BUFFER_BIT) || !resolvesAcrossEncodings()) {
        mesa.blitFramebuffer(...args);
        error = mesa.getError();
        if (!error && blitsOntoItself(args[8])) note("a texture's image onto itself"), error = GL.INVALID_OPERATION;
        return;
      }
      // Empty rectangles give Mesa's other errors, and move nothing.
      mesa.blitFramebuffer(0, 0, 0, 0, 0, 0, 0, 0, ...args.slice(8));
      error = mesa.getError() || (note("resolve across encodings"), GL.INVALID_OPERATION);
    }),
    checkFramebufferStatus: status,

    ...textureReference(mesa, { note, fail, reading, integer }),

    readPixels: reading((...args) => {
      mesa.readPixels(...args);
      error = mesa.getError();
      if (error === GL.INVALID_OPERATION && args.slice(4, 6).includes(NO_ENUM)) {
        note("unknown format or type"), error = GL.INVALID_ENUM;
      }
    }),

    getError() {
      const code = mesa.getError();
      return [error || code, error = 0][0];
    },

    renderbufferStorageMultisample(target, samples, format, width, height) {
      mesa.renderbufferStorageMultisample(target, samples, format, width, height);
      error = mesa.getError();
      const isBound = integer(GL.RENDERBUFFER_BINDING) !== 0;
      if (error !== GL.INVALID_OPERATION || !isBound || samples <= 4) return;
      if (mesa.getInternalformatParameter(target, format, GL.NUM_SAMPLE_COUNTS)[0] > 0) {
        note("too many samples"), error = GL.INVALID_VALUE;
      }
    },

    framebufferRenderbuffer(target, point, renderbufferTarget, name) {
      if (name === 0 && renderbufferTarget !== GL.RENDERBUFFER) {
        note("target with name 0"), renderbufferTarget = GL.RENDERBUFFER;
      }
      mesa.framebufferRenderbuffer(target, point, renderbufferTarget, name);
      error = mesa.getError();
      if (error !== GL.INVALID_OPERATION || bindingOf(target) === 0 || (name && !mesa.isRenderbuffer(name))) return;
      if (point !== GL.DEPTH_STENCIL_ATTACHMENT) {
        return void (note("colour point past the limit"), error = GL.INVALID_ENUM);
      }
      note("one plane at both points"), error = 0;
      for (const one of [GL.DEPTH_ATTACHMENT, GL.STENCIL_ATTACHMENT]) {
        mesa.framebufferRenderbuffer(target, one, GL.RENDERBUFFER, name);
      }
    },

    getRenderbufferParameter(target, pname) {
      const value = mesa.getRenderbufferParameter(target, pname);
      if (!value || !between(pname, GL.RENDERBUFFER_RED_SIZE, GL.RENDERBUFFER_ALPHA_SIZE)) return value;
      return WIDENED.includes(mesa.getRenderbufferParameter(target, GL.RENDERBUFFER_INTERNAL_FORMAT))
        ? widen(value, 0)
        : value;
    },

    getFramebufferAttachmentParameter(target, point, pname) {
      const value = attachment(target, point, pname);
      if (value && pname === GL.FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE) {
        const isStencil = (point === GL.STENCIL_ATTACHMENT || point === GL.STENCIL) &&
          attachment(target, point, GL.FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE);
        if (isStencil || value === INDEX) return note("type of stencil"), GL.UNSIGNED_INT;
      }
      if (
        value && pname === GL.FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING && !bindingOf(target) &&
        !attachment(target, point, GL.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE)
      ) {
        return note("encoding of no image"), fail(GL.INVALID_OPERATION);
      }
      if (!value || !between(pname, GL.FRAMEBUFFER_ATTACHMENT_RED_SIZE, GL.FRAMEBUFFER_ATTACHMENT_ALPHA_SIZE)) {
        return value;
      }
      return widen(value, attachment(target, point, GL.FRAMEBUFFER_ATTACHMENT_RED_SIZE));
    },

    // WebGL asks how many counts there are, and returns that many.
    getInternalformatParameter(target, format, pname) {
      const values = mesa.getInternalformatParameter(target, format, pname);
      error = mesa.getError();
      if (error) return null;
      return pname === GL.SAMPLES
        ? values.slice(0, mesa.getInternalformatParameter(target, format, GL.NUM_SAMPLE_COUNTS)[0])
        : values;
    },

    getParameter(pname) {
      if (between(pname, GL.IMPLEMENTATION_COLOR_READ_TYPE, GL.IMPLEMENTATION_COLOR_READ_FORMAT)) {
        const value = unsupportedAsIncomplete(integer)(pname);
        if (value === GL.HALF_FLOAT || value === GL.UNSIGNED_INT_10F_11F_11F_REV) {
          return note("read pair of small floats"), GL.FLOAT;
        }
        const isSmallFloat = value === GL.RGB &&
          integer(GL.IMPLEMENTATION_COLOR_READ_TYPE) === GL.UNSIGNED_INT_10F_11F_11F_REV;
        if (isSmallFloat) return note("read pair of small floats"), GL.RGBA;
        if (value === BGRA) return note("order of channels"), GL.RGBA;
        return value === UNSIGNED_SHORT_1_5_5_5_REV ? (note("read type of RGB5_A1"), GL.UNSIGNED_BYTE) : value || null;
      }
      const isOfImages = between(pname, GL.RED_BITS, GL.STENCIL_BITS) || between(pname, GL.SAMPLE_BUFFERS, GL.SAMPLES);
      if (isOfImages && status(GL.FRAMEBUFFER) !== GL.FRAMEBUFFER_COMPLETE) return note("bits while incomplete"), 0;
      const values = FLOAT_PARAMETERS.includes(pname) ? mesa.getFloats(pname) : mesa.getIntegers(pname);
      if (between(pname, GL.RED_BITS, GL.ALPHA_BITS)) return widen(values[0], integer(GL.RED_BITS));
      return values.length > 1 ? values : values[0] ?? null;
    },

    namedRenderbufferStorage: (name, ...args) =>
      renderbuffers.named(name, (target) => mesa.renderbufferStorage(target, ...args)),
    namedRenderbufferStorageMultisample: (name, ...args) =>
      renderbuffers.named(name, (target) => reference.renderbufferStorageMultisample(target, ...args)),
    getNamedRenderbufferParameter: (name, pname) =>
      renderbuffers.named(name, (target) => reference.getRenderbufferParameter(target, pname)),
    namedFramebufferRenderbuffer: (name, point, renderbufferTarget, renderbuffer) =>
      framebuffers.named(name, (target) => {
        const makes = renderbuffers.created.has(renderbuffer) && renderbufferTarget === GL.RENDERBUFFER;
        if (makes) renderbuffers.named(renderbuffer, () => {});
        reference.framebufferRenderbuffer(target, point, renderbufferTarget, renderbuffer);
      }),
    checkNamedFramebufferStatus: (name) => framebuffers.named(name, status) ?? 0,
    getNamedFramebufferAttachmentParameter: (name, ...args) =>
      framebuffers.named(name, (target) => reference.getFramebufferAttachmentParameter(target, ...args)),
  };
  return reference;
}
