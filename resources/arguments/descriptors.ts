// What a callback's `frame` hands on to the device, which would ignore a key that it does not know, and round a
// fraction. A name that it does not know it refuses at once, so those are only strings here.
import type { BindingEntry, ComputeRecipe, Recipe } from "../api/frame.ts";
import { MAX_COLOR_ATTACHMENTS } from "../api/limits.ts";
import { ALL_CHANNELS } from "../pixels/formats.ts";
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

/** One blend state for all colour attachments, or one for each. */
export const BLENDS: Rule = perAttachment(BLEND);

/** Whether it is an object that a device could have made. Which kind it is, the device says. */
function isOfDevice(value: unknown): boolean {
  return typeof value === "object" && value !== null && "label" in value;
}

const WHOLE = integer();
const NUMBER = number();
const FILLED_IN = matching("left out, since it is filled in", () => false);
const ENTRY = { entryPoint: STRING, constants: record(or(NUMBER, true, false)) };
const STAGE = { ...ENTRY, module: FILLED_IN };
const LAYOUT = matching('a GPUPipelineLayout, or "auto"', (layout) => layout === "auto" || isOfDevice(layout));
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
  fragment: or(fields<GPUFragmentState & { code: string }>({ ...STAGE, code: STRING, targets: FILLED_IN }), null),
  primitive: or(PRIMITIVE, null),
  depthStencil: or(DEPTH_STENCIL, null),
  multisample: or(
    fields<GPUMultisampleState>({ count: FILLED_IN, mask: WHOLE, alphaToCoverageEnabled: BOOLEAN }),
    null,
  ),
  blend: BLENDS,
  writeMask: perAttachment(integer(0, ALL_CHANNELS)),
  layout: LAYOUT,
  label: STRING,
}, "code");

/** Of `frame.pipeline` in a compute pass. */
export const COMPUTE_RECIPE: Rule = fields<ComputeRecipe>(
  { code: STRING, ...ENTRY, layout: LAYOUT, label: STRING },
  "code",
);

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

/** Whether a value is a buffer of the device's. */
export function isBuffer(value: unknown): value is GPUBuffer {
  return typeof (value as GPUBuffer)?.mapAsync === "function";
}

/** A buffer of the device's. */
export const GPU_BUFFER: Rule = matching("a GPUBuffer", isBuffer);

const RANGE = fields<GPUBufferBinding>({ buffer: GPU_BUFFER, offset: WHOLE, size: WHOLE }, "buffer");

/** A buffer, or a range of one. */
export const BUFFER_BINDING: Rule = (value) => (value?.constructor === Object ? RANGE : GPU_BUFFER)(value);

const WHOLE_RESOURCE = matching(
  "a renderbuffer, a buffer, a sampler, a view or what frame.uniforms gives",
  (value) => typeof value === "number" || isOfDevice(value),
);
const has = (value: unknown, key: string): boolean => typeof value === "object" && value !== null && key in value;
const RESOURCE: Rule = (value) => (has(value, "buffer") && !ArrayBuffer.isView(value) ? RANGE : WHOLE_RESOURCE)(value);
const BINDING = { binding: integer(0, 2 ** 32 - 1), resource: RESOURCE, aspect: STRING };
const BINDING_ENTRY = fields<BindingEntry>(BINDING, "binding", "resource");

/** Whether an item of a bind group states its binding, or was meant to. */
export function isEntry(item: unknown): item is BindingEntry {
  return has(item, "binding") || has(item, "resource");
}

/** Of `frame.bindGroup`. */
export const ENTRIES: Rule = list((item) => (isEntry(item) ? BINDING_ENTRY : RESOURCE)(item));
