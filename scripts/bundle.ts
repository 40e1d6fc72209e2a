import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";

/** There is no node_modules, so Deno resolves the names in `deno.json`, and those that a package depends on. */
function resolve(name: string, importer: string): string {
  try {
    // Deno would pick fflate's build for Node.
    return fileURLToPath(import.meta.resolve(name === "fflate" ? "fflate/browser" : name));
  } catch {
    return createRequire(importer).resolve(name);
  }
}

const denoImports: esbuild.Plugin = {
  name: "deno-imports",
  setup(build) {
    build.onResolve({ filter: /^[^./]/ }, ({ path, kind, importer }) => {
      return kind === "entry-point" ? undefined : { path: resolve(path, importer) };
    });
  },
};

/** Bundles a module for browsers, minified. Returns its code and source map, for files named after `name`. */
export async function bundle(
  entry: URL,
  name: string,
  options: esbuild.BuildOptions = {},
): Promise<{ code: string; map: string }> {
  try {
    const { outputFiles = [] } = await esbuild.build({
      entryPoints: [fileURLToPath(entry)],
      absWorkingDir: fileURLToPath(new URL("..", import.meta.url)),
      outfile: `dist/${name}`,
      bundle: true,
      format: "esm",
      // The first browser with WebGPU, and the oldest Node that is tested.
      target: ["chrome113", "node20"],
      charset: "utf8",
      minify: true,
      sourcemap: "linked",
      write: false,
      // Babylon.js, in the benchmark, imports some files that it also declares to have no effect.
      logOverride: { "ignored-bare-import": "silent" },
      ...options,
      plugins: [...options.plugins ?? [], denoImports],
    });
    const text = (suffix: string): string => outputFiles.find(({ path }) => path.endsWith(suffix))!.text;
    return { code: text(".js"), map: text(".map") };
  } finally {
    await esbuild.stop();
  }
}
