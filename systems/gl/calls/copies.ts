import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse } from "../../../resources/api/errors.ts";
import { areaOf, intersect, type Rect, whole } from "../../../resources/pixels/geometry.ts";
import { toRect } from "../base/arguments.ts";
import { checkSingleSampled, type Image, readSource } from "../framebuffers/attachments.ts";
import { CallGroup, type Signatures } from "../context/call_group.ts";
import { checkComplete } from "../framebuffers/completeness.ts";
import type { Context } from "../context/context.ts";
import {
  checkBorder,
  checkDefined,
  checkImageSize,
  checkInside,
  checkMutable,
  toBox,
} from "../textures/image_checks.ts";
import { entityOf, type TextureImage } from "../base/objects.ts";
import { sizedFormat } from "../base/profiles.ts";
import { defineImage } from "../textures/stores.ts";
import { checkCopyBits, checkCopyFormats, checkCopyInternalformat } from "../textures/texture_formats.ts";
import { boundImage, type ImageAddress } from "../textures/texture_targets.ts";

const ACTION = "copy into a texture";

function checkReadable(context: Context): void {
  checkComplete(context, ACTION, context.read);
  checkSingleSampled(context, ACTION);
}

/** WebGL refuses a copy that reads the image that it writes. OpenGL leaves the result open. */
function checkLoop({ world, profile }: Context, source: Image, target: TextureImage | undefined, layer: number): void {
  if (profile.webgl && target && entityOf(world, target, layer) === source.entity) {
    refuse("INVALID_OPERATION", ACTION, `${source.name} is both the read buffer and the target`);
  }
}

/** Texels whose pixels are outside the source stay as they are. */
function copy({ world }: Context, source: Image, from: Rect, target: Renderbuffer, { x, y }: Rect): void {
  if (areaOf(from) > 0) world.blit(source.entity, target, { from, to: { ...from, x, y } });
}

function copyPart(
  context: Context,
  address: ImageAddress,
  [xoffset, yoffset, zoffset, x, y, width, height]: number[],
): void {
  checkReadable(context);
  const image = checkDefined(ACTION, address);
  const box = toBox(ACTION, [xoffset, yoffset, zoffset, width, height, 1]);
  const from = toRect(ACTION, x, y, width, height);
  checkInside(ACTION, box, image);
  const source = readSource(context, ACTION);
  checkCopyFormats(context, ACTION, source.format, image.format);
  checkLoop(context, source, image, box.z);
  copy(context, source, from, entityOf(context.world, image, box.z), box);
}

/** The calls that fill textures from the read buffer. */
export class CopyCalls extends CallGroup {
  /** Defines one level of the bound 2D texture, or of a face of the bound cube, as a rectangle of the read buffer. */
  copyTexImage2D(
    target: number,
    level: number,
    internalformat: number,
    x: number,
    y: number,
    width: number,
    height: number,
    border: number,
  ): void {
    const { context } = this;
    const address = boundImage(context, ACTION, target, level, 2);
    const { texture, face } = address;
    checkReadable(context);
    checkBorder(ACTION, border);
    const format = checkCopyInternalformat(context, ACTION, internalformat);
    const source = readSource(context, ACTION);
    checkCopyFormats(context, ACTION, source.format, format);
    checkMutable(ACTION, address);
    const from = toRect(ACTION, x, y, width, height);
    const box = toBox(ACTION, [0, 0, 0, width, height, 1]);
    checkImageSize(context, ACTION, address, box);
    // An unsized format has 8 bits a channel, and must lose none.
    if (sizedFormat(internalformat) || source.format.bits[0] > 8) checkCopyBits(context, ACTION, source.format, format);
    checkLoop(context, source, texture.levels[address.level]?.[face], 0);
    const inside = intersect(from, whole(source));
    defineImage(context, texture, {
      level: address.level,
      face,
      image: { internalformat, format, width: box.width, height: box.height, depth: 1 },
      needsOld: true,
      filled: { ...inside, x: inside.x - from.x, y: inside.y - from.y },
      fill: (image) => copy(context, source, from, entityOf(context.world, image), box),
    });
  }

  /** Copies a rectangle of the read buffer into one level of the bound 2D texture, or of a face of the bound cube. */
  copyTexSubImage2D(
    target: number,
    level: number,
    xoffset: number,
    yoffset: number,
    x: number,
    y: number,
    width: number,
    height: number,
  ): void {
    const address = boundImage(this.context, ACTION, target, level, 2);
    copyPart(this.context, address, [xoffset, yoffset, 0, x, y, width, height]);
  }

  /** Copies a rectangle of the read buffer into the layer `zoffset` of one level of the bound 2D array or 3D texture. */
  copyTexSubImage3D(
    target: number,
    level: number,
    xoffset: number,
    yoffset: number,
    zoffset: number,
    x: number,
    y: number,
    width: number,
    height: number,
  ): void {
    const address = boundImage(this.context, ACTION, target, level, 3);
    copyPart(this.context, address, [xoffset, yoffset, zoffset, x, y, width, height]);
  }
}

/** The signatures of {@linkcode CopyCalls}. */
export const COPY_SIGNATURES: Signatures<CopyCalls> = {
  copyTexImage2D: { takes: "enum int enum int int int int int", works: true },
  copyTexSubImage2D: { takes: "enum int int int int int int int", works: true },
  copyTexSubImage3D: { takes: "enum int int int int int int int int", works: true },
};
