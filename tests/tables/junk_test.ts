// The junk table: every argument of every call, and every nested option, is given values of each wrong kind.
import assert from "node:assert/strict";
import * as library from "@framewright/framewright";
import { assertRefused, colorTarget, plainDevice, worldTest } from "../support/harness.ts";
import { invalidDraw } from "../support/pixels.ts";
import { partsOf, withEachCall } from "./calls.ts";

const { Label, RenderError, Size } = library;

// deno-fmt-ignore
const JUNK = [
  undefined, null, true, -1, 0.5, NaN, 2 ** 53, 1n, "", "text", Symbol("junk"), () => {}, {}, Object.create(null), [], [[]],
  [null], [undefined, 1], [Symbol("junk")], new Map(), new Uint8Array(3), new BigInt64Array(4), new DataView(new ArrayBuffer(4)),
];

/** What a value is, as far as a call should care. */
function kindOf(value) {
  if (typeof value !== "object" || value === null) {
    return value === null || Number.isNaN(value) ? `${value}` : typeof value;
  }
  return ArrayBuffer.isView(value) ? "bytes" : value.constructor?.name ?? "Object";
}

/** By the end of a path: the other kinds of value that mean something there. */
const ALSO_FINE = [
  [/^alive|^defineComponent|Listener/, /./],
  [/(color|resolve|blend|buffers|writeMask)\.\d$|depth$|[sS]tencil$|^attach\.2$|owner$/, /null/],
  [/^pipeline\.0\.(vertex|fragment|primitive|multisample|blend|writeMask)$/, /null/],
  [/constants\.\w+$/, /boolean/],
  [/^pass\.1$/, /function/],
  [/^effect\.2\.buffers\.range$/, /bytes/],
  [/^blit\.2\.blend$/, /null/],
  [/sampled$/, /boolean/],
  [/^bindGroup\.1\.\d\.resource$/, /number/],
  [/requiredFeatures$/, /Map/],
  [/^uniforms\.0$|uniforms\.\w+$/, /bytes|number/],
  [/^uniforms\.0\.\d$/, /NaN/],
  // Pixels say which plane they came from, and may go into any other.
  [/^write\.1\.aspect$|^toPng\.0\.(format|aspect)$/, /./],
];

/** The objects whose keys are the caller's own. */
const OPEN = /(inputs|uniforms|buffers|constants)$|^(write\.1|toPng\.0)$|Listener/;

/** Copies of the arguments with one part replaced by junk, or with one key too many. */
function* spoiled(args, name) {
  for (const { path, good, isExtra, replaced } of partsOf(args, name)) {
    if (isExtra && !OPEN.test(path)) yield { copy: replaced(1), path: `${path}.misspelt` };
    for (const junk of isExtra ? [] : JUNK) {
      const mayPass = junk === undefined || kindOf(junk) === kindOf(good) ||
        ALSO_FINE.some(([where, kinds]) => where.test(path) && kinds.test(kindOf(junk)));
      yield { copy: replaced(junk), path, junk, mayPass };
    }
  }
}

/** All that a refused call must leave as it was. */
function stateOf(world) {
  const components = [library.Format, Size, library.Samples, library.Attachments, Label];
  const entities = world.query().map((entity) => components.map((component) => world.get(entity, component)));
  return JSON.stringify([entities, world.viewport, world.stats().queuedCommands]);
}

/** Junk is refused with an error that names its key or shows it, and changes nothing. */
async function assertRefusesJunk(name, call, args, world) {
  const faults = [];
  for (const { copy, path, junk, mayPass } of spoiled(args, name)) {
    const before = world && stateOf(world);
    try {
      const result = call(...copy);
      if (result instanceof Promise) await result;
      if (!mayPass) faults.push(`${path} takes ${Deno.inspect(junk)}`);
    } catch (error) {
      const keys = path.split(".").slice(1).filter((key) => !/^\d/.test(key));
      const isNamed = mayPass || /received|expected|listed in reads|convert(ed to a |.*')GPU/.test(error.message) ||
        keys.some((key) => error.message.includes(key));
      if (!(error instanceof RenderError && isNamed)) faults.push(`${path} = ${Deno.inspect(junk)}: ${error.stack}`);
      if (world && stateOf(world) !== before) faults.push(`${path} = ${Deno.inspect(junk)} changed the world`);
    }
  }
  assert.deepEqual(faults, []);
}

Deno.test("junk in any argument of any call gives a RenderError, or does no harm", (t) =>
  withEachCall(t, async (name, { call, args, group }, { world, errors }) => {
    await assertRefusesJunk(name, call, args, group === "world" ? world : undefined);
    if (group === "world") return world.commit();
    if (group === "other") return void await world.replaceDevice(await plainDevice());
    await world.idle();
    // What only the device can judge, it reports later.
    for (const { error } of errors.splice(0)) assert(error instanceof RenderError);
  }));

worldTest("a method that is taken off its frame says so", ({ world }) => {
  const [, target] = colorTarget(world);
  for (const name of ["view", "texture", "uvScale", "bindGroup", "uniforms", "sampler", "pipeline"]) {
    for (const holder of [undefined, {}]) {
      world.pass(target, (_, frame) => void frame[name].call(holder));
      assertRefused(() => world.commit(), "INVALID_OPERATION", /a method without its frame: call it on the frame/);
    }
  }
});

worldTest("a listener with null for its options hears errors", async ({ world, errors }) => {
  let heard = 0;
  world.addEventListener("error", () => heard++, null);
  world.pass(colorTarget(world)[1], {}, invalidDraw);
  world.commit();
  await world.idle();
  assert.deepEqual([heard, errors.splice(0).length], [1, 1]);
});
