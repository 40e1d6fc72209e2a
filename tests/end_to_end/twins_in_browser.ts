// Runs in the page: twin runs on Dawn, which alone has attachments without memory.
import * as real from "@framewright/framewright";
import { Bench } from "../random/twins/bench.ts";
import { programsOf } from "../random/twins/programs.ts";
import { checkTwins } from "../random/twins/run.ts";

export async function runTwins(sizes, seed, runs) {
  let copies = 0;
  const load = () => import(`${location.origin}/tunable.js?${copies++}`);
  const devices = [(await real.World.create()).device, await (await navigator.gpu.requestAdapter()).requestDevice()];
  const benches = [await Bench.create(load, real, devices), await Bench.create(load, real, devices)];
  return (await checkTwins(benches, programsOf(sizes, seed, runs, 2))).get("exact picture");
}
