// The calls for work of the user's own that is no render pass.
import type { EncodeCallback, ExternalCallback } from "../../resources/api/frame.ts";
import type { ComputeOptions, EncodeOptions } from "../../resources/api/options.ts";
import { COMPUTE, WORK } from "../../resources/arguments/options.ts";
import { actionOn, check, FUNCTION } from "../../resources/arguments/rules.ts";
import { awaitsShowing, type State } from "../../resources/state/state.ts";
import { type EncodeCommand, slicesOf, uses } from "../../resources/work/commands.ts";
import { checkBindable } from "./abilities.ts";
import { checkWritable } from "./checks.ts";
import { own } from "./own.ts";
import { checkTimestampWrites, checkViews } from "./passes.ts";
import { queuedTransients } from "./queue.ts";
import { enqueueUnlessSkipped } from "./skipping.ts";
import { keepSurfacesOffCanvas } from "./surface_rules.ts";
import { requireExact } from "./texture_sizes.ts";

const VERBS = { commands: "encode", dispatches: "compute", nothing: "run external" };

function checkWork(
  state: State,
  records: EncodeCommand["records"],
  options: ComputeOptions,
  run: EncodeCommand["run"],
): [action: string, command: EncodeCommand] {
  const action = actionOn(VERBS[records], options, "work");
  const { label = "", timestampWrites } = check(action, "options", options, records === "dispatches" ? COMPUTE : WORK);
  check(action, "the callback", run, FUNCTION);
  const written = checkViews(state, action, options.writes).map((view) => checkWritable(action, view));
  const lineages = written.length > 0 ? new Set(written.map(({ lineage }) => lineage)) : undefined;
  const read = checkViews(state, action, options.reads).filter(({ lineage }) => !lineages?.has(lineage));
  const bindings = read.concat(written);
  if (records === "dispatches") { for (const view of bindings) checkBindable(state.limits, action, view); }
  const { width, height } = written[0] ?? read[0] ?? state.sizes.viewport;
  return [action, {
    kind: "encode",
    ...uses(slicesOf(read), slicesOf(written)),
    bindings,
    written,
    label,
    records,
    run,
    timestampWrites: timestampWrites && checkTimestampWrites(action, timestampWrites),
    width,
    height,
  }];
}

/** Implements `world.encode` and `world.compute`. */
export function encode(
  state: State,
  records: "commands" | "dispatches",
  options: ComputeOptions,
  run: EncodeCommand["run"],
): void {
  const [action, command] = checkWork(state, records, options, run);
  if (!enqueueUnlessSkipped(state, action, [command], command.written)) return;
  // The callback sees the texture itself, so padding would show unless the renderbuffer asked for it.
  for (const { image } of command.bindings) if (image.declared.usage.sampled !== "padded") requireExact(image);
}

/** Queues the command of `world.external`. Returns whether it did, since it may be skipped. */
export function queueExternal(state: State, options: EncodeOptions, callback: ExternalCallback): boolean {
  const [action, command] = checkWork(state, "nothing", options, callback);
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
  const isQueued = enqueueUnlessSkipped(state, action, [{ ...command, run }], command.written, { held });
  if (isQueued) keepSurfacesOffCanvas(state);
  return isQueued;
}
