// The end of an entity, and of all that goes with it.
import { Extent } from "../../../resources/api/components.ts";
import type { Entity, Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, RenderError } from "../../../resources/api/errors.ts";
import type { Image } from "../../../resources/state/image.ts";
import { Backing, Followers, nameOf, partsOf, type State } from "../../../resources/state/state.ts";
import { NONE } from "../../../resources/work/commands.ts";
import { bequeathPast } from "../../allocation/heirs.ts";
import { forgetCapacities } from "../../resize/capacities.ts";
import { retire } from "../../resize/resize.ts";
import { setMinimized, writeSize } from "../../resize/sizes.ts";
import { checkEntity, checkWhole, checkWritable } from "../checks/handles.ts";
import { own } from "../own.ts";
import { keepForCallbacks } from "../queue/queue.ts";
import { detachEverywhere, writeAttachments } from "./framebuffers.ts";
import { disown } from "./owners.ts";

function despawnHandle(state: State, entity: Renderbuffer, orphans: Entity[]): void {
  const { store } = state;
  // Those that followed it keep their size and contents, so that things can be torn down in any order.
  for (const follower of store.get(entity, Followers) ?? NONE) writeSize(state, follower, store.get(follower, Extent));
  writeSize(state, entity, undefined);
  forgetCapacities(state, entity);
  detachEverywhere(state, entity);
  disown(state, entity, orphans);
  store.despawn(entity);
}

function despawnRenderbuffer(state: State, image: Image, orphans: Entity[]): void {
  if (image.history?.current === image) despawnRenderbuffer(state, image.history.previous, orphans);
  keepForCallbacks(state, image);
  bequeathPast(state, image);
  retire(state, image);
  setMinimized(state, image.lineage.entity!, false);
  for (const part of partsOf(state, image)) despawnHandle(state, part, orphans);
  despawnHandle(state, image.lineage.entity!, orphans);
}

/** Despawns an entity and all that it owns, at any depth. */
export function despawnWithBelongings(state: State, first: Entity): void {
  const { store } = state;
  const orphans = [first];
  for (const entity of orphans) {
    const image = store.get(entity, Backing)?.image;
    if (image) {
      despawnRenderbuffer(state, image, orphans);
    } else {
      writeAttachments(state, entity as Framebuffer, undefined);
      disown(state, entity, orphans);
      store.despawn(entity);
    }
  }
  rejectOrphanedCaptures(state);
}

/** Rejects the captures whose renderbuffer, job or world has gone. */
export function rejectOrphanedCaptures({ queue, store, clock: { disposed } }: State): void {
  for (const waiting of queue.captures) {
    const hasEnded = waiting.job !== undefined && !store.alive(waiting.job);
    if (!disposed && !hasEnded && store.alive(waiting.renderbuffer)) continue;
    own(queue).captures.delete(waiting);
    const what = disposed ? "world was disposed" : hasEnded ? "job ended" : "renderbuffer was despawned";
    waiting.reject(new RenderError("INVALID_OPERATION", `The ${what} before the frame of its capture came`));
  }
}

/** Implements `world.despawn`. */
export function despawn(state: State, entity: Entity): void {
  if (state.store.has(checkEntity(state, "despawn", entity), Backing)) {
    checkWritable(`despawn ${nameOf(state, entity)}`, checkWhole(state, "despawn", entity));
  } else if (entity === state.clock.job?.entity) {
    refuse(
      "INVALID_OPERATION",
      `despawn ${nameOf(state, entity)}`,
      "it is the job that is running, which ends by itself",
    );
  }
  despawnWithBelongings(state, entity);
}
