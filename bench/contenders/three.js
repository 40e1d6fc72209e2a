import * as THREE from "three/webgpu";
import { mrt, screenUV, texture, uniform, vec4 } from "three/tsl";
import { pictureOfTexture } from "../races/bare.ts";
import { byLayout, CLEAR, DRAWN, JOBS, scaled } from "../workloads.ts";

async function start(canvas = new OffscreenCanvas(1, 1)) {
  // The renderer starts an animation loop that nothing here uses.
  globalThis.requestAnimationFrame ??= () => 0;
  globalThis.cancelAnimationFrame ??= () => {};
  const renderer = new THREE.WebGPURenderer({ canvas });
  await renderer.init();
  return renderer;
}

const clearColor = (renderer, [red, green, blue, alpha]) =>
  renderer.setClearColor(new THREE.Color(red, green, blue), alpha);

/** three.js: `RenderTarget.setSize`, `renderer.clear` and `QuadMesh`. */
export async function three() {
  const renderer = await start();
  clearColor(renderer, CLEAR);
  const [empty, camera] = [new THREE.Scene(), new THREE.OrthographicCamera()];
  const quadFor = byLayout(({ colors }) => {
    const material = new THREE.NodeMaterial();
    if (colors.length === 1) material.fragmentNode = vec4(...DRAWN);
    material.depthTest = material.depthWrite = false;
    return new THREE.QuadMesh(material);
  });
  // `renderer.clear` makes all attachments but the first black. A render with an MRT node can clear each to a colour.
  const outputsFor = byLayout(({ colors }) => {
    if (colors.length === 1) return null;
    const outputs = mrt(Object.fromEntries(colors.map((_, index) => [`color${index}`, vec4(...DRAWN)])));
    colors.forEach((_, index) =>
      outputs.setClearColor(`color${index}`, new THREE.Color(...CLEAR.slice(0, 3)), CLEAR[3])
    );
    return outputs;
  });
  return {
    name: "three.js",
    device: renderer.backend.device,
    rig(specs, size) {
      const [quads, outputs] = [specs.map(quadFor), specs.map(outputsFor)];
      const targets = specs.map((spec) => {
        const target = new THREE.RenderTarget(...scaled(size, spec), {
          count: spec.colors.length,
          depthBuffer: !!spec.depth,
        });
        spec.colors.forEach((format, index) => {
          target.textures[index].name = `color${index}`;
          target.textures[index].type = format === "rgba16float" ? THREE.HalfFloatType : THREE.UnsignedByteType;
        });
        return target;
      });
      return {
        resize(size, allocate) {
          targets.forEach((target, index) => {
            target.setSize(...scaled(size, specs[index]));
            if (allocate) renderer.initRenderTarget(target);
          });
        },
        frame(draw) {
          targets.forEach((target, index) => {
            renderer.setRenderTarget(target);
            renderer.setMRT(outputs[index]);
            if (draw) quads[index].render(renderer);
            else if (outputs[index]) renderer.render(empty, camera);
            else renderer.clear();
          });
        },
        dispose: () => targets.forEach((target) => target.dispose()),
      };
    },
  };
}

/** The jobs in three.js: one target resized and awaited job by job, or a target for each size and reads in flight. */
export async function threeJobs(inFlight) {
  const renderer = await start();
  const [scene, camera] = [new THREE.Scene(), new THREE.OrthographicCamera()];
  return {
    name: inFlight === 1 ? "three.js, job by job" : `three.js, cached, ${inFlight} in flight`,
    async run(done) {
      const targets = new Map();
      let next = 0;
      const lane = async () => {
        for (let job = next++; job < JOBS.length; job = next++) {
          const { size, color } = JOBS[job];
          const key = inFlight === 1 ? "" : `${size}`;
          if (!targets.has(key)) targets.set(key, new THREE.RenderTarget(...size, { samples: 4, depthBuffer: false }));
          const target = targets.get(key);
          target.setSize(...size);
          renderer.setRenderTarget(target);
          clearColor(renderer, color);
          renderer.render(scene, camera);
          done(job, (await renderer.readRenderTargetPixelsAsync(target, 0, 0, ...size)).subarray(0, 4));
        }
      };
      await Promise.all(Array.from({ length: inFlight }, lane));
      for (const target of targets.values()) target.dispose();
    },
  };
}

/** A gradient drawn straight onto a canvas: with linear output, three.js needs no pass of its own to convert it. */
export async function threeCanvas(size) {
  const canvas = new OffscreenCanvas(...size);
  const renderer = await start(canvas);
  renderer.outputColorSpace = THREE.LinearSRGBColorSpace;
  renderer.depth = false;
  const quad = gradientQuad();
  return { name: "three.js", device: renderer.backend.device, canvas, run: () => quad.render(renderer) };
}

/** A target that is cleared and read back. */
export async function threeRead(size) {
  const renderer = await start();
  const target = new THREE.RenderTarget(...size, { depthBuffer: false });
  clearColor(renderer, CLEAR);
  renderer.setRenderTarget(target);
  let data;
  return {
    name: "three.js",
    async run() {
      renderer.clear();
      data = await renderer.readRenderTargetPixelsAsync(target, 0, 0, ...size);
    },
    picture: () => data,
  };
}

/** A `DataTexture` that is uploaded anew. */
export async function threeUpload(size, data) {
  const renderer = await start();
  const { device } = renderer.backend;
  const texture = new THREE.DataTexture(data, ...size);
  const run = () => {
    texture.needsUpdate = true;
    renderer.initTexture(texture);
    device.queue.submit([]);
  };
  return {
    name: "three.js",
    device,
    run,
    picture: () => pictureOfTexture(device, renderer.backend.get(texture).texture),
  };
}

function gradientQuad() {
  const material = new THREE.NodeMaterial();
  material.fragmentNode = vec4(screenUV.x, screenUV.y, screenUV.x, 1);
  return new THREE.QuadMesh(material);
}

/** The mipmaps of a render target, as the renderer makes them after drawing into it. */
export async function threeMipmaps(size, format) {
  const renderer = await start();
  const { backend, backend: { device } } = renderer;
  const type = format === "rgba16float" ? THREE.HalfFloatType : THREE.UnsignedByteType;
  const options = { type, depthBuffer: false, generateMipmaps: true, minFilter: THREE.LinearMipmapLinearFilter };
  const target = new THREE.RenderTarget(...size, options);
  renderer.setRenderTarget(target);
  gradientQuad().render(renderer);
  const picture = () => pictureOfTexture(device, backend.get(target.texture).texture, { level: 2 });
  return { name: "three.js", device, run: () => backend.generateMipmaps(target.texture), picture };
}

/** Full-screen passes that each tint the one before, with one material whose texture is exchanged. */
export async function threeChain(size, count, tint) {
  const renderer = await start();
  const targets = Array.from({ length: count + 1 }, () => new THREE.RenderTarget(...size, { depthBuffer: false }));
  renderer.setRenderTarget(targets[0]);
  gradientQuad().render(renderer);
  const [source, color] = [texture(targets[0].texture), uniform(new THREE.Vector4())];
  const material = new THREE.NodeMaterial();
  material.fragmentNode = source.mul(color);
  const quad = new THREE.QuadMesh(material);
  const run = () => {
    for (let index = 0; index < count; index++) {
      source.value = targets[index].texture;
      color.value.set(...tint);
      renderer.setRenderTarget(targets[index + 1]);
      quad.render(renderer);
    }
  };
  const { backend } = renderer;
  const picture = () => pictureOfTexture(backend.device, backend.get(targets[count].texture).texture);
  return { name: "three.js", device: renderer.backend.device, run, picture };
}
