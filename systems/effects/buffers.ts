// The buffers that an effect reads. Its code declares them, and is given their groups and bindings.
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { isBuffer } from "../../resources/arguments/descriptors.ts";
import { check, number } from "../../resources/arguments/rules.ts";
import { BUFFER_USAGE } from "../../resources/platform/usages.ts";
import type { WgslModule } from "../../resources/wgsl/declarations.ts";
import { layoutOfType, type TypeLayout } from "./layouts.ts";
import type { Signature } from "./signature.ts";

/** A buffer as an effect's code declares it. */
export interface DeclaredBuffer {
  readonly name: string;
  readonly space: "storage" | "uniform";
  /** Where its `var` is in the code. */
  readonly index: number;
  /** Present if it is given as a typed array. */
  readonly layout: TypeLayout | undefined;
}

/** The declarations of these buffers, in the same order. Refuses code that declares others, or these in another way. */
export function checkDeclaredBuffers(
  action: string,
  module: WgslModule,
  given: Signature["buffers"],
): DeclaredBuffer[] {
  const isArray = new Map(given);
  const names = [...isArray.keys()];
  const found = new Map<string, DeclaredBuffer>();
  for (const { keyword, attributes, template: [space, , access = ""], name, rest } of module.declarations) {
    if (keyword.text !== "var" || (space !== "storage" && space !== "uniform")) continue;
    const fail = (rule: string): never => refuse("INVALID_VALUE", action, `code declares the buffer "${name}"${rule}`);
    if (!names.includes(name)) {
      if (attributes.length > 0) continue;
      fail(", and buffers has no such key");
    }
    if (attributes.length > 0) fail(" with a group or a binding; leave those out");
    if (access.includes("write")) fail(" as writable, and an effect only reads; write it in world.compute");
    found.set(name, {
      name,
      space,
      index: keyword.at,
      layout: isArray.get(name) ? layoutOfType(module, rest.slice(1)) : undefined,
    });
  }
  return names.map((name) => {
    const rule = `code must declare var<storage> ${name} or var<uniform> ${name}, since buffers has that key`;
    return found.get(name) ?? refuse("INVALID_VALUE", action, rule);
  });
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
  if (space === "storage" && size % 4 !== 0) {
    refuseValue("INVALID_VALUE", action, `buffers.${name}.size must be a multiple of 4`, size);
  }
  return { buffer, offset, size: check(action, `buffers.${name}.size`, size, number(0, most)) };
}
