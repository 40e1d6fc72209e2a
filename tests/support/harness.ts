import assert from "node:assert/strict";
import { RenderError, World } from "@framewright/framewright";
import { spyOn } from "./spy.ts";

let host;

/** One device for a whole test file. Without a capable adapter this throws, and so the tests fail. */
export async function sharedDevice() {
  return (host ??= await World.create()).device;
}

/** A device with WebGPU's default limits and no features. */
export async function plainDevice() {
  return await (await navigator.gpu.requestAdapter()).requestDevice();
}

/**
 * Runs `body` with a world on the real device. It fails on any error that `body` has not taken out of `errors`, if
 * `stats()` disagrees with the device, and if anything is alive after disposal.
 */
export async function withWorld(options, body) {
  const device = options.device ?? await sharedDevice();
  const spy = spyOn(device);
  const errors = [];
  const uncaptured = (event) => errors.push(event);
  device.addEventListener("uncapturederror", uncaptured);
  try {
    {
      using world = await World.create({ width: 8, height: 6, ...options, device });
      world.addEventListener("error", (event) => errors.push(event));
      await body({ world, spy, errors, device });
      await world.idle().catch(() => {});
      if (world.device === device) assert.equal(world.stats().bytes, spy.bytes, "stats() agrees with the device");
    }
    assert.deepEqual(errors.map((event) => event.error.message), [], "no unexpected errors");
    assert.deepEqual([...spy.forbidden], [], "the device was given nothing that the specification forbids");
    assert.deepEqual([spy.live.size, spy.buffers.size], [0, 0], "nothing is alive after disposal");
  } finally {
    device.removeEventListener("uncapturederror", uncaptured);
    spy.restore();
  }
}

export function worldTest(name, ...rest) {
  Deno.test(name, () => withWorld(rest.length > 1 ? rest[0] : {}, rest.at(-1)));
}

function isError(code, pattern) {
  return (error) => {
    assert(error instanceof RenderError, `expected a RenderError, and got ${error?.stack}`);
    assert.equal(error.code, code, error.message);
    assert.match(error.message, pattern);
    return true;
  };
}

export const assertRefused = (call, code, pattern = /./) => assert.throws(call, isError(code, pattern));
export const assertRejected = (promise, code, pattern = /./) => assert.rejects(promise, isError(code, pattern));

/** Takes the events so far, which must all have this code. */
export function takeErrors(errors, code) {
  assert(errors.length > 0, "an error event was fired");
  for (const { error } of errors) assert.equal(error.code, code, error.message);
  return errors.splice(0);
}

export { colorTarget } from "./expect.ts";

export function commitFrames(world, count) {
  for (let frame = 0; frame < count; frame++) world.commit();
}
