// Runs in the page: the model's random programs, on what Deno lacks.
import * as fc from "fast-check";
import * as library from "@framewright/framewright";
import { programs } from "../model/actions.ts";
import { newTally, runProgram } from "../model/run.ts";

export async function runModel(featureLevel, seed, numRuns) {
  const device = await (await navigator.gpu.requestAdapter({ featureLevel })).requestDevice();
  const seen = newTally();
  const property = fc.asyncProperty(programs, (program) => runProgram(library, device, program, seen));
  await fc.assert(property, { seed, numRuns }).catch((error) => {
    // Only the message leaves the page.
    throw new Error(`${error.message}\n${error.cause?.message}`);
  });
  return seen;
}
