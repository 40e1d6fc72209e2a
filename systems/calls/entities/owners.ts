// Which entities are despawned with which.
import { Owner } from "../../../resources/api/components.ts";
import type { Entity } from "../../../resources/api/entity.ts";
import { refuseValue } from "../../../resources/api/errors.ts";
import type { SpawnOptions } from "../../../resources/api/options.ts";
import { SPAWN } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { Belongings, type State } from "../../../resources/state/state.ts";
import { NONE } from "../../../resources/work/commands.ts";

/** The job whose callback is making a call. What systems and callbacks do in a job's commit is not the job's. */
export function callingJob({ clock: { job, committing } }: State): Entity | undefined {
  return committing ? undefined : job?.entity;
}

/** The owner that a new entity is to have. */
export function checkOwner(state: State, action: string, { owner }: SpawnOptions): Entity | undefined {
  if (owner === undefined) return callingJob(state);
  if (owner === null || state.store.alive(owner)) return owner ?? undefined;
  refuseValue("INVALID_OPERATION", action, "owner must be a live entity of this world, or null", owner);
}

/** Gives a new entity its owner, if it has one, and returns it. */
export function withOwner<Made extends Entity>({ store }: State, entity: Made, owner: Entity | undefined): Made {
  if (owner === undefined) return entity;
  store.set(entity, Owner, owner);
  if (!store.get(owner, Belongings)?.add(entity)) store.set(owner, Belongings, new Set([entity]));
  return entity;
}

/** Takes an entity that is being despawned from its owner, and adds what it owns to `orphans`. */
export function disown({ store }: State, entity: Entity, orphans: Entity[]): void {
  const owner = store.get(entity, Owner);
  if (owner !== undefined) store.get(owner, Belongings)?.delete(entity);
  for (const owned of store.get(entity, Belongings) ?? NONE) orphans.push(owned);
}

/** Implements `world.spawn`. */
export function spawn(state: State, options: SpawnOptions): Entity {
  const action = "spawn an entity";
  const owner = checkOwner(state, action, check(action, "options", options, SPAWN));
  state.store.reserve(1, action);
  return withOwner(state, state.store.spawn(), owner);
}
