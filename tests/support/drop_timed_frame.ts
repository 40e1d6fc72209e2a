// Drops a timed frame, lets its world be collected, and draws on with the same device. Needs --v8-flags=--expose-gc.
import { World } from "@framewright/framewright";
import { colorTarget } from "./expect.ts";
import { GREEN, invalidDraw } from "./pixels.ts";

using host = await World.create();
const [color, target] = colorTarget(host);

async function dropFrame() {
  using world = await World.create({ device: host.device, timing: true });
  world.addEventListener("error", () => {});
  world.pass(colorTarget(world)[1], invalidDraw);
  world.commit();
  await world.idle();
}

for (let round = 0; round < 5; round++) {
  await dropFrame();
  await new Promise((resolve) => setTimeout(resolve, 30));
  gc();
  for (let frame = 0; frame < 20; frame++) {
    host.pass(target, { clear: { color: GREEN } }, () => {});
    host.commit();
  }
}
console.log(`${(await host.read(color)).data}`);
