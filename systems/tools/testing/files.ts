// The files that checks are stored in, and when they are stored anew.
import { mkdir, readFile, stat, unlink, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { messageOf, refuse, refuseValue } from "../../../resources/api/errors.ts";

/** The paths of one picture's files. */
export interface Paths {
  readonly stored: string;
  readonly actual: string;
  readonly diff: string;
}

const EXTENSION = /\.png$/i;

/** How to ask for an update. */
export const HOW_TO_UPDATE = "run with --update (in Deno: deno test -A -u)";

/** Whether the program was given `--update`, or Deno's test runner `-u`, which only its internals tell. */
export function isUpdating(): boolean {
  if (process.argv.includes("--update")) return true;
  try {
    const deno = Reflect.get(globalThis, "Deno");
    return Reflect.get(deno, Reflect.get(deno, "internal")).core.ops.op_test_snapshot_in_update_mode() === true;
  } catch {
    return false;
  }
}

function pathOf(action: string, location: unknown): string {
  // `import.meta.resolve` gives a URL as a string.
  if (typeof location === "string" && !/^\w{2,}:\/\//.test(location)) return location;
  try {
    return fileURLToPath(location as string | URL);
  } catch {
    const received = location instanceof URL ? location.href : location;
    refuseValue("INVALID_VALUE", action, "path must be a file's path or a file URL", received);
  }
}

/** Checks where something is stored. Asking for the extension keeps an update from overwriting anything else. */
export function checkPath(action: string, location: string | URL, extension: string): string {
  const path = pathOf(action, location);
  if (path.toLowerCase().endsWith(extension)) return path;
  refuseValue("INVALID_VALUE", action, `path must end in ${extension}`, path);
}

/** Checks where a picture is stored. */
export function pathsOf(action: string, location: string | URL): Paths {
  const stored = checkPath(action, location, ".png");
  return { stored, actual: stored.replace(EXTENSION, ".actual.png"), diff: stored.replace(EXTENSION, ".diff.png") };
}

/** A file's bytes, or nothing if there is no such file. */
export async function load(action: string, path: string): Promise<Uint8Array | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if ((error as { code?: string }).code === "ENOENT") return undefined;
    refuse("INVALID_OPERATION", action, `the file must be readable: ${messageOf(error)}`);
  }
}

/** Writes a file, and any folders above it. */
export async function save(action: string, path: string, bytes: Uint8Array): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, bytes);
  } catch (error) {
    refuse("INVALID_OPERATION", action, `the file must be writable: ${messageOf(error)}`);
  }
}

/** Removes what an earlier failure left, if it can. It looks first, so that Deno asks for no permission in vain. */
export async function discard(...paths: string[]): Promise<void> {
  for (const path of paths) await stat(path).then(() => unlink(path)).catch(() => {});
}
