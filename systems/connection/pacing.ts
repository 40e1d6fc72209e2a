// Lets the event loop turn in loops that await nothing but the world.
import { inNextTask } from "../../resources/platform/runtime.ts";

/** Timers and a lost device wait at most this long. A turn costs about a tenth of a millisecond. */
const MAX_BUSY_MS = 3;

let turnedAt = 0;
let turning: Promise<void> | undefined;

/** What to wait for, if the event loop may not have turned for a while. */
export function yieldIfDue(): Promise<void> | undefined {
  if (turning || performance.now() - turnedAt < MAX_BUSY_MS) return turning;
  return turning = new Promise((resolve) =>
    inNextTask(() => {
      turnedAt = performance.now();
      turning = undefined;
      resolve();
    })
  );
}

/** The same result, after a turn of the event loop if one is due. A rejection that nobody awaits ends no process. */
export function paced<Value>(promise: Promise<Value>): Promise<Value> {
  const result = promise.finally(yieldIfDue);
  result.catch(() => {});
  return result;
}
