import * as library from "@framewright/framewright";
import { sharedDevice } from "../support/harness.ts";
import { runsOf, seed } from "../support/seeds.ts";
import { checkPrograms } from "./model/run.ts";

Deno.test("random programs with injected faults agree with a model on the CPU", async () => {
  const seen = await checkPrograms(library, await sharedDevice(), { seed, numRuns: runsOf(200, 1000) });
  if (Deno.env.get("RUNS")) console.log(seen);
});
