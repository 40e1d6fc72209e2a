// Blend states to try, and what they give in doubles.

const both = (operation, srcFactor, dstFactor) => {
  const side = { operation, ...(srcFactor && { srcFactor, dstFactor }) };
  return { color: side, alpha: side };
};

/** Each operation, and each kind of factor. */
export const BLENDS = [
  both("add", "src-alpha", "one-minus-src-alpha"),
  both("reverse-subtract", "dst-alpha", "one"),
  both("subtract", "src-alpha-saturated", "one-minus-dst"),
  both("min"),
  both("max", "one", "one"),
  both("add", "constant", "zero"),
  both("add", "one", "src1"),
];

function factorOf(name, source, target, channel) {
  if (name.startsWith("one-minus-")) return 1 - factorOf(name.slice(10), source, target, channel);
  if (name === "src-alpha-saturated") return channel < 3 ? Math.min(source(3), 1 - target(3)) : 1;
  if (name.endsWith("-alpha")) return factorOf(name.slice(0, -6), source, target, 3);
  return { zero: 0, one: 1, constant: 0.5, src: source(channel), dst: target(channel) }[name];
}

/** One channel of a blend. `source` and `target` give each of their channels. */
export function blended(blend, source, target, channel) {
  if (!blend) return source(channel);
  const { operation, srcFactor = "one", dstFactor = "zero" } = channel < 3 ? blend.color : blend.alpha;
  if (operation === "min" || operation === "max") return Math[operation](source(channel), target(channel));
  const [a, b] = [[source, srcFactor], [target, dstFactor]]
    .map(([side, factor]) => side(channel) * factorOf(factor, source, target, channel));
  return { add: a + b, subtract: a - b, "reverse-subtract": b - a }[operation];
}
