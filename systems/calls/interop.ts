// The calls that share textures with other WebGPU code.
import { checkOptional, checkOptions } from "../../resources/arguments.ts";
import { NONE, uses } from "../../resources/commands.ts";
import type { Renderbuffer } from "../../resources/entity.ts";
import { refuse, refuseValue } from "../../resources/errors.ts";
import { sameSize, showSize } from "../../resources/geometry.ts";
import { Image, imageName, type Lineage, newLineage } from "../../resources/image.ts";
import type { ImportOptions } from "../../resources/options.ts";
import { Backing, Followers, type State } from "../../resources/state.ts";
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
  const needed = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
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

  const storage = (texture.usage & GPUTextureUsage.STORAGE_BINDING) !== 0;
  const shape = { format, width: texture.width, height: texture.height, samples: texture.sampleCount };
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
  commit(): void;
}

/** Implements `world.texture`. */
export function exportTexture(state: State, schedule: Committer, renderbuffer: Renderbuffer): GPUTexture {
  let image = checkRenderbuffer(state, "hand out a texture", renderbuffer);
  const action = `hand out the texture of ${imageName(image)}`;
  const { lifetime } = image.declared.usage;
  schedule.checkNotCommitting(action);
  if (lifetime !== "persistent") {
    refuseValue("INVALID_OPERATION", action, 'its lifetime must be "persistent"', lifetime);
  }
  if (image.bytes === 0) refuse("INVALID_OPERATION", action, `it is ${showSize(image)}`);
  schedule.checkHasDevice(action);

  const isReady = (): boolean => image.slice.device.defined && image.allocation.storage !== undefined && !image.padded;
  if (state.queue.length > 0 || !isReady()) {
    // Work that does nothing is enough to get the image exact storage and have it cleaned.
    const { width, height, slices } = image;
    enqueue(state, action, [{
      kind: "encode",
      ...uses(slices, NONE),
      bindings: NONE,
      label: "",
      run: () => {},
      width,
      height,
    }]);
    requireExact(image);
    schedule.commit();
    image = state.store.get(renderbuffer, Backing) ?? image;
    if (!isReady()) refuse("INVALID_OPERATION", action, "a system or callback changed it during the commit");
  }
  own(image.queued).exact = own(image.queued).exported = true;
  // Others may write to it from now on, so a resize that keeps contents has something to keep.
  for (const slice of image.slices) noteWrite(state, slice);
  const texture = image.allocation.storage!.device.texture!;
  own(state.queue).knownTextures.set(texture, image);
  return texture;
}
