import assert from "node:assert/strict";
import { ROOT } from "../support/files.ts";
import { sharedDevice } from "../support/harness.ts";
import { isLong } from "../support/seeds.ts";
import { checkPrograms } from "./model/run.ts";
import { FOR_THE_MODEL } from "./planted.ts";
import { tunableLoader } from "./tunable.ts";

Deno.test("each planted fault has exactly one place in the source", () => {
  for (const [fault, [file, sound]] of Object.entries(FOR_THE_MODEL)) {
    assert.equal(ROOT.join(file).readTextSync().split(sound).length, 2, `${fault}, in ${file}`);
  }
});

for (const [fault, [file, sound, planted, symptom]] of isLong ? Object.entries(FOR_THE_MODEL) : []) {
  Deno.test(`the model finds it when ${fault}`, async () => {
    const load = await tunableLoader([[file, sound, planted]]);
    const search = checkPrograms(await load(), await sharedDevice(), { seed: 1, numRuns: 600, endOnFailure: true });
    await assert.rejects(search, ({ cause }) => symptom.test(cause.message));
  });
}
