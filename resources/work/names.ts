// What messages call commands.
import { imageName } from "../state/image.ts";
import type { Command } from "./commands.ts";

/** A buffer of the user's, or what was given as one, as messages call it. */
export function bufferName(buffer: GPUBuffer): string {
  return buffer?.label && typeof buffer.label === "string" ? `"${buffer.label}"` : "a buffer";
}

/** A command as messages call it. */
export function commandName(command: Command): string {
  if (command.kind === "pass") {
    return command.label ? `pass "${command.label}"` : `the pass into ${command.target.name}`;
  }
  const kind = command.kind === "encode" && command.records === "dispatches" ? "compute pass" : command.kind;
  if (command.kind === "encode" && command.label) return `${kind} "${command.label}"`;
  if (command.kind === "encode" && command.records === "nothing") return "the external work";
  if (command.kind === "readBuffer") return `the read of ${bufferName(command.buffer)}`;
  if (command.kind === "writeBuffer") return `the write to ${bufferName(command.buffer)}`;
  const slice = command.writes[0] ?? command.reads[0];
  return `the ${kind}${slice ? ` of ${imageName(slice.image)}` : ""}`;
}
