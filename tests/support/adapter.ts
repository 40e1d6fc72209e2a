// What the tests may demand of this machine's adapter.

const adapter = await navigator.gpu?.requestAdapter();
const name = `${adapter?.info.description} ${adapter?.info.architecture}`;

/**
 * Whether the adapter is known to round to the nearest value and to keep infinities: lavapipe and SwiftShader. WebGPU
 * promises neither. Firefox does not name its adapter, and is tested on lavapipe alone.
 */
export const isExact = !globalThis.roundsDown &&
  (/llvmpipe|swiftshader/i.test(name) || navigator.userAgent.includes("Firefox"));

/** How much further than on such an adapter a value of a read may be off: a step of its format, or a few of a 32-bit float. */
export function leewayOf({ format = "RGBA8", aspect }, value) {
  if (isExact || aspect === "stencil" || /int$|I$/.test(format)) return 0;
  if (aspect === "depth") return /16/.test(format) ? 2 ** -16 : 2 ** -22;
  if (!/float|F$/.test(format)) return 1;
  return Math.max(Math.abs(value), 2 ** -14) * 2 ** (/32/.test(format) ? -20 : /16/.test(format) ? -10 : -5);
}
