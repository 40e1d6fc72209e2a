import { type AnyComponent, type Component, type Entity, slotOf } from "../api/entity.ts";
import { refuse } from "../api/errors.ts";
import { MAX_ENTITIES } from "../api/limits.ts";
import { cached } from "../platform/cache.ts";
import { DISPOSE } from "../platform/runtime.ts";
import type { Threshold } from "../platform/tuning.ts";

/** Collects the entities whose watched components were set or removed. */
export interface Watcher extends Disposable {
  /** Returns each entity that changed since the last call, once. Despawned ones are left out. */
  drain(): Entity[];
  /** Stops watching, as `using` does. */
  dispose(): void;
}

const PAGE_BITS = 8;
const PAGE_MASK = 2 ** PAGE_BITS - 1;

/** Despawning looks through the first this many components, which include the built-in ones. Of others it keeps note. */
const COMMON_COMPONENTS: Threshold = 32;

/** One component's values as a sparse set: constant time to add, find and remove, and dense to iterate. */
class Column {
  readonly entities: Entity[] = [];
  readonly values: unknown[] = [];
  readonly watchers = new Set<Set<Entity>>();
  /** The row of each slot, in pages, so that a rare component stays small in a large world. */
  readonly #rows: (Int32Array | undefined)[] = [];

  rowOf(entity: Entity): number {
    const row = this.#rows[slotOf(entity) >> PAGE_BITS]?.[entity & PAGE_MASK] ?? 0;
    return row < this.entities.length && this.entities[row] === entity ? row : -1;
  }

  set(entity: Entity, value: unknown): void {
    let row = this.rowOf(entity);
    if (row < 0) this.#setRow(entity, row = this.entities.push(entity) - 1);
    this.values[row] = value;
    if (this.watchers.size > 0) { for (const changed of this.watchers) changed.add(entity); }
  }

  remove(entity: Entity): boolean {
    const row = this.rowOf(entity);
    if (row < 0) return false;
    const last = this.entities.pop()!;
    const lastValue = this.values.pop();
    if (last !== entity) {
      this.entities[row] = last;
      this.values[row] = lastValue;
      this.#setRow(last, row);
    }
    return true;
  }

  /** Leaves no trace of a despawned entity. */
  forget(entity: Entity): void {
    this.remove(entity);
    if (this.watchers.size > 0) { for (const changed of this.watchers) changed.delete(entity); }
  }

  #setRow(entity: Entity, row: number): void {
    (this.#rows[slotOf(entity) >> PAGE_BITS] ??= new Int32Array(PAGE_MASK + 1))[entity & PAGE_MASK] = row;
  }
}

let storesMade = 0;

/** Entities and their components. It checks nothing but its own capacity: the calls in front of it do. */
export class Store {
  /** The live handle of each slot, or 0. */
  readonly #handles: number[] = [];
  /** The next handle of each free slot. */
  readonly #free: Entity[] = [];
  readonly #columns: (Column | undefined)[] = [];
  /** The uncommon columns that each entity has ever been in. */
  readonly #uncommon = new Map<Entity, Set<Column>>();
  /** Stores start far apart in the generations, so a handle from another world is as dead as a stale one. */
  readonly #firstGeneration = 1 + (Math.imul(storesMade++, 0x9e3779b1) >>> 1);

  /** Throws unless `count` more entities fit. */
  reserve(count: number, action: string): void {
    if (this.#handles.length - this.#free.length + count > MAX_ENTITIES) {
      refuse("OUT_OF_MEMORY", action, `a world holds at most ${MAX_ENTITIES} entities; despawn those no longer used`);
    }
  }

  spawn(): Entity {
    const entity = this.#free.pop() ?? (this.#firstGeneration * MAX_ENTITIES + this.#handles.length) as Entity;
    this.#handles[slotOf(entity)] = entity;
    return entity;
  }

  despawn(entity: Entity): void {
    for (let id = 0; id < COMMON_COMPONENTS; id++) this.#columns[id]?.forget(entity);
    for (const column of this.#uncommon.get(entity) ?? []) column.forget(entity);
    this.#uncommon.delete(entity);
    this.#handles[slotOf(entity)] = 0;
    // A slot that has used up its generations is never handed out again.
    if (Number.isSafeInteger(entity + MAX_ENTITIES)) this.#free.push((entity + MAX_ENTITIES) as Entity);
  }

  alive(entity: unknown): entity is Entity {
    return typeof entity === "number" && entity > 0 && this.#handles[slotOf(entity as Entity)] === entity;
  }

  get<T>(entity: Entity, component: Component<T, unknown>): T | undefined {
    const column = this.#column(component);
    const row = column.rowOf(entity);
    return row < 0 ? undefined : column.values[row] as T;
  }

  has(entity: Entity, component: AnyComponent): boolean {
    return this.#column(component).rowOf(entity) >= 0;
  }

  set<T>(entity: Entity, component: Component<T, unknown>, value: T): void {
    const column = this.#column(component);
    column.set(entity, value);
    if (component.id >= COMMON_COMPONENTS) cached(this.#uncommon, entity, () => new Set()).add(column);
  }

  remove(entity: Entity, component: AnyComponent): void {
    const column = this.#column(component);
    if (column.remove(entity)) { for (const changed of column.watchers) changed.add(entity); }
  }

  /** Every value of one component, in no set order. The array is the store's own. */
  values<T>(component: Component<T, unknown>): readonly T[] {
    return this.#column(component).values as T[];
  }

  /** The entities that have all the components, by slot. Only the rarest component's column is walked. */
  query(components: readonly AnyComponent[]): Entity[] {
    if (components.length === 0) return this.#handles.filter((handle) => handle > 0) as Entity[];
    const [rarest, ...others] = components.map((component) => this.#column(component))
      .sort((a, b) => a.entities.length - b.entities.length);
    return rarest.entities.filter((entity) => others.every((column) => column.rowOf(entity) >= 0))
      .sort((a, b) => slotOf(a) - slotOf(b));
  }

  watch(components: readonly AnyComponent[]): Watcher {
    const changed = new Set<Entity>();
    const columns = components.map((component) => this.#column(component));
    for (const column of columns) column.watchers.add(changed);
    const dispose = (): void => {
      for (const column of columns) column.watchers.delete(changed);
      changed.clear();
    };
    return {
      drain(): Entity[] {
        if (changed.size === 0) return [];
        const entities = [...changed];
        changed.clear();
        return entities;
      },
      dispose,
      [DISPOSE]: dispose,
    };
  }

  #column(component: AnyComponent): Column {
    return this.#columns[component.id] ??= new Column();
  }
}
