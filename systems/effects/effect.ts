import { Attachments, Extent, Format, Label, PartOf } from "../../resources/api/components.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { DrawCallback } from "../../resources/api/frame.ts";
import { BLEND, BUFFER_BINDING } from "../../resources/arguments/descriptors.ts";
import { BOOLEAN, check, fields, LATER, matching, number, record, STRING } from "../../resources/arguments/rules.ts";
import { formatInfo } from "../../resources/pixels/formats.ts";
import { cached } from "../../resources/platform/cache.ts";
import { stepsFor } from "../../resources/wgsl/output.ts";
import { NONE } from "../../resources/work/commands.ts";
import { World } from "../world.ts";
import { checkBufferBinding, type DeclaredBuffer } from "./buffers.ts";
import { compile, FLOATS_PER_INPUT } from "./compile.ts";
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

const LINEAR: GPUSamplerDescriptor = { magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" };
/** Every device has room for this many. */
const MIN_UNIFORM_FLOATS = 4096;

const REPLACE = { color: [0, 0, 0, 0] };

const isNumber = (value: unknown): boolean => typeof value === "number" && !Number.isNaN(value);

const isVector = (value: unknown, ...lengths: number[]): boolean =>
  (Array.isArray(value) || ArrayBuffer.isView(value)) && lengths.includes((value as unknown[]).length) &&
  Array.from(value as unknown[]).every(isNumber);

const isList = (value: unknown): value is readonly ArrayLike<number>[] =>
  Array.isArray(value) && typeof value[0] === "object";

const UNIFORM = matching(
  "a number, or 2, 3, 4 or 16 of them, or a list of fours",
  (value) =>
    isList(value) ? [...value].every((item) => isVector(item, 4)) : isNumber(value) || isVector(value, 2, 3, 4, 16),
);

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
  const action = `run ${typeof options?.label === "string" ? `the effect "${options.label}"` : "an effect"}`;
  if (!(world instanceof World)) refuseValue("INVALID_VALUE", action, "expected a World", world);
  const { code, blend, dither = false } = check(action, "options", options, EFFECT);
  if (blend && dither) {
    refuse(
      "INVALID_OPERATION",
      action,
      "the device cuts what is blended; blend into floats, and dither a blit of those",
    );
  }
  const output = checkOutput(world, action, target);
  const inputs = Object.entries<Renderbuffer>(options.inputs ?? {});
  const kinds = inputs.map(([name, input]) =>
    [name, kindOf(world, action, name, input, world.get(output, Extent)!, dither)] as const
  );
  if (world.limits.compatibility) checkOneViewEach(world, action, inputs);
  const uniforms = Object.entries<number | ArrayLike<number> | ArrayLike<number>[]>(options.uniforms as never ?? {})
    .map(([name, value]) => {
      const values = typeof value === "number"
        ? [value]
        : isList(value)
        ? value.flatMap((item) => Array.from(item))
        : value;
      return [name, values, isList(value)] as const;
    });
  const given = Object.entries<GPUBuffer | GPUBufferBinding>(options.buffers ?? {});
  const { recipe, offsets, floats, buffers } = compile(action, code, {
    inputs: kinds,
    uniforms: uniforms.map(([name, values, isList]) => [name, values.length, isList]),
    buffers: given.map(([name]) => name),
    blend,
    // What is blended is rounded after that, by the device.
    steps: blend ? NONE : stepsFor(formatInfo(world.get(output, Format)!), dither),
    compatibility: world.limits.compatibility,
  });

  checkFits(action, world, floats, buffers);
  const ranges = buffers.map((one, index) => checkBufferBinding(action, world.device.limits, one, given[index][1]));

  const data = new Float32Array(floats);
  const reads = inputs.map(([, input], index) => {
    const { width, height } = world.get(input, Extent)!;
    data.set([width, height], index * FLOATS_PER_INPUT);
    return input;
  });
  uniforms.forEach(([, values], index) => data.set(values, offsets[index]));
  const draw: DrawCallback = (pass, frame) => {
    reads.forEach((input, index) => data.set(frame.uvScale(input), index * FLOATS_PER_INPUT + 2));
    const entries = [frame.uniforms(data), frame.sampler(LINEAR), ...reads, ...ranges];
    pass.setPipeline(frame.pipeline(recipe));
    pass.setBindGroup(0, frame.bindGroup(0, entries));
    pass.draw(3);
  };

  const label = options.label ?? world.get(target, Label);
  world.pass(output, { reads, label, pure: true, clear: blend ? undefined : REPLACE }, draw);
}
