/**
 * Serves the browser example on this machine.
 *
 *     deno task example:browser [port]
 *
 * @module
 */
import { bundle } from "./bundle.ts";

/** Serves some texts on the loopback address. `/` is a page, and the rest are scripts or source maps. */
export function serveFiles(files: Record<string, string>, port: number = 0): Deno.HttpServer<Deno.NetAddr> {
  return Deno.serve({ hostname: "127.0.0.1", port, onListen: () => {} }, ({ url }) => {
    const { pathname } = new URL(url);
    const type = pathname === "/" ? "text/html" : pathname.endsWith(".js") ? "text/javascript" : "application/json";
    if (!Object.hasOwn(files, pathname)) return new Response("Not found", { status: 404 });
    return new Response(files[pathname], { headers: { "content-type": `${type}; charset=utf-8` } });
  });
}

/** The files of the browser example. */
export async function exampleFiles(): Promise<Record<string, string>> {
  const folder = new URL("../examples/browser/", import.meta.url);
  const { code, map } = await bundle(new URL("main.ts", folder), "main.js");
  return { "/": await Deno.readTextFile(new URL("index.html", folder)), "/main.js": code, "/main.js.map": map };
}

if (import.meta.main) {
  const { addr } = serveFiles(await exampleFiles(), Number(Deno.args[0] ?? 8000));
  console.log(`Open http://${addr.hostname}:${addr.port}/`);
}
