// The calls for work of the user's own that is no render pass.
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { EncodeCallback, ExternalCallback } from "../../resources/api/frame.ts";
import type { EncodeOptions } from "../../resources/api/options.ts";
import { GPU_BUFFER } from "../../resources/arguments/descriptors.ts";
import { WORK } from "../../resources/arguments/options.ts";
import { actionOn, asBytes, check, FUNCTION, integer } from "../../resources/arguments/rules.ts";
import { BUFFER_USAGE } from "../../resources/platform/usages.ts";
import type { View } from "../../resources/state/image.ts";
import { awaitsShowing, type State } from "../../resources/state/state.ts";
import { bufferName, type EncodeCommand, NONE, slicesOf, uses } from "../../resources/work/commands.ts";
import { checkWritable } from "./checks.ts";
import { own } from "./own.ts";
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
  const action = actionOn(verb, options, "work");
  const { label = "" } = check(action, "options", options, WORK);
  check(action, "the callback", run, FUNCTION);
  const writes = checkViews(state, action, options.writes).map((view) => checkWritable(action, view));
  const written = new Set(writes.map(({ lineage }) => lineage));
  const reads = checkViews(state, action, options.reads).filter(({ lineage }) => !written.has(lineage));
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
      external: false,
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

/** Queues the command of `world.external`. Returns whether it did, since it may be skipped. */
export function queueExternal(state: State, options: EncodeOptions, callback: ExternalCallback): boolean {
  const { action, command, writes } = checkWork(state, "run external", options, callback);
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
  const isQueued = enqueueUnlessSkipped(state, action, [{ ...command, run, external: true }], writes, { held });
  if (isQueued) keepSurfacesOffCanvas(state);
  return isQueued;
}

/** Refuses anything but a range of a buffer that has this usage, and that WebGPU can copy. */
function checkRange(
  action: string,
  buffer: GPUBuffer,
  usage: "COPY_SRC" | "COPY_DST",
  offset: number,
  bytes: number,
): void {
  if (!(buffer.usage & BUFFER_USAGE[usage])) refuse("INVALID_OPERATION", action, `its usage must include ${usage}`);
  if (check(action, "offset", offset, integer()) % 4 !== 0) {
    refuseValue("INVALID_VALUE", action, "offset must be a multiple of 4", offset);
  }
  if (bytes % 4 !== 0) refuseValue("INVALID_VALUE", action, "the bytes of data must be a multiple of 4", bytes);
  if (offset + bytes > buffer.size) {
    refuse("INVALID_VALUE", action, `${bytes} bytes at ${offset} do not fit in its ${buffer.size}`);
  }
}

/** Some bytes of an array or a buffer, not copied. As in WebGPU, the range of a typed array is in its elements. */
function checkBytes(action: string, data: unknown, dataOffset: number = 0, size?: number): Uint8Array {
  const bytes = asBytes(data) ??
    refuseValue("INVALID_VALUE", action, "data must be a typed array or an ArrayBuffer", data);
  const unit = (data as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
  const rest = bytes.length / unit - check(action, "dataOffset", dataOffset, integer(0, bytes.length / unit));
  const length = size === undefined ? rest : check(action, "size", size, integer(0, rest));
  return bytes.subarray(dataOffset * unit, (dataOffset + length) * unit);
}

/** Implements `world.writeBuffer`. `writeNow` puts bytes on the device's own queue. */
export function writeBuffer(
  state: State,
  buffer: GPUBuffer,
  offset: number,
  source: Readonly<[data: unknown, dataOffset?: number, size?: number]>,
  writeNow: (bytes: Uint8Array) => void,
): void {
  const action = `write to ${bufferName(buffer)}`;
  check(action, "the buffer", buffer, GPU_BUFFER);
  const bytes = checkBytes(action, ...source);
  checkRange(action, buffer, "COPY_DST", offset, bytes.length);
  if (bytes.length === 0) return;
  // If nothing that waits can use the buffer, the write need not wait either, and no dropped frame can take it along.
  if (state.queue.isExternal || !(state.queue.usesBuffers || state.clock.committing)) return writeNow(bytes);
  enqueue(state, action, [{
    kind: "writeBuffer",
    ...uses(NONE, NONE),
    buffer,
    offset,
    payload: { bytes: bytes.slice() },
  }]);
}
