// Run under `ulimit -d`, with that limit and the MiB to leave as its arguments: reads 16 MiB, and prints what happened.
import { World } from "@framewright/framewright";
import { colorTarget } from "./expect.ts";
import { GREEN } from "./pixels.ts";

using world = await World.create({ width: 2048, height: 2048 });
const events = [];
world.addEventListener("error", ({ error }) => events.push(error.code));
const [color, target] = colorTarget(world);
world.clear(target, { color: GREEN });
// With this, the allocator's block has room for one buffer of that size, and not for two.
world.clear(colorTarget(world)[1], { color: GREEN });
world.commit();
await world.device.queue.onSubmittedWorkDone();

const [limitKiB, leftMiB] = Deno.args.map(Number);
const usedKiB = Number(/VmData:\s*(\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))[1]);
globalThis.ballast = new ArrayBuffer((limitKiB - usedKiB - leftMiB * 1024) * 1024);

const lastPixel = await world.read(color).then(({ data }) => [...data.slice(-4)], ({ code }) => code);
await world.idle().catch(() => {});
console.log(JSON.stringify({ lastPixel, events }));
