// Users' shaders can gather and compare beyond the edge of padded depth and stencil, so the padding there repeats the
// edge. Colour gets that by copies, which WebGPU does not allow for a part of these. So they go through a thin image.
import { edgesOf, type Rect, stretch, translate, whole } from "../../resources/pixels/geometry.ts";
import { scratchImage, type Slice, viewOfSlice } from "../../resources/state/image.ts";
import { USERS_REACH } from "../../resources/wgsl/source.ts";
import { type Command, NONE } from "../../resources/work/commands.ts";
import { runsUsersCode } from "../../resources/work/dependencies.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { plannedSize } from "./groups.ts";
import { type Plan, release } from "./ledger.ts";
import { placeIn } from "./placement.ts";

function needsEdges({ image }: Slice): boolean {
  return image.padded && !image.format.isColor && image.samples === 1 && image.declared.usage.sampled !== false;
}

/** Before a command whose storage is planned: plans the edges of the depth and stencil that its callback may sample. */
export function planDepthEdges(plan: Plan, command: Command): void {
  for (const slice of runsUsersCode(command) ? command.reads : NONE) {
    if (!needsEdges(slice) || plan.edged?.get(slice) === slice.image.allocation.storage) continue;
    const texture = plannedSize(slice.image);
    for (const { edge, beyond } of edgesOf(slice.image, texture, USERS_REACH)) repeat(plan, slice, edge, beyond);
    (plan.edged ??= new Map()).set(slice, slice.image.allocation.storage!);
  }
}

/** After a command: notes that the edges of what it writes have changed. */
export function forgetDepthEdges({ edged }: Plan, { writes }: Command): void {
  if (edged) { for (const slice of writes) edged.delete(slice); }
}

function repeat(plan: Plan, slice: Slice, edge: Rect, beyond: Rect): void {
  const view = viewOfSlice(slice);
  // It is as long as the texture, so that a drag keeps it for as long as that.
  const { width, height } = plannedSize(view);
  const strip = scratchImage(view.format, beyond.y === 0 ? { width: 1, height } : { width, height: 1 });
  placeIn(plan, strip, { width: strip.width, height: strip.height });
  // Room for it may have cost the padding.
  if (slice.image.padded) {
    const back = transferCommand(strip, view, stretch(whole(edge), beyond, strip));
    // The image's own pixels stay as they are.
    plan.steps.push(transferCommand(view, strip, translate(edge)), { ...back, writes: NONE, overwrites: NONE });
  }
  release(plan, strip);
}
