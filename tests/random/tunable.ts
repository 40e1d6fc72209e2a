// Builds the library so that its thresholds and optimisers can be set. The source has them as plain constants.
import * as esbuild from "esbuild";
import { ROOT } from "../support/files.ts";

/** How the source declares them. */
export const DECLARATION = /^((?:export )?)const (\w+): (Threshold|Optimizer) =\s([^;]*);$/gm;

/** `tune` sets those that it is given, and gives all others their real values. */
const ENTRY = `export * from "./mod.ts";
  export function tune(values) {
    for (const name in values) if (!(name in knobs)) throw new Error(name + " is no threshold or optimiser");
    for (const name in knobs) knobs[name].set(values[name] ?? knobs[name].real);
  }`;

/** The library as one module. `edits` are `[file, from, to]`, for faults that a test plants. */
export async function buildTunable(edits = []) {
  const tunable = {
    name: "tunable",
    setup(build) {
      build.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
        let source = await Deno.readTextFile(path);
        for (const [file, from, to] of edits) {
          if (ROOT.join(file).toString() === path) source = source.replace(from, to);
        }
        const knob = "$1let $2 = $4; knobs.$2 = { real: $2, set: (value) => $2 = value };";
        return { contents: source.replace(DECLARATION, knob), loader: "ts" };
      });
    },
  };
  try {
    const { outputFiles: [{ text }] } = await esbuild.build({
      stdin: { contents: ENTRY, resolveDir: ROOT.toString() },
      banner: { js: "const knobs = {};" },
      bundle: true,
      format: "esm",
      write: false,
      plugins: [tunable],
    });
    return text;
  } finally {
    await esbuild.stop();
  }
}

/** Returns what loads a new copy of it. */
export async function tunableLoader(edits) {
  const code = await buildTunable(edits);
  return () => import(URL.createObjectURL(new Blob([code], { type: "text/javascript" })));
}
