// Why a view cannot be bound to a shader of the user's, and what to do instead.
import type { Limits } from "../api/limits.ts";
import { imageName, type View } from "../state/image.ts";

const EVERY_LAYER = 'its part with layer: "all"';

/** What keeps a view from being bound in any way. */
export function bindingFault(view: View): string | undefined {
  if (!view.image.isVolume || view.allLayers) return undefined;
  return `${
    imageName(view)
  } is one layer of a volume, which binds only with all the others; list the whole or ${EVERY_LAYER}, or blit the layer into a 2D renderbuffer`;
}

/** What keeps a view from being sampled. */
export function samplingFault({ compatibility }: Limits, view: View): string | undefined {
  const { image, dimension, allLayers } = view;
  if (!compatibility || image.isVolume || dimension === image.dimension) return bindingFault(view);
  const what = allLayers ? `${imageName(view)} as an array` : `the one layer ${imageName(view)}`;
  return `a device in compatibility mode cannot sample ${what}; list the whole, or ${EVERY_LAYER} and no dimension`;
}

/** What keeps a view from being a storage texture. */
export function storageBindingFault(view: View): string | undefined {
  const { image, format, allLevels, dimension } = view;
  const cannot = `to be written by a compute pass, ${imageName(view)}`;
  if (!image.declared.usage.storage) {
    if (image.imported) return `${cannot} needs a texture with STORAGE_BINDING`;
    const mayBe = format.storage && !image.declared.surface && view.samples === 1;
    return `${cannot} needs storage: true${
      mayBe ? "" : ", which it cannot have; write another renderbuffer, and blit that"
    }`;
  }
  if (format.srgb) return `${cannot} must not be sRGB; list it in its whole's own format`;
  if (dimension.startsWith("cube")) return `${cannot} must be an array; list ${EVERY_LAYER} and dimension: "2d-array"`;
  if (allLevels && image.levels > 1) return `${cannot} must be one level; list a part with that level and layer: "all"`;
  return bindingFault(view);
}
