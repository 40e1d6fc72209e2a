import { Attachments, Extent, Format, Label, PartOf } from "../../resources/api/components.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { BindingEntry, DrawCallback } from "../../resources/api/frame.ts";
import { BLEND } from "../../resources/arguments/descriptors.ts";
import { check, fields, LATER, matching, record, STRING } from "../../resources/arguments/rules.ts";
import { formatInfo } from "../../resources/pixels/formats.ts";
import { cached } from "../../resources/platform/cache.ts";
import { stepsFor } from "../../resources/wgsl/output.ts";
import { NONE } from "../../resources/work/commands.ts";
import { World } from "../world.ts";
import { BINDINGS, compile, FLOATS_PER_INPUT, UNIFORM_TYPES } from "./compile.ts";
import { kindOf } from "./inputs.ts";

/** Options of {@linkcode effect}. The parameters let `inputs` and `uniforms` have the type of an interface. */
export interface EffectOptions<Inputs = Record<string, unknown>, Uniforms = Record<string, unknown>> {
  /** WGSL with `fn shade(uv: vec2f) -> vec4f`. UVs run from 0 to 1, from the top left. */
  readonly code: string;
  /**
   * `sampled` renderbuffers. Each key is a WGSL function: `name(uv)` samples linearly and clamps at the extent,
   * `name_load(pixel: vec2i)` loads a texel, and `name_size()` is the extent.
   */
  readonly inputs?: { readonly [name in keyof Inputs]: Renderbuffer };
  /** Numbers, and arrays of 2, 3, 4 or 16, which WGSL reads as `uniforms.key`. They are taken at the call. */
  readonly uniforms?: { readonly [name in keyof Uniforms]: number | ArrayLike<number> };
  /** How to blend with what the target holds. Without it, that is replaced. */
  readonly blend?: GPUBlendState;
  /** Its name in messages and tools. */
  readonly label?: string;
}

const LINEAR: GPUSamplerDescriptor = { magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" };
const REPLACE = { color: [0, 0, 0, 0] };

const isNumber = (value: unknown): boolean => typeof value === "number" && !Number.isNaN(value);

const UNIFORM = matching("a number, or 2, 3, 4 or 16 of them", (value) => {
  if (!Array.isArray(value) && !ArrayBuffer.isView(value)) return isNumber(value);
  const values = Array.from(value as ArrayLike<unknown>);
  return values.length > 1 && UNIFORM_TYPES.has(values.length) && values.every(isNumber);
});

const EFFECT = fields<EffectOptions>(
  { code: STRING, inputs: record(LATER), uniforms: record(UNIFORM), blend: BLEND, label: STRING },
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
export function effect<Inputs, Uniforms>(
  world: World,
  target: Framebuffer | Renderbuffer,
  options: EffectOptions<Inputs, Uniforms>,
): void {
  const action = `run ${typeof options?.label === "string" ? `the effect "${options.label}"` : "an effect"}`;
  if (!(world instanceof World)) refuseValue("INVALID_VALUE", action, "expected a World", world);
  const { code, blend } = check(action, "options", options, EFFECT);
  const output = checkOutput(world, action, target);
  const inputs = Object.entries<Renderbuffer>(options.inputs ?? {});
  const kinds = inputs.map(([name, input]) =>
    [name, kindOf(world, action, name, input, world.get(output, Extent)!)] as const
  );
  if (world.limits.compatibility) checkOneViewEach(world, action, inputs);
  const uniforms = Object.entries<number | ArrayLike<number>>(options.uniforms ?? {}).map(([name, value]) =>
    [name, typeof value === "number" ? [value] : value] as const
  );
  const { recipe, offsets, floats } = compile(action, code, {
    inputs: kinds,
    uniforms: uniforms.map(([name, values]) => [name, values.length]),
    blend,
    // What is blended is rounded after that, by the device.
    steps: blend ? NONE : stepsFor(formatInfo(world.get(output, Format)!)),
    compatibility: world.limits.compatibility,
  });

  const data = new Float32Array(floats);
  const reads = inputs.map(([, input], index) => {
    const { width, height } = world.get(input, Extent)!;
    data.set([width, height], index * FLOATS_PER_INPUT);
    return input;
  });
  uniforms.forEach(([, values], index) => data.set(values, offsets[index]));
  const draw: DrawCallback = (pass, frame) => {
    const entries = reads.map((resource, index): BindingEntry => {
      data.set(frame.uvScale(resource), index * FLOATS_PER_INPUT + 2);
      return { binding: BINDINGS.inputs + index, resource };
    });
    entries.push({ binding: BINDINGS.uniforms, resource: frame.uniforms(data) }, {
      binding: BINDINGS.sampler,
      resource: frame.sampler(LINEAR),
    });
    pass.setPipeline(frame.pipeline(recipe));
    pass.setBindGroup(0, frame.bindGroup(0, entries));
    pass.draw(3);
  };

  const label = options.label ?? world.get(target, Label);
  world.pass(output, { reads, label, pure: true, clear: blend ? undefined : REPLACE }, draw);
}
