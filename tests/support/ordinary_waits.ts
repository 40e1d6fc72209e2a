// Preloaded to make this a Deno whose waits do not block, and whose ranges cannot be kept.
import { deferWait, refuseSecondRanges } from "./waits.ts";

deferWait(GPUBuffer.prototype, "mapAsync");
deferWait(GPUQueue.prototype, "onSubmittedWorkDone");
refuseSecondRanges();
globalThis.waitsAreOrdinary = true;
