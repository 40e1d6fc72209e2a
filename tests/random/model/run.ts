// Runs random programs on a real world and on the model, and compares them. It works in Deno and in a browser.
import * as fc from "fast-check";
import { storedDepth } from "../../support/depth.ts";
import { expect, expectSame } from "../../support/expect.ts";
import { peek } from "../../support/peek.ts";
import { spyOn } from "../../support/spy.ts";
import { ACTIONS, programs } from "./actions.ts";
import { Counter, MIXED, Model, UNSURE } from "./model.ts";
import { colorOf, depthOf } from "./painting.ts";

/** What the device reads back for the depth of each call. */
let depths;

async function measureDepths(library, device) {
  using world = await library.World.create({ device });
  return await Promise.all(Array.from({ length: 256 }, (_, id) => storedDepth(world, "DEPTH24_STENCIL8", depthOf(id))));
}

function checkPixels({ width, height, data, aspect }, picture, seen) {
  expectSame([width, height], [picture.width, picture.height]);
  const isValue = {
    color: (i, id) => colorOf(id).every((channel, c) => data[i * 4 + c] === channel),
    depth: (i, id) => Math.abs(data[i] - depths[id]) <= picture.drift * 2 ** -23,
    stencil: (i, id) => data[i] === id,
  }[aspect];
  picture.pixels.forEach((id, i) => {
    const allowed = id === UNSURE ? [...picture.mayHold] : [id];
    if (allowed.some((one) => one === MIXED || isValue(i, one))) return;
    const actual = aspect === "color" ? data.subarray(i * 4, i * 4 + 4) : data[i];
    throw new Error(
      `${aspect} pixel ${i % width},${Math.floor(i / width)} is ${actual}, not from call ${allowed.join(" or ")}`,
    );
  });
  if (!picture.pixels.some((id) => id > 0)) return;
  seen.drawnReads++;
  if (aspect === "depth" && picture.drift === 0) seen.exactDepthReads++;
}

class Run {
  model = new Model();
  /** The textures that were made to be imported. */
  imports = [];
  #id = 0;
  #reads = [];
  #events = [];
  /** Counts commits and external calls, each of which runs one part of a frame. */
  #part = 0;
  /** The faults since the last settling, each with the frame and the part that it hit. */
  #faults = [];

  constructor(library, world, spy, seen) {
    Object.assign(this, { library, world, spy, seen });
    this.counter = new Counter(world.device.createBuffer({ size: 4, usage: 0x8c }));
    // The programs look at transients that nothing has drawn.
    world.addEventListener("warning", () => {});
    world.addEventListener("error", (event) => {
      this.counter.doubt(this.#faults[0]?.frame ?? Infinity);
      this.#events.push(event);
      this.model.doubt(this.#faults[0]?.frame ?? Infinity, event.lost);
      // A texture that the device refused is replaced.
      if (event.error.code !== "OUT_OF_MEMORY") return;
      for (const buffer of this.model.buffers) if (!buffer.imported) buffer.texture = undefined;
    });
  }

  nextId() {
    return this.#id++ % 255 + 1;
  }

  noteFault(kind) {
    this.#faults.push({ kind, frame: this.model.frame, part: this.#part });
    this.seen[kind]++;
  }

  read(buffer, previous, aspect) {
    const [entity, picture] = previous && buffer.previous
      ? [buffer.previousEntity, buffer.previous]
      : [buffer.entity, buffer.picture];
    if (picture.width === 0) return;
    if (buffer.level + buffer.layer > 0) this.seen.partReads++;
    const copy = picture.copy();
    this.#expect(this.world.read(entity, { aspect }), (pixels) => checkPixels(pixels, copy, this.seen));
  }

  /** Reads all layers of a level as one tall picture. */
  readLayers(buffers) {
    const [{ wholes, level, picture: { height } }] = buffers;
    const copies = buffers.map(({ picture }) => picture.copy());
    this.#expect(
      this.world.read(this.world.part(wholes[0], { level, layer: "all" })),
      (pixels) =>
        copies.forEach((copy, layer) => {
          const data = pixels.data.subarray(layer * pixels.data.length / copies.length);
          checkPixels({ ...pixels, height, data }, copy, this.seen);
          this.seen[buffers[0].volume ? "volumeReads" : "partReads"]++;
        }),
    );
  }

  readCounter() {
    const { buffer, value, mayHold } = this.counter;
    const allowed = value === UNSURE ? [...mayHold] : [value];
    this.#expect(this.world.readBuffer(buffer), (bytes) => {
      const [held] = new Uint32Array(bytes);
      expect(allowed.includes(held), `the buffer has ${held}, not ${allowed.join(" or ")}`);
      if (value > 0) this.seen.bufferReads++;
    });
  }

  #expect(promise, check) {
    this.#reads.push({ promise, check, frame: this.model.frame, part: this.#part });
  }

  /** Makes a call that may commit. */
  commit(call = () => this.world.commit()) {
    const { frames, submits } = this.world.stats();
    const faults = this.#faults.length;
    try {
      call();
    } catch (error) {
      if (error.message !== "injected") throw error;
      // Within a frame, a previous frame that missed its advance is clean at once, and reported a moment later.
      const goesOn = this.world.stats().frames === frames;
      this.counter.doubt(this.model.frame);
      this.model.doubt(this.model.frame, goesOn ? this.model.buffers.map(({ wholes }) => wholes[1]) : []);
    }
    const after = this.world.stats();
    if (after.queuedCommands === 0) this.#part++;
    if (after.frames > frames) this.model.commit();
    if (after.paddingBytes > 0) this.seen.paddedFrames++;
    if (this.#faults.length > faults && after.submits > submits + 1) this.seen.splitFaults++;
  }

  /** Commits and yields, in one of the ways that a loop can. */
  async wait(how) {
    this.commit();
    if (how === "read") await this.#reads.at(-1)?.promise.catch(() => {});
    else await this.world[how]();
  }

  /** Lets the device answer everything. Every read so far either shows the model or has rejected. */
  async settle() {
    this.commit();
    let faults;
    do {
      faults = this.#faults.length;
      await Promise.all([this.world.idle(), Promise.allSettled(this.#reads.map(({ promise }) => promise))]);
    } while (faults !== this.#faults.length);

    for (const { promise, check, frame, part } of this.#reads.splice(0)) {
      const pixels = await promise.catch((error) => {
        const explains = (fault) => fault.kind === "thrown" ? fault.frame === frame : fault.frame <= frame;
        expect(this.#faults.some(explains), `a read was rejected for no fault: ${error.message}`);
      });
      if (!pixels) continue;
      expect(
        !this.#faults.some((fault) => fault.part === part && fault.kind !== "refused"),
        "a dropped frame was read",
      );
      check(pixels);
    }
    const kinds = this.#faults.splice(0).map(({ kind }) => kind);
    const events = this.#events.splice(0);
    for (const { error } of events) {
      const kind = error.code === "OUT_OF_MEMORY"
        ? "refused"
        : /ipeline must be set|No pipeline set/.test(error.message)
        ? "invalid"
        : error.cause?.message === "injected" && "thrown";
      expect(kinds.includes(kind), `the device reported what was not injected: ${error.message}`);
    }
    if (kinds.includes("refused")) expect(events.length > 0, "a refusal went unreported");
    this.model.confirm();
    await Promise.all(
      this.model.buffers.filter(({ texture }) => texture).map(async ({ texture, picture }) => {
        checkPixels(await peek(this.world.device, texture), picture, this.seen);
        this.seen.sharedTextures++;
      }),
    );
  }
}

/** Counts of what the programs reached, so that a test can show that they reached it. */
function newTally() {
  const kinds =
    "drawnReads partReads volumeReads bufferReads exactDepthReads paddedFrames overBudget thrown invalid refused splitFaults sharedTextures skipped";
  return Object.fromEntries(kinds.split(" ").map((kind) => [kind, 0]));
}

async function runProgram(library, device, { budget, calls }, seen) {
  depths ??= await measureDepths(library, device);
  const spy = spyOn(device);
  const world = await library.World.create({ device, budget, width: 20, height: 16 });
  const run = new Run(library, world, spy, seen);
  try {
    const readAll = (stencil) => () => run.model.buffers.map((_, buffer) => ["read", { buffer, stencil }]);
    const perform = (name, args) => {
      try {
        ACTIONS[name][2](run, args);
      } catch (error) {
        if (budget === Infinity || !/against a budget/.test(error.message) || name === "commit") throw error;
        seen.overBudget++;
      }
    };
    for (const list of [() => calls, readAll(true), () => [["settle"]], readAll(false), () => [["settle"]]]) {
      for (const [name, args] of list()) {
        if (name === "settle") await run.settle();
        else if (name === "wait") await run.wait(args.how);
        else perform(name, args);
        expectSame([world.stats().bytes, world.stats().textures], [spy.bytes, spy.live.size]);
        expect(spy.peakBytes <= budget, `${spy.peakBytes} bytes exceed the budget`);
      }
    }
  } finally {
    world.dispose();
    spy.restore();
    run.counter.buffer.destroy();
    for (const texture of run.imports) texture.destroy();
  }
  expect(spy.live.size + spy.buffers.size === 0, "something is alive after disposal");
}

/** Runs programs with fast-check's `parameters`, and fails unless they reached all that is tallied. */
export async function checkPrograms(library, device, parameters) {
  const seen = newTally();
  await fc.assert(fc.asyncProperty(programs, (program) => runProgram(library, device, program, seen)), parameters);
  for (const [what, count] of Object.entries(seen)) {
    expect(count >= parameters.numRuns / 10, `only ${count} of ${what}`);
  }
  return seen;
}
