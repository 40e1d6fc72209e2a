import { cached } from "../../resources/cache.ts";
import { messageOf, RenderError } from "../../resources/errors.ts";
import { showSize } from "../../resources/geometry.ts";
import { type Image, imageName, type View } from "../../resources/image.ts";
import type { Counters } from "../../resources/stats.ts";
import type { Storage } from "../../resources/storage.ts";
import type { ExplainedRefusal } from "../../resources/submission.ts";
import { COPY_DST, COPY_SRC, RENDER_ATTACHMENT, STORAGE_BINDING, TEXTURE_BINDING } from "../../resources/usages.ts";
import { catchErrors } from "./device.ts";
import { own } from "./own.ts";

/** Makes the texture of a planned storage. The result tells, later, whether the device refused it. */
export function createTexture(
  device: GPUDevice,
  counters: Counters,
  storage: Storage,
  image: Image,
): Promise<ExplainedRefusal | undefined> {
  // Every texture can do everything, so that any can be pooled for any image and blitted or read without warning.
  const usage = RENDER_ATTACHMENT | TEXTURE_BINDING | COPY_SRC |
    COPY_DST | (image.declared.usage.storage ? STORAGE_BINDING : 0);
  const caught = catchErrors(device, "validation", "out-of-memory");
  let thrown: string | undefined;
  try {
    own(storage.device).texture = device.createTexture({
      label: image.lineage.label,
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
  const record = own(storage.device);
  if (!record.texture) return;
  record.texture.destroy();
  record.texture = undefined;
  record.views.clear();
  counters.textures--;
  counters.bytes -= storage.bytes;
}

/** Names a reused or renamed texture after its present owner. Deno keeps the first label, and browsers take the new. */
export function relabel({ device }: Storage, label: string): void {
  own(device).label = label;
  for (const object of [device.texture, ...device.views.values()]) if (object) object.label = label;
}

/** The texture of a storage, unless making it threw. */
export function textureOf(storage: Storage, view: View): GPUTexture {
  if (storage.device.texture) return storage.device.texture;
  throw new RenderError("OUT_OF_MEMORY", `The device made no ${showSize(storage)} texture for ${imageName(view)}`);
}

const ASPECTS: readonly GPUTextureAspect[] = ["all", "depth-only", "stencil-only"];

/** A view of a storage's first level and layer, made once. */
export function viewOf(storage: Storage, view: View, aspect: GPUTextureAspect): GPUTextureView {
  return cached(own(storage.device).views, ASPECTS.indexOf(aspect), () =>
    textureOf(storage, view)
      .createView({ label: view.lineage.label, aspect, dimension: "2d", mipLevelCount: 1, arrayLayerCount: 1 }));
}
