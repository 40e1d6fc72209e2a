import { refuseValue } from "../../../resources/api/errors.ts";
import { MAX_ENTITIES } from "../../../resources/api/limits.ts";
import { toInt, toList } from "./arguments.ts";

/** An object's name. `0` and `null` both mean none. */
export type Name = number | null;

/** The name as a number. Refuses what can be no name. */
function toName(action: string, name: Name): number {
  if (name === null || name === undefined) return 0;
  if (typeof name === "number" && name >>> 0 === name) return name;
  refuseValue("INVALID_VALUE", action, "a name must be an unsigned 32-bit integer", name);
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

  /** Reserves `count` names that a named call cannot use yet. */
  generate(count: number): number[] {
    const length = toInt("make names", "n", count, 0);
    // More names than a world has entities is a mistake, and would only exhaust the heap.
    if (length > MAX_ENTITIES) refuseValue("OUT_OF_MEMORY", "make names", `n must be at most ${MAX_ENTITIES}`, count);
    return Array.from({ length }, () => this.reserve(false));
  }

  /** Makes `count` names, and their objects. */
  create(count: number): number[] {
    const names = this.generate(count);
    for (const name of names) this.ensure(name);
    return names;
  }

  /** The object to bind for a name, or none for 0. OpenGL ES lets any name be bound, and WebGL only a live one. */
  toBind(action: string, given: Name, mustBeLive: boolean): Item | undefined {
    const name = toName(action, given);
    if (name === 0) return undefined;
    if (mustBeLive && !this.#objects.has(name) && !this.#reserved.has(name)) {
      const rule = name <= this.#last ? "the object has been deleted" : "this context never made that name";
      refuseValue("INVALID_OPERATION", action, rule, name);
    }
    return this.ensure(name);
  }

  get(name: Name): Item | undefined {
    return this.#objects.get(name!);
  }

  /** The object of a name, made now if need be. */
  ensure(name: number): Item {
    if (!this.#objects.has(name)) this.#objects.set(name, this.#make(name));
    this.#reserved.delete(name);
    return this.#objects.get(name)!;
  }

  /** The object that a named call refers to. */
  named(name: Name): Item | undefined {
    return this.#reserved.get(name!) ? this.ensure(name!) : this.get(name);
  }

  /** Frees names, and gives the object of each that had one. A list with a bad name frees none. */
  *delete(action: string, names: ArrayLike<Name>): Generator<Item> {
    for (const name of toList(action, "names", names).map((given) => toName(action, given))) {
      const object = this.#objects.get(name);
      this.#objects.delete(name);
      this.#reserved.delete(name);
      if (object) yield object;
    }
  }
}
