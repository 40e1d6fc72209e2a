// The objects of a context, as plain data.
import type { Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import type { AttachmentPoint } from "../../../resources/api/options.ts";
import type { FormatInfo } from "../../../resources/pixels/formats.ts";
import type { Dimensions } from "../../../resources/pixels/geometry.ts";
import type { World } from "../../world.ts";

/** The faces of a cube. */
export const FACES = 6;

/** A renderbuffer object. */
export interface RenderbufferObject {
  readonly kind: "renderbuffer";
  readonly name: number;
  readonly entity: Renderbuffer;
  /** As it was asked for, which may be unsized. Absent until it has had storage. */
  internalformat?: number;
  /** Its name counts as one, and so does each attachment. The entity goes with the last. */
  references: number;
}

/** An entity that holds images of one texture. */
export interface Store {
  readonly entity: Renderbuffer;
  readonly levels: number;
  /** Absent if it is neither an array nor a volume. */
  readonly layers?: number;
  readonly cube: boolean;
  /** How many images are in it. The entity goes with the last. */
  images: number;
}

/** What a call says of a level of a texture, or of one face of it. */
export interface ImageDefinition extends Dimensions {
  /** As it was asked for, which may be unsized. */
  readonly internalformat: number;
  readonly format: FormatInfo;
  /** The layers of an array or a 3D texture, and otherwise 1. */
  readonly depth: number;
}

/** A level of a texture, or one face of it, and where it is kept. */
export interface TextureImage extends ImageDefinition {
  readonly place: { readonly store: Store; readonly level: number; readonly layer: number };
}

/** The images of a texture by level and face, with holes for those that are not defined. */
export type Levels<Image = TextureImage> = ((Image | undefined)[] | undefined)[];

/** A texture object. */
export interface TextureObject {
  readonly kind: "texture";
  readonly name: number;
  /** What it was first bound to, and 0 until then. */
  target: number;
  levels: Levels;
  /** The levels that `texStorage` gave it, or 0 while it can change. */
  immutableLevels: number;
  /** The parameters that have been set. */
  readonly parameters: Map<number, number>;
  /** The framebuffers that it is attached to. */
  readonly holders: Set<FramebufferObject>;
  /** Its name counts as one, and so does each attachment. Its images go with the last. */
  references: number;
}

/** What is at an attachment point. For a cube, the layer is the face. */
export interface Attachment {
  readonly object: RenderbufferObject | TextureObject;
  readonly level: number;
  readonly layer: number;
}

/** A framebuffer object, or with the name 0 the default framebuffer, whose attachments are not GL's. */
export interface FramebufferObject {
  readonly name: number;
  /** Absent only from a default framebuffer that does not exist. */
  readonly entity?: Framebuffer;
  /** Only WebGL 1 has `"depthStencil"` as a point of its own. */
  readonly attached: Map<AttachmentPoint, Attachment>;
  /** A renderbuffer with no area, which the entity holds for a texture image that is not defined. */
  gap?: Renderbuffer;
  drawBuffers: number[];
  readBuffer: number;
}

/** A texture with no images. */
export function newTexture(name: number, target: number = 0): TextureObject {
  const parameters = new Map<number, number>();
  return {
    kind: "texture",
    name,
    target,
    levels: [],
    immutableLevels: 0,
    parameters,
    holders: new Set(),
    references: 1,
  };
}

/** Despawns an entity, unless the program has done so. */
export function discard(world: World, entity: Renderbuffer | Framebuffer | undefined): void {
  if (entity !== undefined && world.alive(entity)) world.despawn(entity);
}

/** Takes images out of their stores, and despawns the stores that are then empty. */
export function releaseImages(world: World, images: readonly (TextureImage | undefined)[]): void {
  for (const image of images) {
    if (image && --image.place.store.images === 0) discard(world, image.place.store.entity);
  }
}

/** Drops one reference to an object, and with the last one its images. */
export function unreference(world: World, object: Attachment["object"]): void {
  if (--object.references > 0) return;
  if (object.kind === "renderbuffer") discard(world, object.entity);
  else releaseImages(world, object.levels.flat());
}

/** The renderbuffer of one layer of a texture image. */
export function entityOf(world: World, { place }: TextureImage, layer: number = 0): Renderbuffer {
  const { entity, levels, layers, cube } = place.store;
  const isPlain = levels === 1 && layers === undefined && !cube;
  return isPlain ? entity : world.part(entity, { level: place.level, layer: place.layer + layer });
}
