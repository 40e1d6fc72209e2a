import type { Renderbuffer } from "../../../resources/api/entity.ts";
import type { ReadOptions } from "../../../resources/api/options.ts";
import { READ } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { sameSize, translate, whole } from "../../../resources/pixels/geometry.ts";
import { arrayTypeOf, type PixelArray, type Pixels } from "../../../resources/pixels/pixels.ts";
import { COPY_SRC } from "../../../resources/platform/usages.ts";
import { imageName, scratchImage, type View } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import { type Command, NONE, pending, type Piece, withUses } from "../../../resources/work/commands.ts";
import { Destination } from "../../../resources/work/destination.ts";
import { transferCommand } from "../../../resources/work/transfers.ts";
import { followSize } from "../../allocation/groups.ts";
import { checkRenderbuffer } from "../checks/handles.ts";
import { checkData, checkPictures, checkRegion, copiesDirectly, type Plane } from "../checks/regions.ts";
import { earliestRead } from "../queue/early_work.ts";
import { enqueue, labelled } from "../queue/queue.ts";
import { resolved } from "./resolves.ts";

/** A piece that can be copied to a buffer. The commands that it needs are added to `batch`. */
function readable({ view, rect }: Piece, { aspect, carrier }: Plane, batch: Command[]): Piece {
  if (view.samples > 1 && view.format.resolvable) {
    const [scratch, command] = resolved(view);
    batch.push(command);
    return { view: scratch, rect };
  }
  if (copiesDirectly(view, COPY_SRC)) return { view, rect };
  const scratch = scratchImage(carrier, rect);
  if (sameSize(rect, view)) followSize(scratch, view.image);
  batch.push(transferCommand(view, scratch, translate(rect), [aspect]));
  return { view: scratch, rect: whole(rect) };
}

/** Checks the arguments of a read. `verb` is what the caller wants to do. */
export function checkRead(
  state: State,
  verb: string,
  renderbuffer: Renderbuffer,
  region: ReadOptions<unknown>,
): { action: string; view: View; plane: Plane; array: PixelArray | undefined } {
  const view = checkRenderbuffer(state, `${verb} a renderbuffer`, renderbuffer);
  const action = `${verb} ${imageName(view)}`;
  const plane = checkRegion(action, checkPictures(state, action, view, check(action, "region", region, READ)), region);
  return {
    action,
    view,
    plane,
    array: region.into === undefined ? undefined : checkData(action, view, plane, region.into),
  };
}

/** Implements `world.read`. */
export function read(
  state: State,
  renderbuffer: Renderbuffer,
  region: ReadOptions<unknown>,
  verb: string = "read",
): Promise<Pixels> {
  const { action, view, plane, array } = checkRead(state, verb, renderbuffer, region);
  const { rect: { width, height }, aspect, carrier } = plane;
  const format = view.format.name;
  if (plane.pieces.length === 0) {
    const data = array ?? new (arrayTypeOf(carrier))(0);
    return Promise.resolve({ width, height, channels: carrier.channels, data, format, aspect });
  }
  const batch: Command[] = [];
  const pieces = plane.pieces.map((piece) => readable(piece, plane, batch));
  const [promise, settle] = pending<Pixels>();
  const into = array && new Destination(array);
  const slices = pieces.map(({ view }) => view.slice);
  batch.push(
    withUses({ ...settle, kind: "read", pieces, width, height, format, aspect, carrier, into }, slices, NONE),
  );
  const after = pieces.length === 1 ? earliestRead(state, plane.pieces[0].view.slice) : undefined;
  enqueue(state, action, labelled(batch, region.label), { after });
  into?.claim();
  return promise;
}
