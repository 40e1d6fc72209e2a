// Wraps a real device to count what is made on it, to hold it to the specification, and to inject faults.
import { FAULTS } from "./specification.ts";

function bytesPerTexel(format) {
  const special = { stencil8: 1, depth16unorm: 2, "depth32float-stencil8": 8 }[format];
  const plain = /^(r|rg|rgba|bgra)(8|16|32)[a-z]/.exec(format);
  return special ?? (plain ? plain[1].length * plain[2] / 8 : 4);
}

/** Counts at the device, independently of `world.stats()`. `restore` takes the wrapping off again. */
export function spyOn(device) {
  const spy = {
    live: new Map(),
    buffers: new Set(),
    bytes: 0,
    peakBytes: 0,
    made: {},
    /** What the device was given that the specification forbids. */
    forbidden: new Set(),
    /** The descriptors of render passes, once this is set to an array. */
    passes: undefined,
    /** Called for each new texture. Returning true makes the device refuse it as out of memory. */
    refuse: undefined,
    reset() {
      const kinds = [
        "textures",
        "bytes",
        "views",
        "bindGroups",
        "buffers",
        "pipelines",
        "encoders",
        "submits",
        "copies",
      ];
      spy.made = Object.fromEntries(kinds.map((kind) => [kind, 0]));
      spy.peakBytes = spy.bytes;
    },
    restore: () => undo.splice(0).reverse().forEach((step) => step()),
  };
  spy.reset();
  const undo = [];
  const wrap = (object, name, wrapper, lasting = false) => {
    const original = object[name].bind(object);
    object[name] = (...args) => wrapper(original, ...args);
    if (lasting) undo.push(() => delete object[name]);
  };
  const count = (object, name, kind, lasting) =>
    wrap(object, name, (original, ...args) => (spy.made[kind]++, original(...args)), lasting);

  const validate = (object, name, lasting) =>
    wrap(object, name, (original, ...args) => {
      for (const fault of FAULTS[name](device, ...args)) spy.forbidden.add(fault);
      return original(...args);
    }, lasting);

  const scopes = [];
  wrap(device, "pushErrorScope", (push, filter) => (scopes.push({ filter }), push(filter)), true);
  wrap(device, "popErrorScope", (pop) => {
    const injected = scopes.pop()?.injected;
    return injected ? pop().then(() => injected) : pop();
  }, true);

  // A refused texture is really invalid on the device, as one is when memory runs out.
  const refusedTexture = (create, descriptor) => {
    device.pushErrorScope("validation");
    const texture = create({ ...descriptor, size: [0, 0] });
    device.popErrorScope();
    scopes.findLast(({ filter }) => filter === "out-of-memory").injected = { message: "injected: not enough memory" };
    return texture;
  };

  wrap(device, "createTexture", (create, descriptor) => {
    const texture = spy.refuse?.(descriptor) ? refusedTexture(create, descriptor) : create(descriptor);
    const { size, format, sampleCount = 1, mipLevelCount = 1 } = descriptor;
    const [width, height, layers = 1] = Array.isArray(size) ? size : [size.width, size.height, size.depthOrArrayLayers];
    const side = (length, level) => Math.max(1, Math.floor(length / 2 ** level));
    let bytes = 0;
    for (let level = 0; level < mipLevelCount; level++) {
      bytes += side(width, level) * side(height, level) *
        (descriptor.dimension === "3d" ? side(layers, level) : layers) * sampleCount * bytesPerTexel(format);
    }
    spy.live.set(texture, descriptor);
    spy.made.textures++;
    spy.made.bytes += bytes;
    spy.peakBytes = Math.max(spy.peakBytes, spy.bytes += bytes);
    count(texture, "createView", "views");
    wrap(texture, "destroy", (destroy) => {
      if (spy.live.delete(texture)) spy.bytes -= bytes;
      destroy();
    });
    return texture;
  }, true);
  wrap(device, "createBuffer", (create, descriptor) => {
    const buffer = create(descriptor);
    spy.made.buffers++;
    if (descriptor.label?.startsWith("Framewright")) spy.buffers.add(buffer);
    wrap(buffer, "destroy", (destroy) => (spy.buffers.delete(buffer), destroy()));
    return buffer;
  }, true);
  wrap(device, "createCommandEncoder", (create, descriptor) => {
    const encoder = create(descriptor);
    spy.made.encoders++;
    count(encoder, "copyTextureToTexture", "copies");
    validate(encoder, "beginRenderPass");
    if (spy.passes) wrap(encoder, "beginRenderPass", (begin, pass) => (spy.passes.push(pass), begin(pass)));
    return encoder;
  }, true);
  count(device, "createBindGroup", "bindGroups", true);
  count(device, "createRenderPipeline", "pipelines", true);
  count(device, "createComputePipeline", "pipelines", true);
  count(device.queue, "submit", "submits", true);
  validate(device, "createRenderPipeline", true);
  for (const name of ["writeTexture", "writeBuffer"]) validate(device.queue, name, true);
  return spy;
}
