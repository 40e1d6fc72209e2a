// The pipeline under test. Put your own here: the tests and the benchmarks need only a frame and its output.
import { effect, type Renderbuffer, type World } from "@framewright/framewright";

const RINGS = `fn shade(uv: vec2f) -> vec4f {
  let ring = pow(0.5 + 0.5 * cos(40 * distance(uv, vec2f(0.5))), 8);
  return vec4f(ring * 4 * vec3f(1 - uv.x, 0.3, uv.x), 1);
}`;

const GLOW = `fn shade(uv: vec2f) -> vec4f {
  return vec4f(1 - exp(-(scene(uv).rgb + glow(uv).rgb) * uniforms.exposure), 1);
}`;

/** What the checks need of a pipeline. */
export interface Pipeline {
  readonly output: Renderbuffer;
  /** Queues one frame. */
  render(): void;
}

/** Bright rings with a glow. */
export function createPipeline(world: World): Pipeline {
  const [scene, glow] = [1, 0.125].map((scale) =>
    world.renderbuffer({ format: "RGBA16F", size: { scale }, sampled: "padded", lifetime: "transient" })
  );
  const output = world.renderbuffer({ format: "SRGB8_ALPHA8" });
  const render = (): void => {
    effect(world, scene, { code: RINGS, label: "rings" });
    world.blit(scene, glow, { filter: "area" });
    effect(world, output, { code: GLOW, inputs: { scene, glow }, uniforms: { exposure: 0.5 }, label: "glow" });
  };
  return { output, render };
}
