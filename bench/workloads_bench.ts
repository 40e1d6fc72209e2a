/**
 * The races as `Deno.bench` groups, for profiling one: pick it with `ONLY`. Whole runs of one contender after another
 * repeat less well than `deno task bench`, which takes turns.
 *
 * @module
 */
import { ONLY, RACES } from "./races/all.ts";
import { timeTurn } from "./turns.ts";

for (const [group, setUp] of Object.entries(RACES).filter(([name]) => ONLY.test(name))) {
  const { entrants, turnsPerSample = 1 } = await setUp();
  entrants.forEach((entrant, index) => {
    let turn = 0;
    Deno.bench(entrant.name, { group, baseline: index === 0 }, async () => {
      for (let count = 0; count < turnsPerSample; count++) await timeTurn(entrant, turn++);
    });
  });
}
