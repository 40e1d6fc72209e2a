import { refuseValue } from "../../resources/errors.ts";

/** An object's name. `0` and `null` both mean none. */
export type Name = number | null;

/** The name as a number. Refuses what can be no name. */
export function toName(action: string, name: Name): number {
  if (name === null || name === undefined) return 0;
  if (name >>> 0 !== name) refuseValue("INVALID_VALUE", action, "a name must be an unsigned 32-bit integer", name);
  return name;
}

/** The names of one kind of object. As in OpenGL, a name is reserved first and gets its object when first bound. */
export class Names<Item> {
  readonly #objects = new Map<number, Item>();
  /** `true` if a named call may make the object too, as it may after `create…` and not after `gen…`. */
  readonly #reserved = new Map<number, boolean>();
  readonly #make: (name: number) => Item;
  #last = 0;

  constructor(make: (name: number) => Item) {
    this.#make = make;
  }

  /** Names are never reused, so a stale one cannot reach another object. */
  reserve(created: boolean): number {
    do this.#last++; while (this.#objects.has(this.#last));
    this.#reserved.set(this.#last, created);
    return this.#last;
  }

  get(name: Name): Item | undefined {
    return this.#objects.get(name!);
  }

  /** The object of a name, made now if need be. OpenGL ES lets any name be bound. */
  ensure(name: number): Item {
    if (!this.#objects.has(name)) this.#objects.set(name, this.#make(name));
    this.#reserved.delete(name);
    return this.#objects.get(name)!;
  }

  /** The object that a named call refers to. */
  named(name: Name): Item | undefined {
    return this.#reserved.get(name!) ? this.ensure(name!) : this.get(name);
  }

  /** Frees a name, and returns its object if it had one. */
  delete(name: number): Item | undefined {
    const object = this.#objects.get(name);
    this.#objects.delete(name);
    this.#reserved.delete(name);
    return object;
  }
}
