import { type Opener, openRecord } from "../../resources/state/ownership.ts";

/** Opens a record of the resize system for writing. Only this folder may import it. */
export const own: Opener<"resize"> = openRecord;
