/**
 * Framebuffer code as WebGL has it: draws a triangle into a texture, samples that in an effect, and blits the result
 * to the default framebuffer, which is a canvas.
 *
 *     deno task example:gl [file]
 *
 * @module
 */
import { dirname } from "node:path";
import { createGL, effect, type Recipe, World } from "@framewright/framewright";

const SIZE = 512;

const TRIANGLE: Recipe = {
  code: `
    struct Corner { @builtin(position) position: vec4f, @location(0) color: vec3f }
    @vertex fn vertex(@builtin(vertex_index) index: u32) -> Corner {
      let angle = f32(index) * 2.0944;
      return Corner(vec4f(0.75 * sin(angle), 0.75 * cos(angle) + 0.0625, 0.5, 1), vec3f(vec3u(index) == vec3u(0, 1, 2)));
    }
    @fragment fn fragment(in: Corner) -> @location(0) vec4f { return vec4f(sqrt(in.color), 1); }`,
};

const REFLECTION = `
  fn shade(uv: vec2f) -> vec4f {
    let below = uv.y - uniforms.horizon;
    if (below <= 0) { return scene(uv); }
    let mirrored = scene(vec2f(uv.x + 0.05 * below * sin(below * 160), uniforms.horizon - below));
    return mix(scene(uv), mirrored, max(0, 0.5 - 1.5 * below));
  }`;

using world = await World.create({ width: SIZE, height: SIZE });
const canvas = new OffscreenCanvas(SIZE, SIZE);
const surface = world.surface(canvas.getContext("webgpu") as GPUCanvasContext);
const gl = createGL(world, { profile: "webgl2", defaultFramebuffer: world.framebuffer({ color: [surface] }) });

/** Binds a new framebuffer that renders to a new texture. */
function textureTarget(): { texture: number; framebuffer: number } {
  const texture = gl.createTexture();
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, SIZE, SIZE, 0, gl.RGBA, gl.UNSIGNED_BYTE, null);
  const framebuffer = gl.createFramebuffer();
  gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
  gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
  return { texture, framebuffer };
}

const scene = textureTarget();
const depth = gl.createRenderbuffer();
gl.bindRenderbuffer(gl.RENDERBUFFER, depth);
gl.renderbufferStorage(gl.RENDERBUFFER, gl.DEPTH_COMPONENT16, SIZE, SIZE);
gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.RENDERBUFFER, depth);
gl.clearColor(0.08, 0.09, 0.13, 1);
gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
world.pass(gl.framebufferEntity(scene.framebuffer)!, (pass, frame) => {
  pass.setPipeline(frame.pipeline(TRIANGLE));
  pass.draw(3);
});

const result = textureTarget();
effect(world, gl.framebufferEntity(result.framebuffer)!, {
  code: REFLECTION,
  inputs: { scene: gl.textureEntity(scene.texture)! },
  uniforms: { horizon: 0.665 },
});

gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
gl.blitFramebuffer(0, 0, SIZE, SIZE, 0, 0, SIZE, SIZE, gl.COLOR_BUFFER_BIT, gl.NEAREST);
await gl.finish();
if (gl.getError() !== gl.NO_ERROR) throw new Error(gl.getErrorReason());

const path = Deno.args[0] ?? "out/gl-triangle.png";
await Deno.mkdir(dirname(path), { recursive: true });
await Deno.writeFile(path, await (await canvas.convertToBlob()).bytes());
console.log(`Wrote ${path}`);
