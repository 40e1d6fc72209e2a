// Asks for another device, after one that the world requested has been lost.
import { messageOf, RenderError } from "../../resources/api/errors.ts";
import { inNextTask, underway } from "../../resources/platform/runtime.ts";
import { checkCapable, destroyDevice, requestDevice, type Wishes } from "../gpu/device.ts";

/** Pauses before each try at a new device, in milliseconds. A driver that has just been reset needs a moment. */
const RECONNECT_DELAYS = [0, 100, 500, 2000];

/** Tries until `adopt` has taken a capable device, or has `giveUp` told why not. Returns what stops the tries. */
export function reconnect(
  wishes: Wishes,
  adopt: (device: GPUDevice) => Promise<void>,
  giveUp: (error: RenderError) => void,
): () => void {
  let timer: ReturnType<typeof setTimeout>;
  let isStopped = false;
  const connect = async (attempt: number): Promise<void> => {
    const action = "get a new device";
    let device: GPUDevice | undefined;
    try {
      device = await requestDevice(action, wishes);
      await checkCapable(device, action);
      // A rejected read may be waiting for a turn of the event loop, and its caller must hear of that first.
      await new Promise<void>(inNextTask);
      if (!isStopped) return await adopt(device);
    } catch (cause) {
      if (!isStopped) retry(attempt + 1, cause);
    }
    if (device) destroyDevice(device);
  };
  const retry = (attempt: number, cause?: unknown): void => {
    if (attempt === RECONNECT_DELAYS.length) giveUp(new RenderError("DEVICE_LOST", messageOf(cause), { cause }));
    else timer = setTimeout(() => underway(connect(attempt)), RECONNECT_DELAYS[attempt]);
  };
  retry(0);
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
