import { type Opener, openRecord } from "../../resources/state/ownership.ts";

/** Opens a record of the connection for writing. Only this folder may import it. */
export const own: Opener<"connection"> = openRecord;
