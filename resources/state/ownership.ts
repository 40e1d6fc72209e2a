// Who may write what. Every record is read-only, and only the system that it names can open it.

/** The systems that write state. */
export type SystemName = "schedule" | "calls" | "resize" | "allocation" | "gpu" | "connection";

/** A record whose fields `System` alone writes. */
export interface Owned<System extends SystemName> {
  /** Carries the owner. Never present at run time. */
  readonly __owner?: System;
}

/** An object of which others see only the members that change nothing. */
export type Guarded<Full, Readable extends keyof Full> = Readonly<Pick<Full, Readable>> & { readonly __full: Full };

type Opened<Value> = Value extends { readonly __full: infer Full } ? Full
  : Value extends ReadonlyMap<infer Key, infer Item> ? Map<Key, Item>
  : Value extends ReadonlySet<infer Item> ? Set<Item>
  : Value extends readonly (infer Item)[] ? Item[]
  : Value;

/** A record as its owner sees it. Each system's `own` gives that, and is a plain function so that a minifier drops its calls. */
export type Writable<Record> = { -readonly [Key in keyof Record]: Opened<Record[Key]> };

/** Hides the members of an object that change it. */
export function guard<Full>(full: Full): Guarded<Full, keyof Full> {
  return full as Guarded<Full, keyof Full>;
}
