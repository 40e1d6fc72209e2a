// Holds descriptors to those validation rules of WebGPU's specification that some implementation does not enforce.

const isInteger = (format) => /[us]int$/.test(format);
const isDefaultFace = ({ compare = "always", failOp = "keep", depthFailOp = "keep", passOp = "keep" } = {}) =>
  compare === "always" && [failOp, depthFailOp, passOp].every((operation) => operation === "keep");

function* pipelineFaults(device, { fragment, primitive = {}, depthStencil, multisample = {} }) {
  if (multisample.alphaToCoverageEnabled && (multisample.count ?? 1) === 1) yield "alpha to coverage with one sample";
  for (const { format, blend } of fragment?.targets.filter(Boolean) ?? []) {
    const isBlendable = !isInteger(format) && (!/32float/.test(format) || device.features.has("float32-blendable"));
    if (blend && !isBlendable) yield `a blend into ${format}`;
    for (const { operation, srcFactor = "one", dstFactor = "zero" } of blend ? [blend.color, blend.alpha] : []) {
      if (/min|max/.test(operation) && (srcFactor !== "one" || dstFactor !== "one")) yield `${operation} with factors`;
    }
  }
  if (!depthStencil) return;
  const { format, depthWriteEnabled, depthCompare = "always", stencilFront, stencilBack } = depthStencil;
  if (!format.includes("depth") && (depthWriteEnabled || depthCompare !== "always")) yield `depth state for ${format}`;
  if (!format.includes("stencil") && ![stencilFront, stencilBack].every(isDefaultFace)) {
    yield `stencil state for ${format}`;
  }
  const isBiased = depthStencil.depthBias || depthStencil.depthBiasSlopeScale || depthStencil.depthBiasClamp;
  if (isBiased && /point|line/.test(primitive.topology)) yield `a depth bias for a ${primitive.topology}`;
}

/** The texture of each view, and the format in which it sees that. */
const views = new WeakMap();
const { createView } = GPUTexture.prototype;
GPUTexture.prototype.createView = function (descriptor) {
  const view = createView.call(this, descriptor);
  views.set(view, { texture: this, format: descriptor?.format ?? this.format });
  return view;
};

function* passFaults(_, { colorAttachments }) {
  for (const { view, resolveTarget } of colorAttachments.filter((attachment) => attachment?.resolveTarget)) {
    const [from, to] = [views.get(view), views.get(resolveTarget)];
    if (from.format !== to.format || from.texture.format !== to.texture.format) {
      yield `a resolve of ${from.texture.format} as ${from.format} into ${to.texture.format} as ${to.format}`;
    }
  }
}

function* writeFaults(_, _destination, data) {
  if ((data.buffer ?? data).resizable || (data.buffer ?? data).growable) yield "data in a resizable buffer";
}

/** By the name of a method of the device, its queue or an encoder: what is wrong with its arguments. */
export const FAULTS = {
  createRenderPipeline: pipelineFaults,
  beginRenderPass: passFaults,
  writeTexture: writeFaults,
  writeBuffer: (device, buffer, _offset, data) => writeFaults(device, buffer, data),
};
