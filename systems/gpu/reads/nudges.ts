// Some browsers look at their device only every 100 ms, or when something is submitted. An empty submit hurries them.
import { cached } from "../../../resources/platform/cache.ts";
import { underway } from "../../../resources/platform/runtime.ts";
import { BUFFER_USAGE, MAP_READ } from "../../../resources/platform/usages.ts";
import { catchErrors, isDenoDevice } from "../device.ts";

const PAUSE_MS = 2;

/** How often a device is tried at first. Other submits can hide its slowness, so each wait this long earns another try. */
const FIRST_TRIES = 3;
const SUSPECT_MS = 80;

/** A busy machine can make one try look positive. */
const POSITIVE_TRIES = 2;

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, PAUSE_MS));

/** Kept, since each slow frame earns a try, and a steady frame makes no buffer. */
const probes = new WeakMap<GPUDevice, GPUBuffer>();

/** Whether the map of a buffer that no work uses waits for a submit, while the device answers other questions. */
async function waitsForSubmit(device: GPUDevice): Promise<boolean> {
  const roundTrip = (): Promise<unknown> => catchErrors(device, "validation")();
  const caught = catchErrors(device, "out-of-memory", "validation");
  const buffer = cached(probes, device, () => device.createBuffer({ size: 4, usage: BUFFER_USAGE.MAP_READ }));
  let isMapped = false;
  const mapping = buffer.mapAsync(MAP_READ).then(() => isMapped = true, () => {});
  const mapsAfter = async (steps: readonly (() => Promise<unknown>)[]): Promise<boolean> => {
    for (const step of steps) if (!isMapped) await step();
    return isMapped;
  };
  const mapsAlone = await mapsAfter([caught, pause, roundTrip, roundTrip]);
  if (!mapsAlone) device.queue.submit([]);
  const mapsAtAll = await mapsAfter([roundTrip, roundTrip]);
  await mapping;
  if (isMapped) buffer.unmap();
  else probes.delete(device);
  return mapsAtAll && !mapsAlone;
}

/** The waits on one device. */
class Nudger {
  readonly #device: GPUDevice;
  #waits = 0;
  #triesLeft = FIRST_TRIES;
  #positives = 0;
  #isRunning = false;

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  add(wait: Promise<unknown>): void {
    const start = performance.now();
    const end = (): void => {
      this.#waits--;
      if (performance.now() - start > SUSPECT_MS) this.#triesLeft ||= 1;
    };
    this.#waits++;
    wait.then(end, end);
    if (!this.#isRunning && (this.#triesLeft > 0 || this.#positives > 0)) underway(this.#run());
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    while (this.#waits > 0 && (this.#triesLeft > 0 || this.#positives > 0)) {
      if (this.#positives === POSITIVE_TRIES) {
        this.#device.queue.submit([]);
        await pause();
      } else {
        this.#triesLeft = Math.max(0, this.#triesLeft - 1);
        this.#positives = await waitsForSubmit(this.#device) ? this.#positives + 1 : 0;
      }
    }
    this.#isRunning = false;
  }
}

const nudgers = new WeakMap<GPUDevice, Nudger>();

/** Notes a wait for the device's work, and hurries it along if the device needs that. Deno's own waits block. */
export function nudged<Value>(device: GPUDevice, wait: Promise<Value>): Promise<Value> {
  if (!isDenoDevice(device)) cached(nudgers, device, () => new Nudger(device)).add(wait);
  return underway(wait);
}
