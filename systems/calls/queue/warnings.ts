// Notices uses that give clean or old pixels where the program most likely means new ones.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { type Image, imageName } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import type { Command } from "../../../resources/work/commands.ts";
import { runsUsersCode } from "../../../resources/work/dependencies.ts";
import { areOwnReads } from "../../../resources/work/own_reads.ts";
import { isMigration } from "../../../resources/work/steps.ts";
import { DROPPED } from "../../../resources/work/traced.ts";
import { isRead } from "../../../resources/work/traits.ts";
import { own } from "../own.ts";

function messageFor(image: Image, wasSkipped: boolean): string {
  const name = imageName(image);
  if (wasSkipped) {
    return `A read of ${name} gives old pixels, since this frame's drawing was skipped for a viewport with no area. ` +
      "Give the viewport an area first, or draw and read in world.job, which then fails";
  }
  return `The ${
    image.declared.surface ? "surface" : "transient"
  } ${name} is clean, since it was used in a frame that has not written it. ` +
    "Its contents end with each commit, and an awaited read anywhere commits. " +
    "Take a screenshot with world.capture, keep one caller's work together in world.job, or draw it first";
}

/** Before a command of a batch is queued: notes each of its sources that lacks this frame's drawing. */
export function noteDoubts(state: State, command: Command, batch: readonly Command[]): void {
  const { frame, queue } = state;
  for (const { image } of command.reads) {
    const { lineage, lineage: { drawnIn, skippedIn }, declared } = image;
    const isDoubted = image.transient ? drawnIn < frame && skippedIn < drawnIn : skippedIn === frame;
    if (!isDoubted || drawnIn < 0 || lineage.entity === undefined || lineage.hasWarned || declared.clean) continue;
    const looks = image.transient
      // A stand-in only carries it to a pass, and a shader may be storing to it.
      ? ("setsAside" in command || !batch.some(({ writes }) => writes.some((slice) => slice.image === image))) &&
        !(declared.usage.storage && runsUsersCode(command))
      : batch.some(isRead);
    if (looks && !areOwnReads() && !isMigration(command)) own(queue).doubts.push({ command, image, drawnIn });
  }
}

/** Notes that a command's drawing was dropped, which has been told. */
export function noteDroppedDrawing({ writes }: Command, frame: number): void {
  for (const { image: { lineage } } of writes) own(lineage).droppedIn = Math.max(lineage.droppedIn, frame);
}

/** Takes the doubts of the work that has run. The result tells of those that stand once the device has answered. */
export function takeDoubts(state: State, warn: (message: string, renderbuffer: Renderbuffer) => void): () => void {
  const doubts = own(state.queue).doubts.splice(0);
  return () => {
    for (const { command, image, image: { lineage }, drawnIn } of doubts) {
      const wasDropped = DROPPED.has(command) || (image.transient && lineage.droppedIn >= drawnIn);
      if (lineage.hasWarned || wasDropped || command.plan.unused) continue;
      own(lineage).hasWarned = true;
      warn(messageFor(image, !image.transient), lineage.entity!);
    }
  };
}
