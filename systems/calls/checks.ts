// The checks of handles that the calls share.
import { Attachments, Status } from "../../resources/api/components.ts";
import type { Entity, Framebuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { areaOf, showSize } from "../../resources/pixels/geometry.ts";
import { type Image, imageName, type View } from "../../resources/state/image.ts";
import { Backing, nameOf, Resolved, type State } from "../../resources/state/state.ts";
import type { Target } from "../../resources/work/commands.ts";
import { attachmentsSystem, targetOf } from "../attachments/attachments.ts";

/** Refuses anything but a live handle of this world. */
export function checkEntity({ store }: State, action: string, value: unknown): Entity {
  if (store.alive(value)) return value;
  const rule = typeof value === "number" ? "the handle is stale or belongs to another world" : "expected a handle";
  refuseValue("INVALID_OPERATION", action, rule, value);
}

/** What a renderbuffer stands for. Refuses any other value. */
export function checkRenderbuffer(state: State, action: string, value: unknown): View {
  const entity = checkEntity(state, action, value);
  return state.store.get(entity, Backing) ??
    refuse("INVALID_OPERATION", action, `expected a renderbuffer, and ${nameOf(state, entity)} is not one`);
}

/** The image of a renderbuffer that is no part. `verb` is what the caller wants to do, such as `"resize"`. */
export function checkWhole(state: State, verb: string, value: unknown): Image {
  const view = checkRenderbuffer(state, `${verb} a renderbuffer`, value);
  if (view === view.image) return view.image;
  refuse(
    "INVALID_OPERATION",
    `${verb} ${imageName(view)}`,
    `it is a part, which follows its whole, ${imageName(view.image)}`,
  );
}

/** Refuses anything but a framebuffer, and brings its status up to date. */
export function checkFramebuffer(state: State, action: string, value: unknown): Framebuffer {
  const entity = checkEntity(state, action, value);
  if (!state.store.has(entity, Attachments)) {
    refuse("INVALID_OPERATION", action, `expected a framebuffer, and ${nameOf(state, entity)} is not one`);
  }
  attachmentsSystem(state);
  return entity as Framebuffer;
}

/** The images of a complete framebuffer. `verb` is what the caller wants to do, such as `"render to"`. */
export function checkTarget(state: State, verb: string, value: unknown): Target {
  attachmentsSystem(state);
  const target = typeof value === "number" && state.store.get(value as Entity, Resolved);
  if (target) return target;
  const framebuffer = checkFramebuffer(state, `${verb} a framebuffer`, value);
  const { code, reason } = state.store.get(framebuffer, Status)!;
  refuse("INVALID_FRAMEBUFFER_OPERATION", `${verb} ${nameOf(state, framebuffer)}`, `it is ${code}: ${reason}`);
}

/** For each view that has been a target by itself. Pipelines are looked up by the target, so it should last. */
const soleTargets = new WeakMap<View, Target>();

/** The same for a framebuffer, or for a renderbuffer as the framebuffer of it alone. */
export function checkAnyTarget(state: State, verb: string, value: unknown): Target {
  const view = typeof value === "number" && state.store.get(value as Entity, Backing);
  if (!view) return checkTarget(state, verb, value);
  const { format: { isColor, depthBits, stencilBits }, lineage: { label } } = view;
  let target = soleTargets.get(view);
  if (target?.label === label) return target;
  const name = imageName(view);
  if (areaOf(view) === 0) refuse("INVALID_OPERATION", `${verb} ${name}`, `it is ${showSize(view)}`);
  target = targetOf(isColor ? [view] : [], depthBits ? view : null, stencilBits ? view : null, label, name);
  soleTargets.set(view, target);
  return target;
}

/** Refuses the previous frame of a history. */
export function checkWritable<Checked extends View>(action: string, view: Checked): Checked {
  if (!view.image.isReadOnly) return view;
  refuse("INVALID_OPERATION", action, `${imageName(view)} is a previous frame, which is read-only`);
}
