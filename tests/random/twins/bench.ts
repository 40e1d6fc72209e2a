// What twin runs need around their worlds: libraries that can be tuned, devices, and a way to look at textures.
import { World } from "@framewright/framewright";
import { cached } from "../../../resources/platform/cache.ts";
import { OPTIMIZERS, SHRUNK } from "./tuning.ts";

/** More than a few families of programs make. */
const MAX_KEPT_OBJECTS = 1500;

/** Has a device give the object that it made before for an equal descriptor. Every new world would compile its own. */
function keepPipelines(device) {
  const [kept, ids] = [new Map(), new WeakMap()];
  let made = 0;
  for (const name of ["ShaderModule", "BindGroupLayout", "PipelineLayout", "RenderPipeline", "ComputePipeline"]) {
    // On the prototype's side of the device, so that a spy can come and go.
    const create = Object.getPrototypeOf(device)[`create${name}`].bind(device);
    const keep = (descriptor) => {
      if (kept.size > MAX_KEPT_OBJECTS) kept.clear();
      const key = JSON.stringify(descriptor, (key, value) => key === "label" ? undefined : ids.get(value) ?? value);
      return cached(kept, name + key, () => {
        const object = create(descriptor);
        ids.set(object, ++made);
        return object;
      });
    };
    Object.setPrototypeOf(
      device,
      Object.create(Object.getPrototypeOf(device), { [`create${name}`]: { value: keep, writable: true } }),
    );
  }
  return device;
}

export class Bench {
  #witnesses = new Map();

  /** `load()` gives a new copy of the tunable library. `real` is the one to run with the real thresholds. */
  static async create(load, real, devices) {
    const bench = Object.assign(new Bench(), { real, tunable: await load(), plain: await load(), devices });
    bench.plain.tune(Object.fromEntries(OPTIMIZERS.map((name) => [name, false])));
    for (const device of devices) {
      if (!device.keepsPipelines) keepPipelines(device).keepsPipelines = true;
      bench.#witnesses.set(device, await World.create({ device }));
    }
    return bench;
  }

  /** Chooses the library of the next program's tuned twin. */
  tune({ shrunk = [], off = [] }) {
    const values = [...shrunk.map((name) => [name, SHRUNK[name]]), ...off.map((name) => [name, false])];
    this.tunable.tune(Object.fromEntries(values));
    this.tuned = values.length > 0 ? this.tunable : this.real;
  }

  /** The pixels that a texture has now. */
  look(device, texture) {
    const world = this.#witnesses.get(device);
    const imported = world.importTexture(texture);
    const pixels = world.read(imported);
    world.despawn(imported);
    world.commit();
    return pixels;
  }

  /** The context of a canvas whose texture can be looked at. */
  canvasOn(device, width, height) {
    const context = new OffscreenCanvas(width, height).getContext("webgpu");
    context.configure({ device, format: "rgba8unorm", alphaMode: "premultiplied", usage: 0x13 });
    return context;
  }

  [Symbol.dispose]() {
    for (const world of this.#witnesses.values()) world.dispose();
  }
}
