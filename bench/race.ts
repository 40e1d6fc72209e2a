/**
 * Checks and runs one race, and prints its samples as a line of JSON. Each has a process of its own, since a device stays
 * slower once it has held many textures.
 *
 * @module
 */
import { RACES } from "./races/all.ts";
import { checkPictures, runRace } from "./turns.ts";

const [name, mode] = Deno.args;
const race = await RACES[name]();
// Pictures come first, while contenders that build on their last turn have had equally many.
if (mode === "--check" || race.entrants.some(({ picture }) => picture)) await checkPictures(race);
if (mode !== "--check") console.log(JSON.stringify(await runRace(race)));
// Exit handlers tear LLVM down, which crashes the process if lavapipe is still compiling a shader.
await Promise.all(race.entrants.map(({ device }) => device?.queue.onSubmittedWorkDone()));
// Babylon.js leaves timers running.
Deno.exit(0);
