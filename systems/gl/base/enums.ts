// Tables are keyed by the names of enums. Unlike their values, names let a bundler drop a table that nothing uses.
import { type ErrorCode, refuse, show } from "../../../resources/api/errors.ts";
import { cached } from "../../../resources/platform/cache.ts";
import { GL_CONSTANTS as GL } from "./constants.ts";

/** The name of a constant. */
export type EnumName = keyof typeof GL;

/** Something for each of some enums. */
export type EnumTable<Value> = { readonly [name in EnumName]?: Value };

const indexes = new WeakMap<object, Map<number, unknown>>();

/** A table's entry for an enum. */
export function lookUp<Value>(table: EnumTable<Value>, value: number): Value | undefined {
  const index = cached(
    indexes,
    table,
    () => new Map(Object.entries(table).map(([name, entry]) => [GL[name as EnumName], entry])),
  );
  return index.get(value) as Value | undefined;
}

/** Whether a value is one of the named enums. */
export function isAmong(value: number, names: readonly EnumName[]): boolean {
  return names.some((name) => GL[name] === value);
}

/** The place of a value among `count` enums that follow each other, if it is one of them. */
export function indexFrom(first: number, count: number, value: number): number | undefined {
  return Number.isInteger(value) && value >= first && value < first + count ? value - first : undefined;
}

/** Writes an enum for a message, by name if it has one here. */
export function showEnum(value: unknown): string {
  const name = value !== 0 && value !== 1 && Object.keys(GL).find((name) => GL[name as EnumName] === value);
  return name || (Number.isInteger(value) && value as number > 0 ? `0x${(value as number).toString(16)}` : show(value));
}

/** Refuses an enum. */
export function refuseEnum(action: string, rule: string, value: unknown, code: ErrorCode = "INVALID_ENUM"): never {
  refuse(code, action, `${rule}: received ${showEnum(value)}`);
}
