/**
 * Sets up colour and depth with OpenGL's calls, and draws a triangle into them with WebGPU.
 *
 *     deno task example:gl [file]
 *
 * @module
 */
import { dirname } from "node:path";
import { createGL, World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";

using world = await World.create();
// The desktop profile accepts the unsized DEPTH_COMPONENT that much OpenGL code uses.
const gl = createGL(world, { profile: "desktop" });

const [framebuffer] = gl.genFramebuffers(1);
const [color, depth] = gl.genRenderbuffers(2);
gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
for (
  const [name, format, point] of [[color, gl.RGBA8, gl.COLOR_ATTACHMENT0], [
    depth,
    gl.DEPTH_COMPONENT,
    gl.DEPTH_ATTACHMENT,
  ]]
) {
  gl.bindRenderbuffer(gl.RENDERBUFFER, name);
  gl.renderbufferStorage(gl.RENDERBUFFER, format, 512, 384);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, point, gl.RENDERBUFFER, name);
}
gl.clearColor(0.08, 0.09, 0.13, 1);
gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
if (gl.getError() !== gl.NO_ERROR) throw new Error(gl.getErrorReason());

const module = world.device.createShaderModule({
  code: `
    struct Corner { @builtin(position) position: vec4f, @location(0) color: vec3f }
    @vertex fn vertex(@builtin(vertex_index) index: u32) -> Corner {
      let angle = f32(index) * 2.0944;
      return Corner(vec4f(0.75 * sin(angle), cos(angle) - 0.25, 0.5, 1), vec3f(vec3u(index) == vec3u(0, 1, 2)));
    }
    @fragment fn fragment(in: Corner) -> @location(0) vec4f { return vec4f(sqrt(in.color), 1); }`,
});
const target = gl.framebufferEntity(framebuffer)!;
const { targets, ...layout } = world.layout(target);
const pipeline = world.device.createRenderPipeline({
  ...layout,
  layout: "auto",
  vertex: { module },
  fragment: { module, targets },
});
world.pass(target, {}, (pass) => {
  pass.setPipeline(pipeline);
  pass.draw(3);
});

const path = Deno.args[0] ?? "out/gl-triangle.png";
await Deno.mkdir(dirname(path), { recursive: true });
await Deno.writeFile(path, toPng(await world.read(gl.renderbufferEntity(color)!)));
console.log(`Wrote ${path}`);
