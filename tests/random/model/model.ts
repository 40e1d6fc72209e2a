// A world on the CPU that knows nothing of textures, pools or padding. A pixel is the number of the call that drew it.

export const CLEAN = 0;
/** A pixel that a failed frame may or may not have drawn. It can be any value that its picture may hold. */
export const UNSURE = -1;
/** A pixel that filtering has mixed. */
export const MIXED = -2;

export class Picture {
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.pixels = new Int16Array(width * height);
    /** What it held when the device last had answered everything, and all that was drawn since. */
    this.mayHold = new Set([CLEAN]);
    /** The last frame whose failure would leave it unsure. */
    this.drawnIn = -1;
    /** How many moves that the user asked for may each have changed its depth by a step. */
    this.drift = 0;
    /** It is transient, and lacks drawing that was skipped. */
    this.skipped = false;
  }

  at(x, y) {
    return this.pixels[y * this.width + x];
  }

  /** Sets the pixels within `area` for which `valueAt` gives one. */
  paint(area, valueAt, frame) {
    for (let y = 0; y < Math.min(area.height, this.height); y++) {
      for (let x = 0; x < Math.min(area.width, this.width); x++) {
        const value = valueAt(x, y);
        if (value !== undefined) this.mayHold.add(this.pixels[y * this.width + x] = value);
      }
    }
    this.drawnIn = Math.max(this.drawnIn, frame);
  }

  /** Paints from another picture, and inherits all that it may hold. */
  paintFrom(source, area, valueAt, frame) {
    for (const value of source.mayHold) this.mayHold.add(value);
    this.paint(area, valueAt, frame);
  }

  resized(width, height, mode) {
    const next = new Picture(width, height);
    if (mode === "clear") return next;
    const isFlat = this.pixels.every((value) => value === this.pixels[0]) && this.pixels[0] !== UNSURE;
    if (mode === "rescale" || (width <= this.width && height <= this.height)) next.mayHold.clear();
    if (mode === "keep") next.paintFrom(this, this, (x, y) => this.at(x, y), this.drawnIn);
    else next.paintFrom(this, next, () => isFlat ? this.pixels[0] : MIXED, this.drawnIn);
    if (mode === "rescale" && this.mayHold.size > 1) next.mayHold.add(MIXED);
    next.drift = this.drift + 1;
    return next;
  }

  copy() {
    return Object.assign(this.resized(this.width, this.height, "keep"), { drift: this.drift });
  }
}

export class Model {
  viewport = { width: 20, height: 16 };
  minimized = false;
  frame = 0;
  /**
   * One for each level and layer. Each has its options, its `entity`, the `wholes` of that and of its previous frame,
   * a `picture`, with a history a `previous` one, and if shared a `texture`.
   */
  buffers = [];
  /** Each has its `entity`, and the buffers at `color0`, `color1` and `depthStencil`. */
  targets = [];

  extentOf({ size }) {
    if (!size.scale) return size;
    const base = size.of?.picture ?? this.viewport;
    return {
      width: Math.max(1, Math.floor(base.width * size.scale)),
      height: Math.max(1, Math.floor(base.height * size.scale)),
    };
  }

  /** The size of a buffer's picture, if its whole has the size `base`. */
  levelOf({ level }, { width, height }) {
    if (!level) return [width, height];
    return Math.max(width, height) === 1 ? [0, 0] : [width, height].map((side) => Math.max(1, side >> 1));
  }

  add(buffer) {
    const size = this.levelOf(buffer, buffer.base = this.extentOf(buffer));
    buffer.picture = new Picture(...size);
    if (buffer.lifetime === "history") buffer.previous = new Picture(...size);
    this.buffers.push(buffer);
  }

  /** A buffer only ever follows an earlier one, so one sweep is enough. */
  updateSizes() {
    let above;
    for (const buffer of this.buffers) {
      const base = this.extentOf(buffer);
      if (base.width === buffer.base.width && base.height === buffer.base.height) continue;
      // A level that comes into being is rescaled from the one above.
      const { picture, previous } = buffer.picture.width === 0 && buffer.onResize === "rescale" ? above : buffer;
      const size = this.levelOf(buffer, buffer.base = base);
      above = { picture, previous };
      buffer.picture = picture.resized(...size, buffer.onResize);
      buffer.previous = previous?.resized(...size, buffer.onResize);
      buffer.texture = undefined;
    }
  }

  remove(buffer) {
    this.buffers.splice(this.buffers.indexOf(buffer), 1);
    for (const other of this.buffers) {
      if (other.size.of === buffer) other.size = other.base;
    }
    for (const target of this.targets) for (const point in target) if (target[point] === buffer) target[point] = null;
  }

  isMinimized(buffers) {
    const follows = ({ size }) => size.scale && (!size.of || follows(size.of));
    return this.minimized && buffers.some(follows);
  }

  skip(buffers) {
    for (const { lifetime, picture } of buffers) picture.skipped ||= lifetime === "transient";
  }

  /** The attached buffers and render area, or nothing if the framebuffer is incomplete. */
  resolve({ color0, color1, depthStencil }) {
    const all = [color0, color1, depthStencil].filter(Boolean);
    if (all.length === 0 || all.some(({ samples }) => samples !== all[0].samples) || (color0 && color0 === color1)) {
      return;
    }
    const least = (side) => Math.min(...all.map(({ picture }) => picture[side]));
    if (least("width") === 0) return;
    return { all, colors: [color0, color1].filter(Boolean), width: least("width"), height: least("height") };
  }

  commit() {
    this.frame++;
    for (const buffer of this.buffers) {
      const { picture, previous } = buffer;
      if (previous) {
        buffer.previous = picture.copy();
        // The copy is made with the next use, and is dropped with it.
        for (const value of previous.mayHold) buffer.previous.mayHold.add(value);
        buffer.previous.drift = Math.max(picture.drift, previous.drift);
      }
      if (buffer.lifetime === "transient") buffer.picture = new Picture(picture.width, picture.height);
    }
  }

  /** After a failure: whatever was drawn from that frame on is unsure. Only what was reported lost may be clean. */
  doubt(frame, lost = []) {
    for (const buffer of this.buffers) {
      const reported = buffer.wholes.some((entity) => entity && lost.includes(entity));
      for (const picture of [buffer.picture, buffer.previous]) {
        if (picture && (reported || picture.drawnIn >= frame)) picture.pixels.fill(UNSURE);
        if (reported) picture?.mayHold.add(CLEAN);
      }
    }
  }

  /** Once the device has answered everything, no failure can bring back what has been drawn over. */
  confirm() {
    for (const { picture, previous } of this.buffers) {
      if (!previous && !picture.pixels.includes(UNSURE)) picture.mayHold = new Set(picture.pixels);
    }
  }
}

/** A buffer that holds the number of the last call that wrote it. */
export class Counter {
  value = CLEAN;
  /** All that it has ever been given, any of which a dropped frame may leave. */
  mayHold = new Set([CLEAN]);
  setIn = -1;

  constructor(buffer) {
    this.buffer = buffer;
  }

  set(value, frame) {
    this.mayHold.add(this.value = value);
    this.setIn = frame;
  }

  /** After a failure has been reported. Until then, a read must have the right value or reject. */
  doubt(frame) {
    if (this.setIn >= frame) this.value = UNSURE;
  }
}
