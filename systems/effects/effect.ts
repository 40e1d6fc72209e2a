import { Attachments, Extent, Format, Label, PartOf } from "../../resources/api/components.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { Bindable, DrawCallback } from "../../resources/api/frame.ts";
import { BLEND, BUFFER_BINDING } from "../../resources/arguments/descriptors.ts";
import {
  BOOLEAN,
  check,
  fields,
  LATER,
  matching,
  number,
  record,
  STRING,
  toJson,
} from "../../resources/arguments/rules.ts";
import { formatInfo } from "../../resources/pixels/formats.ts";
import { cached } from "../../resources/platform/cache.ts";
import { stepsFor } from "../../resources/wgsl/output.ts";
import { NONE } from "../../resources/work/commands.ts";
import { World } from "../world.ts";
import { checkBufferBinding, type DeclaredBuffer } from "./buffers.ts";
import { BINDINGS, compile, type Compiled, FLOATS_PER_INPUT, type Signature, variantsOf } from "./compile.ts";
import { kindOf } from "./inputs.ts";

/** Options of {@linkcode effect}. The parameters let `inputs` and `uniforms` have the type of an interface. */
export interface EffectOptions<
  Inputs = Record<string, unknown>,
  Uniforms = Record<string, unknown>,
  Buffers = Record<string, unknown>,
> {
  /** WGSL with `fn shade(uv: vec2f) -> vec4f`. UVs run from 0 to 1, from the top left. */
  readonly code: string;
  /**
   * `sampled` renderbuffers. Each key is a WGSL function: `name(uv)` samples linearly and clamps at the extent,
   * `name_load(pixel: vec2i)` loads a texel, and `name_size()` is the extent.
   */
  readonly inputs?: { readonly [name in keyof Inputs]: Renderbuffer };
  /** Numbers, arrays of 2, 3, 4 or 16, and lists of arrays of 4. WGSL reads them as `uniforms.key`, as they were at the call. */
  readonly uniforms?: { readonly [name in keyof Uniforms]: number | ArrayLike<number> | readonly ArrayLike<number>[] };
  /** Buffers to read, or ranges of them. `code` declares each as `var<storage>` or `var<uniform>`, with no binding. */
  readonly buffers?: { readonly [name in keyof Buffers]: GPUBuffer | GPUBufferBinding };
  /** How to blend with what the target holds. Without it, that is replaced. */
  readonly blend?: GPUBlendState;
  /** Keeps the mean, by a fixed pattern, where colour is cut to 8 or 10 bits. It cannot follow a `blend`. */
  readonly dither?: boolean;
  /** Its name in messages and tools. */
  readonly label?: string;
}

type Uniform = number | ArrayLike<number> | readonly ArrayLike<number>[];

const NOTHING: Record<string, never> = {};
const LINEAR: GPUSamplerDescriptor = { magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" };
/** Every device has room for this many. */
const MIN_UNIFORM_FLOATS = 4096;

const REPLACE = { color: [0, 0, 0, 0] };

const isNumber = (value: unknown): boolean => typeof value === "number" && !Number.isNaN(value);

function isVector(value: unknown, lengths: readonly number[]): boolean {
  const values = value as readonly unknown[];
  if (!(Array.isArray(value) || ArrayBuffer.isView(value)) || !lengths.includes(values.length)) return false;
  for (let index = 0; index < values.length; index++) if (!isNumber(values[index])) return false;
  return true;
}

const isList = (value: unknown): value is readonly ArrayLike<number>[] =>
  Array.isArray(value) && typeof value[0] === "object";

const [VECTOR_LENGTHS, ITEM_LENGTHS] = [[2, 3, 4, 16], [4]];

const UNIFORM = matching(
  "a number, or 2, 3, 4 or 16 of them, or a list of fours, with no NaN",
  (value) =>
    isList(value)
      ? [...value].every((item) => isVector(item, ITEM_LENGTHS))
      : isNumber(value) || isVector(value, VECTOR_LENGTHS),
);

const lengthOf = (value: Uniform): number =>
  typeof value === "number" ? 1 : isList(value) ? value.length * 4 : value.length;

const EFFECT = fields<EffectOptions>(
  {
    code: STRING,
    inputs: record(LATER),
    uniforms: record(UNIFORM),
    buffers: record(BUFFER_BINDING),
    blend: BLEND,
    dither: BOOLEAN,
    label: STRING,
  },
  "code",
);

/** In compatibility mode, one draw sees a texture in one way. */
function checkOneViewEach(world: World, action: string, inputs: readonly [string, Renderbuffer][]): void {
  const seen = new Map<Renderbuffer, [string, Renderbuffer]>();
  for (const [name, input] of inputs) {
    const whole = world.get(input, PartOf)?.whole ?? input;
    const [otherName, other] = cached(seen, whole, () => [name, input]);
    if (other === input) continue;
    refuse(
      "INVALID_OPERATION",
      action,
      `"${otherName}" and "${name}" are two views of one renderbuffer, which a device in compatibility mode cannot sample together`,
    );
  }
}

/** Refuses more uniforms or storage buffers than a fragment shader can have. */
function checkFits(action: string, world: World, floats: number, buffers: readonly DeclaredBuffer[]): void {
  if (floats <= MIN_UNIFORM_FLOATS && buffers.length === 0) return;
  const limits = world.device.limits as GPUSupportedLimits & { maxStorageBuffersInFragmentStage?: number };
  const most = world.limits.compatibility
    ? limits.maxStorageBuffersInFragmentStage
    : limits.maxStorageBuffersPerShaderStage;
  check(
    action,
    "the number of storage buffers",
    buffers.filter(({ space }) => space === "storage").length,
    number(0, most),
  );
  if (floats * 4 <= limits.maxUniformBufferBindingSize!) return;
  const rule = `uniforms may have ${limits.maxUniformBufferBindingSize} bytes; put long lists into buffers`;
  refuseValue("INVALID_VALUE", action, rule, floats * 4);
}

/** The colour renderbuffer that an effect shades. */
function checkOutput(world: World, action: string, target: Framebuffer | Renderbuffer): Renderbuffer {
  const attachments = world.alive(target) ? world.get(target, Attachments) : undefined;
  // This refuses an incomplete framebuffer, with the reason.
  if (attachments && !world.status(target as Framebuffer).complete) world.layout(target as Framebuffer);
  const color = attachments ? attachments.color.find((one) => one !== null) : target as Renderbuffer;
  const name = world.alive(color!) ? world.get(color!, Format) : undefined;
  if (!name) {
    refuseValue(
      "INVALID_OPERATION",
      action,
      "the target must be a live renderbuffer, or a framebuffer with colour",
      target,
    );
  }
  const { isColor, isInteger } = formatInfo(name);
  if (!isColor || isInteger) {
    refuseValue(
      "INVALID_OPERATION",
      action,
      "shade gives floats, so the target must be normalised or float colour",
      name,
    );
  }
  return color!;
}

function checkRanges(
  world: World,
  action: string,
  buffers: readonly DeclaredBuffer[],
  given: NonNullable<EffectOptions["buffers"]>,
): GPUBufferBinding[] {
  return buffers.map((one) => checkBufferBinding(action, world.device.limits, one, given[one.name]));
}

/** The shader for an effect's options. Finding it again must be cheap, since that happens at every call. */
function compiledFor(world: World, action: string, output: Renderbuffer, options: EffectOptions): Compiled {
  const { code, blend, dither = false, inputs = NOTHING, uniforms = NOTHING, buffers = NOTHING } = options;
  const { compatibility } = world.limits;
  const [format, size] = [world.get(output, Format)!, world.get(output, Extent)!];
  const variants = variantsOf(code);
  // The path has all that the signature below is made from. Null ends each of its lists.
  let branch = variants.root.at(compatibility).at(format).at(dither).at(blend && toJson(blend));
  for (const name in inputs) {
    if (Object.hasOwn(inputs, name)) {
      branch = branch.at(name).along(kindOf(world, action, name, inputs[name], size, dither));
    }
  }
  if (compatibility) checkOneViewEach(world, action, Object.entries(inputs));
  branch = branch.at(null);
  for (const name in uniforms) {
    if (Object.hasOwn(uniforms, name)) branch = branch.at(name).at(lengthOf(uniforms[name])).at(isList(uniforms[name]));
  }
  branch = branch.at(null);
  for (const name in buffers) if (Object.hasOwn(buffers, name)) branch = branch.at(name);
  return branch.value ?? variants.put(branch, compile(action, code, signatureOf(world, action, output, options)));
}

function signatureOf(world: World, action: string, output: Renderbuffer, options: EffectOptions): Signature {
  const { blend, dither = false, inputs = {}, uniforms = {}, buffers = {} } = options;
  const size = world.get(output, Extent)!;
  return {
    inputs: Object.entries(inputs).map(([name, input]) => [name, kindOf(world, action, name, input, size, dither)]),
    uniforms: Object.entries(uniforms).map(([name, value]) => [name, lengthOf(value), isList(value)]),
    buffers: Object.keys(buffers),
    blend,
    // What is blended is rounded after that, by the device.
    steps: blend ? NONE : stepsFor(formatInfo(world.get(output, Format)!), dither),
    compatibility: world.limits.compatibility,
  };
}

function copy<Item>(from: ArrayLike<Item>, to: Item[], start: number): void {
  for (let index = 0; index < from.length; index++) to[start + index] = from[index];
}

/** The floats of an effect's uniforms as they are now, but for the parts of their textures that the inputs fill. */
function uniformData(
  world: World,
  reads: readonly Renderbuffer[],
  uniforms: NonNullable<EffectOptions["uniforms"]> = NOTHING,
  { offsets, blank }: Compiled,
): number[] {
  const data = blank.slice();
  for (let index = 0; index < reads.length; index++) {
    const { width, height } = world.get(reads[index], Extent)!;
    data[index * FLOATS_PER_INPUT] = width;
    data[index * FLOATS_PER_INPUT + 1] = height;
  }
  let count = 0;
  for (const name in uniforms) {
    if (!Object.hasOwn(uniforms, name)) continue;
    const value = uniforms[name];
    const offset = offsets[count++];
    if (typeof value === "number") data[offset] = value;
    else if (!isList(value)) copy(value, data, offset);
    else for (let item = 0; item < value.length; item++) copy(value[item], data, offset + item * 4);
  }
  return data;
}

/**
 * Queues a full-screen pass into a renderbuffer, or into the first colour attachment of a framebuffer. Padding never
 * shows, and the pass is skipped if its target is transient and nothing reads that.
 *
 * ```ts
 * import { effect, World } from "@framewright/framewright";
 * import assert from "node:assert/strict";
 *
 * using world = await World.create({ width: 1, height: 1 });
 * const scene = world.renderbuffer({ format: "RGBA8", sampled: "padded", clean: { color: [1, 1, 0, 1] } });
 * const output = world.renderbuffer({ format: "RGBA8" });
 * const code = "fn shade(uv: vec2f) -> vec4f { return scene(uv) * uniforms.tint; }";
 * effect(world, output, { code, inputs: { scene }, uniforms: { tint: [1, 0.2, 1, 1] } });
 * assert.deepEqual([...(await world.read(output)).data], [255, 51, 0, 255]);
 * ```
 */
export function effect<Inputs, Uniforms, Buffers = Record<string, unknown>>(
  world: World,
  target: Framebuffer | Renderbuffer,
  options: EffectOptions<Inputs, Uniforms, Buffers>,
): void {
  const action = typeof options?.label === "string" ? `run the effect "${options.label}"` : "run an effect";
  if (!(world instanceof World)) refuseValue("INVALID_VALUE", action, "expected a World", world);
  const { blend, dither } = check(action, "options", options, EFFECT);
  if (blend && dither) {
    refuse(
      "INVALID_OPERATION",
      action,
      "the device cuts what is blended; blend into floats, and dither a blit of those",
    );
  }
  const output = checkOutput(world, action, target);
  const reads = Object.values<Renderbuffer>(options.inputs ?? NOTHING);
  const compiled = compiledFor(world, action, output, options as EffectOptions);
  const { recipe, buffers } = compiled;
  checkFits(action, world, compiled.blank.length, buffers);
  const ranges = buffers.length === 0 ? NONE : checkRanges(world, action, buffers, (options as EffectOptions).buffers!);
  const data = uniformData(world, reads, (options as EffectOptions).uniforms, compiled);
  const draw: DrawCallback = (pass, frame) => {
    const entries = new Array<Bindable>(BINDINGS.inputs + reads.length + ranges.length);
    for (let index = 0; index < reads.length; index++) {
      copy(frame.uvScale(reads[index]), data, index * FLOATS_PER_INPUT + 2);
      entries[BINDINGS.inputs + index] = reads[index];
    }
    copy(ranges, entries, BINDINGS.inputs + reads.length);
    entries[BINDINGS.uniforms] = frame.uniforms(data);
    entries[BINDINGS.sampler] = frame.sampler(LINEAR);
    pass.setPipeline(frame.pipeline(recipe));
    pass.setBindGroup(0, frame.bindGroup(0, entries));
    pass.draw(3);
  };

  const label = options.label ?? world.get(target, Label);
  world.pass(output, { reads, label, pure: true, clear: blend ? undefined : REPLACE }, draw);
}
