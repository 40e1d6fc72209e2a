import { messageOf, RenderError } from "../../../resources/api/errors.ts";
import { BOOLEAN, check, fields, integer, number } from "../../../resources/arguments/rules.ts";
import { areaOf } from "../../../resources/pixels/geometry.ts";
import type { Pixels } from "../../../resources/pixels/pixels.ts";
import { checkPixels } from "../display.ts";
import { encodePng } from "../png/encode.ts";
import { checkSize } from "../png/header.ts";
import { compare, drawDiff, showWorst } from "./compare.ts";
import { discard, HOW_TO_UPDATE, isUpdating, load, type Paths, pathsOf, save } from "./files.ts";
import { fromStored, toStored, valuesOf } from "./stored.ts";

/** Options of {@linkcode assertPicture}. */
export interface PictureOptions {
  /**
   * How far each channel may be from the stored one, 0 by default. It counts whole values, or for floats and depth,
   * shades of the stored picture out of 255.
   */
  readonly tolerance?: number;
  /** How many pixels may be beyond the tolerance, 0 by default. */
  readonly maxDifferent?: number;
  /** Stores the picture instead of comparing. By default, whether the run has `--update` or Deno's `-u`. */
  readonly update?: boolean;
}

const OPTIONS = fields<PictureOptions>({ tolerance: number(0), maxDifferent: integer(), update: BOOLEAN });

/** Why pixels do not match, and the picture of where, if they could be compared at all. */
interface Mismatch {
  readonly message: string;
  readonly diff?: Uint8Array;
}

function findMismatch(
  action: string,
  actual: Pixels,
  file: Uint8Array | undefined,
  tolerance: number,
  maxDifferent: number,
): Mismatch | undefined {
  if (!file) return { message: `Cannot ${action}: no picture is stored there` };
  let stored: Pixels;
  try {
    stored = fromStored(action, file, actual);
  } catch (error) {
    if (!(error instanceof RenderError)) throw error;
    return { message: error.message };
  }
  const comparison = compare(actual, stored, tolerance);
  if (comparison.count <= maxDifferent) return undefined;
  const rule = `at most ${maxDifferent} of its pixels may be off by more than ${tolerance}`;
  const received = `received ${comparison.count} of ${areaOf(actual)}`;
  return {
    message: `Cannot ${action}: ${rule}: ${received}\n${showWorst(actual, stored, comparison)}`,
    diff: encodePng(drawDiff(action, stored, comparison, tolerance)),
  };
}

/** Writes the files to look at, and rejects. A file that cannot be written must not hide the mismatch. */
async function fail(paths: Paths, actual: Uint8Array, { message, diff }: Mismatch): Promise<never> {
  const leave = (name: string, path: string, bytes: Uint8Array): Promise<string> =>
    save(`write ${path}`, path, bytes).then(() => `${name}: ${path}`, messageOf);
  const lines = [message, await leave("Actual", paths.actual, actual)];
  if (diff) lines.push(await leave("Diff", paths.diff, diff));
  else await discard(paths.diff);
  lines.push(`To store the actual picture, ${HOW_TO_UPDATE}`);
  throw new RenderError("INVALID_OPERATION", lines.join("\n"));
}

/**
 * Compares any readback with the PNG at `path`, which may be a file URL. If they differ, it writes `name.actual.png`
 * and `name.diff.png` beside it, and rejects with a `RenderError`. A missing or damaged file fails too.
 *
 * Pixels other than 8-bit colour are compared by their values, which an update keeps inside the PNG.
 */
export async function assertPicture(
  pixels: Pixels<ArrayBufferView>,
  path: string | URL,
  options: PictureOptions = {},
): Promise<void> {
  const checking = "check a picture";
  checkPixels(checking, pixels as Pixels);
  checkSize(checking, pixels);
  const paths = pathsOf(checking, path);
  check(checking, "options", options, OPTIONS);
  const { tolerance = 0, maxDifferent = 0, update = isUpdating() } = options;

  const action = `${update ? "store" : "match"} ${paths.stored}`;
  // Copied before the first wait, since the caller may read into the same array again.
  const actual = valuesOf(action, pixels as Pixels);
  const file = await load(action, paths.stored);
  if (update) {
    // Runtimes compress differently, so writing the same pixels again would show as a change in version control.
    if (findMismatch(action, actual, file, 0, 0)) await save(action, paths.stored, toStored(action, actual));
  } else {
    const mismatch = findMismatch(action, actual, file, tolerance, maxDifferent);
    if (mismatch) await fail(paths, toStored(action, actual), mismatch);
  }
  await discard(paths.actual, paths.diff);
}
