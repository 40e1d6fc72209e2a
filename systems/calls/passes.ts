import { checkArray, checkOptional, checkOptions } from "../../resources/arguments.ts";
import { type Command, NONE, slicesOf, type Target, transferCommand, uses } from "../../resources/commands.ts";
import type { Framebuffer, Renderbuffer } from "../../resources/entity.ts";
import { refuse, refuseValue } from "../../resources/errors.ts";
import type { DrawCallback, EncodeCallback } from "../../resources/frame.ts";
import { sameSize, showSize } from "../../resources/geometry.ts";
import { imageName, type View } from "../../resources/image.ts";
import type { EncodeOptions, PassOptions } from "../../resources/options.ts";
import type { State } from "../../resources/state.ts";
import { tieSizesIfPaddable } from "../allocation/groups.ts";
import { isMinimized } from "../resize/sizes.ts";
import { checkRenderbuffer, checkTarget, checkWritable } from "./checks.ts";
import { checkClears, CLEAR_KEYS } from "./clears.ts";
import { requireExact } from "./queue.ts";
import { enqueueUnlessSkipped, skip } from "./skipping.ts";
import { passCommands } from "./stand_ins.ts";

const PASS_KEYS = ["clear", "reads", "resolve", "label"];

function checkViews(state: State, action: string, name: string, list?: readonly Renderbuffer[]): readonly View[] {
  if (list === undefined) return NONE;
  return [...new Set(checkArray(action, name, list))].map((entity) => {
    const image = checkRenderbuffer(state, action, entity);
    if (image.bytes === 0) refuse("INVALID_OPERATION", action, `${imageName(image)} is ${showSize(image)}`);
    return image;
  });
}

function checkResolves(
  state: State,
  action: string,
  target: Target,
  list: PassOptions["resolve"] = [],
): [View, View][] {
  const pairs: [View, View][] = [];
  checkArray(action, "resolve", list).forEach((entity, index) => {
    if (entity === null) return;
    const into = checkWritable(action, checkRenderbuffer(state, action, entity));
    const source = target.color[index];
    const fail = (rule: string): never =>
      refuse("INVALID_OPERATION", action, `cannot resolve color${index} into ${imageName(into)}: ${rule}`);
    if (!source) return fail("nothing is attached there");
    if (source.samples === 1) fail(`${imageName(source)} is not multisampled; use blit to copy it`);
    if (into.samples > 1) fail("a resolve target must be single-sampled");
    if (!sameSize(source, into)) fail(`it is ${showSize(into)} and ${imageName(source)} is ${showSize(source)}`);
    if (source.format.gpu !== into.format.gpu) {
      fail(`it is ${into.format.name} and ${imageName(source)} is ${source.format.name}; use blit to convert`);
    }
    if (pairs.some(([, other]) => other === into)) fail("it is already the target of another attachment");
    pairs.push([source, into]);
  });
  return pairs;
}

/** Implements `world.pass`. */
export function pass(state: State, framebuffer: Framebuffer, options: PassOptions, draw?: DrawCallback): void {
  const target = checkTarget(state, "render to", framebuffer);
  const action = `render to ${target.name}`;
  checkOptions(action, "options", options, PASS_KEYS);
  const { clear, resolve, label = target.label } = options;
  checkOptional(action, "label", label, "string");
  checkOptional(action, "draw", draw, "function");
  if (clear !== undefined) checkOptions(action, "clear", clear, CLEAR_KEYS);
  const clears = checkClears(action, target, clear ?? {});
  for (const image of target.views) checkWritable(action, image);
  const reads = checkViews(state, action, "reads", options.reads);
  for (const image of reads) {
    if (target.views.includes(image)) {
      refuse("INVALID_OPERATION", action, `${imageName(image)} cannot be sampled while it is being drawn into`);
    }
    if (!image.image.declared.usage.sampled) {
      refuse(
        "INVALID_OPERATION",
        action,
        `to be sampled, ${imageName(image)} needs sampled: true or sampled: "padded"`,
      );
    }
  }
  const resolves = resolve === undefined ? undefined : checkResolves(state, action, target, resolve);
  const batch = passCommands(target, label, clears, reads, draw);
  if (!resolves) return void enqueueUnlessSkipped(state, action, batch, target.views);
  const skipped: Command[] = [];
  for (const [source, into] of resolves) {
    (isMinimized(state, [into]) ? skipped : batch).push(transferCommand(source, into));
  }
  const queued = enqueueUnlessSkipped(state, action, batch, target.views);
  if (skipped.length > 0) skip(state, skipped);
  if (queued) { for (const [source, into] of resolves) tieSizesIfPaddable(into.image, source.image); }
}

/** Implements `world.encode`. */
export function encode(state: State, options: EncodeOptions, run: EncodeCallback): void {
  const action = `encode ${typeof options?.label === "string" ? `"${options.label}"` : "work"}`;
  checkOptions(action, "options", options, ["reads", "writes", "label"]);
  const { label = "" } = options;
  checkOptional(action, "label", label, "string");
  if (typeof run !== "function") refuseValue("INVALID_VALUE", action, "the callback must be a function", run);
  const writes = checkViews(state, action, "writes", options.writes).map((image) => checkWritable(action, image));
  const written = new Set(writes);
  const reads = checkViews(state, action, "reads", options.reads).filter((view) => !written.has(view));
  const { width, height } = writes[0] ?? reads[0] ?? state.sizes.viewport;
  const bindings = [...reads, ...writes];
  const command: Command = {
    kind: "encode",
    ...uses(slicesOf(reads), slicesOf(writes)),
    bindings,
    label,
    run,
    width,
    height,
  };
  if (!enqueueUnlessSkipped(state, action, [command], writes)) return;
  // The callback sees the texture itself, so padding would show unless the renderbuffer asked for it.
  for (const image of bindings) {
    if (image.image.declared.usage.sampled !== "padded") requireExact(image.image);
  }
}
