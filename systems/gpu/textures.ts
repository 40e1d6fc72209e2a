import { messageOf, RenderError } from "../../resources/errors.ts";
import { showSize } from "../../resources/geometry.ts";
import type { Image, Storage } from "../../resources/image.ts";
import { imageName } from "../../resources/state.ts";
import type { Counters } from "../../resources/stats.ts";
import type { ExplainedRefusal } from "../../resources/submission.ts";
import { catchErrors } from "./device.ts";

/** Makes the texture of a planned storage. The result tells, later, whether the device refused it. */
export function createTexture(
  device: GPUDevice,
  counters: Counters,
  storage: Storage,
  image: Image,
): Promise<ExplainedRefusal | undefined> {
  // Every texture can do everything, so that any can be pooled for any image and blitted or read without warning.
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_SRC |
    GPUTextureUsage.COPY_DST | (image.usage.storage ? GPUTextureUsage.STORAGE_BINDING : 0);
  const caught = catchErrors(device, "validation", "out-of-memory");
  let thrown: string | undefined;
  try {
    storage.gpu = device.createTexture({
      label: image.label,
      size: [storage.width, storage.height],
      format: image.format.gpu,
      sampleCount: image.samples,
      usage,
    });
    counters.textures++;
    counters.texturesCreated++;
    counters.bytes += storage.bytes;
    counters.bytesAllocated += storage.bytes;
    counters.peakBytes = Math.max(counters.peakBytes, counters.bytes);
  } catch (error) {
    thrown = messageOf(error);
  }
  return caught().then((error) => {
    const message = thrown ?? error?.message;
    return message === undefined ? undefined : { storage, image, message };
  });
}

/** Destroys a storage's texture. Every submit that uses it must have been made. */
export function destroyTexture(counters: Counters, storage: Storage): void {
  if (!storage.gpu) return;
  storage.gpu.destroy();
  storage.gpu = undefined;
  storage.views = {};
  counters.textures--;
  counters.bytes -= storage.bytes;
}

/** Names a reused or renamed texture after its present owner. Deno keeps the first label, and browsers take the new. */
export function relabel(storage: Storage, label: string): void {
  storage.label = label;
  for (const object of [storage.gpu, ...Object.values(storage.views)]) if (object) object.label = label;
}

/** The texture of a storage, unless making it threw. */
export function textureOf(storage: Storage, image: Image): GPUTexture {
  if (storage.gpu) return storage.gpu;
  throw new RenderError("OUT_OF_MEMORY", `The device made no ${showSize(storage)} texture for ${imageName(image)}`);
}

/** A view of a storage's first level and layer, made once. */
export function viewOf(storage: Storage, image: Image, aspect: GPUTextureAspect): GPUTextureView {
  return storage.views[aspect] ??= textureOf(storage, image)
    .createView({ label: image.label, aspect, dimension: "2d", mipLevelCount: 1, arrayLayerCount: 1 });
}
