import type { Target } from "../../resources/commands.ts";
import { Attachments, Label, Status } from "../../resources/components.ts";
import type { Entity, Renderbuffer } from "../../resources/entity.ts";
import { sameSize } from "../../resources/geometry.ts";
import type { Image } from "../../resources/image.ts";
import type { Layout } from "../../resources/options.ts";
import { Backing, Holders, nameOf, Resolved, type State } from "../../resources/state.ts";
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
function standsFor(image: Image | null, old: Image | null): boolean {
  if (!image || !old) return image === old;
  return image.entity === old.entity && image.format === old.format && image.samples === old.samples && image.bytes > 0;
}

function resolveFramebuffer(state: State, framebuffer: Entity): void {
  const { store } = state;
  const attachments = store.get(framebuffer, Attachments)!;
  const imageOf = (entity: Renderbuffer | null): Image | null => entity === null ? null : store.get(entity, Backing)!;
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
  color: readonly (Image | null)[],
  depth: Image | null,
  stencil: Image | null,
  label: string,
  name: string,
): Target {
  const images = color.filter((image) => image !== null);
  if (depth ?? stencil) images.push((depth ?? stencil)!);
  let { width, height } = images[0];
  let uniform = true;
  for (const image of images) {
    width = Math.min(width, image.width);
    height = Math.min(height, image.height);
    uniform &&= sameSize(image, images[0]);
  }
  if (uniform) { for (const image of images) image.join(images[0]); }
  return { images, color, depth, stencil, width, height, uniform, label, name };
}

const WRITE_RGB = 0b0111;

/** What a pipeline must declare to draw into `target`. The caller may change the result. */
export function layoutOf({ color, depth, stencil, images }: Target): Layout {
  const layout: Layout = {
    targets: color.map((image) =>
      image && { format: image.format.gpu, ...(image.format.hiddenAlpha && { writeMask: WRITE_RGB }) }
    ),
    multisample: { count: images[0].samples },
  };
  const format = (depth ?? stencil)?.format;
  if (format) {
    // A plane that the format has but the framebuffer did not attach must stay untouched.
    layout.depthStencil = {
      format: format.gpu,
      depthWriteEnabled: depth !== null,
      depthCompare: depth ? "less" : "always",
      ...(format.stencilBits > 0 && !stencil && { stencilWriteMask: 0 }),
    };
  }
  return layout;
}
