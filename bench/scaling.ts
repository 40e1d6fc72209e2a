/**
 * Times every call, and recovery, at one size and at ten times that, along each thing that can be many.
 *
 * @module
 */
import {
  createGL,
  defineComponent,
  effect,
  Format,
  type Framebuffer,
  Label,
  type Renderbuffer,
  type RenderbufferOptions,
  Size,
  World,
} from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";

type Target = readonly [color: Renderbuffer, framebuffer: Framebuffer];

/** Sets a world up for `count` of something, and returns the work to time. */
type Case = (world: World, count: number) => () => unknown;

const RED = { color: [1, 0, 0, 1] };
const TRANSIENT = { lifetime: "transient" } as const;
const ROOMY = 2 ** 30;
const REPEATS = 2;

function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

function target(world: World, options: Partial<RenderbufferOptions> = {}): Target {
  const color = world.renderbuffer({ format: "RGBA8", ...options });
  return [color, world.framebuffer({ color: [color] })];
}

function targets(world: World, count: number, options: Partial<RenderbufferOptions> = {}): Target[] {
  return times(count, () => target(world, options));
}

/** Targets that all differ in size, and have about the same area. */
function distinct(world: World, count: number, options: Partial<RenderbufferOptions> = {}): Target[] {
  const size = (index: number): { width: number; height: number } => ({
    width: 20 + index % 40,
    height: 20 + Math.floor(index / 40),
  });
  return times(count, (index) => target(world, { ...options, size: size(index) }));
}

function clearAll(world: World, all: readonly Target[]): void {
  for (const [, framebuffer] of all) world.clear(framebuffer, RED);
}

const colorsOf = (all: readonly Target[]): Renderbuffer[] => all.map(([color]) => color);
const invalid = (pass: GPURenderPassEncoder): void => pass.draw(3);

function attempt(call: () => void): void {
  try {
    call();
  } catch {
    // The refusal is what is being timed.
  }
}

const readTransients: Case = (world, count) => {
  const all = targets(world, count, TRANSIENT);
  return () => {
    clearAll(world, all);
    return Promise.all(all.map(([color]) => world.read(color)));
  };
};

/** A compute recipe and an effect, whose code has something long. Each is new, so that no cache has it. */
function wgslCase(long: (count: number) => string): Case {
  return (world, count) => {
    const [color] = target(world);
    const text = `${long(count)} // ${performance.now()}\n`;
    const code = `${text} @group(0) @binding(0) var image: texture_storage_2d<rgba8unorm, write>;
      @compute @workgroup_size(1) fn main() {}`;
    return () => {
      world.compute({}, (_, frame) => void frame.pipeline({ code }));
      effect(world, color, { code: `${text} fn shade(uv: vec2f) -> vec4f { return vec4f(); }` });
      world.commit();
    };
  };
}

/** Each case has its smaller count, and may have a budget. */
const CASES: Record<string, [count: number, run: Case, budget?: number]> = {
  "renderbuffer, framebuffer, despawn": [
    3000,
    (world, count) => () => targets(world, count).flat().forEach((one) => world.despawn(one)),
  ],
  "set, get, has, remove, query": [5000, (world, count) => {
    const all = times(count, () => world.spawn());
    return () => {
      for (const one of all) world.set(one, Label, "x"), world.get(one, Label), world.has(one, Format);
      for (const one of world.query(Label)) world.remove(one, Label);
    };
  }],
  "components, each on one entity": [1000, (world, count) => {
    const all = times(count, (index) => [world.spawn(), defineComponent<number>(`${index}`)] as const);
    return () => {
      for (const [one, component] of all) world.set(one, component, 1);
      for (const [one] of all) world.despawn(one);
    };
  }],
  "watchers": [3000, (world, count) => () => {
    const watchers = times(count, () => world.watch(Label));
    world.set(world.spawn(), Label, "x");
    for (const watcher of watchers) watcher.drain(), watcher.dispose();
  }],
  "systems": [3000, (world, count) => () => {
    const removers = times(count, () => world.addSystem("gpu", () => {}));
    world.commit();
    for (const remove of removers) remove();
  }],
  "attach, status, layout: holders of one image": [2000, (world, count) => {
    const [[color], all] = [target(world), times(count, () => world.framebuffer())];
    return () => {
      for (const one of all) world.attach(one, "color0", color), world.status(one), world.layout(one);
      world.despawn(color);
    };
  }],
  "resize, pass: holders of one depth buffer": [200, (world, count) => {
    const depth = world.renderbuffer({ format: "DEPTH_COMPONENT16" });
    const all = colorsOf(targets(world, count)).map((color) => world.framebuffer({ color: [color], depth }));
    return () =>
      all.forEach((framebuffer, index) => {
        world.set(depth, Size, { width: 8 + index % 2, height: 8 });
        world.pass(framebuffer, { clear: { depth: 1 } });
      });
  }],
  "reconfigure: followers of one image": [2000, (world, count) => {
    const [[root], [leader]] = targets(world, 2);
    return () => {
      for (const [color] of targets(world, count)) {
        world.reconfigure(color, { size: { scale: 1, of: leader } });
        world.set(leader, Size, { scale: 1, of: root });
      }
      world.resize(9, 9);
    };
  }],
  "resize: kept histories": [100, (world, count) => {
    clearAll(world, targets(world, count, { lifetime: "history", onResize: "keep" }));
    world.commit();
    return () => (world.resize(9, 9), world.commit());
  }],
  "resize and trim: sizes in the pool": [150, (world, count) => {
    const all = distinct(world, count);
    world.commit();
    return () => {
      all.forEach(([color], index) =>
        world.set(color, Size, { width: 100 + index % 40, height: 100 + Math.floor(index / 40) })
      );
      world.commit();
      world.trim();
    };
  }],
  "settling: padded targets": [100, (world, count) => {
    targets(world, count);
    world.commit();
    world.resize(9, 9);
    return () => times(80, () => world.commit());
  }],
  "pass, clear, blit, write, encode, trace": [200, (world, count) => {
    const [[color, a], [, b]] = targets(world, 2);
    const pixels = new Uint8Array(8 * 8 * 4);
    return () => {
      times(
        count,
        () => (world.pass(a, {}, () => {}), world.clear(b, RED), world.blit(b, a), world.write(color, pixels)),
      );
      times(count, () => world.encode({ reads: [color] }, () => {}));
      world.commit();
      world.trace();
    };
  }],
  "pass, encode: images in one call": [200, (world, count) => {
    const [all, [, framebuffer]] = [colorsOf(targets(world, count, { sampled: true })), target(world)];
    world.encode({ reads: all }, () => {});
    world.commit();
    return () => {
      for (let frame = 0; frame < 20; frame++) {
        world.pass(framebuffer, { reads: all }, (_, frame) => all.forEach((one) => frame.view(one)));
        world.encode({ reads: all, writes: all }, () => {});
        world.commit();
      }
    };
  }],
  "read: drawn transients": [300, readTransients],
  "read: drawn transients, under a budget": [300, readTransients, ROOMY],
  "transients alive at once, under a budget": [50, (world, count) => {
    const [all, [, sink]] = [targets(world, count, TRANSIENT), target(world)];
    return () => {
      clearAll(world, all);
      for (const [, framebuffer] of all) world.blit(framebuffer, sink);
      world.commit();
    };
  }, ROOMY],
  "refusal by a budget: images": [2000, (world, count) => {
    targets(world, count);
    return () => times(50, () => attempt(() => target(world, { size: { width: 8192, height: 8192 } })));
  }, 2 ** 24],
  "ready, idle: waiters": [300, (world, count) => {
    const [color] = target(world);
    return () =>
      Promise.all(times(count, () => (world.read(color), world.commit(), world.ready().then(() => world.idle()))));
  }],
  "write, ready: scattered writes and no commit": [3000, (world, count) => {
    const color = world.renderbuffer({ format: "R8", size: { width: 2048, height: 2048 } });
    const tile = { width: 1, height: 96, data: new Uint8Array(96) };
    return async () => {
      for (let index = 0; index < count; index++) {
        world.write(color, tile, { x: index * 389 % 2048, y: index * 211 % 1950 });
        await world.ready();
      }
    };
  }],
  "importTexture, replaceTexture, texture": [100, (world, count) => {
    const make = (): GPUTexture => world.device.createTexture({ size: [1, 1], format: "r8unorm", usage: 0x14 });
    const all = targets(world, count);
    return () =>
      all.forEach(([color]) => (world.replaceTexture(world.importTexture(make()), make()), world.texture(color)));
  }],
  "present: canvases": [20, (world, count) => {
    const [[color], contexts] = [target(world), times(count, () => new OffscreenCanvas(8, 8).getContext("webgpu"))];
    return () => (contexts.forEach((context) => world.present(color, context as GPUCanvasContext)), world.commit());
  }],
  "recovery: dropped frames": [150, (world, count) => {
    const [, framebuffer] = target(world);
    return () => (times(count, () => (world.pass(framebuffer, {}, invalid), world.commit())), world.idle());
  }],
  "part, clear: layers of one array": [25, (world, count) => {
    const whole = world.renderbuffer({ format: "R8", layers: count, levels: "all" });
    return () => {
      clearAll(
        world,
        times(count, (layer): Target => [whole, world.framebuffer({ color: [world.part(whole, { layer })] })]),
      );
      world.generateMipmaps(whole);
      world.commit();
    };
  }],
  "effect: a chain of transients": [50, (world, count) => {
    const chain = times(count, (index) => target(world, { ...index < count - 1 && TRANSIENT, sampled: true })[0]);
    const code = "fn shade(uv: vec2f) -> vec4f { return source(uv); }";
    const run = (): void => {
      chain.slice(1).forEach((color, index) => effect(world, color, { code, inputs: { source: chain[index] } }));
      world.commit();
    };
    return run(), run;
  }],
  "external: transients that wait": [100, (world, count) => {
    const all = times(count, () => target(world, TRANSIENT)[0]);
    const run = (): void => {
      for (const color of all) world.external({ writes: [color] }, () => {});
      world.commit();
    };
    return run(), run;
  }],
  "recovery: targets in a dropped frame": [100, (world, count) => {
    const all = targets(world, count);
    return () => (clearAll(world, all), world.pass(all[0][1], {}, invalid), world.commit(), world.idle());
  }],
  "recovery: frames that throw": [150, (world, count) => {
    const [, framebuffer] = target(world);
    return () =>
      times(count, () => {
        world.clear(framebuffer, RED);
        world.commit();
        world.pass(framebuffer, {}, () => world.commit());
        attempt(() => world.commit());
      });
  }],
  "recovery: commits without a device": [500, (world, count) => {
    targets(world, count);
    return async () => {
      await Promise.all([
        new Promise((resolve) => world.addEventListener("devicelost", resolve)),
        world.device.destroy(),
      ]);
      times(count, () => world.commit());
    };
  }],
  "inspectText, inspectHtml: transients": [20, (world, count) => {
    clearAll(world, distinct(world, count, TRANSIENT));
    return async () => (await inspectHtml(world), inspectText(world));
  }],
  "WGSL: characters of a comment": [40_000, wgslCase((count) => `/* ${"x ".repeat(count / 2)} */`)],
  "WGSL: numbers in a table": [2000, wgslCase((count) => `const table = array(${"1.5, ".repeat(count)});`)],
  "GL: objects and clears": [100, (world, count) => () => {
    const gl = createGL(world);
    const names = gl.genRenderbuffers(count);
    for (const name of names) {
      gl.bindRenderbuffer(gl.RENDERBUFFER, name);
      gl.renderbufferStorage(gl.RENDERBUFFER, gl.RGBA8, 8, 8);
      gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, name);
      gl.clear(gl.COLOR_BUFFER_BIT);
    }
    gl.flush();
    gl.deleteRenderbuffers(names);
  }],
};

/** The milliseconds of one case, on a device of its own, since a device stays slower once it has held many textures. */
async function measure(run: Case, count: number, budget: number | undefined): Promise<number> {
  using world = await World.create({ width: 8, height: 8, budget });
  world.addEventListener("error", () => {});
  const work = run(world, count);
  await world.idle();
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Prints each case as it is measured: the least of a few turns at each size, and their ratio, which is 10 if linear. */
export async function printScaling(only: RegExp): Promise<void> {
  const cases = Object.entries(CASES).filter(([name]) => only.test(`scaling ${name}`));
  if (cases.length === 0) return;
  console.log(
    `\n${"scaling".padEnd(48)}${["count", "1× ms", "10× ms", "ratio"].map((head) => head.padStart(9)).join("")}`,
  );
  for (const [name, [count, run, budget]] of cases) {
    const least = [Infinity, Infinity];
    for (let turn = 0; turn < 2 * REPEATS; turn++) {
      least[turn % 2] = Math.min(least[turn % 2], await measure(run, count * 10 ** (turn % 2), budget));
    }
    const cells = [`${count}`, ...[...least, least[1] / least[0]].map((value) => value.toFixed(1))];
    console.log(`${name.padEnd(48)}${cells.map((cell) => cell.padStart(9)).join("")}`);
  }
}
