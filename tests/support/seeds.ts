// What the environment asks of the random tests.

export const isLong = Deno.env.get("FRAMEWRIGHT_LONG") === "1";

/** The long runs have a seed of their own, so that they do not repeat the programs of the quick ones. */
export const seed = Number(Deno.env.get("SEED") ?? (isLong ? 2 : 1));

/** How many programs to run. */
export const runsOf = (quick, long) => Number(Deno.env.get("RUNS") ?? (isLong ? long : quick));
