// What `world.ready()` does to keep a loop in bounded memory.
import type { State } from "../../resources/state/state.ts";
import { releaseUnreadScratch } from "../allocation/upkeep.ts";
import { leaveOutCoveredWrites } from "../calls/queue/covered_writes.ts";
import type { Connection } from "./connection.ts";

/** Whether `holdBack` would wait. */
export function isBehind(state: State, { aftermath, gpu }: Connection): boolean {
  return aftermath.journal.lag(state.frame) !== undefined || gpu?.isBehind === true;
}

/** Frees the writes that cannot show, and waits while the device's answers or its work are far behind. */
export async function holdBack(state: State, connection: Connection): Promise<void> {
  if (leaveOutCoveredWrites(state)) connection.maintain(releaseUnreadScratch);
  for (let lag; (lag = connection.aftermath.journal.lag(state.frame));) await lag;
  await connection.gpu?.ready();
}
