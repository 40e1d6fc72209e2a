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
import { refuseValue } from "../../resources/api/errors.ts";
import type { World } from "../world.ts";
import { pageOf } from "./page.ts";
import { frameOf, snapshotOf, wholesOf } from "./snapshot.ts";
import { thumbnailsOf } from "./thumbnails.ts";

/** Writes out the characters that would move the cursor, recolour the terminal or reorder the line. */
function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u{${character.charCodeAt(0).toString(16)}}`,
  );
}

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
  const { summary, targets, framebuffers, steps, shared, timed } = snapshotOf(world);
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
    ...table(
      ["step", "reads", "writes", ...timed ? ["time"] : []],
      steps.map(({ name, reads, writes, time }, i) => [`${i + 1} ${name}`, reads, writes, ...timed ? [time] : []]),
    ),
    ...table(
      ["texture", "held by, in steps"],
      [...shared].map(([texture, tenancies]) => [
        `${texture}`,
        tenancies.map(({ name, first, last }) => `${name} ${first + 1}-${last + 1}`).join(", "),
      ]),
    ),
  ].join("\n\n");
}

/**
 * The same as one self-contained page, with a thumbnail of every plane. It reads the renderbuffers and commits the
 * frame, so call it in place of `commit()` to see the transient ones too.
 */
export async function inspectHtml(world: World): Promise<string> {
  checkWorld(world);
  const inFrame = world.stats().queuedCommands > 0;
  const pending = wholesOf(world).map(async (entity) => {
    return [entity, await thumbnailsOf(world, entity, inFrame)] as const;
  });
  world.commit();
  const snapshot = snapshotOf(world);
  const { frames } = world.stats();
  const [thumbnails] = await Promise.all([Promise.all(pending), world.idle()]);
  // The times of the passes are known only now.
  return pageOf(world.stats().frames === frames ? { ...snapshot, ...frameOf(world) } : snapshot, new Map(thumbnails));
}
