// The calls that write and read buffers of the user's, in program order.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { WorkOptions } from "../../../resources/api/options.ts";
import { GPU_BUFFER } from "../../../resources/arguments/descriptors.ts";
import { LABELLED } from "../../../resources/arguments/options.ts";
import { asBytes, check, integer } from "../../../resources/arguments/rules.ts";
import { BUFFER_USAGE } from "../../../resources/platform/usages.ts";
import type { State } from "../../../resources/state/state.ts";
import { NONE, pending, withUses } from "../../../resources/work/commands.ts";
import { bufferName } from "../../../resources/work/traits.ts";
import { mayWriteBufferNow } from "../queue/early_work.ts";
import { enqueue, labelled } from "../queue/queue.ts";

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
  if (bytes % 4 !== 0) {
    refuseValue(
      "INVALID_VALUE",
      action,
      `${usage === "COPY_SRC" ? "size" : "the bytes of data"} must be a multiple of 4`,
      bytes,
    );
  }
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
  options: WorkOptions,
  writeNow: (bytes: Uint8Array) => void,
): void {
  const action = `write to ${bufferName(buffer)}`;
  check(action, "the buffer", buffer, GPU_BUFFER);
  const { label } = check(action, "options", options, LABELLED);
  const bytes = checkBytes(action, ...source);
  checkRange(action, buffer, "COPY_DST", offset, bytes.length);
  if (bytes.length === 0) return;
  // One with a label is to be found in the trace.
  if (state.queue.isExternal || (!label && mayWriteBufferNow(state))) return writeNow(bytes);
  const payload = { bytes: bytes.slice() };
  enqueue(state, action, labelled([withUses({ kind: "writeBuffer", buffer, offset, payload }, NONE, NONE)], label));
}

/** Implements `world.readBuffer`. */
export function readBuffer(
  state: State,
  buffer: GPUBuffer,
  offset: number,
  size: number | undefined,
  options: WorkOptions,
): Promise<ArrayBuffer> {
  const action = `read ${bufferName(buffer)}`;
  check(action, "the buffer", buffer, GPU_BUFFER);
  const { label } = check(action, "options", options, LABELLED);
  check(action, "offset", offset, integer(0, buffer.size));
  size = size === undefined ? buffer.size - offset : check(action, "size", size, integer());
  checkRange(action, buffer, "COPY_SRC", offset, size);
  if (size === 0) return Promise.resolve(new ArrayBuffer(0));
  const [promise, settle] = pending<ArrayBuffer>();
  enqueue(
    state,
    action,
    labelled([withUses({ ...settle, kind: "readBuffer", buffer, offset, size }, NONE, NONE)], label),
  );
  return promise;
}
