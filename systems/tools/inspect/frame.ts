// The last frame as steps by targets, in words that both inspectors share.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import type { TraceUse } from "../../../resources/api/stats.ts";
import { cached } from "../../../resources/platform/cache.ts";
import type { World } from "../../world.ts";
import { isInspectorsRead, keyOf, type OwnEntry, ownWorkOf, tookEffect } from "./own_work.ts";

/** A longer run of like commands, such as the mipmaps of an array, is shown as one step. */
const MAX_LIKE_STEPS = 8;

/** What a step can do to a target, in the order in which that happens. */
export const ACTIONS = ["read", "cleared", "loaded", "written", "stored", "discarded"] as const;

/** One of those. */
export type Action = typeof ACTIONS[number];

/** What one step does to one target. */
export interface Cell {
  readonly column: Column;
  readonly actions: Set<Action>;
  /** The levels and layers that it reads, and those that it writes. */
  readonly read: TraceUse[];
  readonly written: TraceUse[];
  /** The texture that the target has afterwards, unless the step was skipped. */
  texture?: string;
  /** It reads a transient that nothing in the frame has written. */
  readsNothing?: boolean;
}

/** The steps, from `first` to `last`, in which a target had one texture. */
export interface Tenancy {
  readonly column: Column;
  /** Its number, or "canvas". */
  readonly texture: string;
  readonly first: number;
  last: number;
}

/** A target of the frame. */
export interface Column {
  readonly index: number;
  readonly renderbuffer?: Renderbuffer;
  readonly name: string;
  readonly transient: boolean;
  readonly tenancies: Tenancy[];
  /** Some step that was not skipped writes it. */
  isWritten: boolean;
  /** Some step that would write it is pure and unused. */
  isUnused?: boolean;
}

/** A command of the frame, or a run of like ones. */
export interface Step {
  readonly name: string;
  /** What kind of work it is, and why it did not run by itself. */
  readonly note: string;
  readonly fate: "ran" | "folded" | "skipped" | "dropped";
  readonly cells: readonly Cell[];
  readonly ms?: number;
  /** Inspecting has added to that time. */
  readonly slowed: boolean;
}

/** The last frame that did more than read, without what inspecting it caused. */
export interface Frame {
  /** The number of commits before it. None if there has been no such frame. */
  readonly number?: number;
  /** The inspector's reads were a part of it. */
  readonly wasInspected: boolean;
  /** The transients that inspecting kept in their textures while later steps ran. */
  readonly keptLonger: readonly string[];
  readonly steps: readonly Step[];
  readonly columns: readonly Column[];
  /** The holders of each texture of transients, in order. */
  readonly shared: ReadonlyMap<string, Tenancy[]>;
  /** The bytes of each texture that it uses. */
  readonly textures: ReadonlyMap<number, number>;
}

const SKIPPED = {
  unused: "skipped: pure, and nothing reads it",
  covered: "skipped: a later write covers it",
  minimized: "skipped: its target is minimised",
  input: "skipped: its input was skipped",
};

const ROLES = { resolve: "resolve", history: "history advance", move: "move", external: "external", surface: "" };

function kindOf({ kind, role, omitted, buffer }: OwnEntry): string {
  if (buffer !== undefined) return kind === "read" ? "buffer read" : "buffer write";
  return kind === "pass" && omitted === "folded" ? "clear" : (role && ROLES[role]) || kind;
}

/** Commands are alike if they differ only in levels, layers and time. Draws into one picture never are. */
function likenessOf(entry: OwnEntry): string | undefined {
  const { kind, label, omitted, buffer, reads, writes } = entry;
  const isWhole = ({ level, layer }: TraceUse): boolean => level === undefined && layer === undefined;
  if (["pass", "compute", "encode"].includes(kind) && [...reads, ...writes].every(isWhole)) return undefined;
  const keys = [reads, writes].map((uses) => [...new Set(uses.map(keyOf))]);
  return JSON.stringify([kindOf(entry), label, omitted, buffer, keys, entry.dropped]);
}

function runsOf(entries: readonly OwnEntry[]): OwnEntry[][] {
  const runs: OwnEntry[][] = [];
  let before: string | undefined;
  for (const entry of entries) {
    const likeness = likenessOf(entry);
    if (likeness !== undefined && likeness === before) runs.at(-1)!.push(entry);
    else runs.push([entry]);
    before = likeness;
  }
  return runs.flatMap((run) => run.length > MAX_LIKE_STEPS ? [run] : run.map((entry) => [entry]));
}

const sliceOf = (use: TraceUse): string => `${keyOf(use)} ${use.level} ${use.layer}`;

/** For each folded step, the step that does its work: the next pass for a clear, and the one before for a resolve. */
function hostsOf(runs: readonly OwnEntry[][]): Map<number, number> {
  const hosts = new Map<number, number>();
  const clears = new Map<string, number[]>();
  let lastPass = -1;
  runs.forEach((run, index) => {
    for (const { kind, omitted, writes } of run) {
      if (kind !== "pass") {
        if (omitted === "folded") hosts.set(index, lastPass);
      } else if (omitted === "folded") {
        cached(clears, sliceOf(writes[0]), () => []).push(index);
      } else if (omitted === undefined || omitted === "unused") {
        if (!omitted) lastPass = index;
        for (const use of writes) clears.get(sliceOf(use))?.splice(0).forEach((clear) => hosts.set(clear, index));
      }
    }
  });
  return hosts;
}

/** Builds the columns, as the steps come. */
class Targets {
  readonly columns = new Map<string, Column>();
  readonly shared = new Map<string, Tenancy[]>();
  readonly textures = new Map<number, number>();
  /** The slices, and ranges of them, that have been written. */
  readonly #written = new Set<string>();
  readonly #onCanvas: ReadonlySet<Renderbuffer | undefined>;

  constructor(onCanvas: ReadonlySet<Renderbuffer | undefined>) {
    this.#onCanvas = onCanvas;
  }

  cellsOf(run: readonly OwnEntry[], step: number): Cell[] {
    const cells = new Map<Column, Cell>();
    for (const entry of run) {
      // A folded clear does nothing until its pass does.
      const happens = tookEffect(entry) && !(entry.omitted && entry.kind === "pass");
      const cellOf = (use: TraceUse): Cell => {
        const column = this.#columnOf(use, happens);
        const cell = cached(cells, column, (): Cell => ({ column, actions: new Set(), read: [], written: [] }));
        if (happens) cell.texture = this.#hold(column, use, step);
        return cell;
      };
      for (const use of entry.reads) {
        const cell = cellOf(use);
        cell.read.push(use);
        cell.actions.add("read");
        cell.readsNothing ||= happens && use.transient && !cell.column.isWritten && use.renderbuffer !== undefined &&
          entry.role !== "move";
      }
      for (const use of entry.writes) {
        const cell = cellOf(use);
        cell.written.push(use);
        for (const action of this.#actionsOf(use, happens, entry.omitted === "folded")) cell.actions.add(action);
        cell.column.isUnused ||= entry.omitted === "unused";
        if (!happens) continue;
        cell.column.isWritten = true;
        this.#written.add(sliceOf(use));
      }
    }
    return [...cells.values()];
  }

  #actionsOf(use: TraceUse, happens: boolean, folded: boolean): Action[] {
    const { cleared, replaced, discarded, transient, level, layer } = use;
    if (cleared === undefined) return ["written"];
    if (!happens) return cleared && folded ? ["cleared"] : ["written"];
    // A transient has nothing to load until the frame has written it.
    const hasContents = !transient ||
      [{}, { level }, { layer }, { level, layer }].some((place) =>
        this.#written.has(sliceOf({ ...use, level: undefined, layer: undefined, ...place }))
      );
    const start: Action[] = replaced || !hasContents ? ["cleared"] : cleared ? ["cleared", "loaded"] : ["loaded"];
    return [...start, discarded ? "discarded" : "stored"];
  }

  #columnOf(use: TraceUse, happens: boolean): Column {
    const { renderbuffer, name, transient } = use;
    const key = happens || renderbuffer !== undefined ? keyOf(use) : "skipped scratch";
    const index = this.columns.size;
    return cached(this.columns, key, () => ({ index, renderbuffer, name, transient, tenancies: [], isWritten: false }));
  }

  #hold(column: Column, { renderbuffer, allocation, transient }: TraceUse, step: number): string | undefined {
    if (!allocation) return undefined;
    const isCanvas = this.#onCanvas.has(renderbuffer);
    const texture = isCanvas ? "canvas" : `${allocation.texture}`;
    if (!isCanvas && allocation.bytes > 0) this.textures.set(allocation.texture, allocation.bytes);
    const holders = transient && !isCanvas ? cached(this.shared, texture, () => []) : undefined;
    const latest = column.tenancies.at(-1);
    if (latest?.texture === texture && (!holders || holders.at(-1) === latest)) {
      latest.last = step;
    } else {
      const tenancy = { column, texture, first: step, last: step };
      column.tenancies.push(tenancy);
      holders?.push(tenancy);
    }
    return texture;
  }
}

/** Describes the last frame through `world.trace`. */
export function frameOf(world: World): Frame {
  const trace = world.trace({ full: true });
  const { entries, onCanvas, keptLonger } = ownWorkOf(trace);
  const runs = runsOf(entries);
  const hosts = hostsOf(runs);
  const targets = new Targets(onCanvas);
  const steps = runs.map((run, index): Step => {
    const [{ label, buffer, omitted, pure, dropped }] = run;
    const kind = kindOf(run[0]);
    const why = dropped
      ? "dropped with its frame"
      : omitted === "folded"
      ? `folded into step ${hosts.get(index)! + 1}`
      : omitted && SKIPPED[omitted === "unused" && !pure ? "covered" : omitted];
    const times = run.flatMap(({ gpuMs }) => gpuMs ?? []);
    return {
      name: `${label || buffer || kind}${run.length > 1 ? ` ×${run.length}` : ""}`,
      note: [(label || buffer) && (kind === "pass" ? "" : kind), why].filter(Boolean).join(", "),
      fate: dropped ? "dropped" : !omitted ? "ran" : omitted === "folded" ? "folded" : "skipped",
      cells: targets.cellsOf(run, index),
      ms: times.length > 0 ? times.reduce((sum, ms) => sum + ms) : undefined,
      slowed: run.some(({ slowed }) => slowed),
    };
  });
  const { columns, shared, textures } = targets;
  return {
    number: trace[0]?.frame,
    wasInspected: trace.some(isInspectorsRead),
    keptLonger,
    steps,
    columns: [...columns.values()],
    shared,
    textures,
  };
}

/** Whether external work has run a part of the frame that is still being queued. */
export function hasRunInPart(world: World): boolean {
  return world.trace({ full: true })[0]?.frame === world.stats().frames;
}
