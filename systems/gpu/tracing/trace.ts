import { slotOf } from "../../../resources/api/entity.ts";
import type { TraceEntry, TraceUse } from "../../../resources/api/stats.ts";
import type { Image, Slice } from "../../../resources/state/image.ts";
import type { Storage } from "../../../resources/state/storage.ts";
import type { Command, Step } from "../../../resources/work/commands.ts";

/** Whether a plan does more than read. Frames that only read are left out, so that inspecting hides nothing. */
export function isWorthTracing(steps: readonly Step[]): boolean {
  return steps.some((step) =>
    "writes" in step &&
    (step.kind === "transfer"
      ? !step.history && !step.source.image.origin && step.target.lineage.entity !== undefined
      : step.kind !== "read")
  );
}

/** Describes a plan that has run. `times` has the milliseconds of the commands that were timed. */
export function traceOf(steps: readonly Step[], times?: WeakMap<Command, number>): TraceEntry[] {
  const bound = new Map<Image, Storage>();
  const useOf = ({ image, level, layer }: Slice, isWhole: boolean): TraceUse => {
    const { entity, label } = image.lineage;
    return {
      renderbuffer: entity,
      name: label || (entity === undefined ? "backup" : `renderbuffer #${slotOf(entity)}`),
      transient: image.transient,
      texture: (bound.get(image) ?? image.device.storage)?.summary.texture,
      ...(!isWhole && { level, layer }),
    };
  };
  // All slices of an image in a row are one use of the whole.
  const usesOf = (slices: readonly Slice[]): TraceUse[] => {
    const uses: TraceUse[] = [];
    for (let index = 0; index < slices.length;) {
      const all = slices[index].image.slices;
      const isWhole = all.every((slice, offset) => slices[index + offset] === slice);
      uses.push(useOf(slices[index], isWhole));
      index += isWhole ? all.length : 1;
    }
    return uses;
  };
  const entries: TraceEntry[] = [];
  for (const step of steps) {
    if (step.kind === "bind") bound.set(step.image, step.storage);
    if (!("writes" in step) || (step.kind === "present" && bound.get(step.source.image)?.foreign)) continue;
    const resolved = step.plan.resolves?.flatMap((resolve) => resolve?.writes ?? []) ?? [];
    const label = "label" in step ? step.label : "";
    entries.push({
      kind: step.kind === "writeBuffer" ? "upload" : step.kind,
      label,
      reads: usesOf(step.reads),
      writes: usesOf([...step.writes, ...resolved]),
      ...(times?.has(step) && { gpuMs: times.get(step) }),
    });
  }
  return entries;
}
