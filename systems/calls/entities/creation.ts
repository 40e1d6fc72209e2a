// What `World.create` does before there is a world.
import type { WorldOptions } from "../../../resources/api/options.ts";
import { WORLD } from "../../../resources/arguments/options.ts";
import { check, list, STRING } from "../../../resources/arguments/rules.ts";
import { State } from "../../../resources/state/state.ts";
import { checkCapable, checkWishes, destroyDevice, limitsOf, requestDevice, type Wishes } from "../../gpu/device.ts";
import { resizeViewport } from "./renderbuffers.ts";

/** All that a new world starts from. */
export interface Beginning {
  readonly state: State;
  readonly device: GPUDevice;
  /** The world requested the device, and so destroys and replaces it. */
  readonly owned: boolean;
  readonly wishes: Wishes;
  readonly trimAfter: number | undefined;
}

const ACTION = "create a world";

/** Checks the options, and gets a device that is capable. */
export async function begin(options: WorldOptions): Promise<Beginning> {
  check(ACTION, "options", options, WORLD);
  const { width = 1, height = 1, budget = Infinity, powerPreference, requiredFeatures = [], timing = false } = options;
  const features = check(ACTION, "requiredFeatures", [...requiredFeatures], list(STRING));
  const wishes = { powerPreference, features, timing, strict: options.strict === true };
  const { trimAfter } = options;
  const owned = options.device === undefined;
  const device = owned ? await requestDevice(ACTION, wishes) : options.device!;
  const state = new State(limitsOf(device, ACTION), budget);
  checkWishes(wishes, ACTION, state.limits.features, "the device");
  await checkCapable(device, ACTION).catch((error) => {
    if (owned) destroyDevice(device);
    throw error;
  });
  resizeViewport(state, width, height);
  return { state, device, owned, wishes, trimAfter };
}
