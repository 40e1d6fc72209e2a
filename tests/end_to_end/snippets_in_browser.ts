// Runs in the page: what the manual's snippets take from Deno, and a machine that has only compatibility mode.
import { World } from "@framewright/framewright";

const requestAdapter = navigator.gpu.requestAdapter.bind(navigator.gpu);
navigator.gpu.requestAdapter = (options) =>
  options?.featureLevel === "compatibility" ? requestAdapter(options) : Promise.resolve(null);

// A world that requests its own device would otherwise upgrade it to core.
const has = GPUSupportedFeatures.prototype.has;
GPUSupportedFeatures.prototype.has = function (name) {
  return name !== "core-features-and-limits" && has.call(this, name);
};

const create = World.create;
World.create = async (options) => {
  const world = await create(options);
  assert(world.limits.compatibility && !has.call(world.device.features, "core-features-and-limits"));
  return world;
};

export function assert(condition, message = "an assertion failed") {
  if (!condition) throw new Error(message);
}

const text = (value) => JSON.stringify(value);
assert.equal = (actual, expected) => assert(Object.is(actual, expected), `${actual} is not ${expected}`);
assert.deepEqual = (actual, expected) => assert.equal(text(actual), text(expected));
assert.match = (actual, pattern) => assert(pattern.test(actual), `${actual} does not match ${pattern}`);
assert.rejects = (promise, pattern) =>
  promise.then(() => assert(false, "it did not reject"), (error) => assert.match(error.message, pattern));
assert.throws = (run, pattern) => {
  try {
    run();
  } catch (error) {
    return assert.match(error.message, pattern);
  }
  assert(false, "it did not throw");
};

export const Deno = {
  readFile: async (path) => new Uint8Array(await (await fetch(`/${path}`)).arrayBuffer()),
  mkdir() {},
  writeFile() {},
};

/** It compares files, which a page does not have. */
export function assertPicture() {}

export * from "@framewright/framewright";
export * from "@framewright/framewright/inspect";
export * from "@framewright/framewright/png";
