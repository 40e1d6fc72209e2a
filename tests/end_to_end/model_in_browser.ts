// Runs in the page: the model's random programs, on what Deno lacks.
import * as library from "@framewright/framewright";
import { checkPrograms } from "../random/model/run.ts";

export async function runModel(featureLevel, seed, numRuns) {
  const device = await (await navigator.gpu.requestAdapter({ featureLevel })).requestDevice();
  await checkPrograms(library, device, { seed, numRuns }).catch((error) => {
    // Only the message leaves the page.
    throw new Error(`${error.message}\n${error.cause?.message ?? ""}`);
  });
}
