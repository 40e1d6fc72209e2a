// Turns a user's pass into commands that WebGPU accepts.
import { type ClearValue, needsDrawing } from "../../../resources/pixels/formats.ts";
import { sameSize } from "../../../resources/pixels/geometry.ts";
import { clearsAll, type Command, type Drawing, passCommand, type Target } from "../../../resources/work/commands.ts";
import { withStandIns } from "../../../resources/work/stand_ins.ts";
import { followSize, tieAllSizes } from "../../allocation/groups.ts";
import { movesExactly } from "../../allocation/mobility.ts";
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
  const leader = target.views.find((view) => !movesExactly(view) || (drawing.readOnly && !view.format.isColor)) ??
    target.views.find((view) => sameSize(view, target));
  const size = leader ?? target;
  const { target: swapped, before, after } = withStandIns(
    target,
    (view) => sameSize(view, size) ? undefined : size,
    (view, position) => clearsAll(view, clears[position]),
  );
  if (leader) { for (const { source } of after) followSize(source.image, leader.image); }
  tieAllSizes(swapped.views);
  // A load operation would clear an attachment that stays beyond the render area.
  const overhangs = (position: number): boolean => sameSize(target.views[position], size) && !sameSize(size, target);
  const fills = clearCommands(target, label, clears.map((value, position) => overhangs(position) ? value : undefined));
  const loads = clears.map((value, position) => overhangs(position) ? undefined : value);
  return [...fills, ...before, passCommand(swapped, label, loads, drawing), ...after];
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
