// What an effect's uniforms may be, and the floats that they become.
import { matching, type Rule } from "../../resources/arguments/rules.ts";

/** The value of a uniform. */
export type Uniform = number | ArrayLike<number> | readonly ArrayLike<number>[];

/** The floats at the start of the uniforms that each input has for itself: its extent, and the part of its texture. */
export const FLOATS_PER_INPUT = 4;

/** The WGSL type of each number of values. */
const VECTOR_TYPES: Readonly<Record<number, string>> = { 2: "vec2f", 3: "vec3f", 4: "vec4f", 16: "mat4x4f" };

const isNumber = (value: unknown): boolean => typeof value === "number" && !Number.isNaN(value);

function isVector(value: unknown): value is ArrayLike<number> {
  const values = value as readonly unknown[];
  if (!(Array.isArray(value) || ArrayBuffer.isView(value)) || !VECTOR_TYPES[values.length]) return false;
  for (let index = 0; index < values.length; index++) if (!isNumber(values[index])) return false;
  return true;
}

const isFour = (value: unknown): boolean => isVector(value) && value.length === 4;

/** Whether a uniform is a list of vectors. */
export function isList(value: unknown): value is readonly ArrayLike<number>[] {
  return Array.isArray(value) && typeof value[0] === "object";
}

/** A uniform. */
export const UNIFORM: Rule = matching(
  "a number, or 2, 3, 4 or 16 of them, or a list of fours, with no NaN",
  (value) => isList(value) ? [...value].every(isFour) : isNumber(value) || isVector(value),
);

/** How many floats a uniform has. */
export function lengthOf(value: Uniform): number {
  return typeof value === "number" ? 1 : isList(value) ? value.length * 4 : value.length;
}

/** The WGSL type of a uniform, and its alignment in floats. */
export function typeOf(length: number, isList: boolean): [type: string, alignment: number] {
  return [isList ? `array<vec4f, ${length / 4}>` : VECTOR_TYPES[length] ?? "f32", length > 2 ? 4 : length];
}

function copy(from: ArrayLike<number>, to: number[], start: number): void {
  for (let index = 0; index < from.length; index++) to[start + index] = from[index];
}

/** Writes uniforms into `floats`, each at its offset. */
export function pack(uniforms: Readonly<Record<string, Uniform>>, offsets: readonly number[], floats: number[]): void {
  let count = 0;
  for (const name in uniforms) {
    if (!Object.prototype.hasOwnProperty.call(uniforms, name)) continue;
    const value = uniforms[name];
    const offset = offsets[count++];
    if (typeof value === "number") floats[offset] = value;
    else if (!isList(value)) copy(value, floats, offset);
    else for (let item = 0; item < value.length; item++) copy(value[item], floats, offset + item * 4);
  }
}
