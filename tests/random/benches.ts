// Sets up twin runs in Deno.
import * as real from "@framewright/framewright";
import { plainDevice } from "../support/harness.ts";
import { tunableLoader } from "./tunable.ts";
import { Bench } from "./twins/bench.ts";

let devices;

/** Runs `body` with benches on the library, or on a copy of it with these edits. */
export async function withBenches({ count = 1, edits }, body) {
  const load = await tunableLoader(edits);
  devices ??= [(await real.World.create()).device, await plainDevice()];
  using stack = new DisposableStack();
  const benches = [];
  while (benches.length < count) {
    benches.push(stack.use(await Bench.create(load, edits ? await load() : real, devices)));
  }
  return await body(benches);
}
