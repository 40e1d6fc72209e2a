import type { Races } from "../turns.ts";
import { CALL_RACES } from "./calls.ts";
import { COMPOSING_RACES } from "./composing.ts";
import { DRAG_RACES } from "./drags.ts";
import { FILTER_RACES } from "./filters.ts";
import { DEMO_RACES } from "./demo.ts";
import { FRAME_RACES } from "./frames.ts";
import { JOB_RACES } from "./jobs.ts";
import { PICTURE_RACES } from "./pictures.ts";
import { READ_RACES } from "./reads.ts";
import { TARGET_RACES } from "./targets.ts";
import { UPLOAD_RACES } from "./uploads.ts";

/** Every race, by name. */
export const RACES: Races = {
  ...FRAME_RACES,
  ...CALL_RACES,
  ...FILTER_RACES,
  ...COMPOSING_RACES,
  ...JOB_RACES,
  ...UPLOAD_RACES,
  ...READ_RACES,
  ...DEMO_RACES,
  ...PICTURE_RACES,
  ...DRAG_RACES,
  ...TARGET_RACES,
};

/** The pattern in `ONLY`, which picks races and cases of scaling by name. */
export const ONLY: RegExp = new RegExp(Deno.env.get("ONLY") ?? "");
