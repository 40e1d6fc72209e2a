// Run under `ulimit -d`, with that limit as its argument: makes targets until the device runs out of memory, carries
// on, and prints what happened.
import { createGL, World } from "@framewright/framewright";

using world = await World.create({ width: 4, height: 4 });
const events = [];
world.addEventListener("error", ({ error }) => events.push(error.code));
const gl = createGL(world);
const corner = async (one) => [...(await world.read(one, { width: 1, height: 1 })).data];
const keeper = world.renderbuffer({ format: "RGBA8" });
world.clear(world.framebuffer({ color: [keeper] }), { color: [0, 1, 0, 1] });
await corner(keeper);

const size = { width: 8192, height: 8192 };
const large = [];

// If the last texture that fits left the process nothing, V8 and the driver would starve too. So it leaves half of one.
const textureKiB = size.width * size.height * 4 / 1024;
const dataKiB = () => Number(/VmData:\s*(\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))[1]);
const usedKiB = dataKiB();
globalThis.ballast = new ArrayBuffer((Number(Deno.args[0]) - usedKiB + textureKiB / 2) % textureKiB * 1024);

let rejection;
const atFirstKiB = dataKiB();
while (!rejection && large.length < 16) {
  large.push(world.renderbuffer({ format: "RGBA8", size, label: `large ${large.length}` }));
  await corner(keeper).catch((error) => rejection = error);
  // Newer versions of lavapipe take shared memory, which has no such limit.
  if (dataKiB() - atFirstKiB < textureKiB / 2) (console.log('{ "isUnlimited": true }'), Deno.exit(0));
}
const kept = await corner(keeper);
const glError = gl.getError();
world.despawn(large[0]);
world.clear(world.framebuffer({ color: [large.at(-1)] }), { color: [0, 0, 1, 1] });
const retried = await corner(large.at(-1));
console.log(JSON.stringify({ code: rejection?.code, message: rejection?.message, events, kept, retried, glError }));
