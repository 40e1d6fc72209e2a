import { Attachments, Label } from "../../resources/api/components.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { check, number } from "../../resources/arguments/rules.ts";
import { areaOf, intersect, sameSize, whole } from "../../resources/pixels/geometry.ts";
import { cached } from "../../resources/platform/cache.ts";
import type { Image, View } from "../../resources/state/image.ts";
import { Backing, type State } from "../../resources/state/state.ts";
import { checkPlainBlend } from "../../resources/work/blending.ts";
import { type Command, NONE } from "../../resources/work/commands.ts";
import { checkSampled } from "../calls/checks/abilities.ts";
import { checkTarget, checkWritable } from "../calls/checks/handles.ts";
import { labelled } from "../calls/queue/queue.ts";
import { noteClippedAway } from "../calls/queue/skipping.ts";
import { clearCommands } from "../calls/work/clears.ts";
import { checkView, queuePass } from "../calls/work/passes.ts";
import { stateOf, World } from "../world.ts";
import { checkBufferBinding } from "./buffers.ts";
import { type Compiled, compiledFor } from "./compile.ts";
import { drawEffect } from "./draw.ts";
import { checkList } from "./lists.ts";
import { EFFECT, type EffectOptions, NOTHING } from "./options.ts";
import { setAside } from "./own_input.ts";
import { BINDINGS } from "./shader.ts";
import { pack } from "./uniforms.ts";

/** Every device has room for this many. */
const MIN_UNIFORM_FLOATS = 4096;
const MIN_INPUTS = 16;

const KEPT = [undefined];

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

/** What to bind for each of an effect's buffers. The lengths of typed arrays go into `floats`. */
function checkBuffers(
  action: string,
  { device: { limits } }: World,
  { buffers, laterAt, knowsLengths }: Compiled,
  options: EffectOptions,
  floats: number[],
): (GPUBufferBinding | Uint8Array)[] {
  let at = laterAt + (options.to ? 4 : 0);
  return buffers.map((declared) => {
    const given = options.buffers![declared.name];
    if (!ArrayBuffer.isView(given)) return checkBufferBinding(action, limits, declared, given);
    const [bytes, items] = checkList(action, limits, declared, given, knowsLengths);
    floats[at++] = items;
    return bytes;
  });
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
 * Queues a pass over all or a rectangle of a renderbuffer, or of the first colour attachment of a framebuffer. Padding never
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
  const { blend, dither, to, inputs = NOTHING, uniforms = NOTHING } = checked;
  const state = stateOf(world);
  const output = checkTarget(state, "render to", checkOutput(state, action, target));
  if (checked.label === undefined) action = `run an effect into ${output.name}`;
  const compiled = compiledFor(state, action, output.views[0], checked);
  if (state.limits.compatibility) checkOneViewEach(state, action, Object.entries(inputs));
  if (blend) checkPlainBlend(action, state.limits, output.views[0].format, blend, dither);
  const { blank, buffers } = compiled;
  const reads = Object.values(inputs);
  if (blank.length > MIN_UNIFORM_FLOATS || buffers.length > 0 || reads.length > MIN_INPUTS) {
    checkFits(action, world, reads.length, compiled);
  }
  const floats = blank.slice();
  pack(uniforms, compiled.offsets, floats);
  const rect = to && intersect(to, whole(output));
  if (to && rect) {
    const area = [
      (rect.x - to.x) / to.width,
      (rect.y - to.y) / to.height,
      rect.width / to.width,
      rect.height / to.height,
    ];
    floats.splice(compiled.laterAt, area.length, ...area);
  }
  const bound = buffers.length === 0 ? NONE : checkBuffers(action, world, compiled, checked, floats);
  const [view] = output.views;
  let before: Command[] | undefined;
  const views = new Array<View>(reads.length);
  for (let index = 0; index < reads.length; index++) {
    const input = checkView(state, action, reads[index]);
    checkSampled(state.limits, action, input);
    const isOwn = input.image === view.image && input.slices.includes(view.slice);
    const earlier = reads.indexOf(reads[index]);
    views[index] = earlier < index ? views[earlier] : isOwn ? setAside(input, before ??= []) : input;
  }
  if (rect && areaOf(rect) === 0) return noteClippedAway(state, [checkWritable(action, view)]);
  const isPartial = rect !== undefined && !sameSize(rect, output);
  // A pixel that is discarded is zero, as it is in a target that is cleared.
  if (isPartial && compiled.discards) (before ??= []).push(...clearCommands(output, "", compiled.clears, rect));
  const label = checked.label ?? state.store.get(target, Label) ?? output.label;
  const draw = drawEffect(compiled, label, views, floats, bound, isPartial ? rect : undefined);
  const drawing = {
    draw,
    bindings: views.length > 1 ? [...new Set(views)] : views,
    readOnly: false,
    queries: undefined,
    isEffect: true,
  };
  queuePass(
    state,
    action,
    output,
    label,
    isPartial ? KEPT : compiled.clears,
    drawing,
    true,
    undefined,
    before && labelled(before, checked.label),
  );
}
