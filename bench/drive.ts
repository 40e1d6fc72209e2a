import { type Contender, DRAG_SIZES, DRAG_TARGETS, type Rig } from "./workloads.ts";

/**
 * Blocks until the device has run all that was submitted. In Deno the call itself does that, and its promise then
 * takes another 11 ms, which would blur short timings. Await the result after the clock has stopped.
 */
export function drain(device: GPUDevice): Promise<unknown> {
  return device.queue.onSubmittedWorkDone();
}

/** The drag's targets at their first size, after one frame that the device has finished. */
export async function startDrag(contender: Contender, draw: boolean): Promise<Rig> {
  const rig = await contender.rig(DRAG_TARGETS, DRAG_SIZES[0]);
  rig.frame(draw);
  await drain(contender.device);
  return rig;
}

/** Waits for the device, and collects garbage if `--v8-flags=--expose-gc` allows it. */
export async function settle(device: GPUDevice): Promise<void> {
  (globalThis as { gc?(): void }).gc?.();
  await drain(device);
}

/** The milliseconds that each frame of one drag takes, when every frame is waited for. */
export async function frameTimes(contender: Contender, draw: boolean): Promise<number[]> {
  const rig = await startDrag(contender, draw);
  const waits: Promise<unknown>[] = [];
  const times = DRAG_SIZES.slice(1).map((size) => {
    const start = performance.now();
    rig.resize(size, false);
    rig.frame(draw);
    waits.push(drain(contender.device));
    return performance.now() - start;
  });
  await Promise.all(waits);
  rig.dispose();
  return times;
}

/** The value that a share of the values are at or below. */
export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}
