/**
 * three.js renders into a renderbuffer while the viewport is dragged, and effects post-process its picture.
 *
 *     deno task example:three [folder]
 *
 * @module
 */
import { effect, World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import * as THREE from "three/webgpu";
import { TONE_MAP } from "../scene/bloom.ts";

const GLOW = `fn shade(uv: vec2f) -> vec4f {
  var sum = vec4f();
  for (var i = 0; i < 81; i++) {
    let step = vec2f(f32(i % 9), f32(i / 9)) - 4;
    sum += max(hdr(uv + 6 * step / hdr_size()) - 1, vec4f()) * exp(-dot(step, step) / 3);
  }
  return sum / 9.4;
}`;

const folder = Deno.args[0] ?? "out";
await Deno.mkdir(folder, { recursive: true });

using world = await World.create();
const hdr = world.renderbuffer({ format: "RGBA16F", sampled: "padded", lifetime: "transient" });
const bloom = world.renderbuffer({
  format: "RGBA16F",
  sampled: "padded",
  lifetime: "transient",
  size: { scale: 0.5 },
});
const output = world.renderbuffer({ format: "RGBA8" });

// three.js starts an animation loop, which Deno lacks and this does not use.
Object.assign(globalThis, { requestAnimationFrame: () => 0, cancelAnimationFrame: () => {} });
// It takes the renderbuffer's texture for a canvas's.
let texture: GPUTexture;
const context = { configure: () => {}, getCurrentTexture: () => texture };
const canvas = { width: 1, height: 1 };
const renderer = new THREE.WebGPURenderer({ device: world.device, canvas, context, outputType: THREE.HalfFloatType });
renderer.outputColorSpace = THREE.LinearSRGBColorSpace;
await renderer.init();

const knot = new THREE.Mesh(
  new THREE.TorusKnotGeometry(0.9, 0.28, 160, 24),
  new THREE.MeshStandardMaterial({ color: 0x2080ff, roughness: 0.3 }),
);
const lamp = new THREE.Mesh(
  new THREE.SphereGeometry(0.2),
  new THREE.MeshBasicMaterial({ color: new THREE.Color(60, 20, 4) }),
);
lamp.position.set(2.4, 1.2, 0);
const sun = new THREE.DirectionalLight(0xffffff, 4);
sun.position.set(2, 2, 3);
const scene = new THREE.Scene().add(knot, lamp, sun, new THREE.AmbientLight(0xffffff, 0.3));
scene.background = new THREE.Color(0.01, 0.01, 0.02);
const camera = new THREE.PerspectiveCamera(45, 1, 1, 20);
camera.position.z = 5;

function render(): void {
  world.external({ writes: [hdr], label: "three.js" }, (frame) => {
    texture = frame.texture(hdr);
    // The texture may be padded. three.js gets all of it, and draws into the part that counts.
    renderer.setSize(texture.width, texture.height, false);
    renderer.setViewport(0, 0, frame.width, frame.height);
    camera.aspect = frame.width / frame.height;
    camera.updateProjectionMatrix();
    renderer.render(scene, camera);
  });
  effect(world, bloom, { code: GLOW, inputs: { hdr } });
  effect(world, output, { code: TONE_MAP, inputs: { hdr, bloom } });
}

for (let step = 0; step <= 30; step++) {
  world.resize(640 + step * 4, 360 + step * 2);
  render();
  if (step < 29) world.commit();
  else {
    // Each read sees the render before it, and no later one.
    await Deno.writeFile(`${folder}/three-${step}.png`, toPng(await world.read(output)));
    knot.material.color.set(0xff3060);
  }
}
console.log(
  `Wrote ${folder}/three-29.png and three-30.png. 30 resizes made ${world.stats().texturesCreated} textures.`,
);
