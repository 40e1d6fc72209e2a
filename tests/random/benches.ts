// Sets up twin runs in Deno.
import * as real from "@framewright/framewright";
import { plainDevice } from "../support/harness.ts";
import { isLong, runsOf, seed } from "../support/seeds.ts";
import { CLASSES } from "../tables/reference.ts";
import { tunableLoader } from "./tunable.ts";
import { Bench } from "./twins/bench.ts";
import { programsOf } from "./twins/programs.ts";
import { assertReached, checkTwins, TO_REACH } from "./twins/run.ts";

/** Runs `body` with benches on the library, or on a copy of it with these edits. */
export async function withBenches({ count = 1, edits }, body) {
  const load = await tunableLoader(edits);
  using stack = new DisposableStack();
  const devices = [
    stack.use(await real.World.create()).device,
    stack.adopt(await plainDevice(), (one) => one.destroy()),
  ];
  const benches = [];
  while (benches.length < count) {
    benches.push(stack.use(await Bench.create(load, edits ? await load() : real, devices)));
  }
  return await body(benches);
}

/** A test of the seed's programs at `"small"` or `"real"` sizes. Each count is of programs and of their families. */
export function twinsTest(name, sizes, quick, long) {
  const runs = runsOf(quick.runs, long.runs);
  Deno.test(`${runs} ${name}`, () =>
    withBenches({ count: 3 }, async (benches) => {
      const { families } = isLong ? long : quick;
      const seen = await checkTwins(benches, programsOf(sizes, seed, runs, families));
      if (Deno.env.get("RUNS")) return console.log(seen);
      assertReached(seen, isLong ? [...TO_REACH, "another device", ...CLASSES.map(({ name }) => name)] : TO_REACH);
    }));
}
