import { Capacity, Label, type RelativeSize, Size } from "../../../resources/api/components.ts";
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { MAX_SAMPLES, MAX_SIZE_DEPTH } from "../../../resources/api/limits.ts";
import type { RenderbufferOptions, StorageOptions } from "../../../resources/api/options.ts";
import { CHANGES, DIMENSIONS, isRelative, RENDERBUFFER, SIZE } from "../../../resources/arguments/options.ts";
import { actionOn, check, number } from "../../../resources/arguments/rules.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import { areaOf, type Dimensions, sameSize } from "../../../resources/pixels/geometry.ts";
import { sizeOfPicture } from "../../../resources/pixels/pictures.ts";
import { imageName, type View } from "../../../resources/state/image.ts";
import { Followers, nameOf, Parts, type State } from "../../../resources/state/state.ts";
import { NONE } from "../../../resources/work/commands.ts";
import { inheritPast } from "../../allocation/heirs.ts";
import { withCapacities, writeCapacity } from "../../resize/capacities.ts";
import {
  applyResize,
  applyViewport,
  planFollowers,
  planImages,
  planReshape,
  type Replacement,
  successorsOf,
} from "../../resize/resize.ts";
import { extentOf, floorForgivingly, minimizes, setMinimized, writeSize } from "../../resize/sizes.ts";
import { checkAbility, checkFormat } from "../checks/abilities.ts";
import { admitResize } from "./admit_resize.ts";
import { checkRenderbuffer, checkWhole, checkWritable } from "../checks/handles.ts";
import { checkClean, checkDeclaration, checkViewFormats } from "../checks/declarations.ts";
import { previousLabel } from "../queue/history.ts";
import { own } from "../own.ts";
import { checkSurfaceFormat } from "../queue/surface_rules.ts";
import { checkOwner, withOwner } from "./owners.ts";

type SizeValue = Dimensions | RelativeSize;

/** The sample count that a request gives. */
function checkSamples(action: string, format: FormatInfo, samples: number): number {
  if (samples <= 1) return 1;
  if (format.isInteger && !format.multisample) {
    refuseValue("INVALID_OPERATION", action, `the integer format ${format.name} cannot be multisampled`, samples);
  }
  check(action, `samples of ${format.name}`, samples, number(0, format.multisample ? MAX_SAMPLES : 1));
  return MAX_SAMPLES;
}

function floored({ width, height }: Dimensions): Dimensions {
  return Object.freeze({ width: floorForgivingly(width), height: floorForgivingly(height) });
}

function parentOf({ store }: State, entity: Renderbuffer): Renderbuffer | undefined {
  return (store.get(entity, Size) as RelativeSize).of;
}

/** The longest chain of renderbuffers that follow this one. */
function depthBelow(state: State, entity: Renderbuffer): number {
  let depth = 0;
  for (const follower of state.store.get(entity, Followers) ?? []) {
    depth = Math.max(depth, 1 + depthBelow(state, follower));
  }
  for (const part of state.store.get(entity, Parts)?.values() ?? NONE) {
    depth = Math.max(depth, 1 + depthBelow(state, part));
  }
  return depth;
}

/** A frozen copy of a valid size. `subject` is the renderbuffer that is to have it, if that exists. */
export function checkSize(state: State, action: string, size: SizeValue, subject?: Renderbuffer): SizeValue {
  if (!isRelative(size)) {
    const pixels = floored(sizeOfPicture(size) ?? size);
    for (const side of ["width", "height"] as const) check(action, side, pixels[side], number(0, state.limits.maxSize));
    return pixels;
  }
  const { scale, scaleY, round } = size;
  const factors = { scale, ...(scaleY && { scaleY }), ...(round && { round }) };
  if (size.of === undefined) return Object.freeze(factors);

  const parent = checkRenderbuffer(state, action, size.of);
  const of = (parent === parent.image ? parent.image.history?.current ?? parent : parent).lineage.entity!;
  const chain: Renderbuffer[] = [];
  for (let link: Renderbuffer | undefined = of; link !== undefined; link = parentOf(state, link)) {
    chain.push(link);
    if (link !== subject) continue;
    const names = [subject, ...chain].map((entity) => nameOf(state, entity));
    refuse("INVALID_OPERATION", action, `relative sizes must not form a cycle: ${names.join(" follows ")}`);
  }
  const depth = chain.length +
    (subject === undefined || parentOf(state, subject) === of ? 0 : depthBelow(state, subject));
  check(action, "the depth of relative sizes", depth, number(0, MAX_SIZE_DEPTH));
  return Object.freeze({ ...factors, of });
}

/** Makes the entity of a planned image, with every component that is not derived. */
export function spawnFor(state: State, view: View, size: SizeValue, label: string | undefined): Renderbuffer {
  const { store } = state;
  const lineage = own(view.lineage);
  const entity = lineage.entity = store.spawn() as Renderbuffer;
  if (label !== undefined) store.set(entity, Label, lineage.label = label);
  writeSize(state, entity, size, view === view.image && !view.image.isReadOnly);
  return entity;
}

/** Implements `world.renderbuffer`. */
export function createRenderbuffer(state: State, options: RenderbufferOptions): Renderbuffer {
  const action = actionOn("create", options, "a renderbuffer");
  check(action, "options", options, RENDERBUFFER);
  const { label, size: asked = { scale: 1 }, samples: count = 1 } = options;
  const format = checkFormat(state.limits, action, options.format);
  const samples = checkSamples(action, format, count);
  const size = checkSize(state, action, asked);
  const declared = checkDeclaration(state.limits, action, format, options);
  const owner = checkOwner(state, action, options);
  const capacity = options.capacity && checkSize(state, `${action} with that capacity`, options.capacity);
  const plan = planImages(format, extentOf(state, size), samples, declared, capacity && extentOf(state, capacity));
  const entity = spawnRenderbuffer(state, action, plan, size, label);
  if (capacity) writeCapacity(state, entity, capacity);
  return withOwner(state, entity, owner);
}

/** Makes a renderbuffer of the images of a plan, or refuses it. */
export function spawnRenderbuffer(
  state: State,
  action: string,
  plan: readonly Replacement[],
  size: SizeValue,
  label: string | undefined,
): Renderbuffer {
  checkAbility(state.limits, action, plan[0].image);
  state.store.reserve(plan.length, action);
  admitResize(state, action, plan);

  for (const { image } of plan) own(image.lineage).past = inheritPast(state, image);
  const entity = spawnFor(state, plan[0].image, size, label);
  if (plan[1]) spawnFor(state, plan[1].image, Object.freeze({ scale: 1, of: entity }), previousLabel(label));
  applyResize(state, plan);
  return entity;
}

function sameSizeValue(a: SizeValue, b: SizeValue): boolean {
  if ("scale" in a) {
    return "scale" in b && a.of === b.of && a.scale === b.scale &&
      (a.scaleY ?? a.scale) === (b.scaleY ?? b.scale) && (a.round ?? "down") === (b.round ?? "down");
  }
  return !("scale" in b) && a.width === b.width && a.height === b.height;
}

/** Implements `world.reconfigure`, and `world.set` of `Format`, `Size` and `Samples`. */
export function reconfigure(state: State, renderbuffer: Renderbuffer, changes: Partial<StorageOptions>): void {
  const { store } = state;
  const old = checkWhole(state, "change", renderbuffer);
  const onlySize = changes?.format === undefined && changes?.samples === undefined;
  const action = `${onlySize ? "resize" : "change"} ${imageName(old)}`;
  check(action, "changes", changes, CHANGES);
  checkWritable(action, old);
  if (old.imported) refuse("INVALID_OPERATION", action, "its texture is imported; use replaceTexture");
  const oldSize = store.get(renderbuffer, Size)!;
  const format = changes.format === undefined ? old.format : checkFormat(state.limits, action, changes.format);
  const samples = checkSamples(action, format, changes.samples ?? old.samples);
  const size = changes.size === undefined ? oldSize : checkSize(state, action, changes.size, renderbuffer);
  const { surface } = old.declared;
  const minimized = surface !== undefined && minimizes(size);
  if (surface) checkSurfaceFormat(action, surface, format, samples);
  const plan = withCapacities(state, planReshape(state, old, format, minimized ? old : extentOf(state, size), samples));
  if (format !== old.format || samples !== old.samples) {
    checkAbility(state.limits, action, plan[0].image);
    checkClean(action, format, old.declared.clean);
    if (old.declared.twin) checkViewFormats(action, format, [old.format.name]);
  }
  admitResize(state, action, plan);

  if (surface) setMinimized(state, renderbuffer, minimized);
  if (!sameSizeValue(oldSize, size)) writeSize(state, renderbuffer, size);
  applyResize(state, plan);
}

/** Implements `world.set` and, with none, `world.remove` of `Capacity`. */
export function setCapacity(
  state: State,
  action: string,
  renderbuffer: Renderbuffer,
  given: SizeValue | undefined,
): void {
  const old = checkWritable(action, checkWhole(state, "change the capacity of", renderbuffer));
  const before = state.store.get(renderbuffer, Capacity);
  const capacity = given === undefined ? given : checkSize(state, action, check(action, "Capacity", given, SIZE));
  if (before && capacity ? sameSizeValue(before, capacity) : before === capacity) return;
  const pixels = capacity && extentOf(state, capacity);
  const plan = pixels && old.capacity && sameSize(pixels, old.capacity) ? NONE : successorsOf(state, old, old, pixels);
  for (const { image } of plan) checkAbility(state.limits, action, image);
  admitResize(state, action, plan);
  writeCapacity(state, renderbuffer, capacity);
  applyResize(state, plan);
}

/** Implements `world.resize`. */
export function resizeViewport(state: State, width: number, height: number): void {
  const action = "resize the viewport";
  const viewport = floored(check(action, "the size", { width, height }, DIMENSIONS));
  const changes = areaOf(viewport) > 0 && !sameSize(viewport, state.sizes.viewport);
  const plan = changes
    ? withCapacities(state, planFollowers(state, state.sizes.viewportFollowers, viewport), viewport)
    : NONE;
  if (changes) admitResize(state, action, plan);
  applyViewport(state, viewport, plan);
}
