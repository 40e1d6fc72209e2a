// Preloaded to make the library take this for a Deno whose maps it has not been tested with.
Object.defineProperty(Deno, "version", { value: { ...Deno.version, deno: "2.9.5" } });
