/**
 * Cascaded shadows in a depth array, reflections from a cube with mips, and soft particles on read-only depth.
 *
 *     deno task example:shadows [folder]
 *
 * @module
 */
import { type BindingEntry, effect, type Frame, type Recipe, World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import { type Mat4, mat4, vec3 } from "wgpu-matrix";
import { BALL_VERTICES, BOXES, CASCADE_RADII, CASTERS, LIT_BOX, METAL_BALL, SMOKE, SUN, TONE_MAP } from "./shaders.ts";

const NEAR = 0.1;
const EYE = [0.4, 2.3, 8];
const PROBE = [0, 0.75, 0];
const UP = [0, 1, 0];
const CLEAR = { color: [0.6, 0.72, 0.9, 1], depth: 1 };
const OVER: GPUBlendComponent = { srcFactor: "one", dstFactor: "one-minus-src-alpha" };

/** Where each face of a cube looks, and which way its rows run. */
// deno-fmt-ignore
const FACES = [
  [[1, 0, 0], [0, -1, 0]], [[-1, 0, 0], [0, -1, 0]], [[0, 1, 0], [0, 0, 1]],
  [[0, -1, 0], [0, 0, -1]], [[0, 0, 1], [0, -1, 0]], [[0, 0, -1], [0, -1, 0]],
];

const RECIPES = {
  boxCaster: { code: CASTERS.box },
  ballCaster: { code: CASTERS.ball },
  box: { code: LIT_BOX },
  ball: { code: METAL_BALL },
  smoke: { code: SMOKE, blend: { color: OVER, alpha: OVER } },
} satisfies Record<string, Recipe>;

using world = await World.create({ width: 960, height: 540 });
const transient = { lifetime: "transient", sampled: true } as const;
const cascades = world.renderbuffer({
  ...transient,
  format: "DEPTH_COMPONENT32F",
  size: { width: 1024, height: 1024 },
  layers: CASCADE_RADII.length,
});
const size = { width: 256, height: 256 };
const surroundings = world.renderbuffer({ ...transient, format: "RGBA16F", size, cube: true, levels: "all" });
const faceDepth = world.renderbuffer({ ...transient, format: "DEPTH_COMPONENT32F", size });
// Twice the pixels each way, which the tone map averages.
const hdr = world.renderbuffer({ ...transient, format: "RGBA16F", size: { scale: 2 } });
const depth = world.renderbuffer({ ...transient, format: "DEPTH_COMPONENT32F", size: { scale: 2 } });
const scene = world.framebuffer({ color: [hdr], depth });
const output = world.renderbuffer({ format: "SRGB8_ALPHA8" });

const sunViews = CASCADE_RADII.map((radius) =>
  mat4.multiply(mat4.ortho(-radius, radius, -radius, radius, -200, 200), mat4.lookAt(SUN, [0, 0, 0], UP))
);

/** Draws with a recipe. Its resources are bound from 1 on. */
type Paint = (recipe: Recipe, vertices: number, instances: number, ...resources: BindingEntry["resource"][]) => void;

/** Returns what paints from one point of view. */
function painter(pass: GPURenderPassEncoder, frame: Frame, matrix: Mat4, eye: readonly number[]): Paint {
  const view = frame.uniforms([...matrix, ...eye, NEAR, ...sunViews.flatMap((one) => [...one])]);
  return (recipe, vertices, instances, ...resources) => {
    pass.setPipeline(frame.pipeline(recipe));
    pass.setBindGroup(0, frame.bindGroup(0, [view, ...resources].map((resource, binding) => ({ binding, resource }))));
    pass.draw(vertices, instances);
  };
}

const LINEAR: GPUSamplerDescriptor = { magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" };
const NEARER: GPUSamplerDescriptor = { ...LINEAR, compare: "less" };

sunViews.forEach((matrix, layer) =>
  world.pass(world.framebuffer({ depth: world.part(cascades, { layer }) }), (pass, frame) => {
    const paint = painter(pass, frame, matrix, SUN);
    paint(RECIPES.boxCaster, 36, BOXES);
    paint(RECIPES.ballCaster, BALL_VERTICES, 3);
  })
);

FACES.forEach(([forward, rows], layer) => {
  const projection = mat4.scale(mat4.perspective(Math.PI / 2, 1, NEAR, Infinity), [1, -1, 1]);
  const matrix = mat4.multiply(projection, mat4.lookAt(PROBE, vec3.add(PROBE, forward), rows));
  const face = world.framebuffer({ color: [world.part(surroundings, { layer })], depth: faceDepth });
  world.pass(face, { clear: CLEAR, reads: [cascades] }, (pass, frame) => {
    painter(pass, frame, matrix, PROBE)(RECIPES.box, 36, BOXES, cascades, frame.sampler(NEARER));
  });
});
world.generateMipmaps(surroundings);

const camera = mat4.multiply(mat4.perspective(0.7, 16 / 9, NEAR, Infinity), mat4.lookAt(EYE, [0, 0.7, 0], UP));
world.pass(scene, { clear: CLEAR, reads: [cascades, surroundings] }, (pass, frame) => {
  const paint = painter(pass, frame, camera, EYE);
  paint(RECIPES.box, 36, BOXES, cascades, frame.sampler(NEARER));
  paint(RECIPES.ball, BALL_VERTICES, 3, surroundings, frame.sampler(LINEAR));
});
// The pass's own depth is in `reads`, so the smoke is tested against it and samples it.
world.pass(scene, { reads: [depth] }, (pass, frame) => painter(pass, frame, camera, EYE)(RECIPES.smoke, 6, 10, depth));
effect(world, output, { code: TONE_MAP, inputs: { hdr } });

const folder = Deno.args[0] ?? "out";
await Deno.mkdir(folder, { recursive: true });
await Deno.writeFile(`${folder}/shadows.png`, toPng(await world.read(output)));
console.log(`Wrote ${folder}/shadows.png`);
