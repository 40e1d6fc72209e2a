// The buffers that an effect reads. Its code declares them, and is given their groups and bindings.
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { isBuffer } from "../../resources/arguments/descriptors.ts";
import { check, number } from "../../resources/arguments/rules.ts";
import { BUFFER_USAGE } from "../../resources/platform/usages.ts";
import { withoutComments } from "../../resources/wgsl/users_code.ts";

/** A buffer as an effect's code declares it. */
export interface DeclaredBuffer {
  readonly name: string;
  readonly space: "storage" | "uniform";
  /** Where its `var` is in the code. */
  readonly index: number;
}

/** The declarations of these buffers, in the same order. Refuses code that declares others, or these in another way. */
export function checkDeclaredBuffers(action: string, code: string, names: readonly string[]): DeclaredBuffer[] {
  const declarations = withoutComments(code).matchAll(/(\)\s*)?\bvar\s*<\s*(storage|uniform)\b([^>]*)>\s*([^\s:]+)/g);
  const found = new Map<string, DeclaredBuffer>();
  for (const { 1: attribute, 2: space, 3: access, 4: name, index } of declarations) {
    const fail = (rule: string): never => refuse("INVALID_VALUE", action, `code declares the buffer "${name}"${rule}`);
    if (!names.includes(name)) {
      if (attribute) continue;
      fail(", and buffers has no such key");
    }
    if (attribute) fail(" with a group or a binding; leave those out");
    if (access.includes("write")) fail(" as writable, and an effect only reads; write it in world.compute");
    found.set(name, { name, space: space as DeclaredBuffer["space"], index });
  }
  return names.map((name) => {
    const rule = `code must declare var<storage> ${name} or var<uniform> ${name}, since buffers has that key`;
    return found.get(name) ?? refuse("INVALID_VALUE", action, rule);
  });
}

/** The code with a binding for each of its buffers, from `first` on. Its lines keep their numbers. */
export function withBindings(code: string, buffers: readonly DeclaredBuffer[], first: number): string {
  const fromLast = buffers.map(({ index }, offset) => [index, first + offset]).sort(([a], [b]) => b - a);
  return fromLast.reduce(
    (text, [at, binding]) => `${text.slice(0, at)}@group(0) @binding(${binding}) ${text.slice(at)}`,
    code,
  );
}

/** A copy of a buffer or a range that the device can bind as it is declared. */
export function checkBufferBinding(
  action: string,
  limits: GPUSupportedLimits,
  { name, space }: DeclaredBuffer,
  given: GPUBuffer | GPUBufferBinding,
): GPUBufferBinding {
  const range: GPUBufferBinding = isBuffer(given) ? { buffer: given } : given;
  const { buffer, offset = 0, size = buffer.size - offset } = range;
  const [usage, alignment, most] = space === "storage"
    ? ["STORAGE", limits.minStorageBufferOffsetAlignment, limits.maxStorageBufferBindingSize] as const
    : ["UNIFORM", limits.minUniformBufferOffsetAlignment, limits.maxUniformBufferBindingSize] as const;
  if (!(buffer.usage & BUFFER_USAGE[usage])) {
    refuse(
      "INVALID_OPERATION",
      action,
      `buffers.${name} is declared as var<${space}>, so its usage must include ${usage}`,
    );
  }
  if (size <= 0 || offset + size > buffer.size) {
    refuse("INVALID_VALUE", action, `buffers.${name} has ${buffer.size} bytes, and no range of ${size} at ${offset}`);
  }
  if (offset % alignment! !== 0) {
    refuseValue("INVALID_VALUE", action, `buffers.${name}.offset must be a multiple of ${alignment}`, offset);
  }
  return { buffer, offset, size: check(action, `buffers.${name}.size`, size, number(0, most)) };
}
