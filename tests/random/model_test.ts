import * as library from "@framewright/framewright";
import { sharedDevice } from "../support/harness.ts";
import { runsOf, seed } from "../support/seeds.ts";
import { checkPrograms } from "./model/run.ts";
import { tunableLoader } from "./tunable.ts";
import { SHRUNK } from "./twins/tuning.ts";

Deno.test("random programs with injected faults agree with a model on the CPU", async () => {
  const seen = await checkPrograms(library, await sharedDevice(), { seed, numRuns: runsOf(200, 1000) });
  if (Deno.env.get("RUNS")) console.log(seen);
});

Deno.test("they also do with every threshold shrunk", async () => {
  const shrunk = await (await tunableLoader())();
  shrunk.tune(SHRUNK);
  await checkPrograms(shrunk, await sharedDevice(), { seed: seed + 1000, numRuns: runsOf(60, 1000) });
});
