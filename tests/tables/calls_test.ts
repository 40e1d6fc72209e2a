// A call or an option that the tables do not know fails here.
import assert from "node:assert/strict";
import * as DESCRIPTORS from "../../resources/arguments/descriptors.ts";
import * as OPTIONS from "../../resources/arguments/options.ts";
import { ROOT } from "../support/files.ts";
import { worldTest } from "../support/harness.ts";
import { callsOn, keysOf, RULES } from "./calls.ts";
import { WORK } from "./promises/work.ts";

/** What has tests of its own: an error's constructor, the end of a world, and calls that need files. */
const APART = ["RenderError", "World", "constructor", "dispose", "assertPicture", "assertCost"];

const methodsOf = (object) =>
  Object.entries(Object.getOwnPropertyDescriptors(Object.getPrototypeOf(object)))
    .filter(([, { value }]) => typeof value === "function").map(([name]) => name);

worldTest("the list has every public call", async ({ world, device }) => {
  const calls = callsOn(world, device);
  const names = [...methodsOf(world), ...methodsOf(Object.getPrototypeOf(world))];
  for (const path of Object.values((await ROOT.join("deno.json").readJson()).exports)) {
    const exported = Object.entries(await import(ROOT.join(path).toFileUrl()));
    names.push(...exported.filter(([, value]) => typeof value === "function").map(([name]) => name));
  }
  const frame = /interface Frame \{[^]*?\n\}/.exec(await ROOT.join("resources/api/frame.ts").readText())[0];
  names.push(...Array.from(frame.matchAll(/^ {2}(\w+)\(/gm), ([, name]) => name));
  assert.deepEqual(names.filter((name) => !(name in calls) && !APART.includes(name)), []);
});

worldTest("the list has every option", ({ world, device }) => {
  const calls = callsOn(world, device);
  for (const [name, rule] of Object.entries(RULES)) {
    const options = calls[name].args.findLast((one) => one?.constructor === Object);
    assert.deepEqual(Object.keys(options).sort(), keysOf(rule).sort(), name);
  }
  const parts = [
    "DIMENSIONS",
    "SIZE",
    "RECT",
    "ATTACHMENTS",
    "BLEND",
    "BLENDS",
    "GPU_BUFFER",
    "BUFFER_BINDING",
    "ENTRIES",
  ];
  const unused = Object.entries({ ...OPTIONS, ...DESCRIPTORS })
    .filter(([name, rule]) => /^[A-Z]/.test(name) && !parts.includes(name) && !Object.values(RULES).includes(rule));
  assert.deepEqual(unused, []);
});

worldTest("the promise checks have each call that does work, with each of its options", async ({ world, device }) => {
  for (const [name, { call, args, group }] of Object.entries(callsOn(world, device))) {
    if (group === "frame" || /^(inspect|replaceDevice|texture$)/.test(name)) continue;
    const before = world.stats().queuedCommands;
    const result = call(...args);
    assert(name in WORK || world.stats().queuedCommands <= before, `${name} queues work`);
    await result;
  }
  for (const [name, { values = {} }] of Object.entries(WORK)) {
    assert.deepEqual(Object.keys(values).sort(), RULES[name] ? keysOf(RULES[name]).sort() : [], name);
    for (const [key, list] of Object.entries(values)) {
      const choices = /^must be one of (.*)/.exec(RULES[name]({ ...WORK[name].required, [key]: "?" })?.rule)?.[1];
      assert.deepEqual(JSON.parse(`[${choices ?? ""}]`).filter((one) => one && !list.includes(one)), [], key);
    }
  }
});
