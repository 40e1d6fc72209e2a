// What a stored cost holds. Every later version must read version 1.
import { messageOf, refuse, show } from "../../../resources/api/errors.ts";

const FORMAT = "framewright-cost";
const VERSION = 1;

/** What is counted, and the words for it. */
export const COUNTED = {
  passes: "passes",
  computePasses: "compute passes",
  copies: "copies",
  uploads: "uploads",
  encodes: "encode and external calls",
  texturesCreated: "textures made",
  pipelinesCreated: "pipelines made",
  peakBytes: "the most bytes held",
} as const;

/** The exact part of a cost. */
export type Counts = Record<keyof typeof COUNTED, number>;

/** The time of the frames on one adapter. */
export interface Time {
  /** The size of the fixed work. */
  readonly draws: number;
  /** The time of a frame, over that of the fixed work. */
  readonly ratio: number;
  /** With `timing`: the same for the device's time in the passes of each label. */
  readonly passes?: Readonly<Record<string, number>>;
}

/** A stored cost. */
export interface Cost {
  readonly frames: number;
  readonly counts: Counts;
  /** The steps of the last frame. */
  readonly steps: readonly string[];
  /** By adapter. */
  readonly times: Readonly<Record<string, Time>>;
}

const isObject = (value: unknown): boolean => typeof value === "object" && value !== null && !Array.isArray(value);
const isCount = (value: number, least: number): boolean => Number.isSafeInteger(value) && value >= least;
const isAmount = (value: number): boolean => Number.isFinite(value) && value >= 0;

/** Beyond this, a stored number could keep the device busy for hours. */
export const MAX_DRAWS = 2 ** 16;

function isTime(time: Time): boolean {
  if (!isObject(time)) return false;
  const { draws, ratio, passes = {} } = time;
  return isCount(draws, 1) && draws <= MAX_DRAWS && isAmount(ratio) && ratio > 0 && isObject(passes) &&
    Object.values(passes).every(isAmount);
}

/** The rule that a file of this version breaks. */
function faultOf({ frames, counts, steps, times }: Cost): string | undefined {
  if (!isCount(frames, 1)) return "frames must be a whole number from 1";
  const count = Object.keys(COUNTED).find((name) => !isCount(counts?.[name as keyof Counts], 0));
  if (count) return `counts.${count} must be a whole number`;
  if (!Array.isArray(steps) || steps.some((step) => typeof step !== "string")) return "steps must be a list of texts";
  if (!isObject(times)) return "times must be an object";
  const adapter = Object.keys(times).find((name) => !isTime(times[name]));
  if (adapter !== undefined) return `the time of ${show(adapter)} must have draws and a ratio above 0`;
}

/** Reads a file, with any line endings and with or without a byte-order mark. */
export function parseCost(action: string, file: Uint8Array): Cost {
  const refuseDamaged = (rule: string): never =>
    refuse(
      "INVALID_VALUE",
      action,
      `the file is damaged or is no stored cost: ${rule}\nIt was left alone. Delete it to start again`,
    );
  // Windows PowerShell writes UTF-16.
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[file.subarray(0, 2).join()] ?? "utf-8";
  let cost;
  try {
    cost = JSON.parse(new TextDecoder(encoding).decode(file));
  } catch (error) {
    refuseDamaged(messageOf(error));
  }
  if (cost?.format !== FORMAT) refuseDamaged(`format must be "${FORMAT}"`);
  if (!isCount(cost.version, 1)) refuseDamaged("version must be a whole number from 1");
  if (cost.version > VERSION) {
    const rule = `the file has version ${cost.version}, and this Framewright reads ${VERSION}`;
    refuse("INVALID_VALUE", action, `${rule}; it was left alone, so update Framewright`);
  }
  const fault = faultOf(cost);
  return fault ? refuseDamaged(fault) : cost;
}

/** The file of a cost: one figure on a line, and the adapters in order. */
export function serializeCost({ frames, counts, steps, times }: Cost): Uint8Array {
  const sorted = Object.fromEntries(Object.entries(times).sort(([a], [b]) => a < b ? -1 : 1));
  const stored = { format: FORMAT, version: VERSION, frames, counts, steps, times: sorted };
  return new TextEncoder().encode(`${JSON.stringify(stored, null, 2)}\n`);
}
