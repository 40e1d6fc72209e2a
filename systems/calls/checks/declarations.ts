// Checks what a renderbuffer is created with.
import type { UsageValue } from "../../../resources/api/components.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Limits } from "../../../resources/api/limits.ts";
import type { CleanValues, RenderbufferOptions } from "../../../resources/api/options.ts";
import {
  type ClearValue,
  type FormatInfo,
  type FormatName,
  FORMATS,
  twinOf,
} from "../../../resources/pixels/formats.ts";
import { type Declaration, plainDeclaration } from "../../../resources/state/image.ts";
import { checkLayerCount } from "./abilities.ts";
import { checkColor } from "./clear_values.ts";

/** The faces of a cube. */
const FACES = 6;

function checkUsage(action: string, options: RenderbufferOptions): UsageValue {
  const { sampled = false, storage = false, lifetime = "persistent", onResize = "clear" } = options;
  if (lifetime === "transient" && onResize !== "clear") {
    refuseValue("INVALID_OPERATION", action, 'onResize of a transient renderbuffer must be "clear"', onResize);
  }
  return Object.freeze({ sampled, storage, lifetime, onResize });
}

/** The layers that a renderbuffer has, and how they bind. */
export function checkLayers(
  action: string,
  layers: number | undefined,
  cube: boolean | undefined,
  volume: boolean | undefined,
): Pick<Declaration, "layers" | "dimension"> {
  if (volume) {
    if (cube) refuse("INVALID_OPERATION", action, "it can be a cube or a volume, and not both");
    return {
      layers: layers ?? refuse("INVALID_VALUE", action, "a volume needs layers, which are its depth"),
      dimension: "3d",
    };
  }
  if (layers === undefined) return cube ? { layers: FACES, dimension: "cube" } : { layers: 1, dimension: "2d" };
  if (cube && layers % FACES !== 0) {
    refuseValue("INVALID_VALUE", action, `the layers of a cube must be a multiple of ${FACES}`, layers);
  }
  return { layers, dimension: cube ? "cube-array" : "2d-array" };
}

/** Whether the formats include the twin of `format`. They may include nothing else but that itself. */
export function checkViewFormats(action: string, format: FormatInfo, names: readonly FormatName[] = []): boolean {
  const twin = twinOf(format);
  return [...names].map((name) => {
    const other = FORMATS.get(name);
    if (other && !other.hiddenAlpha && (other.gpu === format.gpu || other.gpu === twin?.gpu)) {
      return other.gpu !== format.gpu;
    }
    refuseValue("INVALID_ENUM", action, `a view format of ${format.name} may differ from it only in sRGB`, name);
  }).includes(true);
}

/** The values that new storage of this format holds. */
export function checkClean(action: string, format: FormatInfo, clean: CleanValues | undefined): ClearValue | undefined {
  return clean &&
    {
      depth: clean.depth,
      stencil: clean.stencil,
      color: clean.color && Array.from(checkColor(action, clean.color, format)),
    };
}

/** All that stays the same through a renderbuffer's life. */
export function checkDeclaration(
  limits: Limits,
  action: string,
  format: FormatInfo,
  options: RenderbufferOptions,
): Declaration {
  const { levels = 1 } = options;
  const shape = checkLayers(action, options.layers, options.cube, options.volume);
  // Before the image is made, since that has a record for each layer.
  checkLayerCount(limits, action, shape);
  return {
    ...plainDeclaration(checkUsage(action, options)),
    ...shape,
    levels: levels === "all" ? Infinity : levels,
    twin: checkViewFormats(action, format, options.viewFormats),
    clean: checkClean(action, format, options.clean),
  };
}
