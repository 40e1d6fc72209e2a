// Where the images of a texture are kept. OpenGL lets each have any size and format, and a renderbuffer's levels must
// fit together. So an image starts in a renderbuffer of its own, and they move into one when the whole is needed.
import { Extent } from "../../../resources/api/components.ts";
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import type { BlitOptions } from "../../../resources/api/options.ts";
import { areaOf, type Dimensions, type Rect } from "../../../resources/pixels/geometry.ts";
import type { World } from "../../world.ts";
import { refreshHolders } from "../framebuffers/attachments.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Context } from "../context/context.ts";
import { isAmong } from "../base/enums.ts";
import { chainAround, facesOf, isAlike, shrunk } from "../base/mipmaps.ts";
import {
  discard,
  entityOf,
  type ImageDefinition,
  type Levels,
  releaseImages,
  type Store,
  type TextureImage,
  type TextureObject,
} from "../base/objects.ts";
import { LAYERED_TARGETS } from "./texture_targets.ts";

/** Images, of which some may have no place yet. */
type Planned = Levels<ImageDefinition & Partial<TextureImage>>;

/** What is left of an image above, below and beside a rectangle in it. */
function bandsAround({ width, height }: Dimensions, inner: Rect): Rect[] {
  const [right, bottom] = [inner.x + inner.width, inner.y + inner.height];
  return [
    { x: 0, y: 0, width, height: inner.y },
    { x: 0, y: bottom, width, height: height - bottom },
    { ...inner, x: 0, width: inner.x },
    { ...inner, x: right, width: width - right },
  ].filter((band) => areaOf(band) > 0);
}

/** Makes a renderbuffer read as new storage does, except in `spared`. */
export function wipe(world: World, entity: Renderbuffer, spared?: Rect): void {
  const size = world.get(entity, Extent)!;
  if (areaOf(size) === 0) return;
  for (const scissor of spared && areaOf(spared) > 0 ? bandsAround(size, spared) : [undefined]) {
    world.clear(entity, { color: [0, 0, 0, 0], depth: 1, stencil: 0, scissor });
  }
}

function sizeOf({ width, height, depth }: ImageDefinition): Dimensions {
  return depth > 0 ? { width, height } : { width: 0, height: 0 };
}

function layersOf({ target }: TextureObject, { depth }: ImageDefinition): number | undefined {
  return isAmong(target, LAYERED_TARGETS) ? Math.max(1, depth) : undefined;
}

function newStore(world: World, texture: TextureObject, top: ImageDefinition, levels: number, cube: boolean): Store {
  const shape = { levels, layers: layersOf(texture, top), cube };
  const label = `GL texture ${texture.name}`;
  const volume = texture.target === GL.TEXTURE_3D;
  const options = { format: top.format.name, size: sizeOf(top), sampled: true, label, volume };
  const entity = world.renderbuffer({ ...options, ...shape, owner: null });
  return { entity, ...shape, images: 0 };
}

function placed(definition: ImageDefinition, place: TextureImage["place"]): TextureImage {
  place.store.images++;
  return { ...definition, place };
}

/** Blits each layer of an image to the same layer of another. */
function blitLayers(world: World, source: TextureImage, target: TextureImage, options?: BlitOptions): void {
  for (let layer = 0; layer < target.depth; layer++) {
    world.blit(entityOf(world, source, layer), entityOf(world, target, layer), options);
  }
}

/** Where to define an image, and how to fill it. */
export interface Definition {
  readonly level: number;
  readonly face: number;
  readonly image: ImageDefinition;
  /** The old image must outlast `fill`, which may read it or be refused. */
  readonly needsOld?: boolean;
  /** The part of each layer that `fill` writes. */
  readonly filled?: Rect;
  readonly fill?: (image: TextureImage) => void;
}

function install(context: Context, texture: TextureObject, { level, face }: Definition, image: TextureImage): void {
  const faces = texture.levels[level] ??= [];
  const old = faces[face];
  faces[face] = image;
  releaseImages(context.world, [old]);
  refreshHolders(context, texture);
}

/** Defines one image. It takes the place of the old one where it can, so that the texture's entity stays. */
export function defineImage(context: Context, texture: TextureObject, definition: Definition): void {
  const { world } = context;
  const { level, face, image, needsOld, filled, fill } = definition;
  const old = texture.levels[level]?.[face];
  const staysAsItIs = isAlike(image, old);
  let place = old?.place;
  if (!staysAsItIs) {
    const store = place?.store;
    if (store?.levels === 1 && !store.cube && store.layers === layersOf(texture, image) && !needsOld) {
      world.reconfigure(store.entity, { format: image.format.name, size: sizeOf(image) });
    } else {
      place = { store: newStore(world, texture, image, 1, false), level: 0, layer: 0 };
    }
  }
  const made = placed(image, place!);
  try {
    fill?.(made);
    if (staysAsItIs && context.profile.webgl && (!filled || areaOf(filled) < areaOf(image))) {
      for (let layer = 0; layer < image.depth; layer++) wipe(world, entityOf(world, made, layer), filled);
    }
  } catch (error) {
    // A store that has been reconfigured has the new shape, so there the new image has to stand.
    if (staysAsItIs || place !== old?.place) releaseImages(world, [made]);
    else install(context, texture, definition, made);
    throw error;
  }
  install(context, texture, definition, made);
}

/**
 * Makes `planned` the texture's images, with the chain around the level `base` in one store, which it returns.
 * Planned images with no place must be in that chain, and start clean.
 */
export function gather(
  context: Context,
  texture: TextureObject,
  base: number,
  planned: Planned = texture.levels,
): Store {
  const { world } = context;
  const [first, last] = chainAround(texture, base, planned);
  const chain = planned.slice(first, last + 1) as (ImageDefinition & Partial<TextureImage>)[][];
  const [[top]] = chain;
  const cube = facesOf(texture) > 1;
  const known = top.place?.store;
  if (
    known?.levels === chain.length && known.cube === cube && chain.flat().every((one) => one.place?.store === known)
  ) {
    texture.levels = planned as Levels;
    return known;
  }

  const store = newStore(world, texture, top, chain.length, cube);
  const moved = chain.map((faces, level) => faces.map((image, layer) => placed(image, { store, level, layer })));
  try {
    chain.forEach((faces, level) =>
      faces.forEach((image, face) => {
        if (image.place) blitLayers(world, image as TextureImage, moved[level][face]);
      })
    );
  } catch (error) {
    discard(world, store.entity);
    throw error;
  }
  const before = texture.levels.flat();
  texture.levels = planned.map((faces, level) => moved[level - first] ?? faces) as Levels;
  const kept = new Set(texture.levels.flat());
  releaseImages(world, before.filter((image) => !kept.has(image)));
  refreshHolders(context, texture);
  return store;
}

/** Fills each level of a chain from the one before, and leaves the other levels of their store alone. */
export function average({ world }: Context, texture: TextureObject, chain: TextureImage[][]): void {
  const [[top], ...below] = chain;
  if (top.place.store.levels === chain.length) return world.generateMipmaps(top.place.store.entity);
  if (texture.target !== GL.TEXTURE_3D) {
    for (const [step, faces] of below.entries()) {
      faces.forEach((image, face) => blitLayers(world, chain[step][face], image, { filter: "area" }));
    }
    return;
  }
  // A blit cannot average across layers, so these levels are made in a volume that has no others.
  const store = newStore(world, texture, top, chain.length, false);
  const [first, ...made] = chain.map(([image], level) => placed(image, { store, level, layer: 0 }));
  try {
    blitLayers(world, top, first);
    world.generateMipmaps(store.entity);
    made.forEach((image, step) => blitLayers(world, image, below[step][0]));
  } finally {
    discard(world, store.entity);
  }
}

/** `count` levels from `top` down, each with all of the texture's faces, and with no place. */
export function planChain(texture: TextureObject, top: ImageDefinition, count: number): ImageDefinition[][] {
  return Array.from(
    { length: count },
    (_, level) => Array.from({ length: facesOf(texture) }, () => shrunk(texture, top, level)),
  );
}
