import type { FormatName } from "../pixels/formats.ts";
import { refuseValue } from "./errors.ts";
import { MAX_ENTITIES } from "./limits.ts";

/** A handle to something in one world: a slot and its generation, packed into a number. */
export type Entity = number & { readonly __entity: true };

/** Remembers a format for the type of what is read. Handles of all formats can still be assigned to one another. */
export interface MadeAs<Name> {
  /** Never present at run time. */
  readonly __format?: Name & never;
}

/** An entity that holds one image. `Name` is the format that it was made with. */
export type Renderbuffer<Name extends FormatName = FormatName> =
  & Entity
  & { readonly __kind: "renderbuffer" }
  & MadeAs<Name>;

/** An entity that groups renderbuffers into something to draw into. */
export type Framebuffer = Entity & { readonly __kind: "framebuffer" };

/** The key to one kind of data on entities. `T` is what `get` returns, and `Input` what `set` takes. */
export interface Component<T, Input = T> {
  /** The name used in messages. */
  readonly name: string;
  /** Tells components apart, also when they share a name. */
  readonly id: number;
  /** Carries the types. Never present at run time. */
  readonly __types?: { readonly value: T; readonly input: Input };
}

/** A component of any type. */
export type AnyComponent = Component<unknown, unknown>;

const defined = new WeakSet<object>();
let nextId = 0;

/**
 * Defines a component of your own. It can be used in any number of worlds.
 *
 * ```ts
 * import { defineComponent, World } from "@framewright/framewright";
 * import assert from "node:assert/strict";
 *
 * const Quality = defineComponent<{ level: number }>("Quality");
 * using world = await World.create();
 * const shadows = world.renderbuffer({ format: "DEPTH_COMPONENT16" });
 * world.set(shadows, Quality, { level: 2 });
 * assert.deepEqual(world.query(Quality), [shadows]);
 * ```
 */
export function defineComponent<T, Input = T>(name: string): Component<T, Input> {
  if (typeof name !== "string") refuseValue("INVALID_VALUE", "define a component", "name must be a string", name);
  const component = Object.freeze({ name, id: nextId++ });
  defined.add(component);
  return component;
}

/** Whether `value` came from {@linkcode defineComponent}. */
export function isComponent(value: unknown): value is AnyComponent {
  return defined.has(value as object);
}

/** The slot of a handle. `&` keeps the low bits of any safe integer. */
export function slotOf(entity: Entity): number {
  return entity & (MAX_ENTITIES - 1);
}
