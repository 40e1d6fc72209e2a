import { Attachments, Label, Status } from "../../resources/api/components.ts";
import type { Entity, Renderbuffer } from "../../resources/api/entity.ts";
import { areaOf, sameSize } from "../../resources/pixels/geometry.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { View } from "../../resources/state/image.ts";
import { Backing, Holders, HoldersLag, nameOf, Resolved, type State } from "../../resources/state/state.ts";
import { NONE, type Target } from "../../resources/work/commands.ts";
import { tieAllSizes } from "../allocation/groups.ts";
import { checkCompleteness } from "./completeness.ts";

/** The holders of a renderbuffer that has more wait until they are needed, since it may change before each one's pass. */
const MAX_EAGER_HOLDERS: Threshold = 16;

/** The attachments system: gives each framebuffer that a change has touched its `Status` and its images. */
export function attachmentsSystem(state: State): void {
  const changed = state.changes.drain();
  if (changed.length > 0) resolveHolders(state, changed);
}

function resolveHolders(state: State, changed: readonly Entity[]): void {
  const { store } = state;
  const framebuffers = new Set<Entity>();
  for (const entity of changed) {
    const holders = store.has(entity, Attachments) ? new Set([entity]) : store.get(entity, Holders);
    if (holders && holders.size > MAX_EAGER_HOLDERS) store.set(entity, HoldersLag, true);
    else for (const holder of holders ?? NONE) framebuffers.add(holder);
  }
  for (const framebuffer of framebuffers) resolveFramebuffer(state, framebuffer);
}

/** Brings one entity up to date, if it is a framebuffer. */
export function updateFramebuffer(state: State, entity: Entity): void {
  attachmentsSystem(state);
  if (state.store.values(HoldersLag).length > 0 && state.store.has(entity, Attachments)) {
    resolveFramebuffer(state, entity);
  }
}

/** Brings every framebuffer up to date. */
export function updateAllFramebuffers(state: State): void {
  attachmentsSystem(state);
  for (const entity of state.store.query([HoldersLag])) {
    state.store.remove(entity, HoldersLag);
    for (const holder of state.store.get(entity, Holders) ?? NONE) resolveFramebuffer(state, holder);
  }
}

/** Judges every framebuffer again, under the limits of a new device. */
export function resolveAll(state: State): void {
  for (const framebuffer of state.store.query([Attachments])) {
    state.store.remove(framebuffer, Resolved);
    resolveFramebuffer(state, framebuffer);
  }
}

/** Whether `image` is as good for completeness as `old` was. */
function standsFor(image: View | null, old: View | null): boolean {
  if (!image || !old) return image === old;
  return image.lineage === old.lineage && image.format === old.format && image.samples === old.samples &&
    areaOf(image) > 0;
}

function resolveFramebuffer(state: State, framebuffer: Entity): void {
  const { store } = state;
  const attachments = store.get(framebuffer, Attachments)!;
  const imageOf = (entity: Renderbuffer | null): View | null => entity === null ? null : store.get(entity, Backing)!;
  const color = attachments.color.map(imageOf);
  const depth = imageOf(attachments.depth);
  const stencil = imageOf(attachments.stencil);

  const before = store.get(framebuffer, Resolved);
  const label = store.get(framebuffer, Label) ?? "";
  const eachIs = (same: (image: View | null, old: View | null) => boolean): boolean =>
    before?.color.length === color.length && same(depth, before.depth) && same(stencil, before.stencil) &&
    color.every((image, index) => same(image, before.color[index]));
  if (before?.label === label && eachIs(Object.is)) return;
  if (!eachIs(standsFor)) {
    const status = checkCompleteness(color, depth, stencil, state.limits);
    const old = store.get(framebuffer, Status);
    if (!old || old.reason !== status.reason) store.set(framebuffer, Status, status);
    if (!status.complete) return store.remove(framebuffer, Resolved);
  }
  const target = targetOf(color, depth, stencil, label, nameOf(state, framebuffer));
  store.set(framebuffer, Resolved, target);
}

/** Finds the render area of a complete set of images, and ties their texture sizes together. */
export function targetOf(
  color: readonly (View | null)[],
  depth: View | null,
  stencil: View | null,
  label: string,
  name: string,
): Target {
  const views = color.filter((view) => view !== null);
  if (depth ?? stencil) views.push((depth ?? stencil)!);
  let { width, height } = views[0];
  let uniform = true;
  for (const view of views) {
    width = Math.min(width, view.width);
    height = Math.min(height, view.height);
    uniform &&= sameSize(view, views[0]);
  }
  if (uniform) tieAllSizes(views);
  // Every pass looks at these lists, so those that are equal are one.
  const slices = views.length === 1 && views[0].slices.length === 1 ? views[0].slices : views.map(({ slice }) => slice);
  if (views.length === color.length && !depth && !stencil) color = views;
  return { views, slices, color, depth, stencil, width, height, uniform, label, name };
}
