// How both inspectors put a frame into words.
import type { TraceUse } from "../../../resources/api/stats.ts";
import { ACTIONS, type Cell, type Frame, type Step, type Tenancy } from "./frame.ts";

/** A number with its noun. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The levels and layers that some uses reach, or nothing if that is all of them. */
export function placeOf(uses: readonly TraceUse[]): string {
  return (["level", "layer"] as const).flatMap((axis) => {
    if (uses.length === 0 || uses.some((use) => use[axis] === undefined)) return [];
    const all = [...new Set(uses.map((use) => use[axis]!))].sort((a, b) => a - b);
    const [first, last] = [all[0], all.at(-1)!];
    if (all.length === 1) return `${axis} ${first}`;
    return `${all.length === last - first + 1 ? "" : `${all.length} of `}${axis}s ${first}-${last}`;
  }).join(", ");
}

function named({ column: { name } }: Cell, uses: readonly TraceUse[]): string {
  const place = placeOf(uses);
  return place ? `${name} (${place})` : name;
}

/** What a step reads. */
export function readsOf({ cells }: Step): string {
  return cells.filter(({ read }) => read.length > 0)
    .map((cell) => `${named(cell, cell.read)}${cell.readsNothing ? " [never written]" : ""}`).join(", ");
}

/** What a step writes, with how a pass begins and ends each attachment. */
export function writesOf({ cells }: Step): string {
  return cells.filter(({ written }) => written.length > 0).map((cell) => {
    const actions = ACTIONS.filter((one) => one !== "read" && one !== "written" && cell.actions.has(one));
    return `${named(cell, cell.written)}${actions.length > 0 ? ` [${actions.join(", ")}]` : ""}`;
  }).join(", ");
}

/** A step's time, if it has one. */
export function timeOf({ ms, slowed }: Pick<Step, "ms" | "slowed">): string {
  return ms === undefined ? "" : `${slowed ? "≤ " : ""}${ms.toFixed(3)} ms`;
}

/** How many steps there are, what became of them, and their time together. */
export function totalOf({ number, steps }: Frame): string {
  if (number === undefined) return "No frame has done more than read.";
  const fates = (["ran", "folded", "skipped", "dropped"] as const).flatMap((fate) => {
    const count = steps.filter((step) => step.fate === fate).length;
    return count > 0 ? `${count} ${fate}` : [];
  });
  const timed = steps.filter(({ ms }) => ms !== undefined);
  const time = timeOf({ ms: timed.reduce((sum, { ms }) => sum + ms!, 0), slowed: timed.some(({ slowed }) => slowed) });
  return `Frame ${number + 1} has ${counted(steps.length, "step")}${fates.length > 0 ? `: ${fates.join(", ")}` : ""}.${
    timed.length > 0 ? ` Total ${time}.` : ""
  }`;
}

/** A warning that the textures shown may not be those of a frame that nobody inspects, if that is so. */
export function caveatOf({ keptLonger: [first, ...others] }: Frame): string[] {
  if (first === undefined) return [];
  const names = others.length > 0 ? `${first} and ${counted(others.length, "other")}` : first;
  return [`Inspecting kept ${names} for longer, so later targets may share fewer textures than they otherwise do.`];
}

/** A target, and the steps in which it held a texture. */
export function showTenancy({ column, first, last }: Tenancy): string {
  return `${column.name} ${first + 1}-${last + 1}`;
}

/** The steps as a table. It has a column for times, and one for notes, only if there are any. */
export function stepTableOf({ steps }: Frame, separator: string): [headings: string[], rows: string[][]] {
  const columns: [string, (step: Step, index: number) => string][] = [
    ["step", ({ name }, index) => `${index + 1}${separator}${name}`],
    ["reads", readsOf],
    ["writes", writesOf],
  ];
  if (steps.some(({ ms }) => ms !== undefined)) columns.push(["time", timeOf]);
  if (steps.some(({ note }) => note)) columns.push(["note", ({ note }) => note]);
  return [columns.map(([heading]) => heading), steps.map((step, i) => columns.map(([, cellOf]) => cellOf(step, i)))];
}
