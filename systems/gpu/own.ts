import type { Owned, Writable } from "../../resources/state/ownership.ts";

/** Opens a record of the gpu system for writing. Only this folder may import it. */
export function own<Record extends Owned<"gpu">>(record: Record): Writable<Record> {
  return record as Writable<Record>;
}
