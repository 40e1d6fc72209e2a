// Runs one random program on a real world and on the model, and compares them.
import assert from "node:assert/strict";
import { sharedDevice } from "../support/harness.ts";
import { spyOn } from "../support/spy.ts";
import { ACTIONS, colorOf, depthOf } from "./actions.ts";
import { MIXED, Model, UNSURE } from "./model.ts";

function checkPixels({ width, height, data, aspect }, picture, seen) {
  assert.deepEqual([width, height], [picture.width, picture.height]);
  const isValue = {
    color: (i, id) => colorOf(id).every((channel, c) => data[i * 4 + c] === channel),
    depth: (i, id) => Math.abs(data[i] - depthOf(id)) < 1e-5,
    stencil: (i, id) => data[i] === id,
  }[aspect];
  picture.pixels.forEach((id, i) => {
    const allowed = id === UNSURE ? [...picture.everHeld] : [id];
    if (allowed.some((one) => one === MIXED || isValue(i, one))) return;
    const actual = aspect === "color" ? data.subarray(i * 4, i * 4 + 4) : data[i];
    assert.fail(
      `${aspect} pixel ${i % width},${Math.floor(i / width)} is ${actual}, not from call ${allowed.join(" or ")}`,
    );
  });
  if (picture.pixels.some((id) => id > 0)) seen.drawnReads++;
}

class Run {
  model = new Model();
  #id = 0;
  #reads = [];
  #events = [];
  /** The faults since the last settling, each with the frame that it hit. */
  #faults = [];

  constructor(library, world, spy, seen) {
    Object.assign(this, { library, world, spy, seen });
    world.addEventListener("error", (event) => this.#events.push(event));
  }

  nextId() {
    return this.#id++ % 255 + 1;
  }

  noteFault(kind) {
    this.#faults.push({ kind, frame: this.model.frame });
    this.seen[kind]++;
  }

  read(buffer, previous, aspect) {
    const [entity, picture] = previous && buffer.previous
      ? [buffer.previousEntity, buffer.previous]
      : [buffer.entity, buffer.picture];
    this.#reads.push({
      promise: this.world.read(entity, { aspect }),
      picture: picture.copy(),
      frame: this.model.frame,
    });
  }

  commit() {
    const { frame } = this.model;
    try {
      this.world.commit();
    } catch (error) {
      if (error.message !== "injected") throw error;
      this.model.doubt(frame);
    }
    this.model.commit();
    if (this.world.stats().paddingBytes > 0) this.seen.paddedFrames++;
  }

  /** Lets the device answer. Until now nothing has yielded, so every read either shows the model or rejects. */
  async settle() {
    this.commit();
    let faults;
    do {
      faults = this.#faults.length;
      await Promise.all([this.world.idle(), Promise.allSettled(this.#reads.map(({ promise }) => promise))]);
    } while (faults !== this.#faults.length);

    for (const { promise, picture, frame } of this.#reads.splice(0)) {
      const pixels = await promise.catch((error) => {
        const explains = (fault) => fault.kind === "thrown" ? fault.frame === frame : fault.frame <= frame;
        assert(this.#faults.some(explains), `a read was rejected for no fault: ${error.message}`);
      });
      if (!pixels) continue;
      assert(
        !this.#faults.some((fault) => fault.frame === frame && fault.kind !== "refused"),
        "a dropped frame was read",
      );
      checkPixels(pixels, picture, this.seen);
    }
    const late = this.#faults.splice(0).filter(({ kind }) => kind !== "thrown");
    const events = this.#events.splice(0);
    for (const { error } of events) {
      const kind = error.code === "OUT_OF_MEMORY" ? "refused" : /ipeline must be set/.test(error.message) && "invalid";
      assert(late.some((fault) => fault.kind === kind), `the device reported what was not injected: ${error.message}`);
    }
    if (late.some(({ kind }) => kind === "refused")) assert(events.length > 0, "a refusal went unreported");
    if (late.length > 0) this.model.doubt(late[0].frame, events.flatMap(({ lost }) => lost));
  }
}

/** Counts of what the programs reached, so that a test can show that they reached it. */
export function newTally() {
  return { drawnReads: 0, paddedFrames: 0, overBudget: 0, thrown: 0, invalid: 0, refused: 0 };
}

export async function runProgram(library, { budget, calls }, seen = newTally()) {
  const device = await sharedDevice();
  const spy = spyOn(device);
  const world = await library.World.create({ device, budget, width: 20, height: 16 });
  try {
    const run = new Run(library, world, spy, seen);
    const readAll = () => run.model.buffers.map((_, buffer) => ["read", { buffer, stencil: buffer % 2 === 0 }]);
    const perform = (name, args) => {
      try {
        ACTIONS[name][2](run, args);
      } catch (error) {
        if (budget === Infinity || !/against a budget/.test(error.message) || name === "commit") throw error;
        seen.overBudget++;
      }
    };
    for (const list of [() => calls, readAll, () => [["settle"]], readAll, () => [["settle"]]]) {
      for (const [name, args] of list()) {
        if (name === "settle") await run.settle();
        else perform(name, args);
        assert.deepEqual([world.stats().bytes, world.stats().textures], [spy.bytes, spy.live.size]);
        assert(spy.peakBytes <= budget, `${spy.peakBytes} bytes exceed the budget`);
      }
    }
  } finally {
    world.dispose();
    spy.restore();
  }
  assert.deepEqual([spy.live.size, spy.buffers.size], [0, 0], "nothing is alive after disposal");
}
