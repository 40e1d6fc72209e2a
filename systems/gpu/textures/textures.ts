import { messageOf, RenderError } from "../../../resources/api/errors.ts";
import type { Limits } from "../../../resources/api/limits.ts";
import type { Counters } from "../../../resources/api/stats.ts";
import { twinOf } from "../../../resources/pixels/formats.ts";
import { showSize } from "../../../resources/pixels/geometry.ts";
import {
  COPY_DST,
  COPY_SRC,
  RENDER_ATTACHMENT,
  STORAGE_BINDING,
  TEXTURE_BINDING,
  TRANSIENT_ATTACHMENT,
} from "../../../resources/platform/usages.ts";
import { type Image, imageName, type View } from "../../../resources/state/image.ts";
import type { Storage } from "../../../resources/state/storage.ts";
import type { ExplainedRefusal } from "../../../resources/work/submission.ts";
import { catchErrors } from "../device.ts";
import { own } from "../own.ts";

/** Makes the texture of a planned storage. The result tells, later, whether the device refused it. */
export function createTexture(
  { device, limits, counters }: { device: GPUDevice; limits: Limits; counters: Counters },
  storage: Storage,
  image: Image,
): Promise<ExplainedRefusal | undefined> {
  // Every texture can do everything, so that any can be pooled for any image and blitted or read without warning.
  const { declared } = image;
  const usage = storage.memoryless
    ? RENDER_ATTACHMENT | TRANSIENT_ATTACHMENT
    : RENDER_ATTACHMENT | TEXTURE_BINDING | COPY_SRC |
      COPY_DST | (declared.usage.storage ? STORAGE_BINDING : 0);
  const caught = catchErrors(device, "validation", "out-of-memory");
  let thrown: string | undefined;
  try {
    own(storage.device).texture = device.createTexture({
      label: image.lineage.label,
      size: [storage.width, storage.height, image.layers],
      dimension: image.isVolume ? "3d" : "2d",
      mipLevelCount: image.levels,
      format: image.format.gpu,
      sampleCount: image.samples,
      usage,
      ...(declared.twin && { viewFormats: [twinOf(image.format)!.gpu] }),
      ...(limits.compatibility && { textureBindingViewDimension: declared.dimension }),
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
    own(storage.device).isConfirmed = message === undefined;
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

/** More than any texture has. */
const LEVELS = 32;

/** A view of one slice or, if `all`, of all that `view` reaches. A volume's always has every layer. It is made once. */
export function viewOf(storage: Storage, view: View, aspect: GPUTextureAspect, all: boolean): GPUTextureView {
  const { image, format, slice: { level, layer } } = view;
  const allLevels = all && view.allLevels;
  const allLayers = (all && view.allLayers) || image.isVolume;
  const dimension = image.isVolume ? "3d" : allLayers ? view.dimension : "2d";
  const layers = !allLayers ? layer : dimension === image.dimension ? -1 : -2;
  const range = layers * LEVELS + (allLevels ? LEVELS - 1 : level);
  const key = (range * 2 + Number(format.gpu !== image.format.gpu)) * ASPECTS.length +
    ASPECTS.indexOf(aspect);
  let made = storage.device.views.get(key);
  if (!made) {
    const texture = textureOf(storage, view);
    const range: GPUTextureViewDescriptor = {
      dimension,
      ...(!allLevels && { baseMipLevel: level, mipLevelCount: 1 }),
      ...(!allLayers && { baseArrayLayer: layer, arrayLayerCount: 1 }),
    };
    // An sRGB view cannot be a storage texture, even if its texture is one.
    const twin = format.gpu !== texture.format &&
      { format: format.gpu, usage: texture.usage & ~(format.srgb ? STORAGE_BINDING : 0) };
    made = texture.createView({ label: image.lineage.label, aspect, ...range, ...twin });
    own(storage.device).views.set(key, made);
  }
  return made;
}
