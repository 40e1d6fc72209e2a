// Preloaded to make this a Deno whose waits do not block, and whose ranges cannot be kept.
import { deferWait, refuseSecondRanges, wrap } from "./waits.ts";

// A map that starts late has missed its caller's error scope. It still rejects.
const devices = new WeakMap();
wrap(GPUDevice.prototype, "createBuffer", function (create, descriptor) {
  const buffer = create(descriptor);
  devices.set(buffer, this);
  return buffer;
});
wrap(GPUBuffer.prototype, "mapAsync", function (map, ...args) {
  devices.get(this).pushErrorScope("validation");
  const mapped = map(...args);
  devices.get(this).popErrorScope();
  return mapped;
});

deferWait(GPUBuffer.prototype, "mapAsync");
deferWait(GPUQueue.prototype, "onSubmittedWorkDone");
refuseSecondRanges();
globalThis.waitsAreOrdinary = true;
