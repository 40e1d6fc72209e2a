// The WGSL of a field of pillars with three metal balls and some smoke.

/** How far from the middle of the scene each shadow cascade reaches. */
export const CASCADE_RADII = [5, 14, 42] as const;

/** The direction towards the sun. */
export const SUN = [-0.62, 0.62, 0.48] as const;

/** The ground and the pillars. */
export const BOXES = 21;

const COMMON = `
struct View { matrix: mat4x4f, eye: vec4f, cascades: array<mat4x4f, ${CASCADE_RADII.length}> }
@group(0) @binding(0) var<uniform> view: View;
const SUN = vec3f(${SUN});
const HAZE = vec3f(0.6, 0.72, 0.9);

struct Point {
  @builtin(position) clip: vec4f,
  @location(0) position: vec3f,
  @location(1) normal: vec3f,
  @location(2) @interpolate(flat, either) index: u32,
}
fn point(position: vec3f, normal: vec3f, index: u32) -> Point {
  return Point(view.matrix * vec4f(position, 1), position, normal, index);
}
fn corner_of(id: u32) -> vec2f {
  let corner = (0x312210u >> (id % 6 * 4)) & 3;
  return vec2f(f32(corner & 1), f32(corner >> 1));
}`;

const BOX = `${COMMON}
@vertex fn vertex(@builtin(vertex_index) id: u32, @builtin(instance_index) index: u32) -> Point {
  let side = f32(id / 6 % 2) * 2 - 1;
  let flat = vec3f(corner_of(id) * 2 - 1, side);
  var corner = flat; var normal = vec3f(0, 0, side);
  if (id / 12 == 1) { corner = flat.zxy; normal = normal.zxy; }
  if (id / 12 == 2) { corner = flat.yzx; normal = normal.yzx; }
  if (index == 0) { return point(corner * vec3f(150, 1, 150) - vec3f(0, 1, 0), normal, index); }
  let place = vec3f(f32(index % 2) * 7.2 - 3.6, 1.4, 2.5 - f32((index - 1) / 2) * 4.5);
  return point(place + corner * vec3f(0.35, 1.4, 0.35), normal, index);
}`;

const BALL = `${COMMON}
@vertex fn vertex(@builtin(vertex_index) id: u32, @builtin(instance_index) index: u32) -> Point {
  let angle = (vec2f(f32(id / 6 % 48), f32(id / 288)) + corner_of(id)) * 3.14159265 / 24;
  let normal = vec3f(sin(angle.y) * cos(angle.x), cos(angle.y), sin(angle.y) * sin(angle.x));
  return point(vec3f(f32(index) * 1.7 - 1.7, 0.75, 0) + normal * 0.75, normal, index);
}`;

/** The vertices of a ball. */
export const BALL_VERTICES: number = 48 * 24 * 6;

/** With no fragment function, these write depth alone. */
export const CASTERS: { box: string; ball: string } = { box: BOX, ball: BALL };

/** Boxes in the sun, shadowed by the first cascade that holds them. */
export const LIT_BOX: string = `${BOX}
@group(0) @binding(1) var cascades: texture_depth_2d_array;
@group(0) @binding(2) var nearer: sampler_comparison;

fn sunlight(position: vec3f, normal: vec3f) -> f32 {
  for (var layer = 0; layer < ${CASCADE_RADII.length}; layer++) {
    let at = (view.cascades[layer] * vec4f(position + normal * 0.02 * exp2(f32(layer) * 1.5), 1)).xyz;
    if (all(abs(at.xy) < vec2f(0.99))) {
      return textureSampleCompareLevel(cascades, nearer, at.xy * vec2f(0.5, -0.5) + 0.5, layer, at.z);
    }
  }
  return 1;
}

@fragment fn fragment(in: Point) -> @location(0) vec4f {
  var albedo = select(vec3f(0.75, 0.1, 0.06), vec3f(0.06, 0.5, 0.15), in.index % 2 == 1);
  if (in.index == 0) { albedo = vec3f(0.42, 0.38, 0.3); }
  let light = vec3f(1.9, 1.75, 1.5) * saturate(dot(in.normal, SUN)) * sunlight(in.position, in.normal) + HAZE * 0.25;
  return vec4f(mix(HAZE, albedo * light, exp(-pow(distance(view.eye.xyz, in.position) / 90, 2))), 1);
}`;

/** Balls that reflect the cube. The rougher a ball, the smaller the level that it samples. */
export const METAL_BALL: string = `${BALL}
@group(0) @binding(1) var surroundings: texture_cube<f32>;
@group(0) @binding(2) var linear: sampler;

@fragment fn fragment(in: Point) -> @location(0) vec4f {
  let direction = reflect(normalize(in.position - view.eye.xyz), normalize(in.normal));
  let level = array(3.0, 0, 5.5)[in.index];
  return vec4f(textureSampleLevel(surroundings, linear, direction, level).rgb * 0.8, 1);
}`;

/** Puffs of smoke, which fade where they come close to what is behind them. */
export const SMOKE: string = `${COMMON}
@group(0) @binding(1) var depth: texture_depth_2d;

@vertex fn vertex(@builtin(vertex_index) id: u32, @builtin(instance_index) index: u32) -> Point {
  let corner = vec3f(corner_of(id) * 2 - 1, 0);
  let i = f32(index);
  return point(vec3f(1.9 + sin(i * 2.4) * 0.3 + i * 0.05, i * i * 0.016, 2.6) + corner * (0.6 - i * 0.025), corner, index);
}

/** The distance of a depth, for a near plane at view.eye.w and no far plane. */
fn distance_of(z: f32) -> f32 { return view.eye.w / (1 - z); }

@fragment fn fragment(in: Point) -> @location(0) vec4f {
  let gap = distance_of(textureLoad(depth, vec2i(in.clip.xy), 0)) - distance_of(in.clip.z);
  let cover = 0.5 * (1 - smoothstep(0.0, 1.0, length(in.normal))) * smoothstep(0.0, 1.0, gap);
  return vec4f(vec3f(0.3, 0.08, 0.8) * cover, cover);
}`;

/** Brings `hdr` into the range of a picture. */
export const TONE_MAP = "fn shade(uv: vec2f) -> vec4f { return vec4f(1 - exp(-1.3 * hdr(uv).rgb), 1); }";
