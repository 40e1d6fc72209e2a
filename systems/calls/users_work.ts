// The calls for work of the user's own that is no render pass.
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { EncodeCallback, ExternalCallback } from "../../resources/api/frame.ts";
import type { EncodeOptions } from "../../resources/api/options.ts";
import { asBytes, checkInteger, checkOptional, checkOptions } from "../../resources/arguments/checks.ts";
import { BUFFER_USAGE } from "../../resources/platform/usages.ts";
import type { View } from "../../resources/state/image.ts";
import { awaitsShowing, type State } from "../../resources/state/state.ts";
import { bufferName, type EncodeCommand, NONE, slicesOf, uses } from "../../resources/work/commands.ts";
import { checkWritable } from "./checks.ts";
import { checkViews } from "./passes.ts";
import { enqueue, queuedTransients } from "./queue.ts";
import { enqueueUnlessSkipped } from "./skipping.ts";
import { keepSurfacesOffCanvas } from "./surface_rules.ts";
import { requireExact } from "./texture_sizes.ts";

function checkWork(
  state: State,
  verb: string,
  options: EncodeOptions,
  run: unknown,
): { action: string; command: EncodeCommand; writes: readonly View[] } {
  const action = `${verb} ${typeof options?.label === "string" ? `"${options.label}"` : "work"}`;
  checkOptions(action, "options", options, ["reads", "writes", "label"]);
  const { label = "" } = options;
  checkOptional(action, "label", label, "string");
  if (typeof run !== "function") refuseValue("INVALID_VALUE", action, "the callback must be a function", run);
  const writes = checkViews(state, action, "writes", options.writes).map((view) => checkWritable(action, view));
  const written = new Set(writes.map(({ lineage }) => lineage));
  const reads = checkViews(state, action, "reads", options.reads).filter(({ lineage }) => !written.has(lineage));
  const { width, height } = writes[0] ?? reads[0] ?? state.sizes.viewport;
  const common = uses(slicesOf(reads), slicesOf(writes));
  return {
    action,
    writes,
    command: {
      kind: "encode",
      ...common,
      bindings: [...reads, ...writes],
      label,
      run: run as EncodeCallback,
      width,
      height,
    },
  };
}

/** Implements `world.encode`. */
export function encode(state: State, options: EncodeOptions, run: EncodeCallback): void {
  const { action, command, writes } = checkWork(state, "encode", options, run);
  if (!enqueueUnlessSkipped(state, action, [command], writes)) return;
  // The callback sees the texture itself, so padding would show unless the renderbuffer asked for it.
  for (const { image } of command.bindings) if (image.declared.usage.sampled !== "padded") requireExact(image);
}

/**
 * The first half of `world.external`: queues a command that gets its images storage and has them cleaned. Returns that,
 * unless it is skipped.
 */
export function prepareExternal(
  state: State,
  options: EncodeOptions,
  run: ExternalCallback,
): EncodeCommand | undefined {
  const { action, command, writes } = checkWork(state, "run external", options, run);
  // Whatever the frame has used so far may be used again after it.
  const held = [...queuedTransients(state)].filter((image) => !image.sizing.retired || awaitsShowing(state, image));
  const prepare = { ...command, run: (): void => {} };
  if (!enqueueUnlessSkipped(state, action, [prepare], writes, { held })) return undefined;
  keepSurfacesOffCanvas(state);
  return prepare;
}

/** The bytes of an array or a buffer, not copied. */
function bytesOf(action: string, data: unknown): Uint8Array {
  const bytes = asBytes(data) ??
    refuseValue("INVALID_VALUE", action, "data must be a typed array or an ArrayBuffer", data);
  if (bytes.length % 4 === 0) return bytes;
  refuseValue("INVALID_VALUE", action, "the bytes of data must be a multiple of 4", bytes.length);
}

/** Implements `world.writeBuffer`. `writeNow` puts bytes on the device's own queue. */
export function writeBuffer(
  state: State,
  buffer: GPUBuffer,
  offset: number,
  data: unknown,
  writeNow: (bytes: Uint8Array) => void,
): void {
  const action = `write to ${bufferName(buffer)}`;
  if (typeof buffer?.mapAsync !== "function") refuseValue("INVALID_VALUE", action, "expected a GPUBuffer", buffer);
  if (!(buffer.usage & BUFFER_USAGE.COPY_DST)) refuse("INVALID_OPERATION", action, "its usage must include COPY_DST");
  const bytes = bytesOf(action, data);
  if (checkInteger(action, "offset", offset, 0, Infinity) % 4 !== 0) {
    refuseValue("INVALID_VALUE", action, "offset must be a multiple of 4", offset);
  }
  if (offset + bytes.length > buffer.size) {
    refuse("INVALID_VALUE", action, `${bytes.length} bytes at ${offset} do not fit in its ${buffer.size}`);
  }
  if (bytes.length === 0) return;
  // If nothing that waits can use the buffer, the write need not wait either, and no dropped frame can take it along.
  if (!state.queue.usesBuffers && (!state.clock.committing || state.clock.external)) return writeNow(bytes);
  enqueue(state, action, [{
    kind: "writeBuffer",
    ...uses(NONE, NONE),
    buffer,
    offset,
    payload: { bytes: bytes.slice() },
  }]);
}
