import type { TraceEntry } from "../api/stats.ts";
import type { Command } from "./commands.ts";

/** The command behind each entry of a full trace, so that the inspector can ask the rules that planned it. */
export const TRACED: WeakMap<TraceEntry, Command> = new WeakMap();

/** The commands that were dropped with their frame. Recovery and the schedule add to it, and the trace shows it. */
export const DROPPED: WeakSet<Command> = new WeakSet();
