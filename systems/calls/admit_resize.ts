import { carryCommand, type TransferCommand } from "../../resources/commands.ts";
import { refuseValue } from "../../resources/errors.ts";
import { type Image, imageName } from "../../resources/image.ts";
import type { State } from "../../resources/state.ts";
import { lastingBytes, type Replacement } from "../resize/resize.ts";
import { refuseOverBudget } from "./budget.ts";
import { enqueue } from "./queue.ts";

/** Refuses a plan that breaks the device's limits or the budget. Otherwise queues the copies that keep contents. */
export function admitResize(state: State, action: string, plan: readonly Replacement[]): void {
  const { maxSize } = state.limits;
  const carries: TransferCommand[] = [];
  let total = state.sizes.requiredBytes;
  let asked = 0;
  let largestTransient = 0;
  for (const { old, image } of plan) {
    if (image.width > maxSize || image.height > maxSize) {
      const side = image.width > maxSize ? "width" : "height";
      const subject = old ? `the ${side} of ${imageName(image)}` : side;
      refuseValue("INVALID_VALUE", action, `${subject} must be at most ${maxSize}`, image[side]);
    }
    total += lastingBytes(image) - lastingBytes(old);
    asked += lastingBytes(image);
    if (image.transient && image.bytes > (old?.bytes ?? 0)) largestTransient = Math.max(largestTransient, image.bytes);
    if (old && keepsContents(old, image)) carries.push(carryCommand(old, image));
  }
  // A copy needs the old image and the new one at once.
  const base = carries.reduce((sum, { source }) => sum + source.image.bytes, total);
  const peak = Math.max(base, total + largestTransient);
  if (peak > state.budget) refuseOverBudget(state, action, asked + largestTransient, peak);
  if (carries.length > 0) enqueue(state, action, carries, { base });
}

function keepsContents(old: Image, image: Image): boolean {
  return image.declared.usage.onResize !== "clear" && image.bytes > 0 && old.bytes > 0 &&
    old.format === image.format && old.samples === image.samples &&
    (old.history?.current ?? old).slices.some(({ queued }) => queued.writtenIn >= 0);
}
