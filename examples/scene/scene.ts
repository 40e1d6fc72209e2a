import type { Renderbuffer, RenderbufferOptions, World } from "@framewright/framewright";
import { effect } from "./effect.ts";
import { stage } from "./stage.ts";

const BLOOM_LEVELS = 5;

const TENT = `
fn tent(uv: vec2f) -> vec3f {
  var sum = vec3f();
  for (var i = 0; i < 4; i++) { sum += source(uv, vec2f(f32(i & 1), f32(i >> 1)) * 2 - 1).rgb; }
  return (sum + 4 * source(uv, vec2f()).rgb) / 8;
}`;
const BLUR = `${TENT} fn shade(uv: vec2f) -> vec3f { return tent(uv); }`;
const BRIGHT = `${TENT}
fn shade(uv: vec2f) -> vec3f {
  let color = tent(uv);
  return color * smoothstep(0.6, 2.5, max(color.r, max(color.g, color.b)));
}`;
const TONE_MAP = `
fn shade(uv: vec2f) -> vec3f {
  let light = (hdr(uv, vec2f()).rgb + bloom(uv, vec2f()).rgb * 0.11) * (1 - 0.9 * dot(uv - 0.5, uv - 0.5));
  // Very bright colours bleed towards white, as on film.
  return 1 - exp(-1.25 * (light + 0.035 * dot(light, vec3f(1))));
}`;

/** The demo scene in a world. */
export interface Scene {
  /** The finished picture, the size of the viewport. */
  readonly output: Renderbuffer;
  /** Queues one frame, at a time in seconds. */
  render(time: number): void;
}

/** A lit scene in a 4-sample HDR target, resolved, bloomed and tone-mapped. `sampled: true` turns padding off. */
export function createScene(world: World, sampled: true | "padded" = "padded"): Scene {
  // Only the output outlives a frame.
  const transient = (label: string, options: Partial<RenderbufferOptions>): Renderbuffer =>
    world.renderbuffer({ format: "RGBA16F", lifetime: "transient", sampled, label, ...options });
  const color = transient("scene colour", { samples: 4 });
  const depth = transient("scene depth", { samples: 4, format: "DEPTH24_STENCIL8" });
  const hdr = transient("hdr", {});
  const levels = Array.from(
    { length: BLOOM_LEVELS },
    (_, i) => transient(`bloom ${i + 1}`, { size: { scale: 0.5 ** (i + 1) } }),
  );
  const output = world.renderbuffer({ format: "SRGB8_ALPHA8", sampled, label: "output" });
  const scene = world.framebuffer({ color: [color], depthStencil: depth, label: "scene" });
  const levelTargets = levels.map((level, i) => world.framebuffer({ color: [level], label: `bloom ${i + 1}` }));
  const screen = world.framebuffer({ color: [output], label: "screen" });

  const build = (): (time: number) => void => {
    const draw = stage(world, scene);
    const down = levelTargets.map((target, i) =>
      effect(world, target, {
        code: i ? BLUR : BRIGHT,
        inputs: { source: levels[i - 1] ?? hdr },
        label: `down ${i + 1}`,
      })
    );
    const up = levelTargets.slice(0, -1).map((target, i) =>
      effect(world, target, { code: BLUR, inputs: { source: levels[i + 1] }, additive: true, label: `up ${i + 1}` })
    );
    const toneMap = effect(world, screen, { code: TONE_MAP, inputs: { hdr, bloom: levels[0] }, label: "tone map" });
    return (time) => {
      world.pass(scene, { clear: { color: [0.004, 0.005, 0.014, 1], depth: 1 }, resolve: [hdr] }, draw(time));
      for (const queue of [...down, ...up.toReversed(), toneMap]) queue();
    };
  };
  let render = build();
  world.addEventListener("devicerestored", () => render = build());
  return { output, render: (time) => render(time) };
}
