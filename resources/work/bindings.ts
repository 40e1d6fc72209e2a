// Why a view cannot be bound to a shader of the user's, and what to do instead.
import type { Limits } from "../api/limits.ts";
import { imageName, type View } from "../state/image.ts";

const EVERY_LAYER = 'its part with layer: "all"';

/** What keeps a view from being bound in any way. */
export function bindingFault({ compatibility }: Limits, view: View): string | undefined {
  const { image, dimension, allLayers } = view;
  if (dimension === image.dimension || !(compatibility || image.isVolume)) return undefined;
  const what = allLayers ? `${imageName(view)} as an array` : `the one layer ${imageName(view)}`;
  const rule = image.isVolume
    ? `${imageName(view)} is one layer of a volume, which cannot be bound`
    : `a device in compatibility mode cannot sample ${what}, or store to it`;
  return `${rule}; blit the layer into a 2D renderbuffer or, unless another layer is drawn into, list the whole or ${EVERY_LAYER}`;
}

/** What keeps a view that can be bound from being a storage texture. */
export function storageBindingFault({ compatibility }: Limits, view: View): string | undefined {
  const { image, format, allLevels, dimension } = view;
  const cannot = `to be written by a compute pass, ${imageName(view)}`;
  if (!image.declared.usage.storage) {
    if (image.imported) return `${cannot} needs a texture with STORAGE_BINDING`;
    const mayBe = format.storage === true && !image.declared.surface && view.samples === 1;
    return `${cannot} needs storage: true${
      mayBe ? "" : ", which it cannot have; write another renderbuffer, and blit that"
    }`;
  }
  if (format.srgb) return `${cannot} must not be sRGB; list it in its whole's own format`;
  if (dimension.startsWith("cube")) {
    const advice = compatibility
      ? "in compatibility mode, write six layers and blit them"
      : `list ${EVERY_LAYER} and dimension: "2d-array"`;
    return `${cannot} must be an array; ${advice}`;
  }
  if (allLevels && image.levels > 1) return `${cannot} must be one level; list a part with that level and layer: "all"`;
}
