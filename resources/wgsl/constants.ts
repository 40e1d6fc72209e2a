// Works out the whole numbers in attributes such as `@location(FIRST + 1)`.
import { cached } from "../platform/cache.ts";
import { MAX_LINKS, type WgslModule, withoutAlias } from "./declarations.ts";

type Operation = (a: number, b: number, c: number) => number;

/** Each operator's rank and meaning. WGSL has brackets wherever ranks could be in doubt. */
const OPERATORS = new Map<string, [rank: number, Operation]>([
  ["|", [1, (a, b) => a | b]],
  ["^", [1, (a, b) => a ^ b]],
  ["&", [1, (a, b) => a & b]],
  ["<", [1, (a, b) => a * 2 ** b]],
  [">", [1, (a, b) => a >> b]],
  ["+", [2, (a, b) => a + b]],
  ["-", [2, (a, b) => a - b]],
  ["*", [3, (a, b) => a * b]],
  ["/", [3, (a, b) => a / b]],
  ["%", [3, (a, b) => a % b]],
]);

const same: Operation = (a = 0) => a;
const FUNCTIONS = new Map<string, Operation>([
  ["(", same],
  ["i32", same],
  ["u32", same],
  ["abs", same],
  ["min", (a, b) => Math.min(a, b)],
  ["max", (a, b) => Math.max(a, b)],
  ["clamp", (a, b, c) => Math.min(Math.max(a, b), c)],
]);

/**
 * Gives the value of an expression in a module, or NaN if only the compiler can tell. Types are not followed, so that
 * is so wherever one would matter: beyond 31 bits, for a fraction, and for a negative number outside a sum or a product.
 */
export function evaluatorOf(module: WgslModule): (expression: readonly string[]) => number {
  const constants = new Map<string, readonly [value: number, isFloat: boolean]>();
  let [depth, hasFloats] = [0, false];

  const constantOf = (name: string): number => {
    const hadFloats = hasFloats;
    const [value, isFloat] = cached(constants, name, () => {
      const { keyword, rest } = module.byName.get(name) ?? {};
      return [keyword?.text === "const" ? evaluate(rest!.slice(rest!.indexOf("=") + 1)) : NaN, hasFloats] as const;
    });
    hasFloats = hadFloats || isFloat;
    return value;
  };

  function evaluate(texts: readonly string[]): number {
    let at = 0;
    hasFloats = false;

    const call = (name: string): number => {
      const [args, hadFloats] = [[] as number[], hasFloats];
      while (at < texts.length && texts[at] !== ")") {
        args.push(expression(0));
        if (texts[at] === ",") at++;
        else if (texts[at] !== ")") return NaN;
      }
      at++;
      const [type] = withoutAlias(module, [name]);
      if (type === "i32" || type === "u32") hasFloats = hadFloats;
      const isKnown = !module.byName.has(type) && (name === "(" || args.every((value) => value >= 0));
      return isKnown ? FUNCTIONS.get(type)?.(args[0], args[1], args[2]) ?? NaN : NaN;
    };

    const operand = (): number => {
      const text = texts[at++] ?? "";
      if (text === "-") return -expression(Infinity);
      if (text === "(") return call(text);
      if (texts[at] === "(") return at++, call(text);
      if (!/^\.?\d/.test(text)) return constantOf(text);
      const isWhole = /^(\d+|0x[\da-f]+)[iu]?$/i.test(text);
      hasFloats ||= !isWhole;
      const value = Number(text.replace(isWhole ? /[iu]$/ : /[fh]$/, ""));
      return value < 2 ** 31 ? value : NaN;
    };

    function expression(above: number): number {
      let value = ++depth < MAX_LINKS ? operand() : NaN;
      for (let found; !isNaN(value) && (found = OPERATORS.get(texts[at])) && found[0] > above;) {
        const sign = texts[at++];
        // A shift is two tokens, and one alone compares.
        const other = !"<>".includes(sign) || texts[at++] === sign ? expression(found[0]) : NaN;
        value = "+-*".includes(sign)
          ? found[1](value, other, 0)
          : value >= 0 && other >= 0
          ? found[1](value, other, 0)
          : NaN;
        if (sign === "/" && !hasFloats) value = Math.floor(value);
        if ((value | 0) !== value) value = NaN;
      }
      depth--;
      return (value | 0) === value ? value : NaN;
    }

    const value = expression(0);
    return texts.slice(at).every((text) => text === ",") ? value : NaN;
  }

  return evaluate;
}
