import type { Step } from "../../resources/commands.ts";
import { slotOf } from "../../resources/entity.ts";
import type { Image, Slice } from "../../resources/image.ts";
import type { TraceEntry, TraceUse } from "../../resources/stats.ts";
import type { Storage } from "../../resources/storage.ts";

/** Whether a plan does more than read. Frames that only read are left out, so that inspecting hides nothing. */
export function isWorthTracing(steps: readonly Step[]): boolean {
  return steps.some((step) =>
    "writes" in step &&
    (step.kind === "transfer" ? !step.history && step.target.lineage.entity !== undefined : step.kind !== "read")
  );
}

/** Describes a plan that has run. */
export function traceOf(steps: readonly Step[]): TraceEntry[] {
  const bound = new Map<Image, Storage>();
  const use = ({ image, image: { lineage: { entity, label } } }: Slice): TraceUse => ({
    renderbuffer: entity,
    name: label || (entity === undefined ? "backup" : `renderbuffer #${slotOf(entity)}`),
    transient: image.transient,
    texture: (bound.get(image) ?? image.device.storage)?.summary.texture,
  });
  const entries: TraceEntry[] = [];
  for (const step of steps) {
    if (step.kind === "bind") bound.set(step.image, step.storage);
    if (!("writes" in step)) continue;
    const resolved = step.plan.resolves?.flatMap((resolve) => resolve?.writes ?? []) ?? [];
    const label = "label" in step ? step.label : "";
    entries.push({
      kind: step.kind,
      label,
      reads: step.reads.map(use),
      writes: [...step.writes, ...resolved].map(use),
    });
  }
  return entries;
}
