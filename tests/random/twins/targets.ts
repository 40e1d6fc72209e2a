// The renderbuffers of a twin run, and how far the twins' pixels may differ in each.
import { classOf } from "../../tables/reference.ts";

const NONE = [0, 0, 0, 0];

/** A renderbuffer that each twin has. */
export class Target {
  /** For each channel, how far the twins' values may be apart. */
  slack = NONE;
  /** For each twin, its handle, and the texture that the program holds itself, if any. */
  handles = new Map();
  held = new Map();

  constructor(key, options) {
    Object.assign(this, { key, options, format: classOf(options.format) });
  }

  get isColor() {
    return this.format.kind !== "depth" && this.format.kind !== "stencil";
  }

  get isFloat() {
    return this.format.kind === "unorm" || this.format.kind === "float";
  }

  get scalar() {
    return this.format.kind === "stencil" || /UI$/.test(this.format.name)
      ? "u32"
      : this.format.kind === "integer"
      ? "i32"
      : "f32";
  }

  get isShaped() {
    return Boolean(this.options.levels || this.options.layers || this.options.cube);
  }

  /** A step of the format in each channel, at the value where that is greatest. */
  get steps() {
    return NONE.map((_, channel) =>
      this.format.kind === "depth" && !this.format.step(1) ? 2 ** -24 : this.format.step(1, channel) || 0
    );
  }

  /** Takes in values that may be this far apart, and rounds them. Unless it is `replaced`, old values stay too. */
  takeIn(slacks, replaced = false) {
    // A history's two sides share one slack, as do levels and layers.
    const kept = replaced && !this.isShaped && this.options.lifetime !== "history" ? NONE : this.slack;
    this.slack = this.steps.map((step, channel) => {
      const most = Math.max(0, ...slacks.map((slack) => slack[channel]));
      return Math.max(kept[channel], most && most + step);
    });
  }

  /** Nothing is known of it until it is replaced. */
  doubt() {
    this.slack = NONE.map(() => Infinity);
  }

  /** The slack of its values once its samples have been resolved, which the device or a shader may do. */
  get resolved() {
    return this.options.samples > 1 && this.isFloat ? this.plus(1) : this.slack;
  }

  /** The same, once a sampler has had a part. */
  get sampled() {
    return this.plus(this.options.samples > 1 ? 2 : 1, 2 / 128);
  }

  /** The same, once it has been moved by request, which may take 24-bit depth a step away. */
  get moved() {
    return this.format.lossy ? this.plus(1) : this.resolved;
  }

  plus(steps, more = 0, gain = 1) {
    return this.steps.map((step, channel) => this.slack[channel] * gain + step * steps + more);
  }
}

/** One level and layer of a target or of its previous frame, or with `layer: "all"` one level of every layer. */
export class Picture {
  constructor(target, { level = 0, layer = 0, previous = false, format } = {}) {
    Object.assign(this, { target, level, layer, previous, format });
  }

  /** Its renderbuffer in one twin. */
  in(twin) {
    const { target, level, layer, format } = this;
    const whole = target.handles.get(twin);
    const part = target.isShaped || format ? twin.world.part(whole, { level, layer, format }) : whole;
    return this.previous ? twin.world.previous(part) : part;
  }
}
