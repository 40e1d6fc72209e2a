import { slotOf } from "../../../resources/api/entity.ts";
import type { TraceEntry, TraceUse } from "../../../resources/api/stats.ts";
import type { Image, Slice } from "../../../resources/state/image.ts";
import type { Storage } from "../../../resources/state/storage.ts";
import { type Command, isRead, type Step } from "../../../resources/work/commands.ts";

/** Whether a plan does more than read. Frames that only read are left out, so that inspecting hides nothing. */
export function isWorthTracing(steps: readonly Step[]): boolean {
  return steps.some((step) =>
    "writes" in step &&
    (step.kind === "transfer"
      ? !step.history && !step.source.image.origin && step.target.lineage.entity !== undefined
      : !isRead(step))
  );
}

function kindOf(command: Command): TraceEntry["kind"] {
  if (command.kind === "encode" && command.records === "dispatches") return "compute";
  if (command.kind === "transfer" && command.isUpload) return "upload";
  return command.kind === "writeBuffer" ? "upload" : command.kind === "readBuffer" ? "read" : command.kind;
}

/** Describes a plan that has run. `times` has the milliseconds of the commands that were timed. */
export function traceOf(steps: readonly Step[], times?: WeakMap<Command, number>): TraceEntry[] {
  const bound = new Map<Image, Storage>();
  const useOf = ({ image, level, layer }: Slice, allLevels: boolean, allLayers: boolean): TraceUse => {
    const { entity, label } = image.lineage;
    return {
      renderbuffer: entity,
      name: label || (entity === undefined ? "backup" : `renderbuffer #${slotOf(entity)}`),
      transient: image.transient,
      texture: (bound.get(image) ?? image.device.storage)?.summary.texture,
      ...(!allLevels && { level }),
      ...(!allLayers && { layer }),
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
  for (const step of steps) {
    if (step.kind === "bind") bound.set(step.image, step.storage);
    if (!("writes" in step) || (step.kind === "present" && bound.get(step.source.image)?.foreign)) continue;
    const resolved = step.plan.resolves?.flatMap((resolve) => resolve?.writes ?? []) ?? [];
    const label = "label" in step ? step.label : "";
    entries.push({
      kind: kindOf(step),
      label,
      reads: usesOf(step.reads),
      writes: usesOf([...step.writes, ...resolved]),
      ...(times?.has(step) && { gpuMs: times.get(step) }),
    });
  }
  return entries;
}
