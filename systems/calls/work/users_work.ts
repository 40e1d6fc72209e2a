// The calls for work of the user's own that is no render pass.
import type { EncodeCallback, ExternalCallback } from "../../../resources/api/frame.ts";
import type { ComputeOptions, EncodeOptions } from "../../../resources/api/options.ts";
import { COMPUTE, WORK } from "../../../resources/arguments/options.ts";
import { actionOn, check, FUNCTION } from "../../../resources/arguments/rules.ts";
import { sameSize } from "../../../resources/pixels/geometry.ts";
import { cached } from "../../../resources/platform/cache.ts";
import { type Image, imageName, type View } from "../../../resources/state/image.ts";
import { sizeKey } from "../../../resources/state/pool.ts";
import { awaitsShowing, type State } from "../../../resources/state/state.ts";
import { type EncodeCommand, NONE, slicesOf, withUses } from "../../../resources/work/commands.ts";
import { tieAllSizes } from "../../allocation/groups.ts";
import { checkBindable } from "../checks/abilities.ts";
import { checkWritable } from "../checks/handles.ts";
import { own } from "../own.ts";
import { checkTimestampWrites, checkViews } from "./passes.ts";
import { type Placement, queuedTransients } from "../queue/queue.ts";
import { enqueueUnlessSkipped } from "../queue/skipping.ts";
import { keepSurfacesOffCanvas } from "../queue/surface_rules.ts";
import { checkMayBeExact, requireExact } from "../queue/texture_sizes.ts";

const VERBS = { commands: "encode", dispatches: "compute", nothing: "run external" };

function without(views: readonly View[], others: readonly View[]): readonly View[] {
  if (views.length === 0 || others.length === 0) return views;
  const lineages = new Set(others.map(({ lineage }) => lineage));
  return views.filter(({ lineage }) => !lineages.has(lineage));
}

/** What a callback could attach to one pass: all that it writes of one extent, and depth that it only tests against. */
function attachableOf(written: readonly View[], read: readonly View[]): View[][] {
  const byExtent = new Map<number, View[]>();
  for (const view of written) cached(byExtent, sizeKey(view), () => []).push(view);
  for (const view of read) if (!view.format.isColor) byExtent.get(sizeKey(view))?.push(view);
  return [...byExtent.values()].filter(({ length }) => length > 1);
}

/** Whether a callback sees the texture itself, so that padding would show unless the renderbuffer asked for it. */
function needsExact({ records }: EncodeCommand, { declared }: Image): boolean {
  return records !== "nothing" && declared.usage.sampled !== "padded";
}

/** Refuses work that would take a capacity away, or whose targets cannot all have a texture of its size. */
function checkCapacities({ budget }: State, action: string, command: EncodeCommand): void {
  for (const { image } of command.bindings) {
    if (needsExact(command, image)) checkMayBeExact(action, image, 'make it with sampled: "padded"');
  }
  for (const views of command.attachable) {
    const reserving = views.find(({ image }) => image.capacity)?.image;
    const other = reserving &&
      views.find(({ image }) =>
        budget === Infinity
          ? image.queued.exact || needsExact(command, image)
          : !image.capacity || !sameSize(image.least, reserving.least)
      );
    if (!other) continue;
    const advice = `targets of one size here need textures of one size, so give ${imageName(other)} that capacity too`;
    checkMayBeExact(action, reserving, advice);
  }
}

/** Queues the work unless it is skipped, and returns whether it did. */
function queueWork(state: State, action: string, command: EncodeCommand, placement?: Placement): boolean {
  checkCapacities(state, action, command);
  if (!enqueueUnlessSkipped(state, action, [command], command.written, placement)) return false;
  for (const views of command.attachable) tieAllSizes(views);
  return true;
}

function checkWork(
  state: State,
  action: string,
  records: EncodeCommand["records"],
  options: ComputeOptions,
  run: EncodeCommand["run"],
): EncodeCommand {
  const { label = "" } = check(action, "options", options, records === "dispatches" ? COMPUTE : WORK);
  check(action, "the callback", run, FUNCTION);
  const written = checkViews(state, action, options.writes);
  for (const view of written) checkWritable(action, view);
  const read = without(checkViews(state, action, options.reads), written);
  const bindings = written.length > 0 ? read.concat(written) : read;
  if (records === "dispatches") { for (const view of bindings) checkBindable(state.limits, action, view); }
  const { width, height } = written[0] ?? read[0] ?? state.sizes.viewport;
  const timestampWrites = options.timestampWrites && checkTimestampWrites(action, options.timestampWrites);
  const attachable = records === "dispatches" || bindings.length < 2 ? NONE : attachableOf(written, read);
  return withUses(
    { kind: "encode", bindings, written, attachable, label, records, run, timestampWrites, width, height },
    slicesOf(read),
    slicesOf(written),
  );
}

/** Implements `world.encode` and `world.compute`. */
export function encode(
  state: State,
  records: "commands" | "dispatches",
  options: ComputeOptions,
  run: EncodeCommand["run"],
): void {
  const action = actionOn(VERBS[records], options, "work");
  const command = checkWork(state, action, records, options, run);
  if (!queueWork(state, action, command)) return;
  for (const { image } of command.bindings) if (needsExact(command, image)) requireExact(image);
}

/** Queues the command of `world.external`. Returns whether it did, since it may be skipped. */
export function queueExternal(state: State, options: EncodeOptions, callback: ExternalCallback): boolean {
  const action = actionOn(VERBS.nothing, options, "work");
  const command = checkWork(state, action, "nothing", options, callback);
  // Whatever the frame has used so far may be used again after it.
  const held = [...queuedTransients(state)].filter((image) => !image.sizing.retired || awaitsShowing(state, image));
  const run: EncodeCallback = (_, frame) => {
    own(state.queue).isExternal = true;
    try {
      return callback(frame);
    } finally {
      own(state.queue).isExternal = false;
    }
  };
  const isQueued = queueWork(state, action, { ...command, run }, { held });
  if (isQueued) keepSurfacesOffCanvas(state);
  return isQueued;
}
