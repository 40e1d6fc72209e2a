// Capacities that are relative to the viewport or to a renderbuffer. No size depends on one, so they are planned last.
import { Capacity, type RelativeSize } from "../../resources/api/components.ts";
import type { Renderbuffer } from "../../resources/api/entity.ts";
import { type Dimensions, sameSize } from "../../resources/pixels/geometry.ts";
import { cached } from "../../resources/platform/cache.ts";
import { Backing, partsOf, type State } from "../../resources/state/state.ts";
import { NONE } from "../../resources/work/commands.ts";
import { own } from "./own.ts";
import { partOf, type Replacement, successorsOf } from "./resize.ts";
import { scaled } from "./sizes.ts";

/** Sets or removes `Capacity`, and keeps the index of those that are relative right. */
export function writeCapacity(
  state: State,
  entity: Renderbuffer,
  capacity: Dimensions | RelativeSize | undefined,
): void {
  const { capacityFollowers } = own(state.sizes);
  const before = state.store.get(entity, Capacity);
  if (before && "scale" in before) {
    const followers = capacityFollowers.get(before.of)!;
    if (followers.delete(entity) && followers.size === 0) capacityFollowers.delete(before.of);
  }
  if (!capacity) return state.store.remove(entity, Capacity);
  if ("scale" in capacity) cached(capacityFollowers, capacity.of, () => new Set()).add(entity);
  state.store.set(entity, Capacity, capacity);
}

/** Before a renderbuffer is despawned: those whose capacity followed it keep the one that they have. */
export function forgetCapacities(state: State, entity: Renderbuffer): void {
  writeCapacity(state, entity, undefined);
  for (const follower of state.sizes.capacityFollowers.get(entity) ?? NONE) {
    writeCapacity(state, follower, Object.freeze(state.store.get(follower, Backing)!.image.capacity));
  }
}

/** A plan, with the capacities that follow what it resizes, or a new `viewport`. Changes nothing. */
export function withCapacities(
  state: State,
  plan: readonly Replacement[],
  viewport?: Dimensions,
): readonly Replacement[] {
  const { store, sizes: { capacityFollowers } } = state;
  if (capacityFollowers.size === 0) return plan;
  const planned = new Map(plan.map((one) => [one.old, one]));
  const follow = (base: Renderbuffer | undefined, size: Dimensions): void => {
    for (const entity of capacityFollowers.get(base) ?? NONE) {
      const old = store.get(entity, Backing)!.image;
      const capacity = scaled(size, store.get(entity, Capacity) as RelativeSize);
      if (sameSize(capacity, old.capacity!)) continue;
      for (const one of successorsOf(state, old, planned.get(old)?.image ?? old, capacity)) planned.set(one.old, one);
    }
  };
  if (viewport) follow(undefined, viewport);
  for (const { image } of plan) {
    follow(image.lineage.entity, image);
    for (const part of partsOf(state, image)) follow(part, partOf(state, part, image));
  }
  return [...planned.values()];
}
