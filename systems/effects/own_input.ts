// An effect's target among its inputs, which then stands for what it held just before.
import { sameSize } from "../../resources/pixels/geometry.ts";
import { Image, isRange, newLineage, Part, SCRATCH, type View, viewOfSlice } from "../../resources/state/image.ts";
import type { Command } from "../../resources/work/commands.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { followSize } from "../allocation/groups.ts";

const USAGE = { ...SCRATCH.usage, sampled: "padded" } as const;

/** A scratch view that binds as `view` does. */
function likeOf(view: View): View {
  const { image, format, slice: { level }, allLevels, allLayers, dimension, width, height, samples } = view;
  const lineage = newLineage("scratch");
  if (!isRange(view)) {
    const copy = new Image({ format, width, height, samples }, { ...SCRATCH, usage: USAGE }, lineage, {
      internal: true,
    });
    return sameSize(view, image) ? followSize(copy, image) : copy;
  }
  const declared = {
    ...SCRATCH,
    usage: USAGE,
    levels: allLevels ? image.levels : 1,
    layers: allLayers ? image.layersAt(level) : 1,
    dimension,
  };
  return new Image({ format, width, height, samples }, declared, lineage, { internal: true, exact: true });
}

/** A copy of all that an input reaches, to bind in its place. The transfers that fill it are added to `batch`. */
export function setAside(input: View, batch: Command[]): View {
  const copy = likeOf(input);
  const { image, format, lineage, slice: first } = input;
  for (const slice of copy.slices) {
    const from = isRange(input)
      ? new Part(image, first.level + slice.level, first.layer + slice.layer, format, lineage)
      : input;
    batch.push({ ...transferCommand(from, viewOfSlice(slice)), setsAside: true });
  }
  return copy;
}
