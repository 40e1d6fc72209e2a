// The calls that share textures with other WebGPU code.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { EncodeCallback } from "../../../resources/api/frame.ts";
import type { ImportOptions } from "../../../resources/api/options.ts";
import { IMPORT } from "../../../resources/arguments/options.ts";
import { check } from "../../../resources/arguments/rules.ts";
import { twinOf } from "../../../resources/pixels/formats.ts";
import { sameSize, showSize } from "../../../resources/pixels/geometry.ts";
import { STORAGE_BINDING, TEXTURE_BINDING } from "../../../resources/platform/usages.ts";
import {
  type Declaration,
  Image,
  imageName,
  type Lineage,
  newLineage,
  plainDeclaration,
} from "../../../resources/state/image.ts";
import { Backing, type State } from "../../../resources/state/state.ts";
import { NONE, withUses } from "../../../resources/work/commands.ts";
import { bindImported } from "../../gpu/textures/contents.ts";
import { withCapacities } from "../../resize/capacities.ts";
import { applyResize, planDependants } from "../../resize/resize.ts";
import { writeSize } from "../../resize/sizes.ts";
import { checkExtent, checkFormat } from "../checks/abilities.ts";
import { admitResize } from "./admit_resize.ts";
import { checkWhole } from "../checks/handles.ts";
import { checkLayers, checkViewFormats } from "../checks/declarations.ts";
import { own } from "../own.ts";
import { enqueue, noteWrite } from "../queue/queue.ts";
import { checkOwner, withOwner } from "./owners.ts";
import { spawnFor } from "./renderbuffers.ts";
import { checkMayBeExact, requireExact } from "../queue/texture_sizes.ts";

function imageFor(state: State, action: string, texture: GPUTexture, lineage: Lineage, options: ImportOptions): Image {
  if (typeof texture?.createView !== "function") refuseValue("INVALID_VALUE", action, "expected a GPUTexture", texture);
  const format = checkFormat(state.limits, action, texture.format);
  if (texture.dimension === "1d") {
    refuseValue("INVALID_OPERATION", action, 'its dimension must be "2d" or "3d"', texture.dimension);
  }
  const known = state.queue.knownTextures.get(texture);
  if (known && !known.sizing.retired) {
    refuse("INVALID_OPERATION", action, `it is already the texture of ${imageName(known)}`);
  }

  // In compatibility mode, a texture is made to bind in one way.
  const { textureBindingViewDimension: binds, depthOrArrayLayers: layers } = texture as GPUTexture & {
    textureBindingViewDimension?: string;
  };
  const { cube = binds === "cube" } = options;
  const volume = texture.dimension === "3d";
  const isSingle = layers === (cube ? 6 : 1) && binds !== "2d-array" && !volume;
  const shape = checkLayers(action, isSingle ? undefined : layers, cube, volume);
  if (binds && binds !== shape.dimension) refuse("INVALID_OPERATION", action, `it was made to bind as "${binds}"`);
  const [sampled, storage] = [TEXTURE_BINDING, STORAGE_BINDING].map((usage) => (texture.usage & usage) !== 0);
  const declared: Declaration = {
    ...plainDeclaration(Object.freeze({ sampled, storage, lifetime: "persistent", onResize: "clear" })),
    ...shape,
    // In Deno a window's texture reports no levels and no samples.
    levels: texture.mipLevelCount || 1,
    twin: checkViewFormats(action, format, options.viewFormats),
    imported: texture,
  };
  return new Image(
    { format, width: texture.width, height: texture.height, samples: texture.sampleCount || 1 },
    declared,
    lineage,
    {},
  );
}

function adopt(state: State, image: Image): void {
  bindImported(image);
  own(state.queue).knownTextures.set(image.imported!, image);
}

/** Implements `world.importTexture`. */
export function importTexture(state: State, texture: GPUTexture, options: ImportOptions): Renderbuffer {
  const action = "import a texture";
  const owner = checkOwner(state, action, check(action, "options", options, IMPORT));
  const image = imageFor(state, action, texture, newLineage(), options);
  checkExtent(state.limits, action, image, true);
  state.store.reserve(1, action);
  const size = Object.freeze({ width: image.width, height: image.height });
  const entity = spawnFor(state, image, size, options.label ?? (texture.label || undefined));
  // Programs that sample such a texture, and know nothing of levels, must go on seeing the one that the world draws.
  own(image.lineage).hidesLevels = image.declared.dimension === "2d" && !options.levels;
  applyResize(state, [{ old: undefined, image }]);
  adopt(state, image);
  return withOwner(state, entity, owner);
}

/** Implements `world.replaceTexture`. */
export function replaceTexture(state: State, renderbuffer: Renderbuffer, texture: GPUTexture): void {
  const old = checkWhole(state, "replace the texture of", renderbuffer);
  const action = `replace the texture of ${imageName(old)}`;
  if (!old.imported) refuse("INVALID_OPERATION", action, "it was not imported");
  if (old.allocation.storage && old.imported === texture) return;
  const image = imageFor(state, action, texture, old.lineage, {
    cube: old.declared.dimension.startsWith("cube"),
    viewFormats: old.declared.twin ? [old.format.name, twinOf(old.format)!.name] : [],
  });
  const resized = !sameSize(old, image);
  const resizes = [{ old, image }];
  planDependants(state, image, resizes);
  const plan = withCapacities(state, resizes);
  admitResize(state, action, plan);
  if (resized) writeSize(state, renderbuffer, Object.freeze({ width: image.width, height: image.height }));
  applyResize(state, plan);
  adopt(state, image);
}

/** What handing out a texture needs from the schedule. */
export interface Committer {
  checkNotCommitting(action: string): void;
  checkHasDevice(action: string): void;
  /** Cleans an image's texture now, if it has one that still holds another's pixels. */
  scrub(image: Image): void;
  /** Commits, and calls `last` when the systems have run. */
  commit(last: () => void): void;
}

/** Implements `world.texture`. */
export function exportTexture(state: State, schedule: Committer, renderbuffer: Renderbuffer): GPUTexture {
  const image = checkWhole(state, "hand out the texture of", renderbuffer);
  const action = `hand out the texture of ${imageName(image)}`;
  const { lifetime } = image.declared.usage;
  schedule.checkNotCommitting(action);
  if (lifetime !== "persistent") {
    refuseValue("INVALID_OPERATION", action, 'its lifetime must be "persistent"', lifetime);
  }
  checkMayBeExact(action, image, "external reaches it as it is");
  if (image.bytes === 0) refuse("INVALID_OPERATION", action, `it is ${showSize(image)}`);
  schedule.checkHasDevice(action);

  let texture = image.allocation.storage?.device.texture;
  const handOut = (chosen: Image): void => {
    requireExact(chosen);
    own(chosen.queued).exported = true;
    // Others may write to it from now on, so a resize that keeps contents has something to keep.
    for (const slice of chosen.slices) noteWrite(state, slice);
  };
  // Work that only looks at the texture is enough to get the image exact storage and have it cleaned.
  const fetch = (chosen: Image): void => {
    const { width, height, slices } = chosen;
    const run: EncodeCallback = (_, frame) =>
      own(state.queue).knownTextures.set(texture = frame.texture(renderbuffer), chosen);
    const fields = { bindings: [chosen], written: NONE, attachable: NONE, label: "", run, width, height };
    enqueue(state, action, [withUses({ ...fields, kind: "encode", records: "commands" }, slices, NONE)]);
    handOut(chosen);
  };
  if (texture && state.queue.length === 0 && !image.padded) {
    handOut(image);
    schedule.scrub(image);
    own(state.queue).knownTextures.set(texture, image);
    return texture;
  }
  fetch(image);
  if (texture) schedule.scrub(image);
  schedule.commit(() => {
    // If a system has resized it, the new texture is the one to have. If one has despawned it, the old one remains.
    const now = state.store.get(renderbuffer, Backing)?.image;
    if (now && now !== image && now.bytes > 0 && !now.capacity) fetch(now);
  });
  return texture!;
}
