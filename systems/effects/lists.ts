// Typed arrays among an effect's buffers. WebGPU binds no list without an item, so `arrayLength` is told of those.
import { refuseValue } from "../../resources/api/errors.ts";
import { asBytes, check, number } from "../../resources/arguments/rules.ts";
import { MAX_LINKS } from "../../resources/wgsl/declarations.ts";
import type { DeclaredBuffer } from "./buffers.ts";
import { PREFIX } from "./names.ts";
import type { Outline } from "./outline.ts";

/** A list that needs no help with its length. */
const ANY_LENGTH = 2 ** 31;

/** The function that gives the true length of the buffer at this index, and the uniform that it reads. */
export function lengthName(index: number): string {
  return `${PREFIX}length${index}`;
}

/** The buffer that the pointer at `index` leads to, or nothing if it is a function's parameter. */
function rootOf({ tokens, locals }: Outline, index: number): string | undefined {
  for (let links = 0; links < MAX_LINKS; links++) {
    while (/^[&*(]$/.test(tokens[index]?.text)) index++;
    const local = locals.get(index);
    if (local === undefined) return tokens[index]?.text;
    if (tokens[local - 1].text !== "let") return undefined;
    for (index = local; index < tokens.length && tokens[index++].text !== "=";);
  }
}

/**
 * What to put into the code so that each `arrayLength` of a typed array goes through its function. `isComplete` says that
 * no call is left of which the buffer is unknown.
 */
export function lengthInsertions(
  outline: Outline,
  buffers: readonly DeclaredBuffer[],
): { insertions: [at: number, text: string][]; isComplete: boolean } {
  const { tokens, locals, byName } = outline;
  const insertions: [number, string][] = [];
  const open: number[] = [];
  let isComplete = true;
  tokens.forEach(({ text, at }, index) => {
    if (text === "(") open.push(index - 1);
    const call = text === ")" ? open.pop() ?? -1 : -1;
    if (tokens[call]?.text !== "arrayLength" || locals.has(call) || byName.has("arrayLength")) return;
    const root = rootOf(outline, call + 1);
    const position = buffers.findIndex(({ name, layout }) => name === root && layout);
    isComplete &&= root !== undefined;
    if (position >= 0) insertions.push([tokens[call].at, `${lengthName(position)}(`], [at + 1, ")"]);
  });
  return { insertions, isComplete };
}

/**
 * A copy of a typed array as it is to be bound, and the most items that it has. Zeros fill up what is shorter than its type.
 * `knowsLengths` says that the code can be told of a list with no items.
 */
export function checkList(
  action: string,
  limits: GPUSupportedLimits,
  { name, space, layout }: DeclaredBuffer,
  given: ArrayBufferView,
  knowsLengths: boolean,
): [bytes: Uint8Array, items: number] {
  const fail = (rule: string): never => refuseValue("INVALID_VALUE", action, `buffers.${name} ${rule}`, given);
  const bytes = asBytes(given) ?? fail("must have its memory");
  const { size, alignment, stride = 0 } = layout!;
  const items = (bytes.length - size) / stride;
  if (stride && (items < 0 || !Number.isInteger(items))) {
    fail(`has ${bytes.length} bytes, and its type takes ${size ? `${size} and then ` : ""}${stride} for each item`);
  }
  const least = Math.ceil((size + stride) / alignment) * alignment || 0;
  const length = Math.ceil(Math.max(bytes.length, least) / 4) * 4;
  if (length === 0) fail("is empty, and the size of its type must be plain arithmetic for that");
  const isShort = stride > 0 && length >= bytes.length + stride;
  if (isShort && !knowsLengths) {
    fail("is too short for an arrayLength of a function's parameter; pass that length instead");
  }
  const most = space === "storage" ? limits.maxStorageBufferBindingSize : limits.maxUniformBufferBindingSize;
  const copy = new Uint8Array(check(action, `the bytes of buffers.${name}`, length, number(0, most)));
  copy.set(bytes);
  return [copy, isShort ? items : ANY_LENGTH];
}
