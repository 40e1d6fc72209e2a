/** The kind of a {@linkcode RenderError}: OpenGL's error names, and `DEVICE_LOST`. */
export type ErrorCode =
  | "INVALID_ENUM"
  | "INVALID_VALUE"
  | "INVALID_OPERATION"
  | "INVALID_FRAMEBUFFER_OPERATION"
  | "OUT_OF_MEMORY"
  | "DEVICE_LOST";

/** What every Framewright call throws, and every failed read rejects with. */
export class RenderError extends Error {
  /** Always `"RenderError"`. */
  override readonly name = "RenderError";
  /** The kind of fault, for programs. The message is for people. */
  readonly code: ErrorCode;
  /** For an error in your WGSL: its line in your `code`, counted from 1. */
  declare readonly line?: number;

  /** Makes an error of the given kind. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { readonly line?: number }) {
    super(message, options);
    this.code = code;
    // Safari gives every error a line of JavaScript.
    if (options?.line || "line" in this) this.line = options?.line;
  }
}

/** Throws `Cannot <action>: <rule>`. */
export function refuse(code: ErrorCode, action: string, rule: string): never {
  throw new RenderError(code, `Cannot ${action}: ${rule}`);
}

/** Throws `Cannot <action>: <rule>: received <value>`. */
export function refuseValue(code: ErrorCode, action: string, rule: string, value: unknown): never {
  refuse(code, action, `${rule}: received ${show(value)}`);
}

const ITEMS_SHOWN = 8;

/** Writes any value briefly, for a message. Never throws, whatever the value holds. */
export function show(value: unknown, depth: number = 2): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  if (depth === 0) return "…";
  if (Array.isArray(value)) {
    const items = value.slice(0, ITEMS_SHOWN).map((item) => show(item, depth - 1));
    return `[${items.join(", ")}${value.length > ITEMS_SHOWN ? ", …" : ""}]`;
  }
  const type = value.constructor?.name ?? "Object";
  const { buffer = value } = value as { buffer?: unknown };
  if (type !== "Object") return (buffer as ArrayBuffer)?.detached ? `a detached ${type}` : type;
  const fields = Object.entries(value).slice(0, ITEMS_SHOWN).map(([key, item]) => `${key}: ${show(item, depth - 1)}`);
  return `{ ${fields.join(", ")} }`;
}

/** Writes a byte count for people, such as `3.5 MiB`. */
export function showBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${(bytes / 1024).toFixed(1)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** The message of something that was thrown, whatever it is. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : show(thrown);
}
