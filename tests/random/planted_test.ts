import assert from "node:assert/strict";
import { ROOT } from "../support/files.ts";
import { sharedDevice } from "../support/harness.ts";
import { isLong } from "../support/seeds.ts";
import { withBenches } from "./benches.ts";
import { checkPrograms } from "./model/run.ts";
import { FOR_THE_MODEL, FOR_THE_TWINS } from "./planted.ts";
import { tunableLoader } from "./tunable.ts";
import { programsOf } from "./twins/programs.ts";
import { checkTwins, runTwins } from "./twins/run.ts";

Deno.test("each planted fault has exactly one place in the source", () => {
  for (const [fault, [file, sound]] of Object.entries({ ...FOR_THE_MODEL, ...FOR_THE_TWINS })) {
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

for (const [fault, [file, sound, planted, symptom]] of isLong ? Object.entries(FOR_THE_TWINS) : []) {
  Deno.test(`the twins find it when ${fault}`, async () => {
    const search = (benches) => checkTwins(benches, programsOf("small", 1, 800, 8), { shrinks: false });
    const { cause, program } = await withBenches({ count: 3, edits: [[file, sound, planted]] }, search)
      .then(assert.fail, (error) => error);
    assert.match(cause.message, symptom);
    // It is the fault that they have found, and nothing else.
    await withBenches({}, ([bench]) => runTwins(bench, program));
  });
}

Deno.test("a difference between the twins shrinks to a short program, which fails as it is printed", () => {
  const [file, sound, planted, symptom] = Object.values(FOR_THE_TWINS)[2];
  return withBenches({ edits: [[file, sound, planted]] }, async (benches) => {
    const { message } = await checkTwins(benches, programsOf("small", 1, 100, 1)).then(assert.fail, (error) => error);
    const program = new Function(`return ${message.slice(message.indexOf("\n{") + 1)}`)();
    assert(program.calls.length <= 8, message);
    await assert.rejects(runTwins(benches[0], program), symptom);
  });
});
