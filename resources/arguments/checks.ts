// Checks of plain values, which need no world.
import { refuseValue } from "../api/errors.ts";
import type { Rect } from "../pixels/geometry.ts";

const INT32_MAX = 2 ** 31 - 1;

/** Refuses anything but a plain set of the known options, so that a misspelt one is never ignored. */
export function checkOptions(action: string, name: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    refuseValue("INVALID_VALUE", action, `${name} must be an object`, value);
  }
  for (const key in value) {
    if (!known.includes(key)) refuseValue("INVALID_VALUE", action, `${name} may only have ${known.join(", ")}`, key);
  }
}

/** Refuses anything but one of `choices`. */
export function checkChoice<T>(action: string, name: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  const list = choices.map((choice) => JSON.stringify(choice)).join(", ");
  refuseValue("INVALID_ENUM", action, `${name} must be one of ${list}`, value);
}

/** Refuses anything but a finite number within the bounds. */
export function checkNumber(action: string, name: string, value: unknown, min: number, max: number = Infinity): number {
  if (!Number.isFinite(value)) refuseValue("INVALID_VALUE", action, `${name} must be a finite number`, value);
  if (value as number < min) refuseValue("INVALID_VALUE", action, `${name} must be at least ${min}`, value);
  if (value as number > max) refuseValue("INVALID_VALUE", action, `${name} must be at most ${max}`, value);
  return value as number;
}

/** Refuses anything but a whole number within the bounds. */
export function checkInteger(action: string, name: string, value: unknown, min: number, max: number): number {
  if (!Number.isInteger(value)) refuseValue("INVALID_VALUE", action, `${name} must be a whole number`, value);
  return checkNumber(action, name, value, min, max);
}

/** Refuses a value that is given and is not of the type. */
export function checkOptional(action: string, name: string, value: unknown, type: string): void {
  if (value !== undefined && typeof value !== type) {
    refuseValue("INVALID_VALUE", action, `${name} must be a ${type}`, value);
  }
}

/** Refuses anything but an array of at most `maxLength` items. Holes come back as `undefined`. */
export function checkArray<T>(action: string, name: string, value: readonly T[], maxLength: number = Infinity): T[] {
  if (!Array.isArray(value)) refuseValue("INVALID_VALUE", action, `${name} must be an array`, value);
  if (value.length > maxLength) {
    refuseValue("INVALID_VALUE", action, `${name} may have at most ${maxLength} items`, value);
  }
  return [...value];
}

/** Checks a rectangle that may reach outside its image, as far as two 32-bit corners can. */
export function checkRect(action: string, name: string, rect: Rect): Rect {
  checkOptions(action, name, rect, ["x", "y", "width", "height"]);
  return {
    x: checkInteger(action, `${name}.x`, rect.x, -INT32_MAX - 1, INT32_MAX),
    y: checkInteger(action, `${name}.y`, rect.y, -INT32_MAX - 1, INT32_MAX),
    width: checkInteger(action, `${name}.width`, rect.width, 0, 2 ** 32),
    height: checkInteger(action, `${name}.height`, rect.height, 0, 2 ** 32),
  };
}

/** The bytes of a typed array or a buffer, if the value is one. They are not copied. */
export function asBytes(data: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  return data instanceof ArrayBuffer ? new Uint8Array(data) : undefined;
}
