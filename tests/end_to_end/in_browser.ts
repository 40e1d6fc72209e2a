// Runs in the page. It is bundled apart from the library, which it is given as the built bundle.
import {
  checkColorFormat,
  checkDepthStencilFormat,
  COLOR_CASES,
  DEPTH_STENCIL_CASES,
} from "../support/format_cases.ts";
import { assertPixels, bytes, CLEAN, gradient, GREEN, image, invalidDraw, RED, sampler } from "../support/pixels.ts";

function target(world, options) {
  const color = world.renderbuffer({ format: "RGBA8", ...options });
  return [color, world.framebuffer({ color: [color] })];
}

function expect(condition, message) {
  if (!condition) throw new Error(message);
}

const CHECKS = {
  async formats(world) {
    for (const [cases, check] of [[COLOR_CASES, checkColorFormat], [DEPTH_STENCIL_CASES, checkDepthStencilFormat]]) {
      for (const one of cases) for (const samples of one.multisample ? [1, 4] : [1]) await check(world, one, samples);
    }
  },

  async blits(world) {
    for (const [from, to] of [[1, 1], [4, 1], [1, 4], [4, 4]]) {
      const [source, sourceTarget] = target(world, { samples: from });
      const [color, colorTarget] = target(world, { samples: to, format: "bgra8unorm" });
      world.write(source, image(8, 6, gradient));
      world.blit(sourceTarget, colorTarget, { to: { x: 2, y: -3, width: 24, height: 18 }, flipY: true });
      assertPixels(await world.read(color), (x, y) => x < 2 ? CLEAN : gradient((x - 2) / 3 | 0, 5 - ((y + 3) / 3 | 0)));
    }
    const [ramp, small] = target(world, { format: "R32F", size: { width: 2, height: 1 } });
    const [stretched, large] = target(world, { format: "R16F", size: { width: 4, height: 2 } });
    world.write(ramp, Float32Array.of(0, 8));
    world.blit(small, large, { filter: "linear" });
    assertPixels(await world.read(stretched), (x) => [[0, 2, 6, 8][x]]);
  },

  async resize(world, { Allocation }) {
    const [smooth, scene] = target(world, { samples: 4, lifetime: "transient" });
    const [resolved] = target(world, { sampled: "padded" });
    const [output, post] = target(world, { size: { scale: 2 } });
    const kept = world.renderbuffer({ format: "DEPTH24_STENCIL8", samples: 4, onResize: "keep" });
    world.clear(world.framebuffer({ depthStencil: kept }), { stencil: 0xa5 });
    const draw = sampler(world, post)(resolved);
    for (let size = 8; size <= 40; size++) {
      world.resize(size, size);
      world.pass(scene, { clear: { color: [size / 255, 0, 0, 1] }, resolve: [resolved] });
      world.pass(post, { reads: [resolved] }, draw);
      assertPixels(await world.read(output), [size, 0, 0, 255]);
    }
    expect(world.get(smooth, Allocation).width > 40, "the drag was padded");
    world.trim();
    assertPixels(await world.read(kept, { aspect: "stencil" }), (x, y) => [x < 8 && y < 6 ? 0xa5 : 0]);
  },

  labels(world, { Label }) {
    const [color, scene] = target(world, { label: "first" });
    world.commit();
    world.set(color, Label, "second");
    world.clear(scene, { color: RED });
    expect(world.texture(color).label === "second", "the texture follows its label");
  },

  async recovery(world, _, errors) {
    const [color, scene] = target(world);
    for (const label of ["sky", "broken"]) {
      world.pass(scene, { label, clear: { color: RED } }, label === "sky" ? () => {} : invalidDraw);
    }
    const error = await world.read(color).catch((error) => error);
    expect(/in pass "broken"/.test(error.message), `the error names the pass: ${error.message}`);
    assertPixels(await world.read(color), CLEAN);
    world.device.destroy();
    await new Promise((resolve) => world.addEventListener("devicerestored", resolve));
    world.clear(scene, { color: GREEN });
    assertPixels(await world.read(color), bytes(GREEN));
    const codes = errors.splice(0).map(({ code }) => code).join();
    expect(codes === "INVALID_OPERATION,DEVICE_LOST", codes);
  },
};

export async function run(name) {
  const library = await import(`${location.origin}/framewright.js`);
  const world = await library.World.create({ width: 8, height: 6 });
  const errors = [];
  world.addEventListener("error", ({ error }) => errors.push(error));
  await CHECKS[name](world, library, errors);
  await world.idle();
  world.dispose();
  return errors.map(({ message }) => message);
}
