// Lets the event loop turn in loops that await nothing but the world.
import { afterTurn } from "../../resources/platform/runtime.ts";

/** Timers and a lost device wait at most this long. A turn costs about a tenth of a millisecond. */
const MAX_BUSY_MS = 3;

let turnedAt = 0;
let turning: Promise<void> | undefined;

/** What to wait for, if the event loop may not have turned for a while. */
export function yieldIfDue(): Promise<void> | undefined {
  if (turning || performance.now() - turnedAt < MAX_BUSY_MS) return turning;
  return turning = new Promise((resolve) =>
    afterTurn(() => {
      turnedAt = performance.now();
      turning = undefined;
      resolve();
    })
  );
}

/** Hands out the results of a world's reads in the order of their calls, whichever runs or fails first. */
export class ReadOrder {
  /** Resolves once the last of them has been handed out. */
  last: Promise<void> | undefined;

  /** The same result in its turn, after a turn of the event loop if one is due. A rejection that nobody awaits ends no process. */
  add<Value>(read: Promise<Value>): Promise<Value> {
    const earlier = this.last;
    const result = read.finally(async () => {
      await earlier;
      await yieldIfDue();
    });
    this.last = result.then(ignore, ignore);
    return result;
  }
}

function ignore(): void {}
