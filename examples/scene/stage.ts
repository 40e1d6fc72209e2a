import type { DrawCallback, Recipe } from "@framewright/framewright";
import { mat4 } from "wgpu-matrix";

const FRAMES = 6;
const BALLS = 7;

/** What the scene is cleared to, and fades into. */
export const SKY = [0.004, 0.005, 0.014, 1] as const;

/** Every shape is a grid of quads that the vertex shader bends, so there are no vertex buffers. */
const WGSL = `
struct Camera { view_projection: mat4x4f, eye: vec3f, time: f32 }
@group(0) @binding(0) var<uniform> camera: Camera;
override shape: u32;
override columns: u32;
override rows: u32;
override mirror: f32;

const TAU = 6.2831853;
const FOG = vec3f(${SKY.slice(0, 3)});
const KNOT = 0u; const FRAME = 1u; const BALL = 2u; const FLOOR = 3u;

fn neon(index: u32) -> vec3f {
  let along = f32(index) / ${FRAMES - 1};
  return mix(mix(vec3f(0.05, 0.75, 1), vec3f(0.45, 0.12, 1), saturate(along * 2)), vec3f(1, 0.2, 0.08), saturate(along * 2 - 1));
}
fn frame_depth(index: u32) -> f32 { return -1 - 2.1 * f32(index); }

fn curve(t: f32, index: u32) -> vec3f {
  if (shape == FRAME) {
    let around = vec2f(cos(t), sin(t));
    let power = around * around * around * around;
    let corner = around / pow(dot(power * power * power * power * power, vec2f(1)), 0.05);
    return vec3f(corner * vec2f(3.3, 1.85) + vec2f(0, 1.95), frame_depth(index));
  }
  let flat = vec3f((2 + cos(3 * t)) * vec2f(cos(2 * t), sin(2 * t)), 1.3 * sin(3 * t)) * 0.42;
  let turn = vec2f(cos(camera.time * 0.5), sin(camera.time * 0.5));
  return vec3f(dot(flat.xz, turn), flat.y + 1.62, dot(flat.zx, turn * vec2f(1, -1)));
}

struct Surface {
  @builtin(position) clip: vec4f,
  @location(0) position: vec3f,
  @location(1) normal: vec3f,
  @location(2) @interpolate(flat) index: u32,
}

@vertex fn vertex(@builtin(vertex_index) id: u32, @builtin(instance_index) index: u32) -> Surface {
  let corner = (0x312210u >> (id % 6 * 4)) & 3;
  let uv = vec2f(f32(id / 6 % columns + (corner & 1)) / f32(columns), f32(id / 6 / columns + (corner >> 1)) / f32(rows));
  var position = vec3f(uv.x - 0.5, 0, uv.y - 0.5) * 200;
  var normal = vec3f(0, 1, 0);
  if (shape == BALL) {
    let seat = f32(index) * TAU / ${BALLS} + camera.time * 0.2;
    let radius = 0.2 + 0.2 * fract(f32(index) * 0.618);
    normal = vec3f(sin(uv.y * TAU / 2) * vec2f(cos(uv.x * TAU), sin(uv.x * TAU)), cos(uv.y * TAU / 2));
    position = vec3f(2.3 * cos(seat), radius, 0.5 + 1.1 * sin(seat)) + normal * radius;
  } else if (shape != FLOOR) {
    let center = curve(uv.x * TAU, index);
    let tangent = normalize(curve(uv.x * TAU + 0.01, index) - center);
    let side = normalize(cross(tangent, center - vec3f(0, 1.62, select(0, center.z, shape == FRAME))));
    normal = side * cos(uv.y * TAU) + cross(tangent, side) * sin(uv.y * TAU);
    position = center + normal * select(0.2, 0.028, shape == FRAME);
  }
  return Surface(camera.view_projection * vec4f(position * vec3f(1, mirror, 1), 1), position, normal, index);
}

fn light(in: Surface, view: vec3f, place: vec3f, albedo: vec3f, metal: f32) -> vec3f {
  let normal = normalize(in.normal);
  let offset = place - in.position;
  let toward = normalize(offset);
  let gloss = pow(saturate(dot(normal, normalize(toward + view))), 90) * 7;
  let reflected = albedo * (1 - 0.75 * metal) + gloss * mix(vec3f(0.12), albedo, metal);
  return reflected * saturate(dot(normal, toward)) / (1 + dot(offset, offset));
}

@fragment fn fragment(in: Surface) -> @location(0) vec4f {
  let eye = camera.eye * vec3f(1, mirror, 1);
  let view = normalize(eye - in.position);
  var color = neon(in.index) * 9;
  var alpha = 1.0;
  if (shape != FRAME) {
    var albedo = select(vec3f(0.75, 0.78, 0.85), vec3f(1, 0.62, 0.22), shape == KNOT);
    if (shape == FLOOR) {
      let line = abs(fract(in.position.xz) - 0.5) / fwidth(in.position.xz);
      albedo = vec3f(0.025 + 0.12 * saturate(1.2 - min(line.x, line.y)));
      alpha = 0.9 - 0.25 * pow(1 - saturate(view.y), 4);
    }
    let metal = f32(shape == KNOT);
    color = albedo * 0.012 + light(in, view, vec3f(2.5, 5, 4.5), albedo, metal) * vec3f(38, 33, 27);
    color += light(in, view, vec3f(-4, 1.5, 2.5), albedo, metal) * vec3f(7, 1.5, 9);
    for (var i = 0u; i < ${FRAMES}; i += 2) {
      for (var side = -1.0; side < 2; side += 2) {
        color += light(in, view, vec3f(side * 3, 2, frame_depth(i)), albedo, metal) * neon(i) * 9;
      }
    }
  }
  let clarity = exp(-max(0, distance(eye, in.position) - 7) * 0.07) * exp(min(0, mirror) * in.position.y * 0.55);
  return vec4f(mix(FOG, color, clarity), alpha);
}`;

/** Each shape's columns, rows and instances, in the order of the shader's constants. */
const SHAPES = [[256, 20, 1], [192, 6, FRAMES], [32, 16, BALLS], [1, 1, 1]];

const OVER: GPUBlendState = {
  color: { srcFactor: "src-alpha", dstFactor: "one-minus-src-alpha" },
  alpha: { srcFactor: "zero", dstFactor: "one" },
};

/** Each draw call. The reflection is the scene upside down, and the floor is drawn over it last. */
export const DRAWS: readonly { recipe: Recipe; vertices: number; instances: number }[] = [
  [0, -1],
  [1, -1],
  [2, -1],
  [0, 1],
  [1, 1],
  [2, 1],
  [3, 1],
].map(([shape, mirror]) => {
  const [columns, rows, instances] = SHAPES[shape];
  const constants = { shape, columns, rows, mirror };
  const recipe = { code: WGSL, vertex: { constants }, fragment: { constants }, blend: OVER };
  return { recipe, vertices: columns * rows * 6, instances };
});

/** The shader's `Camera`, at a time in seconds. */
export function cameraAt(time: number, aspect: number): number[] {
  const eye = [2.9 * Math.cos(time * 0.15), 1.5, 7];
  const projection = mat4.perspective(2 * Math.atan(Math.max(0.36, 0.42 / aspect)), aspect, 1, 120);
  return [...mat4.multiply(projection, mat4.lookAt(eye, [0.1, 1.4, 0], [0, 1, 0])), ...eye, time];
}

/** Draws a knot and some balls in a row of glowing frames, at a time in seconds. */
export function drawStage(time: number): DrawCallback {
  return (pass, frame) => {
    const camera = frame.uniforms(cameraAt(time, frame.width / frame.height));
    for (const { recipe, vertices, instances } of DRAWS) {
      pass.setPipeline(frame.pipeline(recipe));
      pass.setBindGroup(0, frame.bindGroup(0, [{ binding: 0, resource: camera }]));
      pass.draw(vertices, instances);
    }
  };
}
