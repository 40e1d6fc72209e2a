// The texture calls of the reference. As in reference.ts, each change to Mesa is marked with its row in the manual.
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { FACES, LAYERED, TARGETS, UPLOADS } from "./formats.ts";

const BINDINGS = {
  [GL.TEXTURE_2D]: GL.TEXTURE_BINDING_2D,
  [GL.TEXTURE_CUBE_MAP]: GL.TEXTURE_BINDING_CUBE_MAP,
  [GL.TEXTURE_2D_ARRAY]: GL.TEXTURE_BINDING_2D_ARRAY,
  [GL.TEXTURE_3D]: GL.TEXTURE_BINDING_3D,
};
const KINDS = { [GL.UNSIGNED_NORMALIZED]: "unorm", [GL.FLOAT]: "float", [GL.INT]: "sint", [GL.UNSIGNED_INT]: "uint" };
const LAST_LEVEL = 14;

const uploadsOf = (internalformat) => UPLOADS.filter((upload) => upload.internalformat === internalformat);

const isColor = ({ internalformat }) => uploadsOf(internalformat).every(({ format }) => format.bits);

/** What the arguments of a call say of the image that it defines. */
function imageOf(call, [target, , internalformat, ...rest]) {
  const [width, height, depth] = rest.slice(call.startsWith("copy") ? 2 : 0);
  const type = call.startsWith("copy") || uploadsOf(internalformat)[0]?.format.value === internalformat
    ? 0
    : rest.at(-2);
  const side = Math.max(width, height, target === GL.TEXTURE_3D ? depth : 0);
  const hasNoLayers = LAYERED.includes(target) && depth === 0;
  // Mesa cannot tell the size of level 0 from such an image.
  const isThin = side === 1 || (target === GL.TEXTURE_3D && [width, height, depth].includes(1));
  return { internalformat, type, side, isThin, hasNoLayers, layers: target === GL.TEXTURE_2D_ARRAY ? depth : 1 };
}

export function textureReference(mesa, { note, fail, reading, integer }) {
  // OpenGL ES 3.0 cannot be asked for the kind of a texture or the format of a level, so they are noted as Mesa takes them.
  const records = new Map();
  const bound = (target) => {
    const kind = FACES.includes(target) ? GL.TEXTURE_CUBE_MAP : target;
    const key = BINDINGS[kind] && (integer(BINDINGS[kind]) || `default ${kind}`);
    if (!records.has(key)) records.set(key, { kind, images: {}, parameters: {} });
    return records.get(key);
  };
  const internalformatOf = (target, level) => {
    const { storage, levels, images } = bound(target);
    return storage ? level >= 0 && level < levels && storage : images[[target, level]]?.internalformat;
  };
  /** Makes a call, and returns its error, which stays to be fetched. */
  const attempt = (name, ...args) => {
    mesa[name](...args);
    const error = mesa.getError();
    return fail(error), error;
  };
  const refuse = (row, code) => (note(row), fail(code));

  /** Row "levels of immutable storage": Mesa clamps them as they are set, so they are set again when their bounds move. */
  const clampLevels = (target) => {
    for (const pname of [GL.TEXTURE_BASE_LEVEL, GL.TEXTURE_MAX_LEVEL]) {
      const value = bound(target).parameters[pname];
      // It skips a value that it has already.
      if (value !== undefined) { for (const one of [value + 1, value]) mesa.texParameteri(target, pname, one); }
    }
  };

  const defining = (name) => (target, level, internalformat, ...rest) => {
    const isDeep = internalformat === GL.DEPTH_COMPONENT && rest.at(-2) === GL.UNSIGNED_INT && note("unsized depth");
    if (attempt(name, target, level, isDeep ? GL.DEPTH_COMPONENT24 : internalformat, ...rest)) return;
    bound(target).images[[target, level]] = imageOf(name, [target, level, internalformat, ...rest]);
  };
  const storing = (name) => (target, levels, internalformat, ...rest) => {
    if (attempt(name, target, levels, internalformat, ...rest)) return;
    Object.assign(bound(target), { storage: internalformat, levels });
    clampLevels(target);
  };
  const changing = (name) => (...args) => {
    const pair = `${args.slice(-3, -1)}`;
    let error = attempt(name, ...args);
    // Row "unsized depth": the sized format that Mesa has in its place takes only one of the two types.
    if (error && internalformatOf(args[0], args[1]) === GL.DEPTH_COMPONENT && args.at(-2) === GL.UNSIGNED_SHORT) {
      error = attempt(name, ...args.slice(0, -2), GL.UNSIGNED_INT, new Uint32Array(1024));
    }
    const accepted = uploadsOf(internalformatOf(args[0], args[1]));
    const isBadSize = args.slice(name.endsWith("2D") ? 4 : 5, -3).some((side) => side < 0);
    if (accepted.length === 0 || accepted.some((upload) => `${upload.pair}` === pair) || isBadSize) return;
    if (!error || error === GL.INVALID_VALUE) refuse("pairs of extensions", GL.INVALID_OPERATION);
  };
  const setting = (name) => (target, pname, value) => {
    if (attempt(name, target, pname, value)) return;
    bound(target).parameters[pname] = value;
    clampLevels(target);
  };

  /** Whether OpenGL ES lets the read buffer be copied into a format. */
  const converts = ({ bits, kind, name }) => {
    const point = integer(GL.READ_BUFFER);
    const ask = (pname) =>
      mesa.getFramebufferAttachmentParameter(GL.READ_FRAMEBUFFER, point, GL[`FRAMEBUFFER_ATTACHMENT_${pname}`]);
    return bits && point && ask("OBJECT_TYPE") && KINDS[ask("COMPONENT_TYPE")] === kind &&
      (ask("COLOR_ENCODING") === GL.SRGB) === (name === "SRGB8_ALPHA8") &&
      bits.every((_, channel) => ask(`${["RED", "GREEN", "BLUE", "ALPHA"][channel]}_SIZE`) > 0);
  };
  const copying = (name) =>
    reading((...args) => {
      if (attempt(name, ...args) || converts(uploadsOf(internalformatOf(args[0], args[1]))[0].format)) return;
      refuse("copies that convert", GL.INVALID_OPERATION);
    });

  /** Whether a new image would make Mesa misjudge the others of its texture. */
  const misleads = (target, level, image) =>
    Object.entries(bound(target).images).some(([key, other]) => {
      const [otherTarget, otherLevel] = key.split(",").map(Number);
      if (otherTarget === target && otherLevel === level) return false;
      const sameFormat = other.internalformat === image.internalformat && other.type === image.type;
      if (isColor(other) !== isColor(image) || (otherLevel === level && !sameFormat)) return true;
      const fits = sameFormat && other.layers === image.layers && other.side << otherLevel === image.side << level;
      return level > 0 && image.isThin && !fits;
    });

  const recordOf = (name) => mesa.isTexture(name) ? records.get(name) : undefined;
  const attaching = (call, nameAt) => (...args) => {
    const [target, point] = args;
    const kind = TARGETS.includes(target) && recordOf(args[nameAt])?.kind;
    if (call.endsWith("Layer") && kind === GL.TEXTURE_CUBE_MAP && point !== GL.COLOR_ATTACHMENT8) {
      return [0, GL.INVALID_VALUE].includes(attempt(call, ...args.with(4, -1))) &&
        refuse("a cube as layers", GL.INVALID_OPERATION);
    }
    if (call.endsWith("2D") && kind && args[2] in BINDINGS && args[2] !== GL.TEXTURE_2D) {
      return refuse("no target of an image", GL.INVALID_ENUM);
    }
    if (point !== GL.COLOR_ATTACHMENT8) return attempt(call, ...args);
    // Mesa refuses an unknown point as we refuse this one.
    if (attempt(call, ...args.with(1, GL.BACK)) === GL.INVALID_ENUM) note("colour point past the limit");
  };

  return {
    bindTexture(target, name) {
      if (!mesa.isTexture(name)) records.delete(name);
      if (!attempt("bindTexture", target, name)) bound(target);
    },
    texImage2D: defining("texImage2D"),
    texImage3D: defining("texImage3D"),
    texStorage2D: storing("texStorage2D"),
    texStorage3D: storing("texStorage3D"),
    texSubImage2D: changing("texSubImage2D"),
    texSubImage3D: changing("texSubImage3D"),
    copyTexImage2D: reading(defining("copyTexImage2D")),
    copyTexSubImage2D: copying("copyTexSubImage2D"),
    copyTexSubImage3D: copying("copyTexSubImage3D"),
    texParameteri: setting("texParameteri"),
    texParameterf: setting("texParameterf"),
    framebufferTexture2D: attaching("framebufferTexture2D", 3),
    framebufferTextureLayer: attaching("framebufferTextureLayer", 2),

    getTexParameter(target, pname) {
      const value = mesa.getTexParameter(target, pname);
      const isLevel = value !== null && (pname === GL.TEXTURE_BASE_LEVEL || pname === GL.TEXTURE_MAX_LEVEL);
      const given = isLevel ? bound(target).parameters[pname] ?? value : value;
      return given === value ? value : (note("levels of immutable storage"), given);
    },

    generateMipmap(target) {
      if (attempt("generateMipmap", target)) return;
      const { images, parameters } = bound(target);
      const [base, max] = [parameters[GL.TEXTURE_BASE_LEVEL] ?? 0, parameters[GL.TEXTURE_MAX_LEVEL] ?? Infinity];
      for (const face of target === GL.TEXTURE_CUBE_MAP ? FACES : [target]) {
        const { side, ...rest } = images[[face, base]] ?? {};
        for (let level = base + 1; level <= max && side >> level - base; level++) {
          images[[face, level]] = { ...rest, side: side >> level - base };
        }
      }
    },

    isLayered: (name) => LAYERED.includes(recordOf(name)?.kind),

    /** The kind of texture that a call is about, if it names a target or attaches a layer. */
    kindIn: (call, args) => call === "framebufferTextureLayer" ? recordOf(args[2])?.kind : args[0],

    /** Whether the programs leave out a call, because nothing makes Mesa end up in the same state. */
    leavesOut(call, args) {
      if (call === "generateMipmap") {
        if (!(args[0] in BINDINGS)) return false;
        const [base, max] = [GL.TEXTURE_BASE_LEVEL, GL.TEXTURE_MAX_LEVEL].map((pname) =>
          mesa.getTexParameter(args[0], pname)
        );
        if (bound(args[0]).images[[args[0], base]]?.hasNoLayers) return note("mipmaps of an image with no layers");
        return base >= max && note("mipmaps with no level to fill");
      }
      if (call.startsWith("texStorage")) {
        const levels = Object.keys(bound(args[0]).images).map((key) => Number(key.split(",")[1]));
        return levels.some((level) => level >= args[1]) && note("levels from before immutable storage");
      }
      if (/[tT]exImage/.test(call)) {
        return misleads(args[0], args[1], imageOf(call, args)) && note("images that do not fit");
      }
      if (!call.startsWith("framebufferTexture")) return false;
      const [name, level] = args.slice(call.endsWith("2D") ? 3 : 2);
      const isPastStorage = level >= recordOf(name)?.levels && level <= LAST_LEVEL;
      return isPastStorage && note("level that immutable storage lacks");
    },
  };
}
