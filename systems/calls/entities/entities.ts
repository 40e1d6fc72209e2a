import {
  Allocation,
  Attachments,
  type AttachmentsInput,
  Capacity,
  Extent,
  Format,
  Label,
  Owner,
  PartOf,
  Samples,
  Shape,
  Size,
  Status,
  Usage,
} from "../../../resources/api/components.ts";
import {
  type AnyComponent,
  type Entity,
  type Framebuffer,
  isComponent,
  type Renderbuffer,
} from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { check, STRING } from "../../../resources/arguments/rules.ts";
import type { Dimensions } from "../../../resources/pixels/geometry.ts";
import { Image } from "../../../resources/state/image.ts";
import { Backing, nameOf, partsOf, type State } from "../../../resources/state/state.ts";
import type { Watcher } from "../../../resources/state/store.ts";
import { attachmentsSystem, updateAllFramebuffers, updateFramebuffer } from "../../attachments/attachments.ts";
import { checkEntity } from "../checks/handles.ts";
import { setAttachments } from "./framebuffers.ts";
import { previousLabel } from "../queue/history.ts";
import { own } from "../own.ts";
import { partLabel } from "./parts.ts";
import { reconfigure, setCapacity } from "./renderbuffers.ts";

const READ_ONLY: readonly AnyComponent[] = [Extent, Status, Allocation, Usage, Shape, PartOf, Owner];
const STORAGE_KEYS = new Map<AnyComponent, string>([[Format, "format"], [Size, "size"], [Samples, "samples"]]);

/** Refuses anything but components, and makes sure that every entity which is to have one of them has it. */
export function checkComponents(state: State, action: string, components: readonly AnyComponent[]): void {
  for (const component of components) {
    if (!isComponent(component)) refuseValue("INVALID_VALUE", action, "expected a component", component);
    if (component === Status) attachmentsSystem(state);
  }
}

/** Checks the arguments of `get` and `has`. */
export function checkLookup(state: State, entity: Entity, component: AnyComponent): void {
  if (!isComponent(component) || component === Status) checkComponents(state, "look up a component", [component]);
  if (!state.store.alive(entity)) checkEntity(state, `look up ${component.name}`, entity);
  if (component === Status) updateFramebuffer(state, entity);
}

function checkChange(state: State, verb: string, entity: Entity, component: AnyComponent): string {
  checkComponents(state, `${verb} a component`, [component]);
  const action = `${verb} ${component.name} of ${
    nameOf(state, checkEntity(state, `${verb} ${component.name}`, entity))
  }`;
  if (READ_ONLY.includes(component)) refuse("INVALID_OPERATION", action, "it is read-only");
  return action;
}

function writeLabel(state: State, entity: Entity, label: string | undefined): void {
  const { store } = state;
  if (label === store.get(entity, Label)) return;
  if (label === undefined) store.remove(entity, Label);
  else store.set(entity, Label, label);
  const view = store.get(entity, Backing);
  if (view) own(view.lineage).label = label ?? "";
  if (!(view instanceof Image)) return;
  for (const part of partsOf(state, view)) writeLabel(state, part, partLabel(label, store.get(part, PartOf)!));
  if (view.history?.current === view) writeLabel(state, view.history.previous.lineage.entity!, previousLabel(label));
}

/** Implements `world.set`. */
export function setComponent(state: State, entity: Entity, component: AnyComponent, value: unknown): void {
  const action = checkChange(state, "set", entity, component);
  const key = STORAGE_KEYS.get(component);
  if ((key || component === Label || component === Capacity) && value === undefined) {
    refuseValue("INVALID_VALUE", action, "expected a value", value);
  }
  if (key) return reconfigure(state, entity as Renderbuffer, { [key]: value });
  if (component === Capacity) return setCapacity(state, action, entity as Renderbuffer, value as Dimensions);
  if (component === Attachments) return setAttachments(state, entity as Framebuffer, value as AttachmentsInput);
  if (component !== Label) return state.store.set(entity, component, value);
  writeLabel(state, entity, check(action, "a label", value as string, STRING));
}

/** Implements `world.remove`. */
export function removeComponent(state: State, entity: Entity, component: AnyComponent): void {
  const action = checkChange(state, "remove", entity, component);
  if (component === Label) return writeLabel(state, entity, undefined);
  if (component === Capacity && state.store.has(entity, Capacity)) {
    return setCapacity(state, action, entity as Renderbuffer, undefined);
  }
  if ((STORAGE_KEYS.has(component) || component === Attachments) && state.store.has(entity, component)) {
    refuse("INVALID_OPERATION", action, "the entity cannot do without it; set another value, or despawn the entity");
  }
  state.store.remove(entity, component);
}

/** Implements `world.watch`. */
export function watch(state: State, components: readonly AnyComponent[]): Watcher {
  checkComponents(state, "watch", components);
  if (components.length === 0) refuse("INVALID_VALUE", "watch", "name at least one component");
  const update = (): void => void (components.includes(Status) && updateAllFramebuffers(state));
  update();
  const watcher = state.store.watch(components);
  return {
    ...watcher,
    drain(): Entity[] {
      update();
      return watcher.drain();
    },
  };
}
