// The game's WGSL. The level is 640 by 360 units, and a unit is one pixel of a view.
import type { Recipe } from "@framewright/framewright";

/** The floor with its pillars as instance 0, and then the two heroes. Its uniforms are what it shows, and their places. */
export const SCENE: Recipe = {
  primitive: { topology: "triangle-strip" },
  code: `
    struct Shot { corner: vec2f, size: vec2f, heroes: vec4f }
    @group(0) @binding(0) var<uniform> shot: Shot;
    struct Sprite { @builtin(position) position: vec4f, @location(0) at: vec2f, @location(1) @interpolate(flat, either) id: u32 }

    @vertex fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) id: u32) -> Sprite {
      let corner = vec2f(f32(index & 1), f32(index >> 1));
      let at = select(corner * 16 - 8, corner * vec2f(640, 360), id == 0);
      let place = at + select(select(shot.heroes.zw, shot.heroes.xy, id == 1), vec2f(), id == 0);
      return Sprite(vec4f(((place - shot.corner) / shot.size * 2 - 1) * vec2f(1, -1), 0, 1), at, id);
    }

    @fragment fn fragment(in: Sprite) -> @location(0) vec4f {
      if (in.id > 0) {
        if (length(in.at) > 7.5) { discard; }
        let isEye = length(vec2f(abs(in.at.x) - 2.5, in.at.y + 1.5)) < 1.5;
        return vec4f(select(select(vec3f(0.1, 0.8, 1), vec3f(1, 0.25, 0.1), in.id == 1), vec3f(0.01), isEye), 1);
      }
      let tile = vec2u(in.at / 20);
      let within = vec2u(in.at) % 20;
      let noise = fract(sin(f32(tile.x * 37 + tile.y * 101)) * 437.5);
      let isWall = tile.x == 0 || tile.y == 0 || tile.x == 31 || tile.y == 17 || (tile.x % 5 == 3 && tile.y % 5 == 1);
      let stone = select(vec3f(0.26, 0.24, 0.22), vec3f(0.7, 0.62, 0.5), isWall) * (0.8 + 0.2 * noise);
      return vec4f(stone * select(1, 0.55, within.x == 0 || within.y == 0), 1);
    }`,
};

/** The light that reaches each place of a view. */
export const LIGHT_MAP = `
  struct Light { at: vec2f, reach: f32, color: vec3f }
  var<storage> lights: array<Light>;

  fn shade(uv: vec2f) -> vec4f {
    var sum = vec3f(0.05, 0.06, 0.11);
    for (var i = 0u; i < arrayLength(&lights); i++) {
      let near = saturate(1 - distance(lights[i].at, uniforms.corner + uv * vec2f(320, 180)) / lights[i].reach);
      sum += lights[i].color * near * near;
    }
    return vec4f(sum, 1);
  }`;

/** Multiplies a target by what is blitted onto it. */
export const MULTIPLY: GPUBlendState = { color: { srcFactor: "dst" }, alpha: { srcFactor: "zero", dstFactor: "one" } };

/** Scan lines, a fringe of colour and dark corners. */
export const CRT = `
  fn shade(uv: vec2f) -> vec4f {
    let pixel = vec2i(uv * picture_size());
    let color = vec3f(picture_load(pixel + vec2i(1, 0)).r, picture_load(pixel).g, picture_load(pixel - vec2i(1, 0)).b);
    return vec4f(color * select(1.15, 0.7, pixel.y % 2 == 1) * (1 - dot(uv - 0.5, uv - 0.5)), 1);
  }`;
