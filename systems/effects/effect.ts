import { Attachments, Label } from "../../resources/api/components.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { check, number } from "../../resources/arguments/rules.ts";
import { cached } from "../../resources/platform/cache.ts";
import type { Image } from "../../resources/state/image.ts";
import { Backing, type State } from "../../resources/state/state.ts";
import { checkPlainBlend } from "../../resources/work/blending.ts";
import { NONE } from "../../resources/work/commands.ts";
import { checkTarget } from "../calls/checks/handles.ts";
import { checkDrawing, queuePass } from "../calls/work/passes.ts";
import { stateOf, World } from "../world.ts";
import { checkBufferBinding } from "./buffers.ts";
import { type Compiled, compiledFor } from "./compile.ts";
import { drawEffect } from "./draw.ts";
import { EFFECT, type EffectOptions, NOTHING } from "./options.ts";
import { BINDINGS } from "./shader.ts";
import { pack } from "./uniforms.ts";

/** Every device has room for this many. */
const MIN_UNIFORM_FLOATS = 4096;
const MIN_INPUTS = 16;

/** In compatibility mode, one draw sees a texture in one way. */
function checkOneViewEach({ store }: State, action: string, inputs: readonly [string, Renderbuffer][]): void {
  const seen = new Map<Image, [string, Renderbuffer]>();
  for (const [name, input] of inputs) {
    const [otherName, other] = cached(seen, store.get(input, Backing)!.image, () => [name, input]);
    if (other === input) continue;
    refuse(
      "INVALID_OPERATION",
      action,
      `"${otherName}" and "${name}" are two views of one renderbuffer, which a device in compatibility mode cannot sample together`,
    );
  }
}

/** Refuses more inputs, buffers or uniforms than a fragment shader can have. */
function checkFits(action: string, world: World, inputs: number, { blank, buffers }: Compiled): void {
  const limits = world.device.limits as GPUSupportedLimits & { maxStorageBuffersInFragmentStage?: number };
  const storage = buffers.filter(({ space }) => space === "storage").length;
  const { maxStorageBuffersInFragmentStage: inFragments, maxStorageBuffersPerShaderStage: inStage } = limits;
  const counts = [
    ["inputs", inputs, limits.maxSampledTexturesPerShaderStage],
    ["storage buffers", storage, world.limits.compatibility ? inFragments : inStage],
    // The effect's own uniforms take one.
    ["uniform buffers", buffers.length - storage, limits.maxUniformBuffersPerShaderStage! - 1],
    ["inputs and buffers", inputs + buffers.length, limits.maxBindingsPerBindGroup! - BINDINGS.inputs],
  ] as const;
  for (const [what, count, most] of counts) check(action, `the number of ${what}`, count, number(0, most));
  if (blank.length * 4 <= limits.maxUniformBufferBindingSize!) return;
  const rule = `uniforms may have ${limits.maxUniformBufferBindingSize} bytes; put long lists into buffers`;
  refuseValue("INVALID_VALUE", action, rule, blank.length * 4);
}

/** The colour renderbuffer that an effect shades. */
function checkOutput(state: State, action: string, target: Framebuffer | Renderbuffer): Renderbuffer {
  const { store } = state;
  const isAlive = store.alive(target);
  // This refuses an incomplete framebuffer, with the reason.
  const view = isAlive && (store.get(target, Backing) ??
    (store.has(target, Attachments) && checkTarget(state, "render to", target).color.find(Boolean)));
  if (!view) {
    const rule = "the target must be a live renderbuffer, or a framebuffer with colour";
    refuseValue("INVALID_OPERATION", action, rule, target);
  }
  const { isColor, isInteger, name } = view.format;
  if (isColor && !isInteger) return view.lineage.entity!;
  refuseValue(
    "INVALID_OPERATION",
    action,
    "shade gives floats, so the target must be normalised or float colour",
    name,
  );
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
  let action = typeof options?.label === "string" ? `run the effect "${options.label}"` : "run an effect";
  if (!(world instanceof World)) refuseValue("INVALID_VALUE", action, "expected a World", world);
  const checked = check(action, "options", options as EffectOptions, EFFECT);
  const { blend, dither, inputs = NOTHING, uniforms = NOTHING } = checked;
  if (blend && dither) {
    refuse(
      "INVALID_OPERATION",
      action,
      "the device cuts what is blended; blend into floats, and dither a blit of those",
    );
  }
  const state = stateOf(world);
  const output = checkTarget(state, "render to", checkOutput(state, action, target));
  if (checked.label === undefined) action = `run an effect into ${output.name}`;
  const compiled = compiledFor(state, action, output.views[0], checked);
  if (state.limits.compatibility) checkOneViewEach(state, action, Object.entries(inputs));
  if (blend) checkPlainBlend(action, state.limits, output.views[0].format, blend);
  const { blank, buffers } = compiled;
  const reads = Object.values(inputs);
  if (blank.length > MIN_UNIFORM_FLOATS || buffers.length > 0 || reads.length > MIN_INPUTS) {
    checkFits(action, world, reads.length, compiled);
  }
  const ranges = buffers.length === 0
    ? NONE
    : buffers.map((one) => checkBufferBinding(action, world.device.limits, one, checked.buffers![one.name]));
  const floats = blank.slice();
  pack(uniforms, compiled.offsets, floats);
  const label = checked.label ?? state.store.get(target, Label) ?? output.label;
  const draw = drawEffect(compiled, label, reads, floats, ranges);
  const drawing = checkDrawing(state, action, output, reads, draw, undefined, true);
  queuePass(state, action, output, label, compiled.clears, drawing, true);
}
