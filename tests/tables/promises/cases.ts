// Turns the table of work into cases: a call, some of its options, a class of format and two sample counts.
import { effect, RenderError } from "@framewright/framewright";
import { seed } from "../../support/seeds.ts";
import { assertAgrees, CLASSES, DATA, pictureOf, pixelsOf } from "../reference.ts";
import { makeIn } from "../reference_rows.ts";
import { WORK } from "./work.ts";

/** No option, and then each value of each. */
export function singlesOf(name) {
  return [{}, ...Object.entries(WORK[name].values ?? {}).flatMap(([key, list]) => list.map((one) => ({ [key]: one })))];
}

/** Those, and each pair of values of two options. */
export function pairsOf(name) {
  const singles = singlesOf(name);
  return singles.flatMap((one, index) =>
    singles.slice(index + 1).filter((other) => Object.keys(other).some((key) => !(key in one)))
      .map((other) => ({ ...one, ...other }))
  ).concat([{}]);
}

/** Each class of format at each sample count of source and target that a call has. Neighbours differ in both. */
export function settingsOf(name) {
  const counts = WORK[name].samples ?? [[1, 1], [1, 4]];
  return Array.from({ length: CLASSES.length * counts.length }, (_, index) => ({
    format: CLASSES[index % CLASSES.length],
    samples: counts[index % counts.length],
  }));
}

/** What a case is run on. All that it makes goes when it is disposed of. */
export class Stage {
  size = { width: 12, height: 9 };
  /** More options for the target. */
  targetOptions = {};
  /** Nothing is filled, since the pixels will not be checked. */
  isBlind = false;
  /** Textures to destroy at the end. */
  textures = [];
  #before;

  constructor(world, settings) {
    Object.assign(this, { world, device: world.device }, settings);
    this.#before = new Set(world.query());
  }

  /** Makes the call that is under test. */
  call(name, ...args) {
    return this.callOn(name === "effect" ? { effect: effect.bind(null, this.world) } : this.world, name, ...args);
  }

  callOn(owner, name, ...args) {
    return owner[name](...args);
  }

  make(format, options = {}, size = this.size) {
    const isShaped = options.levels || options.layers || options.viewFormats;
    const mayReserve = !isShaped && !options.cube && options.sampled !== true && !options.storage;
    if (this.hasCapacity && mayReserve) options = { capacity: { width: 17, height: 15 }, ...options };
    return this.isPadded && !isShaped
      ? makeIn(this.world, true, format, size, options)
      : this.world.renderbuffer({ format: format.name, size, sampled: "padded", ...options });
  }

  /** Fills a renderbuffer with hard data, and returns its picture. */
  async fill(format, renderbuffer, { size = this.size, data = "noise", region } = {}) {
    if (this.isBlind) return undefined;
    const valueAt = DATA[data](format) || DATA.noise(format);
    this.world.write(renderbuffer, pixelsOf(format, size.width, size.height, valueAt), region);
    return pictureOf(format, await this.world.read(renderbuffer, region));
  }

  async source(format = this.format, { options, ...how } = {}) {
    const source = this.make(format, { samples: this.samples[0], ...options }, how.size);
    return [source, await this.fill(format, source, how)];
  }

  async target(format = this.format, data = "spikes") {
    const target = this.makeTarget(format, { samples: this.samples[1], ...this.targetOptions });
    return [target, await this.fill(format, target, { data })];
  }

  makeTarget(format, options) {
    return this.lastTarget = this.make(format, options);
  }

  /** The pixels that a call has left in its target. */
  see(target) {
    return this.world.read(target);
  }

  async expect(format, target, expected, how) {
    assertAgrees(format, await this.see(target), expected, how);
  }

  [Symbol.dispose]() {
    for (const entity of this.world.query().filter((one) => !this.#before.has(one))) {
      try {
        if (this.world.alive(entity)) this.world.despawn(entity);
      } catch {
        // A part or a previous frame goes with its whole.
      }
    }
    this.world.commit();
    for (const texture of this.textures) texture.destroy();
  }
}

/** Runs `body(work)` on a case. Returns false if the case was refused, which is never for a dropped frame. */
export async function runCase(stage, name, options, body) {
  try {
    const work = await WORK[name].prepare(stage, options);
    if (work) await body(work);
    return Boolean(work);
  } catch (cause) {
    if (cause instanceof RenderError && /^Cannot /.test(cause.message) && cause.code !== "OUT_OF_MEMORY") return false;
    const { format, samples, size } = stage;
    const what = `${name} ${JSON.stringify(options).replaceAll('"', "")} on ${format.name}, ${
      samples.join(" to ")
    } samples, ${size.width} wide`;
    throw new Error(`${what}: ${cause.message}`, { cause });
  } finally {
    stage[Symbol.dispose]();
  }
}

/**
 * Calls `attempt(options, settings)` for each of the options, on `count` settings that take them. The seed decides where
 * the settings start. All failures are thrown together.
 */
export async function forEachCase(name, optionsList, count, attempt) {
  const settings = settingsOf(name);
  const failures = [];
  let [next, taken] = [seed * 7, 0];
  for (const options of optionsList) {
    for (let [tries, done] = [0, 0]; tries < settings.length && done < count; tries++) {
      const isTaken = await attempt(options, settings[next++ % settings.length]).catch((error) => failures.push(error));
      done += Number(Boolean(isTaken));
      taken += Number(Boolean(isTaken));
    }
  }
  if (failures.length > 0) {
    const byKind = new Map(failures.map(({ message, cause }) => [cause?.message.replace(/[-\d.]+/g, ""), message]));
    const lines = [...byKind.values()].slice(0, 12);
    throw new Error(`${failures.length} of ${taken} cases failed:\n${lines.join("\n")}`, { cause: failures[0].cause });
  }
  return taken;
}
