// Preloaded to make this adapter round as badly as Direct3D allows: normalised colour lands up to 0.6 of a step too low.
import { wrap } from "./waits.ts";

const BIAS = 0.099;

/** A tenth of a step, for the formats whose steps are all alike. */
const biasOf = (format) => /8unorm$/.test(format) ? BIAS / 255 : 0;

/** A fragment function that returns one colour of floats. */
const ENTRY = /@fragment\s+fn\s+\w+\s*\([^{]*?->\s*@location\(0\)\s*vec4(?:f|<f32>)\s*\{/g;

function lowered(code, bias) {
  for (const { index, 0: head } of [...code.matchAll(ENTRY)].reverse()) {
    const start = index + head.length;
    let end = start;
    for (let depth = 1; depth > 0 && end < code.length; end++) depth += { "{": 1, "}": -1 }[code[end]] ?? 0;
    const body = code.slice(start, end).replace(/return ([^;]+);/g, `return ($1) - vec4f(${bias});`);
    code = code.slice(0, start) + body + code.slice(end);
  }
  return code;
}

const [codes, formats] = [new WeakMap(), new WeakMap()];

wrap(GPUDevice.prototype, "createShaderModule", (create, descriptor) => {
  const module = create(descriptor);
  codes.set(module, descriptor.code);
  return module;
});

wrap(GPUDevice.prototype, "createRenderPipeline", function (create, descriptor) {
  const { fragment } = descriptor;
  const [bias, code] = [biasOf(fragment?.targets?.[0]?.format), codes.get(fragment?.module)];
  if (!bias || !code) return create(descriptor);
  this.pushErrorScope("validation");
  const module = this.createShaderModule({ code: lowered(code, bias) });
  this.popErrorScope();
  return create({ ...descriptor, fragment: { ...fragment, module } });
});

wrap(GPUTexture.prototype, "createView", function (create, descriptor) {
  const view = create(descriptor);
  formats.set(view, descriptor?.format ?? this.format);
  return view;
});

wrap(GPUCommandEncoder.prototype, "beginRenderPass", (begin, descriptor) => {
  const colorAttachments = descriptor.colorAttachments.map((attachment) => {
    if (!attachment?.clearValue) return attachment;
    const { view, clearValue: value } = attachment;
    const channels = Array.isArray(value) ? value : [value.r, value.g, value.b, value.a];
    return { ...attachment, clearValue: channels.map((channel) => channel - biasOf(formats.get(view))) };
  });
  return begin({ ...descriptor, colorAttachments });
});

globalThis.roundsDown = true;
