// What `World.create` does before there is a world.
import { refuseValue } from "../../resources/api/errors.ts";
import type { WorldOptions } from "../../resources/api/options.ts";
import { checkChoice, checkNumber, checkOptional, checkOptions } from "../../resources/arguments/checks.ts";
import { State } from "../../resources/state/state.ts";
import { checkCapable, checkWishes, destroyDevice, limitsOf, requestDevice, type Wishes } from "../gpu/device.ts";
import { resizeViewport } from "./renderbuffers.ts";

/** All that a new world starts from. */
export interface Beginning {
  readonly state: State;
  readonly device: GPUDevice;
  /** The world requested the device, and so destroys and replaces it. */
  readonly owned: boolean;
  readonly wishes: Wishes;
}

const ACTION = "create a world";

function checkFeatures(names: Iterable<string>): string[] {
  const list = typeof names === "object" && typeof names?.[Symbol.iterator] === "function" ? [...names] : undefined;
  if (list?.every((name) => typeof name === "string")) return list;
  refuseValue("INVALID_VALUE", ACTION, "requiredFeatures must be a list of names", names);
}

/** Checks the options, and gets a device that is capable. */
export async function begin(options: WorldOptions): Promise<Beginning> {
  checkOptions(ACTION, "options", options, [
    "device",
    "width",
    "height",
    "budget",
    "powerPreference",
    "requiredFeatures",
    "timing",
  ]);
  const { width = 1, height = 1, budget = Infinity, powerPreference, requiredFeatures = [], timing = false } = options;
  checkNumber(ACTION, "width", width, 0);
  checkNumber(ACTION, "height", height, 0);
  if (budget !== Infinity) checkNumber(ACTION, "budget", budget, 0);
  if (powerPreference !== undefined) {
    checkChoice(ACTION, "powerPreference", powerPreference, ["low-power", "high-performance"]);
  }
  checkOptional(ACTION, "timing", timing, "boolean");
  const wishes = { powerPreference, features: checkFeatures(requiredFeatures), timing };
  const owned = options.device === undefined;
  const device = owned ? await requestDevice(ACTION, wishes) : options.device!;
  const state = new State(limitsOf(device, ACTION), budget);
  checkWishes(wishes, ACTION, state.limits.features, "the device");
  await checkCapable(device, ACTION).catch((error) => {
    if (owned) destroyDevice(device);
    throw error;
  });
  resizeViewport(state, width, height);
  return { state, device, owned, wishes };
}
