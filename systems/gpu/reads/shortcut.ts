// Waiting for the device without Deno's sleep.
//
// Deno's `mapAsync` and `onSubmittedWorkDone` block until the work is done, and only their promises then sleep for
// 11 ms. Nobody promises that, and `getMappedRange` on a buffer that was never mapped aborts the process. So this file
// alone relies on it, and only on the release that it was tested with and that release's later patches.
import { denoVersion } from "../../../resources/platform/runtime.ts";

const FIRST_TESTED_PATCH = 6;

/** Buffers that have been mapped once. On those, a range that is not ready is an ordinary error. */
const primed = new WeakSet<GPUBuffer>();

/** Whether this is Deno's own device, in a release that is known to block. */
export function isPrompt(device: GPUDevice): boolean {
  const patch = /^2\.9\.(\d+)$/.exec(denoVersion() ?? "")?.[1];
  return Number(patch) >= FIRST_TESTED_PATCH && device instanceof GPUDevice;
}

/** Makes a buffer for reading back, which {@linkcode mapAtOnce} can map if the device is prompt. */
export function createReadBuffer(device: GPUDevice, descriptor: GPUBufferDescriptor): GPUBuffer {
  if (!isPrompt(device)) return device.createBuffer(descriptor);
  const buffer = device.createBuffer({ ...descriptor, mappedAtCreation: true });
  try {
    buffer.unmap();
    primed.add(buffer);
  } catch {
    // The device has refused it, and says so in its own time.
  }
  return buffer;
}

/** The range of a buffer whose `mapAsync` has just been called, if that has blocked until it was mapped. */
export function mapAtOnce(buffer: GPUBuffer, bytes: number): ArrayBuffer | undefined {
  if (!primed.has(buffer)) return undefined;
  try {
    return buffer.getMappedRange(0, bytes);
  } catch {
    return undefined;
  }
}

/** The mapped bytes as the caller's own, without a copy, if the range is a copy already. It is empty afterwards. */
export function takeRange(buffer: GPUBuffer, range: ArrayBuffer): ArrayBuffer | undefined {
  return primed.has(buffer) ? range.transfer() : undefined;
}

/** Waits until the device has run all that was submitted. A lost device is reported on its own. */
export function finishWork(device: GPUDevice): Promise<unknown> | undefined {
  const done = device.queue.onSubmittedWorkDone().catch(() => {});
  // What a wrapper around the call does is not known.
  return isPrompt(device) && !Object.hasOwn(device.queue, "onSubmittedWorkDone") ? undefined : done;
}
