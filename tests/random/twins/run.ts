// Runs programs as they are written and with nothing to optimise, and compares the two. It works in Deno and in a browser.
import { expect, expectSame } from "../../support/expect.ts";
import { CHANGES, readAll, tearDown } from "./changes.ts";
import { Twins } from "./twins.ts";
import { WORK } from "./work.ts";

/** How often each thing came up. */
export class Tally extends Map {
  add(key) {
    this.set(key, (this.get(key) ?? 0) + 1);
  }
}

/** Throws unless the twins agree on a program. */
export async function runTwins(bench, program, seen = new Tally()) {
  bench.tune(program);
  const twins = await Twins.create(bench, program, seen);
  try {
    for (const call of program.calls) {
      const [name, args = {}] = call;
      if (name in WORK) twins.recent.push([name, args]);
      const result = (WORK[name] ?? CHANGES[name])[2](twins, args);
      if (result instanceof Promise) await result;
    }
    readAll(twins);
    await twins.settle();
    tearDown(twins);
  } finally {
    twins.dispose();
  }
}

/** Programs with one thing less: a run of calls, of shrunk thresholds or of switches, the budget, or an argument. */
function* smaller(program) {
  for (const list of ["calls", "shrunk", "off"]) {
    const { length } = program[list] ?? [];
    for (let run = length; run > 0; run >>= 1) {
      for (let end = length; end > 0; end -= run) {
        yield { ...program, [list]: program[list].toSpliced(Math.max(0, end - run), Math.min(run, end)) };
      }
    }
  }
  if (program.budget) yield { ...program, budget: undefined };
  for (const [index, [name, args]] of program.calls.entries()) {
    for (const key of Object.keys(args ?? {}).filter((key) => OPTIONAL.test(key))) {
      const { [key]: _, ...rest } = args;
      yield { ...program, calls: program.calls.with(index, [name, rest]) };
    }
  }
}

const OPTIONAL =
  /^(samples|shape|storage|twin|kind|sampled|lifetime|onResize|clean|second|depth|scissor|masked|clear|sees|resolve|readOnly|pure|finish|from|flipX|filter|region|stencil|allLayers|like|capacity|to|ownInput|fit|clamp|blends)$/;

/** The shortest program that can be found to fail as this one did, with its error. */
export async function shrink(bench, program, error) {
  // Numbers change as a program gets shorter.
  const kindOf = ({ message }) => message.replace(/[\d.e-]+/g, "").slice(0, 24);
  for (let shorter = true; shorter;) {
    shorter = false;
    let candidates = [...smaller(program)];
    for (let index = 0; index < candidates.length; index++) {
      const failure = await runTwins(bench, candidates[index]).then(() => undefined, (cause) => cause);
      if (!failure || kindOf(failure) !== kindOf(error)) continue;
      [program, error, shorter] = [candidates[index--], failure, true];
      candidates = [...smaller(program)];
    }
  }
  return { program, error };
}

/** A program as a test can have it. */
export function showProgram({ calls, ...rest }) {
  const show = (value) => JSON.stringify(value).replace(/"(\w+)":/g, " $1: ");
  const settings = Object.entries(rest).filter(([, value]) => value && value.length !== 0);
  return `{\n${settings.map(([name, value]) => `  ${name}: ${show(value)},\n`).join("")}  calls: [\n${
    calls.map((call) => `    ${show(call)},\n`).join("")
  }  ],\n}`;
}

/** Runs programs, one on each bench at a time, since a world's first read sleeps. It throws the first failure, shrunk. */
export async function checkTwins(benches, programs, { shrinks = true } = {}) {
  const seen = new Tally();
  let failure;
  await Promise.all(benches.map(async (bench) => {
    for (let next; !failure && !(next = await programs.next()).done;) {
      const program = next.value;
      await runTwins(bench, program, seen).then(() => seen.add("programs"), (error) => failure ??= { program, error });
    }
  }));
  if (!failure) return seen;
  const { program, error } = shrinks ? await shrink(benches[0], failure.program, failure.error) : failure;
  const message = `The twins differ after ${seen.get("programs") ?? 0} programs: ${error.message}\n${
    showProgram(program)
  }`;
  throw Object.assign(new Error(message, { cause: error }), { program });
}

/** What any few hundred programs must reach, or they prove less than they seem to. */
export const TO_REACH = [
  ..."clear pass resolve effect blit mipmaps write compute encode external writeBuffer readBuffer gather".split(" "),
  ...["pass on a held texture", "effect on several inputs", "canvas", "presented", "held texture", "padded frame"],
  ...["over budget", "failure: throws", "failure: invalid", "failure: memory", "exact picture", "close picture"],
  ...["capacity", "job", "failed job", "made anew", "capture", "effect on its own target"],
];

/** Throws unless all of these came up, and five in six pictures could be compared. */
export function assertReached(seen, expected) {
  expectSame(["never reached", expected.filter((what) => !seen.has(what))], ["never reached", []]);
  const [exact, close, unsure] = ["exact", "close", "unsure"].map((how) => seen.get(`${how} picture`) ?? 0);
  expect(
    unsure < (exact + close) / 5 && exact > close / 2,
    `${exact} pictures were exact, ${close} close, ${unsure} unsure`,
  );
}
