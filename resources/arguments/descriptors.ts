// What a callback's `frame` hands on to the device, which would ignore a key that it does not know, and round a
// fraction. A name that it does not know it refuses at once, so those are only strings here.
import type { BindingEntry, Recipe } from "../api/frame.ts";
import { MAX_COLOR_ATTACHMENTS } from "../api/limits.ts";
import { BOOLEAN, fields, integer, list, matching, number, oneOf, or, record, type Rule, STRING } from "./rules.ts";

const FACTOR = oneOf(
  ...["zero", "one", "src-alpha-saturated"],
  ...["src", "src-alpha", "dst", "dst-alpha", "constant", "src1", "src1-alpha"].flatMap((
    one,
  ) => [one, `one-minus-${one}`]),
);
const OPERATION = oneOf("add", "subtract", "reverse-subtract", "min", "max");
const BLEND_COMPONENT = fields<GPUBlendComponent>({ operation: OPERATION, srcFactor: FACTOR, dstFactor: FACTOR });

/** A blend state. */
export const BLEND: Rule = fields<GPUBlendState>({ color: BLEND_COMPONENT, alpha: BLEND_COMPONENT }, "color", "alpha");

/** One value for all colour attachments, or one for each. */
function perAttachment(rule: Rule): Rule {
  const each = list(or(rule, null, undefined), MAX_COLOR_ATTACHMENTS);
  return or((value) => (Array.isArray(value) ? each : rule)(value), null);
}

const WHOLE = integer();
const NUMBER = number();
const FILLED_IN = matching("left out, since it is filled in", () => false);
const STAGE = { module: FILLED_IN, entryPoint: STRING, constants: record(or(NUMBER, true, false)) };
const ATTRIBUTE = fields<GPUVertexAttribute>({ format: STRING, offset: WHOLE, shaderLocation: WHOLE });
const BUFFER = fields<GPUVertexBufferLayout>({ arrayStride: WHOLE, stepMode: STRING, attributes: list(ATTRIBUTE) });
const FACE = fields<GPUStencilFaceState>({ compare: STRING, failOp: STRING, depthFailOp: STRING, passOp: STRING });

const PRIMITIVE = fields<GPUPrimitiveState>({
  topology: STRING,
  stripIndexFormat: STRING,
  frontFace: STRING,
  cullMode: STRING,
  unclippedDepth: BOOLEAN,
});

const DEPTH_STENCIL = fields<GPUDepthStencilState>({
  format: FILLED_IN,
  depthWriteEnabled: BOOLEAN,
  depthCompare: STRING,
  stencilFront: FACE,
  stencilBack: FACE,
  stencilReadMask: WHOLE,
  stencilWriteMask: WHOLE,
  depthBias: integer(-Infinity),
  depthBiasSlopeScale: NUMBER,
  depthBiasClamp: NUMBER,
});

/** Of `frame.pipeline` in a render pass. */
export const RECIPE: Rule = fields<Recipe>({
  code: STRING,
  vertex: or(fields<GPUVertexState>({ ...STAGE, buffers: list(or(BUFFER, null, undefined)) }), null),
  fragment: or(fields<GPUFragmentState>({ ...STAGE, targets: FILLED_IN }), null),
  primitive: or(PRIMITIVE, null),
  depthStencil: or(DEPTH_STENCIL, null),
  multisample: or(
    fields<GPUMultisampleState>({ count: FILLED_IN, mask: WHOLE, alphaToCoverageEnabled: BOOLEAN }),
    null,
  ),
  blend: perAttachment(BLEND),
  label: STRING,
}, "code");

/** Of `frame.sampler`. */
export const SAMPLER_DESCRIPTOR: Rule = fields<GPUSamplerDescriptor>({
  addressModeU: STRING,
  addressModeV: STRING,
  addressModeW: STRING,
  magFilter: STRING,
  minFilter: STRING,
  mipmapFilter: STRING,
  lodMinClamp: NUMBER,
  lodMaxClamp: NUMBER,
  compare: STRING,
  maxAnisotropy: WHOLE,
  label: STRING,
});

/** A buffer of the device's. */
export const GPU_BUFFER: Rule = matching(
  "a GPUBuffer",
  (buffer) => typeof (buffer as GPUBuffer)?.mapAsync === "function",
);

const RANGE = fields<GPUBufferBinding>({ buffer: GPU_BUFFER, offset: WHOLE, size: WHOLE }, "buffer");
const OBJECT = matching("a renderbuffer or a resource of WebGPU's", (value) => typeof value === "object" && !!value);
const RESOURCE: Rule = (value) =>
  typeof value === "number" ? undefined : OBJECT(value) ?? ("buffer" in (value as object) ? RANGE(value) : undefined);

/** Of `frame.bindGroup`. */
export const ENTRIES: Rule = list(
  fields<BindingEntry>({ binding: integer(0, 2 ** 32 - 1), resource: RESOURCE, aspect: STRING }, "binding", "resource"),
);
