/**
 * Deferred shading with auto exposure and picking, at a resolution that a system of our own adapts to a frame time.
 *
 *     deno task example:deferred [milliseconds] [folder]
 *
 * @module
 */
import { effect, Extent, type FormatName, type Recipe, type Renderbuffer, World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import { Adaptive, holdFrameTime } from "./adaptive.ts";
import { expose } from "./exposure.ts";

const targetMs = Number(Deno.args[0] ?? 33);
const folder = Deno.args[1] ?? "out";
if (!(targetMs > 0)) {
  console.error(`The frame time must be a number of milliseconds above 0: received ${JSON.stringify(Deno.args[0])}`);
  Deno.exit(2);
}

using world = await World.create({ width: 960, height: 540, timing: true, strict: true });
// The others are relative to albedo, so scaling it scales them all. Within their capacity that makes no texture.
const albedo = world.renderbuffer({ format: "RGBA8", sampled: "padded", capacity: { scale: 1 }, label: "albedo" });
const follower = (format: FormatName, label: string): Renderbuffer =>
  world.renderbuffer({ format, size: { scale: 1, of: albedo }, capacity: { scale: 1 }, sampled: "padded", label });
const [normals, ids, lit] = [follower("RGBA16F", "normals"), follower("R32UI", "ids"), follower("RGBA16F", "lit")];
const gBuffer = world.framebuffer({ color: [albedo, normals, ids], depth: follower("DEPTH_COMPONENT24", "depth") });
const screen = world.renderbuffer({ format: "SRGB8_ALPHA8", label: "screen" });
const exposure = world.device.createBuffer({ size: 4, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC });

// Fifteen balls in five columns, each a quad whose fragments are rounded off.
const balls: Recipe = {
  primitive: { topology: "triangle-strip" },
  code: `
    struct Ball { @builtin(position) position: vec4f, @location(0) at: vec2f, @location(1) @interpolate(flat) id: u32 }
    @vertex fn vertex(@builtin(vertex_index) corner: u32, @builtin(instance_index) index: u32) -> Ball {
      let at = vec2f(f32(corner & 1), f32(corner >> 1)) * 2 - 1;
      let center = vec2f(f32(index % 5) - 2, 1 - f32(index / 5)) * vec2f(0.34, 0.56);
      return Ball(vec4f(center + at * vec2f(0.2, 0.2 * 16 / 9), 0, 1), at, index + 1);
    }
    struct GBuffer {
      @location(0) albedo: vec4f, @location(1) normal: vec4f, @location(2) id: u32, @builtin(frag_depth) depth: f32,
    }
    @fragment fn fragment(in: Ball) -> GBuffer {
      if (length(in.at) > 1) { discard; }
      let normal = vec3f(in.at, sqrt(1 - dot(in.at, in.at)));
      return GBuffer(vec4f(0.55 + 0.4 * cos(f32(in.id) * 0.9 + vec3f(0, 2, 4)), 1), vec4f(normal, 1), in.id, 0.9 - normal.z / 2);
    }`,
};

// Each light has a place, and a colour.
const places = Array.from(
  { length: 12 },
  (_, i) => [Math.cos, Math.sin].map((turn) => turn(i * 2.4) * Math.sqrt(i + 0.5) / 2).concat(0.25, 0),
);
const colors = places.map((_, i) => [0, 2, 4, 0].map((phase) => 0.6 + 0.4 * Math.cos(i + phase)));

const LIGHTING = `
  fn shade(uv: vec2f) -> vec4f {
    let normal = normals(uv).xyz;
    var sum = vec3f(0.02);
    for (var i = 0; i < ${places.length}; i++) {
      let offset = uniforms.places[i].xyz - vec3f((uv - 0.5) * vec2f(3.55, -2), 0);
      sum += uniforms.colors[i].rgb * saturate(dot(normal, normalize(offset))) / (1 + 9 * dot(offset, offset));
    }
    return vec4f(albedo(uv).rgb * sum + 0.004, 1);
  }`;

world.set(albedo, Adaptive, { targetMs, minScale: 0.25 });
world.addSystem("resize", holdFrameTime());

async function frame(): Promise<void> {
  world.pass(gBuffer, { clear: { color: [0, 0, 0, 0], depth: 1 } }, (pass, frame) => {
    pass.setPipeline(frame.pipeline(balls));
    pass.draw(4, 15);
  });
  effect(world, lit, { code: LIGHTING, inputs: { albedo, normals }, uniforms: { places, colors }, label: "lighting" });
  expose(world, lit, exposure, screen);
  world.commit();
  await world.ready();
}

for (let count = 1; count <= 30; count++) {
  await frame();
  const { width, height } = world.get(albedo, Extent)!;
  if (count % 5 === 0) {
    console.log(`frame ${count}: ${world.timings()?.gpuMs.toFixed(1)} ms on the device, next at ${width}×${height}`);
  }
}
// A new size starts clean, so the last frame is drawn with the scale left as it is.
world.remove(albedo, Adaptive);
await frame();

const { width, height } = world.get(ids, Extent)!;
for (const [u, v] of [[0.5, 0.5], [0.16, 0.22], [0.01, 0.99]]) {
  const { data: [id] } = await world.read(ids, {
    x: Math.floor(u * width),
    y: Math.floor(v * height),
    width: 1,
    height: 1,
  });
  console.log(`picked at ${u}, ${v}: ${id ? `ball ${id}` : "nothing"}`);
}
console.log(`exposure: ${new Float32Array(await world.readBuffer(exposure))[0].toFixed(2)}`);
await Deno.mkdir(folder, { recursive: true });
await Deno.writeFile(`${folder}/deferred.png`, toPng(await world.read(screen)));
console.log(`Wrote ${folder}/deferred.png, with ${world.stats().texturesCreated} textures made in all`);
