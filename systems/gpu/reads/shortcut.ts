// Mapping a buffer without Deno's sleep.
//
// Deno's `mapAsync` blocks until the buffer is mapped, and only its promise then sleeps for 11 ms. Its ranges are
// copies. Nobody promises either, so each map finds out for itself.
import { isDenoDevice } from "../device.ts";

/**
 * Deno's buffers whose `mapAsync` has resolved once. On any other, asking for a range early aborts the process.
 * `mappedAtCreation` would do too, but it takes a second, hidden buffer, and no memory for that loses the device.
 */
const mappedBefore = new WeakSet<GPUBuffer>();

/** Notes that a buffer's `mapAsync` has resolved, which opens the shortcut to it if the device is Deno's. */
export function noteMapped(device: GPUDevice, buffer: GPUBuffer): void {
  if (isDenoDevice(device)) mappedBefore.add(buffer);
}

/** The range of a buffer whose `mapAsync` has just been called, if that has blocked until it was mapped. */
export function mapAtOnce(buffer: GPUBuffer, bytes: number): ArrayBuffer | undefined {
  if (!mappedBefore.has(buffer)) return undefined;
  try {
    return buffer.getMappedRange(0, bytes);
  } catch {
    return undefined;
  }
}

/** A range that starts at 0 as the caller's own, if it is a copy already. It is empty afterwards. */
export function takeRange(buffer: GPUBuffer, range: ArrayBuffer): ArrayBuffer | undefined {
  if (!mappedBefore.has(buffer)) return undefined;
  try {
    // If both are the driver's memory, a change to one shows in the other.
    const [first, second] = [new Uint8Array(range), new Uint8Array(buffer.getMappedRange(0, 4))];
    first[0] ^= 1;
    const isCopy = first[0] !== second[0];
    first[0] ^= 1;
    return isCopy ? range.transfer() : undefined;
  } catch {
    // WebGPU allows neither the second range nor the transfer.
    return undefined;
  }
}
