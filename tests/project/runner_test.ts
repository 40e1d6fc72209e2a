import assert from "node:assert/strict";
import { run } from "../../scripts/run.ts";
import { inTempFolder, ROOT } from "../support/files.ts";

const script = (name) => [Deno.execPath(), "run", "-A", ROOT.join("scripts", name).toString()];

Deno.test(
  "a test file that fails or crashes fails the run",
  { ignore: Deno.build.os === "windows" },
  () =>
    inTempFolder(async (folder) => {
      const bodies = { good: "", bad: "throw new Error()", crashing: 'Deno.kill(Deno.pid, "SIGKILL")' };
      for (const [name, body] of Object.entries(bodies)) {
        await folder.join(`${name}_test.ts`).writeText(`Deno.test("${name}", () => { ${body} });`);
      }
      const all = await run([...script("test.ts"), folder.toString()], true);
      assert.deepEqual([all.code, /^FAILED \| 1 passed \| 2 failed/m.test(all.output)], [1, true], all.output);
      const crashing = folder.join("crashing_test.ts").toString();
      assert.notEqual((await run([...script("provide.ts"), "--", "test", "-A", crashing], true)).code, 0);
    }),
);
