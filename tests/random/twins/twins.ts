// One program's two worlds, which take each call in step.
import { expect, expectSame } from "../../support/expect.ts";
import { classOf } from "../../tables/reference.ts";
import { comparePixels } from "./compare.ts";
import { Picture } from "./targets.ts";

const BUFFER_BYTES = 1024;

/** A world, and what the program has made beside it. */
class Twin {
  /** What its callbacks saw, and in which order its reads settled. */
  log = [];
  settled = [];
  events = [];
  /** Textures and buffers that are the program's to destroy. */
  owned = [];

  constructor(library, world) {
    Object.assign(this, { library, world });
    world.addEventListener("error", (event) => this.events.push(event));
    world.addEventListener("warning", () => {});
    this.makeBuffer();
  }

  makeBuffer() {
    this.owned.push(this.buffer = this.world.device.createBuffer({ size: BUFFER_BYTES, usage: 0x8c }));
  }
}

export class Twins {
  targets = [];
  /** The target that was written last, which calls are likely to use again. */
  latest;
  /** The targets that calls have written since this was last emptied. */
  written = new Set();
  /** Some drawing of this frame may have been skipped. */
  maySkip = false;
  /** A read is waiting for this frame to end. */
  hasReads = false;
  /** The canvases that this frame has presented to. */
  presented = [];
  /** The captures that were asked for in this frame. */
  captures = [];
  /** Goes up with each frame, and each call that may give targets new images. */
  reshapes = 0;
  /** The calls so far that did work. */
  recent = [];
  #id = 0;
  #checks = [];

  /** `bench` has the libraries, the devices, and a world of its own that looks at textures from outside. */
  static async create(bench, { budget, size, shrunk = [] }, seen) {
    const options = { device: bench.devices[0], ...size };
    const tuned = new Twin(bench.tuned, await bench.tuned.World.create({ ...options, budget }));
    const plain = new Twin(bench.plain, await bench.plain.World.create(options));
    // What the passes that are made to fail draw into.
    const victim = tuned.world.renderbuffer({ format: "R8", size: { width: 1, height: 1 }, lifetime: "transient" });
    return Object.assign(new Twins(), {
      bench,
      tuned,
      plain,
      victim,
      active: [tuned, plain],
      budget,
      size,
      shrunk,
      seen,
    });
  }

  nextId() {
    return ++this.#id;
  }

  /** The suitable target whose key is the next from `key` on. A negative key asks for the latest. */
  pick(key, suits = () => true) {
    const suitable = this.targets.filter(suits);
    if (key < 0 && suitable.includes(this.latest)) return this.latest;
    return suitable.find((target) => target.key >= Math.abs(key)) ?? suitable[0];
  }

  /** A picture of a suitable target. `at` picks its level and layer, its side of a history and its view format. */
  pickPicture([key, at = 0], suits, { mayBePrevious = false } = {}) {
    const target = this.pick(key, suits);
    if (!target) return undefined;
    const { levels = 1, layers = 1, dimension } = this.get(target, "Shape") ?? {};
    const level = at % 3 % levels;
    const layer = (at >> 2) % (dimension === "3d" ? Math.max(1, layers >> level) : layers);
    const previous = mayBePrevious && target.options.lifetime === "history" && at % 2 === 1;
    return new Picture(target, {
      level,
      layer,
      previous,
      format: at >= 8 ? target.options.viewFormats?.[0] : undefined,
    });
  }

  /** A component of a target or a picture. */
  get(subject, component) {
    const { plain } = this;
    return plain.world.get(subject.handles?.get(plain) ?? subject.in(plain), plain.library[component]);
  }

  /**
   * Makes a call in each twin, and returns the results, or nothing if it was refused. What the budget or a capacity refuses is left
   * out of the plain twin, which has neither, and anything else must be refused by both.
   */
  call(make) {
    const outcomes = [];
    for (const twin of this.active) {
      try {
        outcomes.push({ result: make(twin) });
      } catch (error) {
        if (error.name !== "RenderError" || error.thrownIn) throw error;
        if (twin === this.tuned && /against a budget/.test(error.message)) return void this.seen.add("over budget");
        if (twin === this.tuned && /capacity/i.test(error.message)) return void this.seen.add("refused");
        outcomes.push({ code: error.code, message: error.message });
      }
    }
    const [first, second = first] = outcomes;
    expect(first.code === second.code, `only one twin refused: ${first.message ?? second.message}`);
    if (first.code) return void this.seen.add("refused");
    // This submits, and does not end the frame.
    if (!this.isInJob && this.plain.world.stats().queuedCommands > 0) this.plain.world.external({}, () => {});
    return outcomes.map(({ result }) => result);
  }

  /** The same for a call that writes to pictures, of which it may replace all. `slacks` are those of its inputs. */
  work(name, pictures, slacks, replaces, make) {
    if (!this.call(make)) return;
    this.seen.add(name);
    for (const { target } of pictures) {
      target.takeIn(slacks, replaces && !this.maySkip);
      this.written.add(this.latest = target);
      target.writtenAt = this.reshapes;
    }
  }

  /** Makes a call that reads, and has `compare` look at both results later. */
  read(what, make, compare) {
    const promises = this.call(make);
    if (!promises) return;
    const id = this.nextId();
    this.hasReads = true;
    this.active.forEach((twin, index) => promises[index].then(() => twin.settled.push(id), () => {}));
    this.#checks.push({ what, promises, compare });
  }

  readPicture(picture, options) {
    const { format, resolved, key } = picture.target;
    const slack = options.aspect === "stencil" ? resolved.map((one) => one === Infinity ? one : 0) : resolved;
    this.read(
      `target ${key}`,
      (twin) => twin.world.read(picture.in(twin), options),
      (tuned, plain) => comparePixels(classOf(picture.format) ?? format, tuned, plain, slack, this.seen),
    );
  }

  /** Compares two textures as others would see them now. */
  look(what, textureIn, format, slack) {
    const promises = this.active.map((twin) => this.bench.look(twin.world.device, textureIn(twin)));
    const compare = (tuned, plain) => (comparePixels(format, tuned, plain, slack, this.seen), this.seen.add(what));
    this.#checks.push({ what, promises, compare });
  }

  /** Ends the frame, by a commit or by a `call` that makes one. */
  commit(call = ({ world }) => world.commit()) {
    const { frames } = this.plain.world.stats();
    const results = this.call(call);
    // Handing out a texture commits only if something is queued, and in the plain twin nothing ever is.
    const ended = Math.max(...this.active.map(({ world }) => world.stats().frames));
    for (const { world } of this.active) if (world.stats().frames < ended) world.commit();
    if (ended > frames) this.endFrame();
    return results;
  }

  endFrame() {
    for (const { target: { format, resolved, options }, promises, image } of this.captures.splice(0)) {
      // A transient that has since been resized or minimised waits for a later frame.
      if (options.lifetime === "transient" && (this.maySkip || image !== this.reshapes)) continue;
      const compare = (tuned, plain) => {
        if (tuned === "gone" || plain === "gone") return expect(tuned === plain, "only one twin's capture failed");
        comparePixels(classOf(plain.format) ?? format, tuned, plain, resolved, this.seen);
        this.seen.add("capture");
      };
      this.#checks.push({ what: "capture", promises, compare });
    }
    for (const target of this.targets) {
      const { canvases, lifetime } = target.options;
      if (canvases && this.written.has(target) && !this.maySkip) {
        this.look("canvas", (twin) => canvases.get(twin).getCurrentTexture(), target.format, target.slack);
      }
      if (lifetime === "transient") target.slack = [0, 0, 0, 0];
    }
    for (const { contexts, slack } of this.presented.splice(0)) {
      if (!this.maySkip) {
        this.look(
          "presented",
          (twin) => contexts.get(twin).getCurrentTexture(),
          classOf("RGBA8"),
          slack,
        );
      }
    }
    this.written.clear();
    this.reshapes++;
    this.hasReads = false;
    this.maySkip = this.plain.world.viewport.width === 0;
    const { paddingBytes, peakBytes } = this.tuned.world.stats();
    if (paddingBytes > 0) this.seen.add("padded frame");
    expect(peakBytes <= (this.budget ?? Infinity), `${peakBytes} bytes exceed the budget`);
  }

  /** Ends the frame, lets the device answer, and compares all that has been read. */
  async settle() {
    this.commit();
    for (const { held, format, slack } of this.targets.filter(({ held, isShaped }) => held.size > 0 && !isShaped)) {
      this.look("held texture", (twin) => held.get(twin), format, slack);
    }
    const checks = this.#checks.splice(0);
    const reads = Promise.allSettled(checks.flatMap(({ promises }) => promises));
    await Promise.all([reads, ...this.active.map(({ world }) => checks.length > 0 ? world.ready() : world.idle())]);
    for (const { events } of this.active) expectSame(events.map(({ error }) => error.message), []);
    for (const { what, promises, compare } of checks) {
      try {
        compare(...await Promise.all(promises));
      } catch (cause) {
        throw new Error(`${what}: ${cause.message}`, { cause });
      }
    }
    for (const [record, what] of [["log", "callbacks ran"], ["settled", "reads settled"]]) {
      const [ours, theirs] = this.active.map((twin) => twin[record].splice(0).join(" "));
      expect(ours === theirs, `the ${what} differently: ${ours}, and not ${theirs}`);
    }
  }

  dispose() {
    for (const { world, owned } of [this.tuned, this.plain]) {
      world.dispose();
      for (const one of owned) one.destroy();
    }
  }
}
