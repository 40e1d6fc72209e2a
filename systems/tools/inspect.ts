/**
 * Shows what a world holds, in a terminal or as a page.
 *
 * ```ts
 * import { World } from "@framewright/framewright";
 * import { inspectText } from "@framewright/framewright/inspect";
 * import assert from "node:assert/strict";
 *
 * using world = await World.create({ width: 64, height: 64 });
 * world.renderbuffer({ format: "RGBA8", label: "albedo" });
 * world.commit();
 * assert.match(inspectText(world), /albedo +RGBA8 +persistent +64×64/);
 * ```
 *
 * @module
 */
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { refuseValue } from "../../resources/api/errors.ts";
import { Backing } from "../../resources/state/state.ts";
import type { World } from "../world.ts";
import { frameOf, hasRunInPart } from "./inspect/frame.ts";
import { printable } from "./inspect/markup.ts";
import { caveatOf, showTenancy, stepTableOf, totalOf } from "./inspect/words.ts";
import { pageOf } from "./inspect/page.ts";
import { isTransient, snapshotOf, wholesOf } from "./inspect/snapshot.ts";
import { type Plane, planesOf } from "./inspect/thumbnails.ts";

/** A longer cell pushes the rest of its own row aside, and does not widen every other. */
const MAX_COLUMN_WIDTH = 80;

function table(headings: readonly string[], rows: readonly string[][]): string[] {
  if (rows.length === 0) return [];
  const cells = [headings, ...rows].map((row) => row.map(printable));
  const widths = headings.map((_, column) =>
    cells.reduce((most, row) => row[column].length > MAX_COLUMN_WIDTH ? most : Math.max(most, row[column].length), 0)
  );
  return [cells.map((row) => row.map((cell, column) => cell.padEnd(widths[column])).join("  ").trimEnd()).join("\n")];
}

function checkWorld(world: World): void {
  if (typeof world?.trace !== "function") refuseValue("INVALID_VALUE", "inspect", "expected a World", world);
}

/** Tables of the renderbuffers, the framebuffers, the last frame and its shared storage. It changes nothing. */
export function inspectText(world: World): string {
  checkWorld(world);
  const { summary, targets, framebuffers, frame } = snapshotOf(world);
  return [
    summary,
    ...table(
      ["renderbuffer", "format", "lifetime", "extent", "allocation", "bytes"],
      targets.map((
        { name, format, lifetime, extent, allocation, bytes },
      ) => [name, format, lifetime, extent, allocation, bytes]),
    ),
    ...table(
      ["framebuffer", "attachments", "status"],
      framebuffers.map((
        { name, attachments, status, reason },
      ) => [name, attachments, reason ? `${status}: ${reason}` : status]),
    ),
    totalOf(frame),
    ...table(...stepTableOf(frame, " ")),
    ...caveatOf(frame).map(printable),
    ...table(
      ["texture", "held by, in steps"],
      [...frame.shared].map(([texture, tenancies]) => [texture, tenancies.map(showTenancy).join(", ")]),
    ),
  ].join("\n\n");
}

/**
 * One self-contained page: a grid of the frame's steps by its targets, and each target's thumbnails and values. It reads
 * the renderbuffers and commits the frame, so call it in place of `commit()` to see the transient ones too.
 */
export async function inspectHtml(world: World): Promise<string> {
  checkWorld(world);
  const pending = new Map<Renderbuffer, Promise<readonly [Renderbuffer, Plane[]]>>();
  const readEach = (isDue: (entity: Renderbuffer) => boolean): void => {
    for (const entity of wholesOf(world).filter((one) => !pending.has(one) && isDue(one))) {
      pending.set(entity, planesOf(world, entity).then((planes) => [entity, planes]));
    }
  };
  let inFrame = false;
  const noteWork = (): boolean => inFrame ||= world.stats().queuedCommands > 0 || hasRunInPart(world);
  // The transients that the frame has used end before the "gpu" stage. All else is read after the systems of that.
  const removers = [
    world.addSystem("allocation", function inspector(): void {
      noteWork();
      readEach((entity) => {
        const { image } = world.get(entity, Backing)!;
        return image.transient && (image.isQueued || image.allocation.storage !== undefined);
      });
    }),
    world.addSystem("gpu", function inspector(): void {
      noteWork();
      readEach((entity) => inFrame || !isTransient(world, entity));
    }),
  ];
  try {
    world.commit();
  } finally {
    for (const remove of removers) remove();
  }
  const snapshot = snapshotOf(world);
  const { frames } = world.stats();
  const [planes] = await Promise.all([Promise.all(pending.values()), world.idle()]);
  // The times of the passes are known only now.
  const frame = world.stats().frames === frames ? frameOf(world) : snapshot.frame;
  return pageOf({ ...snapshot, frame }, new Map(planes));
}
