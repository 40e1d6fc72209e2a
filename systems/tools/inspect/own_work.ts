// The inspector's reads change the frame that they look at. This works out from a trace what it is without them.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import type { TraceEntry, TraceUse } from "../../../resources/api/stats.ts";
import { sameSize } from "../../../resources/pixels/geometry.ts";

/** The label by which the inspector knows its own reads in a trace. */
export const READ_LABEL = "Framewright inspector";

/** A command as it is when nobody inspects. */
export interface OwnEntry extends TraceEntry {
  /** Its time includes a store or a resolve that only inspecting needed. */
  readonly slowed?: boolean;
}

/** A frame as it is when nobody inspects. */
export interface OwnWork {
  readonly entries: readonly OwnEntry[];
  /** The surfaces that are drawn straight into their canvas's texture. */
  readonly onCanvas: ReadonlySet<Renderbuffer | undefined>;
  /** The names of the transients that could not give their textures to later steps. That cannot be undone here. */
  readonly keptLonger: readonly string[];
}

/** Whether a command's work was done, by itself or as a part of a pass. */
export function tookEffect({ omitted }: TraceEntry): boolean {
  return omitted === undefined || omitted === "folded";
}

/** What tells a use's image from others. Scratch images have only their texture for that. */
export function keyOf({ renderbuffer, texture }: TraceUse): string {
  return renderbuffer === undefined ? `texture ${texture}` : `${renderbuffer}`;
}

function isSameSlice(a: TraceUse, b: TraceUse): boolean {
  return keyOf(a) === keyOf(b) && a.level === b.level && a.layer === b.layer;
}

/** Whether a command is one of the inspector's own reads. */
export function isInspectorsRead({ kind, label }: TraceEntry): boolean {
  return kind === "read" && label === READ_LABEL;
}

/** Which contents something later looks at, during a sweep from a frame's end. */
class Needs {
  readonly #notes = new Map<string, { readonly order: number; readonly needed: boolean }>();
  #order = 0;

  set(use: TraceUse, needed: boolean): void {
    this.#notes.set(`${keyOf(use)} ${use.level} ${use.layer}`, { order: this.#order++, needed });
  }

  /** Asks about one slice, which a note on all levels or all layers covers too. */
  has(use: TraceUse): boolean {
    let latest = { order: -1, needed: !use.transient };
    for (const level of [use.level, undefined]) {
      for (const layer of [use.layer, undefined]) {
        const note = this.#notes.get(`${keyOf(use)} ${level} ${layer}`);
        if (note && note.order > latest.order) latest = note;
      }
    }
    return latest.needed;
  }
}

/** The inspector's reads, and the copies, resolves, moves and advances of histories that serve only those. */
function servingReads(trace: readonly TraceEntry[]): Set<TraceEntry> {
  const serving = new Set<TraceEntry>();
  const usedLater = new Set<string>();
  let read: TraceEntry | undefined;
  for (const entry of [...trace].reverse().filter(tookEffect)) {
    const { kind, role, reads, writes } = entry;
    const fillsScratch = kind === "transfer" && writes[0].renderbuffer === undefined && read !== undefined &&
      keyOf(writes[0]) === keyOf(read.reads[0]);
    // A budget takes padding back to make room for a scratch image.
    const makesRoom = role === "move" && reads[0].renderbuffer === undefined && read !== undefined;
    const keys = [...reads, ...writes].map(keyOf);
    if (isInspectorsRead(entry)) {
      serving.add(read = entry);
    } else if (role === "history" ? !keys.some((key) => usedLater.has(key)) : fillsScratch || makesRoom) {
      serving.add(entry);
    } else {
      read = undefined;
      if (role !== "history") keys.forEach((key) => usedLater.add(key));
    }
  }
  return serving;
}

/** What a sweep over the frame's own commands finds. */
interface Endings {
  /** The pure commands whose results only the inspector looks at. */
  readonly unused: Set<TraceEntry>;
  /** The uses after which the frame does not look at those contents again. */
  readonly last: Set<TraceUse>;
}

function endingsOf(own: readonly TraceEntry[]): Endings {
  const [needs, unused, last] = [new Needs(), new Set<TraceEntry>(), new Set<TraceUse>()];
  for (const entry of [...own].reverse()) {
    const { kind, role, omitted, pure, reads, writes } = entry;
    // All up to here had run before anyone inspected.
    if (role === "external") break;
    if (!tookEffect(entry) || (omitted && kind === "pass")) continue;
    if (pure && writes.every((use) => use.transient && !needs.has(use))) {
      unused.add(entry);
      continue;
    }
    for (const use of [...reads, ...writes]) if (!needs.has(use)) last.add(use);
    for (const use of reads) needs.set(use, true);
    for (const use of writes) needs.set(use, !use.replaced);
  }
  return { unused, last };
}

/** A canvas's texture can only be drawn into, in the last part of a frame, and beside attachments of its own size. */
function surfacesOnCanvas(own: readonly TraceEntry[]): Set<Renderbuffer | undefined> {
  const [fitting, keptOff, written] = [0, 1, 2].map(() => new Set<Renderbuffer | undefined>());
  const isShowing = ({ kind, role, omitted }: TraceEntry): boolean =>
    kind === "present" && (role === "surface" || omitted === "folded");
  for (const entry of own.filter(tookEffect)) {
    const { kind, role, reads, writes } = entry;
    for (const { renderbuffer } of reads) (isShowing(entry) ? fitting : keptOff).add(renderbuffer);
    const isDrawn = kind === "pass" || kind === "transfer" || kind === "fill";
    const sharesSize = writes.length > 1 || role === "resolve";
    for (const { renderbuffer, padded } of writes) {
      (isDrawn && !(padded && sharesSize) ? written : keptOff).add(renderbuffer);
    }
    if (role !== "external") continue;
    for (const renderbuffer of written) keptOff.add(renderbuffer);
    written.clear();
  }
  return new Set([...fitting].filter((surface) => !keptOff.has(surface)));
}

/** Whether a resolve becomes a part of a pass that it directly follows. */
function foldsInto(pass: TraceEntry, { role, reads: [source], writes: [target] }: TraceEntry): boolean {
  return role === "resolve" && sameSize(source.allocation!, target.allocation!) &&
    pass.writes.some((use) => isSameSlice(use, source)) && !pass.reads.some((use) => keyOf(use) === keyOf(target));
}

function keptLonger(trace: readonly TraceEntry[], isOwn: (entry: TraceEntry) => boolean): string[] {
  const lastUses = new Map<string, number>();
  const names = new Map<string, string>();
  let ran = 0;
  for (const entry of trace.filter(tookEffect)) {
    const uses = [...entry.reads, ...entry.writes].filter((use) => use.transient && use.renderbuffer !== undefined);
    // Only a write to a transient can want a texture that another has.
    if (isOwn(entry) && !entry.omitted && entry.writes.some(({ transient }) => transient)) ran++;
    for (const use of uses) {
      if (isOwn(entry)) {
        lastUses.set(keyOf(use), ran);
        names.delete(keyOf(use));
      } else if ((lastUses.get(keyOf(use)) ?? ran) < ran) {
        names.set(keyOf(use), use.name);
      }
    }
  }
  return [...names.values()];
}

/** Takes the inspector's reads out of a full trace, with all that they caused. */
export function ownWorkOf(trace: readonly TraceEntry[], mayDiscard: (use: TraceUse) => boolean): OwnWork {
  if (!trace.some(isInspectorsRead)) {
    const isInPlace = ({ kind, omitted }: TraceEntry): boolean => kind === "present" && omitted === "folded";
    const onCanvas = new Set(trace.filter(isInPlace).map(({ reads }) => reads[0].renderbuffer));
    return { entries: trace.filter((entry) => !isInPlace(entry)), onCanvas, keptLonger: [] };
  }
  const serving = servingReads(trace);
  const own = trace.filter((entry) => !serving.has(entry));
  const { unused, last } = endingsOf(own);
  const onCanvas = surfacesOnCanvas(own.filter((entry) => !unused.has(entry)));

  const entries: OwnEntry[] = [];
  /** The place of the pass that a resolve would directly follow, and whether inspecting has come between them. */
  let [host, parted] = [-1, false];
  const discardInHost = (source: TraceUse): void => {
    const pass = entries[host];
    const stored = pass.writes.find((use) => isSameSlice(use, source) && !use.discarded);
    if (!stored || !last.has(source) || !mayDiscard(stored)) return;
    const writes = pass.writes.map((use) => use === stored ? { ...use, discarded: true } : use);
    entries[host] = { ...pass, writes, slowed: true };
  };
  for (const entry of trace) {
    const { kind, omitted, reads, writes, gpuMs } = entry;
    if (serving.has(entry) || unused.has(entry)) {
      const isInHost = omitted === "folded" && entries[host]?.writes.some((use) => isSameSlice(use, reads[0]));
      if (isInHost) entries[host] = { ...entries[host], slowed: true };
      if (unused.has(entry)) entries.push({ ...entry, omitted: "unused", gpuMs: undefined });
      parted = true;
    } else if (kind === "present" && tookEffect(entry) && onCanvas.has(reads[0].renderbuffer)) {
      host = -1;
    } else if (omitted && !(omitted === "folded" && kind === "transfer")) {
      entries.push(entry);
    } else if (host >= 0 && (omitted || (parted && foldsInto(entries[host], entry)))) {
      const pass = entries[host];
      if (gpuMs !== undefined) entries[host] = { ...pass, gpuMs: (pass.gpuMs ?? 0) + gpuMs, slowed: true };
      discardInHost(reads[0]);
      entries.push({ ...entry, omitted: "folded", gpuMs: undefined });
    } else {
      [host, parted] = [kind === "pass" ? entries.length : -1, false];
      entries.push(entry);
      if (kind === "pass") writes.forEach(discardInHost);
    }
  }
  return { entries, onCanvas, keptLonger: keptLonger(trace, (entry) => !serving.has(entry) && !unused.has(entry)) };
}
