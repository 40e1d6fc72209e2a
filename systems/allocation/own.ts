import type { Owned, Writable } from "../../resources/state/ownership.ts";

/** Opens a record of the allocation system for writing. Only this folder may import it. */
export function own<Record extends Owned<"allocation">>(record: Record): Writable<Record> {
  return record as Writable<Record>;
}
