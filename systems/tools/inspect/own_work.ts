// The inspector's reads change the frame that they look at. This asks the rules that planned it what it is without them.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import type { TraceEntry, TraceUse } from "../../../resources/api/stats.ts";
import { sameSize } from "../../../resources/pixels/geometry.ts";
import type { Slice } from "../../../resources/state/image.ts";
import type { Command, PassCommand, TransferCommand } from "../../../resources/work/commands.ts";
import { LaterUses, mayDiscard, mayJoinPass } from "../../../resources/work/dependencies.ts";
import { TRACED } from "../../../resources/work/traced.ts";
import { onlyDraws } from "../../../resources/work/traits.ts";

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

function commandOf(entry: TraceEntry): Command {
  return TRACED.get(entry)!;
}

/** Whether a command is one of the inspector's own reads. */
export function isInspectorsRead({ kind, label }: TraceEntry): boolean {
  return kind === "read" && label === READ_LABEL;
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
  /** For each command, the slices whose contents the frame does not look at after it. */
  readonly last: Map<TraceEntry, Slice[]>;
}

function endingsOf(own: readonly TraceEntry[]): Endings {
  const later = new LaterUses((image) => !image.transient);
  const endings: Endings = { unused: new Set(), last: new Map() };
  for (const entry of [...own].reverse()) {
    const { kind, role, omitted } = entry;
    // All up to here had run before anyone inspected.
    if (role === "external") break;
    if (!tookEffect(entry) || (omitted && kind === "pass")) continue;
    const command = commandOf(entry);
    if (later.hasNoUseFor(command)) {
      endings.unused.add(entry);
      continue;
    }
    endings.last.set(entry, [...command.reads, ...command.writes].filter((slice) => !later.needs(slice)));
    later.add(command);
  }
  return endings;
}

/** A canvas's texture can only be drawn into, in the last part of a frame, and beside attachments of its own size. */
function surfacesOnCanvas(own: readonly TraceEntry[]): Set<Renderbuffer | undefined> {
  const [fitting, keptOff, written] = [0, 1, 2].map(() => new Set<Renderbuffer | undefined>());
  const isShowing = ({ kind, role, omitted }: TraceEntry): boolean =>
    kind === "present" && (role === "surface" || omitted === "folded");
  for (const entry of own.filter(tookEffect)) {
    const { role, reads, writes } = entry;
    for (const { renderbuffer } of reads) (isShowing(entry) ? fitting : keptOff).add(renderbuffer);
    const isDrawn = onlyDraws(commandOf(entry));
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

/** The pass that a resolve would directly follow. */
interface Host {
  /** Its place among the entries. */
  readonly index: number;
  readonly pass: PassCommand;
  readonly resolves: TransferCommand[];
  /** Inspecting has come between the two. */
  isParted: boolean;
}

/** Whether a command would have become a part of the pass before it, had inspecting not parted them. */
function wouldJoin({ pass, resolves, isParted }: Host, entry: TraceEntry): boolean {
  const command = commandOf(entry);
  return isParted && command.kind === "transfer" && mayJoinPass(pass, command, resolves) &&
    sameSize(entry.reads[0].allocation!, entry.writes[0].allocation!);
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
export function ownWorkOf(trace: readonly TraceEntry[]): OwnWork {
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
  let host: Host | undefined;
  const discardAfter = ({ index, pass }: Host, entry: TraceEntry): void => {
    const isDropped = (slice: Slice): boolean => mayDiscard(slice.image) && last.get(entry)?.includes(slice) === true;
    const writes = entries[index].writes.map((use, position) =>
      !use.discarded && isDropped(pass.writes[position]) ? { ...use, discarded: true } : use
    );
    const differs = writes.some((use, position) => use !== entries[index].writes[position]);
    if (differs) entries[index] = { ...entries[index], writes, slowed: true };
  };
  for (const entry of trace) {
    const { kind, omitted, reads, gpuMs } = entry;
    const command = commandOf(entry);
    if (serving.has(entry) || unused.has(entry)) {
      if (omitted === "folded" && host?.pass.writes.includes(command.reads[0])) {
        entries[host.index] = { ...entries[host.index], slowed: true };
      }
      if (unused.has(entry)) entries.push({ ...entry, omitted: "unused", gpuMs: undefined });
      if (host) host.isParted = true;
    } else if (kind === "present" && tookEffect(entry) && onCanvas.has(reads[0].renderbuffer)) {
      host = undefined;
    } else if (omitted && !(omitted === "folded" && kind === "transfer")) {
      entries.push(entry);
    } else if (host && (omitted || wouldJoin(host, entry))) {
      const pass = entries[host.index];
      if (gpuMs !== undefined) entries[host.index] = { ...pass, gpuMs: (pass.gpuMs ?? 0) + gpuMs, slowed: true };
      host.resolves.push(command as TransferCommand);
      discardAfter(host, entry);
      entries.push({ ...entry, omitted: "folded", gpuMs: undefined });
    } else {
      host = command.kind === "pass"
        ? { index: entries.length, pass: command, resolves: [], isParted: false }
        : undefined;
      entries.push(entry);
      if (host) discardAfter(host, entry);
    }
  }
  return { entries, onCanvas, keptLonger: keptLonger(trace, (entry) => !serving.has(entry) && !unused.has(entry)) };
}
