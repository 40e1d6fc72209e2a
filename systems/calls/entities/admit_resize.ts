import { areaOf, sameSize } from "../../../resources/pixels/geometry.ts";
import type { Image } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import type { TransferCommand } from "../../../resources/work/commands.ts";
import { migrationCommands } from "../../../resources/work/transfers.ts";
import { lastingBytes, type Replacement } from "../../resize/resize.ts";
import { checkExtent } from "../checks/abilities.ts";
import { own } from "../own.ts";
import { refuseOverBudget } from "../queue/budget.ts";
import { enqueue, keepForCallbacks } from "../queue/queue.ts";

/** Refuses a plan that breaks the device's limits or the budget. Otherwise queues the copies that keep contents. */
export function admitResize(state: State, action: string, plan: readonly Replacement[]): void {
  const migrations: TransferCommand[] = [];
  let total = state.standingBytes;
  let asked = 0;
  let migrated = 0;
  let largestTransient = 0;
  for (const { old, image } of plan) {
    checkExtent(state.limits, action, image, !old);
    total += lastingBytes(image) - lastingBytes(old);
    asked += lastingBytes(image);
    if (image.borrowsStorage && image.bytes > (old?.bytes ?? 0)) {
      largestTransient = Math.max(largestTransient, image.bytes);
    }
    if (!old || !keepsContents(state, old, image)) continue;
    const commands = migrationCommands(old, image);
    const inPlace = old.capacity && image.capacity && sameSize(old.least, image.least);
    if (commands.length > 0 && !inPlace) migrated += old.bytes;
    for (const migration of commands) migrations.push(inPlace ? { ...migration, inPlace } : migration);
  }
  // A copy needs the old image and the new one at once.
  const base = total + migrated;
  const peak = Math.max(base, total + largestTransient);
  if (peak > state.budget) refuseOverBudget(state, action, asked + largestTransient, peak);
  if (migrations.length > 0) enqueue(state, action, migrations, { base });
  for (const { old, image } of plan) {
    if (!old) continue;
    keepForCallbacks(state, old);
    // Another capacity leaves the picture as it is, and so without the drawing that was skipped.
    if (changesOnlyCapacity(old, image)) own(image.slice.queued).skippedIn = old.slice.queued.skippedIn;
  }
}

function changesOnlyCapacity(old: Image, image: Image): boolean {
  return old.capacity !== image.capacity && sameSize(old, image) && old.format === image.format &&
    old.samples === image.samples;
}

function keepsContents({ frame }: State, old: Image, image: Image): boolean {
  const onlyCapacityChanges = changesOnlyCapacity(old, image) &&
    (!old.transient || old.slices.some(({ queued }) => queued.writtenIn === frame));
  return (image.declared.usage.onResize !== "clear" || onlyCapacityChanges) && areaOf(image) > 0 && areaOf(old) > 0 &&
    old.format === image.format && old.samples === image.samples;
}
