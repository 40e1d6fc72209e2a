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
} from "../../resources/api/components.ts";
import { type Entity, type Framebuffer, type Renderbuffer, slotOf } from "../../resources/api/entity.ts";
import { showBytes } from "../../resources/api/errors.ts";
import type { TraceEntry } from "../../resources/api/stats.ts";
import { showSize } from "../../resources/pixels/geometry.ts";
import type { World } from "../world.ts";

/** One renderbuffer, in words. */
export interface TargetRow {
  readonly entity: Renderbuffer;
  readonly name: string;
  readonly format: string;
  readonly lifetime: string;
  readonly extent: string;
  readonly allocation: string;
  readonly bytes: string;
}

/** One framebuffer, in words. */
export interface FramebufferRow {
  readonly name: string;
  readonly attachments: string;
  readonly status: string;
  readonly reason?: string;
}

/** The steps, from `first` to `last`, in which one transient renderbuffer held a texture. */
export interface Tenancy {
  readonly name: string;
  readonly first: number;
  last: number;
}

/** What both inspectors show. */
export interface Snapshot {
  readonly summary: string;
  readonly targets: TargetRow[];
  readonly framebuffers: FramebufferRow[];
  readonly steps: { readonly name: string; readonly reads: string; readonly writes: string; readonly time: string }[];
  /** Some step has a time. */
  readonly timed: boolean;
  /** By texture. */
  readonly shared: Map<number, Tenancy[]>;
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

function targetRow(world: World, entity: Renderbuffer): TargetRow {
  const allocation = world.get(entity, Allocation);
  const shape = world.get(entity, Shape);
  const samples = world.get(entity, Samples)!;
  return {
    entity,
    name: nameOf(world, entity),
    format: `${world.get(entity, Format)}${samples > 1 ? ` ×${samples}` : ""}${shape ? ` ${shapeName(shape)}` : ""}`,
    lifetime: world.get(entity, Usage)!.lifetime,
    extent: showSize(world.get(entity, Extent)!),
    allocation: allocation ? `${showSize(allocation)} in texture ${allocation.texture}` : "none",
    bytes: showBytes(allocation?.bytes ?? 0),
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

/** Reads are left out with the copies that serve them, since the inspector makes many itself. */
function isShown({ kind, writes }: TraceEntry): boolean {
  return kind !== "read" && (kind !== "transfer" || writes[0].renderbuffer !== undefined);
}

function tenanciesOf(steps: readonly TraceEntry[]): Map<number, Tenancy[]> {
  const shared = new Map<number, Tenancy[]>();
  const holders = new Map<number, Renderbuffer>();
  steps.forEach(({ reads, writes }, index) => {
    for (const { renderbuffer, name, transient, texture } of [...reads, ...writes]) {
      if (!transient || renderbuffer === undefined || texture === undefined) continue;
      if (!shared.has(texture)) shared.set(texture, []);
      const tenancies = shared.get(texture)!;
      if (holders.get(texture) !== renderbuffer) tenancies.push({ name, first: index, last: index });
      holders.set(texture, renderbuffer);
      tenancies.at(-1)!.last = index;
    }
  });
  return shared;
}

/** The last frame's steps, and who held each transient texture in them. */
export function frameOf(world: World): Pick<Snapshot, "steps" | "timed" | "shared"> {
  const steps = world.trace().filter(isShown);
  const names = (uses: TraceEntry["reads"]): string =>
    uses.map(({ name, level, layer }) => {
      const place = [level === undefined ? [] : `level ${level}`, layer === undefined ? [] : `layer ${layer}`].flat();
      return place.length > 0 ? `${name} (${place.join(", ")})` : name;
    }).join(", ");
  return {
    steps: steps.map(({ kind, label, reads, writes, gpuMs }) => ({
      name: label || kind,
      reads: names(reads),
      writes: names(writes),
      time: gpuMs === undefined ? "" : `${gpuMs.toFixed(3)} ms`,
    })),
    timed: steps.some(({ gpuMs }) => gpuMs !== undefined),
    shared: tenanciesOf(steps),
  };
}

/** Describes a world through its public methods, without changing it. */
export function snapshotOf(world: World): Snapshot {
  const { textures, bytes, paddingBytes, pooledBytes, budget, frames } = world.stats();
  return {
    summary: `Viewport ${showSize(world.viewport)}, frame ${frames}: ${textures} textures, ${showBytes(bytes)}` +
      `${budget === Infinity ? "" : ` of ${showBytes(budget)}`} ` +
      `(${showBytes(paddingBytes)} padding, ${showBytes(pooledBytes)} pooled or transient)`,
    targets: wholesOf(world).map((entity) => targetRow(world, entity)),
    framebuffers: world.query<Framebuffer>(Attachments).map((entity) => framebufferRow(world, entity)),
    ...frameOf(world),
  };
}
