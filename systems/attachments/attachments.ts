import { Attachments, Label, Status } from "../../resources/api/components.ts";
import type { Entity, Renderbuffer } from "../../resources/api/entity.ts";
import { areaOf, sameSize } from "../../resources/pixels/geometry.ts";
import type { View } from "../../resources/state/image.ts";
import { Backing, Holders, nameOf, Resolved, type State } from "../../resources/state/state.ts";
import type { Target } from "../../resources/work/commands.ts";
import { tieSizes } from "../allocation/groups.ts";
import { type Attached, checkCompleteness } from "./completeness.ts";

/** The attachments system: gives each framebuffer that a change has touched its `Status` and its images. */
export function attachmentsSystem(state: State): void {
  const changed = state.changes.drain();
  if (changed.length === 0) return;
  const framebuffers = new Set<Entity>();
  for (const entity of changed) {
    if (state.store.has(entity, Attachments)) framebuffers.add(entity);
    else for (const holder of state.store.get(entity, Holders) ?? []) framebuffers.add(holder);
  }
  for (const framebuffer of framebuffers) resolveFramebuffer(state, framebuffer);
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
  const onlyResized = before?.color.length === color.length && standsFor(depth, before.depth) &&
    standsFor(stencil, before.stencil) && color.every((image, index) => standsFor(image, before.color[index]));
  if (!onlyResized) {
    const attached: Attached[] = color.flatMap((image, index) => image ? { aspect: "color", index, image } : []);
    if (depth) attached.push({ aspect: "depth", index: 0, image: depth });
    if (stencil) attached.push({ aspect: "stencil", index: 0, image: stencil });
    const status = checkCompleteness(attached, state.limits);
    const old = store.get(framebuffer, Status);
    if (!old || old.reason !== status.reason) store.set(framebuffer, Status, status);
    if (!status.complete) return store.remove(framebuffer, Resolved);
  }
  const target = targetOf(color, depth, stencil, store.get(framebuffer, Label) ?? "", nameOf(state, framebuffer));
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
  if (uniform) { for (const { image } of views) tieSizes(image, views[0].image); }
  return { views, slices: views.map(({ slice }) => slice), color, depth, stencil, width, height, uniform, label, name };
}
