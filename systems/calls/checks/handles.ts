// The checks of handles that the calls share.
import { Attachments, Status, type StatusValue } from "../../../resources/api/components.ts";
import type { Entity, Framebuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { areaOf, showSize } from "../../../resources/pixels/geometry.ts";
import { type Image, imageName, isRange, type View } from "../../../resources/state/image.ts";
import { Backing, nameOf, Resolved, SoleTarget, type State } from "../../../resources/state/state.ts";
import type { Target } from "../../../resources/work/commands.ts";
import { targetOf, updateFramebuffer } from "../../attachments/attachments.ts";
import { checkCompleteness } from "../../attachments/completeness.ts";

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

/** The same for what is drawn into or shown, which must be one picture. A whole stands for its first. */
export function checkPicture(state: State, action: string, value: unknown): View {
  const view = checkRenderbuffer(state, action, value);
  if (view === view.image || !isRange(view)) return view;
  const range = view.allLevels ? "levels" : "layers";
  refuse(
    "INVALID_OPERATION",
    action,
    `${imageName(view)} is a range of ${range}; take a part of one level and one layer${
      view.allLevels ? "" : ", or blit between two such ranges"
    }`,
  );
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

/** Refuses anything but a framebuffer. */
export function checkFramebuffer(state: State, action: string, value: unknown): Framebuffer {
  const entity = checkEntity(state, action, value);
  if (state.store.has(entity, Attachments)) return entity as Framebuffer;
  refuse("INVALID_OPERATION", action, `expected a framebuffer, and ${nameOf(state, entity)} is not one`);
}

/** The colour, depth and stencil of the framebuffer of a view alone. */
function attachedAlone(view: View): [View[], View | null, View | null] {
  const { isColor, depthBits, stencilBits } = view.format;
  return [isColor ? [view] : [], depthBits ? view : null, stencilBits ? view : null];
}

/** The framebuffer of a view alone. */
export function targetOfView(view: View): Target {
  return targetOf(...attachedAlone(view), view.lineage.label, imageName(view));
}

/** The status of a framebuffer, or of a renderbuffer as the framebuffer of it alone. */
export function checkStatus(state: State, action: string, value: unknown): StatusValue {
  const entity = checkEntity(state, action, value);
  const view = state.store.get(entity, Backing);
  if (view) return checkCompleteness(...attachedAlone(checkPicture(state, action, entity)), state.limits);
  updateFramebuffer(state, entity);
  return state.store.get(entity, Status) ??
    refuse(
      "INVALID_OPERATION",
      action,
      `expected a framebuffer or a renderbuffer, and ${nameOf(state, entity)} is neither`,
    );
}

/** The images of a complete framebuffer, or of a renderbuffer. `verb` is what the caller wants to do, such as `"clear"`. */
export function checkTarget(state: State, verb: string, value: unknown): Target {
  const entity = state.store.alive(value) ? value : checkEntity(state, `${verb} a framebuffer`, value);
  const view = state.store.get(entity, Backing);
  if (!view) {
    updateFramebuffer(state, entity);
    const target = state.store.get(entity, Resolved);
    if (target) return target;
    const { code, reason } = checkStatus(state, `${verb} a framebuffer`, entity);
    refuse("INVALID_FRAMEBUFFER_OPERATION", `${verb} ${nameOf(state, entity)}`, `it is ${code}: ${reason}`);
  }
  const { label } = view.lineage;
  let target = state.store.get(entity, SoleTarget);
  if (target?.views[0] === view && target.label === label) return target;
  checkPicture(state, `${verb} a renderbuffer`, entity);
  if (areaOf(view) === 0) refuse("INVALID_OPERATION", `${verb} ${imageName(view)}`, `it is ${showSize(view)}`);
  state.store.set(entity, SoleTarget, target = targetOfView(view));
  return target;
}

/** Refuses the previous frame of a history. */
export function checkWritable<Checked extends View>(action: string, view: Checked): Checked {
  if (!view.image.isReadOnly) return view;
  refuse("INVALID_OPERATION", action, `${imageName(view)} is a previous frame, which is read-only`);
}
