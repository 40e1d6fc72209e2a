// Assertions that work in Deno and in a browser.

export function expect(condition, message) {
  if (!condition) throw new Error(message);
}

export function expectSame(actual, expected) {
  const [a, b] = [actual, expected].map((value) => JSON.stringify(value));
  expect(a === b, `${a} is not ${b}`);
}

export function expectRefused(call, pattern) {
  try {
    call();
  } catch (error) {
    return expect(
      error.name === "RenderError" && pattern.test(error.message),
      `${pattern} does not match ${error.stack}`,
    );
  }
  throw new Error(`${call} was not refused`);
}

/** A colour renderbuffer, and a framebuffer of it alone. */
export function colorTarget(world, options = {}) {
  const color = world.renderbuffer({ format: "RGBA8", ...options });
  return [color, world.framebuffer({ color: [color] })];
}

/** In a browser, a device in compatibility mode. */
export async function compatibilityDevice() {
  const adapter = await navigator.gpu.requestAdapter({ featureLevel: "compatibility" });
  return adapter.requestDevice({
    requiredFeatures: ["depth32float-stencil8", "rg11b10ufloat-renderable", "timestamp-query"],
  });
}

const BALLAST = new Uint8Array(2 ** 24);

/** Writes 64 MiB into a target of its own, which makes `ready()` look for covered writes. It leaves out three. */
export async function sweep(world) {
  const ballast = world.renderbuffer({ format: "R8", size: { width: 4096, height: 4096 } });
  for (let count = 0; count < 4; count++) world.write(ballast, BALLAST);
  await world.ready();
  world.despawn(ballast);
}
