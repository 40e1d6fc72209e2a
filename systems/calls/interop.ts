// The calls that share textures with other WebGPU code.
import { checkOptional, checkOptions } from "../../resources/arguments.ts";
import { NONE, uses } from "../../resources/commands.ts";
import type { Renderbuffer } from "../../resources/entity.ts";
import { refuse, refuseValue } from "../../resources/errors.ts";
import type { EncodeCallback } from "../../resources/frame.ts";
import { sameSize, showSize } from "../../resources/geometry.ts";
import { Image, imageName, type Lineage, newLineage } from "../../resources/image.ts";
import type { ImportOptions } from "../../resources/options.ts";
import { Backing, Followers, type State } from "../../resources/state.ts";
import { RENDER_ATTACHMENT, STORAGE_BINDING, TEXTURE_BINDING } from "../../resources/usages.ts";
import { bindImported } from "../gpu/contents.ts";
import { applyResize, planFollowers } from "../resize/resize.ts";
import { writeSize } from "../resize/sizes.ts";
import { admitResize } from "./admit_resize.ts";
import { checkRenderbuffer } from "./checks.ts";
import { own } from "./own.ts";
import { enqueue, noteWrite, requireExact } from "./queue.ts";
import { checkFormat, spawnFor } from "./renderbuffers.ts";

function imageFor(state: State, action: string, texture: GPUTexture, lineage: Lineage): Image {
  if (typeof texture?.createView !== "function") refuseValue("INVALID_VALUE", action, "expected a GPUTexture", texture);
  const format = checkFormat(state, action, texture.format);
  const needed = RENDER_ATTACHMENT | TEXTURE_BINDING;
  if ((texture.usage & needed) !== needed) {
    refuse("INVALID_OPERATION", action, "its usage must include RENDER_ATTACHMENT and TEXTURE_BINDING");
  }
  if (texture.dimension !== "2d" || texture.depthOrArrayLayers !== 1) {
    refuse("INVALID_OPERATION", action, "it must be a 2D texture with one layer");
  }
  const known = state.queue.knownTextures.get(texture);
  if (known && !known.sizing.retired) {
    refuse("INVALID_OPERATION", action, `it is already the texture of ${imageName(known)}`);
  }

  const storage = (texture.usage & STORAGE_BINDING) !== 0;
  // In Deno a window's texture reports no samples.
  const shape = { format, width: texture.width, height: texture.height, samples: texture.sampleCount || 1 };
  const usage = Object.freeze({ sampled: true, storage, lifetime: "persistent", onResize: "clear" });
  return new Image(shape, { usage, imported: texture }, lineage, {});
}

function adopt(state: State, image: Image): void {
  bindImported(image);
  own(state.queue).knownTextures.set(image.imported!, image);
}

/** Implements `world.importTexture`. */
export function importTexture(state: State, texture: GPUTexture, options: ImportOptions): Renderbuffer {
  const action = "import a texture";
  checkOptions(action, "options", options, ["label"]);
  checkOptional(action, "label", options.label, "string");
  const image = imageFor(state, action, texture, newLineage());
  state.store.reserve(1, action);
  const size = Object.freeze({ width: image.width, height: image.height });
  const entity = spawnFor(state, image, size, options.label ?? (texture.label || undefined));
  applyResize(state, [{ old: undefined, image }]);
  adopt(state, image);
  return entity;
}

/** Implements `world.replaceTexture`. */
export function replaceTexture(state: State, renderbuffer: Renderbuffer, texture: GPUTexture): void {
  const { store } = state;
  const old = checkRenderbuffer(state, "replace a texture", renderbuffer);
  const action = `replace the texture of ${imageName(old)}`;
  if (!old.imported) refuse("INVALID_OPERATION", action, "it was not imported");
  if (old.allocation.storage && old.imported === texture) return;
  const image = imageFor(state, action, texture, old.lineage);
  const resized = !sameSize(old, image);
  const plan = planFollowers(state, resized ? store.get(renderbuffer, Followers) : [], image, [{ old, image }]);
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
  const image = checkRenderbuffer(state, "hand out a texture", renderbuffer);
  const action = `hand out the texture of ${imageName(image)}`;
  const { lifetime } = image.declared.usage;
  schedule.checkNotCommitting(action);
  if (lifetime !== "persistent") {
    refuseValue("INVALID_OPERATION", action, 'its lifetime must be "persistent"', lifetime);
  }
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
    enqueue(state, action, [{
      kind: "encode",
      ...uses(slices, NONE),
      bindings: [chosen],
      label: "",
      run,
      width,
      height,
    }]);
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
    const now = state.store.get(renderbuffer, Backing);
    if (now && now !== image && now.bytes > 0) fetch(now);
  });
  return texture!;
}
