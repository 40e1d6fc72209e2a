/**
 * A scene, a blur and a composite, saved as a PNG.
 *
 *     deno task example:post [folder]
 *
 * @module
 */
import { effect, World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";

const SCENE = `fn shade(uv: vec2f) -> vec4f {
  let ring = abs(length((uv - 0.5) * vec2f(16.0 / 9, 1)) - 0.3);
  return vec4f(mix(vec3f(4, 1, 0.2), vec3f(0.2, 1.5, 4), uv.x) * (1 - smoothstep(0.004, 0.008, ring)), 1);
}`;
const BLUR = `fn shade(uv: vec2f) -> vec4f {
  var sum = vec4f();
  for (var i = 0; i < 225; i++) {
    let step = vec2f(f32(i % 15), f32(i / 15)) - 7;
    sum += scene(uv + 3 * step / scene_size()) * exp(-dot(step, step) / 10);
  }
  return sum / 31.4;
}`;
const COMPOSITE =
  `fn shade(uv: vec2f) -> vec4f { return vec4f(1 - exp(-(scene(uv) + glow(uv) * uniforms.strength).rgb), 1); }`;

using world = await World.create({ width: 640, height: 360 });
const scene = world.renderbuffer({ format: "RGBA16F", sampled: "padded", lifetime: "transient" });
const glow = world.renderbuffer({ format: "RGBA16F", sampled: "padded", lifetime: "transient", size: { scale: 0.5 } });
const output = world.renderbuffer({ format: "SRGB8_ALPHA8" });
effect(world, scene, { code: SCENE });
effect(world, glow, { code: BLUR, inputs: { scene } });
effect(world, output, { code: COMPOSITE, inputs: { scene, glow }, uniforms: { strength: 0.8 } });
const folder = Deno.args[0] ?? "out";
await Deno.mkdir(folder, { recursive: true });
await Deno.writeFile(`${folder}/post.png`, toPng(await world.read(output)));
