// Reads and idle(), which CI runs both with and without Deno's prompt maps.
import assert from "node:assert/strict";
import * as prompt from "../systems/gpu/reads/shortcut.ts";
import { assertRejected, colorTarget, sharedDevice, takeErrors, worldTest } from "./support/harness.ts";
import { assertPixels, bytes, GREEN, invalidDraw, RED } from "./support/pixels.ts";

const isPrompt = Deno.version.deno !== "2.9.5";

Deno.test("maps are prompt only on the tested Deno and its later patch releases", async () => {
  const device = await sharedDevice();
  const { version } = Deno;
  const pretend = (value) => Object.defineProperty(Deno, "version", { value, configurable: true });
  try {
    const releases = ["2.8.9", "2.9.5", "2.9.6", "2.9.12", "2.9.7+abc123", "2.10.0", "12.9.6"];
    assert.deepEqual(releases.filter((deno) => (pretend({ deno }), prompt.isPrompt(device))), ["2.9.6", "2.9.12"]);
  } finally {
    pretend(version);
  }
});

for (
  const [name, wait] of [["mapAsync", (world, color) => world.read(color)], [
    "onSubmittedWorkDone",
    (world) => world.idle(),
  ]]
) {
  worldTest(`the promise of ${name} is ${isPrompt ? "not " : ""}waited for`, async ({ world }) => {
    const { prototype } = name === "mapAsync" ? GPUBuffer : GPUQueue;
    const original = prototype[name];
    let waited = false;
    prototype[name] = function (...args) {
      return original.apply(this, args).then(() => new Promise((resolve) => setTimeout(resolve, 500))).then(() =>
        waited = true
      );
    };
    try {
      await wait(world, colorTarget(world)[0]);
    } finally {
      prototype[name] = original;
    }
    assert.equal(waited, !isPrompt);
  });
}

worldTest(
  "each result is the caller's own array, of just its size",
  { width: 64, height: 4 },
  async ({ world, spy }) => {
    const [color, target] = colorTarget(world);
    const results = [];
    for (let red = 0; red < 200; red++) {
      world.clear(target, { color: [red / 255, 0, 0, 1] });
      results.push(
        ...await Promise.all(
          Array.from({ length: red % 2 + 1 }, () => world.read(color).then((pixels) => [red, pixels])),
        ),
      );
    }
    for (const [red, pixels] of results) {
      assertPixels(pixels, [red, 0, 0, 255]);
      assert.equal(pixels.data.buffer.byteLength, 1024);
    }
    assert.deepEqual([new Set(results.map(([, { data }]) => data.buffer)).size, spy.made.buffers], [300, 1]);
  },
);

worldTest(
  "a rejected read leaves the caller's array alone, and a detached array fails only its own read",
  async ({ world, errors }) => {
    const [color, target] = colorTarget(world);
    world.clear(target, { color: RED });
    await world.read(color);
    const into = new Uint8Array(192).fill(7);
    world.pass(target, invalidDraw);
    await assertRejected(world.read(color, { into }), "INVALID_OPERATION");
    await world.read(color);
    takeErrors(errors, "INVALID_OPERATION");
    assert(into.every((value) => value === 7));

    world.clear(target, { color: GREEN });
    const [detached, other] = [world.read(color, { into }), world.read(color)];
    into.buffer.transfer();
    await assertRejected(detached, "INVALID_VALUE", /detached/);
    assertPixels(await other, bytes(GREEN));
  },
);

worldTest(
  "a staging buffer that the device refuses rejects the read, and the next works",
  async ({ world, device, errors }) => {
    const [color, target] = colorTarget(world);
    const create = device.createBuffer;
    device.createBuffer = (descriptor) => create({ ...descriptor, usage: descriptor.usage | GPUBufferUsage.MAP_WRITE });
    await assert.rejects(world.read(color), { name: "RenderError" });
    device.createBuffer = create;
    await world.idle();
    assert(errors.splice(0).length > 0);
    world.clear(target, { color: GREEN });
    assertPixels(await world.read(color), bytes(GREEN));
  },
);
