// What the inspectors show, gathered from the world.
import {
  Allocation,
  Attachments,
  Extent,
  Format,
  Label,
  PartOf,
  Samples,
  Shape,
  type ShapeValue,
  Usage,
} from "../../../resources/api/components.ts";
import { type Entity, type Framebuffer, type Renderbuffer, slotOf } from "../../../resources/api/entity.ts";
import { showBytes } from "../../../resources/api/errors.ts";
import { showSize } from "../../../resources/pixels/geometry.ts";
import type { World } from "../../world.ts";
import { type Column, type Frame, frameOf } from "./frame.ts";
import { counted } from "./words.ts";

/** One renderbuffer, in words. */
export interface TargetRow {
  readonly entity: Renderbuffer;
  readonly name: string;
  readonly format: string;
  readonly lifetime: string;
  readonly extent: string;
  readonly allocation: string;
  readonly bytes: string;
  /** Its place in the frame, if that names it. */
  readonly column?: Column;
}

/** One framebuffer, in words. */
export interface FramebufferRow {
  readonly name: string;
  readonly attachments: string;
  readonly status: string;
  readonly reason?: string;
}

/** What both inspectors show. */
export interface Snapshot {
  readonly summary: string;
  readonly targets: TargetRow[];
  readonly framebuffers: FramebufferRow[];
  readonly frame: Frame;
  /** That frame is the one that the last commit ended. */
  readonly isLatest: boolean;
}

function nameOf(world: World, entity: Entity): string {
  return world.get(entity, Label) || `#${slotOf(entity)}`;
}

/** The renderbuffers that are no part of another. */
export function wholesOf(world: World): Renderbuffer[] {
  return world.query<Renderbuffer>(Format).filter((entity) => !world.has(entity, PartOf));
}

function shapeName({ dimension, layers, levels }: ShapeValue): string {
  return `${dimension}${dimension.endsWith("array") || dimension === "3d" ? ` of ${layers}` : ""}${
    levels > 1 ? `, ${levels} levels` : ""
  }`;
}

/** Whether a renderbuffer's contents end with the frame. */
export function isTransient(world: World, entity: Renderbuffer): boolean {
  return world.get(entity, Usage)!.lifetime === "transient";
}

function targetRow(world: World, entity: Renderbuffer, frame: Frame, column: Column | undefined): TargetRow {
  const texture = column?.tenancies.at(-1)?.texture;
  // The inspector's read gives a texture also to a transient that has none in the frame.
  const hasNone = texture === "canvas" || (frame.wasInspected && !texture && isTransient(world, entity));
  const allocation = hasNone ? undefined : world.get(entity, Allocation);
  const absence = texture === "canvas" ? "the canvas's texture" : "none";
  const shape = world.get(entity, Shape);
  const samples = world.get(entity, Samples)!;
  return {
    entity,
    name: nameOf(world, entity),
    format: `${world.get(entity, Format)}${samples > 1 ? ` ×${samples}` : ""}${shape ? ` ${shapeName(shape)}` : ""}`,
    lifetime: world.get(entity, Usage)!.lifetime,
    extent: showSize(world.get(entity, Extent)!),
    allocation: allocation ? `${showSize(allocation)} in texture ${allocation.texture}` : absence,
    bytes: showBytes(allocation?.bytes ?? 0),
    column,
  };
}

function framebufferRow(world: World, entity: Framebuffer): FramebufferRow {
  const { color, depth, stencil } = world.get(entity, Attachments)!;
  const points = Object.entries({ ...Object.fromEntries(color.map((one, i) => [`color${i}`, one])), depth, stencil });
  const { code, reason } = world.status(entity);
  return {
    name: nameOf(world, entity),
    attachments: points.flatMap(([point, one]) => one === null ? [] : `${point}: ${nameOf(world, one)}`).join(", "),
    status: code ?? "complete",
    reason,
  };
}

/** What the targets and the frame use, apart from all that the world holds, which has the inspector's own textures too. */
function summaryOf(world: World, frame: Frame): string {
  const { textures, bytes, paddingBytes, budget, frames } = world.stats();
  const used = new Map(frame.textures);
  for (const entity of wholesOf(world)) {
    const allocation = world.get(entity, Allocation);
    if (allocation?.bytes && !isTransient(world, entity)) used.set(allocation.texture, allocation.bytes);
  }
  const usedBytes = [...used.values()].reduce((sum, one) => sum + one, 0);
  return `Viewport ${showSize(world.viewport)}, ${counted(frames, "commit")}. The targets use ` +
    `${counted(used.size, "texture")}, ${showBytes(usedBytes)} (${showBytes(paddingBytes)} padding on lasting ones). ` +
    `With its pool and any textures for inspecting, the world holds ${textures}, ${showBytes(bytes)}` +
    `${budget === Infinity ? "" : ` of ${showBytes(budget)}`}.`;
}

/** Describes a world through its public methods, without changing it. */
export function snapshotOf(world: World): Snapshot {
  const frame = frameOf(world);
  const columns = new Map(frame.columns.map((column) => [column.renderbuffer, column]));
  return {
    summary: summaryOf(world, frame),
    targets: wholesOf(world).map((entity) => targetRow(world, entity, frame, columns.get(entity))),
    framebuffers: world.query<Framebuffer>(Attachments).map((entity) => framebufferRow(world, entity)),
    frame,
    isLatest: frame.number === world.stats().frames - 1,
  };
}
