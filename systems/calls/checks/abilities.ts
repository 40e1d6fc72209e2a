// Whether a device can make an image, and whether an imported texture allows a command.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { isCoreOnly, type Limits, supports } from "../../../resources/api/limits.ts";
import { check, number } from "../../../resources/arguments/rules.ts";
import { type FormatInfo, FORMATS, twinOf } from "../../../resources/pixels/formats.ts";
import { showSize } from "../../../resources/pixels/geometry.ts";
import {
  COPY_SRC,
  RENDER_ATTACHMENT,
  TEXTURE_BINDING,
  TRANSIENT_ATTACHMENT,
} from "../../../resources/platform/usages.ts";
import { type Image, imageName, isShaped, type View } from "../../../resources/state/image.ts";
import { bindingFault } from "../../../resources/work/bindings.ts";
import type { Command } from "../../../resources/work/commands.ts";
import { allows, isPlainCopy, isPlainResolve } from "../../../resources/work/routes.ts";
import { traitsOf, unbindableSource } from "../../../resources/work/traits.ts";
import { movesExactly } from "../../allocation/mobility.ts";

const COMPATIBILITY = "a device in compatibility mode";

/** The format of a name that this device can render to. */
export function checkFormat(limits: Limits, action: string, name: unknown): FormatInfo {
  const format = FORMATS.get(name as string);
  if (!format) {
    const rule = 'format must be a renderable format\'s OpenGL name, such as "RGBA8", or its WebGPU name';
    refuseValue("INVALID_ENUM", action, rule, name);
  }
  if (!supports(limits, format.feature ?? true)) {
    refuseValue(
      "INVALID_ENUM",
      action,
      `this format needs the feature "${format.feature}", which the device lacks`,
      name,
    );
  }
  if (isCoreOnly(limits, format, "format")) refuse("INVALID_ENUM", action, `${COMPATIBILITY} has no ${format.name}`);
  return format;
}

function storageFault(limits: Limits, format: FormatInfo, samples: number): string | undefined {
  const { storage, name } = format;
  if (!storage || samples > 1) return `${samples > 1 ? "multisampled " : ""}${name} cannot be a storage texture`;
  if (!supports(limits, storage)) {
    return `${name} cannot be a storage texture without the device's feature "${storage}"`;
  }
  if (isCoreOnly(limits, format, "storage")) return `${name} cannot be a storage texture on ${COMPATIBILITY}`;
}

function capacityFault({ compatibility }: Limits, image: Image): string | undefined {
  const { declared, declared: { usage }, allLayers, queued } = image;
  if (usage.onResize === "rescale") return 'a capacity keeps one texture, and onResize: "rescale" needs two';
  const reason = declared.imported || declared.surface
    ? "its texture is not the world's"
    : declared.levels > 1 || (allLayers && (image.dimension !== "2d-array" || compatibility || !movesExactly(image)))
    ? "its levels or layers rule that out"
    : usage.sampled === true || (usage.storage && usage.sampled !== "padded")
    ? 'that needs sampled: "padded"'
    : queued.exact && "a compute, an encode or world.texture has made it exact";
  if (reason) return `only what may be padded can have a capacity, and ${reason}`;
}

function faultOf(limits: Limits, image: Image): string | undefined {
  const { format, samples, declared, declared: { usage, dimension, twin } } = image;
  if (!supports(limits, format.feature ?? true)) return `${format.name} needs the feature "${format.feature}"`;
  if (dimension === "3d" && !format.isColor) return `a volume must be colour, and not ${format.name}; use layers alone`;
  if (samples > 1 && isShaped(declared)) {
    return "levels and layers cannot be multisampled; draw into a plain renderbuffer, and resolve that into a part";
  }
  if (twin && !twinOf(format)) return `it has viewFormats, and ${format.name} has no twin with or without sRGB`;
  if (limits.compatibility) {
    if (isCoreOnly(limits, format, "format")) return `${COMPATIBILITY} has no ${format.name}`;
    if (samples > 1 && isCoreOnly(limits, format, "multisample")) {
      return `${COMPATIBILITY} cannot multisample ${format.name}`;
    }
    if (dimension === "cube-array") return `${COMPATIBILITY} has no cube arrays`;
    if (twin) return `${COMPATIBILITY} has no viewFormats`;
  }
  return (usage.storage ? storageFault(limits, format, samples) : undefined) ??
    (image.capacity && capacityFault(limits, image));
}

/** Refuses an image of a size that the device cannot make. `named` says that the action names it already. */
export function checkExtent(limits: Limits, action: string, image: Image, named: boolean): void {
  const maxSize = image.isVolume ? limits.maxVolumeSize! : limits.maxSize;
  const { least } = image;
  if (least.width > maxSize || least.height > maxSize) {
    const side = least.width > maxSize ? "width" : "height";
    refuseValue(
      "INVALID_VALUE",
      action,
      `${named ? side : `the ${side} of ${imageName(image)}`} must be at most ${maxSize}${
        image.isVolume ? " in a volume" : least[side] > image[side] ? " in its capacity too" : ""
      }`,
      least[side],
    );
  }
  if (image.width !== image.height && image.declared.dimension.startsWith("cube")) {
    refuse(
      "INVALID_VALUE",
      action,
      `a cube must be square, and ${named ? "it" : imageName(image)} would be ${showSize(image)}`,
    );
  }
}

/** Refuses more layers than the device allows. */
export function checkLayerCount(
  limits: Limits,
  action: string,
  { layers, dimension }: Pick<Image, "layers" | "dimension">,
): void {
  check(action, "layers", layers, number(1, dimension === "3d" ? limits.maxVolumeSize : limits.maxLayers));
}

/** Refuses an image whose format, samples, shape and usage the device cannot have together. */
export function checkAbility(limits: Limits, action: string, image: Image): void {
  checkLayerCount(limits, action, image);
  const fault = faultOf(limits, image);
  if (fault) refuse("INVALID_OPERATION", action, fault);
}

/** Refuses to sample a view that was not made for it, or that the device cannot bind. */
export function checkSampled(limits: Limits, action: string, view: View): void {
  const { image } = view;
  if (!image.declared.usage.sampled) {
    const needs = image.imported ? "a texture with TEXTURE_BINDING" : 'sampled: true or sampled: "padded"';
    refuse("INVALID_OPERATION", action, `to be sampled, ${imageName(view)} needs ${needs}`);
  }
  checkBindable(limits, action, view);
}

/** Refuses a view that no shader can bind. */
export function checkBindable(limits: Limits, action: string, view: View): void {
  const fault = bindingFault(limits, view);
  if (fault) refuse("INVALID_OPERATION", action, fault);
}

/** Refuses a command that the usage of an imported texture forbids. */
export function checkImportedUse(limits: Limits, action: string, command: Command): void {
  for (const { image } of [...command.reads, ...command.writes]) {
    if (!((image.imported?.usage ?? 0) & TRANSIENT_ATTACHMENT)) continue;
    const rule = `the texture of ${imageName(image)} has TRANSIENT_ATTACHMENT, and so keeps nothing beyond a pass`;
    refuse("INVALID_OPERATION", action, `${rule}; use a renderbuffer with lifetime "transient" in its place`);
  }
  const need = (view: View, usage: number, names: string, purpose: string): void => {
    if (!allows(view, usage)) {
      refuse("INVALID_OPERATION", action, `to be ${purpose}, the texture of ${imageName(view)} needs ${names}`);
    }
  };
  const drawn = (view: View): void => need(view, RENDER_ATTACHMENT, "RENDER_ATTACHMENT", "drawn into");
  if (command.kind === "transfer" && command.mapping.z) {
    need(command.source, TEXTURE_BINDING, "TEXTURE_BINDING", "read");
  }
  const isCopy = command.kind === "transfer" && isPlainCopy(limits, command, false);
  if (!isCopy) traitsOf(command).attached(command).forEach(drawn);
  const source = unbindableSource(limits, command);
  if (source) {
    need(
      source,
      limits.compatibility && source.samples > 1 ? TEXTURE_BINDING : COPY_SRC,
      "TEXTURE_BINDING or COPY_SRC",
      "read",
    );
  }
  if (command.kind === "transfer" && isPlainResolve(command)) drawn(command.source);
}
