/** The value of a key, which is made if there is none yet. */
export function cached<Key, Value>(
  cache: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  make: () => Value,
): Value {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, value = make());
  return value;
}

/** A cache that forgets what was used longest ago, once it has `limit` entries. */
export class BoundedCache<Key, Value> {
  readonly #entries = new Map<Key, Value>();
  readonly #limit: number;
  #newest: Key | undefined;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(key: Key): Value | undefined {
    const value = this.#entries.get(key);
    if (value !== undefined && key !== this.#newest) this.set(key, value);
    return value;
  }

  set(key: Key, value: Value): void {
    this.#newest = key;
    this.#entries.delete(key);
    this.#entries.set(key, value);
    if (this.#entries.size > this.#limit) this.#entries.delete(this.#entries.keys().next().value!);
  }
}

/** A cache whose keys are paths of values. Following one that is known makes no garbage, as a key of text would. */
export class Tree<Value> {
  value: Value | undefined;
  readonly #parent: Tree<Value> | undefined;
  readonly #key: unknown;
  // Most nodes have one branch, which needs no map.
  #first: Tree<Value> | undefined;
  #others: Map<unknown, Tree<Value>> | undefined;

  constructor(parent?: Tree<Value>, key?: unknown) {
    this.#parent = parent;
    this.#key = key;
  }

  /** The branch of a key, which is made if there is none yet. */
  at(key: unknown): Tree<Value> {
    const first = this.#first ??= new Tree(this, key);
    if (key === first.#key) return first;
    let branch = (this.#others ??= new Map<unknown, Tree<Value>>()).get(key);
    if (!branch) this.#others.set(key, branch = new Tree(this, key));
    return branch;
  }

  /** The keys that lead here. A value that is made from these alone can never be found for the wrong ones. */
  get path(): unknown[] {
    const keys = [];
    for (let node = this as Tree<Value>; node.#parent; node = node.#parent) keys.push(node.#key);
    return keys.reverse();
  }

  /** The branch of plain data, by all that is in it. Objects must have their keys in one order. */
  along(data: unknown): Tree<Value> {
    if (typeof data !== "object" || data === null) return this.at(data);
    let branch = this.at(Tree);
    if (Array.isArray(data)) { for (let index = 0; index < data.length; index++) branch = branch.along(data[index]); }
    else for (const key in data) branch = branch.along((data as Record<string, unknown>)[key]);
    return branch.at(null);
  }
}

/** A tree that starts again once it has `limit` values. */
export class BoundedTree<Value> {
  root: Tree<Value> = new Tree();
  #size = 0;
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Gives a branch its value. */
  put(branch: Tree<Value>, value: Value): Value {
    if (++this.#size % this.#limit === 0) this.root = new Tree();
    return branch.value = value;
  }
}
