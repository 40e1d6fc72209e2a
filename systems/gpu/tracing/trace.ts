import { slotOf } from "../../../resources/api/entity.ts";
import type { TraceEntry, TraceUse } from "../../../resources/api/stats.ts";
import { sameSize } from "../../../resources/pixels/geometry.ts";
import type { Image, Slice } from "../../../resources/state/image.ts";
import type { Storage } from "../../../resources/state/storage.ts";
import type { Command } from "../../../resources/work/commands.ts";
import { isCommand, type Step } from "../../../resources/work/steps.ts";
import { DROPPED, TRACED } from "../../../resources/work/traced.ts";
import { isRead, traitsOf } from "../../../resources/work/traits.ts";

/** Whether a plan does more than read. Frames that only read are left out, so that inspecting hides nothing. */
export function isWorthTracing(steps: readonly Step[]): boolean {
  return steps.some(isWork);
}

function isWork(step: Step): boolean {
  return isCommand(step) &&
    (step.kind === "transfer"
      ? !step.history && !step.source.image.origin && step.target.lineage.entity !== undefined
      : !isRead(step));
}

/** Describes a plan that has run. `times` has the milliseconds of the commands that were timed. */
export function traceOf(steps: readonly Step[], times?: WeakMap<Command, number>, full?: boolean): TraceEntry[] {
  const bound = new Map<Image, Storage>();
  const useOf = ({ image, level, layer }: Slice, allLevels: boolean, allLayers: boolean): TraceUse => {
    const { entity, label } = image.lineage;
    const storage = bound.get(image) ?? image.device.storage;
    return {
      renderbuffer: entity,
      name: label || (entity === undefined ? "backup" : `renderbuffer #${slotOf(entity)}`),
      transient: image.transient,
      texture: storage?.summary.texture,
      ...(!allLevels && { level }),
      ...(!allLayers && { layer }),
      ...(full && storage && { allocation: storage.summary, padded: !sameSize(storage, image) }),
    };
  };
  // All slices of an image in a row are one use, and so are all of a level or of a layer.
  const usesOf = (slices: readonly Slice[]): TraceUse[] => {
    const uses: TraceUse[] = [];
    for (let index = 0; index < slices.length;) {
      const first = slices[index];
      const { image, level } = first;
      const runs = (length: number, sliceAt: (offset: number) => Slice): boolean => {
        for (let offset = 0; offset < length; offset++) if (slices[index + offset] !== sliceAt(offset)) return false;
        return true;
      };
      const layers = image.layersAt(level);
      const isWhole = runs(image.slices.length, (offset) => image.slices[offset]);
      const allLayers = isWhole || (layers > 1 && runs(layers, (layer) => image.sliceAt(level, layer)));
      const allLevels = isWhole ||
        (!allLayers && image.levels > 1 && !image.isVolume &&
          runs(image.levels, (one) => image.sliceAt(one, first.layer)));
      uses.push(useOf(first, allLevels, allLayers));
      index += isWhole ? image.slices.length : allLayers ? layers : allLevels ? image.levels : 1;
    }
    return uses;
  };
  const entries: TraceEntry[] = [];
  let frame: number;
  const add = (command: Command, omitted?: TraceEntry["omitted"]): void => {
    const { writes, plan } = command;
    const resolves = plan.resolves?.flatMap((resolve) => resolve ?? []) ?? [];
    const writeOf = (slice: Slice, index: number): TraceUse => ({
      ...usesOf([slice])[0],
      replaced: command.overwrites.includes(slice),
      ...(command.kind === "pass" && { cleared: !!command.clears[index], discarded: plan.discards.includes(slice) }),
    });
    const [kind, role] = traitsOf(command).shownAs(command);
    entries.push({
      kind,
      label: command.label,
      reads: usesOf(command.reads),
      // Only encoded work writes ranges.
      writes: full && command.kind !== "encode"
        ? writes.map(writeOf)
        : usesOf([...writes, ...resolves.flatMap(({ writes }) => writes)]),
      ...(times?.has(command) && { gpuMs: times.get(command) }),
      ...(DROPPED.has(command) && { dropped: true }),
      ...(full && { frame, pure: command.pure, omitted, role }),
      ...(full && "buffer" in command && { buffer: command.buffer.label }),
    });
    if (!full) return;
    TRACED.set(entries.at(-1)!, command);
    for (const resolve of resolves) add(resolve, "folded");
  };
  // What did not run, from the last to the first.
  let waiting: (readonly [Command, TraceEntry["omitted"], before: number])[] = [];
  const catchUp = (position: number): void => {
    while (waiting.length > 0 && waiting.at(-1)![2] <= position) {
      const [command, omitted] = waiting.pop()!;
      add(command, omitted);
    }
  };
  for (const step of steps) {
    if (step.kind === "bind") bound.set(step.image, step.storage);
    if (full && step.kind === "asked") {
      catchUp(Infinity);
      frame = step.frame;
      waiting = [...step.skipped];
      for (const command of step.commands) {
        const omitted = command.omitted === "folded" ? "folded" : (command.omitted || command.plan.unused) && "unused";
        if (omitted) waiting.push([command, omitted, command.position]);
      }
      waiting.sort((a, b) => a[2] - b[2]).reverse();
    }
    if (!isCommand(step)) continue;
    catchUp(step.position);
    const isFree = step.plan.takesTexture || (step.kind === "present" && bound.get(step.source.image)?.foreign);
    if (full || !isFree) add(step, isFree ? "folded" : undefined);
  }
  catchUp(Infinity);
  return entries;
}
