// The means to describe a kind of value once, nested parts and all, and to check arguments against that.
import { type ErrorCode, refuseValue } from "../api/errors.ts";

/** What is wrong with a value, and where within the argument that is. */
interface Fault {
  readonly code: ErrorCode;
  readonly rule: string;
  readonly value: unknown;
  path: string;
}

/** Finds what is wrong with a value, if anything is. */
export type Rule = (value: unknown) => Fault | undefined;

function fault(rule: string, value: unknown, code: ErrorCode = "INVALID_VALUE"): Fault {
  return { code, rule, value, path: "" };
}

function within(step: string, found: Fault): Fault {
  found.path = step + found.path;
  return found;
}

function refuseFault(action: string, name: string, { code, rule, value, path }: Fault): never {
  refuseValue(code, action, `${path.startsWith(".") ? path.slice(1) : name + path} ${rule}`, value);
}

/** Refuses a value that breaks a rule. The message calls it `name`, and a part of an object by its keys. */
export function check<Value>(action: string, name: string, value: Value, rule: Rule): Value {
  const found = rule(value);
  return found ? refuseFault(action, name, found) : value;
}

/** Any value that passes a test. `what` completes "must be". */
export function matching(what: string, test: (value: unknown) => boolean): Rule {
  return (value) => test(value) ? undefined : fault(`must be ${what}`, value);
}

/** A value that is checked where the state of the world is known, such as a handle. */
export const LATER: Rule = () => undefined;

/** A string. */
export const STRING: Rule = matching("a string", (value) => typeof value === "string");

/** A boolean. */
export const BOOLEAN: Rule = matching("a boolean", (value) => typeof value === "boolean");

/** A function. */
export const FUNCTION: Rule = matching("a function", (value) => typeof value === "function");

/** One of the choices. */
export function oneOf(...choices: readonly unknown[]): Rule {
  const rule = `must be one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`;
  return (value) => choices.includes(value) ? undefined : fault(rule, value, "INVALID_ENUM");
}

/** A finite number within the bounds. */
export function number(min: number = -Infinity, max: number = Infinity): Rule {
  return (value) => {
    if (typeof value !== "number" || !Number.isFinite(value)) return fault("must be a finite number", value);
    if (value < min) return fault(`must be at least ${min}`, value);
    return value > max ? fault(`must be at most ${max}`, value) : undefined;
  };
}

/** A whole number within the bounds. */
export function integer(min: number = 0, max: number = Infinity): Rule {
  const bounds = number(min, max);
  return (value) => Number.isInteger(value) ? bounds(value) : fault("must be a whole number", value);
}

/** The rule, except for these values. */
export function or(rule: Rule, ...allowed: readonly unknown[]): Rule {
  return (value) => allowed.includes(value) ? undefined : rule(value);
}

/** An array of items. A hole is `undefined`. */
export function list(item: Rule, maxLength: number = Infinity): Rule {
  return (value) => {
    if (!Array.isArray(value)) return fault("must be an array", value);
    if (value.length > maxLength) return fault(`may have at most ${maxLength} items`, value);
    for (let index = 0; index < value.length; index++) {
      const found = item(value[index]);
      if (found) return within(`[${index}]`, found);
    }
  };
}

/** A map, a list or a promise has none of the keys that it was meant to stand for. */
function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null &&
    !(Symbol.iterator in value || ArrayBuffer.isView(value) || value instanceof Promise);
}

/** An object with any keys. */
export function record(item: Rule): Rule {
  return (value) => {
    if (!isRecord(value)) return fault("must be an object", value);
    for (const key in value) {
      const found = item(value[key]);
      if (found) return within(`.${key}`, found);
    }
  };
}

/** An object with no keys but these, so that a misspelt one is never ignored. Only the `required` must be given. */
export function fields<Options>(rules: Record<keyof Options, Rule>, ...required: NoInfer<keyof Options>[]): Rule {
  const entries = Object.entries<Rule>(rules);
  const byKey = new Map(entries);
  // A plain object has no getters that a loop over its keys would miss, so only what it has needs looking at.
  const isPlainAndRight = (value: Readonly<Record<string, unknown>>): boolean => {
    if (Object.getPrototypeOf(value) !== Object.prototype) return false;
    for (const key in value) {
      const rule = byKey.get(key);
      if (!rule || (value[key] !== undefined && rule(value[key]))) return false;
    }
    for (let index = 0; index < required.length; index++) {
      if (value[required[index] as string] === undefined) return false;
    }
    return true;
  };
  return (value) => {
    if (typeof value === "object" && value !== null && isPlainAndRight(value as never)) return undefined;
    if (!isRecord(value)) return fault("must be an object", value);
    for (const key in value) {
      if (!Object.hasOwn(rules, key)) return fault(`may only have ${Object.keys(rules).join(", ")}`, key);
    }
    for (const [key, rule] of entries) {
      const found = (value[key] !== undefined || required.includes(key as keyof Options)) && rule(value[key]);
      if (found) return within(`.${key}`, found);
    }
  };
}

/** What a call is doing, for messages: the verb, and the label among its options or else `unnamed`. */
export function actionOn(verb: string, options: { readonly label?: unknown } | undefined, unnamed: string): string {
  return `${verb} ${typeof options?.label === "string" ? `"${options.label}"` : unnamed}`;
}

/** JSON for a checked value. Unlike `JSON.stringify`, it keeps what an object inherits, and its getters. */
export function toJson(value: unknown, leftOut?: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (!isRecord(part)) return part;
    if (part === leftOut) return undefined;
    const copy: Record<string, unknown> = {};
    for (let owner = part; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
      for (const key of Object.getOwnPropertyNames(owner)) if (key !== "__proto__") copy[key] = part[key];
    }
    return copy;
  });
}

/** The bytes of a typed array or a buffer, if the value is one that still has its memory. They are not copied. */
export function asBytes(data: unknown): Uint8Array | undefined {
  try {
    if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    const isShared = typeof SharedArrayBuffer === "function" && data instanceof SharedArrayBuffer;
    return data instanceof ArrayBuffer || isShared ? new Uint8Array(data) : undefined;
  } catch {
    return undefined;
  }
}
