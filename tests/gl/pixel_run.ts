// Makes calls on the GL layer and on Mesa side by side, and compares their pixels.
import assert from "node:assert/strict";
import { Attachments } from "@framewright/framewright";
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { showEnum } from "../../systems/gl/base/enums.ts";
import { arrayFor, DEPTH_STENCIL_FORMATS, FACES, LAYERED, pointOf } from "./formats.ts";

const FIELDS = {
  [GL.UNSIGNED_SHORT_5_6_5]: [[11, 5], [5, 6], [0, 5]],
  [GL.UNSIGNED_SHORT_4_4_4_4]: [[12, 4], [8, 4], [4, 4], [0, 4]],
  [GL.UNSIGNED_INT_2_10_10_10_REV]: [[0, 10], [10, 10], [20, 10], [30, 2]],
};
const CHANNELS = { [GL.RED]: 1, [GL.RG]: 2, [GL.RED_INTEGER]: 1, [GL.RG_INTEGER]: 2 };

const toLinear = (value) => value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;

/** One step of each channel, in linear light. An sRGB step is widest just below white. */
export const stepsOf = ({ name, bits }) =>
  [0, 1, 2, 3].map((c) =>
    !bits[c] ? 0 : name === "SRGB8_ALPHA8" && c < 3 ? 1 - toLinear(254 / 255) : 1 / (2 ** bits[c] - 1)
  );

export class Run {
  #checks = [];

  constructor(world, gl, reference, seen) {
    Object.assign(this, { world, gl, reference, seen });
  }

  /** Makes a call on both, and returns whether it succeeded. */
  call(name, ...args) {
    // Mesa 22's llvmpipe races with its own threads. Replayed on it alone, with no WebGPU in the process, the calls of these
    // programs gave other pixels in 54 of 1,000 runs on a busy machine, and in none of 500 with a finish before each call.
    this.reference.finish();
    const [ours, theirs] = [this.gl, this.reference].map((gl) => (gl[name](...args), showEnum(gl.getError())));
    if (ours !== theirs) {
      assert.fail(`${name}(${args.map(showEnum)}) gave ${ours}, and Mesa ${theirs}: ${this.gl.getErrorReason()}`);
    }
    return ours === "0";
  }

  image(name, format, width, height, samples) {
    assert(this.call("bindRenderbuffer", GL.RENDERBUFFER, name));
    assert(this.call("renderbufferStorageMultisample", GL.RENDERBUFFER, samples, format.value, width, height));
    return { name, format, width, height, samples, steps: format.bits && stepsOf(format) };
  }

  /** An image that is one level of a texture, and of that a face or a layer if it is no 2D one. */
  textureImage(name, format, width, height, { kind, level, layer }) {
    const size = [width << level, height << level];
    assert(this.call("bindTexture", kind, name));
    if (LAYERED.includes(kind)) size.push(kind === GL.TEXTURE_3D ? 6 << level : 6);
    assert(this.call(`texStorage${size.length}D`, kind, level + 1, format.value, ...size));
    const steps = format.bits && stepsOf(format);
    return { name, format, width, height, samples: 0, steps, texture: { name, kind, level, layer } };
  }

  attach(target, point, { name, texture }) {
    if (!texture) return this.call("framebufferRenderbuffer", target, point, GL.RENDERBUFFER, name);
    const { kind, level, layer } = texture;
    if (LAYERED.includes(kind)) {
      return this.call("framebufferTextureLayer", target, point, texture.name, level, layer);
    }
    this.call("framebufferTexture2D", target, point, kind === GL.TEXTURE_2D ? kind : FACES[layer], texture.name, level);
  }

  /** Binds a framebuffer that holds one image alone, or the default one for an image of that. */
  alone(target, image) {
    this.call("bindFramebuffer", target, image.isDefault ? 0 : 100 + image.name);
    if (!image.isDefault) return this.attach(target, pointOf(image.format), image);
    if (target !== GL.DRAW_FRAMEBUFFER) this.call("readBuffer", GL.BACK);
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
    if (kind === "unorm" || kind === "float") this.call("clearBufferfv", GL.COLOR, index, values);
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
    const [ours, theirs] = [0, 1].map(() => new (arrayFor(type))(2048).fill(77));
    const filled = this.gl.readPixels(...box, format, type, ours);
    this.reference.finish();
    this.reference.readPixels(...box, format, type, theirs);
    assert.deepEqual([this.gl.getError(), this.reference.getError()], [0, 0], this.gl.getErrorReason());
    const steps = [...image.steps];
    const fields = FIELDS[type];
    const channels = CHANNELS[format] ?? 4;
    const agree = (a, b, channel, max) => {
      if (image.format.kind === "float") return Math.abs(a - b) <= steps[channel];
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
    for (const { name, isDefault } of [image, copy]) {
      const attachments = this.world.get(this.gl.framebufferEntity(isDefault ? 0 : 100 + name), Attachments);
      this.#check(
        this.world.read(attachments[aspect], { aspect }).then(({ data }) =>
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
