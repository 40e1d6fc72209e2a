// What happens to the arguments of a call before it runs.
import { refuseValue, show } from "../../../resources/api/errors.ts";
import { isList, toList } from "./arguments.ts";

const NUMBERS = {
  enum: (value: number): number => value >>> 0,
  uint: (value: number): number => value >>> 0,
  int: (value: number): number => value | 0,
  float: (value: number): number => Math.fround(value),
};

type NumberType = keyof typeof NUMBERS;

/** One argument of a call. */
export interface Argument {
  readonly type: NumberType | "boolean" | "string" | "name" | "view";
  /** It is a list of that type. */
  readonly list: boolean;
  readonly optional: boolean;
}

/** Reads a line of types such as `"enum int float[] uint?"`. */
export function parseArguments(line: string): Argument[] {
  return line.split(" ").filter(Boolean).map((word) => ({
    type: word.replace(/\W/g, "") as Argument["type"],
    list: word.includes("[]"),
    optional: word.endsWith("?"),
  }));
}

/** JavaScript's own conversion, which has no result for a symbol, a bigint and some objects. */
function numberOf(value: unknown): number | undefined {
  try {
    return +(value as number);
  } catch {
    return undefined;
  }
}

/** Such an array holds only numbers. It may be a whole WebAssembly heap, so it is neither searched nor copied. */
function isNumberArray(value: unknown): boolean {
  return value instanceof Float32Array || value instanceof Int32Array || value instanceof Uint32Array;
}

/** Outside WebGL, nothing is converted here. What could be no number is refused, and each call judges the rest. */
export function screenArguments(call: string, takes: readonly Argument[], values: unknown[]): unknown[] {
  takes.forEach(({ type, list }, index) => {
    const value = values[index];
    if (typeof value === "number" || !(type in NUMBERS) || (list && isNumberArray(value))) return;
    for (const item of !list ? [value] : isList(value) ? toList(call, "it", value) : []) {
      if (numberOf(item) !== undefined) continue;
      const rule = `argument ${index + 1} must be ${list ? "a list of numbers" : "a number"}`;
      refuseValue(type === "enum" ? "INVALID_ENUM" : "INVALID_VALUE", `call ${call}`, rule, item);
    }
  });
  return values;
}

function convert(type: Argument["type"], value: unknown, fail: (expected: string, value: unknown) => never): unknown {
  if (type === "boolean") return Boolean(value);
  if (type === "string") return numberOf(value) === undefined ? fail("a string", value) : String(value);
  if (type !== "name" && type !== "view") return NUMBERS[type](numberOf(value) ?? fail("a number", value));
  if (value === null || value === undefined) return null;
  if (type === "view") return ArrayBuffer.isView(value) ? value : fail("a typed array or null", value);
  return typeof value === "number" && value >>> 0 === value ? value : fail("an object's name or null", value);
}

/** Converts arguments by the rules of WebIDL, which throws a `TypeError` for what it cannot convert. */
export function convertArguments(call: string, takes: readonly Argument[], values: unknown[]): unknown[] {
  if (takes[values.length]?.optional === false) {
    const needed = takes.filter(({ optional }) => !optional).length;
    throw new TypeError(`Cannot call ${call}: it takes ${needed} arguments: received ${values.length}`);
  }
  return takes.map(({ type, list, optional }, index) => {
    const value = values[index];
    const fail = (expected: string, received: unknown): never => {
      const subject = `${received === value ? "" : "each item of "}argument ${index + 1}`;
      throw new TypeError(`Cannot call ${call}: ${subject} must be ${expected}: received ${show(received)}`);
    };
    if (optional && value === undefined) return value;
    if (!list) return convert(type, value, fail);
    if (type !== "enum" && type !== "name" && isNumberArray(value)) return value;
    if (typeof value !== "object" || !value || !(Symbol.iterator in value)) fail("a list", value);
    return Array.from(value as Iterable<unknown>, (item) => convert(type, item, fail));
  });
}

/** `convertArguments` for WebGL 2, where a last argument that is no array can be an offset into a pixel buffer. */
export function convertWithOffsets(call: string, takes: readonly Argument[], values: unknown[]): unknown[] {
  const last = values.at(-1);
  const isOffset = takes[values.length - 1]?.type === "view" && last !== null && last !== undefined &&
    !ArrayBuffer.isView(last) && numberOf(last) !== undefined;
  const converted = convertArguments(call, takes, isOffset ? [...values.slice(0, -1), null] : values);
  if (!isOffset) return converted;
  const rule = `this layer has no pixel buffers, so argument ${values.length} must be a typed array`;
  refuseValue("INVALID_OPERATION", `call ${call}`, rule, last);
}
