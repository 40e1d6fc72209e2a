import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import $ from "dax";
import { createGL, Label, World } from "@framewright/framewright";
import {
  assertRefused,
  assertRejected,
  colorTarget,
  plainDevice,
  sharedDevice,
  takeErrors,
  withWorld,
} from "../../support/harness.ts";
import { assertPixels, bytes, CLEAN, drawColor, GREEN, RED } from "../../support/pixels.ts";

const next = (world, type) => new Promise((resolve) => world.addEventListener(type, resolve, { once: true }));
const linuxOnly = { ignore: Deno.build.os !== "linux" };

Deno.test("after a lost device, reads reject, and the same handles and GL names render on another", async () => {
  await withWorld({ device: await plainDevice() }, async ({ world, device, errors, spy }) => {
    const [color, target] = colorTarget(world, { samples: 4, label: "scene" });
    const gl = createGL(world);
    const name = gl.createRenderbuffer();
    gl.namedRenderbufferStorage(name, gl.RGBA8, 2, 2);
    gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, name);
    world.clear(target, { color: RED });
    const pending = world.read(color);
    world.commit();
    const lost = next(world, "devicelost");
    device.destroy();
    await assertRejected(pending, "DEVICE_LOST");
    assert((await lost).lost.includes(color));
    takeErrors(errors, "DEVICE_LOST");
    assert.equal(spy.live.size, 0);

    world.resize(5, 5);
    world.pass(target, {}, () => assert.fail("there is no device to draw on"));
    await assertRejected(world.read(color), "DEVICE_LOST");
    await world.ready();

    const restored = next(world, "devicerestored");
    await world.replaceDevice(await sharedDevice());
    await restored;
    assertPixels(await world.read(color), CLEAN);
    world.pass(target, {}, drawColor(world, target, GREEN));
    assertPixels(await world.read(color), bytes(GREEN));
    assert.equal(world.get(color, Label), "scene");
    gl.clearColor(...RED);
    gl.clear(gl.COLOR_BUFFER_BIT);
    assertPixels(await world.read(gl.renderbufferEntity(name)), bytes(RED));
  });
});

Deno.test("a world that requested its device gets a new one by itself, again and again", async () => {
  using world = await World.create({ width: 4, height: 4 });
  const log = [];
  for (const type of ["error", "devicelost", "devicerestored"]) world.addEventListener(type, () => log.push(type));
  const [color, target] = colorTarget(world);
  for (const value of [RED, GREEN]) {
    const old = world.device;
    old.destroy();
    await assertRejected(world.read(color), "DEVICE_LOST");
    await next(world, "devicerestored");
    assert.notEqual(world.device, old);
    world.pass(target, {}, drawColor(world, target, value));
    assertPixels(await world.read(color), bytes(value));
    assert.deepEqual(log.splice(0), ["error", "devicelost", "devicerestored"]);
  }
});

Deno.test("a read hears of a lost device before a new one is announced, also on a busy thread", async () => {
  using world = await World.create();
  const [color] = colorTarget(world);
  const stall = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  world.addEventListener("error", () => (stall(), queueMicrotask(stall)));
  for (let loss = 0; loss < 3; loss++) {
    const old = world.device;
    // From here on, timers come before the next turn's other callbacks.
    await new Promise((resolve) => setImmediate(resolve));
    old.destroy();
    await assertRejected(world.read(color), "DEVICE_LOST");
    assert(world.device === old);
    await next(world, "devicerestored");
  }
});

Deno.test("a disposed world destroys its own device, and asks for no other", async () => {
  for (const loseFirst of [false, true]) {
    const world = await World.create();
    const { device } = world;
    world.addEventListener("error", () => {});
    if (loseFirst) await Promise.all([next(world, "devicelost"), device.destroy()]);
    world.dispose();
    await device.lost;
    await new Promise((resolve) => setTimeout(resolve, 150));
    assert.equal(world.device, device);
  }
});

Deno.test("replacing a working device drops its queue, and one that lacks a feature is refused", async () => {
  await withWorld({}, async ({ world, spy }) => {
    const [color, target] = colorTarget(world);
    const depth = world.renderbuffer({ format: "DEPTH32F_STENCIL8", label: "depth" });
    const five = world.framebuffer({ color: Array.from({ length: 5 }, () => colorTarget(world)[0]) });
    const plain = await plainDevice();
    world.clear(target, { color: RED });
    assertRefused(
      () => world.replaceDevice(plain),
      "INVALID_OPERATION",
      /"depth": DEPTH32F_STENCIL8 needs the feature/,
    );
    assertPixels(await world.read(color), bytes(RED));
    world.despawn(depth);
    const queued = world.read(color);
    world.replaceDevice(plain);
    await assertRejected(queued, "DEVICE_LOST", /replaced/);
    assert.deepEqual([spy.live.size, world.status(five).code], [0, "FRAMEBUFFER_UNSUPPORTED"]);
    assertPixels(await world.read(color), CLEAN);
  });
});

async function createUnder(env, options = "{}") {
  const code = `
    const { World } = await import(${JSON.stringify(import.meta.resolve("../../../mod.ts"))});
    await World.create(${options}).then(() => console.log("created"), (error) => console.log(error.code, error.message));`;
  return await $`${Deno.execPath()} eval ${code}`.env(env).stderr("null").text();
}

Deno.test("a world draws and reads with no permission", async () => {
  const code = `
    import { World } from ${JSON.stringify(import.meta.resolve("../../../mod.ts"))};
    using world = await World.create();
    const color = world.renderbuffer({ format: "RGBA8" });
    world.pass(color, { clear: { color: [0, 1, 0, 1] } });
    console.log(JSON.stringify([...(await world.read(color)).data]));`;
  // Through dax, a Deno with these arguments would be given every permission.
  const args = ["run", "--no-prompt", `data:text/javascript,${encodeURIComponent(code)}`];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
  assert.deepEqual(JSON.parse(new TextDecoder().decode(stdout)), [0, 255, 0, 255]);
});

Deno.test("without an adapter, the error names the fix", linuxOnly, async () => {
  const env = { DENO_WEBGPU_BACKEND: "vulkan", VK_ICD_FILENAMES: "/nonexistent", VK_DRIVER_FILES: "/nonexistent" };
  assert.match(await createUnder(env), /^DEVICE_LOST .*no adapter; install .*mesa-vulkan-drivers/);
});

Deno.test("Deno's fallback to OpenGL is refused, for a given device too", linuxOnly, async () => {
  for (const options of ["{}", "{ device: await (await navigator.gpu.requestAdapter()).requestDevice() }"]) {
    const output = await createUnder({ DENO_WEBGPU_BACKEND: "gl" }, options);
    assert.match(output, /^DEVICE_LOST .*falls back to OpenGL; install .*mesa-vulkan-drivers/);
  }
});

// A data limit binds only a driver that keeps its textures in the process's own memory.
const isSoftware = /llvmpipe/.test((await navigator.gpu.requestAdapter())?.info.description ?? "llvmpipe");

Deno.test(
  "really running out of memory rejects the frame, keeps the rest and recovers",
  { ignore: !isSoftware || linuxOnly.ignore },
  async () => {
    const script = fileURLToPath(import.meta.resolve("../../support/exhaust_memory.ts"));
    const args = ["-c", 'ulimit -d "$2" && exec "$0" run -A "$1" "$2"', Deno.execPath(), script, "2000000"];
    const { stdout } = await new Deno.Command("sh", { args, stderr: "inherit" }).output();
    const result = JSON.parse(new TextDecoder().decode(stdout));
    if (result.isUnlimited) {
      return console.log("Skipping the rest: this driver's memory does not count against the limit");
    }
    assert.match(result.message, /no memory for "large \d+" \(8192×8192, 256.0 MiB\)/);
    assert.deepEqual(
      [result.code, [...new Set(result.events)], result.glError, result.kept, result.retried],
      ["OUT_OF_MEMORY", ["OUT_OF_MEMORY"], 0x505, [0, 255, 0, 255], [0, 0, 255, 255]],
    );
  },
);
