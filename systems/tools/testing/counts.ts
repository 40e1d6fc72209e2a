// The exact part of a cost: what some frames run, make and hold.
import { refuse } from "../../../resources/api/errors.ts";
import type { TraceEntry } from "../../../resources/api/stats.ts";
import type { World } from "../../world.ts";
import type { Cost, Counts } from "./cost_file.ts";

const COUNTED_AS: Record<TraceEntry["kind"], keyof Counts> = {
  pass: "passes",
  fill: "passes",
  compute: "computePasses",
  transfer: "copies",
  present: "copies",
  read: "copies",
  upload: "uploads",
  encode: "encodes",
};

/** A step in words that stay the same from run to run, which the number of an unlabelled target does not. */
function nameOf({ kind, role, label, reads, writes }: TraceEntry): string {
  const name = label ||
    [...writes, ...reads].map(({ name }) => name).find((one) => !/^renderbuffer #|^backup$/.test(one));
  return `${role ?? kind}${name ? `: ${name}` : ""}`;
}

/** Runs frames, each of which may commit any number of times, and counts. Refuses those whose work is left out. */
export async function countFrames(
  action: string,
  world: World,
  frames: number,
  run: (index: number) => Promise<void>,
): Promise<Pick<Cost, "counts" | "steps">> {
  const before = world.stats();
  /** What ran in each commit. */
  const commits = new Map<number, TraceEntry[]>();
  let [peakBytes, firstCommit] = [0, before.frames];
  let hasDrawnAll = false;
  const look = (): void => {
    const trace = world.trace({ full: true });
    const frame = trace[0]?.frame ?? -1;
    if (frame < before.frames) return;
    commits.set(frame, trace.filter(({ omitted }) => !omitted));
    if (!trace.some(({ omitted }) => omitted === "minimized")) hasDrawnAll = true;
  };
  const stopLooking = world.addSystem("resize", look);
  try {
    for (let index = 0; index < frames; index++) {
      firstCommit = world.stats().frames;
      await run(index);
      look();
      peakBytes = Math.max(peakBytes, world.stats().bytes);
    }
  } finally {
    stopLooking();
  }
  if (!hasDrawnAll || [...commits.values()].every(({ length }) => length === 0)) {
    const rule = "the frames do nothing or skip their drawing, and would look cheap; give the viewport an area, " +
      "and end in a surface or a persistent target";
    refuse("INVALID_OPERATION", action, rule);
  }
  const after = world.stats();
  const counts: Counts = {
    passes: 0,
    computePasses: 0,
    copies: 0,
    uploads: 0,
    encodes: 0,
    texturesCreated: after.texturesCreated - before.texturesCreated,
    pipelinesCreated: after.pipelinesCreated - before.pipelinesCreated,
    // An earlier peak is not theirs.
    peakBytes: after.peakBytes > before.peakBytes ? after.peakBytes : peakBytes,
  };
  for (const entries of commits.values()) for (const { kind } of entries) counts[COUNTED_AS[kind]]++;
  const steps = [...commits].flatMap(([commit, entries]) => commit >= firstCommit ? entries.map(nameOf) : []);
  return { counts, steps };
}
