// Turns a user's pass into commands that WebGPU accepts.
import { type ClearValue, needsDrawing } from "../../resources/pixels/formats.ts";
import { sameSize, translate, whole } from "../../resources/pixels/geometry.ts";
import { scratchImage } from "../../resources/state/image.ts";
import {
  clearsAll,
  type Command,
  type Drawing,
  passCommand,
  type Target,
  withViews,
} from "../../resources/work/commands.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { followSize, tieAllSizes } from "../allocation/groups.ts";
import { clearCommands } from "./clears.ts";

/**
 * WebGPU refuses attachments of different sizes, so all but one size are drawn through stand-ins. That size is the
 * render area's or, if the depth is sampled or would not come back from a stand-in unchanged, the depth's.
 */
function passWithStandIns(
  target: Target,
  label: string,
  clears: readonly (ClearValue | undefined)[],
  drawing: Drawing,
): Command[] {
  const before: Command[] = [];
  const after: Command[] = [];
  const area = translate(whole(target));
  const leader = target.views.find(({ format }) => format.lossyInShaders || (drawing.readOnly && !format.isColor)) ??
    target.views.find((view) => sameSize(view, target));
  const size = leader ?? target;
  const loads = [...clears];
  const swapped = withViews(target, (view) => {
    const position = target.views.indexOf(view);
    if (sameSize(view, size)) {
      if (sameSize(view, target)) return view;
      // A load operation would clear beyond the render area.
      before.push(...clearCommands(target, label, clears.map((value, i) => i === position ? value : undefined)));
      loads[position] = undefined;
      return view;
    }
    const standIn = scratchImage(view.format, size, view.samples);
    if (leader) followSize(standIn, leader.image);
    if (!clearsAll(view, clears[position])) before.push(transferCommand(view, standIn, area));
    after.push(transferCommand(standIn, view, area));
    return standIn;
  });
  tieAllSizes(swapped.views);
  return [...before, passCommand(swapped, label, loads, drawing), ...after];
}

/** The commands of a pass, less its resolves. */
export function passCommands(
  target: Target,
  label: string,
  clears: readonly (ClearValue | undefined)[],
  drawing: Drawing | undefined,
): Command[] {
  let clearsFirst = false;
  for (let position = 0; position < clears.length; position++) {
    clearsFirst ||= needsDrawing(target.views[position].format, clears[position]);
  }
  if (target.uniform && !clearsFirst) return [passCommand(target, label, clears, drawing)];
  if (!drawing) return clearCommands(target, label, clears);
  if (!clearsFirst) return passWithStandIns(target, label, clears, drawing);
  return [...clearCommands(target, label, clears), ...passCommands(target, label, [], drawing)];
}
