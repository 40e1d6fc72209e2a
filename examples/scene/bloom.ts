// The effects that turn the scene's light into a picture.

/** How many times the bright parts are halved. */
export const BLOOM_LEVELS = 5;

/** Adds an effect's colour to its target. */
export const ADD: GPUBlendState = { color: { srcFactor: "one", dstFactor: "one" }, alpha: {} };

const TENT = `
fn tent(uv: vec2f) -> vec3f {
  var sum = vec3f();
  for (var i = 0; i < 4; i++) { sum += source(uv + (vec2f(f32(i & 1), f32(i >> 1)) * 2 - 1) / source_size()).rgb; }
  return (sum + 4 * source(uv).rgb) / 8;
}`;

/** Blurs `source`. */
export const BLUR: string = `${TENT} fn shade(uv: vec2f) -> vec4f { return vec4f(tent(uv), 1); }`;

/** Blurs `source`, and keeps what is bright. */
export const BRIGHT: string = `${TENT}
fn shade(uv: vec2f) -> vec4f {
  let color = tent(uv);
  return vec4f(color * smoothstep(0.6, 2.5, max(color.r, max(color.g, color.b))), 1);
}`;

/** Adds `bloom` to `hdr`, and encodes the result as sRGB, which is what a canvas of any format shows. */
export const TONE_MAP = `
fn shade(uv: vec2f) -> vec4f {
  let light = (hdr(uv).rgb + bloom(uv).rgb * 0.11) * (1 - 0.9 * dot(uv - 0.5, uv - 0.5));
  // Very bright colours bleed towards white, as on film.
  let color = 1 - exp(-1.25 * (light + 0.035 * dot(light, vec3f(1))));
  return vec4f(select(1.055 * pow(color, vec3f(1 / 2.4)) - 0.055, color * 12.92, color < vec3f(0.0031308)), 1);
}`;
