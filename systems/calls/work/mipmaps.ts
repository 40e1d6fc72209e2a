import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse } from "../../../resources/api/errors.ts";
import type { MipmapOptions } from "../../../resources/api/options.ts";
import { MIPMAPS } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { areaOf, stretch, whole } from "../../../resources/pixels/geometry.ts";
import { imageName, Part, type Slice } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import type { TransferCommand } from "../../../resources/work/commands.ts";
import { checkResampling, type Resampling, resamplingCommands } from "../../../resources/work/resampling.ts";
import { roomBetween } from "../queue/budget.ts";
import { checkRenderbuffer, checkWritable } from "../checks/handles.ts";
import { own } from "../own.ts";
import { labelled } from "../queue/queue.ts";
import { enqueueUnlessSkipped } from "../queue/skipping.ts";

/** The commands that fill one slice from the level above. */
function commandsFor({ image, level, layer }: Slice, format: FormatInfo, how: Resampling): TransferCommand[] {
  const to = new Part(image, level, layer, format);
  const from = new Part(image, level - 1, image.isVolume ? 0 : layer, format, image.lineage, {
    allLayers: image.isVolume || undefined,
  });
  const mapping = stretch(whole(from), whole(to), from)!;
  if (!image.isVolume) return resamplingCommands(from, to, mapping, how);
  const [above, here] = [image.layersAt(level - 1), image.layersAt(level)];
  return resamplingCommands(from, to, { ...mapping, z: [layer * above / here, (layer + 1) * above / here] }, how);
}

/** Implements `world.generateMipmaps`. */
export function generateMipmaps(state: State, renderbuffer: Renderbuffer, options: MipmapOptions): void {
  const view = checkRenderbuffer(state, "generate the mipmaps of a renderbuffer", renderbuffer);
  const action = `generate the mipmaps of ${imageName(view)}`;
  const { filter = "area", alpha, label } = check(action, "options", options, MIPMAPS);
  const { image, format, slices } = checkWritable(action, view);
  if (view !== image && !view.allLevels) {
    refuse("INVALID_OPERATION", action, 'it is a part of one level; pass its whole, or a part with level: "all"');
  }
  const how = { aspects: format.aspects, filter, alpha, room: roomBetween(state, view, view) };
  checkResampling(action, view, how);
  if (areaOf(view) === 0) return;
  const below = slices.filter(({ level }) => level > 0).sort((a, b) => a.level - b.level);
  enqueueUnlessSkipped(state, action, labelled(below.flatMap((slice) => commandsFor(slice, format, how)), label), [
    view,
  ]);
  own(image.lineage).hidesLevels = false;
}
