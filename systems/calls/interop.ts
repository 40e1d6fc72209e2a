import { NONE, uses } from "../../resources/commands.ts";
import { Format, Samples, Usage } from "../../resources/components.ts";
import type { Renderbuffer } from "../../resources/entity.ts";
import { refuse, refuseValue } from "../../resources/errors.ts";
import { sameSize, showSize } from "../../resources/geometry.ts";
import { Image, newStorage } from "../../resources/image.ts";
import type { ImportOptions } from "../../resources/options.ts";
import { Backing, Followers, imageName, type State } from "../../resources/state.ts";
import { hold } from "../allocation/ledger.ts";
import type { Connection } from "../recovery/connection.ts";
import { admitResize, applyResize, planFollowers } from "../resize/resize.ts";
import type { Schedule } from "../schedule.ts";
import { checkOptional, checkOptions, checkRenderbuffer } from "./checks.ts";
import { enqueue } from "./queue.ts";
import { checkFormat, spawnFor, writeSize } from "./renderbuffers.ts";

function imageFor(state: State, action: string, texture: GPUTexture): Image {
  if (typeof texture?.createView !== "function") refuseValue("INVALID_VALUE", action, "expected a GPUTexture", texture);
  const format = checkFormat(state, action, texture.format);
  const needed = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
  if ((texture.usage & needed) !== needed) {
    refuse("INVALID_OPERATION", action, "its usage must include RENDER_ATTACHMENT and TEXTURE_BINDING");
  }
  if (texture.dimension !== "2d" || texture.depthOrArrayLayers !== 1) {
    refuse("INVALID_OPERATION", action, "it must be a 2D texture with one layer");
  }
  const known = state.knownTextures.get(texture);
  if (known && !known.retired) refuse("INVALID_OPERATION", action, `it is already the texture of ${imageName(known)}`);

  const storage = (texture.usage & GPUTextureUsage.STORAGE_BINDING) !== 0;
  const shape = { format, width: texture.width, height: texture.height, samples: texture.sampleCount };
  const image = new Image(shape, Object.freeze({ sampled: true, storage, lifetime: "persistent", onResize: "clear" }));
  image.imported = image.defined = true;
  return image;
}

function adopt(state: State, image: Image, texture: GPUTexture): void {
  const storage = image.bound = newStorage(image, image);
  storage.gpu = texture;
  hold(state, image, storage);
  state.knownTextures.set(texture, image);
}

/** Implements `world.importTexture`. */
export function importTexture(state: State, texture: GPUTexture, options: ImportOptions): Renderbuffer {
  const action = "import a texture";
  checkOptions(action, "options", options, ["label"]);
  checkOptional(action, "label", options.label, "string");
  const image = imageFor(state, action, texture);
  state.store.reserve(1, action);
  const size = Object.freeze({ width: image.width, height: image.height });
  const entity = spawnFor(state, image, size, options.label ?? (texture.label || undefined));
  applyResize(state, [{ old: undefined, image }]);
  adopt(state, image, texture);
  return entity;
}

/** Implements `world.replaceTexture`. */
export function replaceTexture(state: State, renderbuffer: Renderbuffer, texture: GPUTexture): void {
  const { store } = state;
  const old = checkRenderbuffer(state, "replace a texture", renderbuffer);
  const action = `replace the texture of ${imageName(old)}`;
  if (!old.imported) refuse("INVALID_OPERATION", action, "it was not imported");
  if (texture !== undefined && old.storage?.gpu === texture) return;
  const image = imageFor(state, action, texture);
  image.entity = renderbuffer;
  image.label = old.label;
  const resized = !sameSize(old, image);
  const plan = planFollowers(state, resized ? store.get(renderbuffer, Followers) : [], image, [{ old, image }]);
  admitResize(state, action, plan);
  if (resized) writeSize(state, renderbuffer, Object.freeze({ width: image.width, height: image.height }));
  if (image.format !== old.format) store.set(renderbuffer, Format, image.format.name);
  if (image.samples !== old.samples) store.set(renderbuffer, Samples, image.samples);
  store.set(renderbuffer, Usage, image.usage);
  applyResize(state, plan);
  adopt(state, image, texture);
}

/** Implements `world.texture`. */
export function exportTexture(
  state: State,
  schedule: Schedule,
  connection: Connection,
  renderbuffer: Renderbuffer,
): GPUTexture {
  let image = checkRenderbuffer(state, "hand out a texture", renderbuffer);
  const action = `hand out the texture of ${imageName(image)}`;
  schedule.checkNotCommitting(action);
  if (image.usage.lifetime !== "persistent") {
    refuseValue("INVALID_OPERATION", action, 'its lifetime must be "persistent"', image.usage.lifetime);
  }
  if (image.bytes === 0) refuse("INVALID_OPERATION", action, `it is ${showSize(image)}`);
  if (!connection.gpu) refuse("DEVICE_LOST", action, connection.outage!.message);

  const isReady = (): boolean => image.defined && image.storage !== undefined && !image.padded;
  if (state.queue.length > 0 || !isReady()) {
    // Work that does nothing is enough to get the image exact storage and have it cleaned.
    const { width, height } = image;
    enqueue(state, action, [{ kind: "encode", ...uses([image], NONE), label: "", run: () => {}, width, height }]);
    image.exact = image.group.exact = true;
    schedule.commit();
    image = state.store.get(renderbuffer, Backing) ?? image;
    if (!isReady()) refuse("INVALID_OPERATION", action, "a system or callback changed it during the commit");
  }
  image.exact = true;
  // Others may write to it from now on, so a resize that keeps contents has something to keep.
  image.writtenIn = state.frame;
  const storage = image.storage!;
  if (!image.imported) storage.access = "exported";
  state.knownTextures.set(storage.gpu!, image);
  return storage.gpu!;
}
